// What every stage is given: this round's queues, and which of them to work on.
#include "interface/bindings.glsl"

layout(push_constant) uniform LaunchBlock { Launch launch; };

// The entry at a place in the stage's queue. Returns false past its end.
bool entry_at(uint place, out uint entry) {
    bool exists = place < launch.queues.at[launch.queue].count;
    entry = exists ? wave.entries.at[wave.queue_starts[launch.queue] + place] : NONE;
    return exists;
}

// Makes room for entries, and returns the place of the first.
uint lengthen(uint queue, uint count) {
    uint first = atomicAdd(launch.queues.at[queue].count, count);
    uint groups_before = (first + GROUP_SIZE - 1u) / GROUP_SIZE;
    uint groups = (first + count + GROUP_SIZE - 1u) / GROUP_SIZE;
    if (groups > groups_before) atomicAdd(launch.queues.at[queue].groups, groups - groups_before);
    return first;
}

// For ray-tracing stages, which need not have subgroup operations.
void enqueue_alone(uint queue, uint entry) { wave.entries.at[wave.queue_starts[queue] + lengthen(queue, 1u)] = entry; }
