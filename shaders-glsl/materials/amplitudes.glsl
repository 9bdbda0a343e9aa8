// The Jones matrices of delta events, for light whose phase counts. Powers and the phase between s and p are those of
// the event's Mueller matrix, so a laser and a lamp agree. What is added here is the phase that both have in common.
//
// Amplitudes are roots of power, along the axes of a Response. An order's phase is that at the top
// of a sinusoid, the middle of a ridge or a blaze, or the centre of a tile.
#include "materials/material.glsl"

const vec2 C_I = vec2(0.0, 1.0);

vec2 phase_of(vec2 amplitude) { return length2(amplitude) > 1e-30 ? normalize(amplitude) : C_ONE; }

// Of one Fourier coefficient of the profiles in materials/grating.glsl.
vec2 profile_phase(Grating g, int order, float depth) {
    if (is_blazed(g)) return vec2(sign_of(sinc(PI * float(order) - 0.5 * depth)), 0.0);
    if (g.profile == PROFILE_SINUSOIDAL) {
        return unit_circle(-0.25 * sign_of(depth) * float(abs(order))) * sign_of(bessel(order, 0.5 * depth));
    }
    vec2 of_ridge = unit_circle(-0.5 * depth / TAU);
    if (order == 0) return phase_of(mix(c_conj(of_ridge), of_ridge, g.duty));
    return C_I * sign_of(of_ridge.y * sinc(PI * float(order) * g.duty));
}

vec2 structure_phase(Surface s, Optics o, uint event) {
    Lattice l = lattice_of(s, o);
    Channel from = channel_of(s, l, s.wo);
    ivec2 order = event_order(event);
    bool to_far = event_kind(event) == EVENT_TRANSMIT;
    if (is_pattern(s)) {
        vec2 at_corner = phase_of(pattern_amplitude(s, l, pattern_depth(s, l, from, to_far), order));
        return (order.x + order.y) % 2 == 0 ? at_corner : -at_corner;
    }
    if (!is_grating(s)) return C_ONE;
    Grating g = grating_of(s, l);
    float depth = phase_depth(l, from.far, rise(l, from), to_far, rise(l, order_channel(l, from, order, to_far)));
    if (l.highest.y == 0) return profile_phase(g, order.x, depth);
    return c_mul(profile_phase(g, order.x, 0.5 * depth), profile_phase(g, order.y, 0.5 * depth));
}

// Of s light at the flat interface. A sheet is the same from both sides, so its reflection and its transmission lie a
// quarter wave apart. Otherwise an interferometer's outputs would not add up. A coating decides the reflection's phase.
vec2 interface_phase(Surface s, Optics o, uint kind) {
    bool is_sheet = has_flag(s, MATERIAL_SHEET);
    if (is_sheet && coated_share(s) < 0.5) return kind == EVENT_REFLECT ? C_I : C_ONE;
    bool is_tinted_metal = s.metallic >= 0.5 && has_flag(s, MATERIAL_TINTED_METAL);
    vec2 substrate = is_tinted_metal ? metal_from_reflectance(o.base) : o.substrate;
    Stack stack = begin_stack(admittance(substrate, o.n_near, s.wo.z));
    if (coated_share(s) >= 0.5) stack = coating_stack(s, o, substrate, s.wo.z);
    Amplitudes amplitudes = stack_amplitudes(stack, o.n_near, s.wo.z);
    vec2 reflected = phase_of(amplitudes.reflected.xy);
    if (kind == EVENT_REFLECT) return reflected;
    vec2 quarter_on = perpendicular(reflected);
    return is_sheet ? sign_of(dot(quarter_on, amplitudes.transmitted.xy)) * quarter_on : phase_of(amplitudes.transmitted.xy);
}

// `of_s` is the phase of its s light.
Jones jones_of_block(mat4 mueller, vec2 of_s) {
    vec2 of_p = c_mul(of_s, phase_of(mueller[2].zw));
    vec2 powers = max(mueller[0][0] + vec2(mueller[0][1], -mueller[0][1]), 0.0);
    return Jones(vec4(sqrt(powers.x) * of_s, 0.0, 0.0), vec4(0.0, 0.0, sqrt(powers.y) * of_p));
}

// Against a layer of the surrounding medium, as thick as the plate.
vec2 ordinary_delay(Surface s, Optics o) {
    float outside = o.n_near * s.wo.z;
    float inside = safe_sqrt(square(o.substrate.x) - square(o.n_near) + square(outside));
    return unit_circle(number(s, SLOT_DEPTH_NM) / o.lambda_nm * (inside - outside));
}

vec4 through_plate(vec4 field, vec2 face, Retardation inside) {
    field = turn_jones(field * face.xxyy, inside.turn);
    field.zw = c_mul(field.zw, unit_circle(inside.waves));
    return turn_jones(field, c_conj(inside.turn)) * face.xxyy;
}

Jones plate_jones(Surface s, Optics o, uint event, mat4 mueller) {
    vec2 delay = ordinary_delay(s, o);
    if (event == EVENT_REFLECT) return jones_of_block(mueller, c_mul(C_I, delay));
    vec2 face = sqrt(plate_split(s, o).face_powers);
    Retardation inside = plate_retardation(s, o);
    return Jones(
        through_plate(vec4(delay, 0.0, 0.0), face, inside), through_plate(vec4(0.0, 0.0, delay), face, inside));
}

// The blend of the nearest nodes' matrices, with the power that the blend of their Mueller matrices has.
Jones rigorous_jones(Surface s, Optics o, uint event, float power) {
    TablePlace place = place_in_table(s, o, lattice_of(s, o), s.wo);
    Jones sum = Jones(vec4(0.0), vec4(0.0));
    for (uint corner = 0u; corner < 8u; corner++) {
        WeightedNode near = node_near(place, corner);
        Jones own = order_jones(place, near.node, event_order(event).x, event_kind(event) == EVENT_TRANSMIT);
        sum = Jones(sum.of_x + near.weight * own.of_x, sum.of_y + near.weight * own.of_y);
    }
    float scale = sqrt(power / max(jones_power(sum), 1e-30));
    return Jones(scale * sum.of_x, scale * sum.of_y);
}

// `response` is the event's.
Jones delta_jones(Surface s, Optics o, uint event, Response response) {
    mat4 in_power = response.mueller / radiance_gain(o, response.wi);
    if (is_rigorous(s)) return rigorous_jones(s, o, event, in_power[0][0]);
    if (is_retarder(s)) {
        return s.model == MODEL_PLATE ? plate_jones(s, o, event, in_power) : jones_of_block(in_power, C_ONE);
    }
    return jones_of_block(in_power, c_mul(interface_phase(s, o, event_kind(event)), structure_phase(s, o, event)));
}
