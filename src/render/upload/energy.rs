//! Energy tables for rough surfaces and sheen, computed on the device by the lobes' own code.

use super::cache::Cache;
use crate::error::Result;
use crate::gpu::{Buffer, ComputePipeline, Device, Kernel, Specialization};
use crate::layout::*;
use crate::render::probe::dispatch_probe;
use crate::scene::Scene;
use crate::scene::material as described;
use std::sync::Arc;

const ENTRIES: u32 = ENERGY_ROWS * (ENERGY_COSINES + 1);

/// The bits of an `EnergyTableJob`.
type Key = [u32; size_of::<EnergyTableJob>() / 4];

#[derive(Default)]
pub struct Tables {
    each: Cache<Key, Vec<u64>>,
    all: Cache<Vec<Key>, Buffer>,
    pipeline: Option<ComputePipeline>,
}

/// Materials that differ only in glTF roughness share a table.
fn job_for(material: &described::Material) -> Option<EnergyTableJob> {
    if material.model != MODEL_SURFACE || material[SLOT_ROUGHNESS].value.max(material[SLOT_ANISOTROPY].value) == 0.0 {
        return None;
    }
    let measured = material.has(MATERIAL_MEASURED);
    let only_metal = material[SLOT_METALLIC].least() == 1.0;
    Some(EnergyTableJob {
        first: 0,
        kind: if material.has(MATERIAL_SOLID) && !material.is_solid_of_air() { ENERGY_SOLID } else { ENERGY_OPAQUE },
        measured: measured.into(),
        roughest: if measured { material[SLOT_ROUGHNESS].value } else { 1.0 },
        correlation_nm: if measured { material[SLOT_CORRELATION_NM].middle() } else { 0.0 },
        falloff: if measured { material[SLOT_FALLOFF].middle() } else { 0.0 },
        index: if only_metal { 1.5 } else { ((200.0 * material.index.typical()).round() / 200.0).max(0.005) },
    })
}

impl Tables {
    /// Returns the tables and the place of the sheen's.
    pub fn upload(
        &mut self,
        device: &Arc<Device>,
        scene: &Scene,
        packed: &mut [Material],
    ) -> Result<(Arc<Buffer>, u32)> {
        let mut keys: Vec<Key> = Vec::new();
        let mut place_of = |job: EnergyTableJob| {
            let key: Key = bytemuck::cast(job);
            let place = keys.iter().position(|known| *known == key).unwrap_or(keys.len());
            keys.resize(keys.len().max(place + 1), key);
            place as u32 * ENTRIES
        };
        for (material, packed) in scene.materials.iter().zip(packed) {
            if let Some(job) = job_for(material) {
                (packed.energy_table, packed.roughest) = (place_of(job), job.roughest);
            }
        }
        let has_sheen = scene.materials.iter().any(|material| !material.sheen.is_black());
        let sheen = if has_sheen {
            place_of(EnergyTableJob { kind: ENERGY_SHEEN, roughest: 1.0, ..Default::default() })
        } else {
            0
        };
        let tables = self.each.keep(keys.clone(), |key| {
            let constants = Specialization { features: FEATURE_MEASURED_ROUGHNESS, ..Default::default() };
            let pipeline = match &mut self.pipeline {
                Some(pipeline) => pipeline,
                empty => empty.insert(ComputePipeline::new(device, Kernel::EnergyTable, constants)?),
            };
            let (job, table) = (Buffer::with(device, key)?, Buffer::new(device, 8 * u64::from(ENTRIES))?);
            dispatch_probe(device, pipeline, None, [&job, &table], ENERGY_ROWS)?;
            table.read()
        })?;
        let joined =
            |_: &_| Buffer::with(device, &tables.iter().flat_map(|table| table.iter().copied()).collect::<Vec<_>>());
        Ok((self.all.keep_one(keys, joined)?, sheen))
    }
}
