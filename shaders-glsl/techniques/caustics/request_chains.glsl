// Asks for the searches that may join a scattering vertex to a small light: see techniques/techniques.glsl.
#include "paths/connections.glsl"
#include "paths/dimensions.glsl"
#include "techniques/caustics/searches.glsl"

// Caustics matter less the more often light scatters after them.
const float LATER_EFFORT = 0.25;

// Which light a search is for.
struct SearchChoice {
    LightChoice light;
    uint cell;
    uint seed;
    uint lane;
};

const SearchChoice NO_SEARCH = SearchChoice(LightChoice(NONE, 0.0), NONE, NONE, 0u);

SearchChoice choose_straight_search(Path path, PathState state, Vertex vertex) {
    if (scene.has_solids == 0u) return NO_SEARCH;
    float u = draw_pair(path, state.depth, PAIR_LIGHT).x;
    return SearchChoice(choose_light(receiver_by_detour(vertex.position), u), NONE, NONE, 0u);
}

// The light's probability includes the seed's.
SearchChoice choose_seeded_search(Path path, PathState state, Vertex vertex) {
    vec2 u = draw_pair(path, state.depth, PAIR_SEARCH);
    float effort = state.scatterings > 0u ? LATER_EFFORT : 1.0;
    if (u.x >= effort) return NO_SEARCH;
    SearchChoice choice;
    choice.cell = find_seed_cell(vertex.position, vertex.face, draw_noise(path, state, NOISE_SEED_CELL));
    choice.seed = choice.cell == NONE ? NONE : draw_seed(choice.cell, u.x / effort);
    if (choice.seed == NONE) return NO_SEARCH;
    ChainSeed seed = pool.scouting.seeds.at[choice.seed];
    choice.lane = seed.band == BAND_ALL ? 0u : (seed.band + LANES - band_of(path.wavelength_place)) % LANES;
    if (scattering_weights(state, vertex.flags)[choice.lane] == 0.0) return NO_SEARCH;
    choice.light = choose_in_lamp(seed.lamp, u.y);
    choice.light.probability *= effort * seed.probability;
    return choice;
}

// The straight search for a seeded one's target, if both may find the same chain. Returns its place, or NONE.
uint request_rival(Search seeded, Vertex vertex, MediaStack stack) {
    if (seeded.plan != STRAIGHT_PLAN) return NONE;
    Search rival = seeded;
    rival.kind = SEARCH_RIVAL;
    rival.seed = NONE;
    return start_search(rival, vertex, stack) ? or_wait(rival.asker, queue_search(rival)) : NONE;
}

void request_chains(uint slot, Path path, PathState state, Vertex vertex) {
    if (links_allowed(state.depth) == 0u) return;
    vec2 u_target = draw_pair(path, state.depth, PAIR_LIGHT_POINT);
    uint ray_key = make_ray_key(draw_noise(path, state, NOISE_SEARCH), has_any(vertex.flags, VERTEX_CUTAWAY));
    for (uint kind = SEARCH_STRAIGHT; kind <= SEARCH_SEEDED; kind++) {
        SearchChoice choice = kind == SEARCH_STRAIGHT ? choose_straight_search(path, state, vertex)
                                                      : choose_seeded_search(path, state, vertex);
        if (choice.light.probability <= 0.0) continue;
        uint light = choice.light.light;
        Target target = draw_target(light, u_target);
        Search search = new_search(kind, slot, light, target, path.lambda_nm[choice.lane], ray_key);
        search.weight = chain_share(vertex.position, light) * target.extent / choice.light.probability;
        search.cell = choice.cell;
        search.seed = choice.seed;
        search.lane = choice.lane;
        // A pixel's paths take the combinations of waves in turn.
        if (HAS_CRYSTALS) search.waves = path.number ^ hash(path.pixel_seed, 2u * state.depth + kind);
        if (search.weight <= 0.0 || !start_search(search, vertex, state.media)) continue;
        if (kind == SEARCH_SEEDED) search.rival = request_rival(search, vertex, state.media);
        or_wait(slot, queue_search(search));
    }
}
