// How a step changes a path's walk and its generalized ray.
#include "transport/fan.glsl"

Walk after_scattering(Walk walk, Vertex vertex, Step step, Outcome outcome) {
    uint kept = walk.flags & (WALK_LIVE | WALK_DISPERSED | WALK_FORKED | WALK_CUTAWAY);
    uint scattered = WALK_SCATTERED | flag_if(has_any(walk.flags, WALK_SCATTERED), WALK_SCATTERED_TWICE);
    walk.flags = kept | scattered | WALK_FROM_SCATTER | WALK_ANCHORED;
    walk.anchor = vertex.position;
    walk.anchor_normal = has_any(vertex.flags, MATERIAL_SCATTERS_BELOW) ? vec3(0.0) : vertex.normal;
    walk.anchor_depth = walk.depth;
    walk.end_lane = step.end_lane;
    walk.densities = step.end_lane == 1u ? 1.0 : outcome.densities;
    return walk;
}

// Another wavelength could come the same way only through dispersive faces that are all parallel, as a cover's are.
Walk with_cover(Walk walk, Vertex vertex, Step step) {
    bool dispersed = has_any(walk.flags, WALK_DISPERSED);
    if (!dispersed && has_any(step.flags, STEP_DISPERSIVE)) walk.cover_normal = vertex.normal;
    bool parallel = !dispersed || abs(dot(walk.cover_normal, vertex.normal)) > PARALLEL;
    if (is_diffracted(step.event) || !parallel) walk.flags &= ~WALK_SOLVABLE;
    return walk;
}

Walk after_delta(Walk walk, Vertex vertex, Step step, Outcome outcome) {
    if (!has_any(walk.flags, WALK_DISPERSED)) walk.densities = outcome.densities;
    walk.drawn_pdf *= outcome.pdf;
    if (has_any(step.flags, STEP_STRAIGHT)) return walk;

    walk = with_cover(walk, vertex, step);
    bool refracted = step.event == EVENT_TRANSMIT;
    walk.flags &= ~(WALK_FROM_SCATTER | flag_if(!has_any(vertex.flags, VERTEX_MANIFOLD), WALK_ANCHORED));
    if (!refracted || has_any(vertex.flags, MATERIAL_STEERED)) walk.flags &= ~WALK_FROM_ORDER;
    walk.flags |= flag_if(!refracted, WALK_MIRRORED) | flag_if(is_diffracted(step.event), WALK_FROM_ORDER);
    walk.flags |= flag_if(has_any(step.flags, STEP_DISPERSIVE), WALK_DISPERSED);
    return walk;
}

float segment_index(float wavenumber, float lambda_nm) { return wavenumber * lambda_nm / (TAU * 1e9); }

// `n_near` is the index of the medium in which the path came.
Walk walk_after(Walk walk, Vertex vertex, Step step, Outcome outcome, float n_near) {
    walk.cover_lift = cover_lift_at(walk, vertex, n_near);
    walk = step.event == EVENT_SCATTER ? after_scattering(walk, vertex, step, outcome)
                                       : after_delta(walk, vertex, step, outcome);
    walk.flags |= flag_if(has_any(vertex.flags, VERTEX_CUTAWAY), WALK_CUTAWAY);
    if (has_any(step.flags, STEP_BELOW)) walk.media = vertex.beyond;
    walk.travelled += vertex.distance;
    walk.depth++;
    float share = has_any(walk.flags, WALK_DISPERSED) ? 1.0 : float(walk.end_lane - walk.first_lane) / walk.densities;
    // Radiance is denser inside a medium, which is no reason to stop.
    walk.throughput = outcome.throughput * share * square(n_near * step.index_ratio);
    return walk;
}

// It has no alpha seed yet.
Segment segment_after(Vertex vertex, Step step, float wavenumber) {
    GeneralizedRay ray = GeneralizedRay(vertex.position, step.direction, wavenumber, vertex.waist, vertex.past_waist);
    if (step.event == EVENT_SCATTER) {
        // The lit patch is the new source, so the ray keeps its width and forgets its curvature.
        ray.waist = ray_beta(ray);
        ray.past_waist = 0.0;
        ray.wavenumber *= step.index_ratio;
    } else if (!has_any(step.flags, STEP_STRAIGHT)) {
        vec3 leaving = step.direction * shading_frame(vertex);
        cross_interface(ray, dot(vertex.to_camera, vertex.normal), leaving, step.index_ratio, vertex.curvature);
    }
    vec3 origin = leave_vertex(vertex, step.direction, has_any(step.flags, STEP_BELOW));
    return Segment(origin, ray.wavenumber, ray.direction, ray.waist, ray.past_waist, FAR, 0u, 0u);
}
