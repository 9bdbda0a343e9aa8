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

// A grid has the running sums of its rows, and then those within each row.
uint grid_sums(uvec2 size) { return size.y + 1u + size.y * (size.x + 1u); }

uint first_of_row(uint first, uvec2 size, uint row) { return first + size.y + 1u + row * (size.x + 1u); }

uvec2 draw_cell(Floats sums, uint first, uvec2 size, inout vec2 u) {
    uint row = search_sums(sums, first, size.y, u.y);
    return uvec2(search_sums(sums, first_of_row(first, size, row), size.x, u.x), row);
}

float cell_probability(Floats sums, uint first, uvec2 size, uvec2 cell) {
    uint row = first + cell.y;
    uint column = first_of_row(first, size, cell.y) + cell.x;
    return (sums.at[row + 1u] - sums.at[row]) * (sums.at[column + 1u] - sums.at[column]);
}
