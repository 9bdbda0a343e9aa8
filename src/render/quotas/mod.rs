//! Adaptive sampling: how many paths each pixel gets. `shaders-glsl/sensor/quotas.glsl` hands them out.

mod pilot;

pub use pilot::{DARKEST_SHARE, Pilot};

use super::packer::Packer;
use crate::error::Result;
use crate::gpu::{Buffer, Device};
use crate::layout::*;
use crate::scene::settings::Settings;
use glam::UVec2;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

/// Sixteen paths for a sample index. Level 0 has one for every four.
const HIGHEST_LEVEL: u32 = USUAL_LEVEL + 4;
/// With a noise to reach, a pixel gets this many times the paths that the pilot finds enough, and at least so many.
const SAFETY: f32 = 1.5;
const FEWEST_PATHS: f32 = 8.0;

/// A pixel's level, and the most paths that it gets.
type Claim = (u32, u32);

const EVEN_CLAIM: Claim = (USUAL_LEVEL, NONE);

/// For the pixels of a crop.
pub struct Quotas {
    /// The largest first.
    runs: Vec<Quota>,
    /// With the addresses of the runs and of the pixels' order.
    on_device: Option<(Arc<Buffer>, [u64; 2])>,
}

impl Quota {
    /// As `paths_before` in `shaders-glsl/sensor/quotas.glsl` has it.
    fn paths_before(&self, sample_index: u32) -> u64 {
        let index = u64::from(sample_index);
        let shared_out = (index << self.level).div_ceil(1 << USUAL_LEVEL).max(EVEN_SAMPLES.into());
        let paths = if sample_index > EVEN_SAMPLES { shared_out } else { index };
        if self.most_paths == NONE { paths } else { paths.min(self.most_paths.into()) }
    }

    fn paths_in(&self, samples: &Range<u32>) -> u64 {
        self.paths_before(samples.end) - self.paths_before(samples.start)
    }
}

/// In proportion to the pixels' deserts. The mean stays one path to a sample index.
fn claims_by_share(pilot: &Pilot) -> Vec<Claim> {
    let octaves: Vec<f32> = pilot.deserts().iter().map(|desert| desert.max(1e-6).log2()).collect();
    let levels = |shift: f32| octaves.iter().map(move |own| ((own + shift).round().max(0.0) as u32).min(HIGHEST_LEVEL));
    let is_affordable = |shift| levels(shift).map(|level| 1 << level).sum::<usize>() <= octaves.len() << USUAL_LEVEL;
    let mut shifts = -30.0f32..30.0;
    for _ in 0..16 {
        let middle = shifts.start.midpoint(shifts.end);
        shifts = if is_affordable(middle) { middle..shifts.end } else { shifts.start..middle };
    }
    levels(shifts.start).map(|level| (level, NONE)).collect()
}

/// Each pixel has a path for every sample index until it has enough. Counts are rounded up to 2, 3, 4, 6, 8 and so on.
fn claims_by_noise(pilot: &Pilot, noise: f32) -> Vec<Claim> {
    let claim = |variance: &f32| {
        let enough = (SAFETY * variance / (noise * noise)).clamp(FEWEST_PATHS, 1e9).ceil() as u32;
        (USUAL_LEVEL, enough.next_multiple_of(enough.next_power_of_two() / 4))
    };
    pilot.relative_variances().iter().map(claim).collect()
}

impl Quotas {
    pub fn even(pixels: u32) -> Self {
        let (level, most_paths) = EVEN_CLAIM;
        Self { runs: vec![Quota { end_pixel: pixels, level, most_paths }], on_device: None }
    }

    pub fn new(device: &Arc<Device>, pilot: &Pilot, settings: &Settings) -> Result<Self> {
        let claims = settings.noise.map_or_else(|| claims_by_share(pilot), |noise| claims_by_noise(pilot, noise));
        let origin = UVec2::new(settings.crop[0], settings.crop[1]);
        let size = settings.crop_size();
        let mut sorted: BTreeMap<Reverse<Claim>, Vec<u32>> = BTreeMap::new();
        // Within a quota, neighbours stay together.
        for top in (0..size.y).step_by(BAND_ROWS as usize) {
            for (x, y) in (0..size.x).flat_map(|x| (top..size.y.min(top + BAND_ROWS)).map(move |y| (x, y))) {
                let claim = claims[pilot.place_of(origin + UVec2::new(x, y), settings.size)];
                sorted.entry(Reverse(claim)).or_default().push(x | y << 16);
            }
        }
        let mut runs = Vec::new();
        let mut order = Vec::new();
        for (Reverse((level, most_paths)), pixels) in sorted {
            order.extend(pixels);
            runs.push(Quota { end_pixel: order.len() as u32, level, most_paths });
        }
        let on_device = Packer::upload_now(device, |packer| [packer.add(&runs), packer.add(&order)])?;
        Ok(Self { runs, on_device: Some(on_device) })
    }

    /// Whether a pilot has made them.
    pub fn are_adapted(&self) -> bool {
        self.on_device.is_some()
    }

    pub fn applied_to(&self, frame: FrameData) -> FrameData {
        let Some((_, [quotas, pixel_order])) = self.on_device else { return frame };
        FrameData { quotas, pixel_order, quota_count: self.runs.len() as u32, ..frame }
    }

    fn pixels_of_runs(&self) -> impl Iterator<Item = (Range<u32>, &Quota)> {
        let starts = std::iter::once(0).chain(self.runs.iter().map(|run| run.end_pixel));
        starts.zip(&self.runs).map(|(start, run)| (start..run.end_pixel, run))
    }

    /// Of all pixels together.
    pub fn paths_in(&self, samples: &Range<u32>) -> u64 {
        self.pixels_of_runs().map(|(pixels, run)| pixels.len() as u64 * run.paths_in(samples)).sum()
    }

    /// Cuts the paths of some samples into runs of pixels, each of which has at most `most_items`.
    pub fn batches(&self, samples: &Range<u32>, most_items: u32) -> Vec<Launch> {
        let empty = Launch { first_sample: samples.start, samples: samples.len() as u32, ..Launch::default() };
        let mut batches = vec![empty];
        for (mut pixels, run) in self.pixels_of_runs() {
            let paths = run.paths_in(samples) as u32;
            while !pixels.is_empty() && paths > 0 {
                let last = batches.len() - 1;
                let batch = &mut batches[last];
                let room = most_items.saturating_sub(batch.items) / paths;
                if room == 0 && batch.items > 0 {
                    batches.push(Launch { first_pixel: pixels.start, ..empty });
                    continue;
                }
                let taken = room.clamp(1, pixels.len() as u32);
                pixels.start += taken;
                batch.pixels = pixels.start - batch.first_pixel;
                batch.items += taken * paths;
            }
        }
        batches.retain(|batch| batch.items > 0);
        batches
    }
}

/// The most that one sample index gives a pixel: the first one after the even ones makes up for those.
pub const MOST_PATHS_OF_A_SAMPLE: u32 = (EVEN_SAMPLES + 1) << (HIGHEST_LEVEL - USUAL_LEVEL);
