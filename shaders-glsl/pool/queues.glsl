// Queues. Their order never affects a pixel.
//
// Each invocation takes its place by an atomic of its own. GPU compilers join those of a subgroup into one, and doing
// so here would rely on a reconvergence that Vulkan does not promise.
#include "interface/bindings.glsl"

layout(push_constant) uniform LaunchBlock { Launch launch; };

// Whether an invocation has work, among `count` that have. The first tells the host that its stage has started.
bool has_work(uint invocation, uint count) {
    if (invocation == 0u) pool.breadcrumbs.at[launch.stage] = launch.phase;
    return invocation < count;
}

// The same for a stage that works on a queue.
bool has_work(uint invocation) {
    return has_work(invocation, min(launch.queues.at[launch.queue].count, pool.queues[launch.queue].capacity));
}

uint entry_at(uint place) { return pool.entries.at[pool.queues[launch.queue].first_entry + place]; }

layout(buffer_reference, buffer_reference_align = 4) volatile readonly buffer UintsAfresh { uint at[]; };

// The same, but a compiler cannot know that. What is loaded by way of it is loaded anew, and not kept in registers from
// an earlier load.
uint entry_afresh(uint place) { return UintsAfresh(pool.entries).at[pool.queues[launch.queue].first_entry + place]; }

void meet_limit(uint limit) { atomicOr(pool.alarms.at[0].limits_met, limit); }

// The first of `count` places in a queue that no stage is launched on, or NONE if it is full.
uint take_places(uint queue, uint count) {
    uint first = atomicAdd(launch.queues.at[queue].count, count);
    return first + count <= pool.queues[queue].capacity ? first : NONE;
}

// One place, for which an invocation will be launched.
uint take_place_in(Queues queues, uint queue) {
    uint place = atomicAdd(queues.at[queue].count, 1u);
    if (place >= pool.queues[queue].capacity) return NONE;
    if (place % GROUP_SIZE == 0u) atomicAdd(queues.at[queue].groups, 1u);
    return place;
}

uint take_place(uint queue) { return take_place_in(launch.queues, queue); }

// For a queue that has room for all that a round can ask of it.
void enqueue_in(Queues queues, uint queue, uint entry) {
    uint place = take_place_in(queues, queue);
    if (place != NONE) pool.entries.at[pool.queues[queue].first_entry + place] = entry;
    else atomicOr(pool.alarms.at[0].overflowed, 1u << queue);
}

void enqueue(uint queue, uint entry) { enqueue_in(launch.queues, queue, entry); }

void trace_next_round(uint slot) { enqueue_in(launch.next_queues, QUEUE_RAYS, slot); }
