// Lights are numbered: first those at infinity, then points, then every emissive triangle.
#include "interface/arrays.glsl"

const uint LIGHT_DISTANT = 0u;
const uint LIGHT_UNIFORM = 1u;
const uint LIGHT_MAP = 2u;
const uint LIGHT_POINT = 3u;
// A small lamp in the map before it. Only chains end on it; all other light comes as the map's.
const uint LIGHT_MAP_SPOT = 4u;
// It is never sampled. Its axis is level and points toward its sun, and its `map` is where its table starts.
const uint LIGHT_SKY = 5u;

// Any light but a triangle.
struct Light {
    vec3 position;
    uint kind;
    vec3 axis; // toward a distant disc, a map's spot or its brightest one; along a spot light
    float chord; // 2 sin(half-angle / 2) of that disc, spot or cone; 0 for none
    vec3 rgb; // radiance, or a point's intensity
    uint spectrum;
    float line_nm;
    float spot_scale;
    float spot_offset;
    float range;
    float illuminance; // of a light at infinity, for choosing among lights
    uint trail; // the turns from the root of the light tree, lowest bit first; NONE if not in it
    uint map;
    uint profile; // of a point light, or NONE
};
layout(buffer_reference) restrict readonly buffer Lights { Light at[]; };

// The front is where edge1 turns anticlockwise to edge2, or the other side if the instance is mirrored.
struct LightTriangle {
    vec3 corner;
    uint instance;
    vec3 edge1;
    uint primitive;
    vec3 edge2;
    uint trail;
    float handedness;
    float clearance;
    uint lamp;
    float share_before; // of its lamp's power, in the lamp's earlier triangles
};
layout(buffer_reference) restrict readonly buffer LightTriangles { LightTriangle at[]; };

// A whole source: all the triangles of one emissive object, or any other light by itself.
struct Lamp {
    uint first_light;
    uint lights;
    float area;
    uint medium; // that probably surrounds it
};
layout(buffer_reference) restrict readonly buffer Lamps { Lamp at[]; };

// A sphere around a small lamp, or for one at infinity its direction and the chord of its cone.
const uint MAX_LAMP_OUTLINES = 16u;
struct LampOutline {
    vec3 centre;
    float radius;
    uint is_at_infinity;
};
layout(buffer_reference, buffer_reference_align = 4) restrict readonly buffer LampOutlines { LampOutline at[]; };

// A node's first child follows it.
struct LightNode {
    vec3 centre;
    float radius;
    vec3 axis;
    float cos_spread; // of the emitters' normals about the axis
    float intensity;
    uint second_child; // NONE in a leaf
    uint light;
    float cos_overshoot; // of the angle beyond the spread at which their light ends
};
layout(buffer_reference) restrict readonly buffer LightNodes { LightNode at[]; };

// A map is sampled in two steps. A tile is drawn by a table that suits the surface's normal, and then a texel within it.
// The normals are the nodes of an octahedral grid, and one more table serves for light from any side.
const uint MAP_NORMALS_A_SIDE = 9u;
struct LightMap {
    uint64_t texels; // Vec3s
    uint64_t tile_sums; // Floats: a grid of running sums for each normal, as math/sums.glsl reads it
    uint64_t texel_sums; // the same for each tile
    uvec2 size;
    uvec2 tiles;
    uvec2 tile_size; // the last tiles may overhang the map
    float turn; // about Y, in revolutions
    uint unused;
};
layout(buffer_reference, buffer_reference_align = 8) restrict readonly buffer LightMaps { LightMap at[]; };

// How a point light's intensity varies with direction. Angles are in radians, and ascend.
struct LightProfile {
    vec3 ahead; // toward the horizontal angle 0, across the light's axis
    uint polar_count;
    uint64_t polar_angles; // Floats, from the axis
    uint64_t azimuths; // Floats, from 0 to a whole turn, anticlockwise as seen looking along the axis
    uint64_t values; // Floats: a row of polar angles for each azimuth
    uint azimuth_count;
    uint unused;
};
layout(buffer_reference) restrict readonly buffer LightProfiles { LightProfile at[]; };

// Equally likely intervals of wavelength. A negative weight marks a spectral line.
const uint WAVELENGTH_CELLS = 2048u;
const uint CELL_LOOKUPS_PER_STEP = 8u;
struct WavelengthCell {
    float start_nm;
    float width_nm;
    float weight; // 1 / probability density, or -1 / probability
};
layout(buffer_reference, buffer_reference_align = 4) restrict readonly buffer WavelengthCells { WavelengthCell at[]; };
