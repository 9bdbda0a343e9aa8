// Next-event estimation: joins each scattering vertex to a sampled point of a light.
#include "guiding/effort.glsl"
#include "scene/lights.glsl"
#include "transport/connections.glsl"
#include "transport/dimensions.glsl"
#include "transport/measure.glsl"
#include "transport/queues.glsl"
#include "transport/reuse.glsl"

// One of a vertex's light samples.
struct LightDraw {
    uint number;
    uint of_all;
    float effort; // the chance with which they are made at all
    Recollection recalled;
};

// Fringes show only in light that comes straight to what the camera sees, from a source with an outline.
bool may_diffract(Walk walk, uint light) {
    return scene.edge_node_count > 0u && !has_any(walk.flags, WALK_SCATTERED) && !is_map(light);
}

// Returns false if it can bring no light.
bool connect_to_light(Path path, Walk walk, Vertex vertex, LightDraw draw, out Connection connection) {
    bool two_sided = has_any(vertex.flags, MATERIAL_SCATTERS_BELOW);
    Receiver receiver = Receiver(vertex.position, two_sided ? vec3(0.0) : vertex.normal, true);
    float u_light = draw_one_of(path, walk.depth, PAIR_LIGHT, draw.number, draw.of_all).x;
    DrawnLight choice = draw_light(draw.recalled, receiver, u_light);
    if (choice.probability == 0.0) return false;
    vec2 u = draw_one_of(path, walk.depth, PAIR_LIGHT_POINT, draw.number, draw.of_all);
    LightSample drawn = sample_light(choice.light, receiver, u);
    vec3 direction = drawn.point.direction;
    float density = float(draw.of_all) * choice.probability * drawn.pdf;
    bool below = dot(direction, vertex.normal) <= 0.0;
    if (density <= 0.0 || drawn.point.distance <= 0.0 || (below && !two_sided)) return false;
    Emission emission = light_emission(choice.light, drawn.point);
    if (is_dark(emission)) return false;

    vec4 radiance = weighted_radiance(emission, path, scattering_weights(walk, vertex) / (density * draw.effort));
    connection = new_connection(choice.light, EVENT_SCATTER, direction, radiance);
    connection.origin = leave_vertex(vertex, direction, below);
    // Starting off the surface changes the way to the light a little.
    LightPoint from_origin = pass_light(choice.light, connection.origin, direction);
    connection.reach = max(from_origin.distance - from_origin.margin, 0.0);
    connection.last_distance = drawn.point.distance;
    connection.last_medium = below ? far_medium(vertex.media) : near_medium(vertex.media);
    connection.light_density = is_point(choice.light) ? 0.0 : float(draw.of_all) * choice.fresh_probability * drawn.pdf;
    uint noise = draw_noise(path, walk, NOISE_SHADOW) + draw.number;
    connection.alpha_seed = make_alpha_seed(noise, has_any(vertex.flags, VERTEX_CUTAWAY));
    connection.alpha_seed |= flag_if(may_diffract(walk, choice.light), SEED_PAST_EDGES);
    return true;
}

void main() {
    uint slot;
    if (!take_entry(slot)) return;
    Path path = wave.paths.at[slot];
    Walk walk = wave.walks.at[slot];
    Vertex vertex = wave.vertices.at[slot];
    uint samples = light_samples(!has_any(walk.flags, WALK_SCATTERED));
    Recollection recalled = recall(walk, vertex.position, REUSE_LIGHTS, 0u, scene.light_count);
    LightDraw draw = LightDraw(0u, samples, light_effort(walk, vertex.region), recalled);
    if (to_unit(draw_noise(path, walk, NOISE_LIGHT_EFFORT)) >= draw.effort) return;

    for (; draw.number < draw.of_all; draw.number++) {
        Connection connection;
        if (!connect_to_light(path, walk, vertex, draw, connection)) continue;
        uint kind = draw.number == 0u ? CONNECTION_LIGHT : CONNECTION_SECOND_LIGHT;
        wave.connections.at[connection_place(slot, kind)] = connection;
        enqueue(QUEUE_SHADOWS, connection_entry(slot, kind));
        if (has_any(connection.alpha_seed, SEED_PAST_EDGES)) enqueue(QUEUE_EDGES, connection_entry(slot, kind));
    }
}
