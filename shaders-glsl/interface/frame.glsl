#include "interface/arrays.glsl"

const uint MAX_TEXTURES = 16384u;
const uint LANES = 4u; // wavelengths on one path

// The detection state's beta on the sensor, in pixels.
const float DETECTION_WIDTH = 0.25;

struct CameraData {
    vec3 position;
    float half_height; // tan(fov / 2), or metres if orthographic
    vec3 right;
    float lens_radius;
    vec3 up;
    float focus_distance;
    vec3 forward;
    uint orthographic;
};

// Where each layer starts among a pixel's channels, or NONE. R, G, B and A come first.
struct FilmLayout {
    uint channels;
    uint non_finite;
    uint rays;
    uint squares; // R, G, B
    uint albedo;
    uint normal;
    uint depth;
    uint footprint;
    uint coherence; // weighted area, weight
    uint manifold; // searches, successes, iterations
    uint stokes; // S1, S2, S3, each R, G, B
    uint bands; // band by band, for S0 and then for S1 to S3
    uint band_count;
    uint unused;
};

// One scattering event, as the sample pass leaves it for the solve pass.
struct PathVertex {
    uint instance;
    uint primitive;
    vec2 barycentrics;
    vec2 to_camera; // octahedral
    uint event;
    uint media; // on the camera's side, and in the high half on the far side
    float distance; // to the vertex before it
    float hero_pdf;
    uint widths; // logarithms of the ray's waist and of the pixel's footprint
    float past_waist;
};
ARRAY(PathVertices, PathVertex);

// The camera side of a path, folded into one linear map for one wavelength.
struct Fold {
    vec4 rows[4]; // from an arriving Stokes vector to the image's
    vec3 axis;
    vec3 direction; // in which this wavelength leaves the last vertex
    float density; // of the path with this wavelength as hero, over the hero's own
    float pdf_since_scatter;
    float pdf_since_turn;
};
ARRAY(Folds, Fold);

struct FrameData {
    Floats film;
    PathVertices vertices;
    Folds folds;
    Uints notes; // see transport/notes.glsl
    CameraData camera;
    FilmLayout layers;
    uvec2 image_size;
    uvec2 crop_origin;
    uvec2 crop_size;
    uint seed;
    uint max_bounces;
};

// Push constants of one dispatch.
struct Tile {
    uvec2 origin; // within the crop
    uint sample_index;
};
