//! From a column's rows to the points that matter, with the harmless flaws of measured data mended.

use super::Points;
use crate::error::{Result, bail, ensure};
use crate::optics::Band;

/// Of the peak. Noise takes a dark-subtracted spectrum this far below zero, and two instruments this far apart.
const NOISE_SHARE: f64 = 0.05;
/// An extinction coefficient from ellipsometry strays this far below zero.
pub const EXTINCTION_NOISE: f64 = 0.05;

pub struct Sample {
    pub line: usize,
    pub nm: f64,
    pub value: Result<f64>,
}

#[derive(Clone, Copy)]
pub enum Floor {
    /// Values may be negative.
    None,
    /// Zero, give or take a share of the peak.
    ZeroWithinNoise,
    /// Zero, give or take this.
    ZeroWithin(f64),
}

fn meets_the_band(samples: &[Sample], band: Band) -> bool {
    samples.iter().any(|sample| sample.nm < band.longest()) && samples.iter().any(|sample| sample.nm > band.shortest())
}

/// The band's rows in ascending order, and the nearest sound one on each side where the band's own end short.
fn rows_that_matter(mut samples: Vec<Sample>, band: Band) -> Vec<Sample> {
    for sample in &mut samples {
        sample.nm = (sample.nm * 1e6).round() / 1e6;
    }
    samples.sort_by(|a, b| a.nm.total_cmp(&b.nm));
    let first = samples.iter().rposition(|sample| sample.nm <= band.shortest()).unwrap_or(0);
    let last = samples.iter().position(|sample| sample.nm >= band.longest()).unwrap_or(samples.len() - 1);
    samples.drain(first..=last).collect()
}

pub fn points(samples: Vec<Sample>, floor: Floor, band: Band) -> Result<Points> {
    let low = samples.iter().map(|sample| sample.nm).fold(f64::MAX, f64::min);
    let high = samples.iter().map(|sample| sample.nm).fold(f64::MIN, f64::max);
    ensure!(samples.len() > 1, "a table needs at least two wavelengths");
    ensure!(meets_the_band(&samples, band), "the wavelengths, {low} to {high} nm, miss the band {band}");
    let samples = rows_that_matter(samples, band);
    let values: Vec<f64> = samples.iter().map(|sample| sample.value.clone()).collect::<Result<_>>()?;
    let noise = NOISE_SHARE * values.iter().map(|value| value.abs()).fold(0.0, f64::max);
    let lowest = match floor {
        Floor::None => f64::MIN,
        Floor::ZeroWithinNoise => -noise,
        Floor::ZeroWithin(slack) => -slack,
    };

    let mut points = Points::new();
    let mut last_line = 0;
    for (Sample { line, nm, .. }, value) in samples.into_iter().zip(values) {
        ensure!(value >= lowest || !band.holds(nm), "line {line}: {value} is negative");
        let value = if matches!(floor, Floor::None) { value } else { value.max(0.0) };
        match points.last_mut().filter(|last| last.0 == nm) {
            Some(last) if (last.1 - value).abs() <= noise => last.1 = last.1.midpoint(value),
            Some(_) => bail!("lines {last_line} and {line} give different values at {nm} nm"),
            None => points.push((nm, value)),
        }
        last_line = line;
    }
    ensure!(points.len() > 1, "a table needs at least two wavelengths");
    Ok(points)
}

/// A k that is known only far from the band says nothing of it.
pub fn extinction(samples: Vec<Sample>, band: Band) -> Result<Option<Points>> {
    meets_the_band(&samples, band).then(|| points(samples, Floor::ZeroWithin(EXTINCTION_NOISE), band)).transpose()
}
