// A glint is the image of a small lamp, in mirrors and glass, that fills only a little of its pixel. Such a pixel draws
// half of its samples from boxes around its glints. They change only probabilities, so a wrong one adds no bias.
#include "interface/bindings.glsl"
#include "math/warp.glsl"

const float GLINT_SHARE = 0.5;

// In fractions of a pixel.
struct Box {
    vec2 low;
    vec2 high;
};

const Box NO_BOX = Box(vec2(1.0), vec2(0.0));

// The second box is used only if the first is.
struct Glints {
    Box first;
    Box second;
};

const Glints NO_GLINTS = Glints(NO_BOX, NO_BOX);

float box_area(Box box) {
    vec2 size = max(box.high - box.low, 0.0);
    return size.x * size.y;
}

uint glint_place(uvec2 in_crop) { return 2u * (in_crop.y * frame.crop_size.x + in_crop.x); }

uvec2 packed_box(Box box) { return uvec2(packUnorm2x16(box.low), packUnorm2x16(box.high)); }
Box unpacked_box(uvec2 corners) { return Box(unpackUnorm2x16(corners.x), unpackUnorm2x16(corners.y)); }

void store_glints(uvec2 in_crop, Glints glints) {
    WritableUvec2s(frame.glints).at[glint_place(in_crop)] = packed_box(glints.first);
    WritableUvec2s(frame.glints).at[glint_place(in_crop) + 1u] = packed_box(glints.second);
}

Glints glints_of_pixel(uvec2 in_crop) {
    if (frame.glints == 0ul) return NO_GLINTS;
    WritableUvec2s boxes = WritableUvec2s(frame.glints);
    return Glints(unpacked_box(boxes.at[glint_place(in_crop)]), unpacked_box(boxes.at[glint_place(in_crop) + 1u]));
}

struct PixelSample {
    vec2 place; // in fractions of the pixel
    float weight; // of its light
};

// Of places drawn evenly in a box. One that was drawn there may round to just outside.
float density_in(Box box, vec2 place, bool was_drawn_there) {
    bool is_within = all(greaterThanEqual(place, box.low)) && all(lessThan(place, box.high));
    return was_drawn_there || is_within ? 1.0 / box_area(box) : 0.0;
}

PixelSample sample_pixel(Glints glints, vec2 u) {
    if (box_area(glints.first) == 0.0) return PixelSample(u, 1.0);
    float first_share = box_area(glints.second) > 0.0 ? 0.5 : 1.0;
    bool is_aimed = choose(u.x, GLINT_SHARE);
    bool at_first = is_aimed && choose(u.x, first_share);
    vec2 place = u;
    if (is_aimed) place = at_first ? mix(glints.first.low, glints.first.high, u) : mix(glints.second.low, glints.second.high, u);
    float aimed_density = first_share * density_in(glints.first, place, at_first);
    if (first_share < 1.0) aimed_density += (1.0 - first_share) * density_in(glints.second, place, is_aimed && !at_first);
    return PixelSample(place, 1.0 / mix(1.0, aimed_density, GLINT_SHARE));
}
