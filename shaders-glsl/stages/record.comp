// While training, tells the host of each segment and of the vertex that it led to: see guiding/regions.glsl.
#include "guiding/regions.glsl"
#include "transport/connections.glsl"
#include "transport/queues.glsl"
#include "transport/stepping.glsl"

float connected_light(uint slot) {
    float light = 0.0;
    for (uint lit = wave.tallies.at[slot].lit; lit != 0u; lit &= lit - 1u) {
        light += wave.connections.at[connection_place(slot, findLSB(lit))].worth;
    }
    return light;
}

float item_luminance(uint item) {
    uint first = item * frame.layers.channels;
    return luminance(vec3(wave.items.at[first], wave.items.at[first + 1u], wave.items.at[first + 2u]));
}

void main() {
    uint slot;
    if (!take_entry(slot)) return;
    Walk walk = wave.walks.at[slot];
    if (walk.first_lane > 0u || walk.depth >= VISITS_PER_PATH) return;
    uint item = wave.paths.at[slot].item;
    Visit visit = Visit(vec3(0.0), walk.throughput / walk.survival, UP, wave.landings.at[slot].distance, UP, 0.0,
        item_luminance(item), 0.0, 0.0, VISIT_MADE);

    Vertex vertex = wave.vertices.at[slot];
    if (vertex.material != NONE) {
        Step step = wave.steps.at[slot];
        Outcome outcome = wave.outcomes.at[slot];
        visit.position = vertex.position;
        visit.normal = vertex.normal;
        visit.flags |= flag_if(is_guidable(vertex), VISIT_GUIDABLE);
        visit.direct_light = connected_light(slot);
        if (outcome.pdf > 0.0) {
            float n_near = segment_index(wave.segments.at[slot].wavenumber, wave.paths.at[slot].lambda_nm.x);
            visit.direction = step.direction;
            visit.pdf = step.event == EVENT_SCATTER ? outcome.pdf : 0.0;
            visit.onward_throughput = walk_after(walk, vertex, step, outcome, n_near).throughput / walk.survival;
        }
    }
    Visits(wave.visits).at[(launch.first_pixel + item) * VISITS_PER_PATH + walk.depth] = visit;
}
