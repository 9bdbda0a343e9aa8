// Russian roulette. In a region, work is done with a chance that follows the noise that leaving it out would add to the
// pixel (Rath et al. 2022, "EARS: Efficiency-Aware Russian Roulette and Splitting").
#include "interface/bindings.glsl"
#include "math/common.glsl"

// Elsewhere roulette holds a path's throughput near this. The floors keep every path and every wavelength possible.
const float ROULETTE_THROUGHPUT = 0.3;
const float ROULETTE_FLOOR = 0.1;
const float LEAST_EFFORT = 0.2;
// A connection costs less than the rest of a path, so it is worth making for less. This is the root of the ratio.
const float CONNECTION_BARGAIN = 3.0;

// The luminance against which the noise of a path's pixel counts. The first region that the path meets tells it.
float expected_luminance(PathState state, uint region) {
    if (state.expected > 0.0) return state.expected;
    float own = state.throughput / state.survival * pool.guidance.regions.at[region].radiance;
    return own + pool.guidance.mean_luminance;
}

float effort_for(PathState state, uint region, float spread) {
    float relative_spread = state.throughput / state.survival * spread / expected_luminance(state, region);
    return clamp(pool.guidance.effort_scale * relative_spread, LEAST_EFFORT, 1.0);
}

// The chance of connecting to a light. A sliver of light that training missed would show at the first vertex.
float light_effort(PathState state, uint region) {
    if (region == NONE || state.scatterings == 0u) return 1.0;
    return effort_for(state, region, CONNECTION_BARGAIN * pool.guidance.regions.at[region].direct_spread);
}

// The chance of going on past a vertex.
float survival_chance(PathState before, PathState after, uint region) {
    // A wavelength solved at a later grating may carry light where these carry none.
    if (after.throughput <= 0.0 && !has_any(after.flags, PATH_SOLVABLE)) return 0.0;
    if (before.depth == 0u) return 1.0;
    if (region != NONE) return effort_for(before, region, pool.guidance.regions.at[region].onward_spread);
    return clamp(after.throughput / (after.survival * after.roulette_level), ROULETTE_FLOOR, 1.0);
}

PathState after_roulette(PathState before, PathState after, uint region, float chance) {
    after.survival *= chance;
    if (region == NONE) return after;
    after.expected = expected_luminance(before, region);
    // A guided step has little throughput just because it leads to much light.
    after.roulette_level = ROULETTE_THROUGHPUT * min(after.throughput / after.survival, 1.0);
    return after;
}
