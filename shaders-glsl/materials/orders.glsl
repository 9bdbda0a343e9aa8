// The directions of diffraction orders: n_o u_o + n_i u_i = order × wavelength / pitch, where u is
// the tangential part of a direction.
#include "materials/contract.glsl"

// A periodic surface at one wavelength, for reflection or for transmission.
struct Lattice {
    mat2 steps; // what each of the two orders adds to n u
    ivec2 highest;
    uint kind;
    float n_o;
    float n_i;
    float depth; // peak to valley, times the vacuum wavenumber; negative from within a solid
    float sheet_index; // of a thin sheet in transmission, or 0
};

vec2 pitches_nm(Surface s) {
    float pitch = s.numbers[SLOT_PITCH_NM];
    return vec2(pitch, is_pattern(s) ? MATERIAL(s.material).pitch_v_nm : pitch);
}

mat2 groove_axes(Surface s) { return mat2(s.groove, s.v_side * perpendicular(s.groove)); }

Lattice lattice_of(Surface s, Optics o, uint kind) {
    Lattice l = Lattice(mat2(0.0), ivec2(0), kind, o.n_near, incident_index(o, kind), 0.0, 0.0);
    if (!is_grating(s) && !is_pattern(s)) return l;
    vec2 step = o.lambda_nm / pitches_nm(s);
    l.steps = groove_axes(s) * mat2(step.x, 0.0, 0.0, step.y);
    l.highest = MATERIAL(s.material).highest_order;
    l.depth = TAU * s.numbers[SLOT_DEPTH_NM] / o.lambda_nm * (is_solid(s) && !s.front ? -1.0 : 1.0);
    if (kind == EVENT_TRANSMIT && !is_solid(s)) l.sheet_index = o.substrate.x;
    return l;
}

// The same lattice for light that runs the other way. Cosines are taken without sign throughout.
Lattice reversed(Lattice l) {
    bool crosses = l.kind == EVENT_TRANSMIT && l.sheet_index == 0.0;
    return Lattice(l.steps, l.highest, l.kind, l.n_i, l.n_o, crosses ? -l.depth : l.depth, l.sheet_index);
}

vec3 order_direction(Lattice l, vec3 wo, ivec2 order) {
    if (order == ivec2(0) && l.n_o == l.n_i) return vec3(-wo.xy, l.kind == EVENT_REFLECT ? abs(wo.z) : -abs(wo.z));
    return lift((l.steps * vec2(order) - l.n_o * wo.xy) / l.n_i, l.kind);
}

// The order, not rounded, that would join two directions.
vec2 order_between(Lattice l, vec2 u_o, vec2 u_i) {
    return (l.n_o * u_o + l.n_i * u_i) * l.steps / vec2(length2(l.steps[0]), length2(l.steps[1]));
}

// Lowest and highest orders that may propagate.
ivec4 order_bounds(Lattice l, vec3 wo) {
    if (l.highest == ivec2(0)) return ivec4(0);
    vec2 centre = order_between(l, wo.xy, vec2(0.0)), reach = l.n_i / vec2(length(l.steps[0]), length(l.steps[1]));
    vec2 limit = vec2(l.highest);
    return ivec4(max(ceil(centre - reach), -limit), min(floor(centre + reach), limit));
}

// The phase between peak and valley.
float phase_depth(Lattice l, float cos_o, float cos_i) {
    vec2 q = abs(vec2(l.n_o * cos_o, l.n_i * cos_i));
    if (l.kind == EVENT_REFLECT) return l.depth * (q.x + q.y);
    if (l.sheet_index == 0.0) return l.depth * (q.x - q.y);
    vec2 within = sqrt(max(square(l.sheet_index) - square(l.n_o) + q * q, 0.0));
    return 0.5 * l.depth * (q.x + q.y - within.x - within.y);
}

#define FOR_ORDERS(order, bounds) \
    for (ivec2 order = (bounds).xy; order.y <= (bounds).w && order.x <= (bounds).z; \
        order = order.x < (bounds).z ? order + ivec2(1, 0) : ivec2((bounds).x, order.y + 1))
