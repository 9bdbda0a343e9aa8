// glTF's clearcoat and sheen, which lie over the rest of a surface and dim it.
#include "materials/energy.glsl"
#include "materials/roughness.glsl"
#include "optics/layer_stack.glsl"

const vec2 CLEARCOAT_INDEX = vec2(1.5, 0.0);

float clearcoat_weight(Surface s) { return HAS(FEATURE_GLTF_LAYERS) ? s.numbers[SLOT_CLEARCOAT] : 0.0; }

vec2 clearcoat_width(Surface s) { return vec2(max(square(s.numbers[SLOT_CLEARCOAT_ROUGHNESS]), 0.003)); }

float clearcoat_albedo(Surface s, vec3 w) {
    return clearcoat_weight(s) * fresnel(1.0, CLEARCOAT_INDEX, max(abs(dot(w, s.coat_normal)), 1e-4)).reflected.x;
}

vec3 sample_clearcoat(Surface s, vec2 u) {
    mat3 frame = frame_about(s.coat_normal);
    return reflect(-s.wo, frame * sample_facet(s.wo * frame, clearcoat_width(s), 3.0, u));
}

// Plain GGX.
Block clearcoat_lobe(Surface s, vec3 direction, out float pdf) {
    mat3 frame = frame_about(s.coat_normal);
    vec3 wo = s.wo * frame, wi = direction * frame, h = normalize_or(wo + wi, vec3(0.0, 0.0, 1.0));
    vec2 alpha = clearcoat_width(s);
    pdf = h.z > 0.0 ? facet_pdf(wo, h, alpha, 3.0) / max(4.0 * dot(wo, h), 1e-8) : 0.0;
    if (wi.z <= 0.0) return Block(0.0);
    float lobe = facet_density(h, alpha, 3.0) / (4.0 * wo.z * (1.0 + masking(wo, alpha) + masking(wi, alpha)));
    return clearcoat_weight(s) * lobe * fresnel(1.0, CLEARCOAT_INDEX, dot(wo, h)).reflected;
}

// The "Charlie" distribution of Conty Estevez and Kulla 2017 with the visibility of Neubelt and
// Pettineo 2013, times wi's cosine.
float sheen_lobe(float roughness, vec3 wo, vec3 wi) {
    float exponent = 1.0 / max(roughness * roughness, 0.01), sine2 = max(1.0 - square(normalize(wo + wi).z), 1e-12);
    return (2.0 + exponent) * pow(sine2, 0.5 * exponent) / TAU * wi.z / (4.0 * (wi.z + wo.z - wi.z * wo.z));
}

float sheen_weight(Surface s, Optics o) {
    return HAS(FEATURE_GLTF_LAYERS) ? tint_at(READ_COLOUR(s.material, SLOT_SHEEN, s.point), o.lambda_nm) : 0.0;
}

// The larger of the sheen's albedos for two directions.
float sheen_albedo(Surface s, vec3 wi) {
    return energy_at(scene.sheen_table, s.numbers[SLOT_SHEEN_ROUGHNESS], SHORTEST_NM, min(s.wo.z, abs(wi.z))).x;
}

// Dims a response by the layers over it, and for a scattering event adds their own light.
void add_top_layers(Surface s, Optics o, vec3 wi, bool scattering, float coat_probability, inout Response response) {
    float sheen = sheen_weight(s, o), dimming = 1.0;
    if (sheen > 0.0) {
        float albedo = sheen_albedo(s, wi);
        dimming = 1.0 - min(sheen, 1.0) * min(albedo, 1.0);
        response.block *= dimming;
        response.depolarized *= dimming;
        if (scattering && wi.z > 0.0)
            response.depolarized += sheen * sheen_lobe(s.numbers[SLOT_SHEEN_ROUGHNESS], s.wo, wi) / max(albedo, 1.0);
    }
    if (clearcoat_weight(s) == 0.0) return;
    dimming = 1.0 - clearcoat_albedo(s, abs(dot(wi, s.coat_normal)) < dot(s.wo, s.coat_normal) ? wi : s.wo);
    response.block *= dimming;
    response.depolarized *= dimming;
    if (!scattering || wi.z <= 0.0) return;
    float pdf;
    response.block += clearcoat_lobe(s, wi, pdf);
    response.pdf += coat_probability * pdf;
}
