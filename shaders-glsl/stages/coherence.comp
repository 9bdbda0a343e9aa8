// The coherence layer: carries a beam's diffusivity from the light of each connection to the path's first vertex.
#include "materials/events.glsl"
#include "optics/beam.glsl"
#include "scene/lights.glsl"
#include "scene/vertex.glsl"
#include "transport/connections.glsl"
#include "transport/items.glsl"
#include "transport/queues.glsl"

const float LAYER_NM = 550.0;
const float POINT_SOURCE_AREA = 1e-6; // a point light stands for one square millimetre
const uint LAMP_POINTS = 128u;

// By van Cittert and Zernike, coherence follows from how the whole lamp looks from a point.
Beam lamp_beam(uint light, vec3 from, vec3 travel, float distance) {
    mat2x3 axes = mat2x3(frame_about(travel));
    float total = 0.0;
    vec2 sum = vec2(0.0);
    mat2 squares = mat2(0.0);
    for (uint i = 0u; i < LAMP_POINTS; i++) {
        uint part = choose_in_lamp(lamp_of(light), (float(i) + 0.5) / float(LAMP_POINTS)).light;
        Triangle t = light_triangle(part);
        vec3 offset = point_on(t, sample_barycentrics(fract(0.5 + float(i) * vec2(0.7548777, 0.5698403)))) - from;
        vec3 direction = normalize_or(offset, UP);
        uint material = scene.instances.at[emissive_triangle(part).instance].material;
        float facing = -dot(direction, t.normal);
        if (has_any(scene.materials.at[material].flags, MATERIAL_EMITS_BOTH_WAYS)) facing = abs(facing);
        float weight = max(facing, 0.0) * square(distance) / max(length2(offset), 1e-30);
        vec2 angle = direction * axes;
        total += weight;
        sum += weight * angle;
        squares += weight * outerProduct(angle, angle);
    }
    vec2 mean = sum / max(total, 1e-30);
    return Beam(travel, squares / max(total, 1e-30) - outerProduct(mean, mean), mat2(1.0 / distance));
}

// Where the light first meets a surface.
Beam source_beam(Connection connection, vec3 position, vec3 travel) {
    uint light = connection.light;
    float distance = connection.last_distance;
    // A laser is coherent over all its width.
    if (connection.beam_radius > 0.0)
        return beam_from_cone(travel, square(1e-9 * LAYER_NM / connection.beam_radius) / PI, 0.0);
    if (light == NONE) return beam_from_cone(travel, PI, 0.0);
    if (is_triangle(light)) return lamp_beam(light, position, travel, distance);
    Light source = scene.lights.at[light];
    if (source.kind == LIGHT_POINT) return beam_from_cone(travel, POINT_SOURCE_AREA / square(distance), 1.0 / distance);
    if (source.kind == LIGHT_UNIFORM) return beam_from_cone(travel, PI, 0.0);
    float chord2 = square(source.chord);
    if (source.kind == LIGHT_DISTANT) return beam_from_cone(travel, PI * chord2 * (1.0 - 0.25 * chord2), 0.0);
    uvec2 size = light_map(light).size;
    return beam_from_cone(travel, TAU * PI * max(length(travel.xz), 1e-3) / float(size.x * size.y), 0.0);
}

// The angular variance that a scattering event adds.
float lobe_variance(Vertex vertex) {
    Material material = scene.materials.at[vertex.material];
    float metallic = number_at(material.numbers[SLOT_METALLIC], vertex.first_texel);
    float transmission = number_at(material.numbers[SLOT_TRANSMISSION], vertex.first_texel);
    if (metallic < 1.0 && transmission < 1.0) return 0.25;
    float roughness = number_at(material.numbers[SLOT_ROUGHNESS], vertex.first_texel);
    float measured = TAU * roughness / max(number_at(material.numbers[SLOT_CORRELATION_NM], vertex.first_texel), 1.0);
    return 2.0 * square(has_any(vertex.flags, MATERIAL_MEASURED) ? measured : roughness * roughness);
}

void cross_vertex(inout Beam beam, Vertex vertex, uint event) {
    if (event == EVENT_SCATTER) {
        scatter_beam(beam, vertex.to_camera, lobe_variance(vertex));
        return;
    }
    uint before = event_kind(event) == EVENT_REFLECT ? near_medium(vertex.media) : far_medium(vertex.media);
    mat2 bulge = mat2(vertex.curvature.xy, vertex.curvature.yz);
    turn_beam(beam, shading_frame(vertex), bulge, vertex.to_camera, medium_index(before, LAYER_NM).x,
        medium_index(near_medium(vertex.media), LAYER_NM).x);
}

// The light's direction of travel where it reaches the last link.
vec3 arriving_travel(Connection connection, Vertex last) {
    uint light = connection.light;
    if (connection.links == 0u) return -connection.direction;
    if (is_infinite(light)) return is_map(light) ? last.to_camera : -scene.lights.at[light].axis;
    vec3 source = is_point(light) ? scene.lights.at[light].position : point_on(light_triangle(light), vec2(1.0 / 3.0));
    return normalize_or(last.position - source, UP);
}

// In square micrometres. `own_links` of the path's vertices come before the connection's links.
float coherence_at_first_vertex(uint slot, uint place, uint own_links) {
    Connection connection = wave.connections.at[place];
    Beam beam;
    for (uint count = own_links + connection.links; count > 0u; count--) {
        bool is_own = count <= own_links;
        Link link =
            wave.links.at[is_own ? path_link(slot, count - 1u) : connection.first_link + count - 1u - own_links];
        Vertex vertex = vertex_of_link(link, 0.0, scratch_texel(place));
        if (count == own_links + connection.links)
            beam = source_beam(connection, vertex.position, arriving_travel(connection, vertex));
        if (count == 1u) break;
        cross_vertex(
            beam, vertex, count == own_links && connection.event != EVENT_ABSORB ? connection.event : link.event);
        fly_beam(beam, link.distance);
    }
    return coherence_area(beam, 1e-3 * LAYER_NM);
}

void main() {
    uint slot;
    if (!take_entry(slot)) return;
    uint depth = wave.walks.at[slot].depth;
    uint item = wave.paths.at[slot].item;
    for (uint lit = wave.tallies.at[slot].lit; lit != 0u; lit &= lit - 1u) {
        uint kind = findLSB(lit);
        uint place = connection_place(slot, kind);
        float worth = wave.connections.at[place].worth;
        uint own_links = kind == CONNECTION_ARRIVAL ? depth : depth + 1u;
        if (worth <= 0.0 || own_links == 0u) continue;
        float area = coherence_at_first_vertex(slot, place, own_links);
        if (!is_finite(worth * area)) continue;
        add_to_item(item, frame.layers.coherence, worth * area);
        add_to_item(item, frame.layers.coherence + 1u, worth);
    }
}
