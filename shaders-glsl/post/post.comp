#include "post/denoise.glsl"
#include "post/display.glsl"

layout(local_size_x = 8, local_size_y = 8) in;

void main() {
    ivec2 pixel = ivec2(gl_GlobalInvocationID.xy);
    if (!in_image(pixel, pass.pass == POST_METER ? uvec2(METER_CELLS) : post.size)) return;
    if (pass.pass == POST_ACCUMULATE) accumulate(pixel);
    else if (pass.pass == POST_GATHER) gather(pixel);
    else if (pass.pass == POST_FILTER) filter_level(pixel, pass.level);
    else if (pass.pass == POST_RESOLVE) resolve(pixel, pass.level);
    else if (pass.pass == POST_METER) meter(pixel);
    else post.display.at[place_of(pixel)] = packUnorm4x8(displayed(pixel));
}
