// Directions and orthonormal frames.
#include "math/common.glsl"

// Duff et al. 2017, "Building an Orthonormal Basis, Revisited".
mat3 frame_about(vec3 z) {
    float s = sign_of(z.z), a = -1.0 / (s + z.z), b = z.x * z.y * a;
    return mat3(vec3(1.0 + s * z.x * z.x * a, s * b, -s * z.x), vec3(b, s + z.y * z.y * a, -z.y), z);
}

// Normalizes vectors of any magnitude, such as the area vector of a micrometre triangle.
vec3 normalize_or(vec3 v, vec3 fallback) {
    float largest = max3(abs(v));
    return largest > 1e-36 ? normalize(v / largest) : fallback;
}

// The unit vector across `direction` that is nearest to `v`.
vec3 across(vec3 direction, vec3 v) {
    vec3 rest = v - direction * dot(direction, v);
    return length2(rest) > 1e-8 * length2(v) ? normalize(rest) : frame_about(direction)[0];
}

// The normal of the plane through two unit vectors. Where they coincide any plane serves.
vec3 plane_normal(vec3 a, vec3 b) {
    vec3 normal = cross(a, b);
    return length2(normal) > 1e-9 ? normalize(normal) : frame_about(a)[0];
}

vec2 to_octahedral(vec3 v) {
    vec2 p = v.xy / (abs(v.x) + abs(v.y) + abs(v.z));
    return v.z >= 0.0 ? p : (1.0 - abs(p.yx)) * vec2(sign_of(p.x), sign_of(p.y));
}

vec3 from_octahedral(vec2 p) {
    float z = 1.0 - abs(p.x) - abs(p.y);
    return normalize(vec3(z >= 0.0 ? p : (1.0 - abs(p.yx)) * vec2(sign_of(p.x), sign_of(p.y)), z));
}
