// Asks for the searches that may join a scattering vertex to a small light: see caustics/ownership.glsl.
#include "caustics/searches.glsl"
#include "transport/connections.glsl"
#include "transport/dimensions.glsl"
#include "transport/measure.glsl"
#include "transport/reuse.glsl"

// Caustics matter less the more often light scatters after them.
const float LATER_EFFORT = 0.25;

// A search that stands for all of a light. Its weight is 0 if the light is too wide.
Search search_for(LightChoice choice, Path path, Walk walk, Vertex vertex, uint lane) {
    Target target = draw_target(choice.light, draw_pair(path, walk.depth, PAIR_LIGHT_POINT));
    uint alpha_seed = make_alpha_seed(draw_noise(path, walk, NOISE_SEARCH), has_any(vertex.flags, VERTEX_CUTAWAY));
    Search search = new_search(choice.light, target, path.lambda_nm[lane], alpha_seed);
    search.weight = chain_share(vertex.position, choice.light) * target.extent / choice.probability;
    search.lane = lane;
    return search;
}

bool seek_straight(uint slot, Path path, Walk walk, Vertex vertex) {
    LightChoice choice = choose_light(receiver_by_detour(vertex.position), draw_pair(path, walk.depth, PAIR_LIGHT).x);
    if (choice.probability == 0.0) return false;
    Search search = search_for(choice, path, walk, vertex, 0u);
    search.first_link = first_link_of(slot, CONNECTION_STRAIGHT_CHAIN);
    return search.weight > 0.0 && ask_straight(search_place(slot, SEARCH_STRAIGHT), search, vertex, walk.media);
}

bool seek_seeded(uint slot, Path path, Walk walk, Vertex vertex) {
    vec2 u = draw_pair(path, walk.depth, PAIR_SEARCH);
    float effort = has_any(walk.flags, WALK_SCATTERED) ? LATER_EFFORT : 1.0;
    if (u.x >= effort) return false;
    uint cell = find_seed_cell(vertex.position, vertex.face, draw_noise(path, walk, NOISE_SEED_CELL));
    if (cell == NONE) return false;
    SeedCell seeds = wave.scouting.seed_cells.at[cell];
    Recollection recalled = recall(walk, vertex.position, REUSE_SEEDS, seeds.first, seeds.count);
    float u_seed = u.x / effort;
    uint drawn = draw_recalled(recalled, u_seed);
    if (drawn == NONE) drawn = draw_seed(cell, u_seed);
    if (drawn == NONE) return false;
    Seed seed = wave.scouting.seeds.at[drawn];
    uint lane = seed.band == BAND_ALL ? 0u : (seed.band + LANES - band_of(path.wavelength_place)) % LANES;
    LightChoice choice = choose_in_lamp(seed.lamp, u.y);
    if (scattering_weights(walk, vertex)[lane] == 0.0 || choice.probability <= 0.0) return false;

    Search search = search_for(choice, path, walk, vertex, lane);
    search.weight /= effort * mixed_probability(recalled, drawn, seed.probability);
    if (search.weight == 0.0) return false;
    Search rival = search;
    search.cell = cell;
    search.seed = drawn;
    search.first_link = first_link_of(slot, CONNECTION_SEEDED_CHAIN);
    if (!ask_seeded(search_place(slot, SEARCH_SEEDED), search, vertex, walk.media)) return false;
    if (seed.plan == STRAIGHT_PLAN) ask_straight(search_place(slot, SEARCH_RIVAL), rival, vertex, walk.media);
    return true;
}

void main() {
    uint slot;
    if (!take_entry(slot)) return;
    Path path = wave.paths.at[slot];
    Walk walk = wave.walks.at[slot];
    Vertex vertex = wave.vertices.at[slot];
    if (links_allowed(walk.depth) == 0u) return;
    clear_searches(slot);
    bool asked_straight = scene.has_solids != 0u && seek_straight(slot, path, walk, vertex);
    bool asked_seeded = seek_seeded(slot, path, walk, vertex);
    if (asked_straight || asked_seeded) enqueue(QUEUE_SETTLE, slot);
}
