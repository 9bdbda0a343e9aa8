// Inputs and outputs of the compute probes, which run the renderer's own code outside a path.
#include "interface/guidance.glsl"
#include "interface/scene.glsl"

// Push constants of every probe: one invocation answers one query.
struct Probe {
    uint64_t queries;
    uint64_t answers;
    uint first;
    uint end;
};

const uint ASK_EVALUATE = 0u;
const uint ASK_SAMPLE = 1u;
const uint ASK_EXTINCTION = 2u; // of the outer medium
const uint ASK_WITHOUT_STRUCTURE = 3u; // evaluates as if the surface had no grating or pattern

// The surface lies in the XY plane with its front toward +Z and u along +X, in `outer_medium`.
struct MaterialQuery {
    uint ask;
    uint material;
    uint event;
    float lambda_nm;
    vec3 wo;
    vec3 wi;
    vec4 u;
    vec2 uv;
    float waist;
    float past_waist; // both of the generalized ray
    uint outer_medium;
    uint cemented; // whether that is a solid whose own face lies there too
    uint wave; // that arrives from within a crystal
    float gap_nm; // of air, between that solid and the surface
};
layout(buffer_reference, buffer_reference_align = 4) buffer MaterialQueries { MaterialQuery at[]; };

// Stokes frames have x across the plane of the normal and the direction of travel.
struct MaterialAnswer {
    mat4 mueller;
    vec3 wi;
    uint event;
    float pdf;
    uint delta;
    float index_ratio; // of the light's side over the camera's
};
layout(buffer_reference, buffer_reference_align = 4) buffer MaterialAnswers { MaterialAnswer at[]; };

// The Jones vectors that s and p light become, in the same frames.
struct LaserAnswer {
    vec4 of_s;
    vec4 of_p;
    vec3 leaving;
    float extinction;
};
layout(buffer_reference, buffer_reference_align = 4) buffer LaserAnswers { LaserAnswer at[]; };

struct LightQuery {
    vec3 position;
    vec3 normal;
    vec3 u; // chooses a light and a point on it
    uint light; // if not NONE, the density of `direction` on it is asked for
    vec3 direction;
};
layout(buffer_reference, buffer_reference_align = 4) buffer LightQueries { LightQuery at[]; };

struct LightAnswer {
    uint light;
    float probability;
    vec3 direction;
    float pdf;
    vec2 wavelength; // drawn with u.x, and its weight
};
layout(buffer_reference, buffer_reference_align = 4) buffer LightAnswers { LightAnswer at[]; };

// The answer is a direction and its density. The direction is drawn if it is zero here.
struct GuideQuery {
    Region region;
    vec3 position;
    vec3 direction;
    vec2 u;
};
layout(buffer_reference, buffer_reference_align = 4) buffer GuideQueries { GuideQuery at[]; };

// A ray that flies, meets an interface, and flies again.
struct RayQuery {
    float wavenumber;
    float beta;
    float rho;
    float before;
    float cos_in;
    vec3 leaving; // in a frame whose z points back to the side that the ray came from
    float index_ratio;
    vec3 curvature;
    float after;
};
layout(buffer_reference, buffer_reference_align = 4) buffer RayQueries { RayQuery at[]; };

// A run of angles at one position on the screen of the double slit. Lengths are in wavelengths.
struct SlitQuery {
    float position;
    float first_tangent;
    float tangent_step;
    uint angles;
    float separation;
    float width;
    float distance;
    float waist;
    float cutoff; // in units of beta
    uint points; // across each slit
};
layout(buffer_reference, buffer_reference_align = 4) buffer SlitQueries { SlitQuery at[]; };

// The indices are given for each slice of the table.
struct EnergyTableJob {
    uint kind;
    uint measured;
    float roughest;
    float correlation_nm;
    float falloff;
    float shortest_nm;
    float longest_nm;
    mat2x4 inner_indices;
    mat2x4 outer_indices;
};
const uint ENERGY_ROWS = ENERGY_ROUGHNESSES * ENERGY_WAVELENGTHS;
layout(buffer_reference, buffer_reference_align = 4) buffer EnergyTableJobs { EnergyTableJob at[]; };

const uint ASK_CROSSING = 0u;
const uint ASK_PLACE = 1u;
const uint ASK_FREE_PATH = 2u;

struct HazeQuery {
    uint ask;
    vec3 origin;
    vec3 direction;
    float reach;
    uint medium;
    vec4 lambda_nm;
    vec2 focus; // along the leg and apart from it, to draw a place about; or zero
    float u;
    uint noise;
};
layout(buffer_reference, buffer_reference_align = 4) buffer HazeQueries { HazeQuery at[]; };

// Of a crossing: where what scatters starts and ends, and the transmittance. Of a place or a free path: where it is, the
// place's density, and the free path's weights.
struct HazeAnswer {
    float distance;
    float end_or_pdf;
    vec4 weights;
};
layout(buffer_reference, buffer_reference_align = 4) buffer HazeAnswers { HazeAnswer at[]; };
