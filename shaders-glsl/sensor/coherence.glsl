// The coherence layer: carries a beam's diffusivity from a light to the path's first vertex.
#include "lights/lights.glsl"
#include "materials/events.glsl"
#include "optics/beam.glsl"
#include "pool/vertices.glsl"

const float LAYER_NM = 550.0;
// Of the angles into which a diffuse surface scatters. A medium counts as one.
const float DIFFUSE_VARIANCE = 0.25;

// Where the light first meets a surface, at a link. `light` is NONE for an emitter that is never sampled.
Beam source_beam(uint light, LightPoint point, Link link) {
    if (light == NONE || link.instance == NONE) return beam_from_cone(-point.direction, PI, 0.0);
    Hit hit = Hit(link.instance, link.primitive, link.barycentrics);
    return light_beam(light, point_on(triangle_of(hit), hit.barycentrics), -point.direction, point.distance);
}

// A laser is coherent over all its width.
Beam laser_beam(vec3 travel, float radius) {
    return beam_from_cone(travel, square(1e-9 * LAYER_NM / radius) / PI, 0.0);
}

// The angular variance that a scattering event adds.
float lobe_variance(Vertex vertex) {
    float metallic = slot_at(vertex.material, SLOT_METALLIC, vertex.first_texel);
    float transmission = slot_at(vertex.material, SLOT_TRANSMISSION, vertex.first_texel);
    if (metallic < 1.0 && transmission < 1.0) return DIFFUSE_VARIANCE;
    float roughness = slot_at(vertex.material, SLOT_ROUGHNESS, vertex.first_texel);
    float measured = TAU * roughness / max(slot_at(vertex.material, SLOT_CORRELATION_NM, vertex.first_texel), 1.0);
    return 2.0 * square(has_any(vertex.flags, MATERIAL_MEASURED) ? measured : roughness * roughness);
}

// Through a link and along the segment after it. `scratch` is as for scratch_texels.
void beam_across_link(inout Beam beam, Link link, uint scratch) {
    if (link.instance == NONE) {
        scatter_beam(beam, link.to_camera, DIFFUSE_VARIANCE);
        fly_beam(beam, link.distance);
        return;
    }
    Vertex vertex = vertex_of_link(link, 0.0, scratch_texels(scratch));
    if (link.event == EVENT_SCATTER) {
        scatter_beam(beam, vertex.to_camera, lobe_variance(vertex));
    } else {
        uint before = event_kind(link.event) == EVENT_REFLECT ? near_medium(vertex.media) : far_medium(vertex.media);
        mat2 bulge = mat2(vertex.curvature.xy, vertex.curvature.yz);
        turn_beam(beam, shading_frame(vertex), bulge, vertex.to_camera, medium_index(before, LAYER_NM).x,
            medium_index(near_medium(vertex.media), LAYER_NM).x);
    }
    fly_beam(beam, link.distance);
}

// In square micrometres, for a beam that reaches the last of a path's `vertices`, and takes `event` there.
float coherence_at_first_vertex(Beam beam, uint slot, uint vertices, uint event, uint scratch) {
    for (uint count = vertices; count > 1u; count--) {
        Link link = own_link(slot, count - 1u);
        if (count == vertices) link.event = event;
        beam_across_link(beam, link, scratch);
    }
    return coherence_area(beam, 1e-3 * LAYER_NM);
}
