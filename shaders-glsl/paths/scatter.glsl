// The sample pass: draws an event at a vertex. It is scalar, and supplies nothing but probabilities.
#include "guiding/lobes.glsl"
#include "guiding/regions.glsl"
#include "guiding/sunward.glsl"
#include "materials/material.glsl"
#include "paths/calls.glsl"
#include "paths/dimensions.glsl"
#include "pool/queues.glsl"
#include "pool/vertices.glsl"
#include "techniques/techniques.glsl"

float guided_share(PathState state, Vertex vertex) {
    if (HAS_PHASE) return sunward_cone(state, vertex.material).chord > 0.0 ? SUNWARD_SHARE : 0.0;
    return vertex.region == NONE ? 0.0 : pool.guidance.regions.at[vertex.region].guided_share * diffuse_share(vertex);
}

// Mixes the region's lobes into a step that the material drew. `u` is for them if they are to draw it anew.
void guide(inout Step step, Vertex vertex, bool draws, vec2 u) {
    AimedLobes lobes = aim_lobes(pool.guidance.regions.at[vertex.region], vertex.position);
    if (draws) {
        step.event = EVENT_SCATTER;
        step.direction = sample_lobes(lobes, u);
    }
    if (step.event == EVENT_SCATTER) step.guided_pdf = (1.0 - step.own_share) * lobes_pdf(lobes, step.direction);
}

// The same in a medium.
void guide_sunward(inout Step step, PathState state, Vertex vertex, bool draws, vec2 u) {
    Cone cone = sunward_cone(state, vertex.material);
    if (draws) step.direction = sample_sunward(cone, vertex.material, u);
    step.guided_pdf = (1.0 - step.own_share) * sunward_pdf(cone, vertex.material, step.direction);
}

// What the material drew, in its shading frame.
struct MaterialDraw {
    Draw draw;
    float index_ratio; // of the far side over the near one
};

MaterialDraw draw_from_material(Path path, PathState state, Vertex vertex, vec2 u) {
    Surface s = surface_of(vertex);
    Optics o = optics_at(s, path.lambda_nm[state.first_lane]);
    return MaterialDraw(sample_material(s, o, draw_pair(path, state.depth, PAIR_LOBE), u), o.n_far / o.n_near);
}

// `place` is the vertex's in its queue.
Step draw_step(uint place) {
    uint slot = entry_at(place);
    Path path = pool.paths.at[slot];
    PathState state = pool.states.at[slot];
    Vertex vertex = load_vertex(slot);
    Step step;
    step.own_share = 1.0 - guided_share(state, vertex);
    step.guided_pdf = 0.0;
    step.first_companion = 0u;
    vec2 u = draw_pair(path, state.depth, PAIR_DIRECTION);
    bool is_own = choose(u.y, step.own_share);
    MaterialDraw drawn = draw_from_material(path, state, vertex, u);
    if (READS_AFRESH) {
        slot = entry_afresh(place);
        state = pool.states.at[slot];
        vertex = load_vertex(slot);
    }

    // Companion wavelengths follow delta events alone.
    step.event = drawn.draw.event == EVENT_SCATTER && state.first_lane > 0u ? EVENT_ABSORB : drawn.draw.event;
    uint wave = HAS_CRYSTALS ? event_wave(step.event) : WAVE_BOTH;
    if (HAS_CRYSTALS) step.event = without_wave(step.event);
    step.direction = normalize(shading_frame(vertex) * drawn.draw.wi);
    if (step.own_share < 1.0 && HAS_PHASE) guide_sunward(step, state, vertex, !is_own, u);
    else if (step.own_share < 1.0) guide(step, vertex, !is_own, u);
    bool below = is_own ? drawn.draw.wi.z < 0.0 : dot(step.direction, vertex.normal) < 0.0;
    bool straight = !HAS_DIFFUSE && step.event == EVENT_TRANSMIT && is_straight(vertex.flags, vertex.media);
    if (straight) step.direction = -vertex.to_camera;
    bool dispersive = !HAS_DIFFUSE && disperses(vertex, step.event, wave);
    bool forks = dispersive && state.end_lane - state.first_lane > 1u;
    step.flags = flag_if(dispersive, STEP_DISPERSIVE) | flag_if(below, STEP_BELOW) | flag_if(straight, STEP_STRAIGHT)
        | flag_if(forks, STEP_FORKS) | wave << STEP_WAVE_SHIFT;
    step.end_lane = step.event == EVENT_SCATTER && scatters_hero_alone(state, vertex.flags) ? 1u : state.end_lane;
    step.index_ratio = below ? drawn.index_ratio : 1.0;
    return step;
}
