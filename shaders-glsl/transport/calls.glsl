// What the stages hand to one another, and where a path is kept.
#include "optics/generalized_ray.glsl"
#include "scene/lights.glsl"
#include "scene/surface.glsl"
#include "transport/plan.glsl"

layout(push_constant, scalar) uniform TileBlock { Tile tile; };

// 60 bytes. Closest-hit propagates the ray to the surface.
struct Payload {
    GeneralizedRay ray;
    Hit hit;
    float distance;
    uint seed; // for alpha
};

const uint SOLVE_FOLD = 0u; // takes one more vertex into the folded camera side
const uint SOLVE_ARRIVAL = 1u; // a sampled path met a light; MIS against pdf_since_turn
const uint SOLVE_CHAIN_ARRIVAL = 2u; // the same against pdf_since_scatter
const uint SOLVE_CONNECTION = 3u; // the vertices from `first` on were joined to a light
const uint SOLVE_ANEW = 4u; // the same at a new wavelength, for which nothing is folded

const float SUM_OF_LANES = 0.0;

struct SolveCall {
    uint mode;
    uint first; // the first vertex that is not folded
    uint end;
    uint first_lane;
    uint end_lane;
    vec4 lambda_nm;
    vec4 weights; // of the wavelengths, as in WavelengthCell
    vec3 direction; // from the last vertex
    float distance; // to the light
    uint medium; // on the way there
    uint light; // or NONE
    Emission emission;
    float light_density; // for MIS: 0 if light sampling cannot make this path, or UNHITTABLE
    float scale;
    float densities; // to divide by, or SUM_OF_LANES. A fold returns that sum.
    vec3 result; // RGB; of a fold, the hero's pdf and the largest throughput
};

const uint SEED_SHADOW_RAY = 0u;
const uint SEED_CASTER = 1u;
const uint SEED_TO_VERIFY = 2u;

struct ManifoldCall {
    uint task;
    vec3 origin; // just off the anchor
    vec3 normal; // light comes from this side
    MediaStack stack;
    uint first; // the place of the chain's first vertex
    float lambda_nm;
    float effort;
    vec2 widths;
    vec3 u; // chooses a light and a point on it
    vec2 u_search; // decides whether to search, and from which seed
    uint seed;
    // Given to SEED_TO_VERIFY, and returned by the others:
    uint light;
    LightPoint point; // as seen from the last vertex
    vec3 target; // that point, if it is not at infinity
    vec3 direction; // from the anchor; also the shadow ray's solution, given to SEED_CASTER
    Plan plan;
    Plan planned; // the bits of the plan that the chain used
    // Returned:
    uint end; // 0 if nothing was found
    uint medium;
    bool dispersive;
    float density; // per solid angle at the anchor
    float trials;
    uint iterations;
    uint rays;
};

const int SOLVE_CALLABLE = 0;
const int MANIFOLD_CALLABLE = 1;

uint path_place(uint index) {
    return (index * gl_LaunchSizeEXT.y + gl_LaunchIDEXT.y) * gl_LaunchSizeEXT.x + gl_LaunchIDEXT.x;
}

#define VERTEX(index) frame.vertices.at[path_place(index)]
#define FOLD(lane) frame.folds.at[path_place(lane)]

uvec2 crop_pixel() { return tile.origin + gl_LaunchIDEXT.xy; }
