// A camera's aperture: see sensor/pupil.glsl.
#include "interface/arrays.glsl"

// The diffraction pattern is tabulated over rings and sectors. Angles are in wavelengths over the aperture's width, and
// ring i starts at RING_SCALE (exp(RING_GROWTH i) - 1).
const uint PATTERN_RINGS = 616u;
const float RING_SCALE = 2.5;
const float RING_GROWTH = 0.012;

// Both are grids of running sums, as math/sums.glsl reads them.
struct PupilData {
    Floats opening_sums; // of the power that it lets through, from the bottom row up
    Floats pattern_sums; // a row for each ring from the outermost, with sectors over half a turn
    uvec2 opening_size; // 0 for a round one
    uvec2 pattern_size;
};

// A bright spot of the image, in the image's heights from its top left corner.
struct Highlight {
    vec2 centre;
    vec2 half_size;
    float power; // its area times its level, over the image's usual level
};
layout(buffer_reference, buffer_reference_align = 4) restrict readonly buffer Highlights { Highlight at[]; };
