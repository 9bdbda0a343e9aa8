// Lets the diffracting geometry act on each light sample and each chain that nothing else blocks: see
// techniques/edges/aperture.glsl. Windows and flat mirrors are unfolded, so that each leg of a chain lies on one straight
// way to the lamp.
//
// Sampled paths see ray optics, and the weights of MIS stay as they are. Those paths matter only for a wide light, over
// which the fringes average to its visibility.
#include "paths/connections.glsl"
#include "paths/dimensions.glsl"
#include "pool/compute.glsl"
#include "techniques/caustics/searches.glsl"
#include "techniques/edges/leg.glsl"

// The longest detour that counts, in metres: 376 Fresnel zones of green light.
const float DETOUR_REACH = 100e-6;
// A source that is wider than this, in radians, washes the outer fringes out, so a short list serves.
const float WIDE_ANGLE = 1e-3;
const uint SHORT_LIST = 32u;
// Stands for a light at infinity, and keeps its square finite.
const float REMOTE = 1e12;
// Flat faces that widen a pencil of rays by more than this share, as a prism does, cannot be unfolded.
const float MOST_WIDENING = 0.05;

// A connection's way to its lamp. A light sample's is a chain without links.
struct Way {
    uint slot;
    uint kind;
    uint light;
    Chain chain;
    ChainRules rules;
    Plan plan;
    uint links;
    float last_length;
};

Way way_of_entry(uint entry) {
    if (!HAS_CAUSTICS || !has_any(entry, FRINGES_OF_SEARCH)) {
        ShadowRay ray = pool.shadow_rays.at[entry];
        uint slot = slot_of_light_sample(entry);
        Chain chain = start_chain(ray.origin, ray.direction, MediaStack(0u));
        chain.medium = near_medium(pool.vertices.at[slot].media);
        return Way(slot, kind_of_light_sample(entry), pool.direct_lights.at[entry].light, chain,
            ChainRules(TURNS_NOWHERE, false, 0.0, 0u, 0u, 0u), STRAIGHT_PLAN, 0u, ray.reach);
    }
    Search search = pool.searches.at[entry & ~FRINGES_OF_SEARCH];
    Solution solution = pool.solutions.at[entry & ~FRINGES_OF_SEARCH];
    return Way(search.asker, connection_of(search), search.light, start_chain(search.origin, solution.direction, search.media),
        rules_of(search), search.plan, solution.links, 0.999 * solution.last_distance);
}

// Takes the next link, if there is one. Returns the length of the leg up to it, or else of the last leg.
float take_leg(Way way, inout Chain chain, inout bool is_flat) {
    if (!HAS_CAUSTICS || chain.links >= way.links) return min(way.last_length, REMOTE);
    Link link;
    uint event = planned_event(way.plan, chain.links);
    if (add_link(chain, way.rules, event, FAR, link) != LINK_TAKEN) return 0.0;
    Hit hit = Hit(link.instance, link.primitive, link.barycentrics);
    mat3 normals = normal_span(hit, triangle_of(hit));
    is_flat = is_flat && !is_diffracted(event) && length2(normals[1]) + length2(normals[2]) < 1e-12;
    return link.distance;
}

float index_on(Chain chain, Path path) { return medium_index(chain.medium, path.lambda_nm.x).x; }

// The sum of its legs' lengths over their indices. It is 0 if the way cannot be unfolded.
float reduced_length(Way way, Path path) {
    Chain chain = way.chain;
    bool is_flat = true;
    float sum = 0.0;
    for (uint leg = 0u; leg <= way.links; leg++) {
        float index = index_on(chain, path);
        sum += take_leg(way, chain, is_flat) / index;
    }
    float solid_angle = length(cross(chain.d_direction[0], chain.d_direction[1]));
    float widening = solid_angle * square(index_on(chain, path) / index_on(way.chain, path));
    bool is_a_prism = HAS_CAUSTICS && is_flat && abs(widening - 1.0) > MOST_WIDENING;
    if (is_a_prism) meet_limit(LIMIT_PRISM_AT_EDGES);
    return is_flat && !is_a_prism ? sum : 0.0;
}

// In a vacuum. A lane that shares its spectral line with the one before it is left out.
vec4 wanted_wavenumbers(vec4 weights, vec4 lambda_nm) {
    vec4 wavenumbers = vec4(0.0);
    float last_nm = 0.0;
    for (uint lane = 0u; lane < LANES; lane++) {
        if (weights[lane] == 0.0 || lambda_nm[lane] == last_nm) continue;
        last_nm = lambda_nm[lane];
        wavenumbers[lane] = TAU * 1e9 / last_nm;
    }
    return wavenumbers;
}

void main() {
    if (!has_work(invocation())) return;
    uint entry = entry_at(invocation());
    Way way = way_of_entry(entry);
    Path path = pool.paths.at[way.slot];
    PathState state = pool.states.at[way.slot];
    float whole = may_diffract(state, way.light) ? reduced_length(way, path) : 0.0;
    vec4 weights = way.links == 0u ? pool.direct_lights.at[entry].radiance : lane_weights(state);
    vec4 wavenumbers = wanted_wavenumbers(weights, path.lambda_nm);
    // A reach that varies hides the steps by which a full list shortens it.
    float reach = whole > 0.0 ? DETOUR_REACH * exp2(to_unit(draw_noise(path, state, NOISE_REACH))) : 0.0;
    uint capacity = lamp_angle(way.light, whole) > WIDE_ANGLE ? SHORT_LIST : MAX_LISTED_EDGES;
    Diffraction diffraction = Diffraction(wavenumbers, reach, capacity, NEW_EDGE_LIST, 0u);

    vec4 intensities = vec4(1.0);
    Chain chain = way.chain;
    vec3 face = pool.vertices.at[way.slot].face;
    float before = 0.0;
    for (uint number = 0u; number <= way.links; number++) {
        float index = index_on(chain, path);
        float clearance = 4e-6 * max3(abs(chain.origin)) + 1e-7;
        Leg leg = Leg(chain.origin, chain.direction, clearance, 0.0, Scaling(index * before, index * max(whole, 1e-9)),
            number == 0u ? face * sign_of(dot(face, chain.direction)) : vec3(0.0));
        bool is_flat = true;
        float length = take_leg(way, chain, is_flat);
        // An edge that lies on a link belongs to the leg that ends there.
        leg.farthest_depth = number < way.links ? length + 2e-6 * max3(abs(chain.origin)) + 1e-7 : 0.9999 * length;
        diffraction.wavenumbers = index * wavenumbers;
        intensities *= pass_leg(leg, diffraction);
        before += length / index;
    }
    if (diffraction.list.is_starved) {
        or_wait(way.slot, NONE);
        return;
    }
    if (diffraction.apertures > 1u) meet_limit(LIMIT_EDGES_IN_ROW);
    count_rays(way.slot, 3u * way.links + 1u);
    for (uint lane = 1u; lane < LANES; lane++) {
        if (wavenumbers[lane] == 0.0) intensities[lane] = intensities[lane - 1u];
    }
    pool.fringes.at[fringe_place(way.slot, way.kind)] = intensities;
}
