// Joins an interface's roughness with its grating or pattern. Each order carries its own copy of
// the rough lobe. Both directions are shifted by the same amount, which keeps it reciprocal.
#include "materials/grating.glsl"
#include "materials/lobes.glsl"
#include "materials/pattern.glsl"

// Partially coherent sampling: the angular deviation of one sourced patch, and the sampler's bound.
const float PATCH_SIGMA = 0.5e-3;
const float BOUND_SIGMA = 45e-3;

vec2 order_shift(Surface s, Lattice l, ivec2 order) {
    return is_grating(s) ? l.steps * vec2(order) / (l.n_o + l.n_i) : vec2(0.0);
}

vec3 shifted(vec3 w, vec2 shift) {
    return shift == vec2(0.0) ? w : lift(w.xy - shift, w.z > 0.0 ? EVENT_REFLECT : EVENT_TRANSMIT);
}

// A thin sheet scatters through itself as it does back.
bool is_refracted(Surface s, Lattice l) { return l.kind == EVENT_TRANSMIT && refracts(s); }

float coherent_share_of(Surface s, Optics o, Lattice l, ivec2 order) {
    if (!is_rough(s)) return 1.0;
    return coherent_share(
        roughness_of(s, o), is_refracted(s, l), shifted(s.wo, order_shift(s, l, order)).z, l.n_o, l.n_i);
}

// Draws among an interface's orders, and then between the coherent and the rough part.
uint sample_structure(Surface s, Optics o, uint kind, vec2 u_lobe, vec2 u, out vec3 wi) {
    Lattice l = lattice_of(s, o, kind);
    ivec2 order = ivec2(0);
    wi = vec3(0.0);
    if (is_grating(s) && !sample_grating_order(s, l, s.wo, u_lobe.y, order)) return EVENT_ABSORB;
    if (is_rough(s) && !choose(u_lobe.x, coherent_share_of(s, o, l, order))) {
        vec2 shift = order_shift(s, l, order);
        vec3 wo = shifted(s.wo, shift);
        if (wo.z > 0.0) wi = sample_rough_lobe(roughness_of(s, o), is_refracted(s, l), wo, l.n_o, l.n_i, u);
        if (wi.z == 0.0) return EVENT_ABSORB;
        if (kind == EVENT_TRANSMIT) wi.z = -abs(wi.z);
        wi = shifted(wi, -shift);
        return wi.z == 0.0 ? EVENT_ABSORB : EVENT_SCATTER;
    }
    if (is_pattern(s)) order = sample_pattern_order(s, l, s.wo, u_lobe.x, u_lobe.y);
    wi = is_wave(s) ? sample_wave(s, o, l, order, u) : order_direction(l, s.wo, order);
    uint event = make_event(kind, is_wave(s) ? ivec2(0) : order);
    if (is_blurred(s, event) && !is_wave(s) && wi.z != 0.0) wi = lift(wi.xy + BOUND_SIGMA * sample_gaussian(u), kind);
    return wi.z == 0.0 ? EVENT_ABSORB : event;
}

// (share of power, density) of a coherent event. Sets wi unless the event is blurred.
vec2 coherent_lobe(Surface s, Optics o, uint event, inout vec3 wi) {
    Lattice l = lattice_of(s, o, event_kind(event));
    ivec2 order = event_order(event);
    vec2 lobe = vec2(coherent_share_of(s, o, l, order));
    if (is_wave(s)) return lobe * wave_lobe(s, o, l, wi);
    vec3 exact = order_direction(l, s.wo, order);
    if (exact.z == 0.0) return vec2(0.0);
    if (is_grating(s)) lobe *= grating_order(s, l, s.wo, exact, order);
    if (is_pattern(s)) lobe *= pattern_order(s, l, s.wo, exact, order);
    if (!is_blurred(s, event)) {
        wi = exact;
        return lobe;
    }
    return lobe * abs(wi.z)
        * vec2(gaussian_pdf(wi.xy - exact.xy, PATCH_SIGMA), gaussian_pdf(wi.xy - exact.xy, BOUND_SIGMA));
}

// (share of power, density) of the rough lobes of all orders, per solid angle.
vec2 rough_lobes(Surface s, Optics o, vec3 wi) {
    Lattice l = lattice_of(s, o, wi.z > 0.0 ? EVENT_REFLECT : EVENT_TRANSMIT);
    ivec4 bounds = is_grating(s) ? order_bounds(l, s.wo) : ivec4(0);
    vec2 totals = is_grating(s) ? vec2(total_power(s, l, s.wo), total_power(s, reversed(l), wi)) : vec2(1.0);
    vec2 sum = vec2(0.0);
    FOR_ORDERS(order, bounds) {
        vec2 shift = order_shift(s, l, order), weight = vec2(1.0);
        vec3 from = shifted(s.wo, shift), to = shifted(wi, shift);
        if (from.z == 0.0 || to.z == 0.0) continue;
        if (is_grating(s)) {
            vec2 shares = vec2(order_power(s, l, s.wo, order), order_power(s, reversed(l), wi, order)) / totals;
            weight = vec2(min(shares.x, shares.y), grating_order_pdf(s, l, bounds, shares.x)) * wi.z / to.z;
        }
        if (!is_refracted(s, l)) to.z = abs(to.z);
        weight.y *= 1.0 - coherent_share_of(s, o, l, order);
        sum += weight * rough_lobe(roughness_of(s, o), from, to, l.n_o, l.n_i);
    }
    return sum;
}
