//! What a whole film comes to.

use super::Film;
use crate::layout::SAMPLE_GROUPS;
use crate::optics::colour::luminance;
use serde::{Deserialize, Serialize};
use std::fmt;

/// On the rendered part of a detector.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Power {
    pub watts: f64,
    /// A single sample tells nothing of it.
    pub standard_error: Option<f64>,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Totals {
    /// In cd/m², or on a detector in lux.
    pub mean_luminance: f64,
    /// Of `radiant.total`.
    pub mean_radiant: Option<f64>,
    pub power: Option<Power>,
}

impl fmt::Display for Power {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "total power {:.5e} W", self.watts)?;
        self.standard_error.map_or(Ok(()), |error| write!(formatter, " ± {error:.1e} W"))
    }
}

/// Of the sum of the pixels' means. Pixels share photons, so their errors are not independent, but those of the groups of
/// sample indices are.
fn standard_error(film: &Film, watts_channel: u32) -> Option<f64> {
    let mut deviations = [0.0; SAMPLE_GROUPS as usize];
    for pixel in film.pixels() {
        let paths = Film::paths_of(pixel);
        let mean = pixel[watts_channel as usize] / paths;
        let (sums, counts) = pixel[film.layout.groups as usize..].split_at(deviations.len());
        for (group, deviation) in deviations.iter_mut().enumerate() {
            *deviation += (sums[group] - counts[group] * mean) / paths;
        }
    }
    let groups = (0..SAMPLE_GROUPS).filter(|group| film.total(film.layout.groups + SAMPLE_GROUPS + group) > 0.0);
    let groups = groups.count() as f64;
    (groups > 1.0).then(|| (deviations.iter().map(|own| own * own).sum::<f64>() * groups / (groups - 1.0)).sqrt())
}

impl Totals {
    pub fn of(film: &Film) -> Self {
        let pixels = film.pixels().len() as f64;
        let seen: f64 = film.triples(0).into_iter().map(|rgb| f64::from(luminance(rgb.into()))).sum();
        let channel = film.layout.watts_channel();
        let sum_of = |channel: u32| film.means(channel).sum::<f64>();
        let power = |(channel, pitch): (u32, f64)| Power {
            watts: pitch * pitch * sum_of(channel),
            standard_error: standard_error(film, channel).map(|error| pitch * pitch * error),
        };
        Self {
            mean_luminance: if film.layout.is_unseen != 0 { 0.0 } else { seen / pixels },
            mean_radiant: channel.map(|channel| sum_of(channel) / pixels),
            power: channel.zip(film.settings.detector_pitch()).map(power),
        }
    }
}
