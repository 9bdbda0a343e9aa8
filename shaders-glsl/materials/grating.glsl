// Scalar efficiencies of sinusoidal, rectangular and blazed gratings (Goodman, "Introduction to
// Fourier Optics"), normalized over the orders that propagate so as to stay reciprocal.
#include "materials/orders.glsl"
#include "math/bessel.glsl"
#include "math/warp.glsl"

const int MAX_BALANCED_ORDERS = 16;
const float EVEN_SHARE = 0.3; // of a blazed grating's samples, spread over all its orders

bool is_blazed(Surface s) { return HAS(FEATURE_BLAZE) && s.profile == PROFILE_BLAZED; }

float profile_power(Surface s, int order, float phase) {
    if (is_blazed(s)) return square(sinc(PI * float(order) - 0.5 * phase));
    if (s.profile == PROFILE_SINUSOIDAL) return bessel_squared(order, 0.5 * phase);
    float duty = s.numbers[SLOT_DUTY], contrast = 4.0 * square(unit_circle(0.5 * phase / TAU).y);
    return order == 0 ? 1.0 - duty * (1.0 - duty) * contrast : contrast * square(duty * sinc(PI * float(order) * duty));
}

// A crossed grating is the sum of two at right angles, each of half the depth.
float order_power(Surface s, Lattice l, vec3 wo, ivec2 order) {
    float cos_i = order_direction(l, wo, order).z, phase = phase_depth(l, wo.z, cos_i), power = 1.0;
    if (cos_i == 0.0) return 0.0;
    int axes = l.highest.y > 0 ? 2 : 1;
    for (int axis = 0; axis < axes; axis++)
        power *= profile_power(s, axis == 0 ? order.x : order.y, phase / float(axes));
    return power;
}

float total_power(Surface s, Lattice l, vec3 wo) {
    ivec4 bounds = order_bounds(l, wo);
    float total = 1e-12;
    FOR_ORDERS(order, bounds) total += order_power(s, l, wo, order);
    return total;
}

bool is_balanced(Surface s, Lattice l, ivec4 bounds) {
    return is_blazed(s) && (l.kind == EVENT_REFLECT || l.sheet_index > 0.0) && l.highest.y == 0
        && l.n_i < 0.5 * float(min(MAX_BALANCED_ORDERS, l.highest.x)) * length(l.steps[0]);
}

// The probability of drawing an order whose share of the total power is given.
float grating_order_pdf(Surface s, Lattice l, ivec4 bounds, float share) {
    return is_balanced(s, l, bounds) ? mix(share, 1.0 / float(bounds.z - bounds.x + 1), EVEN_SHARE) : share;
}

// Returns false if no order propagates.
bool sample_grating_order(Surface s, Lattice l, vec3 wo, inout float u, out ivec2 chosen) {
    ivec4 bounds = order_bounds(l, wo);
    float total = total_power(s, l, wo), left = u;
    chosen = ivec2(0);
    FOR_ORDERS(order, bounds) {
        float pdf = grating_order_pdf(s, l, bounds, order_power(s, l, wo, order) / total);
        if (left < pdf) {
            chosen = order;
            u = min(left / pdf, BELOW_ONE);
            return true;
        }
        left -= pdf;
    }
    return false;
}

// Dividing by the larger total loses much of a blaze's energy. A mirror or a sheet joins a closed
// set of directions on either side, so the efficiencies form a square matrix. This adds the rank-one
// matrix that brings every row and column to 1, which keeps reciprocity.
float blaze_balance(Surface s, Lattice l, vec3 wo, ivec4 bounds, int order) {
    int count = min(bounds.z - bounds.x + 1, MAX_BALANCED_ORDERS);
    float cosines[MAX_BALANCED_ORDERS], rows[MAX_BALANCED_ORDERS], columns[MAX_BALANCED_ORDERS];
    for (int i = 0; i < count; i++) {
        cosines[i] = abs(order_direction(l, wo, ivec2(bounds.x + i, 0)).z);
        rows[i] = columns[i] = 1e-12;
    }
    // Row i is the direction that mirrors order i, and order j - i leads from it to column j.
    float in_row = 0.0, in_column = 0.0, missing = 0.0;
    for (int pass = 0; pass < 2; pass++) {
        for (int i = 0; i < count; i++) {
            if (cosines[i] == 0.0) continue;
            missing += float(pass);
            for (int j = 0; j < count; j++) {
                float power = cosines[j] > 0.0 ? profile_power(s, j - i, phase_depth(l, cosines[i], cosines[j])) : 0.0;
                if (pass == 0) {
                    rows[i] += power;
                    columns[j] += power;
                    continue;
                }
                power /= max(rows[i], columns[j]);
                missing -= power;
                if (bounds.x + i == 0) in_row += power;
                if (bounds.x + j == order) in_column += power;
            }
        }
    }
    return missing > 1e-4 ? max(1.0 - in_row, 0.0) * max(1.0 - in_column, 0.0) / missing : 0.0;
}

// (efficiency, probability of being drawn).
vec2 grating_order(Surface s, Lattice l, vec3 wo, vec3 wi, ivec2 order) {
    if (any(greaterThan(abs(order), l.highest))) return vec2(0.0);
    vec2 totals = vec2(0.0);
    for (int way = 0; way < 2; way++)
        totals = vec2(totals.y, total_power(s, way == 0 ? l : reversed(l), way == 0 ? wo : wi));
    ivec4 bounds = order_bounds(l, wo);
    float power = order_power(s, l, wo, order), efficiency = power / max(totals.x, totals.y);
    if (is_balanced(s, l, bounds)) efficiency += blaze_balance(s, l, wo, bounds, order.x);
    return vec2(efficiency, grating_order_pdf(s, l, bounds, power / totals.x));
}
