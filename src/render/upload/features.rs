//! Which parts of the shaders a scene needs.

use crate::gpu::Specialization;
use crate::layout::*;
use crate::scene::Scene;
use crate::scene::material as described;
use crate::scene::mesh::object_bounds;
use crate::scene::settings::Aov;

pub const EVERY_FEATURE: Specialization =
    Specialization { features: !0, textured: !0, transport: TRANSPORT_SAMPLE_SOLVE };

fn bits(conditions: impl IntoIterator<Item = (u32, bool)>) -> u32 {
    conditions.into_iter().fold(0, |all, (bit, holds)| if holds { all | bit } else { all })
}

fn material_features(material: &described::Material, flags: u32) -> u32 {
    let (used, surface) = (|slot: u32| material[slot].value > 0.0, material.model == MODEL_SURFACE);
    let layered =
        used(SLOT_CLEARCOAT) || used(SLOT_ANISOTROPY) || used(SLOT_DIFFUSE_TRANSMISSION) || !material.sheen.is_black();
    bits([
        (FEATURE_INTERFACE, ![MODEL_DIFFUSE, MODEL_UNLIT].contains(&material.model)),
        (FEATURE_BODY, surface && material[SLOT_METALLIC].least() < 1.0 && material[SLOT_TRANSMISSION].least() < 1.0),
        (FEATURE_TRANSMISSION, used(SLOT_TRANSMISSION)),
        (FEATURE_COATING, used(SLOT_COATED)),
        (FEATURE_ROUGHNESS, surface && (used(SLOT_ROUGHNESS) || used(SLOT_ANISOTROPY))),
        (FEATURE_MEASURED_ROUGHNESS, material.has(MATERIAL_MEASURED)),
        (FEATURE_GRATING, material.is_grating()),
        (FEATURE_BLAZE, material.profile == PROFILE_BLAZED),
        (FEATURE_PATTERN, material.pattern.is_some()),
        (FEATURE_WAVE_PATTERN, flags & MATERIAL_WAVE != 0),
        (FEATURE_SHEETS, flags & (MATERIAL_SHEET | MATERIAL_UNIT_INDEX) != 0),
        (FEATURE_RETARDERS, [MODEL_PLATE, MODEL_POLARIZER].contains(&material.model)),
        (FEATURE_GLTF_LAYERS, layered),
        (FEATURE_DISPERSION, flags & MATERIAL_DISPERSIVE != 0),
        (
            FEATURE_ABSORPTION,
            material.has(MATERIAL_SOLID) && (!material.absorption.is_black() || material.index.absorbs()),
        ),
        (FEATURE_ALPHA, material.has(MATERIAL_ALPHA_MASK | MATERIAL_ALPHA_BLEND)),
    ])
}

fn textured_slots(material: &described::Material) -> u32 {
    let in_index =
        |index: &described::Index| [&index.n, &index.k, &index.abbe].iter().any(|number| number.texture.is_some());
    let slots =
        material.numbers.iter().map(|number| &number.texture).chain(material.colours().map(|colour| &colour.texture));
    let others = [
        (SLOT_INDEX, in_index(&material.index)),
        (
            SLOT_LAYERS,
            material.layers.iter().any(|layer| in_index(&layer.index) || layer.thickness_nm.texture.is_some()),
        ),
        (SLOT_NORMAL, material.normal_map.is_some()),
        (SLOT_CLEARCOAT_NORMAL, material.clearcoat_normal_map.is_some()),
    ];
    bits((0..).zip(slots.map(Option::is_some)).chain(others).map(|(slot, textured)| (1 << slot, textured)))
}

/// Whether a solid's box meets another object's. Too many pairs to try count as a yes.
fn solids_may_touch(scene: &Scene) -> bool {
    let solids: Vec<_> = (0..scene.objects.len())
        .filter(|index| scene.materials[scene.objects[*index].material].has(MATERIAL_SOLID))
        .collect();
    if solids.is_empty() || solids.len() * scene.objects.len() > 1 << 24 {
        return !solids.is_empty();
    }
    let boxes = object_bounds(&scene.objects);
    solids.into_iter().any(|solid| {
        let margin = 1e-5 * boxes[solid].min.abs().max(boxes[solid].max.abs()).max_element();
        boxes.iter().enumerate().any(|(other, bounds)| other != solid && bounds.touches(&boxes[solid], margin))
    })
}

pub fn specialization(scene: &Scene, packed: &[Material], lights: &[Light], has_casters: bool) -> Specialization {
    let (settings, has_light) = (&scene.settings, |kind| lights.iter().any(|light| light.kind == kind));
    let features = bits([
        (FEATURE_CONTACT, solids_may_touch(scene)),
        (FEATURE_AREA_LIGHTS, has_light(LIGHT_TRIANGLE)),
        (FEATURE_POINT_LIGHTS, has_light(LIGHT_POINT)),
        (FEATURE_LIGHT_MAPS, has_light(LIGHT_MAP)),
        (FEATURE_MANIFOLD, has_casters),
        (FEATURE_STOKES, settings.stokes),
        (FEATURE_BANDS, settings.bands > 0),
        (FEATURE_COHERENCE, settings.aov.contains(&Aov::Coherence)),
        (FEATURE_VERTEX_COLOURS, scene.objects.iter().any(|object| !object.mesh.colours.is_empty())),
    ]);
    let mut constants = Specialization { features, textured: 0, transport: settings.transport as u32 };
    let used: std::collections::BTreeSet<_> = scene.objects.iter().map(|object| object.material).collect();
    for index in used {
        constants.features |= material_features(&scene.materials[index], packed[index].flags);
        constants.textured |= textured_slots(&scene.materials[index]);
    }
    constants
}
