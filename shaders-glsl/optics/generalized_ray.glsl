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

// A flat interface or a grating order keeps rho and stretches beta by cos_out / cos_in within
// the plane of incidence. The ray stays round and takes the geometric mean of its two axes.
void cross_interface(inout GeneralizedRay ray, float cos_in, float cos_out, float index_ratio) {
    float stretch = max(cos_out, 1e-3) / max(cos_in, 1e-3);
    ray.waist *= sqrt(stretch);
    ray.past_waist *= stretch * index_ratio;
    ray.wavenumber *= index_ratio;
}

// The unit-power field of one transverse dimension at x from the axis, with its Gouy phase and
// without the carrier.
vec2 ray_field(GeneralizedRay ray, float x) {
    float beta = ray_beta(ray), rho = ray_rho(ray), exponent = 0.5 * square(x / beta);
    return c_exp(vec2(-exponent, rho * exponent - 0.5 * atan(rho))) * inversesqrt(sqrt(PI) * beta);
}

// The ray's plane-wave amplitude, relative to its axis, at an angle given in units of
// 1 / (wavenumber * waist).
vec2 ray_spectrum(float rho, vec2 angle) { return c_exp(-0.5 * length2(angle) * vec2(1.0, rho)); }
