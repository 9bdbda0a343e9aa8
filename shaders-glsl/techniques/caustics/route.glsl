// The routes of a chain that a search found, and of a photon.
#include "paths/route.glsl"
#include "techniques/caustics/photon_grid.glsl"
#include "techniques/caustics/searches.glsl"

// The straight search owns what it finds.
bool is_lost_to_rival(Lead lead) {
    uint rival = pool.searches.at[lead.request].rival;
    Solution own = pool.solutions.at[lead.request];
    return rival != NONE && is_same_chain(pool.solutions.at[rival], own.direction, own.links);
}

// A search keeps no links, so its last walk is made again.
Trail chain_trail(Lead lead) {
    Search search = pool.searches.at[lead.request];
    Solution solution = pool.solutions.at[lead.request];
    Chain chain = start_chain(search.origin, solution.direction, search.media);
    return Trail(chain, rules_of(search), search.plan, search.light, solution.links);
}

Route chain_route(Lead lead, PathState state) {
    Search search = pool.searches.at[lead.request];
    Solution solution = pool.solutions.at[lead.request];
    vec4 weights = scattering_weights(state, pool.vertices.at[lead.slot].flags);
    if (solution.dispersive != 0u) {
        weights = search.kind == SEARCH_SEEDED ? only_lane(weights, search.lane) : hero_weights(state);
    }
    LightPoint point = LightPoint(solution.to_light, solution.last_distance, 0.0, search.barycentrics);
    return scattered_route(solution.direction, search.light, point, solution.last_medium, lead.weight * weights);
}

Route photon_route(Lead lead, Path path, PathState state) {
    Photon photon = pool.photons.at[lead.request];
    vec4 weights = served_lanes(photon, path, scattering_weights(state, pool.vertices.at[lead.slot].flags));
    LightPoint point = LightPoint(-photon.from_light, photon.first_distance, 0.0, photon.barycentrics);
    return scattered_route(photon.direction, photon.light, point, photon.first_medium, lead.weight * weights);
}
