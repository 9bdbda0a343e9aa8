// Birefringent plates and polarizers: thin sheets that light crosses without turning.
#include "materials/contract.glsl"
#include "optics/layer_stack.glsl"

Response polarizer_response(Surface s) {
    return Response(Block(0.5, 0.5, 0.0, 0.0), 0.0, 1.0, across(s.wo, vec3(s.groove, 0.0)), vec4(0.0));
}

// Both faces, with the reflections between them added in power.
Block plate_reflection(Surface s, Optics o) {
    Block face = fresnel(o.n_near, vec2(o.substrate.x, 0.0), s.wo.z).reflected;
    vec2 powers = face.x + vec2(face.y, -face.y), gains = 2.0 / (1.0 + powers);
    powers *= gains;
    return Block(0.5 * (powers.x + powers.y), 0.5 * (powers.x - powers.y), face.zw * sqrt(gains.x * gains.y));
}

float plate_mirror_probability(Block reflection) { return clamp(reflection.x, 0.02, 0.98); }

// A uniaxial plate whose optic axis lies in the sheet (Yeh, "Optical Waves in Layered Media").
Response plate_response(Surface s, Optics o, uint kind) {
    Block reflection = plate_reflection(s, o);
    float mirror = plate_mirror_probability(reflection);
    vec3 axis = plane_normal(s.wo, vec3(0.0, 0.0, 1.0));
    if (kind == EVENT_REFLECT) return Response(reflection, 0.0, mirror, axis, vec4(0.0));

    vec2 each_face = sqrt(max(1.0 - reflection.x - vec2(reflection.y, -reflection.y), 0.0));
    Block face = Block(
        0.5 * (each_face.x + each_face.y), 0.5 * (each_face.x - each_face.y), sqrt(each_face.x * each_face.y), 0.0);
    vec2 k = o.n_near * s.wo.xy;
    float n = o.substrate.x, excess = s.numbers[SLOT_BIREFRINGENCE];
    float q2 = max(n * n - length2(k), 1e-8);
    float difference = excess * (2.0 * n + excess) * (1.0 - square(dot(k, s.groove) / n)); // q_e² - q_o²
    float waves = s.numbers[SLOT_DEPTH_NM] / o.lambda_nm * difference / (sqrt(q2) + safe_sqrt(q2 + difference));
    vec3 travel = normalize(vec3(k, sqrt(q2)));
    vec2 turn = turn_between(travel, axis, plane_normal(travel, vec3(s.groove, 0.0)));
    return Response(face, 0.0, 1.0 - mirror, axis, vec4(turn, unit_circle(waves)));
}
