//! From a scene's description to the device. Whatever a new scene shares with the last one is
//! kept: meshes, acceleration structures, textures and tables.

mod cache;
mod casters;
mod energy;
mod features;
mod geometry;
mod light_map;
mod light_tree;
mod lights;
mod materials;
mod packer;
mod patterns;
mod seeds;
mod textures;
mod wavelengths;

use crate::error::Result;
use crate::gpu::{Bindings, Buffer, Device, Specialization};
use crate::layout::{Instance, SceneData};
use crate::optics::tables::COLOUR_BASIS;
use crate::optics::{colour, wavelengths as all_wavelengths};
use crate::scene::Scene;
use cache::Cache;
use packer::Packer;
use std::sync::Arc;
use std::time::Duration;

pub use features::EVERY_FEATURE;

pub struct DeviceScene {
    pub bindings: Bindings,
    pub constants: Specialization,
    pub notes: Vec<String>,
    /// What building or updating the acceleration structures took for this scene.
    pub build_time: Duration,
    pub structure_bytes: u64,
    _held: (Buffer, Vec<Arc<dyn Send + Sync>>),
}

#[derive(Default)]
pub struct Uploader {
    geometry: geometry::Geometry,
    textures: textures::Textures,
    energy: energy::Tables,
    patterns: patterns::Patterns,
    scouting: seeds::Scouting,
    maps: Cache<cache::Same<crate::scene::input::LightImage>, light_map::DeviceMap>,
}

impl Uploader {
    pub fn upload(&mut self, device: &Arc<Device>, scene: &Scene) -> Result<DeviceScene> {
        let mut table = materials::Table::default();
        let mut materials: Vec<_> = scene.materials.iter().map(|material| table.pack(material, scene)).collect();
        let mut notes = Vec::new();
        let patterns = self.patterns.upload(device, scene, &mut materials, &mut notes)?;
        let (energy, sheen_table) = self.energy.upload(device, scene, &mut materials)?;
        let casters = casters::Casters::new(scene);
        let lights = lights::Lights::new(device, scene, &mut table, &mut self.maps)?;
        let (cells, lookup) = wavelengths::cells(scene);
        let world = self.geometry.upload(device, scene, &casters.groups)?;
        let instances: Vec<_> = (world.instances.iter().zip(&lights.first_of_object).zip(&casters.groups))
            .map(|((instance, first_light), caster)| Instance {
                first_light: *first_light,
                caster: *caster,
                ..*instance
            })
            .collect();
        let daylight_spectrum = table.spectrum(std::slice::from_ref(&colour::DAYLIGHT));
        let tabulated =
            |value: fn(f64) -> glam::DVec3| all_wavelengths().map(|nm| value(nm).as_vec3()).collect::<Vec<_>>();
        let (basis, observer) = (tabulated(|nm| COLOUR_BASIS.triple(nm)), tabulated(colour::rgb_at));
        // The probes read the first instance, even in a scene without one.
        let instances = if instances.is_empty() { vec![Instance::default()] } else { instances };

        let (arrays, mut data) = Packer::upload(device, |packer| SceneData {
            instances: packer.add(&instances),
            materials: packer.add(&materials),
            layers: packer.add(&table.layers),
            bindings: packer.add(&table.bindings),
            spectra: packer.add(&table.spectra),
            colour_basis: packer.add(&basis),
            observer: packer.add(&observer),
            energy_tables: energy.address(),
            pattern_powers: patterns.powers.address(),
            pattern_amplitudes: patterns.amplitudes.address(),
            lights: packer.add(&lights.all),
            light_nodes: packer.add(&lights.nodes),
            light_maps: packer.add(&lights.maps),
            wavelength_cells: packer.add(&cells),
            cell_lookup: packer.add(&lookup),
            casters: packer.add(&casters.spheres),
            caster_points: packer.add(&casters.points),
            infinite_lights: lights.infinite,
            local_lights: lights.nodes.len() as u32,
            caster_count: casters.spheres.len() as u32,
            daylight_spectrum,
            sheen_table,
            radius: scene.bounds.radius(),
            caster_centre: casters.centre(),
            seed_spacing: casters.seed_spacing(),
            ..SceneData::default()
        })?;
        let mut bindings = Bindings::new(device, world.tlas, self.textures.upload(device, &table.images)?)?;
        bindings.set_scene(&data);
        let constants = features::specialization(scene, &materials, &lights.all, !casters.spheres.is_empty());
        let seeds = self.scouting.sow(device, &bindings, constants, &mut data)?;
        bindings.set_scene(&data);
        let mut held = world.meshes;
        held.extend([energy as Arc<dyn Send + Sync>, patterns, Arc::new(lights.held), Arc::new(seeds)]);
        Ok(DeviceScene {
            bindings,
            constants,
            notes,
            build_time: world.build_time,
            structure_bytes: world.bytes,
            _held: (arrays, held),
        })
    }
}
