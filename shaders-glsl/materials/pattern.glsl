// Masks and reliefs. A tiled texture is a Fourier series, which the host tabulates for each
// phase depth. A generalized ray's Gabor transform is then a sum over orders of the ray's own
// spectrum: exact, with its curvature. A ray much wider than the tile leaves discrete orders.
#include "materials/orders.glsl"
#include "math/warp.glsl"
#include "optics/generalized_ray.glsl"

// Between two tables of a pattern. A negative phase depth mirrors the orders.
struct PatternDepth {
    uint slice;
    float blend;
    int mirror;
};

PatternDepth pattern_depth(Surface s, Lattice l, vec3 wo) {
    float phase = phase_depth(l, wo.z, order_direction(l, wo, ivec2(0)).z);
    float place = min(abs(phase) / PATTERN_PHASE_STEP, float(MATERIAL(s.material).pattern_phases - 1u));
    return PatternDepth(uint(place), fract(place), phase < 0.0 ? -1 : 1);
}

uint order_count(Lattice l) { return uint((2 * l.highest.x + 1) * (2 * l.highest.y + 1)); }

uint order_place(Lattice l, ivec2 order) {
    return uint((order.y + l.highest.y) * (2 * l.highest.x + 1) + order.x + l.highest.x);
}

uint first_sum(Surface s, Lattice l, uint slice) {
    return MATERIAL(s.material).pattern_powers + slice * (order_count(l) + 1u);
}

// (power, probability of being drawn).
vec2 pattern_power(Surface s, Lattice l, PatternDepth depth, ivec2 order) {
    vec2 sum = vec2(0.0);
    for (uint next = 0u; next < (depth.blend > 0.0 ? 2u : 1u); next++) {
        uint first = first_sum(s, l, depth.slice + next), place = first + order_place(l, depth.mirror * order);
        float power = scene.pattern_powers.at[place + 1u] - scene.pattern_powers.at[place];
        float total = max(scene.pattern_powers.at[first + order_count(l)], 1e-30);
        sum += (next == 0u ? 1.0 - depth.blend : depth.blend) * vec2(power, power / total);
    }
    return sum;
}

vec2 pattern_amplitude(Surface s, Lattice l, PatternDepth depth, ivec2 order) {
    uint place =
        MATERIAL(s.material).pattern_amplitudes + depth.slice * order_count(l) + order_place(l, depth.mirror * order);
    vec2 amplitude = scene.pattern_amplitudes.at[place];
    if (depth.blend > 0.0) amplitude = mix(amplitude, scene.pattern_amplitudes.at[place + order_count(l)], depth.blend);
    return vec2(amplitude.x, float(depth.mirror) * amplitude.y);
}

ivec2 sample_pattern_order(Surface s, Lattice l, vec3 wo, inout float u_slice, float u) {
    PatternDepth depth = pattern_depth(s, l, wo);
    uint first = first_sum(s, l, depth.slice + (choose(u_slice, depth.blend) ? 1u : 0u));
    u *= scene.pattern_powers.at[first + order_count(l)];
    int place = int(search_sums(scene.pattern_powers, first, order_count(l), u)), width = 2 * l.highest.x + 1;
    return depth.mirror * (ivec2(place % width, place / width) - l.highest);
}

// (efficiency, probability) of a discrete order. The lesser of both ways keeps it reciprocal.
vec2 pattern_order(Surface s, Lattice l, vec3 wo, vec3 wi, ivec2 order) {
    if (any(greaterThan(abs(order), l.highest))) return vec2(0.0);
    vec2 power = pattern_power(s, l, pattern_depth(s, l, wo), order);
    return vec2(min(power.x, pattern_power(s, l, pattern_depth(s, reversed(l), wi), order).x), power.y);
}

// The vacuum wavenumber times the ray's waist.
float ray_sharpness(Surface s, Optics o) {
    return TAU * 1e9 * max(s.waist, MATERIAL(s.material).least_waist) / o.lambda_nm;
}

// Stretches the part of v within the plane of incidence.
vec2 stretch_along(vec2 v, vec3 wo, float factor) {
    return length2(wo.xy) > 1e-12 ? v + (factor - 1.0) * wo.xy * dot(v, wo.xy) / length2(wo.xy) : v;
}

vec3 sample_wave(Surface s, Optics o, Lattice l, ivec2 order, vec2 u) {
    vec2 offset = stretch_along(sample_gaussian(u) * sqrt(0.5), s.wo, s.wo.z) / ray_sharpness(s, o);
    return lift((l.steps * vec2(order) + offset - l.n_o * s.wo.xy) / l.n_i, l.kind);
}

// (share of the ray's power, density of sample_wave), both per solid angle.
vec2 wave_lobe(Surface s, Optics o, Lattice l, vec3 wi) {
    PatternDepth depth = pattern_depth(s, l, s.wo);
    float sharpness = ray_sharpness(s, o);
    float rho = s.past_waist * o.lambda_nm / (TAU * 1e9 * o.n_near * s.waist * s.waist);
    vec2 centre = order_between(l, s.wo.xy, wi.xy), limit = vec2(l.highest);
    vec2 reach = PATTERN_REACH / (sharpness * vec2(length(l.steps[0]), length(l.steps[1])));
    vec2 local = ((s.position - INSTANCE(s.point.hit).origin) * s.frame).xy;
    vec2 in_tile = fract(1e9 * (local * groove_axes(s)) / pitches_nm(s) + 0.5);
    ivec4 bounds = ivec4(max(ceil(centre - reach), -limit), min(floor(centre + reach), limit));
    vec2 field = vec2(0.0);
    float pdf = 0.0;
    FOR_ORDERS(order, bounds) {
        vec2 angle = sharpness * stretch_along(l.steps * (centre - vec2(order)), s.wo, 1.0 / s.wo.z);
        if (length2(angle) > square(PATTERN_REACH)) continue;
        vec2 wave = c_mul(ray_spectrum(rho, angle), unit_circle(dot(vec2(order), in_tile)));
        field += c_mul(pattern_amplitude(s, l, depth, order), wave);
        pdf += pattern_power(s, l, depth, order).y * length2(wave);
    }
    return vec2(length2(field), pdf) * square(sharpness * l.n_i) * abs(wi.z) / (PI * s.wo.z);
}
