// Denoising and display.
#include "interface/frame.glsl"

const uint POST_GATHER = 0u;
const uint POST_FILTER = 1u;
const uint POST_RESOLVE = 2u;
const uint POST_DISPLAY = 3u;
const uint POST_METER = 4u;

const uint VIEW_BEAUTY = 0u;
const uint VIEW_POLARIZATION_DEGREE = 1u;
const uint VIEW_POLARIZATION_ANGLE = 2u;
const uint VIEW_POLARIZING_FILTER = 3u;
const uint VIEW_COHERENCE = 4u;
const uint VIEW_FOOTPRINT = 5u;
const uint VIEW_MANIFOLD = 6u;
const uint VIEW_ALBEDO = 7u;
const uint VIEW_NORMAL = 8u;

const uint METER_CELLS = 48u; // a side

// The filter has faded out by this many samples.
const float FADE_SAMPLES = 400.0;

// What the denoiser knows of a pixel. It is kept as the history of the next view.
struct Guide {
    vec3 normal;
    float depth; // 0 for the background
    vec3 albedo;
    float samples; // that the light stands for
    vec3 light; // colour over albedo
    float spread; // the variance among neighbouring samples, summed over the colours
    vec3 sparks; // the outliers, which are filtered apart
    vec3 drift; // by how much the last few views were brighter than their history
    uvec2 unused;
};
layout(buffer_reference) buffer Guides { Guide at[]; };

struct PostData {
    Floats film;
    Guides guides;
    Guides history;
    WritableVec4s colours; // two images for passes to alternate between, and two more of outliers
    WritableUints display;
    WritableVec4s meter;
    CameraData camera;
    CameraData history_camera;
    FilmLayout layers;
    uvec2 size;
    uvec2 history_size; // 0 for none
    float samples;
    uint denoised;
    uint view;
    uint compresses; // highlights, which are otherwise clipped
    float white;
    float filter_angle;
};

// Push constants.
struct PostPass {
    uint pass;
    uint level;
};
