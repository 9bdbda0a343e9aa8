//! The conformance cases that the binary holds, and how an image is held against one.

use crate::error::{Context, Error, Result, ensure};
use crate::optics::colour::luminance;
use crate::output::Render;
use glam::Vec3;
use serde::{Deserialize, Serialize};
use std::collections::HashMap;
use std::fmt::{self, Display};
use std::path::Path;

const FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/cases.rs"));

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Case {
    pub name: String,
    pub scene: String,
    /// Where its expected values come from.
    pub source: String,
    pub spp: u32,
    /// Options of `husimi render`.
    pub args: Vec<String>,
    pub checks: Vec<Check>,
}

#[derive(Clone, Deserialize, Serialize)]
enum Quantity {
    #[serde(rename = "RGB")]
    Rgb,
    #[serde(rename = "Y")]
    Luminance,
    /// The standard deviation of the luminance, over its mean.
    #[serde(rename = "noise")]
    Noise,
    S1,
    S2,
    S3,
    #[serde(rename = "|S3|")]
    MagnitudeOfS3,
    /// One channel of the EXR, which must exist.
    #[serde(untagged)]
    Channel(String),
}

#[derive(Clone, Deserialize, Serialize)]
pub struct Check {
    quantity: Quantity,
    /// Left, top, right and bottom, as fractions of the image.
    region: [f64; 4],
    expect: Vec<f64>,
    within: f64,
}

/// A check with what the image gave.
#[derive(Serialize)]
pub struct Finding {
    #[serde(flatten)]
    check: Check,
    found: Vec<f64>,
}

/// Writes the scenes into a folder, and returns the cases.
pub fn unpack(folder: &Path) -> Result<Vec<Case>> {
    for (name, bytes) in FILES {
        let path = folder.join(name);
        std::fs::write(&path, bytes).in_file(&path)?;
    }
    let list = folder.join("cases.json");
    serde_json::from_slice(&std::fs::read(&list).in_file(&list)?).in_file(&list)
}

fn mean(values: impl ExactSizeIterator<Item = f32>) -> f64 {
    let count = values.len() as f64;
    values.map(f64::from).sum::<f64>() / count
}

impl Check {
    fn channel_names(&self) -> [String; 3] {
        ["R", "G", "B"].map(|colour| match &self.quantity {
            Quantity::Rgb | Quantity::Luminance | Quantity::Noise => colour.to_owned(),
            Quantity::S1 => format!("S1.{colour}"),
            Quantity::S2 => format!("S2.{colour}"),
            Quantity::S3 | Quantity::MagnitudeOfS3 => format!("S3.{colour}"),
            Quantity::Channel(name) => name.clone(),
        })
    }

    fn pixels(&self, render: &Render) -> Result<Vec<Vec3>> {
        let channels: HashMap<_, _> = render.channels().into_iter().collect();
        let [red, green, blue] =
            self.channel_names().map(|name| channels.get(&name).ok_or(Error::new(format!("no channel {name}"))));
        let [red, green, blue] = [red?, green?, blue?];
        let size = render.film.settings.crop_size();
        let [left, top, right, bottom] =
            std::array::from_fn(|side| (self.region[side] * f64::from(size[side % 2])).round_ties_even() as usize);
        let places = (top..bottom).flat_map(|row| (left..right).map(move |column| row * size.x as usize + column));
        Ok(places.map(|place| Vec3::new(red[place], green[place], blue[place])).collect())
    }

    pub fn measure(&self, render: &Render) -> Result<Finding> {
        let pixels = self.pixels(render)?;
        let level = mean(pixels.iter().map(|rgb| luminance(*rgb)));
        let found: Vec<f64> = match self.quantity {
            Quantity::Rgb => (0..3).map(|colour| mean(pixels.iter().map(|rgb| rgb[colour]))).collect(),
            Quantity::Noise => {
                let variance = mean(pixels.iter().map(|rgb| (luminance(*rgb) - level as f32).powi(2)));
                vec![variance.sqrt() / level]
            }
            Quantity::MagnitudeOfS3 => vec![level.abs()],
            Quantity::Luminance | Quantity::S1 | Quantity::S2 | Quantity::S3 | Quantity::Channel(_) => vec![level],
        };
        ensure!(found.len() == self.expect.len(), "a check expects {} values of {}", self.expect.len(), found.len());
        Ok(Finding { check: self.clone(), found })
    }
}

impl Finding {
    pub fn passes(&self) -> bool {
        let mut pairs = self.found.iter().zip(&self.check.expect);
        pairs.all(|(found, expected)| (found - expected).abs() <= self.check.within)
    }
}

impl Display for Finding {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Check { quantity, region, expect, within } = &self.check;
        let name = serde_json::json!(quantity);
        let quantity = name.as_str().unwrap_or_default();
        let found: Vec<f32> = self.found.iter().map(|value| *value as f32).collect();
        write!(formatter, "{quantity} in {region:?} is {found:?}, and should be {expect:?} ± {within}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::render::Film;
    use crate::render::tests::scene;

    #[test]
    fn a_check_reads_its_region_and_fails_beyond_its_tolerance() {
        let mut film = Film::new(&scene("render.size = [2, 1]", &[]).settings);
        film.samples.add(0..1);
        film.add_at(0, &[1.0; 3]);
        film.add_at(film.layout.channels as usize, &[3.0; 3]);
        let render = Render::of_film(film);
        let passes = |quantity: &str, left: f64, expect: &[f64]| {
            let quantity = serde_json::from_value(quantity.into()).unwrap();
            let check = Check { quantity, region: [left, 0.0, 1.0, 1.0], expect: expect.to_vec(), within: 0.01 };
            check.measure(&render).ok().map(|finding| finding.passes())
        };
        assert_eq!(passes("Y", 0.0, &[2.0]), Some(true));
        assert_eq!(passes("Y", 0.5, &[3.0]), Some(true));
        assert_eq!(passes("noise", 0.0, &[0.5]), Some(true));
        assert_eq!(passes("Y", 0.0, &[2.02]), Some(false));
        assert_eq!(passes("A", 0.0, &[1.0]), Some(false));
        assert_eq!(passes("noise", 0.0, &[f64::NAN]), Some(false));
        assert_eq!(passes("luma", 0.0, &[2.0]), None);
        assert_eq!(passes("Y", 0.0, &[]), None);
        assert_eq!(passes("RGB", 0.0, &[2.0]), None);
    }
}
