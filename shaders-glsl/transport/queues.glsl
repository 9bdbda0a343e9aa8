// Queues, for compute stages. A queue's order never affects a pixel.
#extension GL_KHR_shader_subgroup_ballot : require
#include "transport/launch.glsl"

layout(local_size_x = GROUP_SIZE) in;

bool take_entry(out uint entry) { return entry_at(gl_GlobalInvocationID.x, entry); }

// Takes one atomic for a subgroup, and keeps neighbours together. All that call it together name the same queue.
void enqueue(uint queue, uint entry) {
    uvec4 callers = subgroupBallot(true);
    uint first = 0u;
    if (subgroupElect()) first = lengthen(queue, subgroupBallotBitCount(callers));
    uint place = subgroupBroadcastFirst(first) + subgroupBallotExclusiveBitCount(callers);
    wave.entries.at[wave.queue_starts[queue] + place] = entry;
}
