// The post passes' view of the film.
#include "interface/post.glsl"
#include "math/frame.glsl"

layout(set = 0, binding = 0) uniform PostBlock { PostData post; };
layout(push_constant) uniform PassBlock { PostPass pass; };

uint place_of(ivec2 pixel) { return uint(pixel.y) * post.size.x + uint(pixel.x); }
bool in_image(ivec2 pixel, uvec2 size) { return all(lessThan(uvec2(pixel), size)); }

float film_value(ivec2 pixel, uint channel) { return post.film.at[place_of(pixel) * post.layers.channels + channel]; }

vec3 film_triple(ivec2 pixel, uint channel) {
    return vec3(film_value(pixel, channel), film_value(pixel, channel + 1u), film_value(pixel, channel + 2u));
}

float paths_of(ivec2 pixel) { return max(film_value(pixel, CHANNEL_PATHS), 1.0); }
vec3 film_mean(ivec2 pixel, uint channel) { return film_triple(pixel, channel) / paths_of(pixel); }

// Passes alternate between two images of colours, and two of outliers.
uint colour_place(uint level, ivec2 pixel) { return (level & 1u) * post.size.x * post.size.y + place_of(pixel); }
uint spark_place(uint level, ivec2 pixel) { return colour_place(level, pixel) + 2u * post.size.x * post.size.y; }

// The i-th of the pixels within `reach` each way.
ivec2 neighbour(int i, int reach) { return ivec2(i % (2 * reach + 1), i / (2 * reach + 1)) - reach; }
