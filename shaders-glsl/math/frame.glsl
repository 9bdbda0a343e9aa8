// Directions and orthonormal frames.
#include "math/common.glsl"

const vec3 UP = vec3(0.0, 0.0, 1.0);

// Duff et al. 2017, "Building an Orthonormal Basis, Revisited".
mat3 frame_about(vec3 z) {
    float side = sign_of(z.z);
    float a = -1.0 / (side + z.z);
    float b = z.x * z.y * a;
    vec3 x = vec3(1.0 + side * z.x * z.x * a, side * b, -side * z.x);
    vec3 y = vec3(b, side + z.y * z.y * a, -z.y);
    return mat3(x, y, z);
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

bool in_cone(vec3 axis, float chord, vec3 direction) { return length2(direction - axis) <= chord * chord; }
