// The depolarizing parts of a surface: a diffuse body under the interface, and the light that a rough interface
// scatters more than once. Both are given times wi's cosine.
#include "materials/lobes.glsl"

// The share of light that enters the body. `transmitted` is the smooth interface's, and `loss` the rough one's.
float body_entry(Surface s, Optics o, float transmitted, float cosine, Loss loss) {
    float entering = transmitted / (1.0 - s.metallic);
    if (!is_rough(s) || refracts(s)) return entering;
    float weight = number(s, SLOT_SPECULAR);
    float smooth_albedo = fresnel(o.n_near, o.substrate, max(cosine, 1e-5)).reflected.x;
    float gain = (1.0 - weight * loss.albedo) / max(1.0 - weight * smooth_albedo, 1e-5);
    return entering * (coated_share(s) > 0.0 ? min(gain, 1.0) : gain);
}

// `entries` is the product of body_entry for both directions.
float body_lobe(Surface s, Optics o, vec3 wi, float entries, Loss mean_loss) {
    float translucent = translucent_weight(s);
    float colour = o.base * (1.0 - translucent);
    if (wi.z < 0.0) {
        if (translucent == 0.0) return 0.0;
        colour =
            translucent * tint_at(colour_at(scene.materials.at[s.material].translucence, s.first_texel), o.lambda_nm);
    }
    float eta = o.substrate.x / o.n_near;
    float mean = is_rough(s) && !refracts(s) ? mean_loss.albedo : mean_reflectance(eta);
    if (has_flag(s, MATERIAL_TINTED_METAL)) mean = weighted_reflectance(s, o, mean);
    // A coating's mean is not known. Taking all light to escape errs on the dark side.
    float escaping = max(mix(1.0 - mean, 1.0, coated_share(s)), 1e-3);
    // Light that the interface turns back is absorbed again by a true body.
    if (has_flag(s, MATERIAL_TRUE_BODY)) escaping = mix(eta * eta, escaping, min(o.base, 1.0));
    float share = (1.0 - s.metallic) * (1.0 - s.transmission);
    return share * colour * entries * abs(wi.z) / (PI * escaping);
}

// `losses` is the product of the incoherent losses for both directions, and `mean` their mean on wo's side.
// `typical` is the smooth interface's at TYPICAL_COSINE.
const float TYPICAL_COSINE = 2.0 / 3.0;
float restored_lobe(Surface s, Optics o, vec3 wi, float losses, float mean, Powers typical) {
    float lobe = losses * abs(wi.z) / PI;
    if (lobe == 0.0) return 0.0;
    if (refracts(s)) {
        float both_sides = mean + square(o.n_far / o.n_near) * energy_loss(s, o, MEAN_COSINE, true).incoherent;
        float tint = mix(passing_share(s, o), o.base, s.metallic * step(0.0, wi.z));
        return lobe * tint / max(both_sides, 1e-6);
    }
    float f = typical.reflected;
    // Light bounces on between opaque facets until it escapes. What a sheet does not reflect, it passes.
    float reflected = mix(f * f * (1.0 - mean) / (1.0 - f * mean), f, transmits(s) ? s.transmission : 0.0);
    float tint = wi.z > 0.0 ? reflected : typical.transmitted * passing_share(s, o);
    return lobe * tint / max(mean, 1e-6);
}
