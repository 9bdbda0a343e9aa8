// Birefringent plates and polarizers: thin sheets that light crosses without turning.
#include "materials/contract.glsl"
#include "optics/layer_stack.glsl"

Response polarizer_response(Surface s) {
    return Response(mueller(Block(0.5, 0.5, 0.0, 0.0)), across(s.wo, vec3(s.groove, 0.0)), -s.wo, 1.0);
}

// Both faces, with the reflections between them added in power.
struct PlateSplit {
    Block reflection;
    vec2 face_powers; // of s and p: the root of what passes, as if each face took half of the loss
};

PlateSplit plate_split(Surface s, Optics o) {
    Block face = fresnel(o.n_near, o.substrate, s.wo.z).reflected;
    vec2 once = face.x + vec2(face.y, -face.y);
    float decay = admittance(o.substrate, o.n_near, s.wo.z).y * number(s, SLOT_DEPTH_NM) / o.lambda_nm;
    float inside = exp(-2.0 * TAU * decay);
    vec2 passed = (1.0 - once) * (1.0 - once) * inside / max(1.0 - once * once * square(inside), 1e-12);
    vec2 gains = 1.0 + passed * inside;
    vec2 powers = once * gains;
    Block reflection = Block(0.5 * (powers.x + powers.y), 0.5 * (powers.x - powers.y), face.zw * sqrt(gains.x * gains.y));
    return PlateSplit(reflection, sqrt(passed));
}

float plate_mirror_probability(Block reflection) { return clamp(reflection.x, 0.02, 0.98); }

// What the inside of a plate does to a wave.
struct Retardation {
    vec2 turn; // from the s axis to the ordinary wave's
    float waves; // by which the extraordinary wave lags
};

// A uniaxial plate whose optic axis lies in the sheet (Yeh, "Optical Waves in Layered Media").
Retardation plate_retardation(Surface s, Optics o) {
    vec2 momentum = o.n_near * s.wo.xy;
    float n = o.substrate.x;
    float excess = number(s, SLOT_BIREFRINGENCE);
    float q2 = max(n * n - length2(momentum), 1e-8);
    float difference = excess * (2.0 * n + excess) * (1.0 - square(dot(momentum, s.groove) / n)); // q_e² - q_o²
    float waves = number(s, SLOT_DEPTH_NM) / o.lambda_nm * difference / (sqrt(q2) + safe_sqrt(q2 + difference));
    vec3 travel = normalize(vec3(momentum, sqrt(q2)));
    return Retardation(turn_between(travel, plane_normal(s.wo, UP), plane_normal(travel, vec3(s.groove, 0.0))), waves);
}

Response plate_response(Surface s, Optics o, uint kind) {
    PlateSplit split = plate_split(s, o);
    float mirror = plate_mirror_probability(split.reflection);
    vec3 axis = plane_normal(s.wo, UP);
    if (kind == EVENT_REFLECT) return Response(mueller(split.reflection), axis, vec3(-s.wo.xy, s.wo.z), mirror);

    vec2 powers = split.face_powers;
    mat4 face =
        mueller(Block(0.5 * (powers.x + powers.y), 0.5 * (powers.x - powers.y), sqrt(powers.x * powers.y), 0.0));
    Retardation inside = plate_retardation(s, o);
    mat4 delay = mueller(Block(1.0, 0.0, unit_circle(inside.waves)));
    mat4 retarder = stokes_rotator(c_conj(inside.turn)) * delay * stokes_rotator(inside.turn);
    return Response(face * retarder * face, axis, -s.wo, 1.0 - mirror);
}

Draw sample_retarder(Surface s, Optics o, float u) {
    bool mirrored = s.model == MODEL_PLATE && u < plate_mirror_probability(plate_split(s, o).reflection);
    return mirrored ? Draw(EVENT_REFLECT, vec3(-s.wo.xy, s.wo.z)) : Draw(EVENT_TRANSMIT, -s.wo);
}

Response evaluate_retarder(Surface s, Optics o, uint event) {
    if (event != EVENT_REFLECT && event != EVENT_TRANSMIT) return NO_RESPONSE;
    if (s.model == MODEL_PLATE) return plate_response(s, o, event);
    return event == EVENT_TRANSMIT ? polarizer_response(s) : NO_RESPONSE;
}
