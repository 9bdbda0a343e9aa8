// Birefringent solids, and the gaps between faces that nearly touch: see docs/crystals.md.
#include "interface/media.glsl"

// Whose ray a segment is. It stands for both waves outside a crystal, and within one that it entered by no polished face.
const uint WAVE_BOTH = 0u;
const uint WAVE_ORDINARY = 1u;
const uint WAVE_EXTRAORDINARY = 2u;
const uint WAVE_BITS = 3u;
// Between a material and its caller, an event holds the wave that it leads into from this bit on.
const uint EVENT_WAVE_SHIFT = 26u;

const uint CRYSTAL_NONE = 0u;
const uint CRYSTAL_EVEN = 1u;
const uint CRYSTAL_STRESSED = 2u; // it varies, and is too weak to part the waves

// The inside of a material.
struct Crystal {
    uint64_t cells; // Uvec3s, with x fastest: halves for xx, yy, zz, xy, xz and yz of birefringence × axis × axis
    vec3 axis; // in the world
    uint kind;
    float birefringence; // the factor of its spectrum or its cells, if it has any
    uint spectrum; // or NONE
    Affine to_grid; // in cells
    Affine to_mesh; // a rotation alone
    uvec3 size;
    uint unused;
};
layout(buffer_reference) restrict readonly buffer Crystals { Crystal at[]; };

// What a vertex has more if a crystal parts the waves at it, or if it is a gap.
struct Junction {
    vec3 exit_normal; // of the face on the camera's side of the gap, toward the camera; or zero
    uint flags; // VERTEX_CRYSTAL and VERTEX_GAP
    float gap_nm;
    uint gap_medium;
    uint wave; // on the camera's side
    float overlap; // of the two waves there. It only steers
};
layout(buffer_reference) buffer Junctions { Junction at[]; };

// Of a path's newest segment, if that follows one wave.
struct Parting {
    vec3 normal; // of the face at which it was drawn
    float depth; // of its origin beyond that face
    float overlap; // with the other wave, at its end
};
layout(buffer_reference, buffer_reference_align = 4) buffer Partings { Parting at[]; };

// A gap is a film up to half of these, and fades into two faces by them. The tilt is in radians.
const float WIDEST_GAP = 1e-4;
const float STEEPEST_GAP = 0.04;
// Faces that pass through each other by no more than this touch.
const float DEEPEST_OVERLAP = 1e-6;

// A triangle at a gap, in fixed point: single precision is a hundred nanometres at a metre.
const int PLACE_BITS = 36;
const int NORMAL_BITS = 30;
struct GapTriangle {
    uint64_t corners[9];
    int normal[3];
    float area;
};
layout(buffer_reference, buffer_reference_align = 8) restrict readonly buffer GapTriangles { GapTriangle at[]; };
