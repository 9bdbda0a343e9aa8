//! Which stages and which of their code a scene needs.

use super::casters::Casters;
use super::solids::Solids;
use super::traits;
use super::volumes::{Outline, PlacedMedium};
use crate::layout::*;
use crate::scene::Scene;
use crate::scene::light::LightSource;
use crate::scene::pupil::Pupil;
use crate::scene::settings::Transport;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Family {
    pub number: u32,
    pub features: u32,
}

/// Whether any light is one whose caustics ordinary paths find badly.
#[derive(Clone, Copy, PartialEq)]
pub enum Smallness {
    AllWide,
    SomeSmall,
    SomePoints,
}

/// What a scene's lights are like.
#[derive(Clone, Copy)]
pub struct LightSurvey {
    pub can_be_sampled: bool,
    pub has_profiles: bool,
    pub has_maps: bool,
    pub has_small_lamps: bool,
    pub smallness: Smallness,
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
    /// Whether a path's wavelengths may part.
    pub dispersion: bool,
    pub orders: bool,
    /// At a path's first scattering vertex: none if there is no light to choose, and two if a map varies much.
    pub light_samples: u32,
    pub point_lights: bool,
    pub photons: bool,
    pub searches: bool,
    /// Whether a small lamp may show in mirrors and glass.
    pub glints: bool,
    pub edges: bool,
    pub lasers: bool,
    /// Whether something cuts a laser. It is known only once they have been traced.
    pub fields: bool,
    pub light_profiles: bool,
    pub detector: bool,
    pub lenses: bool,
    /// Whether an aperture may diffract, or is not round.
    pub pupil: bool,
    /// The features of its media.
    pub media: u32,
    /// Those of its birefringent solids and its gaps.
    pub crystals: u32,
    pub sky: bool,
    /// Whether a medium or the sky may colour any path.
    pub tints_paths: bool,
}

impl Needs {
    pub fn new(
        scene: &Scene,
        packed: &[Material],
        solids: &Solids,
        lights: LightSurvey,
        casters: &Casters,
        media: &[PlacedMedium],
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
        let insides = || used_materials().filter_map(|material| material.crystal.as_ref());
        let crystals = traits::bits([
            (FEATURE_CRYSTALS, insides().any(|crystal| crystal.is_even())),
            (FEATURE_STRESS, insides().any(|crystal| !crystal.is_even())),
            (FEATURE_GAPS, !solids.at_gaps.is_empty()),
        ]);
        if crystals & FEATURE_CRYSTALS != 0 {
            let faces = used_materials().filter(|material| material.is_solid() && traits::is_polished(material));
            let of_faces = faces.fold(0, |all, material| all | traits::features(material, solids));
            families.insert(FAMILY_CRYSTAL, FEATURE_CRYSTALS | of_faces & !FEATURE_INTERFACE);
        }
        let has_particles = media.iter().any(|own| own.medium.particles().is_some());
        let media_scatter = media.iter().any(|own| own.medium.scatters());
        if media_scatter {
            families.insert(FAMILY_MEDIUM, FEATURE_PHASE | traits::bits([(FEATURE_PARTICLES, has_particles)]));
        }
        let sky = scene.lights.iter().any(|light| matches!(light.source, LightSource::Sky { .. }));
        Self {
            families: families.into_iter().map(|(number, features)| Family { number, features }).collect(),
            bindings_per_vertex: used.iter().map(|index| packed[*index].binding_count).max().unwrap_or(0),
            solids: !solids.all.is_empty(),
            contact: solids.may_touch,
            // Where two solids of one material overlap, neither has a surface.
            sheets: solids.may_meet_themselves || any_has(MATERIAL_SHEET | MATERIAL_UNIT_INDEX),
            dispersion: any_has(MATERIAL_DISPERSIVE | MATERIAL_PERIODIC)
                && scene.settings.transport == Transport::SampleSolve,
            orders: used_materials()
                .any(|material| material.is_periodic() && !traits::has_lobes_for_orders(material, scene)),
            light_samples: u32::from(lights.can_be_sampled) + u32::from(lights.can_be_sampled && lights.has_maps),
            point_lights: lights.smallness == Smallness::SomePoints,
            photons: !casters.groups.is_empty()
                && (any_has(MATERIAL_SCATTERS | MATERIAL_NEAR_FIELD) || media_scatter)
                && scene.settings.traced_bounces() > 1,
            searches: casters.is_manifold.contains(&true),
            glints: lights.has_small_lamps && any_has(MATERIAL_MIRRORS | MATERIAL_SOLID) && !any_has(MATERIAL_DETECTS),
            edges: used_materials().any(|material| material.edge_diffraction),
            lasers: scene.lights.iter().any(|light| light.laser().is_some()),
            fields: false,
            light_profiles: lights.has_profiles,
            detector: any_has(MATERIAL_DETECTS),
            lenses: scene.objects.iter().any(|object| object.mesh.lens.is_some()),
            pupil: scene.may_diffract() || !matches!(scene.pupil, Pupil::Round),
            media: traits::bits([
                (FEATURE_MEDIA, !media.is_empty()),
                (FEATURE_GRIDS, media.iter().any(|own| own.medium.density.is_some())),
                (FEATURE_VOLUME_MESHES, media.iter().any(|own| own.outline == Outline::Mesh)),
                (FEATURE_PARTICLES, has_particles),
            ]),
            crystals,
            sky,
            tints_paths: sky || !media.iter().all(|own| own.medium.is_grey()),
        }
    }

    pub fn searches_chains(&self) -> bool {
        self.photons && self.searches
    }

    /// Whether edges diffract a lamp's light.
    pub fn diffracts(&self) -> bool {
        self.edges && self.light_samples > 0
    }

    pub fn aims_orders(&self) -> bool {
        self.orders && self.light_samples > 0
    }

    pub fn is_birefringent(&self) -> bool {
        self.crystals & (FEATURE_CRYSTALS | FEATURE_STRESS) != 0
    }

    /// Of all materials that have delta events.
    pub fn material_features(&self) -> u32 {
        let of_surfaces = self.families.iter().filter(|family| family.number != FAMILY_MEDIUM);
        of_surfaces.fold(0, |all, family| all | family.features) & !(FEATURE_DIFFUSE | FEATURE_DETECTOR)
    }

    /// All others.
    pub fn features(&self) -> u32 {
        traits::bits([
            (FEATURE_CONTACT, self.contact),
            (FEATURE_FIELDS, self.fields),
            (FEATURE_PROFILES, self.light_profiles),
            (FEATURE_CAUSTICS, self.photons),
            (FEATURE_DETECTOR, self.detector),
            (FEATURE_FOCI, self.detector || self.lenses),
            (FEATURE_PUPIL, self.pupil),
            (FEATURE_LIT_BEAMS, self.lasers && self.media != 0),
            (FEATURE_SKY, self.sky),
        ]) | self.media
            | self.crystals
    }
}
