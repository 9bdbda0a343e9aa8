//! From a scene's description to the device. Whatever a new scene shares with the last one is kept: meshes,
//! acceleration structures, textures and tables.

mod crystals;
mod edges;
mod geometry;
mod light_map;
mod light_tree;
mod lights;
mod map_spots;
mod materials;
mod media;
mod outlines;
mod textures;

use super::analysis::volumes::{Outline, placed_media};
use super::analysis::{self, Casters, Hazard, Needs, Solids, smallest_receivers};
use super::cache::{Cache, Same};
use super::packer::Packer;
use super::tables::gratings::{self, Patience};
use super::tables::sensitivity::Sensitivity;
use super::tables::{bessel, energy, patterns, pupil, wavelengths};
use crate::error::Result;
use crate::gpu::{Device, Pipelines, SceneBindings};
use crate::layout::*;
use crate::optics::Spectrum;
use crate::optics::tables::COLOUR_BASIS;
use crate::scene::Scene;
use crate::scene::mesh::{Box3, object_bounds};
use lights::Lights;
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

pub struct DeviceScene {
    pub bindings: SceneBindings,
    pub needs: Needs,
    pub hazard: Hazard,
    pub materials: Vec<Material>,
    /// For each material with a medium, its scattering and its absorption per metre at a density of 1.
    pub coefficients: BTreeMap<usize, [Spectrum; 2]>,
    pub caster_groups: Vec<CasterGroup>,
    pub lamps: usize,
    /// Whether no light has a continuous spectrum.
    pub has_only_lines: bool,
    pub lamp_outlines: Vec<LampOutline>,
    pub solid_boxes: Vec<Box3>,
    /// The boxes of the few smallest objects that scatter light.
    pub smallest_receivers: Vec<Box3>,
    pub notes: Vec<String>,
    /// What building or updating the acceleration structures took for this scene.
    pub build_time: Duration,
    pub structure_bytes: u64,
    _held: Vec<Arc<dyn Send + Sync>>,
}

pub struct Uploader {
    pub device: Arc<Device>,
    pub pipelines: Pipelines,
    geometry: geometry::Geometry,
    textures: textures::Textures,
    energy: energy::Tables,
    pub gratings: gratings::Gratings,
    edges: edges::Trees,
    patterns: patterns::Patterns,
    pupils: pupil::Pupils,
    media: media::MediaCache,
    stress: crystals::StressCache,
    bessel: Cache<bessel::Size, crate::gpu::Buffer>,
    maps: Cache<Same<crate::scene::input::LightImage>, light_map::DeviceMap>,
}

fn scalar_where_unsolved<'a>(scene: &'a Scene, gratings: &gratings::Uploaded) -> Cow<'a, Scene> {
    let mut changed = Cow::Borrowed(scene);
    for (number, material) in scene.materials.iter().enumerate() {
        if material.rigorous().is_some() && !gratings.ranges.contains_key(&number) {
            changed.to_mut().materials[number].use_scalar_theory();
        }
    }
    changed
}

impl Uploader {
    pub fn new(device: &Arc<Device>) -> Self {
        Self {
            device: device.clone(),
            pipelines: Pipelines::new(device),
            geometry: Default::default(),
            textures: Default::default(),
            energy: Default::default(),
            gratings: Default::default(),
            edges: Default::default(),
            patterns: Default::default(),
            pupils: Default::default(),
            media: Default::default(),
            stress: Default::default(),
            bessel: Default::default(),
            maps: Default::default(),
        }
    }

    pub fn upload(&mut self, scene: &Scene, patience: Patience) -> Result<DeviceScene> {
        let device = &self.device.clone();
        let boxes = object_bounds(&scene.objects);
        let bounds =
            if boxes.is_empty() { scene.bounds } else { Box3::around(boxes.iter().flat_map(|own| [own.min, own.max])) };
        let solids = Solids::new(scene, &boxes);
        let sensitivity = Sensitivity::new(scene);
        let (cells, lookup) = wavelengths::cells(scene, &sensitivity)?;
        let mut notes = Vec::new();
        let gratings = self.gratings.upload(device, scene, &solids, patience, &mut notes)?;
        let scene = &*scalar_where_unsolved(scene, &gratings);
        let used: std::collections::BTreeSet<usize> = scene.objects.iter().map(|object| object.material).collect();
        notes.extend(analysis::notes(scene, &solids));

        let mut table = materials::Table::new(sensitivity);
        let mut materials: Vec<_> =
            (0..scene.materials.len()).map(|number| table.pack(number, scene, &solids)).collect();
        materials.iter_mut().zip(scene.material_ids()).for_each(|(material, id)| material.id = id);
        for (material, tables) in &gratings.ranges {
            materials[*material].first_grating_table = tables.start;
            materials[*material].grating_table_count = tables.len() as u32;
        }
        let edges = edges::upload(device, scene, &mut self.edges)?;
        let patterns = self.patterns.upload(device, scene, &solids, &boxes, &mut materials, &mut notes)?;
        let energy = self.energy.upload(device, &self.pipelines, scene, &solids, &mut materials)?;
        let bessel_size = bessel::Size::of(scene, &solids, &materials);
        let bessel = self.bessel.keep_one(bessel_size, |size| crate::gpu::Buffer::with(device, &size.table()))?;
        let lights = Lights::new(device, scene, &solids, &mut table, &mut self.maps)?;
        let outlines = outlines::small_lamps(&lights, bounds);
        let survey = lights.survey(bounds, !outlines.is_empty());
        let casters = Casters::new(scene, &boxes, &materials, survey.smallness);
        let placed = placed_media(scene, &solids);
        let media = self.media.upload(device, scene, &placed, &mut table, &mut notes)?;
        let crystals = self.stress.upload(device, scene, &mut table)?;
        let needs = Needs::new(scene, &materials, &solids, survey, &casters, &placed);
        let hazard = Hazard::new(used.iter().map(|index| &materials[*index]), edges.count, &placed, &crystals.all);

        let meshes: Vec<_> = placed.iter().filter(|own| own.outline == Outline::Mesh).map(|own| own.object).collect();
        let world = self.geometry.upload(device, scene, &meshes, &needs)?;
        let mut instances = world.instances;
        for (index, (instance, id)) in instances.iter_mut().zip(scene.object_ids()).enumerate() {
            instance.id = id;
            instance.first_light = lights.first_of_object[index];
            instance.caster_group = casters.group_of_object[index];
            if casters.is_manifold[index] {
                instance.flags |= INSTANCE_MANIFOLD;
            }
        }
        let gaps = crystals::Gaps::new(scene, &solids.at_gaps, &mut instances);
        let Sensitivity { daylight, response, worth, .. } = &table.sensitivity;
        let [daylight, response, worth] = [daylight, response, worth].map(Clone::clone);
        let daylight_spectrum = table.emitted_spectrum(&daylight);
        let [response_spectrum, worth_spectrum] = [response, worth].map(|spectrum| table.spectrum(&[spectrum]));
        let basis: Vec<_> = scene.band().wavelengths().map(|nm| COLOUR_BASIS.triple(nm).as_vec3()).collect();
        let observer = table.sensitivity.observer();
        let pupil = self.pupils.upload(device, scene, &mut notes)?;
        let (arrays, data) = Packer::upload_now(device, |packer| SceneData {
            instances: packer.add(&instances),
            materials: packer.add(&materials),
            layers: packer.add(&table.layers),
            borders: packer.add(&energy.borders),
            bindings: packer.add(&table.bindings),
            spectra: packer.add(&table.spectra),
            colour_basis: packer.add(&basis),
            observer: packer.add(&observer),
            energy_tables: energy.tables.address(),
            bessel_table: bessel.address(),
            pattern_powers: patterns.powers.address(),
            pattern_amplitudes: patterns.amplitudes.address(),
            lights: packer.add(&lights.sources),
            light_triangles: packer.add(&lights.triangles),
            lamps: packer.add(&lights.lamps),
            light_nodes: packer.add(&lights.nodes),
            light_maps: packer.add(&lights.maps),
            wavelength_cells: packer.add(&cells),
            cell_lookup: packer.add(&lookup),
            caster_groups: packer.add(&casters.groups),
            centre: bounds.centre(),
            radius: bounds.radius(),
            infinite_lights: lights.infinite,
            first_triangle_light: lights.sources.len() as u32,
            light_count: (lights.sources.len() + lights.triangles.len()) as u32,
            light_node_count: lights.nodes.len() as u32,
            caster_group_count: casters.groups.len() as u32,
            daylight_spectrum,
            sheen_table: energy.sheen_table,
            bessel_orders: bessel_size.orders,
            has_coated_contacts: solids.lend_coatings.into(),
            has_solids: needs.solids.into(),
            has_sheets: needs.sheets.into(),
            bindings_per_vertex: needs.bindings_per_vertex,
            light_profiles: lights::pack_profiles(&lights.profiles, packer),
            light_strays: packer.add(&lights.strays),
            grating_tables: packer.add(&gratings.tables),
            edges: edges.edges,
            edge_nodes: edges.nodes,
            edge_node_count: edges.node_count,
            response_spectrum,
            worth_spectrum,
            band: scene.band().into(),
            pupil: pupil.data,
            volume_count: media.volumes.len() as u32,
            volumes: packer.add(&media.volumes),
            media: packer.add(&media.media),
            skies: packer.add(&lights.skies),
            light_groups: packer.add(&lights.groups),
            crystals: packer.add(&crystals.all),
            gap_triangles: packer.add(&gaps.triangles),
            first_gap_triangles: packer.add(&gaps.firsts),
            origin: scene.origin.as_vec3(),
            unused: 0,
            beam_branch: lights.beam_branch,
            lamp_outlines: packer.add(&outlines),
            lamp_outline_count: outlines.len() as u32,
        })?;
        let bindings = SceneBindings::new(device, &data, world.tlas, self.textures.upload(device, &table.images)?)?;
        let mut held = world.meshes;
        held.extend([arrays as Arc<dyn Send + Sync>, energy.tables, bessel, patterns, Arc::new(lights.held)]);
        held.extend([edges as Arc<dyn Send + Sync>, Arc::new(gratings.held), pupil, Arc::new(media.held)]);
        held.push(Arc::new(crystals.held));
        Ok(DeviceScene {
            bindings,
            needs,
            hazard,
            caster_groups: casters.groups,
            lamps: lights.lamps.len(),
            lamp_outlines: outlines,
            has_only_lines: cells.iter().all(|cell| cell.weight < 0.0),
            solid_boxes: solids.all.iter().map(|solid| solid.bounds).collect(),
            smallest_receivers: smallest_receivers(scene, &boxes, &materials),
            materials,
            coefficients: media.coefficients,
            notes,
            build_time: world.build_time,
            structure_bytes: world.bytes,
            _held: held,
        })
    }
}
