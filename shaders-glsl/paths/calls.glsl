// The data of the callable shaders. Nothing else passes between a callable and its caller: neither reads what the other
// writes to memory. A driver may hold all of it in registers throughout, so it is kept small.
#include "interface/pool.glsl"

struct ManifoldCall {
    uint search;
    // What it returns.
    Solution solution;
    uint iterations;
    uint rays;
};

const Solution NO_SOLUTION = Solution(vec3(0.0), 0.0, vec3(0.0), 0.0, 0u, 0u, 0u, 0.0);

const uint STEP_DISPERSIVE = 1u << 0;
const uint STEP_BELOW = 1u << 1; // it goes on beyond the surface
const uint STEP_STRAIGHT = 1u << 2;
const uint STEP_FORKS = 1u << 3; // each wavelength goes on in a slot of its own
const uint STEP_WAVE_SHIFT = 4u; // the bits from here on hold the wave that it leads into

// The event that the sample pass drew at a vertex.
struct Step {
    vec3 direction;
    uint event;
    uint flags;
    uint end_lane; // of the wavelengths that take it
    float index_ratio; // of the medium that it leads into, over the last
    float own_share; // of the draws that are the material's own
    float guided_pdf; // of the others, times their share
    uint first_companion; // with STEP_FORKS, as take_companion_slots gives it
};

uint wave_of(Step step) { return HAS_CRYSTALS ? step.flags >> STEP_WAVE_SHIFT : WAVE_BOTH; }

// Ray-tracing shaders have few registers. Around a large material they read a vertex again, and need not hold it
// meanwhile.
const bool READS_AFRESH = HAS_INTERFACE || HAS_RIGOROUS || HAS_CRYSTALS;

struct SolveCall {
    uint place; // of the vertex, in its queue
    Step step;
};
