//! The insides of birefringent materials, and the triangles at gaps, in the shaders' layout.

use super::materials::Table;
use super::media::affine;
use crate::error::Result;
use crate::gpu::{Buffer, Device};
use crate::layout::*;
use crate::render::cache::{Cache, Same};
use crate::scene::Scene;
use crate::scene::material::{self as described, Birefringence};
use crate::scene::mesh::Object;
use glam::DAffine3;
use husimi_media::Stress;
use std::collections::BTreeSet;
use std::sync::Arc;

#[derive(Default)]
pub struct Crystals {
    /// One for each material, or none at all.
    pub all: Vec<Crystal>,
    pub held: Vec<Arc<Buffer>>,
}

#[derive(Default)]
pub struct StressCache(Cache<Same<Stress>, Buffer>);

impl StressCache {
    pub fn upload(&mut self, device: &Arc<Device>, scene: &Scene, table: &mut Table) -> Result<Crystals> {
        let described = || scene.materials.iter().map(|material| material.crystal.as_ref());
        let grids = described().flatten().filter_map(|crystal| match &crystal.birefringence {
            Birefringence::Grid { stress, .. } => Some(Same(stress.clone())),
            Birefringence::Even { .. } => None,
        });
        let mut held = self.0.keep(grids.collect(), |stress| Buffer::with(device, stress.0.cells.as_flattened()))?;
        if described().all(|crystal| crystal.is_none()) {
            return Ok(Crystals::default());
        }
        // A driver may read an address even in a branch that it does not take.
        let nothing = Arc::new(Buffer::with(device, &[0u32; 16])?);
        let isotropic = Crystal { cells: nothing.address(), spectrum: NONE, ..Crystal::default() };
        let mut addresses = held.iter().map(|cells| cells.address());
        let mut pack = |crystal: &described::Crystal| match &crystal.birefringence {
            Birefringence::Even { amount, spectrum, axis } => Crystal {
                kind: CRYSTAL_EVEN,
                axis: (crystal.rotation * *axis).normalize().as_vec3(),
                birefringence: *amount,
                spectrum: spectrum.as_ref().map_or(NONE, |own| table.spectrum(std::slice::from_ref(own))),
                ..isotropic
            },
            Birefringence::Grid { stress, to_grid } => Crystal {
                kind: CRYSTAL_STRESSED,
                cells: addresses.next().unwrap_or(isotropic.cells),
                birefringence: stress.unit,
                to_grid: affine(*to_grid),
                to_mesh: affine(DAffine3::from_mat3(crystal.rotation.transpose())),
                size: stress.size.as_uvec3(),
                ..isotropic
            },
        };
        let all = described().map(|crystal| crystal.map_or(isotropic, &mut pack)).collect();
        held.push(nothing);
        Ok(Crystals { all, held })
    }
}

#[derive(Default)]
pub struct Gaps {
    pub triangles: Vec<GapTriangle>,
    /// For each object, if there is any gap.
    pub firsts: Vec<u32>,
}

fn gap_triangle(object: &Object, triangle: usize) -> GapTriangle {
    let corners = object.precise_corners(triangle);
    let winding = (corners[1] - corners[0]).cross(corners[2] - corners[0]);
    let fixed = |value: f64, bits: i32| (value * 2f64.powi(bits)).round() as i128;
    GapTriangle {
        corners: std::array::from_fn(|part| fixed(corners[part / 3][part % 3], PLACE_BITS) as u64),
        normal: winding.normalize_or_zero().to_array().map(|part| fixed(part, NORMAL_BITS) as i32),
        area: 0.5 * winding.length() as f32,
    }
}

impl Gaps {
    /// It marks the instances of the objects `at_gaps`.
    pub fn new(scene: &Scene, at_gaps: &BTreeSet<usize>, instances: &mut [Instance]) -> Self {
        let mut gaps = Self::default();
        for number in at_gaps.iter().copied() {
            let object = &scene.objects[number];
            gaps.firsts.resize(instances.len(), 0);
            gaps.firsts[number] = gaps.triangles.len() as u32;
            gaps.triangles.extend((0..object.mesh.triangles.len()).map(|own| gap_triangle(object, own)));
            instances[number].flags |= INSTANCE_AT_GAPS;
            if scene.materials[object.material].makes_gaps {
                instances[number].flags |= INSTANCE_MAKES_GAPS;
            }
        }
        gaps
    }
}
