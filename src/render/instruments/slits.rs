//! The double slit, by generalized rays on the device and by diffraction theory on the host.
//! It is scalar and two-dimensional, and lengths are in wavelengths.

use crate::error::{Result, ensure};
use crate::layout::SlitQuery;
use crate::render::probe::Prober;
use rayon::prelude::*;
use rustfft::num_complex::Complex64;
use std::f64::consts::{PI, SQRT_2, TAU};

/// A ray's extent in units of beta. The paper's 2.5 costs up to 0.6% of the peak.
const CUTOFF: f64 = 4.0;
const MAX_EVALUATIONS: f64 = 2e10;

#[derive(Clone, Copy)]
pub struct Slits {
    pub separation: f64,
    pub width: f64,
    pub distance: f64,
    /// The standard deviation of a ray's intensity at the plate.
    pub sigma: f64,
    pub pixel: f64,
    pub pixels: u32,
}

/// The mean intensity in each pixel, and how many field values that took.
pub struct Pattern {
    pub intensities: Vec<f64>,
    pub evaluations: f64,
}

fn midpoints(centre: f64, length: f64, count: u32) -> impl Iterator<Item = f64> + Clone {
    (0..count).map(move |index| centre + length * ((f64::from(index) + 0.5) / f64::from(count) - 0.5))
}

impl Slits {
    pub fn check(&self) -> Result<()> {
        let narrowest = (self.distance / TAU).sqrt();
        ensure!(
            self.sigma >= narrowest,
            "--sigma: no ray is that narrow at the plate; it must be at least {narrowest:.4}"
        );
        ensure!(
            self.separation >= self.width,
            "--d: the slits overlap; {} is less than their width, {}",
            self.separation,
            self.width
        );
        ensure!(self.distance >= 10.0, "--z: the screen must be at least 10 wavelengths away");
        Ok(())
    }

    pub fn centres(&self) -> Vec<f64> {
        (0..self.pixels).map(|index| self.pixel * (f64::from(index) - 0.5 * f64::from(self.pixels - 1))).collect()
    }

    /// The waist on the screen of the ray that is `sigma` wide at the plate.
    fn waist(&self) -> f64 {
        let variance = self.sigma.powi(2);
        let flight = self.distance / TAU;
        flight / (variance + (variance.powi(2) - flight.powi(2)).max(0.0).sqrt()).sqrt()
    }

    /// Points across a slit: sixteen to a period of the steepest wave.
    fn points(&self, margin: f64) -> u32 {
        let offset = 0.5 * (self.pixel * f64::from(self.pixels) + self.separation + self.width) + margin;
        (16.0 * self.width * offset / offset.hypot(self.distance)).clamp(32.0, 1e9) as u32
    }

    fn affordable(evaluations: f64) -> Result<f64> {
        ensure!(
            evaluations <= MAX_EVALUATIONS,
            "these lengths need {evaluations:.1e} field values, and the limit is {MAX_EVALUATIONS:.0e}"
        );
        Ok(evaluations)
    }

    pub fn by_generalized_rays(&self, prober: &Prober) -> Result<Pattern> {
        let reach = 0.5 * (self.separation + self.width) + 1.1 * CUTOFF * SQRT_2 * self.sigma;
        let points = self.points(0.0);
        let angles = (8.0 * reach / self.sigma).ceil() as u32;
        ensure!(points <= 16_000, "--b: the slits are too wide for these angles");
        let positions = (1.5 * self.pixel / self.waist()).clamp(8.0, 1e6) as u32;
        let evaluations =
            Self::affordable([self.pixels, positions, angles, 2 * points].map(f64::from).iter().product())?;
        // Each query takes a run of angles short enough for one invocation.
        let run = (2048 / points).max(1);
        let step = 2.0 * reach / f64::from(angles);
        let query = |position: f64, first: u32| SlitQuery {
            position: position as f32,
            first_tangent: ((step * (f64::from(first) + 0.5) - reach - position) / self.distance) as f32,
            tangent_step: (step / self.distance) as f32,
            angles: run.min(angles - first),
            separation: self.separation as f32,
            width: self.width as f32,
            distance: self.distance as f32,
            waist: self.waist() as f32,
            cutoff: CUTOFF as f32,
            points,
        };
        let per_pixel = (positions * angles.div_ceil(run)) as usize;
        let mut intensities = Vec::new();
        for centres in self.centres().chunks(((1 << 14) / per_pixel).max(1)) {
            let starts = centres.iter().flat_map(|centre| midpoints(*centre, self.pixel, positions));
            let queries: Vec<_> = starts
                .flat_map(|position| (0..angles).step_by(run as usize).map(move |first| query(position, first)))
                .collect();
            let powers: Vec<f32> = prober.ask(&queries)?;
            intensities.extend(
                powers
                    .chunks(per_pixel)
                    .map(|powers| powers.iter().copied().map(f64::from).sum::<f64>() / f64::from(positions)),
            );
        }
        Ok(Pattern { intensities, evaluations })
    }

    /// The Rayleigh-Sommerfeld integral of the first kind, seen through the same Gaussian
    /// detection states and the same box.
    pub fn by_rayleigh_sommerfeld(&self) -> Result<Pattern> {
        let waist = self.waist();
        let points = 2 * self.points(5.0 * self.waist());
        let finest = waist.min(self.distance / (self.separation + self.width)).min(self.pixel);
        let per_pixel = (8.0 * self.pixel / finest).clamp(16.0, 1e6) as usize;
        let step = self.pixel / per_pixel as f64;
        let margin = (5.0 * waist / step).ceil() as usize;
        let count = per_pixel * self.pixels as usize + 2 * margin;
        let evaluations = Self::affordable(count as f64 * f64::from(2 * points))?;
        Self::affordable(count as f64 * margin as f64)?;
        let openings = [-0.5, 0.5].map(|side| midpoints(side * self.separation, self.width, points));
        let intensity = |index: usize| {
            let x = step * (index as f64 + 0.5 - 0.5 * count as f64);
            let wave = |source: f64| {
                let r = (x - source).hypot(self.distance);
                // The phase turns evenly across each step, which averages to a sinc.
                let turn = (PI * (x - source) / r * self.width / f64::from(points)).abs().max(1e-9);
                Complex64::new(0.0, PI * self.distance / r) * hankel_1(TAU * r) * turn.sin() / turn
            };
            (openings.clone().into_iter().flatten().map(wave).sum::<Complex64>() * self.width / f64::from(points))
                .norm_sqr()
        };
        let sharp: Vec<f64> = (0..count).into_par_iter().map(intensity).collect();
        let gaussian: Vec<f64> =
            (0..=2 * margin).map(|tap| (-(step * (tap as f64 - margin as f64) / waist).powi(2)).exp()).collect();
        let scale = 1.0 / (gaussian.iter().sum::<f64>() * per_pixel as f64);
        let blurred: Vec<f64> =
            sharp.windows(gaussian.len()).map(|run| run.iter().zip(&gaussian).map(|(a, b)| a * b).sum()).collect();
        Ok(Pattern {
            intensities: blurred.chunks(per_pixel).map(|pixel| scale * pixel.iter().sum::<f64>()).collect(),
            evaluations,
        })
    }
}

/// The Hankel function H₁⁽¹⁾ by its asymptotic series, good to 1e-6 above 60.
fn hankel_1(x: f64) -> Complex64 {
    (2.0 / (PI * x)).sqrt()
        * Complex64::cis(x - 0.75 * PI)
        * Complex64::new(1.0 + 15.0 / (128.0 * x * x), 3.0 / (8.0 * x))
}
