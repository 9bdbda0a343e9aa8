//! Sorts what scouts found into the grids of `shaders-glsl/transport/seeds.glsl`.

use super::cache::Cache;
use super::packer::Packer;
use crate::error::Result;
use crate::gpu::{Bindings, Buffer, ComputePipeline, Device, Kernel, Specialization};
use crate::layout::*;
use crate::render::probe::dispatch_probe;
use std::collections::BTreeMap;
use std::sync::Arc;

const SCOUTS: u32 = 1 << 17;
const SEEDS_PER_CELL: usize = 12;
/// Light that arrives within about this angle by the same plan counts as one chain.
const SAME_DIRECTION: f32 = 0.25;
/// A chain's share of its cell's draws is this times the root of its brightness beside direct light.
const EAGERNESS: f32 = 2.0;

#[derive(Default)]
pub struct Scouting(Cache<Specialization, ComputePipeline>);

impl Scouting {
    /// `bindings` holds the scene that `data` describes. Afterwards `data` names the seeds too.
    pub fn sow(
        &mut self,
        device: &Arc<Device>,
        bindings: &Bindings,
        constants: Specialization,
        data: &mut SceneData,
    ) -> Result<Buffer> {
        let mut scouts = Vec::new();
        if data.caster_count > 0 {
            let constants = Specialization {
                features: constants.features & !(FEATURE_STOKES | FEATURE_BANDS | FEATURE_COHERENCE),
                transport: 0,
                ..constants
            };
            let pipeline =
                self.0.keep_one(constants, |constants| ComputePipeline::new(device, Kernel::Scout, *constants))?;
            let numbers = Buffer::with(device, &(0..SCOUTS).collect::<Vec<_>>())?;
            let answers = Buffer::new(device, u64::from(SCOUTS) * size_of::<Scout>() as u64)?;
            dispatch_probe(device, &pipeline, Some(bindings), [&numbers, &answers], SCOUTS)?;
            scouts = answers.read()?;
        }
        let (seeds, cells) = sort_into_cells(&scouts, data.seed_spacing);
        let buffer;
        (buffer, [data.seeds, data.seed_cells]) =
            Packer::upload(device, |packer| [packer.add(&seeds), packer.add(&cells)])?;
        data.seed_cell_mask = cells.len() as u32 - 1;
        Ok(buffer)
    }
}

fn sort_into_cells(scouts: &[Scout], spacing: f32) -> (Vec<Seed>, Vec<SeedCell>) {
    // For each cell and chain, the first scout's seed with the brightness of all as its share.
    let mut found: BTreeMap<u32, BTreeMap<_, Seed>> = BTreeMap::new();
    for Scout { seed, keys } in scouts.iter().filter(|scout| scout.seed.share > 0.0) {
        let chain = (seed.plan.to_array(), (seed.direction / SAME_DIRECTION).round().as_ivec3().to_array());
        for (level, key) in (0..).zip(keys) {
            let brightness = seed.share / (SCOUTS as f32 * (spacing * SEED_GROWTH.powi(level)).powi(2));
            found.entry(*key).or_default().entry(chain).or_insert(Seed { share: 0.0, ..*seed }).share += brightness;
        }
    }
    let (mut seeds, mut cells) = (Vec::new(), vec![SeedCell::default(); (2 * found.len() + 1).next_power_of_two()]);
    for (key, chains) in found {
        let mut chains: Vec<Seed> =
            chains.into_values().map(|seed| Seed { share: EAGERNESS * seed.share.sqrt(), ..seed }).collect();
        chains.sort_by(|a, b| b.share.total_cmp(&a.share));
        chains.truncate(SEEDS_PER_CELL);
        let (total, mut sum) = (chains.iter().map(|seed| seed.share).sum::<f32>().max(1.0), 0.0);
        let place =
            (key as usize..).map(|place| place % cells.len()).find(|place| cells[*place].key == 0).unwrap_or_default();
        cells[place] = SeedCell { key, first: seeds.len() as u32, count: chains.len() as u32 };
        seeds.extend(chains.into_iter().map(|seed| {
            sum += seed.share / total;
            Seed { share: sum, ..seed }
        }));
    }
    (seeds, cells)
}
