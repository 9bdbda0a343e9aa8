// How a step changes a path's state and its generalized ray.
#include "paths/calls.glsl"
#include "sensor/passes.glsl"
#include "techniques/orders/fan.glsl"

// What the solve found that a step does to the path.
struct Outcome {
    float pdf; // for the drawing wavelength; 0 ends the path
    float throughput; // the largest among the wavelengths
    float densities;
    uint pass;
};

// The family that has no delta events is compiled without their code.
bool scatters(Step step) { return HAS_DIFFUSE || step.event == EVENT_SCATTER; }

PathState after_scattering(PathState state, Step step, Outcome outcome) {
    state.flags &= PATH_DISPERSED | PATH_CUTAWAY | PATH_GREY;
    state.scatterings++;
    state.end_lane = step.end_lane;
    state.densities = step.end_lane == 1u ? 1.0 : outcome.densities;
    return state;
}

PathState after_delta(PathState state, Vertex vertex, Step step, Outcome outcome) {
    if (!has_any(state.flags, PATH_DISPERSED)) state.densities = outcome.densities;
    state.drawn_pdf *= outcome.pdf;
    if (has_any(step.flags, STEP_STRAIGHT)) return state;
    if (step.event != EVENT_TRANSMIT || has_any(vertex.flags, MATERIAL_STEERED | VERTEX_CRYSTAL)) state.flags &= ~PATH_FROM_ORDER;
    state.flags |= flag_if(is_diffracted(step.event), PATH_FROM_ORDER);
    state.flags |= flag_if(has_any(step.flags, STEP_DISPERSIVE), PATH_DISPERSED);
    return state;
}

// `n_near` is the index of the medium in which the path came.
PathState state_after(PathState state, Vertex vertex, Step step, Outcome outcome, float n_near) {
    state = scatters(step) ? after_scattering(state, step, outcome) : after_delta(state, vertex, step, outcome);
    if (!has_any(step.flags, STEP_STRAIGHT)) state.tail = next_tail(state.tail, step.event, vertex.flags);
    state.flags &= ~(PATH_REPEATED | PATH_PAST_MEDIA | PATH_PAST_CRYSTALS | PATH_WAVE);
    state.flags |= flag_if(has_any(vertex.flags, VERTEX_CUTAWAY), PATH_CUTAWAY) | wave_of(step) << PATH_WAVE_SHIFT;
    if (!has_any(vertex.flags, VERTEX_GREY)) state.flags &= ~PATH_GREY;
    if (has_any(vertex.flags, MATERIAL_SCATTERS)) state.flags |= PATH_PAST_BODY;
    if (has_any(step.flags, STEP_BELOW)) state.media = vertex.beyond;
    if (HAS_COMPOSITING) state.flags = with_pass(state.flags, outcome.pass);
    state.travelled += vertex.distance;
    state.depth++;
    float lanes = float(state.end_lane - state.first_lane);
    float share = has_any(state.flags, PATH_DISPERSED) ? 1.0 : lanes / state.densities;
    // Radiance is denser inside a medium, which is no reason to stop.
    state.throughput = outcome.throughput * share * square(n_near * step.index_ratio);
    return state;
}

// Another wavelength could come the same way only through dispersive faces that are all parallel, as a cover's are.
// `before` is the path's state before a delta event, and `after` loses PATH_SOLVABLE if the event ends that.
Cover cover_after(Cover cover, PathState before, inout PathState after, Vertex vertex, Step step, float n_near) {
    cover.lift = cover_lift_at(cover, vertex, n_near);
    if (has_any(step.flags, STEP_STRAIGHT)) return cover;
    bool dispersed = has_any(before.flags, PATH_DISPERSED);
    if (!dispersed && has_any(step.flags, STEP_DISPERSIVE)) cover.normal = vertex.normal;
    bool parallel = !dispersed || abs(dot(cover.normal, vertex.normal)) > PARALLEL;
    bool parts = HAS_CRYSTALS && has_any(vertex.flags, VERTEX_CRYSTAL);
    if (is_diffracted(step.event) || !parallel || parts) after.flags &= ~PATH_SOLVABLE;
    return cover;
}

Anchor anchor_at(Vertex vertex, uint depth) {
    vec3 normal = has_any(vertex.flags, MATERIAL_SCATTERS_BELOW) ? vec3(0.0) : vertex.normal;
    return Anchor(vertex.position, depth, normal, 0u);
}

// It has no key yet.
Segment segment_after(Vertex vertex, Step step) {
    GeneralizedRay ray =
        GeneralizedRay(vertex.position, step.direction, vertex.wavenumber, vertex.waist, vertex.past_waist);
    if (scatters(step)) {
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
