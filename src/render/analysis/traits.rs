//! What the stages need to know of a material without evaluating it.

use super::solids::Solids;
use crate::layout::*;
use crate::optics::Band;
use crate::scene::Scene;
use crate::scene::material::{Colour, Coverage, Grating, Interior, Kind, Material, Profile, Roughness};
use crate::scene::settings::Transport;
use std::f32::consts::TAU;

/// What an event's 12 bits hold.
pub const HIGHEST_ORDER: i32 = 2047;
/// The efficiency of a crossed grating's order costs the square of this.
pub const HIGHEST_CROSSED_ORDER: i32 = 32;
/// So many orders beyond the brightest are kept, of a profile with steps.
const TAIL_ORDERS: f32 = 48.0;
/// A mirror part that is weaker than this at every angle and wavelength is left to ordinary paths.
const LEAST_MIRROR_SHARE: f32 = 1e-5;

pub fn bits(conditions: impl IntoIterator<Item = (u32, bool)>) -> u32 {
    conditions.into_iter().filter(|(_, holds)| *holds).fold(0, |all, (bit, _)| all | bit)
}

fn has_top_layers(material: &Material) -> bool {
    material.clearcoat.weight.is_used() || !material.sheen.colour.is_black()
}

/// The most that `mirror_share` of `shaders-glsl/materials/roughness.glsl` can give.
fn largest_mirror_share(material: &Material, band: Band) -> f32 {
    let (rms_nm, correlation_nm) = match &material.roughness {
        Roughness::Measured { rms_nm, correlation_nm, .. } => (rms_nm.least(), correlation_nm.value),
        Roughness::Visual { amount, .. } => (amount.least().powi(2) * GLTF_CORRELATION_NM / TAU, GLTF_CORRELATION_NM),
    };
    let at_grazing = (TAU * rms_nm / correlation_nm).powi(2) + band.longest_nm / correlation_nm;
    (-(2.0 * TAU * rms_nm / band.longest_nm).powi(2) * at_grazing.min(1.0)).exp()
}

fn mirrors(material: &Material, band: Band) -> bool {
    let reflects = material.specular.weight.is_used() || material.metallic.is_used() || material.is_solid();
    matches!(material.kind, Kind::Plate(_))
        || (material.kind.has_interface() && reflects && largest_mirror_share(material, band) > LEAST_MIRROR_SHARE)
}

fn is_white(colour: &Colour) -> bool {
    colour.rgb == glam::Vec3::ONE && colour.spectrum.is_none() && colour.texture.is_none()
}

/// A film has no place for the tints of its two faces.
pub fn may_border_gaps(material: &Material) -> bool {
    is_polished(material) && (!material.is_solid() || is_white(&material.base))
}

/// Whether it is one smooth interface, which at most a coating covers: a clear solid's, a metal's or a black body's.
pub fn is_polished(material: &Material) -> bool {
    let is_bare = !material.is_rough() && !material.is_periodic() && !has_top_layers(material);
    let is_unweighted = material.specular.weight.least() == 1.0 && is_white(&material.specular.tint);
    let is_clear =
        material.transmission.least() == 1.0 && !material.metallic.is_used() && material.base.texture.is_none();
    let has_no_body = match material.interior {
        Interior::Solid { .. } => is_clear && is_unweighted,
        Interior::Opaque => {
            material.metallic.least() == 1.0 || (material.base.is_black() && !material.translucency.weight.is_used())
        }
        Interior::Sheet => false,
    };
    material.kind.has_interface() && is_bare && has_no_body && !material.is_lamp()
}

fn is_steered(material: &Material) -> bool {
    let mut steering: Vec<_> = material.grating().into_iter().flat_map(|own| [&own.pitch_nm, &own.angle]).collect();
    if material.is_solid() {
        steering.extend([&material.index.n, &material.index.abbe]);
    }
    material.normal_map.is_some() || steering.iter().any(|number| number.texture.is_some())
}

/// Whether it treats all wavelengths alike, and so does its inside.
fn is_grey(material: &Material, band: Band) -> bool {
    let is_flat = |colour: &Colour| {
        colour.is_grey() && colour.texture.as_ref().is_none_or(|texture| texture.channel == CHANNEL_GREY)
    };
    let mut colours =
        vec![&material.base, &material.specular.tint, &material.sheen.colour, &material.translucency.tint];
    let index = &material.index;
    if let Interior::Solid { absorption } = &material.interior {
        colours.push(absorption);
    }
    // A roughness that is large beside the wavelength leaves no coherent part, at any angle.
    let is_rough_for_all =
        !material.roughness.is_measured() && largest_mirror_share(material, band) < LEAST_MIRROR_SHARE;
    let is_bare = !material.coating.share.is_used() && !material.is_periodic();
    let has_one_index = index.measured.is_none() && !index.is_dispersive() && !(material.is_clear() && index.absorbs());
    let retards = matches!(&material.kind, Kind::Plate(plate) if plate.birefringence.value != 0.0 || plate.birefringence.least() != 0.0);
    colours.into_iter().all(is_flat)
        && is_bare
        && has_one_index
        && !retards
        && material.crystal.is_none()
        && (!material.is_rough() || is_rough_for_all)
}

/// As the partially coherent baseline has. A rigorous grating keeps its orders.
pub fn has_lobes_for_orders(material: &Material, scene: &Scene) -> bool {
    material.is_periodic() && material.rigorous().is_none() && scene.settings.transport == Transport::PcSampling
}

pub fn flags(material: &Material, scene: &Scene) -> u32 {
    let solid = material.is_solid();
    let has_body =
        material.kind.has_interface() && material.metallic.least() < 1.0 && material.transmission.least() < 1.0;
    let blurs = material.is_rough() || has_lobes_for_orders(material, scene);
    let retards = material.kind.axis_angle().is_some();
    let has_maps = material.normal_map.is_some() || material.clearcoat.normal_map.is_some();
    let is_diffuse = matches!(material.kind, Kind::Diffuse);
    bits([
        (MATERIAL_SOLID, solid),
        (MATERIAL_SHEET, material.is_sheet()),
        (MATERIAL_TINTED_METAL, matches!(material.kind, Kind::Gltf)),
        (MATERIAL_TRUE_BODY, matches!(material.kind, Kind::Plastic)),
        (MATERIAL_MEASURED, material.roughness.is_measured()),
        (MATERIAL_EMITS_BOTH_WAYS, material.emits_both_ways),
        (MATERIAL_ALPHA_MASK, matches!(material.coverage, Coverage::Masked { .. })),
        (MATERIAL_ALPHA_BLEND, matches!(material.coverage, Coverage::Blended { .. })),
        (MATERIAL_UNIT_INDEX, material.is_solid_of_air()),
        (MATERIAL_DISPERSIVE, solid && material.index.is_dispersive()),
        (MATERIAL_PERIODIC, material.is_periodic()),
        (MATERIAL_RIGOROUS, material.rigorous().is_some()),
        (MATERIAL_SCATTERS, is_diffuse || has_body || blurs || has_top_layers(material)),
        (MATERIAL_SCATTERS_BELOW, (blurs && material.transmission.is_used()) || material.translucency.weight.is_used()),
        (MATERIAL_MIRRORS, mirrors(material, scene.band())),
        (MATERIAL_STEERED, is_steered(material)),
        (
            MATERIAL_ORIENTED,
            has_maps
                || retards
                || material.detects
                || material.is_periodic()
                || material.roughness.anisotropy().is_some(),
        ),
        (MATERIAL_GREY, is_grey(material, scene.band())),
        (MATERIAL_POLISHED, is_polished(material)),
        (MATERIAL_DETECTS, material.detects),
        (MATERIAL_CATCHES_SHADOWS, material.catches_shadows),
        (MATERIAL_BLACK, matches!(material.kind, Kind::Unlit) || (is_diffuse && material.base.is_black())),
    ])
}

/// The code that a material needs, but for the transport's.
pub fn features(material: &Material, solids: &Solids) -> u32 {
    let layered = material.coating.share.is_used()
        || material.roughness.anisotropy().is_some()
        || material.translucency.weight.is_used()
        || has_top_layers(material)
        || material.roughness.is_measured()
        || solids.lend_coatings;
    match material.kind {
        Kind::Diffuse | Kind::Unlit | Kind::Volume => FEATURE_DIFFUSE | bits([(FEATURE_DETECTOR, material.detects)]),
        Kind::Plate(_) | Kind::Polarizer { .. } => FEATURE_RETARDERS,
        _ if material.rigorous().is_some() => {
            FEATURE_RIGOROUS | bits([(FEATURE_LAYERS, material.roughness.is_measured())])
        }
        _ => bits([
            (FEATURE_INTERFACE, true),
            (FEATURE_LAYERS, layered),
            (FEATURE_GAPS, !solids.at_gaps.is_empty() && is_polished(material)),
            (FEATURE_GRATING, material.grating().is_some()),
            (FEATURE_BLAZE, material.grating().is_some_and(|grating| grating.profile == Profile::Blazed)),
            (FEATURE_PATTERN, material.pattern().is_some()),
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
    bits([(4, material.is_periodic()), (2, material.is_rough()), (1, !material.coating.layers.is_empty())])
}

/// The largest phase between a structure's peak and its valley.
pub fn deepest_phase(material: &Material, medium: f32, band: Band) -> f32 {
    let through_sheet = if material.is_sheet() { material.index.largest(band) } else { 0.0 };
    TAU * material.depth_nm().map_or(0.0, |depth| depth.value) / band.shortest_nm * (2.0 * medium).max(through_sheet)
}

/// A grating's orders, at any angle and wavelength.
pub struct OrderRange {
    pub brightest: f32,
    /// No order beyond it propagates.
    pub open: f32,
    /// That is kept.
    pub highest: i32,
}

impl OrderRange {
    /// `medium` is the densest that light may come from.
    pub fn of(material: &Material, grating: &Grating, medium: f32, band: Band) -> Self {
        let crossed = material.has_orders_both_ways();
        let phase = deepest_phase(material, medium, band) / if crossed { 2.0 } else { 1.0 };
        let (brightest, tail) = match grating.profile {
            Profile::Sinusoidal => (0.5 * phase, 0.05 * phase + 4.0),
            Profile::Blazed => (phase / TAU, TAIL_ORDERS),
            Profile::Rectangular => (0.0, TAIL_ORDERS),
        };
        let open = 2.0 * medium * grating.pitch_nm.value / band.shortest_nm + 1.0;
        let wanted = if grating.rigorous.is_some() { open } else { (brightest + tail).min(open) };
        Self {
            brightest,
            open,
            highest: (wanted as i32).min(if crossed { HIGHEST_CROSSED_ORDER } else { HIGHEST_ORDER }),
        }
    }
}
