//! EXR files for compositing, in which white is 1. They hold no record, so they can be neither resumed nor merged.

use super::Render;
use super::exr_file::{layer_attributes, write_exr};
use super::layers::{light_group_layers, pass_layers};
use crate::error::Result;
use crate::scene::render_keys::ExrKind;
use crate::scene::settings::Settings;
use exr::prelude::{FlatSamples, f16};
use glam::Vec3;
use std::collections::BTreeMap;
use std::path::Path;

/// Beside those of light, what is near 1 suits halves. Other layers keep their units, and their precision.
const BOUNDED_LAYERS: [&str; 7] =
    ["albedo.", "normal.", "behind_albedo.", "behind_normal.", "coverage.", "objects.", "shadow."];

/// Those whose R, G and B are light.
fn light_layers(settings: &Settings) -> Vec<String> {
    let always = ["", "raw.", "S1.", "S2.", "S3."].map(str::to_owned);
    always.into_iter().chain(pass_layers()).chain(light_group_layers(settings)).collect()
}

fn suits_halves(name: &str, values: &[f32], light_layers: &[String]) -> bool {
    let (layer, channel) = name.split_at(name.rfind('.').map_or(0, |dot| dot + 1));
    let is_light = light_layers.iter().any(|own| own == layer) && channel.len() == 1;
    (is_light || BOUNDED_LAYERS.contains(&layer)) && values.iter().all(|value| value.abs() <= f16::MAX.to_f32())
}

impl Render {
    /// `white` is the luminance that becomes 1.
    pub(super) fn save_exposed_exr(&self, path: &Path, white: f32) -> Result<()> {
        let settings = &self.film.settings;
        let exposing = settings.finish.balance() / white;
        let mut channels: BTreeMap<String, Vec<f32>> = self.channels().into_iter().collect();
        let light_layers = light_layers(settings);
        for layer in &light_layers {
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
            let is_half = settings.finish.exr == ExrKind::Half && suits_halves(&name, &values, &light_layers);
            match is_half {
                true => (name, FlatSamples::F16(values.into_iter().map(f16::from_f32).collect())),
                false => (name, FlatSamples::F32(values)),
            }
        };
        write_exr(path, settings, layer_attributes(self, white), channels.into_iter().map(stored))
    }
}
