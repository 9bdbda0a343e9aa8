// Next-event estimation: joins each scattering vertex to a sampled point of a light.
#include "scene/lights.glsl"
#include "transport/connections.glsl"
#include "transport/dimensions.glsl"
#include "transport/measure.glsl"
#include "transport/queues.glsl"

void main() {
    uint slot;
    if (!take_entry(slot)) return;
    Path path = wave.paths.at[slot];
    Walk walk = wave.walks.at[slot];
    Vertex vertex = wave.vertices.at[slot];
    bool two_sided = has_any(vertex.flags, MATERIAL_SCATTERS_BELOW);

    Receiver receiver = Receiver(vertex.position, two_sided ? vec3(0.0) : vertex.normal, true);
    LightChoice choice = choose_light(receiver, draw_pair(path, walk.depth, PAIR_LIGHT).x);
    if (choice.probability == 0.0) return;
    LightSample drawn = sample_light(choice.light, vertex.position, draw_pair(path, walk.depth, PAIR_LIGHT_POINT));
    vec3 direction = drawn.point.direction;
    float density = choice.probability * drawn.pdf;
    bool below = dot(direction, vertex.normal) <= 0.0;
    if (density <= 0.0 || drawn.point.distance <= 0.0 || (below && !two_sided)) return;
    Emission emission = light_emission(choice.light, drawn.point);
    if (is_dark(emission)) return;

    vec4 radiance = weighted_radiance(emission, path, scattering_weights(walk, vertex) / density);
    Connection connection = new_connection(choice.light, EVENT_SCATTER, direction, radiance);
    connection.origin = leave_vertex(vertex, direction, below);
    // Starting off the surface changes the way to the light a little.
    LightPoint from_origin = pass_light(choice.light, connection.origin, direction);
    connection.reach = max(from_origin.distance - from_origin.margin, 0.0);
    connection.last_distance = drawn.point.distance;
    connection.last_medium = below ? far_medium(vertex.media) : near_medium(vertex.media);
    connection.light_density = is_point(choice.light) ? 0.0 : density;
    connection.alpha_seed = make_alpha_seed(draw_noise(path, walk, NOISE_SHADOW), has_any(vertex.flags, VERTEX_CUTAWAY));
    wave.connections.at[connection_place(slot, CONNECTION_LIGHT)] = connection;
    enqueue(QUEUE_SHADOWS, connection_entry(slot, CONNECTION_LIGHT));
}
