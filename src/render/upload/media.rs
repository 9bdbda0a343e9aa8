//! Media and their volumes in the shaders' layout, with their grids and Mie's tables.

use super::materials::Table;
use crate::error::{Result, ensure};
use crate::gpu::{Buffer, Device};
use crate::layout::*;
use crate::optics::colour::reflectance_to_rgb;
use crate::optics::{Band, Spectrum};
use crate::render::analysis::volumes::{Outline, PlacedMedium};
use crate::render::cache::{Cache, Same};
use crate::render::tables::particles;
use crate::scene::Scene;
use crate::scene::material::{self as described, Phase, Scatter};
use crate::scene::mesh::Box3;
use crate::scene::volumes::MOST_VOLUMES;
use glam::{DAffine3, DVec3, Vec3};
use husimi_media::Grid;
use std::collections::BTreeMap;
use std::sync::Arc;

/// A solid may be open, as a sheet of water is. Its medium then reaches so many times the scene's radius.
const REACH_OF_A_SOLID: f64 = 1000.0;
/// If the majorants are this deep for one block, rays may run out of steps.
const DEEPEST_BLOCK: f64 = MAX_GRID_STEPS as f64 / 8.0;
/// Shorter free paths than these shares of a solid's size, and of the camera's distance, err by over 2%.
const FREE_PATH_PER_SIZE: f32 = 1e-4;
const FREE_PATH_PER_DISTANCE: f32 = 6e-7;

struct DeviceGrid {
    packed: DensityGrid,
    _buffers: [Buffer; 2],
}

/// Keeps grids and tables for the next upload.
#[derive(Default)]
pub struct MediaCache {
    grids: Cache<Same<Grid>, DeviceGrid>,
    tables: Cache<String, particles::Table>,
}

#[derive(Default)]
pub struct Media {
    /// One for each material, or none at all.
    pub media: Vec<Medium>,
    pub volumes: Vec<Volume>,
    /// For each material with a medium, its scattering and its absorption per metre at a density of 1.
    pub coefficients: BTreeMap<usize, [Spectrum; 2]>,
    pub held: Vec<Arc<dyn Send + Sync>>,
}

impl DeviceGrid {
    fn new(device: &Arc<Device>, grid: &Grid) -> Result<Self> {
        let cells = Buffer::with(device, &grid.cells)?;
        let majorants = Buffer::with(device, &grid.majorants)?;
        let packed = DensityGrid {
            cells: cells.address(),
            majorants: majorants.address(),
            size: grid.size.as_uvec3(),
            block: grid.block as u32,
            blocks: grid.blocks().as_uvec3(),
            mean: grid.mean,
        };
        Ok(Self { packed, _buffers: [cells, majorants] })
    }
}

pub fn affine(map: DAffine3) -> Affine {
    let [x_axis, y_axis, z_axis, origin] = map.to_cols_array_2d().map(|column| DVec3::from(column).as_vec3());
    Affine { x_axis, y_axis, z_axis, origin }
}

/// From the box between two corners to that between two others.
fn stretching(from: [DVec3; 2], to: [DVec3; 2]) -> DAffine3 {
    let scale = (to[1] - to[0]) / (from[1] - from[0]);
    DAffine3::from_translation(to[0] - scale * from[0]) * DAffine3::from_scale(scale)
}

fn corners_of(bounds: Box3) -> [DVec3; 2] {
    [bounds.min.as_dvec3(), bounds.max.as_dvec3()]
}

/// From the world to cells.
fn to_grid(placed: &PlacedMedium, grid: &Grid) -> DAffine3 {
    placed.object.to_cells(grid.size, grid.placement)
}

/// `instance` counts only for a mesh.
fn volume_of(placed: &PlacedMedium, scene_bounds: Box3, instance: u32) -> Volume {
    let to_world = if placed.outline == Outline::Host {
        let reach = DVec3::splat(REACH_OF_A_SOLID * f64::from(scene_bounds.radius()));
        DAffine3::from_translation(scene_bounds.centre().as_dvec3()) * DAffine3::from_scale(reach)
    } else {
        placed.object.precise_transform()
            * stretching([-DVec3::ONE, DVec3::ONE], corners_of(placed.object.mesh.bounds()))
    };
    Volume {
        to_box: affine(to_world.inverse()),
        to_grid: affine(placed.medium.density.as_ref().map_or(DAffine3::IDENTITY, |grid| to_grid(placed, grid))),
        material: placed.object.material as u32,
        host: placed.host.map_or(0, |solid| solid as u32 + 1),
        shape: if placed.outline == Outline::Mesh { VOLUME_MESH } else { VOLUME_BOX },
        instance,
    }
}

/// Of scattering and of absorption.
fn coefficients_of(
    medium: &described::Medium,
    solved: Option<&particles::Table>,
    band: Band,
) -> [described::Colour; 2] {
    match (&medium.scatter, solved) {
        (Scatter::Particles(particles), Some(solved)) => {
            let [scattering, of_particles] = solved.coefficients(band, particles.per_m3);
            let beside = medium.absorption.over(band);
            [scattering.into(), Spectrum::from_fn(band, |nm| of_particles.at(nm) + beside.at(nm)).into()]
        }
        (Scatter::Given { per_metre, .. }, _) => [per_metre.clone(), medium.absorption.clone()],
        _ => Default::default(),
    }
}

fn albedo_of([scattering, absorption]: &[Spectrum; 2]) -> Vec3 {
    let albedo = |nm| scattering.at(nm) / (scattering.at(nm) + absorption.at(nm)).max(f64::MIN_POSITIVE);
    reflectance_to_rgb(&Spectrum::from_fn(scattering.band(), albedo))
}

fn note_on_depth(placed: &PlacedMedium, [scattering, absorption]: &[Spectrum; 2]) -> Option<String> {
    let grid = placed.medium.density.as_ref()?;
    let block_length = grid.block as f64 * to_grid(placed, grid).inverse().transform_vector3(DVec3::ONE).length();
    let depth = block_length * f64::from(grid.largest() * (scattering.largest() + absorption.largest()));
    (depth > DEEPEST_BLOCK).then(|| {
        format!(
            "rays that pass near its densest cells may take over {MAX_GRID_STEPS} steps, and are then black; lower those cells' values"
        )
    })
}

/// A ray starts a little off a surface, and a long one ends a little off its aim. Neither may skip much of a free path.
fn note_on_rounding(placed: &PlacedMedium, [scattering, absorption]: &[Spectrum; 2], camera: Vec3) -> Option<String> {
    let bounds = placed.object.mesh.bounds().transformed(placed.object.transform);
    let reach = bounds.min.abs().max(bounds.max.abs()).max_element() + (bounds.max - bounds.min).max_element();
    let for_surface = if placed.host.is_some() { FREE_PATH_PER_SIZE * reach } else { 0.0 };
    let for_camera = FREE_PATH_PER_DISTANCE * camera.distance(camera.clamp(bounds.min, bounds.max));
    let least = for_surface.max(for_camera);
    let density = placed.medium.density.as_ref().map_or(1.0, |grid| grid.largest());
    let free_path = 1.0 / (density * (scattering.largest() + absorption.largest()));
    (scattering.largest() > 0.0 && free_path < least).then(|| {
        format!(
            "its mean free path of {free_path:.1e} m is under the {least:.1e} m that single precision resolves here, so its brightness may be far off; divide its coefficients by {:.0}, which looks the same",
            (least / free_path).ceil()
        )
    })
}

impl MediaCache {
    /// The instances of the volumes that are meshes follow those of the scene's objects.
    pub fn upload(
        &mut self,
        device: &Arc<Device>,
        scene: &Scene,
        placed: &[PlacedMedium],
        table: &mut Table,
        notes: &mut Vec<String>,
    ) -> Result<Media> {
        ensure!(
            placed.len() <= MOST_VOLUMES,
            "the scene has {} volumes and solids that scatter, and the limit is {MOST_VOLUMES}",
            placed.len()
        );
        let used: BTreeMap<usize, &described::Medium> =
            placed.iter().map(|own| (own.object.material, own.medium)).collect();
        let mut requests = BTreeMap::new();
        let mut names = Vec::new();
        for (material, particles) in
            used.iter().filter_map(|(own, medium)| Some((&scene.materials[*own], medium.particles()?)))
        {
            let request = particles::Request::new(scene, material, particles)?;
            notes.extend(request.note().map(|note| format!("material `{}`: {note}", material.name)));
            names.push(request.name());
            requests.insert(request.name(), request);
        }
        let mut tables = self.tables.keep(names, |name| particles::Table::new(device, &requests[name]))?.into_iter();
        let grids = used.values().filter_map(|medium| medium.density.clone().map(Same));
        let mut grids = self.grids.keep(grids.collect(), |grid| DeviceGrid::new(device, &grid.0))?.into_iter();
        let mut all = Media::default();
        if placed.is_empty() {
            return Ok(all);
        }

        // A driver may read an address even in a branch that it does not take.
        let nothing = Arc::new(Buffer::with(device, &[0u32; 16])?);
        let no_table = PhaseTable {
            blocks: nothing.address(),
            sums: nothing.address(),
            angles: nothing.address(),
            angle_count: 2,
            row_count: 1,
            ..PhaseTable::default()
        };
        let no_grid =
            DensityGrid { cells: nothing.address(), majorants: nothing.address(), mean: 1.0, ..DensityGrid::default() };
        all.held.push(nothing);
        all.media = vec![Medium { table: no_table, grid: no_grid, ..Medium::default() }; scene.materials.len()];
        for (material, medium) in used {
            let solved = medium.particles().and_then(|_| tables.next());
            let grid = medium.density.as_ref().and_then(|_| grids.next());
            let coefficients = coefficients_of(medium, solved.as_deref(), scene.band());
            let spectra = coefficients.each_ref().map(|colour| colour.over(scene.band()));
            let unit = medium.density.as_ref().map_or(1.0, |grid| grid.unit);
            let [scattering, absorption] =
                coefficients.map(|own| table.colour(&described::Colour { rgb: unit * own.rgb, ..own }));
            let (phase, anisotropy) = match medium.scatter {
                Scatter::Given { phase: Phase::HenyeyGreenstein(g), .. } => (PHASE_HENYEY_GREENSTEIN, g),
                Scatter::Given { phase: Phase::Rayleigh, .. } => (PHASE_RAYLEIGH, 0.0),
                Scatter::Particles(_) => (PHASE_TABLE, 0.0),
            };
            let with_rows = |own: &Arc<particles::Table>| PhaseTable {
                row_spectrum: table.spectrum(&[own.rows(scene.band())]),
                ..own.packed
            };
            all.media[material] = Medium {
                table: solved.as_ref().map_or(no_table, with_rows),
                grid: grid.as_ref().map_or(no_grid, |own| own.packed),
                scattering,
                absorption,
                phase,
                anisotropy,
                albedo: albedo_of(&spectra),
                unused: 0,
            };
            all.coefficients.insert(material, spectra);
            all.held.push(Arc::new((solved, grid)));
        }

        let mut instance = scene.objects.len() as u32;
        for own in placed {
            all.volumes.push(volume_of(own, scene.bounds, instance));
            instance += u32::from(own.outline == Outline::Mesh);
            let coefficients = &all.coefficients[&own.object.material];
            let note = note_on_depth(own, coefficients).or(note_on_rounding(own, coefficients, scene.camera.position));
            let note = note.map(|note| format!("material `{}`: {note}", scene.materials[own.object.material].name));
            notes.extend(note.filter(|note| !notes.contains(note)));
        }
        Ok(all)
    }
}
