const float PI = 3.14159265359;
const float TAU = 6.28318530718;
const float FAR = 1e30;
const float BELOW_ONE = 0.99999994;

float square(float x) { return x * x; }
float length2(vec2 v) { return dot(v, v); }
float length2(vec3 v) { return dot(v, v); }
float max3(vec3 v) { return max(v.x, max(v.y, v.z)); }
float max4(vec4 v) { return max(max3(v.xyz), v.w); }
float mean4(vec4 v) { return dot(v, vec4(0.25)); }
float safe_sqrt(float x) { return sqrt(max(x, 0.0)); }
float sign_of(float x) { return x < 0.0 ? -1.0 : 1.0; }
float luminance(vec3 rgb) { return dot(rgb, vec3(0.2126, 0.7152, 0.0722)); }
vec2 perpendicular(vec2 v) { return vec2(-v.y, v.x); }
bool has_any(uint flags, uint wanted) { return (flags & wanted) != 0u; }
uint flag_if(bool condition, uint flag) { return condition ? flag : 0u; }

// The cell of a unit grid that holds a place. One beyond the range of an int gets a cell at its end.
ivec3 grid_cell(vec3 place) { return ivec3(floor(clamp(place, -2e9, 2e9))); }

// By its bits, since a compiler may assume that isnan() is false.
bool is_finite(float x) { return (floatBitsToUint(x) & 0x7f800000u) != 0x7f800000u; }
bool is_finite(vec3 v) { return is_finite(v.x) && is_finite(v.y) && is_finite(v.z); }

// 1 - exp(-x), without cancellation.
float one_minus_exp(float x) { return x < 0.02 ? x * (1.0 - x * (0.5 - x / 6.0)) : 1.0 - exp(-x); }

// (cos, sin) of an angle in revolutions. Vulkan bounds their error only within half a turn.
vec2 unit_circle(float revolutions) {
    // Fused with the product that gave the revolutions, the difference could pass half a turn.
    precise float rest = revolutions - round(revolutions);
    float angle = TAU * rest;
    return vec2(cos(angle), sin(angle));
}

float sinc(float x) { return abs(x) < 0.05 ? 1.0 - x * x / 6.0 : unit_circle(x / TAU).y / x; }

// Veach's power heuristic, for the technique whose density is `own`.
float mis_weight(float own, float rival) { return own > 0.0 ? 1.0 / (1.0 + square(rival / own)) : 0.0; }
