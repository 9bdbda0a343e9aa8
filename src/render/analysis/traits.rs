//! What the stages need to know of a material without evaluating it.

use super::solids::Solids;
use crate::layout::*;
use crate::scene::Scene;
use crate::scene::material::Material;
use crate::scene::settings::Transport;
use std::f32::consts::TAU;

/// What an event's 12 bits hold.
pub const HIGHEST_ORDER: i32 = 2047;
/// A mirror part that is weaker than this at every angle and wavelength is left to ordinary paths.
const LEAST_MIRROR_SHARE: f32 = 1e-5;

pub fn bits(conditions: impl IntoIterator<Item = (u32, bool)>) -> u32 {
    conditions.into_iter().filter(|(_, holds)| *holds).fold(0, |all, (bit, _)| all | bit)
}

fn uses(material: &Material, slot: u32) -> bool {
    material[slot].value > 0.0
}

pub fn is_rough(material: &Material) -> bool {
    material.model == MODEL_SURFACE && (uses(material, SLOT_ROUGHNESS) || uses(material, SLOT_ANISOTROPY))
}

fn has_top_layers(material: &Material) -> bool {
    uses(material, SLOT_CLEARCOAT) || !material.sheen.is_black()
}

/// The most that `mirror_share` of `shaders-glsl/materials/roughness.glsl` can give.
fn largest_mirror_share(material: &Material) -> f32 {
    let amount = material[SLOT_ROUGHNESS].least();
    let measured = material.has(MATERIAL_MEASURED);
    let correlation_nm = if measured { material[SLOT_CORRELATION_NM].value } else { GLTF_CORRELATION_NM };
    let rms_nm = if measured { amount } else { amount * amount * GLTF_CORRELATION_NM / TAU };
    let at_grazing = (TAU * rms_nm / correlation_nm).powi(2) + LONGEST_NM / correlation_nm;
    (-(2.0 * TAU * rms_nm / LONGEST_NM).powi(2) * at_grazing.min(1.0)).exp()
}

fn mirrors(material: &Material) -> bool {
    let reflects = uses(material, SLOT_SPECULAR) || uses(material, SLOT_METALLIC) || material.has(MATERIAL_SOLID);
    material.model == MODEL_PLATE
        || (material.model == MODEL_SURFACE && reflects && largest_mirror_share(material) > LEAST_MIRROR_SHARE)
}

fn is_steered(material: &Material) -> bool {
    let mut steering = vec![&material[SLOT_PITCH_NM]];
    if material.is_periodic() {
        steering.push(&material[SLOT_ANGLE]);
    }
    if material.has(MATERIAL_SOLID) {
        steering.extend([&material.index.n, &material.index.abbe]);
    }
    material.normal_map.is_some() || steering.iter().any(|number| number.texture.is_some())
}

/// As the partially coherent baseline has. A rigorous grating keeps its orders.
pub fn has_lobes_for_orders(material: &Material, scene: &Scene) -> bool {
    material.is_periodic() && material.rigorous.is_none() && scene.settings.transport == Transport::PcSampling
}

/// If its model does not keep all of the light that a lossless surface would.
pub fn note_on_loss(material: &Material) -> Option<String> {
    let is_coated = uses(material, SLOT_COATED) && !material.has(MATERIAL_TINTED_METAL);
    let is_very_rough = material[SLOT_ROUGHNESS].value > 0.3 || material.has(MATERIAL_MEASURED);
    let cause = if material.pattern.is_some() && material.model != MODEL_MASK {
        "a relief loses the light of its evanescent orders"
    } else if material.is_grating() && is_rough(material) {
        "a rough grating keeps only most of its light, the less the rougher it is"
    } else if material.has(MATERIAL_TRUE_BODY) && (material.is_grating() || is_coated) {
        "a plastic's body loses the light that its grating or coating turns back"
    } else if material.has(MATERIAL_SOLID | MATERIAL_SHEET)
        && is_rough(material)
        && (is_coated || is_very_rough && material.has(MATERIAL_SHEET))
    {
        "a rough sheet or rough coated glass keeps only most of its light"
    } else {
        return None;
    };
    Some(format!("material `{}`: {cause}", material.name))
}

pub fn flags(material: &Material, scene: &Scene) -> u32 {
    let solid = material.has(MATERIAL_SOLID);
    let has_body = material.model == MODEL_SURFACE
        && material[SLOT_METALLIC].least() < 1.0
        && material[SLOT_TRANSMISSION].least() < 1.0;
    let blurs = is_rough(material) || has_lobes_for_orders(material, scene);
    let retards = [MODEL_PLATE, MODEL_POLARIZER].contains(&material.model);
    let has_maps = material.normal_map.is_some() || material.clearcoat_normal_map.is_some();
    material.flags
        | bits([
            (MATERIAL_UNIT_INDEX, material.is_solid_of_air()),
            (MATERIAL_DISPERSIVE, solid && material.index.is_dispersive()),
            (MATERIAL_PERIODIC, material.is_periodic()),
            (MATERIAL_RIGOROUS, material.rigorous.is_some()),
            (MATERIAL_SCATTERS, material.model == MODEL_DIFFUSE || has_body || blurs || has_top_layers(material)),
            (
                MATERIAL_SCATTERS_BELOW,
                (blurs && uses(material, SLOT_TRANSMISSION)) || uses(material, SLOT_DIFFUSE_TRANSMISSION),
            ),
            (MATERIAL_MIRRORS, mirrors(material)),
            (MATERIAL_STEERED, is_steered(material)),
            (MATERIAL_ORIENTED, has_maps || retards || material.is_periodic() || uses(material, SLOT_ANISOTROPY)),
            (
                MATERIAL_BLACK,
                material.model == MODEL_UNLIT || (material.model == MODEL_DIFFUSE && material.base.is_black()),
            ),
        ])
}

/// The code that a material needs, but for the transport's.
pub fn features(material: &Material, solids: &Solids) -> u32 {
    let layered = uses(material, SLOT_COATED)
        || uses(material, SLOT_ANISOTROPY)
        || uses(material, SLOT_DIFFUSE_TRANSMISSION)
        || has_top_layers(material)
        || material.has(MATERIAL_MEASURED)
        || solids.lend_coatings;
    match material.model {
        MODEL_DIFFUSE | MODEL_UNLIT => FEATURE_DIFFUSE,
        MODEL_PLATE | MODEL_POLARIZER => FEATURE_RETARDERS,
        _ if material.rigorous.is_some() => {
            FEATURE_RIGOROUS | bits([(FEATURE_LAYERS, material.has(MATERIAL_MEASURED))])
        }
        _ => bits([
            (FEATURE_INTERFACE, true),
            (FEATURE_LAYERS, layered),
            (FEATURE_GRATING, material.is_grating()),
            (FEATURE_BLAZE, material.profile == PROFILE_BLAZED),
            (FEATURE_PATTERN, material.pattern.is_some()),
        ]),
    }
}

pub fn family(features: u32) -> u32 {
    let by_feature = [
        (FEATURE_RIGOROUS, FAMILY_RIGOROUS),
        (FEATURE_GRATING, FAMILY_GRATING),
        (FEATURE_PATTERN, FAMILY_PATTERN),
        (FEATURE_LAYERS, FAMILY_LAYERED),
        (FEATURE_INTERFACE, FAMILY_PLAIN),
        (FEATURE_RETARDERS, FAMILY_SHEET),
    ];
    by_feature.into_iter().find(|(feature, _)| features & feature != 0).map_or(FAMILY_DIFFUSE, |(_, family)| family)
}

/// Both coatings count where two solids touch. Of the rest, the more particular surface does.
pub fn precedence(material: &Material) -> u32 {
    bits([(4, material.is_periodic()), (2, is_rough(material)), (1, !material.layers.is_empty())])
}

/// The largest phase between a structure's peak and its valley.
pub fn deepest_phase(material: &Material, medium: f32) -> f32 {
    let through_sheet = if material.has(MATERIAL_SHEET) { material.index.largest() } else { 0.0 };
    TAU * material[SLOT_DEPTH_NM].value / SHORTEST_NM * (2.0 * medium).max(through_sheet)
}
