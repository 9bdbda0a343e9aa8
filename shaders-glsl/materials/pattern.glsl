// Masks and reliefs. A tiled texture is a Fourier series, which the host tabulates for each phase depth. A generalized
// ray's Gabor transform is then a sum over orders of the ray's own spectrum: exact, with its curvature. A ray much
// wider than the tile leaves discrete orders, and so does the continuum of rays that a scattering event sends.
#include "materials/orders.glsl"
#include "math/sums.glsl"
#include "math/warp.glsl"
#include "optics/generalized_ray.glsl"

// Between two tables of a pattern. A negative phase depth mirrors the orders.
struct PatternDepth {
    uint slice;
    float blend;
    int mirror;
};

PatternDepth pattern_depth(Surface s, Lattice l, Channel from, bool to_far) {
    float phase = phase_depth(l, from.far, rise(l, from), to_far, rise(l, Channel(from.momentum, to_far)));
    float place = min(abs(phase) / PATTERN_PHASE_STEP, float(scene.materials.at[s.material].pattern_phases - 1u));
    return PatternDepth(uint(place), fract(place), phase < 0.0 ? -1 : 1);
}

uint table_orders(Lattice l) { return uint((2 * l.highest.x + 1) * (2 * l.highest.y + 1)); }

uint order_place(Lattice l, ivec2 order) {
    return uint((order.y + l.highest.y) * (2 * l.highest.x + 1) + order.x + l.highest.x);
}

uint first_sum(Surface s, Lattice l, uint slice) {
    return scene.materials.at[s.material].pattern_powers + slice * (table_orders(l) + 1u);
}

Lobe pattern_power(Surface s, Lattice l, PatternDepth depth, ivec2 order) {
    Lobe sum = NO_LOBE;
    for (uint next = 0u; next < (depth.blend > 0.0 ? 2u : 1u); next++) {
        uint first = first_sum(s, l, depth.slice + next);
        uint place = first + order_place(l, depth.mirror * order);
        float power = scene.pattern_powers.at[place + 1u] - scene.pattern_powers.at[place];
        float total = max(scene.pattern_powers.at[first + table_orders(l)], 1e-30);
        sum = add_lobes(sum, scale_lobe(Lobe(power, power / total), next == 0u ? 1.0 - depth.blend : depth.blend));
    }
    return sum;
}

vec2 pattern_amplitude(Surface s, Lattice l, PatternDepth depth, ivec2 order) {
    uint first = scene.materials.at[s.material].pattern_amplitudes + depth.slice * table_orders(l);
    uint place = first + order_place(l, depth.mirror * order);
    vec2 amplitude = scene.pattern_amplitudes.at[place];
    if (depth.blend > 0.0)
        amplitude = mix(amplitude, scene.pattern_amplitudes.at[place + table_orders(l)], depth.blend);
    return vec2(amplitude.x, float(depth.mirror) * amplitude.y);
}

OrderDraw sample_pattern_order(Surface s, Lattice l, Channel from, bool to_far, vec2 u) {
    PatternDepth depth = pattern_depth(s, l, from, to_far);
    uint first = first_sum(s, l, depth.slice + uint(u.x < depth.blend));
    float wanted = u.y * scene.pattern_powers.at[first + table_orders(l)];
    int place = int(search_sums(scene.pattern_powers, first, table_orders(l), wanted));
    int width = 2 * l.highest.x + 1;
    ivec2 order = depth.mirror * (ivec2(place % width, place / width) - l.highest);
    return OrderDraw(order, pattern_power(s, l, depth, order).pdf);
}

// A discrete order. The lesser power of both ways keeps it reciprocal.
Lobe pattern_order(Surface s, Lattice l, Channel from, ivec2 order, bool to_far) {
    if (any(greaterThan(abs(order), l.highest))) return NO_LOBE;
    Lobe forward = pattern_power(s, l, pattern_depth(s, l, from, to_far), order);
    Lobe backward = pattern_power(s, l, pattern_depth(s, l, order_channel(l, from, order, to_far), from.far), order);
    return Lobe(min(forward.power, backward.power), forward.pdf);
}

// The vacuum wavenumber times the ray's waist.
float ray_sharpness(Surface s, Optics o) {
    return TAU * 1e9 * max(s.waist, scene.materials.at[s.material].least_waist) / o.lambda_nm;
}

// Stretches the part of v within the plane of incidence.
vec2 stretch_along(vec2 v, Channel from, float factor) {
    float reach2 = length2(from.momentum);
    return reach2 > 1e-12 ? v + (factor - 1.0) * from.momentum * dot(v, from.momentum) / reach2 : v;
}

vec3 sample_near_field(Surface s, Optics o, Lattice l, ivec2 order, bool to_far, vec2 u) {
    Channel from = channel_of(s, l, s.wo);
    Channel to = order_channel(l, from, order, to_far);
    to.momentum += stretch_along(sample_gaussian(u) * sqrt(0.5), from, s.wo.z) / ray_sharpness(s, o);
    return channel_direction(s, l, to);
}

// The overlapping orders of a narrow ray, per solid angle.
Lobe near_field_lobe(Surface s, Optics o, Lattice l, vec3 wi) {
    Channel from = channel_of(s, l, s.wo);
    Channel to = channel_of(s, l, wi);
    PatternDepth depth = pattern_depth(s, l, from, to.far);
    float sharpness = ray_sharpness(s, o);
    float rho = s.past_waist * TAU * 1e9 / (o.lambda_nm * o.n_near * sharpness * sharpness);
    vec2 centre = (from.momentum + to.momentum) / l.spacing;
    vec2 reach = PATTERN_REACH / (sharpness * l.spacing);
    OrderRange range = orders_between(centre - reach, centre + reach, l.highest);
    vec2 field = vec2(0.0);
    float pdf = 0.0;
    for (ivec2 order = range.lowest; holds(range, order); order = next_order(range, order)) {
        vec2 angle = sharpness * stretch_along(l.spacing * (centre - vec2(order)), from, 1.0 / s.wo.z);
        if (length2(angle) > square(PATTERN_REACH)) continue;
        vec2 plane_wave = c_mul(ray_spectrum(rho, angle), unit_circle(dot(vec2(order), s.in_tile)));
        field += c_mul(pattern_amplitude(s, l, depth, order), plane_wave);
        pdf += pattern_power(s, l, depth, order).pdf * length2(plane_wave);
    }
    return scale_lobe(Lobe(length2(field), pdf), square(sharpness * side_index(l, to.far)) * abs(wi.z) / (PI * s.wo.z));
}
