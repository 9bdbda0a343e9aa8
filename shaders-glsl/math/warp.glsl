// Maps from the unit square to other domains.
#include "math/frame.glsl"

vec2 sample_disc(vec2 u) { return sqrt(u.x) * unit_circle(u.y); }

vec3 sample_cosine(vec2 u) { return vec3(sample_disc(u), sqrt(1.0 - u.x)); }

vec2 sample_gaussian(vec2 u) { return sqrt(max(-2.0 * log(1.0 - u.x), 0.0)) * unit_circle(u.y); }

// Of the standard normal distribution, to within 0.0005 (Abramowitz and Stegun 26.2.23).
float normal_quantile(float u) {
    float t = sqrt(-2.0 * log(max(min(u, 1.0 - u), 1e-9)));
    float excess = (2.515517 + t * (0.802853 + 0.010328 * t)) / (1.0 + t * (1.432788 + t * (0.189269 + 0.001308 * t)));
    return (t - excess) * sign_of(u - 0.5);
}

float gaussian_pdf(vec2 x, float sigma) { return exp(-0.5 * length2(x / sigma)) / (TAU * sigma * sigma); }

// A cone is given by the chord from its axis to its rim, which stays exact for a small sun.
float cone_solid_angle(float chord) { return PI * chord * chord; }

vec3 sample_cone(vec3 axis, float chord, vec2 u) {
    float drop = 0.5 * chord * chord * u.x;
    return frame_about(axis) * vec3(sqrt(drop * (2.0 - drop)) * unit_circle(u.y), 1.0 - drop);
}

vec2 sample_barycentrics(vec2 u) { return sqrt(u.x) * vec2(1.0 - u.y, u.y); }

// Van Oosterom and Strackee 1983, for unit vectors.
float triangle_solid_angle(vec3 a, vec3 b, vec3 c) {
    float volume = abs(dot(a, cross(b - a, c - a)));
    return volume > 0.0 ? 2.0 * atan(volume, 1.0 + dot(a, b) + dot(b, c) + dot(c, a)) : 0.0;
}

// Arvo 1995, "Stratified Sampling of Spherical Triangles".
vec3 sample_spherical_triangle(vec3 a, vec3 b, vec3 c, float solid_angle, vec2 u) {
    vec3 toward_b = across(a, b);
    vec3 toward_c = across(a, c);
    float cos_a = dot(toward_b, toward_c);
    float sin_a = length(cross(toward_b, toward_c));
    vec2 part = unit_circle(u.x * solid_angle / TAU);
    float s = part.y * cos_a - part.x * sin_a;
    float t = part.x * cos_a + part.y * sin_a;
    float p = t - cos_a;
    float q = s + sin_a * dot(a, b);
    float divisor = (q * s + p * t) * sin_a;
    float cos_side = divisor != 0.0 ? clamp(((q * t - p * s) * cos_a - q) / divisor, -1.0, 1.0) : 1.0;
    vec3 corner = cos_side * a + safe_sqrt(1.0 - cos_side * cos_side) * toward_c;
    float z = 1.0 - u.y * (1.0 - dot(corner, b));
    return normalize(z * b + safe_sqrt(1.0 - z * z) * across(b, corner));
}

// Decides an event of probability p and stretches u back to the unit interval.
bool choose(inout float u, float p) {
    bool chosen = u < p;
    u = min(chosen ? u / p : (u - p) / (1.0 - p), BELOW_ONE);
    return chosen;
}
