// The generalized ray of Steinberg et al., "A Generalized Ray Formulation For Wave-Optics
// Rendering": across its axis, psi(x) ~ exp(-(1 - i rho) |x|² / 2 beta²).
//
// (beta, rho) are stored as the waist and the signed distance past it, because the paper's
// update cancels in single precision near a focus. rho is negative while the ray converges.
#include "math/complex.glsl"

struct GeneralizedRay {
    vec3 origin;
    vec3 direction;
    float wavenumber; // in the medium
    float waist;
    float past_waist;
};

float ray_rho(GeneralizedRay ray) { return ray.past_waist / (ray.wavenumber * ray.waist * ray.waist); }

float ray_beta(GeneralizedRay ray) { return length(vec2(ray.waist, ray.past_waist / (ray.wavenumber * ray.waist))); }

void set_beta_rho(inout GeneralizedRay ray, float beta, float rho) {
    ray.waist = beta * inversesqrt(1.0 + rho * rho);
    ray.past_waist = rho * ray.wavenumber * ray.waist * ray.waist;
}

void propagate(inout GeneralizedRay ray, float distance) {
    ray.origin += distance * ray.direction;
    ray.past_waist += distance;
}

// What a surface adds to a wavefront's curvature, in the mean over its two axes (Coddington's equations). `leaving` is
// in a frame whose z points back to where the ray came from. `curvature` is the surface's xx, xy and yy in that frame,
// positive where it bulges toward the ray.
float added_curvature(float cos_in, vec3 leaving, float index_ratio, vec3 curvature) {
    float deflection = -leaving.z - cos_in / index_ratio;
    float along = dot(curvature, vec3(leaving.x * leaving.x, 2.0 * leaving.x * leaving.y, leaving.y * leaving.y));
    return -0.5 * deflection * (curvature.x + curvature.z + along / max(square(leaving.z), 1e-6));
}

// The ray-matrix law. A flat interface or a grating order keeps rho, and stretches beta by cos_out / cos_in within the
// plane of incidence; the ray stays round and takes the geometric mean of its axes. A curved one is also a thin lens.
void cross_interface(inout GeneralizedRay ray, float cos_in, vec3 leaving, float index_ratio, vec3 curvature) {
    float stretch = max(abs(leaving.z), 1e-3) / max(cos_in, 1e-3);
    ray.waist *= sqrt(stretch);
    ray.past_waist *= stretch * index_ratio;
    ray.wavenumber *= index_ratio;
    if (curvature == vec3(0.0)) return;
    float beta = ray_beta(ray);
    float rho = ray_rho(ray) + ray.wavenumber * beta * beta * added_curvature(cos_in, leaving, index_ratio, curvature);
    // No wavefront is curved beyond a hemisphere.
    float steepest = ray.wavenumber * beta;
    set_beta_rho(ray, beta, clamp(rho, -steepest, steepest));
}

// The unit-power field of one transverse dimension at x from the axis, with its Gouy phase and
// without the carrier.
vec2 ray_field(GeneralizedRay ray, float x) {
    float beta = ray_beta(ray);
    float rho = ray_rho(ray);
    float exponent = 0.5 * square(x / beta);
    return c_exp(vec2(-exponent, rho * exponent - 0.5 * atan(rho))) * inversesqrt(sqrt(PI) * beta);
}

// The ray's plane-wave amplitude, relative to its axis, at an angle given in units of
// 1 / (wavenumber * waist).
vec2 ray_spectrum(float rho, vec2 angle) { return c_exp(-0.5 * length2(angle) * vec2(1.0, rho)); }
