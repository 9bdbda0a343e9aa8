// The estimator, and which technique owns each class of path. It estimates the paper's equation 25.
//
// One sample of a pixel is
//
//     I = Σ_techniques Σ_lanes  share × f(λ) / (p(λ) × P × survival × densities)
//
// f is what the solve finds the path to be worth, p the density of the lane's wavelength, and P that with which the
// technique made the path. `survival` is the path's chance in Russian roulette. Any of a path's wavelengths could have
// drawn it, so by the balance heuristic each counts 1 / `densities`. The shares of all techniques that can make a path
// sum to 1.
//
// A path's class follows from its light and its tail, which is what happened since it last scattered:
//
//     The light comes                       Owner                        Rival  Shared by
//     ------------------------------------  ---------------------------  -----  --------------------
//     to the sensor by delta events alone   a hit
//     straight to a scattering vertex       a light sample               a hit  light_sample_density
//     to a grating in an order, only bent   an aimed order               a hit  order_density
//     by a chain, from a small source       a search, or else a photon   a hit  chain_share
//     by a chain with manifold sampling off a hit; from a point a photon
//     from a laser to a scattering vertex   the laser's connection
//     straight to a point in a medium       a glow; in a grid with that  a hit  glow_share, and then
//                                           point's own light sample            light_sample_density
//     to such a point through sheets        its light sample             a hit  light_sample_density
//     from a laser to such a point          a glow
//
// Where two rows fit, the chain's comes first. No hit can meet a point light or a laser, so their owners take all. A
// point light that the sensor sees by delta events counts as a small disc, which an aimed order takes if there is one.
//
// Among those who share a chain:
//
// 1. The straight search starts toward the light and is transmitted by all that it meets. It owns what it finds.
// 2. Any other chain is offered to one seed: the nearest with its lamp, its plan and its band of wavelengths. It owns
//    the chain if its search finds it. So a search that draws a seed needs only divide by the seed's probability.
// 3. Photons carry what is left. Each one that comes to rest repeats both searches, and is dropped if either finds its
//    chain. A vertex gathers the others within a radius that shrinks with the sample index.
#include "lights/lights.glsl"
#include "scene/vertex.glsl"

const uint TAIL_DIRECT = 0u; // it has not scattered, and was only transmitted
const uint TAIL_MIRRORED = 1u; // it has not scattered, but was reflected or diffracted
const uint TAIL_STRAIGHT = 2u; // it has not turned since it scattered
const uint TAIL_CAUSTIC = 3u; // it has turned since then, and only where manifold sampling is on
const uint TAIL_UNSEARCHED = 4u; // it has turned elsewhere too

// After an event that changes the path's direction.
uint next_tail(uint tail, uint event, uint vertex_flags) {
    if (event == EVENT_SCATTER) return TAIL_STRAIGHT;
    if (tail == TAIL_DIRECT) return event == EVENT_TRANSMIT ? TAIL_DIRECT : TAIL_MIRRORED;
    if (tail == TAIL_MIRRORED || tail == TAIL_UNSEARCHED) return tail;
    return has_any(vertex_flags, VERTEX_MANIFOLD) ? TAIL_CAUSTIC : TAIL_UNSEARCHED;
}

bool sees_point_lights(PathState state) { return state.tail == TAIL_MIRRORED; }

// Fringes show only in light that falls on what the camera sees.
bool may_diffract(PathState state, uint light) {
    return pool.has_edges != 0u && state.scatterings == 0u && has_outline(light);
}

// Whether a later stage may look back along the path.
bool keeps_links(PathState state) { return has_any(state.flags, PATH_SOLVABLE) || frame.layers.coherence != NONE; }

uint technique_of(uint connection_kind) {
    if (connection_kind < CONNECTION_STRAIGHT_CHAIN) return TECHNIQUE_LIGHT_SAMPLE;
    if (connection_kind < CONNECTION_PHOTON) return TECHNIQUE_SEARCH;
    if (connection_kind == CONNECTION_PHOTON) return TECHNIQUE_PHOTON;
    return connection_kind == CONNECTION_LASER ? TECHNIQUE_LASER : TECHNIQUE_ORDER;
}

// The divisors that all techniques have in common, for light that any of the path's wavelengths can carry.
vec4 lane_weights(PathState state) {
    uvec4 lanes = uvec4(0u, 1u, 2u, 3u);
    vec4 from_first = vec4(greaterThanEqual(lanes, uvec4(state.first_lane)));
    return from_first * vec4(lessThan(lanes, uvec4(state.end_lane))) / (state.survival * state.densities);
}

// Light that only the hero can carry counts whole.
vec4 hero_weights(PathState state) { return vec4(1.0 / state.survival, 0.0, 0.0, 0.0); }

vec4 only_lane(vec4 weights, uint lane) { return weights * vec4(equal(uvec4(lane), uvec4(0u, 1u, 2u, 3u))); }

// Whether all wavelengths fare alike up to a vertex, and at it.
bool is_grey(PathState state, uint vertex_flags) {
    return has_any(state.flags, PATH_GREY) && has_any(vertex_flags, VERTEX_GREY);
}

// Companions follow delta events alone, and a narrow ray's width is the hero's.
bool scatters_hero_alone(PathState state, uint vertex_flags) {
    return has_any(state.flags, PATH_DISPERSED) || has_any(vertex_flags, MATERIAL_NEAR_FIELD);
}

// For light that scatters at a vertex.
vec4 scattering_weights(PathState state, uint vertex_flags) {
    return scatters_hero_alone(state, vertex_flags) ? hero_weights(state) : lane_weights(state);
}

// How many links a connection from a vertex at this depth may have. A longer route is left to hits.
uint links_allowed(uint depth) { return min(frame.max_bounces - depth - 1u, pool.links_per_chain); }

// At a vertex before which the path has scattered so often.
uint light_samples_after(uint scatterings) {
    return scatterings == 0u ? pool.light_samples : min(pool.light_samples, 1u);
}

// Per solid angle, from the probability of choosing the light and the density on it.
float light_sample_density(uint scatterings, float probability, float pdf) {
    return float(light_samples_after(scatterings)) * probability * pdf;
}

// What stands against the probability of a sampled order. `aim_density` is that of techniques/orders/fan.glsl.
float order_density(float light_probability, float aim_density) { return light_probability * aim_density; }

// A connection carries its density with it, or 0 if it has no rival.
float rivalled_density(uint light, float density) { return has_extent(light) ? density : 0.0; }

// `pdf` is the vertex's own for the same direction or order.
float connection_share(float density, float pdf) { return density > 0.0 ? mis_weight(density, pdf) : 1.0; }

// The rest of that.
float hit_share(uint light, float density, float pdf) {
    if (density == 0.0) return 1.0;
    return has_extent(light) ? mis_weight(pdf, density) : 0.0;
}

// Of the light that comes straight to a point in a medium. Deep in a grid, the path's own collisions find the places better.
// `grid_scattering` is as in a Collision.
float glow_share(float grid_scattering, float to_light) {
    return 1.0 / (1.0 + square(min(grid_scattering * to_light, 1e9)));
}

// Of a light's chains to a position. Hits find a wide source well.
float chain_share(vec3 position, uint light) {
    return 1.0 - smoothstep(SMALL_SOURCE, WIDE_SOURCE, target_solid_angle(light, position));
}
