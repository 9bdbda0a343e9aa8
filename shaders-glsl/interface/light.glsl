#include "interface/arrays.glsl"

const uint LIGHT_DISTANT = 0u;
const uint LIGHT_UNIFORM = 1u;
const uint LIGHT_MAP = 2u;
const uint LIGHT_POINT = 3u;
const uint LIGHT_TRIANGLE = 4u;

// Lights at infinity come first in the scene's list.
struct Light {
    uint kind;
    uint trail; // the turns from the root of the light tree, lowest bit first; NONE if not in it
    uint source; // a triangle's instance, or a map's index
    uint primitive;
    vec3 position;
    float illuminance; // of a light at infinity, for choosing among lights
    vec3 axis; // toward a distant disc or a map's brightest spot; along a spot light
    float chord; // 2 sin(half-angle / 2) of that disc or spot; 0 for none
    vec3 rgb; // radiance, or a point's intensity
    uint spectrum;
    float line_nm;
    float spot_scale;
    float spot_offset;
    float range;
};
ARRAY(Lights, Light);

// A node's first child follows it.
struct LightNode {
    vec3 centre;
    float radius;
    vec3 axis;
    float cos_spread; // of the emitters' normals about the axis
    float intensity;
    uint second_child; // NONE in a leaf
    uint light;
};
ARRAY(LightNodes, LightNode);

struct LightMap {
    Vec3s texels;
    Floats columns; // width + 1 running sums for each row
    Floats rows; // height + 1 running sums
    uvec2 size;
    float turn; // about Y, in revolutions
    uint unused;
};
ARRAY(LightMaps, LightMap);

// Equally likely intervals of wavelength. A negative weight marks a spectral line.
const uint WAVELENGTH_CELLS = 2048u;
const uint CELL_LOOKUPS_PER_NM = 8u;
struct WavelengthCell {
    float start_nm;
    float width_nm;
    float weight; // 1 / probability density, or -1 / probability
};
ARRAY(WavelengthCells, WavelengthCell);
