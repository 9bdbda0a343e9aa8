#include "interface/probes.glsl"

layout(local_size_x = 64) in;
layout(push_constant) uniform ProbeBlock { Probe probe; };

// The query that this invocation answers. Returns false if there is none.
bool take_query(out uint index) {
    index = probe.first + gl_GlobalInvocationID.x;
    return index < probe.end;
}
