// The image that is being made.
#include "interface/pupil.glsl"

const uint LANES = 4u; // wavelengths on one path

// The detection state's beta on the sensor, in pixels.
const float DETECTION_WIDTH = 0.25;

const uint TRANSPORT_SAMPLE_SOLVE = 0u;
const uint TRANSPORT_COHERENT = 1u;
const uint TRANSPORT_PC_SAMPLING = 2u;

// See techniques/techniques.glsl.
const uint TECHNIQUE_HIT = 0u;
const uint TECHNIQUE_LIGHT_SAMPLE = 1u;
const uint TECHNIQUE_ORDER = 2u;
const uint TECHNIQUE_SEARCH = 3u;
const uint TECHNIQUE_PHOTON = 4u;
const uint TECHNIQUE_LASER = 5u;
const uint TECHNIQUES = 6u;

// See sensor/passes.glsl.
const uint PASS_EMISSION = 0u;
const uint PASS_DIFFUSE = 1u;
const uint PASS_REFLECTION = 2u;
const uint PASS_TRANSMISSION = 3u;
const uint PASS_DIFFRACTION = 4u;
const uint PASS_VOLUME = 5u;
const uint PASSES = 6u;
const uint PASS_CAUGHT = 6u; // the light of a shadow catcher, which is no part of the image

const uint CHANNEL_ALPHA = 3u;
const uint CHANNEL_PATHS = 4u; // how many the pixel has had, which all other sums are to be divided by

// Pixels are traced in bands of this many rows.
const uint BAND_ROWS = 8u;

struct CameraData {
    vec3 position;
    float half_height; // tan(fov / 2), or metres if orthographic
    vec3 right;
    float lens_radius;
    vec3 up;
    float focus_distance;
    vec3 forward;
    uint orthographic;
    float near; // of the clipping planes
    float far;
    vec2 size; // of the whole image, in pixels
    uint ray_mask; // of its own rays
    float diffraction_per_nm; // a wavelength over the aperture's width, in heights of the image; or 0
};

// A detector's sample indices go round so many groups, whose differences give the error of its total.
const uint SAMPLE_GROUPS = 8u;

// Where each layer starts among a pixel's channels, or NONE. R, G, B, A and the paths come first.
struct FilmLayout {
    uint channels;
    uint non_finite;
    uint rays;
    uint squares; // R, G, B
    uint albedo;
    uint normal;
    uint depth;
    uint behind; // the albedo and the normal of the first surface that scatters
    uint footprint;
    uint manifold; // searches, successes, iterations
    uint groups; // the watts of each, and then its paths
    uint position;
    uint ids; // of the object and the material that the pixel's first path meets
    uint through; // the share of the background that shows through glass
    uint caught; // R, G and B of the paths that meet a shadow catcher first, and their coverage
    uint bare; // the same with nothing on the catchers. The host fills it
    uint first_of_light; // this and all later channels hold light
    uint coherence; // weighted area, weight
    uint techniques; // the luminance of each
    uint light_groups; // R, G and B of each
    uint passes; // the same
    uint stokes; // S1, S2, S3, each R, G, B
    uint radiant; // the total, and with Stokes layers S1 to S3
    uint bands; // band by band, for S0 and then for S1 to S3
    uint band_count;
    uint is_unseen; // no eye sees the band, and every colour holds the watts thrice
};

// So many sample indices give each pixel one path, whatever its quota.
const uint EVEN_SAMPLES = 4u;
const uint USUAL_LEVEL = 2u;

// The paths of a run of pixels: see sensor/quotas.glsl.
struct Quota {
    uint end_pixel;
    uint level; // at USUAL_LEVEL a sample index gives one path, and each level doubles that
    uint most_paths; // or NONE
};
layout(buffer_reference, buffer_reference_align = 4) restrict readonly buffer Quotas { Quota at[]; };

struct FrameData {
    WritableFloats film;
    uint64_t glints; // WritableUvec2s, as sensor/glints.glsl reads them; or 0
    Quotas quotas;
    Uints pixel_order; // with quotas, each pixel as x | y << 16
    Highlights highlights;
    CameraData camera;
    FilmLayout layers;
    uvec2 crop_origin;
    uvec2 crop_size;
    uint band_stride; // see sensor/items.glsl
    uint seed;
    uint max_bounces;
    uint transport;
    uint stokes_components; // 4 if the film has them, else 1
    uint hides_environment; // from camera rays
    uint quota_count; // 0 if all pixels are alike
    uint keeps_grey; // whether no layer needs the wavelengths of a grey path: see sensor/measure.glsl
    uint highlight_count;
    uint has_smooth_filter;
};
