// The depolarizing parts of a surface: a diffuse body under the interface, and the light that a
// rough interface scatters more than once.
#include "materials/lobes.glsl"

// The share of light that enters the body. `albedo` is the bare dielectric's, if rough.
float body_entry(Surface s, Optics o, Split split, float cosine, float albedo) {
    float entering = split.transmitted.x / (1.0 - s.numbers[SLOT_METALLIC]);
    if (!is_rough(s) || has_solid_table(s)) return entering;
    float weight = s.numbers[SLOT_SPECULAR],
          smooth_albedo = fresnel(o.n_near, o.substrate, max(cosine, 1e-5)).reflected.x;
    float gain = (1.0 - weight * albedo) / max(1.0 - weight * smooth_albedo, 1e-5);
    return entering * (coated_share(s) > 0.0 ? min(gain, 1.0) : gain);
}

// Times wi's cosine. `albedos` are the rough dielectric's for wo, wi and in the mean.
float body_lobe(Surface s, Optics o, vec3 wi, Split at_wo, Split at_wi, vec3 albedos) {
    float eta = o.substrate.x / o.n_near, colour = o.base * (1.0 - translucent_weight(s));
    if (wi.z < 0.0) {
        if (translucent_weight(s) == 0.0) return 0.0;
        colour = translucent_weight(s) * tint_at(READ_COLOUR(s.material, SLOT_TRANSLUCENCE, s.point), o.lambda_nm);
    }
    float mean = is_rough(s) && !has_solid_table(s) ? albedos.z : mean_reflectance(eta);
    if (has_flag(s, MATERIAL_TINTED_METAL)) mean = weighted_reflectance(s, o, mean);
    // A coating's mean is not known. Taking all light to escape errs on the dark side.
    float escaping = max(mix(1.0 - mean, 1.0, coated_share(s)), 1e-3);
    // Light that the interface turns back is absorbed again by a true body.
    if (has_flag(s, MATERIAL_TRUE_BODY)) escaping = mix(eta * eta, escaping, min(o.base, 1.0));
    float share = (1.0 - s.numbers[SLOT_METALLIC]) * (1.0 - transmission_weight(s));
    float through = body_entry(s, o, at_wo, s.wo.z, albedos.x) * body_entry(s, o, at_wi, abs(wi.z), albedos.y);
    return share * colour * through * abs(wi.z) / (PI * escaping);
}

// Times wi's cosine. `losses` are the incoherent losses for wo, wi and in the mean on wo's side.
float restored_lobe(Surface s, Optics o, vec3 wi, vec3 losses) {
    float lobe = max(losses.x, 0.0) * max(losses.y, 0.0) * abs(wi.z) / PI;
    if (lobe == 0.0) return 0.0;
    float passing = transmission_weight(s) * o.base;
    if (refracts(s)) {
        float both_sides = losses.z + square(o.n_far / o.n_near) * energy_loss(s, o, MEAN_COSINE, true).y;
        return lobe * mix(passing, o.base, s.numbers[SLOT_METALLIC] * step(0.0, wi.z)) / max(both_sides, 1e-6);
    }
    Split typical = interface_split(s, o, 2.0 / 3.0);
    float f = typical.reflected.x;
    float tint = wi.z > 0.0 ? f * f * (1.0 - losses.z) / (1.0 - f * losses.z) : typical.transmitted.x * passing;
    return lobe * tint / max(losses.z, 1e-6);
}
