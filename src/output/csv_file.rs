//! An image as a table: a row for each pixel, with its place, and a column for each channel, with its unit.

use super::{Render, layers, write_atomically};
use crate::error::{Context, Result};
use crate::scene::settings::Settings;
use std::path::Path;

/// Empty for a pure number.
fn unit_of(channel: &str, settings: &Settings) -> String {
    let (layer, part) = channel.split_once('.').unwrap_or(("", channel));
    let holds_watts = layer == "radiant" || part == "radiant";
    let of_colour = if settings.range_nm.is_seen() { settings.luminous_unit() } else { settings.radiant_unit() };
    match (layer, part) {
        _ if part.ends_with("nm") => format!("{} per nm", settings.radiant_unit()),
        ("variance", _) => format!("({of_colour})²"),
        _ if holds_watts => settings.radiant_unit().to_owned(),
        ("" | "raw" | "S1" | "S2" | "S3", "R" | "G" | "B") | ("xyz", _) => settings.luminous_unit().to_owned(),
        ("techniques", _) | ("coherence", "weight") => of_colour.to_owned(),
        ("coherence", _) => "µm²".to_owned(),
        ("depth" | "footprint", _) => "m".to_owned(),
        _ => String::new(),
    }
}

/// In ASCII, and without the comma of a band's name, so that any program reads it.
fn title_of(channel: &str, settings: &Settings) -> String {
    let name = channel.replace(',', ".");
    let unit = unit_of(channel, settings).replace('²', "^2").replace('µ', "u");
    if unit.is_empty() { name } else { format!("{name} [{unit}]") }
}

impl Render {
    pub(super) fn save_csv(&self, path: &Path) -> Result<()> {
        let settings = &self.film.settings;
        let mut channels = self.channels();
        channels.retain(|(name, _)| !name.starts_with(layers::GROUPS));
        let pitch = settings.detector_pitch();
        let places = ["column", "row", "x [m]", "y [m]"].into_iter().take(if pitch.is_some() { 4 } else { 2 });
        let titles = places.map(str::to_owned).chain(channels.iter().map(|(name, _)| title_of(name, settings)));

        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(titles).in_file(path)?;
        let [left, top, width, _] = settings.crop;
        for pixel in 0..settings.crop_size().element_product() {
            let place = glam::UVec2::new(left + pixel % width, top + pixel / width);
            let from_centre = place.as_dvec2() + 0.5 - 0.5 * settings.size.as_dvec2();
            let in_metres = pitch.into_iter().flat_map(|pitch| [from_centre.x, -from_centre.y].map(|own| own * pitch));
            let values = channels.iter().map(|(_, values)| values[pixel as usize]);
            let numbers = in_metres.map(|metres| metres as f32).chain(values).map(|number| format!("{number:e}"));
            writer.write_record(place.to_array().iter().map(u32::to_string).chain(numbers)).in_file(path)?;
        }
        write_atomically(path, &writer.into_inner().map_err(|error| error.into_error()).in_file(path)?)
    }
}
