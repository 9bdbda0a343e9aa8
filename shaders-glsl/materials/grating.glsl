// Scalar efficiencies of sinusoidal, rectangular and blazed gratings (Goodman, "Introduction to Fourier Optics").
//
// An order's power is divided by the larger of the totals from its two ends, which keeps it reciprocal and loses some
// light. materials/grating_balance.glsl gives that back.
#include "materials/orders.glsl"
#include "math/warp.glsl"

// Of the draws, this share goes to the orders that get the lost light back.
const float BALANCE_SHARE = 0.15;
const float BLAZE_BALANCE_SHARE = 0.35;

struct Grating {
    Lattice lattice;
    uint profile;
    float duty;
};

Grating grating_of(Surface s, Lattice l) {
    Grating g = Grating(l, scene.materials.at[s.material].profile, number(s, SLOT_DUTY));
    if (g.profile != PROFILE_SINUSOIDAL) return g;
    // A Bessel function has died away once its order is past its argument.
    float deepest = abs(l.depth) * max(2.0 * max(l.n_near, l.n_far), l.sheet_index) / (l.highest.y > 0 ? 2.0 : 1.0);
    g.lattice.highest = min(l.highest, int(0.55 * deepest + 4.0));
    return g;
}

bool is_blazed(Grating g) { return HAS_BLAZE && g.profile == PROFILE_BLAZED; }

bool is_balanced_in_all_orders(Grating g) {
    Lattice l = g.lattice;
    float channels = 2.0 * max(l.n_near, l.n_far) / l.spacing.x + 1.0;
    return is_blazed(g) && l.highest.y == 0 && channels <= float(MAX_BALANCED_CHANNELS);
}

float bessel(int order, float argument) {
    float place = abs(argument) * BESSEL_STEPS;
    uint below = uint(place) * scene.bessel_orders + uint(abs(order));
    return mix(scene.bessel_table.at[below], scene.bessel_table.at[below + scene.bessel_orders], fract(place));
}

float profile_power(Grating g, int order, float phase) {
    if (is_blazed(g)) return square(sinc(PI * float(order) - 0.5 * phase));
    if (g.profile == PROFILE_SINUSOIDAL) return square(bessel(order, 0.5 * phase));
    float contrast = 4.0 * square(unit_circle(0.5 * phase / TAU).y);
    if (order == 0) return 1.0 - g.duty * (1.0 - g.duty) * contrast;
    return contrast * square(g.duty * sinc(PI * float(order) * g.duty));
}

// A crossed grating is the sum of two at right angles, each of half the depth.
float order_power(Grating g, Channel from, ivec2 order, bool to_far) {
    Lattice l = g.lattice;
    float to_rise = rise(l, order_channel(l, from, order, to_far));
    if (to_rise == 0.0) return 0.0;
    float phase = phase_depth(l, from.far, rise(l, from), to_far, to_rise);
    if (l.highest.y == 0) return profile_power(g, order.x, phase);
    return profile_power(g, order.x, 0.5 * phase) * profile_power(g, order.y, 0.5 * phase);
}

// Over all the orders toward one side.
float total_power(Grating g, Channel from, bool to_far) {
    OrderRange range = open_orders(g.lattice, from, to_far);
    float total = 1e-12;
    for (ivec2 order = range.lowest; holds(range, order); order = next_order(range, order)) {
        total += order_power(g, from, order, to_far);
    }
    return total;
}

// The probability of drawing an order whose share of the total power is given.
float grating_order_pdf(Grating g, OrderRange range, ivec2 order, float share) {
    if (is_balanced_in_all_orders(g)) return mix(share, 1.0 / float(range.size.x), BLAZE_BALANCE_SHARE);
    return mix(share, float(order == ivec2(0)), BALANCE_SHARE);
}

OrderDraw sample_grating_order(Grating g, Channel from, bool to_far, float u) {
    OrderRange range = open_orders(g.lattice, from, to_far);
    float total = total_power(g, from, to_far);
    for (ivec2 order = range.lowest; holds(range, order); order = next_order(range, order)) {
        float pdf = grating_order_pdf(g, range, order, order_power(g, from, order, to_far) / total);
        if (u < pdf) return OrderDraw(order, pdf);
        u -= pdf;
    }
    return OrderDraw(ivec2(0), 0.0);
}

// Without Fresnel's factor, and before balancing.
Lobe grating_order(Grating g, Channel from, ivec2 order, bool to_far) {
    if (any(greaterThan(abs(order), g.lattice.highest))) return NO_LOBE;
    float power = order_power(g, from, order, to_far);
    float forward = total_power(g, from, to_far);
    float backward = total_power(g, order_channel(g.lattice, from, order, to_far), from.far);
    OrderRange range = open_orders(g.lattice, from, to_far);
    return Lobe(power / max(forward, backward), grating_order_pdf(g, range, order, power / forward));
}
