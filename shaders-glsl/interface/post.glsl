// Denoising and display.
#include "interface/frame.glsl"

const uint POST_ACCUMULATE = 0u;
const uint POST_GATHER = 1u;
const uint POST_FILTER = 2u;
const uint POST_RESOLVE = 3u;
const uint POST_DISPLAY = 4u;
const uint POST_METER = 5u;

const uint TONEMAP_SOFT = 0u;
const uint TONEMAP_NEUTRAL = 1u;
const uint TONEMAP_AGX = 2u;
const uint TONEMAP_NONE = 3u;

const uint VIEW_BEAUTY = 0u;
const uint VIEW_POLARIZATION_DEGREE = 1u;
const uint VIEW_POLARIZATION_ANGLE = 2u;
const uint VIEW_POLARIZING_FILTER = 3u;
const uint VIEW_COHERENCE = 4u;
const uint VIEW_FOOTPRINT = 5u;
const uint VIEW_MANIFOLD = 6u;
const uint VIEW_ALBEDO = 7u;
const uint VIEW_NORMAL = 8u;
const uint VIEW_TECHNIQUES = 9u;

const uint METER_CELLS = 48u; // a side

// The filter has faded out by this many samples.
const float FADE_SAMPLES = 400.0;

// What the denoiser knows of a pixel. It is kept as the history of the next view.
struct Guide {
    vec3 normal; // a mean, so it is short at edges
    float depth; // 0 for the background
    vec3 albedo;
    float samples; // that all this stands for
    vec3 colour;
    float squares; // the mean of the samples' squared colours, summed over R, G and B
    vec2 offset; // in pixels, from the pixel's centre to that of its samples
    vec2 unused;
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
    uint tonemap;
    float white;
    float filter_angle;
    uint is_transparent; // the colours are multiplied by the coverage
    uint maps_gamut;
    // What the white balance makes of the primaries.
    vec3 balanced_red;
    vec3 balanced_green;
    vec3 balanced_blue;
    uint unused;
};

// Push constants.
struct PostPass {
    uint pass;
    uint level;
};
