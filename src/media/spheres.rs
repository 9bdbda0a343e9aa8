//! Spheres with a log-normal spread of radii: their mean cross sections and Mueller matrix.

use crate::angles::Angles;
use crate::mie::{AngularFunctions, Batch, Series, orders_for};
use num_complex::Complex64;
use rayon::prelude::*;
use std::f64::consts::TAU;

/// The radii reach so many standard deviations from those that scatter most.
const REACH: f64 = 3.5;
/// Up to this size a sphere scatters by the sixth power of its radius, and beyond it by the second.
const SMALL_SIZE: f64 = 3.0;
/// Sizes that lie this far apart resolve the ripple between a sphere's rays.
const FINE_STEP: f64 = 0.15;
const USUAL_RADII: f64 = 64.0;
const FEWEST_RADII: f64 = 16.0;
const MOST_RADII: f64 = 2048.0;
/// Of all series of a table together, over its radii and its angles.
const MOST_TERMS: f64 = 1.5e10;
const SPHERES_AT_ONCE: usize = 32;
const ANGLES_AT_ONCE: usize = 48;

/// The four distinct entries of a Mueller matrix, as `Block` of `shaders-glsl/optics/polarization.glsl` has them. Its x lies
/// across the plane of scattering.
pub type Block = [f64; 4];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spheres {
    /// The median.
    pub radius_nm: f64,
    /// The standard deviation of its logarithm.
    pub spread: f64,
}

/// A wavelength, and the spheres' index there. Both are those within the medium around them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Colour {
    pub nm: f64,
    pub index: Complex64,
}

/// At one wavelength.
#[derive(Clone, Debug, PartialEq)]
pub struct Scatter {
    /// The mean cross sections, in square metres.
    pub scattering: f64,
    pub absorption: f64,
    /// At each angle, per steradian. The first entry's integral is 1.
    pub blocks: Vec<Block>,
}

pub struct Solution {
    pub angles: Angles,
    /// One for each colour.
    pub scatters: Vec<Scatter>,
}

/// A size that stands for a share of all spheres.
struct Sample {
    size: f64,
    share: f64,
}

fn block_of([across, within]: [Complex64; 2]) -> Block {
    let mixed = across.conj() * within;
    [across.norm_sqr().midpoint(within.norm_sqr()), 0.5 * (across.norm_sqr() - within.norm_sqr()), mixed.re, mixed.im]
}

impl Scatter {
    /// The share of the light between each two angles, if the table is linear between them.
    pub fn shares(&self, angles: &[f64]) -> Vec<f64> {
        let share = |(angles, blocks): (&[f64], &[Block])| {
            let middle = blocks[0][0].midpoint(blocks[1][0]) * angles[0].midpoint(angles[1]).sin();
            let ends = blocks[0][0] * angles[0].sin() + blocks[1][0] * angles[1].sin();
            TAU * (angles[1] - angles[0]) * (ends + 4.0 * middle) / 6.0
        };
        angles.windows(2).zip(self.blocks.windows(2)).map(share).collect()
    }

    pub fn mean_cosine(&self, angles: &[f64]) -> f64 {
        let cosines = angles.windows(2).map(|ends| ends[0].midpoint(ends[1]).cos());
        cosines.zip(self.shares(angles)).map(|(cosine, share)| cosine * share).sum()
    }

    pub fn block_at(&self, angles: &Angles, angle: f64) -> Block {
        let place = angles.place_of(angle).max(0.0);
        let before = (place as usize).min(angles.count - 2);
        let [low, high] = [self.blocks[before], self.blocks[before + 1]];
        std::array::from_fn(|entry| low[entry] + (place - before as f64) * (high[entry] - low[entry]))
    }
}

impl Spheres {
    /// The series of a larger sphere would take minutes.
    pub const LARGEST_SIZE: f64 = 1e5;

    fn size_at(&self, nm: f64, deviations: f64) -> f64 {
        TAU * self.radius_nm * (self.spread * deviations).exp() / nm
    }

    /// The range of the radii that count, in standard deviations from the median.
    fn deviations(&self, nm: f64) -> [f64; 2] {
        if self.spread == 0.0 {
            return [0.0; 2];
        }
        let to_small_size = (SMALL_SIZE / self.size_at(nm, 0.0)).ln() / self.spread;
        let brightest = to_small_size.clamp(2.0 * self.spread, 6.0 * self.spread);
        [2.0 * self.spread - REACH, brightest + REACH]
    }

    /// Of the largest sphere that counts: its circumference, in wavelengths.
    pub fn largest_size(&self, nm: f64) -> f64 {
        self.size_at(nm, self.deviations(nm)[1])
    }

    fn shortest_nm(colours: &[Colour]) -> f64 {
        colours.iter().map(|colour| colour.nm).fold(f64::INFINITY, f64::min)
    }

    pub fn angles(&self, colours: &[Colour]) -> Angles {
        let nm = Self::shortest_nm(colours);
        Angles::for_sizes(self.size_at(nm, 2.0 * self.spread), self.largest_size(nm))
    }

    fn fine_radii(&self, nm: f64) -> f64 {
        let [least, most] = self.deviations(nm).map(|deviations| self.size_at(nm, deviations));
        (most - least) / FINE_STEP
    }

    fn affordable_radii(&self, colours: &[Colour]) -> f64 {
        let orders: f64 = colours.iter().map(|colour| orders_for(self.largest_size(colour.nm)) as f64).sum();
        (MOST_TERMS / (orders * self.angles(colours).count as f64)).clamp(FEWEST_RADII, MOST_RADII)
    }

    /// How many radii stand for all, if they are too few to smooth the ripple between a sphere's rays.
    pub fn too_few_radii(&self, colours: &[Colour]) -> Option<usize> {
        let radii = self.affordable_radii(colours);
        (radii < 0.5 * USUAL_RADII && radii < self.fine_radii(Self::shortest_nm(colours))).then_some(radii as usize)
    }

    fn samples(&self, nm: f64, most: f64) -> Vec<Sample> {
        if self.spread == 0.0 {
            return vec![Sample { size: self.size_at(nm, 0.0), share: 1.0 }];
        }
        let count = self.fine_radii(nm).max(USUAL_RADII).min(most) as u32;
        let [low, high] = self.deviations(nm);
        let step = (high - low) / f64::from(count);
        let sample = |number: u32| {
            let deviations = low + (f64::from(number) + 0.5) * step;
            let density = (-0.5 * deviations * deviations).exp() / TAU.sqrt();
            Sample { size: self.size_at(nm, deviations), share: density * step }
        };
        (0..count).map(sample).collect()
    }

    fn scatter(&self, colour: Colour, angles: &[f64], most_radii: f64) -> Scatter {
        let samples = self.samples(colour.nm, most_radii);
        let series: Vec<Series> = samples.par_iter().map(|sample| Series::new(sample.size, colour.index)).collect();
        let mean = |of_one: fn(&Series) -> f64| {
            let sum: f64 = samples.iter().zip(&series).map(|(sample, series)| sample.share * of_one(series)).sum();
            sum * (1e-9 * colour.nm).powi(2)
        };
        let scattering = mean(Series::scattering);
        let absorption = if colour.index.im > 0.0 { (mean(Series::extinction) - scattering).max(0.0) } else { 0.0 };

        let batches: Vec<Batch> = series.chunks(SPHERES_AT_ONCE).map(Batch::new).collect();
        let blocks_at = |angles: &[f64]| {
            let functions = AngularFunctions::new(angles, orders_for(self.largest_size(colour.nm)));
            let mut blocks = vec![Block::default(); angles.len()];
            for (batch, samples) in batches.iter().zip(samples.chunks(SPHERES_AT_ONCE)) {
                let amplitudes = batch.amplitudes(&functions);
                for (sphere, sample) in samples.iter().enumerate() {
                    for (angle, sums) in blocks.iter_mut().enumerate() {
                        let own = block_of(amplitudes.at(angle, sphere));
                        sums.iter_mut().zip(own).for_each(|(sum, entry)| *sum += sample.share * entry);
                    }
                }
            }
            blocks
        };
        let blocks = angles.par_chunks(ANGLES_AT_ONCE).flat_map_iter(blocks_at).collect();
        let mut scatter = Scatter { scattering, absorption, blocks };
        let total: f64 = scatter.shares(angles).iter().sum();
        // Spheres of the medium's own index scatter nothing.
        let normalized =
            |block: Block| if total > 0.0 { block.map(|entry| entry / total) } else { [0.5 / TAU, 0.0, 0.0, 0.0] };
        scatter.blocks.iter_mut().for_each(|block| *block = normalized(*block));
        scatter
    }

    /// No sphere may be larger than `LARGEST_SIZE`.
    pub fn solve(&self, colours: &[Colour]) -> Solution {
        let angles = self.angles(colours);
        let radians = angles.all();
        let most_radii = self.affordable_radii(colours);
        Solution {
            angles,
            scatters: colours.iter().map(|colour| self.scatter(*colour, &radians, most_radii)).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::f64::consts::PI;

    fn solved(radius_nm: f64, spread: f64) -> (Angles, Scatter) {
        let mut solution = Spheres { radius_nm, spread }.solve(&[Colour { nm: 550.0, index: 1.333.into() }]);
        (solution.angles, solution.scatters.remove(0))
    }

    #[test]
    fn small_spheres_scatter_as_rayleigh_says() {
        let (angles, scatter) = solved(1.0, 0.4);
        let polarizability = (1.333f64.powi(2) - 1.0) / (1.333f64.powi(2) + 2.0);
        let mean_sixth_power = 1e-54 * (18.0 * 0.4f64.powi(2)).exp();
        let expected = 8.0 / 3.0 * PI * (TAU / 550e-9).powi(4) * polarizability.powi(2) * mean_sixth_power;
        assert!((scatter.scattering / expected - 1.0).abs() < 2e-3);
        for angle in [0.0f64, 1.0, 0.5 * PI, 2.5] {
            let cosine = angle.cos();
            let expected = [1.0 + cosine * cosine, 1.0 - cosine * cosine, 2.0 * cosine, 0.0];
            for (own, expected) in scatter.block_at(&angles, angle).into_iter().zip(expected) {
                assert!((own * 16.0 * PI / 3.0 - expected).abs() < 3e-3, "{angle}");
            }
        }
    }

    #[test]
    fn a_raindrop_has_airys_peak_and_descartes_bow() {
        let (angles, scatter) = solved(1e6, 0.0);
        let size = TAU * 1e6 / 550.0;
        assert!((scatter.scattering / (TAU * 1e-6) - 1.0).abs() < 0.01);
        // Half of the light is diffracted.
        let peak = scatter.blocks[0][0];
        assert!((peak / (size * size / (8.0 * PI)) - 1.0).abs() < 0.03);
        assert!(scatter.block_at(&angles, 3.8317 / size)[0] < 1e-3 * peak);
        let bow = (0..2000).map(|step| 130.0 + 0.01 * f64::from(step));
        let power = |degrees: &f64| scatter.block_at(&angles, degrees.to_radians())[0];
        let brightest = bow.max_by(|one, other| power(one).total_cmp(&power(other))).unwrap();
        // By Airy's theory it lies 0.22° beyond Descartes's 137.92°.
        assert!((brightest - 138.14).abs() < 0.08, "{brightest}");
    }
}
