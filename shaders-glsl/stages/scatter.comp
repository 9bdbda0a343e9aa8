// The sample pass: draws an event at each vertex of one family. It is scalar, and supplies nothing but probabilities.
#include "materials/material.glsl"
#include "transport/dimensions.glsl"
#include "transport/measure.glsl"
#include "transport/queues.glsl"

void main() {
    uint slot;
    if (!take_entry(slot)) return;
    Path path = wave.paths.at[slot];
    Walk walk = wave.walks.at[slot];
    Vertex vertex = wave.vertices.at[slot];
    Surface s = surface_of(vertex);
    Optics o = optics_at(s, wave.paths.at[slot].lambda_nm[walk.first_lane]);
    Draw draw = sample_material(s, o, draw_pair(path, walk.depth, PAIR_LOBE), draw_pair(path, walk.depth, PAIR_DIRECTION));
    // Companion wavelengths follow delta events alone.
    if (draw.event == EVENT_SCATTER && walk.first_lane > 0u) draw = ABSORBED;

    bool below = draw.wi.z < 0.0;
    bool straight = draw.event == EVENT_TRANSMIT && is_straight(s.flags, s.media);
    Step step;
    step.event = draw.event;
    step.direction = straight ? -vertex.to_camera : normalize(shading_frame(vertex) * draw.wi);
    step.flags = flag_if(disperses(s, draw.event), STEP_DISPERSIVE) | flag_if(below, STEP_BELOW) | flag_if(straight, STEP_STRAIGHT);
    step.end_lane = draw.event == EVENT_SCATTER && scatters_hero_alone(walk, vertex.flags) ? 1u : walk.end_lane;
    step.index_ratio = below ? o.n_far / o.n_near : 1.0;
    step.unused = 0u;
    wave.steps.at[slot] = step;
}
