// Makes a grating pass on as much light as its flat surface would.
//
// An order takes the smaller Fresnel factor of its two ends as well as the larger total, so the orders from a channel
// sum to too little. With a symmetric profile the rest goes to order 0, which joins a channel to its own mirror image
// and so stays reciprocal. A blaze loses different amounts each way. Its efficiencies form a square matrix, to which
// the rank-one matrix is added that fills every row and column. A blaze too coarse for that is treated as symmetric,
// and is then not reciprocal in order 0.
#include "materials/grating.glsl"
#include "materials/interface.glsl"

const float NEGLIGIBLE_SHARE = 1e-3;

// What the flat surface does to the channels of one momentum, on either side. A metal's Fresnel factor multiplies the
// balanced efficiencies, so here it counts as perfect.
Powers flat_powers(Surface s, Optics o, vec2 momentum) {
    float cosine = safe_sqrt(1.0 - length2(momentum / o.n_near));
    if (s.metallic == 1.0 || cosine == 0.0) return Powers(1.0, 0.0);
    Split split = interface_split(s, o, cosine);
    return Powers(split.reflected.x, split.transmitted.x * passing_share(s, o));
}

float flat_power(Powers powers, bool crossing) { return crossing ? powers.transmitted : powers.reflected; }

// What the orders from a channel to one side lack. Among many orders, a few at even steps of power stand for all.
float missing_power(Surface s, Optics o, Grating g, Channel from, bool to_far, float flat_own) {
    OrderRange range = open_orders(g.lattice, from, to_far);
    int count = order_count(range);
    float picks = float(clamp(BALANCE_BUDGET / max(count, 1), 4, 32));
    float total = total_power(g, from, to_far);
    float passed = 0.0;
    float kept = 0.0;
    for (ivec2 order = range.lowest; holds(range, order); order = next_order(range, order)) {
        float share = order_power(g, from, order, to_far) / total;
        float weight =
            float(count) <= picks ? share : (round((passed + share) * picks) - round(passed * picks)) / picks;
        passed += share;
        if (weight < NEGLIGIBLE_SHARE) {
            kept += weight * flat_own;
            continue;
        }
        Channel to = order_channel(g.lattice, from, order, to_far);
        float fresnel_factor = min(flat_own, flat_power(flat_powers(s, o, to.momentum), from.far != to_far));
        kept += weight * fresnel_factor * min(total / total_power(g, to, from.far), 1.0);
    }
    return max(flat_own - kept, 0.0);
}

// What order 0 gains. A solid's transmitted order 0 takes what both its ends lack, and its reflection the rest.
float balance_in_order_zero(Surface s, Optics o, Grating g, Channel from, bool to_far, Powers own) {
    if (!is_blazed(g)) from.momentum = abs(from.momentum);
    bool joins_sides = refracts(s) && own.transmitted > 0.0;
    // In reflection, in transmission, and in transmission from the far end of order 0.
    vec3 missing = vec3(0.0);
    for (int term = to_far ? 1 : 0; term <= (joins_sides ? 2 : int(to_far)); term++) {
        Channel channel = Channel(term == 2 && is_blazed(g) ? -from.momentum : from.momentum, term == 2);
        missing += vec3(term == 0, term == 1, term == 2)
            * missing_power(s, o, g, channel, term == 1, flat_power(own, term > 0));
    }
    if (!joins_sides) return missing.x + missing.y;
    float both_lack = min(missing.y, missing.z);
    return to_far ? both_lack : missing.x + missing.y - both_lack;
}

// What one order of a blaze gains. Row i is the channel i steps from `from`, and column i its mirror image.
float balance_in_any_order(Surface s, Optics o, Grating g, Channel from, int order, bool to_far) {
    Lattice l = g.lattice;
    int sides = transmits(s) ? 2 : 1;
    int lowest = int(ceil((-max(l.n_near, l.n_far) - from.momentum.x) / l.spacing.x));
    int count =
        min(int(floor((max(l.n_near, l.n_far) - from.momentum.x) / l.spacing.x)) - lowest + 1, MAX_BALANCED_CHANNELS);
    Powers flats[MAX_BALANCED_CHANNELS];
    float column_totals[4 * MAX_BALANCED_CHANNELS]; // for each side of the column, toward each side
    for (int i = 0; i < count; i++) {
        vec2 momentum = from.momentum + vec2(float(lowest + i) * l.spacing.x, 0.0);
        flats[i] = flat_powers(s, o, momentum);
        for (int pair = 0; pair < sides * sides; pair++) {
            column_totals[4 * i + pair] = total_power(g, Channel(-momentum, pair / sides == 1), pair % sides == 1);
        }
    }

    int own_column = -order - lowest;
    if (own_column < 0 || own_column >= count) return 0.0;
    float all_lack = 0.0;
    float row_lacks = 0.0;
    float column_lacks = flats[own_column].reflected + flats[own_column].transmitted;
    for (int place = 0; place < sides * count; place++) {
        int i = place % count;
        int row_side = place / count;
        Channel row = Channel(from.momentum + vec2(float(lowest + i) * l.spacing.x, 0.0), row_side == 1);
        if (rise(l, row) == 0.0) continue;
        float lacks = flats[i].reflected + flats[i].transmitted;
        for (int side = 0; side < sides; side++) {
            float row_total = total_power(g, row, side == 1);
            for (int j = 0; j < count; j++) {
                float total = max(row_total, column_totals[4 * j + side * sides + row_side]);
                float fresnel_factor =
                    min(flat_power(flats[i], side != row_side), flat_power(flats[j], side != row_side));
                float power = order_power(g, row, ivec2(i - j, 0), side == 1) * fresnel_factor / total;
                lacks -= power;
                if (j == own_column && (side == 1) == to_far) column_lacks -= power;
            }
        }
        all_lack += lacks;
        if (lowest + i == 0 && row_side == 0) row_lacks = lacks;
    }
    return all_lack > 1e-4 ? max(row_lacks, 0.0) * max(column_lacks, 0.0) / all_lack : 0.0;
}

// The power that an order gains: of the light that arrives, or for a metal of its Fresnel factor.
float grating_balance(Surface s, Optics o, Grating g, Channel from, ivec2 order, bool to_far, Powers at_wo) {
    if (is_balanced_in_all_orders(g)) return balance_in_any_order(s, o, g, from, order.x, to_far);
    if (order != ivec2(0)) return 0.0;
    Powers own = Powers(at_wo.reflected, at_wo.transmitted * passing_share(s, o));
    return balance_in_order_zero(s, o, g, from, to_far, s.metallic == 1.0 ? Powers(1.0, 0.0) : own);
}
