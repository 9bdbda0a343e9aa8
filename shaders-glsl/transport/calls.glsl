// The data of the callable shaders. A callable reads only what an earlier launch wrote, and what it writes to memory is
// read only by a later one, so nothing else passes between it and its caller.
#include "interface/wave.glsl"

struct ManifoldCall {
    uint search;
    Solution solution;
};

const Solution NO_SOLUTION = Solution(vec3(0.0), 0.0, vec3(0.0), 0.0, 0u, 0u, 0u, 0.0, 0u, 0u, uvec2(0u));

struct SolveCall {
    uint slot;
    Outcome outcome;
};
