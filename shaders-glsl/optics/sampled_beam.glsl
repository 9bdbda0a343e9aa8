// A beam that has been cut. The host has worked its field out on planes near what it lights, and from there it goes
// on along straight rays.
#include "optics/laser_wave.glsl"

// In standard deviations from the axis, where a field's core ends and its skirts begin.
const float CORE_END = 4.0;
const float SKIRT_START = 6.0;
// Toward a focus of the rays, nothing is known where a slice has shrunk to this share of its area.
const float LEAST_AREA = 1e-4;

// One of the two on either side of a point, the nearer more likely. So their irradiances are blended.
uint choose_slice(BeamSegment segment, float along, float u) {
    FieldSlices slices = FieldSlices(segment.slices);
    uint before = 0u;
    uint after = segment.slice_count - 1u;
    while (after > before + 1u) {
        uint middle = (before + after) / 2u;
        if (slices.at[middle].along <= along) before = middle;
        else after = middle;
    }
    return mix(slices.at[before].along, slices.at[after].along, u) < along ? after : before;
}

vec4 spline_weights(float past) {
    vec2 near = vec2(past, 1.0 - past);
    vec2 inner = 4.0 - near * near * (6.0 - 3.0 * near);
    vec2 outer = near * near * near;
    return vec4(outer.y, inner, outer.x) / 6.0;
}

vec2 spline_at(FieldSlice slice, vec2 place) {
    if (any(lessThan(place, vec2(-2.0))) || any(greaterThan(place, vec2(slice.size) + 1.0))) return vec2(0.0);
    vec4 across = spline_weights(fract(place.x));
    vec4 down = spline_weights(fract(place.y));
    ivec2 first = ivec2(floor(place)) - 1;
    Vec2s coefficients = Vec2s(slice.coefficients);
    vec2 sum = vec2(0.0);
    for (int i = 0; i < 16; i++) {
        uvec2 cell = uvec2(first + ivec2(i % 4, i / 4));
        if (all(lessThan(cell, slice.size))) sum += across[i % 4] * down[i / 4] * coefficients.at[cell.y * slice.size.x + cell.x];
    }
    return sum;
}

mat2 symmetric(vec3 entries) { return mat2(entries.xy, entries.yz); }

LaserWave sampled_wave(BeamSegment segment, BeamPoint point, float u_slice) {
    FieldSlice slice = FieldSlices(segment.slices).at[choose_slice(segment, point.along, u_slice)];
    float deviations = safe_sqrt(dot(point.offset, symmetric(slice.core_narrowing) * point.offset));
    mat2 curvature = symmetric(mix(slice.core_curvature, slice.curvature, smoothstep(CORE_END, SKIRT_START, deviations)));
    mat2 magnification = mat2(1.0) + (point.along - slice.along) * curvature;
    float area = determinant(magnification);
    if (area < LEAST_AREA || magnification[0][0] < 0.0) return NO_LASER_WAVE;
    vec2 on_slice = inverse(magnification) * point.offset;
    mat2 to_cells = mat2(slice.cells_per_x, slice.cells_per_y);
    vec2 value = spline_at(slice, slice.cell_on_axis + to_cells * on_slice);

    LaserWave wave;
    wave.envelope = slice.scale * inversesqrt(area) * c_mul(value, unit_circle(slice.gouy_phase / TAU));
    wave.slope = curvature * on_slice;
    wave.detour = 0.5 * (dot(on_slice, symmetric(slice.curvature) * on_slice) + dot(point.offset - on_slice, wave.slope));
    wave.radius = 2.0 * sqrt(2.0 * area / (slice.core_narrowing.x + slice.core_narrowing.z));
    return wave;
}
