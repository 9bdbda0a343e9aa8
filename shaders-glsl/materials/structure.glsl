// Joins an interface's roughness with its grating or pattern. Each order of a grating carries its own copy of the rough
// lobe. Both directions are shifted by the same amount, which keeps it reciprocal.
#include "materials/grating_balance.glsl"
#include "materials/lobes.glsl"
#include "materials/pattern.glsl"

// Partially coherent sampling: the angular deviation of one sourced patch, and the sampler's bound.
const float PATCH_SIGMA = 0.5e-3;
const float BOUND_SIGMA = 45e-3;

// Whether a coherent event spreads into a narrow lobe, and so counts as scattering.
bool is_blurred(Surface s, uint event) { return is_near_field(s) || (HAS_BASELINE && is_diffracted(event)); }

vec2 order_shift(Surface s, Lattice l, uint event) {
    if (!is_grating(s) && !is_rigorous(s)) return vec2(0.0);
    float indices = l.n_near + side_index(l, event_kind(event) == EVENT_TRANSMIT);
    return groove_axes(s) * (l.spacing * vec2(event_order(event))) / indices;
}

vec3 shifted(vec3 w, vec2 shift) { return shift == vec2(0.0) ? w : lift(w.xy - shift, kind_toward(w)); }

// A thin sheet scatters through itself as it does back.
bool is_refracted(Surface s, uint event) { return event_kind(event) == EVENT_TRANSMIT && refracts(s); }

float coherent_share_of(Surface s, Optics o, Lattice l, uint event) {
    if (!is_rough(s)) return 1.0;
    float cosine = shifted(s.wo, order_shift(s, l, event)).z;
    float n_i = incident_index(o, event_kind(event));
    return coherent_share(roughness_of(s, o), is_refracted(s, event), cosine, o.n_near, n_i);
}

// An order toward one side, whatever the roughness.
OrderDraw sample_order(Surface s, Lattice l, uint kind, vec2 u) {
    Channel from = channel_of(s, l, s.wo);
    if (is_grating(s)) return sample_grating_order(grating_of(s, l), from, kind == EVENT_TRANSMIT, u.y);
    if (is_pattern(s)) return sample_pattern_order(s, l, from, kind == EVENT_TRANSMIT, u);
    return OrderDraw(ivec2(0), 1.0);
}

// The rough lobe about a coherent event. z is 0 if the draw fails.
vec3 sample_rough_order(Surface s, Optics o, Lattice l, uint event, vec2 u) {
    vec2 shift = order_shift(s, l, event);
    vec3 wo = shifted(s.wo, shift);
    if (wo.z <= 0.0) return vec3(0.0);
    float n_i = incident_index(o, event_kind(event));
    vec3 wi = sample_rough_lobe(roughness_of(s, o), is_refracted(s, event), wo, o.n_near, n_i, u);
    if (wi.z == 0.0) return wi;
    if (event_kind(event) == EVENT_TRANSMIT) wi.z = -abs(wi.z);
    return shifted(wi, -shift);
}

// Draws among an interface's orders toward one side, and then between the coherent and the rough part.
Draw sample_structure(Surface s, Optics o, uint kind, vec2 u_lobe, vec2 u) {
    Lattice l = lattice_of(s, o);
    OrderDraw drawn = sample_order(s, l, kind, vec2(fract(64.0 * u_lobe.x), u_lobe.y));
    if (drawn.pdf == 0.0) return ABSORBED;
    uint event = make_event(kind, drawn.order);
    Draw draw = Draw(EVENT_SCATTER, vec3(0.0));
    if (u_lobe.x >= coherent_share_of(s, o, l, event)) {
        draw.wi = sample_rough_order(s, o, l, event, u);
    } else if (is_near_field(s)) {
        draw.wi = sample_near_field(s, o, l, drawn.order, kind == EVENT_TRANSMIT, u);
    } else {
        draw.wi = delta_direction(s, l, event);
        if (!is_blurred(s, event)) draw.event = event;
        else if (draw.wi.z != 0.0) draw.wi = lift(draw.wi.xy + BOUND_SIGMA * sample_gaussian(u), kind);
    }
    return draw.wi.z == 0.0 ? ABSORBED : draw;
}

// The part of a structure's light that one event or direction gets.
struct Share {
    Lobe lobe; // to be multiplied by Fresnel's factor
    float balance; // further power, which already has it
};

// Of a coherent event that propagates.
Share coherent_order(Surface s, Optics o, uint event, Powers at_wo) {
    Lattice l = lattice_of(s, o);
    Share share = Share(Lobe(1.0, 1.0), 0.0);
    Channel from = channel_of(s, l, s.wo);
    bool to_far = event_kind(event) == EVENT_TRANSMIT;
    if (is_grating(s)) {
        Grating g = grating_of(s, l);
        share.lobe = grating_order(g, from, event_order(event), to_far);
        if (share.lobe.pdf > 0.0) share.balance = grating_balance(s, o, g, from, event_order(event), to_far, at_wo);
        if (s.metallic == 1.0) share = Share(Lobe(share.lobe.power + share.balance, share.lobe.pdf), 0.0);
    } else if (is_pattern(s)) {
        share.lobe = pattern_order(s, l, from, event_order(event), to_far);
    } else if (is_diffracted(event)) {
        share.lobe = NO_LOBE;
    }
    float unscattered = coherent_share_of(s, o, l, event);
    return Share(scale_lobe(share.lobe, unscattered), share.balance * unscattered);
}

// The rough lobe about one coherent event, per solid angle, as if the event had all the light.
Lobe rough_order(Surface s, Optics o, Lattice l, uint event, vec3 wi) {
    vec2 shift = order_shift(s, l, event);
    vec3 from = shifted(s.wo, shift);
    vec3 to = shifted(wi, shift);
    if (from.z == 0.0 || to.z == 0.0) return NO_LOBE;
    float stretch = wi.z / to.z;
    if (!is_refracted(s, event)) to.z = abs(to.z);
    Lobe lobe = rough_lobe(roughness_of(s, o), from, to, o.n_near, incident_index(o, event_kind(event)));
    return scale_lobe(Lobe(lobe.power, lobe.pdf * (1.0 - coherent_share_of(s, o, l, event))), stretch);
}

// The rough lobes of all orders.
Lobe rough_lobes(Surface s, Optics o, Lattice l, vec3 wi) {
    if (!is_grating(s)) return rough_order(s, o, l, kind_toward(wi), wi);
    Grating g = grating_of(s, l);
    Channel from = channel_of(s, l, s.wo);
    Channel to = channel_of(s, l, wi);
    float forward_total = total_power(g, from, to.far);
    float backward_total = total_power(g, to, false);
    OrderRange range = open_orders(g.lattice, from, to.far);
    Lobe sum = NO_LOBE;
    for (ivec2 order = range.lowest; holds(range, order); order = next_order(range, order)) {
        float forward = order_power(g, from, order, to.far) / forward_total;
        float backward = order_power(g, to, order, false) / backward_total;
        Lobe lobe = rough_order(s, o, l, make_event(kind_toward(wi), order), wi);
        sum.power += lobe.power * min(forward, backward);
        sum.pdf += lobe.pdf * grating_order_pdf(g, range, order, forward);
    }
    return sum;
}

// The baseline's lobes: of every order but 0 that lies within reach of a direction.
Share baseline_lobes(Surface s, Optics o, Lattice l, vec3 wi, Powers at_wo) {
    Channel to = channel_of(s, l, wi);
    vec2 centre = (channel_of(s, l, s.wo).momentum + to.momentum) / l.spacing;
    vec2 reach = 5.0 * BOUND_SIGMA * side_index(l, to.far) / l.spacing;
    OrderRange range = orders_between(centre - reach, centre + reach, l.highest);
    Share sum = Share(NO_LOBE, 0.0);
    for (ivec2 order = range.lowest; holds(range, order); order = next_order(range, order)) {
        uint event = make_event(kind_toward(wi), order);
        vec3 exact = delta_direction(s, l, event);
        if (order == ivec2(0) || exact.z == 0.0) continue;
        Share share = coherent_order(s, o, event, at_wo);
        float narrow = gaussian_pdf(wi.xy - exact.xy, PATCH_SIGMA) * abs(wi.z);
        sum.lobe.power += share.lobe.power * narrow;
        sum.lobe.pdf += share.lobe.pdf * gaussian_pdf(wi.xy - exact.xy, BOUND_SIGMA) * abs(wi.z);
        sum.balance += share.balance * narrow;
    }
    return sum;
}

// The coherent events that count as scattering, per solid angle.
Share blurred_lobes(Surface s, Optics o, Lattice l, vec3 wi, Powers at_wo) {
    if (is_near_field(s))
        return Share(scale_lobe(near_field_lobe(s, o, l, wi), coherent_share_of(s, o, l, kind_toward(wi))), 0.0);
    return HAS_BASELINE && is_periodic(s) ? baseline_lobes(s, o, l, wi, at_wo) : Share(NO_LOBE, 0.0);
}
