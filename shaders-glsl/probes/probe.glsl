#include "interface/probes.glsl"

layout(local_size_x = 64) in;
layout(push_constant, scalar) uniform ProbeBlock { Probe probe; };

// The body of main() for a function from a query's index to nothing.
#define RUN_PROBE(answer) \
    if (probe.first + gl_GlobalInvocationID.x < probe.end) answer(probe.first + gl_GlobalInvocationID.x)
