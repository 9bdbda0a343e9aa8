//! Which stages and which of their code a scene needs.

use super::casters::Casters;
use super::lights::Lights;
use super::solids::Solids;
use super::traits;
use crate::layout::*;
use crate::scene::Scene;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Family {
    pub number: u32,
    pub features: u32,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Needs {
    pub families: Vec<Family>,
    pub bindings_per_vertex: u32,
    pub solids: bool,
    /// Whether a solid may touch another surface.
    pub contact: bool,
    /// Whether light may cross some surface without turning.
    pub sheets: bool,
    pub dispersion: bool,
    pub orders: bool,
    /// Whether light sampling has any light to choose.
    pub sampled_lights: bool,
    pub point_lights: bool,
    pub photons: bool,
    pub searches: bool,
    /// Whether a small lamp may show in mirrors and glass.
    pub glints: bool,
    pub edges: bool,
    pub lasers: bool,
    pub light_profiles: bool,
    /// A map varies so much that a path's first scattering vertex takes two light samples.
    pub second_light: bool,
}

impl Needs {
    pub(super) fn new(
        scene: &Scene,
        packed: &[Material],
        solids: &Solids,
        lights: &Lights,
        casters: &Casters,
        outlines: &[LampOutline],
    ) -> Self {
        let used: BTreeSet<usize> = scene.objects.iter().map(|object| object.material).collect();
        let any_has = |flags: u32| used.iter().any(|index| packed[*index].flags & flags != 0);
        let used_materials = || used.iter().map(|index| &scene.materials[*index]);
        let mut families = BTreeMap::new();
        for index in &used {
            let material = &scene.materials[*index];
            let features = traits::features(material, solids)
                | traits::bits([(FEATURE_BASELINE, traits::has_lobes_for_orders(material, scene))]);
            *families.entry(packed[*index].family).or_default() |= features;
        }
        // Where two solids of one material overlap, neither has a surface.
        let meets_itself =
            solids.neighbours.iter().enumerate().any(|(material, neighbours)| neighbours.contains(&material));
        Self {
            families: families.into_iter().map(|(number, features)| Family { number, features }).collect(),
            bindings_per_vertex: used.iter().map(|index| packed[*index].binding_count).max().unwrap_or(0),
            solids: !solids.all.is_empty(),
            contact: solids.may_touch(),
            sheets: meets_itself || any_has(MATERIAL_SHEET | MATERIAL_UNIT_INDEX),
            dispersion: any_has(MATERIAL_DISPERSIVE | MATERIAL_PERIODIC),
            orders: used_materials()
                .any(|material| material.is_periodic() && !traits::has_lobes_for_orders(material, scene)),
            sampled_lights: lights.can_be_sampled(),
            point_lights: lights.has_points(),
            photons: !casters.groups.is_empty()
                && any_has(MATERIAL_SCATTERS | MATERIAL_WAVE)
                && scene.settings.max_bounces > 1,
            searches: casters.is_manifold.contains(&true),
            glints: !outlines.is_empty() && any_has(MATERIAL_MIRRORS | MATERIAL_SOLID),
            edges: used_materials().any(|material| material.edge_diffraction),
            lasers: scene.lights.iter().any(|light| light.laser().is_some()),
            light_profiles: !lights.profiles.is_empty(),
            second_light: !lights.maps.is_empty(),
        }
    }

    /// Of all materials that have delta events.
    pub fn chain_features(&self) -> u32 {
        self.families.iter().fold(0, |all, family| all | family.features) & !FEATURE_DIFFUSE
    }

    pub(super) fn note_on_long_chains(&self, scene: &Scene) -> Option<String> {
        let may_be_long =
            self.point_lights && (self.photons || self.sheets) && scene.settings.max_bounces > MAX_LINKS + 1;
        may_be_long
            .then(|| format!("a point or spot light is followed through at most {MAX_LINKS} smooth surfaces in a row"))
    }
}
