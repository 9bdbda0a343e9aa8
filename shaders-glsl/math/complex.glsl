// Complex numbers as (real, imaginary).
#include "math/common.glsl"

const vec2 C_ONE = vec2(1.0, 0.0);

vec2 c_mul(vec2 a, vec2 b) { return vec2(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x); }
vec2 c_conj(vec2 a) { return vec2(a.x, -a.y); }
vec2 c_div(vec2 a, vec2 b) { return c_mul(a, c_conj(b)) / max(length2(b), 1e-36); }
vec2 c_exp(vec2 a) { return exp(a.x) * unit_circle(a.y / TAU); }

// The root in the first quadrant, for Im a >= 0.
vec2 c_sqrt(vec2 a) {
    float large = sqrt(0.5 * (length(a) + abs(a.x)));
    float small = 0.5 * abs(a.y) / max(large, 1e-18);
    return a.x >= 0.0 ? vec2(large, small) : vec2(small, large);
}
