// A glint is the image of a small lamp, in mirrors and glass, that fills only a little of its pixel. Such a pixel draws
// half of its samples from a box around the glint. The box changes only probabilities, so a wrong one adds no bias.
#include "interface/bindings.glsl"
#include "math/warp.glsl"

const float GLINT_SHARE = 0.5;

// In fractions of a pixel.
struct Glint {
    vec2 low;
    vec2 high;
};

const Glint NO_GLINT = Glint(vec2(1.0), vec2(0.0));

float glint_area(Glint glint) {
    vec2 size = max(glint.high - glint.low, 0.0);
    return size.x * size.y;
}

// `number` is the pixel's, as in sensor/items.glsl.
void store_glint(uint number, Glint glint) {
    WritableUvec2s(frame.glints).at[number] = uvec2(packUnorm2x16(glint.low), packUnorm2x16(glint.high));
}

Glint glint_of_pixel(uint number) {
    if (frame.glints == 0ul) return NO_GLINT;
    uvec2 corners = WritableUvec2s(frame.glints).at[number];
    return Glint(unpackUnorm2x16(corners.x), unpackUnorm2x16(corners.y));
}

struct PixelSample {
    vec2 place; // in fractions of the pixel
    float weight; // of its light
};

PixelSample sample_pixel(Glint glint, vec2 u) {
    float area = glint_area(glint);
    if (area == 0.0) return PixelSample(u, 1.0);
    bool is_aimed = choose(u.x, GLINT_SHARE);
    bool is_within = is_aimed || (all(greaterThanEqual(u, glint.low)) && all(lessThan(u, glint.high)));
    float density = 1.0 - GLINT_SHARE + (is_within ? GLINT_SHARE / area : 0.0);
    return PixelSample(is_aimed ? mix(glint.low, glint.high, u) : u, 1.0 / density);
}
