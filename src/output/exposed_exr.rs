//! EXR files for compositing, in which white is 1. They hold no record, so they can be neither resumed nor merged.

use super::Render;
use super::exr_file::{layer_attributes, write_exr};
use crate::error::Result;
use crate::scene::render_keys::ExrKind;
use exr::prelude::{FlatSamples, f16};
use glam::Vec3;
use std::collections::BTreeMap;
use std::path::Path;

/// Those whose R, G and B are light.
const LIGHT_LAYERS: [&str; 5] = ["", "raw.", "S1.", "S2.", "S3."];
/// Beside those, what is from -1 to 1 suits halves. Other layers keep their units, and their precision.
const BOUNDED_LAYERS: [&str; 5] = ["albedo.", "normal.", "behind_albedo.", "behind_normal.", "coverage."];

fn suits_halves(name: &str, values: &[f32]) -> bool {
    let (layer, channel) = name.split_at(name.rfind('.').map_or(0, |dot| dot + 1));
    let is_listed = (LIGHT_LAYERS.contains(&layer) && channel.len() == 1) || BOUNDED_LAYERS.contains(&layer);
    is_listed && values.iter().all(|value| value.abs() <= f16::MAX.to_f32())
}

impl Render {
    /// `white` is the luminance that becomes 1.
    pub(super) fn save_exposed_exr(&self, path: &Path, white: f32) -> Result<()> {
        let settings = &self.film.settings;
        let exposing = settings.finish.balance() / white;
        let mut channels: BTreeMap<String, Vec<f32>> = self.channels().into_iter().collect();
        for layer in LIGHT_LAYERS {
            let names = ["R", "G", "B"].map(|channel| format!("{layer}{channel}"));
            let [Some(red), Some(green), Some(blue)] = names.each_ref().map(|name| channels.remove(name)) else {
                continue;
            };
            let exposed: Vec<Vec3> =
                (0..red.len()).map(|at| exposing * Vec3::new(red[at], green[at], blue[at])).collect();
            for (part, name) in names.into_iter().enumerate() {
                channels.insert(name, exposed.iter().map(|colour| colour[part]).collect());
            }
        }
        let stored = |(name, values): (String, Vec<f32>)| {
            let is_half = settings.finish.exr == ExrKind::Half && suits_halves(&name, &values);
            match is_half {
                true => (name, FlatSamples::F16(values.into_iter().map(f16::from_f32).collect())),
                false => (name, FlatSamples::F32(values)),
            }
        };
        write_exr(path, settings, layer_attributes(settings, white), channels.into_iter().map(stored))
    }
}
