// How likely the sample pass is to draw each part of a surface. These are probabilities only: they need not be exact,
// but stay positive wherever a part can carry light at any wavelength.
#include "materials/interface.glsl"
#include "materials/top_layers.glsl"

struct Lobes {
    float reflect; // the interface, coherent or rough, in any order
    float transmit;
    float diffuse; // cosine lobes above and below
    float translucent;
    float coat;
};

float translucent_weight(Surface s) { return HAS_LAYERS ? number(s, SLOT_DIFFUSE_TRANSMISSION) : 0.0; }

bool has_body(Surface s) { return s.transmission < 1.0 && s.metallic < 1.0; }

// `split` is the smooth interface's for wo, and `lost` its incoherent energy loss.
Lobes lobe_probabilities(Surface s, Optics o, Powers split, float lost) {
    float blur = is_rough(s) ? 1.0 - mirror_share(roughness_of(s, o), s.wo.z, o.n_near) : 0.0;
    float body = has_body(s) ? max(split.transmitted * o.base, 0.05) * (1.0 - s.transmission) : 0.0;
    float translucent = translucent_weight(s);
    Lobes lobes = Lobes(0.0, 0.0, body * (1.0 - translucent), body * translucent, 0.0);
    // A grating turns light back that a flat surface would pass, and the other way round.
    float least = 0.02;
    if (is_grating(s) && transmits(s))
        least = HAS_BLAZE && scene.materials.at[s.material].profile == PROFILE_BLAZED ? 0.3 : 0.12;
    if (s.metallic > 0.0 || refracts(s) || number(s, SLOT_SPECULAR) > 0.0) {
        lobes.reflect = max(split.reflected, has_body(s) ? 0.08 : least + 0.1 * blur);
    }
    if (transmits(s) && (split.transmitted > 0.0 || is_rough(s) || is_grating(s))) {
        lobes.transmit = s.transmission * max(split.transmitted * o.base, least + 0.3 * blur);
    }
    if (is_rough(s)) {
        float restored = max(lost, 0.0) + 0.01 * blur;
        lobes.diffuse += restored * (refracts(s) ? 0.5 : lobes.reflect);
        lobes.translucent += restored * (refracts(s) ? 0.5 * s.transmission : lobes.transmit);
    }
    if (has_sheen(s)) lobes.diffuse += 0.2;
    float coat = clearcoat_weight(s);
    if (coat > 0.0) lobes.coat = coat * max(clearcoat_reflectance(s, s.wo), 0.1);

    float scale = 1.0 / max(lobes.reflect + lobes.transmit + lobes.diffuse + lobes.translucent + lobes.coat, 1e-20);
    return Lobes(scale * lobes.reflect, scale * lobes.transmit, scale * lobes.diffuse, scale * lobes.translucent,
        scale * lobes.coat);
}
