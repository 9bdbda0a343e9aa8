// Generalized Harvey-Shack scatter from a K-correlation spectrum. A coherent mirror part remains, and the repeated
// convolutions of the spectrum become one microfacet lobe whose width depends on the wavelength. Its slopes follow
// Student's t distribution, which is GGX for a falloff of 3.
#include "materials/contract.glsl"
#include "math/warp.glsl"

const float GGX_FALLOFF = 3.0;

struct Roughness {
    vec2 alpha; // 2 pi rms / correlation length
    float phase; // rms height times the vacuum wavenumber
    float grain; // vacuum wavelength over correlation length
    float falloff;
};

Roughness measured_roughness(float rms_nm, float correlation_nm, float falloff, float lambda_nm) {
    return Roughness(
        vec2(TAU * rms_nm / correlation_nm), TAU * rms_nm / lambda_nm, lambda_nm / correlation_nm, falloff);
}

Roughness gltf_roughness(float roughness, float lambda_nm) {
    float rms_nm = roughness * roughness * GLTF_CORRELATION_NM / TAU;
    return measured_roughness(rms_nm, GLTF_CORRELATION_NM, GGX_FALLOFF, lambda_nm);
}

bool is_rough(Surface s) { return s.roughness > 0.0; }

Roughness roughness_of(Surface s, Optics o) {
    if (HAS_LAYERS && has_flag(s, MATERIAL_MEASURED)) {
        return measured_roughness(s.roughness, number(s, SLOT_CORRELATION_NM), number(s, SLOT_FALLOFF), o.lambda_nm);
    }
    Roughness r = gltf_roughness(s.roughness, o.lambda_nm);
    r.alpha *= vec2(s.anisotropy, 1.0 / s.anisotropy);
    return r;
}

// The share that stays coherent. The second term is empirical; it bounds the grazing albedo.
float mirror_share(Roughness r, float cosine, float n) {
    float c2 = cosine * cosine;
    return exp(-square(2.0 * n * r.phase) * (c2 + (r.alpha.x * r.alpha.y + r.grain / n) * (1.0 - c2)));
}

// n_o c_o - n_i c_i of the refracted direction, whose cosine is 0 under total reflection.
float refraction_lag(float cosine, float n_o, float n_i) {
    return n_o * cosine - safe_sqrt((n_i - n_o) * (n_i + n_o) + square(n_o * cosine));
}

float coherent_share(Roughness r, bool refracted, float cosine, float n_o, float n_i) {
    return refracted ? exp(-square(r.phase * refraction_lag(cosine, n_o, n_i))) : mirror_share(r, cosine, n_o);
}

// `g` is the variance of the phase.
vec2 lobe_width(Roughness r, float g) { return r.alpha * inversesqrt(max(one_minus_exp(g), 1e-24)); }

vec2 sampling_width(Roughness r, bool refracted, float cosine, float n_o, float n_i) {
    float lag2 = square(2.0 * n_o) * (cosine * cosine + 0.25 * r.grain / n_o);
    if (refracted) lag2 = square(refraction_lag(cosine, n_o, n_i)) + 1e-4;
    return lobe_width(r, r.phase * r.phase * lag2);
}

bool is_ggx(float falloff) { return !HAS_LAYERS || falloff == GGX_FALLOFF; }

float facet_density(vec3 h, vec2 alpha, float falloff) {
    float z2 = max(h.z * h.z, 1e-8);
    float spread = z2 + length2(h.xy / alpha);
    float ggx = 1.0 / (PI * alpha.x * alpha.y * spread * spread);
    if (is_ggx(falloff)) return ggx;
    return ggx * 0.5 * (falloff - 1.0) * pow(spread / z2, 0.5 * (GGX_FALLOFF - falloff));
}

// Smith's Lambda for GGX.
float masking(vec3 w, vec2 alpha) { return 0.5 * (sqrt(1.0 + length2(w.xy * alpha) / max(w.z * w.z, 1e-12)) - 1.0); }

// Visible normals by spherical caps (Dupuy and Benyoub 2023), or for other falloffs all normals.
vec3 sample_facet(vec3 wo, vec2 alpha, float falloff, vec2 u) {
    if (!is_ggx(falloff)) {
        float slope = safe_sqrt(exp(min(-2.0 * log(1.0 - u.x) / (falloff - 1.0), 40.0)) - 1.0);
        return normalize(vec3(alpha * slope * unit_circle(u.y), 1.0));
    }
    vec3 view = normalize(vec3(alpha * wo.xy, wo.z));
    float z = 1.0 - u.x * (1.0 + view.z);
    vec3 h = view + vec3(safe_sqrt(1.0 - z * z) * unit_circle(u.y), z);
    return normalize_or(vec3(alpha * h.xy, h.z), UP);
}

float facet_pdf(vec3 wo, vec3 h, vec2 alpha, float falloff) {
    float seen = is_ggx(falloff) ? dot(wo, h) / (wo.z * (1.0 + masking(wo, alpha))) : h.z;
    return facet_density(h, alpha, falloff) * seen;
}

// Zero if the direction leaves on the wrong side.
vec3 sample_rough_lobe(Roughness r, bool refracted, vec3 wo, float n_o, float n_i, vec2 u) {
    vec3 h = sample_facet(wo, sampling_width(r, refracted, wo.z, n_o, n_i), r.falloff, u);
    vec3 wi = refracted ? refract(-wo, h, n_o / n_i) : reflect(-wo, h);
    return dot(wo, h) > 0.0 && (refracted ? wi.z < 0.0 : wi.z > 0.0) ? wi : vec3(0.0);
}

vec3 facet_between(vec3 wo, vec3 wi, float n_o, float n_i) {
    vec3 h = normalize_or(n_o * wo + n_i * wi, UP);
    return h * sign_of(h.z);
}

// Per solid angle, and without Fresnel's factor. Refraction follows Walter et al. 2007.
Lobe rough_lobe(Roughness r, vec3 wo, vec3 wi, float n_o, float n_i) {
    vec3 h = facet_between(wo, wi, n_o, n_i);
    if (dot(wo, h) <= 0.0 || dot(wi, h) * wi.z <= 0.0) return NO_LOBE;
    vec3 sum = n_o * wo + n_i * wi;
    float g = square(r.phase * sum.z);
    vec2 alpha = lobe_width(r, g);
    float unmasked = 1.0 / (1.0 + masking(wo, alpha) + masking(wi, alpha));
    float visible = facet_density(h, alpha, r.falloff) * unmasked * dot(wo, h) / wo.z;
    float pdf = facet_pdf(wo, h, sampling_width(r, wi.z < 0.0, wo.z, n_o, n_i), r.falloff);
    float jacobian = n_i * n_i * abs(dot(wi, h)) / max(length2(sum), 1e-12);
    return scale_lobe(Lobe(one_minus_exp(g) * visible, pdf), jacobian);
}

// Rayleigh-Rice reflection of unpolarized light, times wi's cosine (Stover, "Optical Scattering").
float rayleigh_rice(Roughness r, vec3 wo, vec3 wi, float n0, vec2 substrate) {
    vec2 permittivity = c_mul(substrate, substrate) / (n0 * n0);
    vec2 q_i = c_sqrt(permittivity - vec2(length2(wi.xy), 0.0));
    vec2 q_o = c_sqrt(permittivity - vec2(length2(wo.xy), 0.0));
    float s_i = length2(q_i + vec2(wi.z, 0.0));
    float s_o = length2(q_o + vec2(wo.z, 0.0));
    float p_i = length2(q_i + permittivity * wi.z);
    float p_o = length2(q_o + permittivity * wo.z);
    float sines = length(wi.xy) * length(wo.xy);
    float cos_phi = sines > 1e-8 ? -dot(wi.xy, wo.xy) / sines : 1.0;
    float s_to_s = square(cos_phi) / (s_i * s_o);
    float p_to_p = length2(permittivity * sines - c_mul(q_i, q_o) * cos_phi) / (p_i * p_o);
    float crossed = (1.0 - square(cos_phi)) * (length2(q_o) / (s_i * p_o) + length2(q_i) / (p_i * s_o));
    float grain = r.grain / n0;
    float decay = pow(1.0 + length2(wi.xy + wo.xy) / (grain * grain), -0.5 * (r.falloff + 1.0));
    float spectrum = square(n0 * r.phase / grain) * (r.falloff - 1.0) / TAU * decay;
    return 2.0 * wi.z * wi.z * wo.z * length2(permittivity - C_ONE) * (s_to_s + p_to_p + crossed) * spectrum;
}
