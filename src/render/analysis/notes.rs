//! The limits that a scene meets, as far as its description tells. `docs/limits.md` lists them all.

use super::band_notes;
use super::solids::Solids;
use super::traits::{self, HIGHEST_CROSSED_ORDER, HIGHEST_ORDER, OrderRange};
use crate::layout::*;
use crate::optics::Band;
use crate::scene::Scene;
use crate::scene::light::LightSource;
use crate::scene::material::{Kind, Material, Profile};
use crate::scene::mesh::Object;
use std::collections::BTreeSet;
use std::f32::consts::PI;

/// If its model does not keep all of the light that a lossless surface would.
fn loss(material: &Material) -> Option<&'static str> {
    let is_coated = material.coating.share.is_used() && !matches!(material.kind, Kind::Gltf);
    let is_very_rough = material.roughness.amount().value > 0.3 || material.roughness.is_measured();
    if material.pattern().is_some() && material.kind.has_interface() {
        Some("a relief loses the light of its evanescent orders")
    } else if material.grating().is_some() && material.is_rough() {
        Some("a rough grating keeps only most of its light, the less the rougher it is")
    } else if matches!(material.kind, Kind::Plastic) && (material.grating().is_some() || is_coated) {
        Some("a plastic's body loses the light that its grating or coating turns back")
    } else if material.is_clear() && material.is_rough() && (is_coated || is_very_rough && material.is_sheet()) {
        Some("a rough sheet or rough coated glass keeps only most of its light")
    } else {
        None
    }
}

/// If orders that propagate and carry light are left out.
fn lost_orders(material: &Material, densest: f32, band: Band) -> Option<String> {
    let grating = material.grating().filter(|grating| grating.rigorous.is_none())?;
    let OrderRange { brightest, open, highest } = OrderRange::of(material, grating, densest, band);
    if brightest.min(open) > highest as f32 {
        let most = if material.has_orders_both_ways() { HIGHEST_CROSSED_ORDER } else { HIGHEST_ORDER };
        return Some(format!(
            "its grating is so deep that orders beyond {most} are bright. Their light goes to the lower ones"
        ));
    }
    // The tails of both profiles fall as 1 / (π m)², on two sides.
    let height = if grating.profile == Profile::Rectangular { 2.0 } else { 1.0 };
    let axes = if material.has_orders_both_ways() { 2.0 } else { 1.0 };
    let share = axes * 2.0 * height / (PI * PI * (highest as f32 - brightest).max(1.0));
    (grating.profile != Profile::Sinusoidal && open > (highest + 1) as f32).then(|| {
        format!(
            "its orders beyond {highest} are left out, and up to {:.1}% of its light goes to the lower ones",
            100.0 * share
        )
    })
}

fn lost_extinction(material: &Material) -> Option<&'static str> {
    let is_lost = material.rigorous().is_some() && material.is_clear() && material.index.is_opaque();
    is_lost
        .then_some("its rigorous grating is solved without the k of its `ior`; an opaque solid should be a conductor")
}

fn unparted_waves(material: &Material) -> Option<&'static str> {
    let is_even = material.crystal.as_ref().is_some_and(|crystal| crystal.is_even());
    (is_even && !traits::is_polished(material))
        .then_some("its face is rough, ruled or textured, so light that enters by it is retarded but not split")
}

fn of_material(scene: &Scene, solids: &Solids, number: usize) -> impl Iterator<Item = String> {
    let material = &scene.materials[number];
    let fixed =
        [loss(material), lost_extinction(material), unparted_waves(material)].into_iter().flatten().map(str::to_owned);
    let named = fixed
        .chain(lost_orders(material, solids.densest, scene.band()))
        .map(|note| format!("material `{}`: {note}", material.name));
    named.chain(solids.note_on_borders(scene, number))
}

fn of_lamps(scene: &Scene, used: &[&Material]) -> Vec<String> {
    let lit = || scene.lights.iter().filter(|light| !light.emission.colour.is_black());
    let has_points = lit().any(|light| matches!(light.source, LightSource::Point { .. }));
    let has_suns = lit().any(|light| matches!(light.source, LightSource::Distant { .. }));
    let has_outlines = has_points || has_suns || used.iter().any(|material| material.is_lamp());
    let has_edges = used.iter().any(|material| material.edge_diffraction);
    let is_smooth = |material: &&Material| {
        traits::flags(material, scene) & (MATERIAL_MIRRORS | MATERIAL_SOLID | MATERIAL_SHEET) != 0
    };
    let cannot_be_unfolded = |object: &Object| {
        let material = &scene.materials[object.material];
        let turns_light = material.is_periodic() || material.is_solid() || material.metallic.is_used();
        let is_searched = scene.settings.manifold && material.manifold;
        turns_light
            && is_smooth(&material)
            && !material.edge_diffraction
            && (!is_searched || material.is_periodic() || object.mesh.is_curved())
    };
    let mut notes = Vec::new();
    if has_points && used.iter().any(is_smooth) && scene.settings.traced_bounces() > MAX_LINKS + 1 {
        notes.push(format!("a point or spot light is followed through at most {MAX_LINKS} smooth surfaces in a row"));
    }
    if has_edges && has_outlines && scene.objects.iter().any(cannot_be_unfolded) {
        notes.push(
            "edges do not diffract a lamp's light that comes by way of a curved face, a grating or a surface without `manifold`, so \
             that throws sharp shadows"
                .to_owned(),
        );
    }
    if has_edges && !has_outlines && lit().all(|light| light.laser().is_none()) {
        notes.push("`edge_diffraction` has no effect under an environment light alone".to_owned());
    }
    notes
}

pub fn notes(scene: &Scene, solids: &Solids) -> Vec<String> {
    let used: BTreeSet<usize> = scene.objects.iter().map(|object| object.material).collect();
    let materials: Vec<&Material> = used.iter().map(|number| &scene.materials[*number]).collect();
    used.iter()
        .flat_map(|number| of_material(scene, solids, *number))
        .chain(of_lamps(scene, &materials))
        .chain(super::volumes::notes(scene, solids))
        .chain(super::gaps::notes(scene, &solids.at_gaps))
        .chain(band_notes::notes(scene, &materials))
        .collect()
}
