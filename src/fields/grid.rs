//! A field of unit power where it was cut. Its places are counted in samples from its centroid, and its frequencies in
//! cycles a sample from their mean.

use crate::array::Array;
use crate::fourier::{self, narrow, turned_by};
use crate::interval::{Interval, Steps};
use crate::rays::{self, GridRay};
use glam::{DVec2, DVec4};

/// On each side of the mean, within one standard deviation of a normal distribution.
const BEYOND_THE_CORE: f64 = 0.16;
const BEYOND_THE_DETAIL: f64 = 0.01;

/// How the power is spread along one axis, of places or of frequencies.
struct Marginal {
    steps: Steps,
    /// Before each step's cell, and after the last.
    sums: Vec<f64>,
}

impl Marginal {
    fn new(steps: Steps, powers: &[f64]) -> Self {
        let total: f64 = powers.iter().sum();
        let mut sums = vec![0.0];
        powers.iter().for_each(|power| sums.push(sums[sums.len() - 1] + power / total));
        Self { steps, sums }
    }

    fn quantile(&self, share: f64) -> f64 {
        let cell = self.sums.partition_point(|sum| *sum <= share).clamp(1, self.steps.count) - 1;
        let within = (share - self.sums[cell]) / (self.sums[cell + 1] - self.sums[cell]).max(f64::MIN_POSITIVE);
        self.steps.at(cell) + (within.min(1.0) - 0.5) * self.steps.step
    }

    fn without(&self, at_each_end: f64) -> Interval {
        Interval { low: self.quantile(at_each_end), high: self.quantile(1.0 - at_each_end) }
    }

    fn extent(&self, at_each_end: f64) -> Interval {
        self.without(at_each_end).widened(self.steps.step).within(self.steps.span())
    }

    fn beyond(&self, interval: Interval) -> f64 {
        let kept = self.steps.numbers_in(interval);
        1.0 - (self.sums[kept.end] - self.sums[kept.start])
    }
}

pub struct Grid {
    pub(crate) samples: Array,
    places: [Marginal; 2],
    frequencies: [Marginal; 2],
    pub rays: Vec<GridRay>,
}

/// Where a grid has its light.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    pub places: [Interval; 2],
    pub frequencies: [Interval; 2],
}

/// What was taken out of some samples to make them a grid.
pub(crate) struct Centring {
    pub power: f64,
    /// In samples from the first.
    pub centroid: DVec2,
    pub frequency: DVec2,
}

impl Grid {
    /// `None` if the samples are dark.
    pub(crate) fn new(mut samples: Array) -> Option<(Self, Centring)> {
        let powers = samples.marginals();
        let power: f64 = powers[0].iter().sum();
        if !power.is_normal() || power < 1e-24 {
            return None;
        }
        let mean_step = |powers: &Vec<f64>| {
            powers.iter().enumerate().map(|(step, own)| step as f64 * own).sum::<f64>() / powers.iter().sum::<f64>()
        };
        let centroid = DVec2::from(powers.each_ref().map(mean_step));
        let places = [0, 1].map(|axis| Steps { first: -centroid[axis], step: 1.0, count: samples.size[axis] });

        let whole_band = Interval { low: -0.5, high: 0.5 };
        let band = samples.size.map(|count| whole_band.cells(1.0 / (count + count.min(64)) as f64));
        let spectrum = fourier::forward(&samples, places, band);
        let spectra = spectrum.marginals();
        let frequency = DVec2::from([0, 1].map(|axis| band[axis].first + band[axis].step * mean_step(&spectra[axis])));
        let frequencies = [0, 1].map(|axis| Steps { first: band[axis].first - frequency[axis], ..band[axis] });
        samples.scale(&[0, 1].map(|axis| {
            let factor = |number| narrow(turned_by(-frequency[axis] * places[axis].at(number)) / power.powf(0.25));
            (0..places[axis].count).map(factor).collect()
        }));
        let mut grid = Self {
            rays: Vec::new(),
            places: [0, 1].map(|axis| Marginal::new(places[axis], &powers[axis])),
            frequencies: [0, 1].map(|axis| Marginal::new(frequencies[axis], &spectra[axis])),
            samples,
        };
        grid.rays = rays::of_grid(&grid, &spectrum, frequencies);
        Some((grid, Centring { power, centroid, frequency }))
    }

    pub fn size(&self) -> [usize; 2] {
        self.samples.size
    }

    pub(crate) fn steps(&self) -> [Steps; 2] {
        self.places.each_ref().map(|marginal| marginal.steps)
    }

    /// It leaves out about `loss` of the power.
    pub(crate) fn extent(&self, loss: f64) -> Extent {
        // Where light ends abruptly, a little of it is much detail. So places are kept longer than frequencies.
        Extent {
            places: self.places.each_ref().map(|marginal| marginal.extent(0.01 * loss)),
            frequencies: self.frequencies.each_ref().map(|marginal| marginal.extent(0.25 * loss)),
        }
    }

    /// The share of the power whose frequencies lie outside an extent, at most.
    pub(crate) fn beyond(&self, extent: &Extent) -> f64 {
        (0..2).map(|axis| self.frequencies[axis].beyond(extent.frequencies[axis])).sum()
    }

    fn half_widths(&self, of_places: f64, of_frequencies: f64) -> DVec4 {
        let [x, y] = self.places.each_ref().map(|marginal| 0.5 * marginal.without(of_places).width());
        let [u, v] = self.frequencies.each_ref().map(|marginal| 0.5 * marginal.without(of_frequencies).width());
        DVec4::new(x, y, u, v)
    }

    /// The standard deviations of its rays, as if they had no long tails.
    pub fn core(&self) -> DVec4 {
        self.half_widths(BEYOND_THE_CORE, BEYOND_THE_CORE)
    }

    /// The same, with the frequencies of its finer detail.
    pub fn detail(&self) -> DVec4 {
        self.half_widths(BEYOND_THE_CORE, BEYOND_THE_DETAIL)
    }

    /// The reference beam is exp(-π Σ x² / this). Whoever carries a grid carries that beam too, and so knows the phase
    /// that the matrix cannot tell.
    pub fn reference_squares(&self) -> DVec2 {
        let core = self.core();
        DVec2::new(core.x / core.z, core.y / core.w)
    }
}
