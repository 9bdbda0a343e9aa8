// The post passes' view of the film.
#include "interface/post.glsl"
#include "math/frame.glsl"

layout(push_constant, scalar) uniform PassBlock { PostPass pass; };

#define POST pass.data.at[0]

uint place_of(ivec2 pixel) { return uint(pixel.y) * POST.size.x + uint(pixel.x); }
bool in_image(ivec2 pixel, uvec2 size) { return all(lessThan(uvec2(pixel), size)); }

float film_value(ivec2 pixel, uint channel) { return POST.film.at[place_of(pixel) * POST.layers.channels + channel]; }

vec3 film_triple(ivec2 pixel, uint channel) {
    return vec3(film_value(pixel, channel), film_value(pixel, channel + 1u), film_value(pixel, channel + 2u));
}

vec3 film_mean(ivec2 pixel, uint channel) { return film_triple(pixel, channel) / POST.samples; }

#define COLOUR(image, pixel) POST.colours.at[((image) & 1u) * POST.size.x * POST.size.y + place_of(pixel)]
#define SPARKS(image, pixel) POST.colours.at[(2u + ((image) & 1u)) * POST.size.x * POST.size.y + place_of(pixel)]
#define FOR_NEIGHBOURS(offset, reach) \
    for (ivec2 offset = ivec2(-reach); offset.y <= reach; \
        offset = offset.x < reach ? offset + ivec2(1, 0) : ivec2(-reach, offset.y + 1))
