// Stokes vectors live in right-handed frames (x, d × x, d), d along the light's travel:
// S = (|Ex|² + |Ey|², |Ex|² - |Ey|², Re 2 Ex* Ey, Im 2 Ex* Ey).
#include "math/complex.glsl"
#include "math/frame.glsl"

// A Mueller matrix that only scales and delays the two axes, as its four distinct entries. The first is its power.
#define Block vec4
const Block BLOCK_IDENTITY = Block(1.0, 0.0, 1.0, 0.0);
const Block BLOCK_MIRROR = Block(1.0, 0.0, -1.0, 0.0);

Block block_from_amplitudes(vec2 s, vec2 p) {
    float power_s = length2(s);
    float power_p = length2(p);
    return Block(0.5 * (power_s + power_p), 0.5 * (power_s - power_p), c_mul(c_conj(s), p));
}

mat4 mueller(Block m) { return mat4(m.x, m.y, 0.0, 0.0, m.y, m.x, 0.0, 0.0, 0.0, 0.0, m.z, m.w, 0.0, 0.0, -m.w, m.z); }

// Re-expresses a Stokes vector, or an analyser's row, in a frame turned by (cos, sin).
vec4 turn_stokes(vec4 stokes, vec2 turn) {
    return vec4(stokes.x, c_mul(stokes.yz, c_conj(c_mul(turn, turn))), stokes.w);
}

// The same as a matrix.
mat4 stokes_rotator(vec2 turn) {
    vec2 twice = c_mul(turn, turn);
    return mat4(1.0, 0.0, 0.0, 0.0, 0.0, twice.x, -twice.y, 0.0, 0.0, twice.y, twice.x, 0.0, 0.0, 0.0, 0.0, 1.0);
}

// The turn between two x axes that are both across `travel`.
vec2 turn_between(vec3 travel, vec3 old_x, vec3 new_x) {
    return vec2(dot(new_x, old_x), dot(new_x, cross(travel, old_x)));
}

// Between stages, light on a segment is described about this x axis, so that no axis need be stored.
vec3 standard_axis(vec3 travel) { return frame_about(travel)[0]; }

// The turn from the standard axis to the one that is nearest to `axis`.
vec2 turn_from_standard(vec3 travel, vec3 axis) {
    return turn_between(travel, standard_axis(travel), across(travel, axis));
}

// A Jones vector holds the complex amplitudes along x and along y.
vec4 stokes_of(vec4 jones) {
    float power_x = length2(jones.xy);
    float power_y = length2(jones.zw);
    return vec4(power_x + power_y, power_x - power_y, 2.0 * c_mul(c_conj(jones.xy), jones.zw));
}

// The same light in a frame turned by (cos, sin).
vec4 turn_jones(vec4 jones, vec2 turn) { return turn.x * jones + turn.y * vec4(jones.zw, -jones.xy); }

// What a Jones matrix makes of light along x, and of light along y.
struct Jones {
    vec4 of_x;
    vec4 of_y;
};

float jones_power(Jones jones) { return 0.5 * (dot(jones.of_x, jones.of_x) + dot(jones.of_y, jones.of_y)); }

vec4 scale_jones(vec4 jones, vec2 factor) { return vec4(c_mul(jones.xy, factor), c_mul(jones.zw, factor)); }

vec4 apply_jones(Jones matrix, vec4 jones) {
    return scale_jones(matrix.of_x, jones.xy) + scale_jones(matrix.of_y, jones.zw);
}

mat4 mueller_of_jones(Jones jones) {
    vec4 of_x = jones.of_x;
    vec4 of_y = jones.of_y;
    vec4 stokes_x = stokes_of(of_x);
    vec4 stokes_y = stokes_of(of_y);
    vec2 xx = c_mul(c_conj(of_x.xy), of_y.xy);
    vec2 yy = c_mul(c_conj(of_x.zw), of_y.zw);
    vec2 xy = c_mul(c_conj(of_x.xy), of_y.zw);
    vec2 yx = c_mul(c_conj(of_x.zw), of_y.xy);
    vec4 diagonal = vec4(xx.x + yy.x, xx.x - yy.x, xy.x + yx.x, xy.y - yx.y);
    vec4 circular = vec4(-xx.y - yy.y, yy.y - xx.y, -xy.y - yx.y, xy.x - yx.x);
    return mat4(0.5 * (stokes_x + stokes_y), 0.5 * (stokes_x - stokes_y), diagonal, circular);
}
