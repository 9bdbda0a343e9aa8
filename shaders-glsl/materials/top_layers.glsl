// glTF's clearcoat and sheen, which lie over the rest of a surface and dim it.
#include "materials/energy.glsl"
#include "materials/roughness.glsl"
#include "optics/layer_stack.glsl"

const vec2 CLEARCOAT_INDEX = vec2(1.5, 0.0);

float clearcoat_weight(Surface s) { return HAS_LAYERS ? number(s, SLOT_CLEARCOAT) : 0.0; }

vec2 clearcoat_width(Surface s) { return vec2(max(square(number(s, SLOT_CLEARCOAT_ROUGHNESS)), 0.003)); }

float clearcoat_reflectance(Surface s, vec3 w) {
    return fresnel(1.0, CLEARCOAT_INDEX, max(abs(dot(w, s.coat_normal)), 1e-4)).reflected.x;
}

vec3 sample_clearcoat(Surface s, vec2 u) {
    mat3 axes = frame_about(s.coat_normal);
    return reflect(-s.wo, axes * sample_facet(s.wo * axes, clearcoat_width(s), GGX_FALLOFF, u));
}

// Plain GGX, without Fresnel's factor.
Lobe clearcoat_lobe(Surface s, vec3 direction) {
    mat3 axes = frame_about(s.coat_normal);
    vec3 wo = s.wo * axes;
    vec3 wi = direction * axes;
    vec3 h = normalize_or(wo + wi, UP);
    vec2 alpha = clearcoat_width(s);
    float pdf = h.z > 0.0 ? facet_pdf(wo, h, alpha, GGX_FALLOFF) / max(4.0 * dot(wo, h), 1e-8) : 0.0;
    float unmasked = wi.z > 0.0 ? 1.0 / (1.0 + masking(wo, alpha) + masking(wi, alpha)) : 0.0;
    return Lobe(facet_density(h, alpha, GGX_FALLOFF) * unmasked / (4.0 * wo.z), pdf);
}

// The "Charlie" distribution of Conty Estevez and Kulla 2017 with the visibility of Neubelt and Pettineo 2013, times
// wi's cosine.
float sheen_lobe(float roughness, vec3 wo, vec3 wi) {
    float exponent = 1.0 / max(roughness * roughness, 0.01);
    float sine2 = max(1.0 - square(normalize(wo + wi).z), 1e-12);
    return (2.0 + exponent) * pow(sine2, 0.5 * exponent) / TAU * wi.z / (4.0 * (wi.z + wo.z - wi.z * wo.z));
}

bool has_sheen(Surface s) { return HAS_LAYERS && scene.materials.at[s.material].sheen.rgb != vec3(0.0); }

// What a surface does to light, before it is written out as a Mueller matrix.
struct Reflex {
    Block block;
    float depolarized;
    float pdf;
};

// Dims what lies under the sheen, and for a scattering event adds the sheen's own light.
void add_sheen(Surface s, Optics o, vec3 wi, bool scattering, inout Reflex reflex) {
    float weight = tint_at(colour_at(scene.materials.at[s.material].sheen, s.first_texel), o.lambda_nm);
    float roughness = number(s, SLOT_SHEEN_ROUGHNESS);
    // The larger of the albedos for the two directions.
    float albedo = energy_at(scene.sheen_table, roughness, 0.0, min(s.wo.z, abs(wi.z))).x;
    float dimming = 1.0 - min(weight, 1.0) * min(albedo, 1.0);
    reflex.block *= dimming;
    reflex.depolarized *= dimming;
    if (scattering && wi.z > 0.0) reflex.depolarized += weight * sheen_lobe(roughness, s.wo, wi) / max(albedo, 1.0);
}

// The same for the clearcoat, which is drawn with `probability`.
void add_clearcoat(Surface s, vec3 wi, bool scattering, float probability, inout Reflex reflex) {
    float weight = clearcoat_weight(s);
    vec3 steeper = abs(dot(wi, s.coat_normal)) < dot(s.wo, s.coat_normal) ? wi : s.wo;
    float dimming = 1.0 - weight * clearcoat_reflectance(s, steeper);
    reflex.block *= dimming;
    reflex.depolarized *= dimming;
    if (!scattering || wi.z <= 0.0) return;
    Lobe lobe = clearcoat_lobe(s, wi);
    reflex.block += weight * lobe.power * fresnel(1.0, CLEARCOAT_INDEX, max(0.5 * length(s.wo + wi), 1e-5)).reflected;
    reflex.pdf += probability * lobe.pdf;
}
