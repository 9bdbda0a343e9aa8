// Carries a beam's diffusivity from the light to the first hit.
#include "materials/lobes.glsl"
#include "optics/beam.glsl"
#include "transport/calls.glsl"

layout(location = 0) callableDataInEXT SolveCall call;

const float POINT_SOURCE_AREA = 1e-6; // a point light stands for one square millimetre

// At the last vertex.
Beam source_beam() {
    vec3 travel = -call.direction;
    if (call.light == NONE || LIGHT(call.light).kind == LIGHT_UNIFORM) return beam_from_cone(travel, PI, 0.0);
    if (is_point(call.light))
        return beam_from_cone(travel, POINT_SOURCE_AREA / square(call.distance), 1.0 / call.distance);
    if (is_triangle(call.light)) {
        Triangle t = light_triangle(call.light);
        return beam_from_triangle(travel, call.distance, mat3(vec3(0.0), t.edge1, t.edge2));
    }
    float chord = LIGHT(call.light).chord;
    if (!is_map(call.light)) return beam_from_cone(travel, PI * chord * chord * (1.0 - 0.25 * chord * chord), 0.0);
    uvec2 size = light_map(call.light).size;
    return beam_from_cone(travel, TAU * PI * max(length(travel.xz), 1e-3) / float(size.x * size.y), 0.0);
}

// In square micrometres.
float coherence_at_first_hit(float lambda_nm) {
    Beam beam = source_beam();
    for (uint i = call.end; i > 1u; i--) {
        PathVertex vertex = VERTEX(i - 1u);
        Surface s = surface_at(vertex);
        Optics o = optics_at(s, lambda_nm);
        vec3 travel = from_octahedral(vertex.to_camera);
        if (vertex.event == EVENT_SCATTER) {
            bool glossy = s.model == MODEL_SURFACE && is_rough(s) && !has_body(s);
            scatter_beam(beam, travel, glossy ? 2.0 * square(roughness_of(s, o).alpha.x) : 0.25);
        } else {
            turn_beam(beam, s.frame, travel, incident_index(o, event_kind(vertex.event)), o.n_near);
        }
        fly_beam(beam, vertex.distance);
    }
    return coherence_area(beam, 1e-3 * lambda_nm);
}
