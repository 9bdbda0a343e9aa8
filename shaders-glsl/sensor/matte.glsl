// What a path shows of the backdrop that the image will be laid over.
#include "sensor/measure.glsl"
#include "techniques/techniques.glsl"

// Whether a path has only been transmitted, by glass that the image leaves transparent.
bool sees_through_glass(PathState state) {
    return HAS_COMPOSITING && frame.layers.through != NONE && state.depth > 0u && state.tail == TAIL_DIRECT;
}

// Whether a vertex stands for the ground in that backdrop.
bool is_caught(PathState state, uint vertex_flags) {
    if (!HAS_COMPOSITING || frame.layers.caught == NONE || !has_any(vertex_flags, MATERIAL_CATCHES_SHADOWS)) return false;
    return state.depth == 0u || sees_through_glass(state);
}

// Of unpolarized light on its newest segment, in the mean over the wavelengths that are drawn.
float passed_share(uint slot, Path path, PathState state) {
    vec4 weights = path.coverage * lane_weights(state);
    float share = 0.0;
    for (uint lane = state.first_lane; lane < state.end_lane; lane++) {
        share += weights[lane] * analyse(slot, lane, vec4(1.0, 0.0, 0.0, 0.0)).x;
    }
    return share;
}
