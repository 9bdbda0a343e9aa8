// Makes a connection of each chain that a vertex's searches found and own: see caustics/ownership.glsl.
#include "caustics/searches.glsl"
#include "transport/connections.glsl"
#include "transport/measure.glsl"

bool seed_owns(uint slot, Search search, Solution solution, vec3 position) {
    Seed seed = wave.scouting.seeds.at[search.seed];
    if ((seed.band != BAND_ALL) != (solution.dispersive != 0u)) return false;
    if (found_chain(search_place(slot, SEARCH_RIVAL), solution.direction, solution.links)) return false;
    return nearest_seed(search.cell, seed, position, solution.direction) == search.seed;
}

void connect_chain(uint slot, uint kind, Search search, Solution solution, vec4 weights) {
    LightPoint point = LightPoint(solution.to_light, solution.last_distance, 0.0, search.barycentrics);
    Emission emission = light_emission(search.light, point);
    if (is_dark(emission)) return;
    // The solid angle at the vertex that the chain stands for.
    float solid_angle = search.weight * foreshortening(search.light, solution.to_light) / solution.spread;
    vec4 radiance = weighted_radiance(emission, wave.paths.at[slot], weights * solid_angle);
    Connection connection = new_connection(search.light, EVENT_SCATTER, solution.direction, radiance);
    connection.last_distance = solution.last_distance;
    connection.last_medium = solution.last_medium;
    connection.first_link = search.first_link;
    connection.links = solution.links;
    wave.connections.at[connection_place(slot, kind)] = connection;
    mark_lit(slot, kind);
    enqueue(QUEUE_CARRY, connection_entry(slot, kind));
}

void main() {
    uint slot;
    if (!take_entry(slot)) return;
    Walk walk = wave.walks.at[slot];
    Vertex vertex = wave.vertices.at[slot];
    for (uint kind = 0u; kind < SEARCH_KINDS; kind++) {
        Search search = wave.searches.at[search_place(slot, kind)];
        if (search.weight == 0.0) continue;
        Solution solution = wave.solutions.at[search_place(slot, kind)];
        count_rays(slot, solution.rays);
        if (frame.layers.manifold != NONE) {
            add_to_item(
                wave.paths.at[slot].item, frame.layers.manifold, vec3(1.0, solution.links > 0u, solution.iterations));
        }
        if (kind == SEARCH_RIVAL || solution.links == 0u || solution.links > links_allowed(walk.depth)) continue;
        bool seeded = kind == SEARCH_SEEDED;
        if (seeded && !seed_owns(slot, search, solution, vertex.position)) continue;
        vec4 weights = scattering_weights(walk, vertex);
        if (solution.dispersive != 0u) weights = seeded ? only_lane(weights, search.lane) : hero_weights(walk);
        connect_chain(slot, seeded ? CONNECTION_SEEDED_CHAIN : CONNECTION_STRAIGHT_CHAIN, search, solution, weights);
    }
}
