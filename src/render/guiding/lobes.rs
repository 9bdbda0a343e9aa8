//! Fits a region's lobes to the light that its steps found, by expectation and maximization.

use crate::layout::{GUIDE_LOBES, GuideLobe};
use glam::Vec3;
use std::f32::consts::{PI, TAU};

const LOBES: usize = GUIDE_LOBES as usize;
const MAX_SHARPNESS: f32 = 400.0;
/// Guiding must cut the second moment of samples that it has not seen to this share, or it is not worth its cost.
const WORTHWHILE: f32 = 0.85;

pub struct Sample {
    pub position: Vec3,
    pub direction: Vec3,
    pub distance: f32,
    pub cosine: f32,
    pub pdf: f32,
    /// What it brought, over its pdf.
    pub weight: f32,
}

#[derive(Clone, Copy)]
pub struct Mixture {
    pub lobes: [GuideLobe; LOBES],
    pub weights: [f32; LOBES],
    /// Of the surface's own cosine lobe.
    own_weight: f32,
}

/// As `lobes_pdf` in `shaders-glsl/guiding/lobes.glsl` has it.
fn density(lobe: &GuideLobe, sample: &Sample) -> f32 {
    let axis = (lobe.focus - sample.position).normalize_or(Vec3::Z);
    let peak = lobe.sharpness / (TAU * -(-2.0 * lobe.sharpness).exp_m1());
    peak * (-0.5 * lobe.sharpness * sample.direction.distance_squared(axis)).exp()
}

impl Sample {
    fn source(&self) -> Vec3 {
        self.position + self.distance * self.direction
    }
}

impl Mixture {
    /// Each lobe starts at the heaviest sample that the earlier ones leave out.
    fn seeded(samples: &[&Sample]) -> Self {
        let mut lobes: Vec<GuideLobe> = Vec::new();
        for _ in 0..LOBES {
            let need = |sample: &&&Sample| {
                sample.weight / (1.0 + 20.0 * lobes.iter().map(|lobe| density(lobe, sample)).sum::<f32>())
            };
            let heaviest = samples.iter().max_by(|one, other| need(one).total_cmp(&need(other)));
            lobes.push(GuideLobe { focus: heaviest.map_or(Vec3::Z, |sample| sample.source()), sharpness: 8.0 });
        }
        Self { lobes: std::array::from_fn(|lobe| lobes[lobe]), weights: [0.15; LOBES], own_weight: 0.4 }
    }

    fn improved(&self, samples: &[&Sample], centre: Vec3) -> Self {
        #[derive(Clone, Copy, Default)]
        struct Sums {
            weight: f32,
            squared_weight: f32,
            direction: Vec3,
            nearness: f32,
        }
        let mut sums = [Sums::default(); LOBES];
        let mut own_weight = 0.0;
        for sample in samples {
            let densities: [f32; LOBES] =
                std::array::from_fn(|lobe| self.weights[lobe] * density(&self.lobes[lobe], sample));
            let own = self.own_weight * sample.cosine / PI + 1e-6;
            let scale = sample.weight / (own + densities.iter().sum::<f32>());
            let (direction, distance) = (sample.source() - centre).normalize_and_length();
            own_weight += scale * own;
            for (sums, density) in sums.iter_mut().zip(densities) {
                let weight = scale * density;
                sums.weight += weight;
                sums.squared_weight += weight * weight;
                sums.direction += weight * direction;
                sums.nearness += weight / distance.max(1e-9);
            }
        }
        let total = own_weight + sums.iter().map(|sums| sums.weight).sum::<f32>();
        let mut next = Self { own_weight: own_weight / total, ..*self };
        for (lobe, sums) in sums.iter().enumerate() {
            next.weights[lobe] = (sums.weight / total).max(1e-4);
            if sums.squared_weight > 1e-30 {
                // A lobe that rests on few samples stays wide.
                let count = sums.weight.powi(2) / sums.squared_weight;
                let shortfall = (count * (1.0 - sums.direction.length() / sums.weight) + 0.1) / (count + 0.5);
                let length = 1.0 - shortfall;
                let sharpness = (length * (3.0 - length * length) / (1.0 - length * length)).clamp(0.1, MAX_SHARPNESS);
                let focus = centre + sums.direction.normalize_or(Vec3::Z) * sums.weight / sums.nearness;
                next.lobes[lobe] = GuideLobe { focus, sharpness };
            }
        }
        next
    }

    /// The weights of the lobes among themselves.
    pub fn shares(&self) -> [f32; LOBES] {
        self.weights.map(|weight| weight / self.weights.iter().sum::<f32>())
    }

    fn second_moment(&self, samples: &[&Sample], guided_share: f32) -> f32 {
        let shares = self.shares();
        let term = |sample: &&Sample| {
            let guided: f32 = self.lobes.iter().zip(shares).map(|(lobe, share)| share * density(lobe, sample)).sum();
            sample.weight.powi(2) * sample.pdf
                / ((1.0 - guided_share) * sample.cosine / PI + guided_share * guided + 1e-6)
        };
        samples.iter().map(term).sum()
    }
}

/// With the share of the directions that it should draw. The weights of the samples are about 1.
pub fn fit(samples: &[Sample]) -> Option<(Mixture, f32)> {
    let centre = samples.iter().map(|sample| sample.position).sum::<Vec3>() / samples.len() as f32;
    let lit: Vec<&Sample> = samples.iter().filter(|sample| sample.weight > 0.0).collect();
    let [seen, unseen] = [0, 1].map(|half| lit.iter().copied().skip(half).step_by(2).collect::<Vec<_>>());
    if unseen.len() < 8 {
        return None;
    }
    let trial = (0..5).fold(Mixture::seeded(&seen), |mixture, _| mixture.improved(&seen, centre));
    let moments = [0.25, 0.5, 0.75].map(|share| (share, trial.second_moment(&unseen, share)));
    let (share, moment) = moments.into_iter().min_by(|one, other| one.1.total_cmp(&other.1))?;
    if moment < WORTHWHILE * trial.second_moment(&unseen, 0.0) {
        let mixture = (0..2).fold(trial, |mixture, _| mixture.improved(&lit, centre));
        let is_sound = mixture.lobes.iter().all(|lobe| lobe.focus.is_finite() && lobe.sharpness.is_finite());
        return is_sound.then_some((mixture, share));
    }
    None
}
