// Follows a connection through what transmits it: a shadow ray through sheets, and a grating's order through solids
// too.
#include "transport/chain.glsl"
#include "transport/connections.glsl"
#include "transport/fan.glsl"
#include "transport/queues.glsl"

// What an order's last segment meets of its light, at the order's wavelength.
float order_radiance(Connection connection, Chain chain, LightPoint point, float travelled) {
    uint light = connection.light;
    float scale = 1.0;
    if (is_triangle(light)) {
        if (!lies_on_triangle(point)) return 0.0;
    } else if (is_point(light)) {
        float radius = diffracted_point_radius(travelled + point.distance);
        vec3 miss = chain.origin + point.distance * chain.direction - scene.lights.at[light].position;
        if (point.distance <= 0.0 || length2(miss) >= radius * radius) return 0.0;
        scale = 1.0 / (PI * radius * radius);
    } else if (!is_map(light) && !in_cone(scene.lights.at[light].axis, scene.lights.at[light].chord, chain.direction)) {
        return 0.0;
    }
    return scale
        * weighted_emission(
            light_emission(light, point), Wavelength(connection.lambda_nm, connection.wavelength_weight));
}

void main() {
    uint entry;
    if (!take_entry(entry)) return;
    uint slot = entry_slot(entry);
    uint kind = entry_kind(entry);
    uint place = connection_place(slot, kind);
    Connection connection = wave.connections.at[place];
    Walk walk = wave.walks.at[slot];
    Vertex vertex = wave.vertices.at[slot];
    bool is_order = connection.event != EVENT_SCATTER;
    bool narrow = is_order && !has_any(walk.flags, WALK_SCATTERED);
    ChainRules rules = ChainRules(is_order ? TURNS_ANYWHERE : TURNS_NOWHERE, narrow, connection.lambda_nm,
        connection.alpha_seed, first_link_of(slot, kind), links_allowed(walk.depth));
    bool below = dot(connection.direction, vertex.normal) <= 0.0;
    Chain chain = start_chain(connection.origin, connection.direction, below ? vertex.beyond : walk.media);

    float travelled = walk.travelled + vertex.distance;
    LightPoint point;
    uint result = LINK_TAKEN;
    while (result == LINK_TAKEN) {
        vec3 before = chain.origin;
        point = pass_light(connection.light, chain.origin, chain.direction);
        result = add_link(chain, rules, EVENT_TRANSMIT, point.distance - point.margin);
        travelled += distance(before, chain.origin);
    }
    count_rays(slot, chain.links + 1u);
    if (result != LINK_CLEAR) return;
    if (is_order) {
        float radiance = order_radiance(connection, chain, point, travelled);
        if (radiance == 0.0) return;
        wave.connections.at[place].radiance = radiance * connection.radiance;
    }
    wave.connections.at[place].last_distance = point.distance;
    wave.connections.at[place].last_medium = chain.medium;
    wave.connections.at[place].first_link = rules.first_link;
    wave.connections.at[place].links = chain.links;
    mark_lit(slot, kind);
    if (chain.links > 0u || has_any(connection.flags, CONNECTION_SOLVED)) enqueue(QUEUE_CARRY, entry);
}
