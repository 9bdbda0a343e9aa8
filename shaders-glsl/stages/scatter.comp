// The sample pass: draws an event at each vertex of one family. It is scalar, and supplies nothing but probabilities.
#include "guiding/lobes.glsl"
#include "guiding/regions.glsl"
#include "materials/material.glsl"
#include "transport/dimensions.glsl"
#include "transport/measure.glsl"
#include "transport/queues.glsl"

float guided_share(Vertex vertex) {
    return vertex.region == NONE ? 0.0 : wave.guidance.regions.at[vertex.region].guided_share * diffuse_share(vertex);
}

// Mixes the region's lobes into a step that the material drew. `u` is for them if they are to draw it anew.
void guide(inout Step step, Vertex vertex, bool draws, vec2 u) {
    AimedLobes lobes = aim_lobes(wave.guidance.regions.at[vertex.region], vertex.position);
    if (draws) {
        step.event = EVENT_SCATTER;
        step.direction = sample_lobes(lobes, u);
    }
    if (step.event == EVENT_SCATTER) step.guided_pdf = (1.0 - step.own_share) * lobes_pdf(lobes, step.direction);
}

void main() {
    uint slot;
    if (!take_entry(slot)) return;
    Path path = wave.paths.at[slot];
    Walk walk = wave.walks.at[slot];
    Vertex vertex = wave.vertices.at[slot];
    Step step;
    step.own_share = 1.0 - guided_share(vertex);
    step.guided_pdf = 0.0;
    vec2 u = draw_pair(path, walk.depth, PAIR_DIRECTION);
    bool is_own = choose(u.y, step.own_share);

    Surface s = surface_of(vertex);
    Optics o = optics_at(s, wave.paths.at[slot].lambda_nm[walk.first_lane]);
    Draw draw = sample_material(s, o, draw_pair(path, walk.depth, PAIR_LOBE), u);
    // Companion wavelengths follow delta events alone.
    step.event = draw.event == EVENT_SCATTER && walk.first_lane > 0u ? EVENT_ABSORB : draw.event;
    step.direction = normalize(shading_frame(vertex) * draw.wi);
    if (step.own_share < 1.0) guide(step, vertex, !is_own, u);

    bool below = is_own ? draw.wi.z < 0.0 : dot(step.direction, vertex.normal) < 0.0;
    bool straight = step.event == EVENT_TRANSMIT && is_straight(s.flags, s.media);
    if (straight) step.direction = -vertex.to_camera;
    step.flags = flag_if(disperses(s, step.event), STEP_DISPERSIVE) | flag_if(below, STEP_BELOW)
        | flag_if(straight, STEP_STRAIGHT);
    step.end_lane = step.event == EVENT_SCATTER && scatters_hero_alone(walk, vertex.flags) ? 1u : walk.end_lane;
    step.index_ratio = below ? o.n_far / o.n_near : 1.0;
    step.unused = uvec3(0u);
    wave.steps.at[slot] = step;
}
