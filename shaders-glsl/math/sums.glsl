// Drawing from a table of running sums.
#include "interface/arrays.glsl"
#include "math/common.glsl"

// The index of the interval that holds u, which becomes the place within that interval.
uint search_sums(Floats sums, uint first, uint intervals, inout float u) {
    uint low = 0u;
    uint high = intervals;
    while (high - low > 1u) {
        uint middle = (low + high) / 2u;
        if (sums.at[first + middle] <= u) low = middle;
        else high = middle;
    }
    float start = sums.at[first + low];
    u = min((u - start) / max(sums.at[first + low + 1u] - start, 1e-30), BELOW_ONE);
    return low;
}
