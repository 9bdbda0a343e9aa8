//! Energy tables for rough surfaces and sheen, computed on the device by the lobes' own code.

use crate::error::Result;
use crate::gpu::{Buffer, Device, Pipelines, Program, Sets};
use crate::layout::*;
use crate::optics::Band;
use crate::render::analysis::Solids;
use crate::render::cache::Cache;
use crate::render::kernel::{Counts, run_kernel};
use crate::scene::Scene;
use crate::scene::material as described;
use glam::Vec4;
use half::f16;
use std::collections::HashMap;
use std::sync::Arc;

const ENTRIES: u32 = ENERGY_ROWS * (ENERGY_COSINES + 1);

/// The bits of an `EnergyTableJob`.
type Key = [u32; size_of::<EnergyTableJob>() / 4];
type Entry = [f16; 4];
type Indices = [[f32; 4]; ENERGY_WAVELENGTHS as usize / 4];

#[derive(Default)]
pub struct Tables {
    each: Cache<Key, Vec<Entry>>,
    all: Cache<Vec<Key>, Buffer>,
}

pub struct Energy {
    pub tables: Arc<Buffer>,
    pub borders: Vec<Border>,
    pub sheen_table: u32,
}

/// Rounded, so that materials share tables.
fn slice_indices(index: &described::Index, band: Band) -> Indices {
    let slice_nm = band.width_nm() as f32 / ENERGY_WAVELENGTHS as f32;
    let indices: [f32; ENERGY_WAVELENGTHS as usize] = std::array::from_fn(|slice| {
        ((200.0 * index.at(band.shortest_nm + slice_nm * (slice as f32 + 0.5))).round() / 200.0).max(0.005)
    });
    bytemuck::cast(indices)
}

/// Materials that differ only in glTF roughness share a table.
fn job_for(material: &described::Material, kind: u32, outer: &described::Index, band: Band) -> EnergyTableJob {
    let only_metal = material.metallic.least() == 1.0;
    let any_index = described::Index::from(1.5);
    let job = EnergyTableJob {
        kind,
        roughest: 1.0,
        inner_indices: slice_indices(if only_metal { &any_index } else { &material.index }, band),
        outer_indices: slice_indices(outer, band),
        shortest_nm: band.shortest_nm,
        longest_nm: band.longest_nm,
        ..Default::default()
    };
    let described::Roughness::Measured { rms_nm, correlation_nm, falloff } = &material.roughness else { return job };
    EnergyTableJob {
        measured: 1,
        roughest: rms_nm.value,
        correlation_nm: correlation_nm.middle(),
        falloff: falloff.middle(),
        ..job
    }
}

/// The integral of twice the cosine times a node's hat function.
fn node_weight(node: u32) -> f32 {
    let step = 1.0 / (ENERGY_COSINES - 1) as f32;
    match node {
        0 => step * step / 3.0,
        _ if node + 1 == ENERGY_COSINES => step - step * step / 3.0,
        _ => 2.0 * node as f32 * step * step,
    }
}

/// A row's entries and then their cosine-weighted mean, as halves.
fn packed_row(row: &[[f32; 4]]) -> impl Iterator<Item = Entry> {
    let weighted = (0..).zip(row).map(|(node, entry)| node_weight(node) * Vec4::from(*entry).max(Vec4::ZERO));
    let mean = weighted.sum::<Vec4>().to_array();
    row.iter().copied().chain([mean]).map(|entry| entry.map(f16::from_f32))
}

/// All at once, with an invocation for each entry.
fn compute(device: &Arc<Device>, pipelines: &Pipelines, jobs: &[Key]) -> Result<Vec<Vec<Entry>>> {
    let pipeline = pipelines.get(Program::compute("energy_table.comp", FEATURE_LAYERS))?;
    let of_table = (ENERGY_ROWS * ENERGY_COSINES) as usize;
    let counts = Counts { invocations: (jobs.len() * of_table) as u32, answers: jobs.len() * of_table };
    let entries: Vec<[f32; 4]> = run_kernel(device, &pipeline, Sets::default(), jobs, counts)?;
    Ok(entries
        .chunks(of_table)
        .map(|table| table.chunks(ENERGY_COSINES as usize).flat_map(packed_row).collect())
        .collect())
}

impl Tables {
    pub fn upload(
        &mut self,
        device: &Arc<Device>,
        pipelines: &Pipelines,
        scene: &Scene,
        solids: &Solids,
        packed: &mut [Material],
    ) -> Result<Energy> {
        let mut keys: Vec<Key> = Vec::new();
        let mut places = HashMap::new();
        let mut place_of = |job: EnergyTableJob| {
            let key: Key = bytemuck::cast(job);
            *places.entry(key).or_insert_with(|| {
                keys.push(key);
                (keys.len() as u32 - 1) * ENTRIES
            })
        };
        let air = described::Index::from(1.0);
        let mut borders = Vec::new();
        for (number, (material, packed)) in scene.materials.iter().zip(packed).enumerate() {
            if !material.is_rough() {
                continue;
            }
            let kind = if material.is_solid() { ENERGY_SOLID } else { ENERGY_OPAQUE };
            packed.first_border = borders.len() as u32;
            for outer in [&air].into_iter().chain(solids.outer_media(scene, number)) {
                let job = job_for(material, kind, outer, scene.band());
                packed.roughest = job.roughest;
                borders.push(Border { index: outer.at(550.0), energy_table: place_of(job) });
            }
            packed.border_count = borders.len() as u32 - packed.first_border;
            if material.is_solid_of_air() {
                packed.energy_table = place_of(job_for(material, ENERGY_OPAQUE, &air, scene.band()));
            }
        }
        let mut sheen_table = 0;
        if scene.materials.iter().any(|material| !material.sheen.colour.is_black()) {
            let Band { shortest_nm, longest_nm } = Band::VISIBLE;
            sheen_table = place_of(EnergyTableJob {
                kind: ENERGY_SHEEN,
                roughest: 1.0,
                shortest_nm,
                longest_nm,
                ..Default::default()
            });
        }

        let each = self.each.keep_all(keys.clone(), |missing| compute(device, pipelines, missing))?;
        let joined =
            |_: &_| Buffer::with(device, &each.iter().flat_map(|table| table.iter().copied()).collect::<Vec<_>>());
        Ok(Energy { tables: self.all.keep_one(keys, joined)?, borders, sheen_table })
    }
}
