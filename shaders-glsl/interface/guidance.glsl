// What a training pass learned of the light in a scene: see guiding/regions.glsl.
#include "interface/arrays.glsl"

// A von Mises-Fisher lobe that points at a place.
struct GuideLobe {
    vec3 focus;
    float sharpness;
};

const uint GUIDE_LOBES = 4u;
struct Region {
    GuideLobe lobes[GUIDE_LOBES];
    vec4 lobe_weights;
    float guided_share; // of the directions that leave a diffuse surface
    float radiance; // the mean luminance that its surfaces send back
    float onward_spread; // the root mean square of what a path's continuation brings
    float direct_spread; // and of what a connection to a light brings
};
layout(buffer_reference) restrict readonly buffer Regions { Region at[]; };

// There is an octree for normals near each of six axes. A node holds the place of its first child, or a region with
// this bit, or NONE.
const uint GUIDE_LEAF = 1u << 31;
struct Guidance {
    Uints nodes;
    Regions regions;
    vec3 corner; // of the octrees' cube
    float inverse_side; // 0 if nothing was learned
    float mean_luminance; // of the image
    float effort_scale;
};

// One segment of a training path, and the vertex that it led to. Light is in the luminance that it adds to the image.
const uint VISITS_PER_PATH = 8u;
const uint VISIT_MADE = 1u << 0;
const uint VISIT_GUIDABLE = 1u << 1;
struct Visit {
    vec3 position;
    float throughput; // as it arrived
    vec3 normal;
    float distance; // along the segment
    vec3 direction; // of the step
    float pdf; // of that, if it scattered; else 0
    float light_so_far;
    float direct_light; // of the vertex's connections
    float onward_throughput; // after the step, before roulette
    uint flags;
};
layout(buffer_reference) buffer Visits { Visit at[]; };
