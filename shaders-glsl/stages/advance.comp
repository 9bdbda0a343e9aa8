// Takes each path past its vertex, by Russian roulette. One that ends hands its slot to a companion wavelength, if any
// waits, and else frees it.
#include "guiding/effort.glsl"
#include "transport/connections.glsl"
#include "transport/dimensions.glsl"
#include "transport/measure.glsl"
#include "transport/queues.glsl"
#include "transport/stepping.glsl"

void set_out(uint slot, Path path, Walk walk, Segment segment) {
    segment.alpha_seed = make_alpha_seed(draw_noise(path, walk, NOISE_SEGMENT), has_any(walk.flags, WALK_CUTAWAY));
    wave.walks.at[slot] = walk;
    wave.segments.at[slot] = segment;
}

// Returns whether the path goes on.
bool take_step(uint slot, Path path, Walk before) {
    Vertex vertex = wave.vertices.at[slot];
    if (vertex.material == NONE) return false;
    Outcome outcome = wave.outcomes.at[slot];
    if (outcome.pdf <= 0.0) return false;
    Step step = wave.steps.at[slot];
    float lambda_nm = wave.paths.at[slot].lambda_nm[before.first_lane];
    float wavenumber = wave.segments.at[slot].wavenumber;
    Walk walk = walk_after(before, vertex, step, outcome, segment_index(wavenumber, lambda_nm));
    Segment segment = segment_after(vertex, step, wavenumber);
    if (before.depth < wave.links_per_path) wave.links.at[path_link(slot, before.depth)].event = step.event;
    if (is_diffracted(step.event)) {
        Fan fan = fan_of(before, vertex, lambda_nm);
        fan.event = step.event;
        wave.fans.at[slot] = fan;
    }

    bool forks = has_any(step.flags, STEP_DISPERSIVE) && walk.end_lane - walk.first_lane > 1u;
    if (forks) {
        walk.flags |= WALK_FORKED;
        wave.forks.at[slot] = Fork(walk, segment, wave.fans.at[slot]);
        walk.end_lane = 1u;
    } else {
        float chance = survival_chance(before, walk, vertex.region);
        if (draw_pair(path, walk.depth, PAIR_LIGHT).y >= chance) return false;
        walk = after_roulette(before, walk, vertex.region, chance);
    }
    set_out(slot, path, walk, segment);
    return true;
}

// Takes up the next companion wavelength at the fork, in its own direction. Returns false if there is none.
bool resume_companion(uint slot, Path path, Walk ended) {
    if (!has_any(ended.flags, WALK_FORKED)) return false;
    uint lane = ended.first_lane + 1u;
    while (lane < LANES && wave.companions.at[slot * LANES + lane].w <= 0.0) lane++;
    if (lane == LANES) return false;
    Fork fork = wave.forks.at[slot];
    fork.walk.first_lane = lane;
    fork.walk.end_lane = lane + 1u;
    fork.segment.direction = wave.companions.at[slot * LANES + lane].xyz;
    fork.segment.wavenumber *= path.lambda_nm.x / path.lambda_nm[lane];
    wave.fans.at[slot] = fork.fan;
    set_out(slot, path, fork.walk, fork.segment);
    return true;
}

// The last path of a batch to end launches `gather`.
void finish(uint slot, Path path) {
    wave.walks.at[slot].flags = 0u;
    add_to_item(path.item, frame.layers.rays, float(wave.tallies.at[slot].rays));
    uint count = subgroupBallotBitCount(subgroupBallot(true));
    if (!subgroupElect()) return;
    uint finished = atomicAdd(wave.progress.at[0].items_finished, count) + count;
    if (finished == launch.pixels * launch.samples) lengthen(QUEUE_GATHER, launch.pixels);
}

void main() {
    uint slot = gl_GlobalInvocationID.x;
    if (slot >= wave.slots) return;
    bool live = has_any(wave.walks.at[slot].flags, WALK_LIVE);
    if (live) {
        Path path = wave.paths.at[slot];
        Walk walk = wave.walks.at[slot];
        live = take_step(slot, path, walk) || resume_companion(slot, path, walk);
        if (!live) finish(slot, path);
    }
    if (live) enqueue(QUEUE_ONWARD_RAYS, slot);
    else if (slot < launch.open_slots && wave.progress.at[0].items_taken < launch.pixels * launch.samples)
        enqueue(QUEUE_FREE, slot);
}
