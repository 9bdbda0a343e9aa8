// How likely the sample pass is to draw each part of a surface. These are probabilities only:
// they need not be exact, but stay positive wherever a part can carry light at any wavelength.
#include "materials/interface.glsl"
#include "materials/top_layers.glsl"

struct Lobes {
    float reflect; // the interface, coherent or rough, in any order
    float transmit;
    float diffuse; // cosine lobes above and below
    float translucent;
    float coat;
};

bool is_rough(Surface s) {
    // A solid has no surface where it meets itself.
    return HAS(FEATURE_ROUGHNESS) && s.numbers[SLOT_ROUGHNESS] > 0.0 && (refracts(s) || !has_solid_table(s));
}

Roughness roughness_of(Surface s, Optics o) {
    bool measured = HAS(FEATURE_MEASURED_ROUGHNESS) && has_flag(s, MATERIAL_MEASURED);
    Roughness r = make_roughness(
        measured, s.numbers[SLOT_ROUGHNESS], s.numbers[SLOT_CORRELATION_NM], s.numbers[SLOT_FALLOFF], o.lambda_nm);
    // The roughness slot holds the geometric mean of both widths, this one the root of their ratio.
    if (HAS(FEATURE_GLTF_LAYERS)) r.alpha *= vec2(s.numbers[SLOT_ANISOTROPY], 1.0 / s.numbers[SLOT_ANISOTROPY]);
    return r;
}

float transmission_weight(Surface s) { return HAS(FEATURE_TRANSMISSION) ? s.numbers[SLOT_TRANSMISSION] : 0.0; }
float translucent_weight(Surface s) { return HAS(FEATURE_GLTF_LAYERS) ? s.numbers[SLOT_DIFFUSE_TRANSMISSION] : 0.0; }
bool transmits(Surface s) { return transmission_weight(s) > 0.0 && s.numbers[SLOT_METALLIC] < 1.0; }
bool has_body(Surface s) { return HAS(FEATURE_BODY) && transmission_weight(s) < 1.0 && s.numbers[SLOT_METALLIC] < 1.0; }

bool has_sheen(Surface s) {
    return HAS(FEATURE_GLTF_LAYERS) && MATERIAL(s.material).colours[SLOT_SHEEN - NUMBER_SLOTS].rgb != vec3(0.0);
}

// `split` is the smooth interface's for wo, and `lost` its incoherent energy loss.
Lobes lobe_probabilities(Surface s, Optics o, Split split, float lost) {
    float blur = is_rough(s) ? 1.0 - mirror_share(roughness_of(s, o), s.wo.z, o.n_near) : 0.0;
    float body = has_body(s) ? max(split.transmitted.x * o.base, 0.05) * (1.0 - transmission_weight(s)) : 0.0;
    Lobes lobes = Lobes(0.0, 0.0, body * (1.0 - translucent_weight(s)), body * translucent_weight(s), 0.0);
    if (s.numbers[SLOT_SPECULAR] > 0.0 || s.numbers[SLOT_METALLIC] > 0.0 || refracts(s)) {
        lobes.reflect = max(split.reflected.x, has_body(s) ? 0.08 : 0.02 + 0.1 * blur);
    }
    if (transmits(s) && (split.transmitted.x > 0.0 || is_rough(s))) {
        lobes.transmit = transmission_weight(s) * max(split.transmitted.x * o.base, 0.02 + 0.3 * blur);
    }
    if (is_rough(s)) {
        float restored = max(lost, 0.0) + 0.01 * blur;
        lobes.diffuse += restored * (refracts(s) ? 0.5 : lobes.reflect);
        lobes.translucent += restored * (refracts(s) ? 0.5 * transmission_weight(s) : lobes.transmit);
    }
    if (has_sheen(s)) lobes.diffuse += 0.2;
    if (clearcoat_weight(s) > 0.0) lobes.coat = max(clearcoat_albedo(s, s.wo), 0.1 * clearcoat_weight(s));
    float scale = 1.0 / max(lobes.reflect + lobes.transmit + lobes.diffuse + lobes.translucent + lobes.coat, 1e-20);
    return Lobes(scale * lobes.reflect, scale * lobes.transmit, scale * lobes.diffuse, scale * lobes.translucent,
        scale * lobes.coat);
}
