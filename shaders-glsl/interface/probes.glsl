// Inputs and outputs of the compute probes, which run the renderer's own code outside a path.
#include "interface/scene.glsl"

// Push constants of every probe: one invocation answers one query.
struct Probe {
    Uints queries;
    Uints answers;
    uint first;
    uint end;
};

const uint ASK_EVALUATE = 0u;
const uint ASK_SAMPLE = 1u;

// The surface lies in the XY plane with its front toward +Z and u along +X.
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
    float past_waist;
};
ARRAY(MaterialQueries, MaterialQuery);

// Stokes frames have x across the plane of the normal and the direction of travel.
struct MaterialAnswer {
    vec4 mueller[4]; // columns
    vec3 wi;
    uint event;
    float pdf;
    uint delta;
    float index_ratio; // of the light's side over the camera's
};
ARRAY(MaterialAnswers, MaterialAnswer);

struct LightQuery {
    vec3 position;
    vec3 normal;
    vec3 u; // chooses a light and a point on it
    uint light; // if not NONE, the density of `direction` on it is asked for
    vec3 direction;
};
ARRAY(LightQueries, LightQuery);

struct LightAnswer {
    uint light;
    float probability;
    vec3 direction;
    float pdf;
    vec2 wavelength; // drawn with u.x, and its weight
};
ARRAY(LightAnswers, LightAnswer);

// A ray from a light through casters. Its query is its own number.
struct Scout {
    Seed seed; // whose share is the area of the light's beam that it stands for, or 0
    uint keys[SEED_LEVELS];
};
ARRAY(Scouts, Scout);

// A ray that flies, meets a flat interface, and flies again.
struct RayQuery {
    float wavenumber;
    float beta;
    float rho;
    float before;
    vec3 crossing; // cosines before and after, and the ratio of indices
    float after;
};
ARRAY(RayQueries, RayQuery);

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
ARRAY(SlitQueries, SlitQuery);

const uint ENERGY_ROWS = ENERGY_ROUGHNESSES * ENERGY_WAVELENGTHS;
ARRAY(EnergyTableJobs, EnergyTableJob);
