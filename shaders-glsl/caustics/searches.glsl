// Asking for the searches of caustics/ownership.glsl. Vertices and photons ask in the same way.
#include "caustics/ownership.glsl"
#include "caustics/seeds.glsl"
#include "scene/vertex.glsl"
#include "transport/queues.glsl"

// `asker` is a vertex's slot, or a photon's place in its launch.
uint search_place(uint asker, uint kind) { return asker * SEARCH_KINDS + kind; }

void clear_searches(uint asker) {
    for (uint kind = 0u; kind < SEARCH_KINDS; kind++) wave.searches.at[search_place(asker, kind)].weight = 0.0;
}

// A straight search can find nothing unless its first ray meets a solid.
bool passes_a_solid(vec3 origin, vec3 direction, float reach) {
    vec3 slowness = sign(direction + 1e-30) / max(abs(direction), 1e-20);
    uint groups = scene.caster_group_count;
    for (uint i = 0u; i < groups; i++) {
        CasterGroup group = scene.caster_groups.at[i];
        if (group.refracts == 0u) continue;
        vec3 middle = (group.centre - origin) * slowness;
        vec3 half_span = group.half_size * abs(slowness);
        if (max(max3(middle - half_span), 0.0) <= min(-max3(-middle - half_span), reach)) return true;
    }
    return false;
}

// A search of weight 1 toward a point of a light, which records nothing and has no start yet.
Search new_search(uint light, Target target, float lambda_nm, uint alpha_seed) {
    return Search(vec3(0.0), light, target.place, lambda_nm, UP, alpha_seed, STRAIGHT_PLAN, NONE, MediaStack(0u),
        target.barycentrics, 1.0, NONE, NONE, 0u);
}

// Returns whether it was worth asking. `stack` is that on the vertex's camera side.
bool ask(uint place, Search search, Vertex vertex, MediaStack stack) {
    bool below = dot(search.start, vertex.normal) < 0.0;
    if (below && !has_any(vertex.flags, MATERIAL_SCATTERS_BELOW)) return false;
    search.origin = leave_vertex(vertex, search.start, below);
    search.media = below ? vertex.beyond : stack;
    wave.searches.at[place] = search;
    enqueue(QUEUE_SEARCHES, place);
    return true;
}

bool ask_straight(uint place, Search search, Vertex vertex, MediaStack stack) {
    search.start = toward_target(search.light, search.target, vertex.position);
    float reach = is_infinite(search.light) ? FAR : distance(search.target, vertex.position);
    return passes_a_solid(vertex.position, search.start, reach) && ask(place, search, vertex, stack);
}

// search.seed is set.
bool ask_seeded(uint place, Search search, Vertex vertex, MediaStack stack) {
    Seed seed = wave.scouting.seeds.at[search.seed];
    search.start = seed_direction(seed, vertex.position);
    search.plan = seed.plan;
    return ask(place, search, vertex, stack);
}

bool found_any(uint place) { return wave.searches.at[place].weight > 0.0 && wave.solutions.at[place].links > 0u; }

// Whether a search found the chain that starts in a direction.
bool found_chain(uint place, vec3 direction, uint links) {
    if (!found_any(place)) return false;
    Solution solution = wave.solutions.at[place];
    return solution.links == links && distance(solution.direction, direction) < solution.tolerance;
}
