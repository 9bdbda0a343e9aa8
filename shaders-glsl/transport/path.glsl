// The state of the sample pass, and its calls to the other stages.
#include "materials/material.glsl"
#include "math/random.glsl"
#include "transport/calls.glsl"

layout(location = 0) rayPayloadEXT Payload payload;
layout(location = 0) callableDataEXT SolveCall solve_call;
layout(location = 1) callableDataEXT ManifoldCall manifold_call;

// Pairs of Sobol dimensions: the camera's, and then those of each bounce.
const uint PAIR_PIXEL = 0u;
const uint PAIR_LENS = 1u;
const uint PAIR_WAVELENGTH = 2u;
const uint PAIR_LOBE = 3u;
const uint PAIR_DIRECTION = 4u;
const uint PAIR_LIGHT = 5u; // and roulette
const uint PAIR_LIGHT_POINT = 6u;
const uint PAIR_ORDER = 7u;
const uint PAIR_SEARCH = 8u;
const uint PAIRS_PER_BOUNCE = 6u;

// The kind of connection that could also make a path, should it now meet a light.
const uint RIVAL_NONE = 0u;
const uint RIVAL_LIGHT_POINT = 1u;
const uint RIVAL_ORDERS = 2u;
const uint RIVAL_MANIFOLD = 3u;

// Where a path is. A companion wavelength resumes from a copy.
struct Walk {
    GeneralizedRay ray;
    MediaStack stack;
    uint depth; // vertices so far
    uint scatterings; // those of them that are not delta events
    float travelled;
    float survival; // of Russian roulette
    uint rival;
    uint anchored; // 1 if only casters and sheets came since an anchor
};

Sequence sequence;
Walk walk;
uint first_lane = 0u; // the wavelength that draws the path
uint end_lane = TRANSPORT == TRANSPORT_SAMPLE_SOLVE ? LANES : 1u;
bool dispersed = false; // whether the path holds for one wavelength only
// The densities of all wavelengths, summed. It stays at the dispersive vertex's while only delta
// events follow, since each wavelength then has a path of its own; after that the hero is alone.
float densities = float(end_lane);
vec3 radiance = vec3(0.0);
uint rays = 0u;

// The path's wavelengths stay in the solve call throughout.
#define HERO_NM solve_call.lambda_nm[first_lane]

vec2 draw(uint pair) { return sobol(sequence, pair + PAIRS_PER_BOUNCE * walk.depth); }
uint draw_seed(uint purpose) { return white_noise(sequence, purpose + 16u * (walk.depth + 256u * first_lane)); }

// Leaves the ray at the hit in `payload`.
void trace(GeneralizedRay ray, float reach, uint flags, uint seed) {
    payload = Payload(ray, Hit(0u, 0u, vec2(0.0)), reach, seed);
    if (!HAS(FEATURE_ALPHA)) flags |= gl_RayFlagsOpaqueEXT;
    traceRayEXT(world, flags, 0xffu, 0u, 0u, 0u, ray.origin, 0.0, ray.direction, reach, 0);
    rays++;
}

// Prepares a call for the current wavelengths, with the vertices from walk.depth on not folded.
void begin_solve(uint mode, uint end, vec3 direction) {
    solve_call.mode = mode;
    solve_call.first = walk.depth;
    solve_call.end = end;
    solve_call.first_lane = first_lane;
    solve_call.end_lane = end_lane;
    solve_call.direction = direction;
    solve_call.scale = 1.0 / walk.survival;
    solve_call.densities = mode == SOLVE_FOLD ? SUM_OF_LANES : densities;
}

// For light that only the drawing wavelength can carry.
void solve_for_hero_alone() {
    solve_call.end_lane = first_lane + 1u;
    solve_call.densities = 1.0;
}

// Returns whether there is any light to solve for.
bool source_solve(uint light, Emission emission, float distance, float light_density) {
    solve_call.light = light;
    solve_call.emission = emission;
    solve_call.distance = distance;
    solve_call.light_density = light_density;
    return emission.tint.rgb != vec3(0.0);
}

// `medium` lies between the last vertex and the light.
void finish_solve(uint medium) {
    solve_call.medium = medium;
    executeCallableEXT(SOLVE_CALLABLE, 0);
    radiance += solve_call.result;
}
