// Asking for the searches of techniques/techniques.glsl. Vertices and photons ask in the same way.
#include "paths/chain.glsl"
#include "pool/queues.glsl"
#include "techniques/caustics/seeds.glsl"
#include "techniques/techniques.glsl"

// A straight search can find nothing unless its first ray meets a solid.
bool passes_a_solid(vec3 origin, vec3 direction, float reach) {
    vec3 slowness = sign(direction + 1e-30) / max(abs(direction), 1e-20);
    uint groups = scene.caster_group_count;
    CasterGroups all_groups = scene.caster_groups;
    for (uint i = 0u; i < groups; i++) {
        CasterGroup group = all_groups.at[i];
        if (group.refracts == 0u) continue;
        vec3 middle = (group.centre - origin) * slowness;
        vec3 half_span = group.half_size * abs(slowness);
        if (max(max3(middle - half_span), 0.0) <= min(-max3(-middle - half_span), reach)) return true;
    }
    return false;
}

// Toward a point of a light. It has a weight of 1, no seed and no start yet.
Search new_search(uint kind, uint asker, uint light, Target target, float lambda_nm, uint ray_key) {
    Search search;
    search.origin = vec3(0.0);
    search.light = light;
    search.target = target.place;
    search.lambda_nm = lambda_nm;
    search.start = UP;
    search.ray_key = ray_key | flag_if(pool.has_edges != 0u, KEY_PAST_EDGES);
    search.plan = STRAIGHT_PLAN;
    search.kind = kind;
    search.media = MediaStack(0u);
    search.barycentrics = target.barycentrics;
    search.asker = asker;
    search.weight = 1.0;
    search.cell = NONE;
    search.seed = NONE;
    search.lane = 0u;
    search.rival = NONE;
    search.extent = has_extent(light) ? target.extent : 0.0;
    search.waves = 0u;
    return search;
}

// Gives a search its first ray: by its seed, or else straight toward its target. Returns whether it is worth making.
// `stack` is that on the vertex's camera side.
bool start_search(inout Search search, Vertex vertex, MediaStack stack) {
    if (search.seed != NONE) {
        ChainSeed seed = pool.scouting.seeds.at[search.seed];
        search.start = seed_direction(seed, vertex.position);
        search.plan = seed.plan;
    } else {
        search.start = toward_target(search.light, search.target, vertex.position);
        float reach = is_infinite(search.light) ? FAR : distance(search.target, vertex.position);
        if (!passes_a_solid(vertex.position, search.start, reach)) return false;
    }
    bool below = dot(search.start, vertex.normal) < 0.0;
    search.origin = leave_vertex(vertex, search.start, below);
    search.media = below ? vertex.beyond : stack;
    return !below || has_any(vertex.flags, MATERIAL_SCATTERS_BELOW);
}

// Returns its place, or NONE if the round has no room.
uint queue_search(Search search) {
    uint place = take_place(QUEUE_SEARCHES);
    if (place != NONE) pool.searches.at[place] = search;
    return place;
}

uint connection_of(Search search) {
    return search.kind == SEARCH_SEEDED ? CONNECTION_SEEDED_CHAIN : CONNECTION_STRAIGHT_CHAIN;
}

ChainRules rules_of(Search search) {
    return ChainRules(TURNS_AT_MANIFOLDS, false, search.lambda_nm, search.ray_key, pool.links_per_chain, search.waves);
}

// Whether a search found the chain that starts in a direction.
bool is_same_chain(Solution solution, vec3 direction, uint links) {
    return solution.links == links && distance(solution.direction, direction) < solution.tolerance;
}
