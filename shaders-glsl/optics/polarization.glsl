// Stokes vectors live in right-handed frames (x, d × x, d), d along the light's travel:
// S = (|Ex|² + |Ey|², |Ex|² - |Ey|², Re 2 Ex* Ey, Im 2 Ex* Ey).
#include "math/complex.glsl"

// A Mueller matrix that only scales and delays the two axes, as its four distinct entries.
#define Block vec4
const Block BLOCK_IDENTITY = Block(1.0, 0.0, 1.0, 0.0);

Block block_from_amplitudes(vec2 s, vec2 p) {
    float power_s = length2(s), power_p = length2(p);
    return Block(0.5 * (power_s + power_p), 0.5 * (power_s - power_p), c_mul(c_conj(s), p));
}

mat4 mueller(Block m) { return mat4(m.x, m.y, 0.0, 0.0, m.y, m.x, 0.0, 0.0, 0.0, 0.0, m.z, m.w, 0.0, 0.0, -m.w, m.z); }

// Re-expresses a Stokes vector, or an analyser's row, in a frame turned by (cos, sin).
vec4 turn_stokes(vec4 stokes, vec2 turn) {
    return vec4(stokes.x, c_mul(stokes.yz, c_conj(c_mul(turn, turn))), stokes.w);
}

// The turn between two x axes that are both across `travel`.
vec2 turn_between(vec3 travel, vec3 old_x, vec3 new_x) {
    return vec2(dot(new_x, old_x), dot(new_x, cross(travel, old_x)));
}
