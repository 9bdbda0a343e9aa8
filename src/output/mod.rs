//! EXR, PNG and CSV files. Every EXR holds all of its film, so it also serves as a checkpoint and as a
//! part to merge.

mod atomic;
mod counts;
mod csv_file;
mod exr_file;
pub mod false_colour;
mod layers;
pub mod plot;
mod tone;

pub use atomic::{check_writable, write_atomically};
pub use layers::crowded_layer_note;
pub use tone::{meter, tone_map, white_for};

use crate::error::{Context, Result, bail};
use crate::layout::CHANNEL_ALPHA;
use crate::render::Film;
use crate::render::totals::{Power, Totals};
use crate::scene::Fingerprint;
use crate::scene::settings::{Background, Settings};
use glam::{UVec2, Vec3};
use std::path::Path;

/// A film with what is needed to tell whether another belongs with it.
#[derive(Clone, Debug)]
pub struct Render {
    pub scene: String,
    pub fingerprint: Fingerprint,
    pub film: Film,
    pub denoised: Option<Vec<[f32; 3]>>,
    /// All that the user was told of the scene and its limits.
    pub notes: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Exr,
    Png,
    Csv,
}

impl Format {
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_lowercase().as_str() {
            "exr" => Some(Self::Exr),
            "png" => Some(Self::Png),
            "csv" => Some(Self::Csv),
            _ => None,
        }
    }
}

impl Render {
    /// Adds those that it does not have yet.
    pub fn add_notes(&mut self, notes: impl IntoIterator<Item = String>) {
        let mut known: std::collections::HashSet<String> = self.notes.iter().cloned().collect();
        self.notes.extend(notes.into_iter().filter(|note| known.insert(note.clone())));
    }

    /// Linear RGB, denoised if that was done.
    pub fn colours(&self) -> Vec<[f32; 3]> {
        if self.film.layout.is_unseen != 0 {
            return vec![[0.0; 3]; self.film.pixels().len()];
        }
        self.denoised.clone().unwrap_or_else(|| self.film.triples(0))
    }

    /// If it is a detector's.
    pub fn power(&self) -> Option<Power> {
        self.film.settings.detector_height.and_then(|_| Totals::of(&self.film).power)
    }

    /// What its PNG shows in false colour, if an eye would see nothing.
    fn unseen_watts(&self) -> Option<Vec<f32>> {
        let layout = self.film.layout;
        let channel = layout.watts_channel()?;
        match self.denoised.as_ref() {
            Some(denoised) if layout.is_unseen != 0 => Some(denoised.iter().map(|colour| colour[1]).collect()),
            _ if layout.is_unseen == 0 && self.film.pixels().any(|pixel| pixel[..3] != [0.0; 3]) => None,
            _ => Some(self.film.means(channel).map(|watts| watts as f32).collect()),
        }
    }

    /// The channels of its EXR, by name.
    pub fn channels(&self) -> Vec<(String, Vec<f32>)> {
        layers::develop(&self.film, self.denoised.as_deref())
    }

    /// The luminance that a PNG shows as white, before `exposure`.
    pub fn white(&self) -> f32 {
        self.film.settings.white.unwrap_or_else(|| match self.unseen_watts() {
            Some(watts) => false_colour::top_of_scale(watts),
            None => white_for(&self.film.settings, &tone::meter(&self.film)),
        })
    }

    /// If its PNG has false colours.
    pub fn false_colour_scale(&self, white: f32) -> Option<false_colour::Scale> {
        let settings = &self.film.settings;
        self.unseen_watts()
            .map(|_| false_colour::Scale { top: white / settings.exposure.exp2(), unit: settings.radiant_unit() })
    }

    pub fn save(&self, path: &Path, white: f32) -> Result<()> {
        match Format::of(path) {
            Some(Format::Exr) => self.save_exr(path),
            Some(Format::Png) => {
                let scale = self.false_colour_scale(white);
                let white = white / self.film.settings.exposure.exp2();
                let size = self.film.settings.crop_size();
                if let Some((watts, scale)) = self.unseen_watts().zip(scale) {
                    return save_png(path, &scale.picture(&watts, size).in_file(path)?, size);
                }
                match self.film.settings.background {
                    Background::Scene | Background::Opaque => save_png(path, &self.opaque_pixels(white), size),
                    Background::Transparent => save_png_with_alpha(path, &self.straight_pixels(white), size),
                }
            }
            Some(Format::Csv) => self.save_csv(path),
            None => bail!("{}: an image's name ends in .exr or .png, or in .csv for a table", path.display()),
        }
    }

    fn opaque_pixels(&self, white: f32) -> Vec<u8> {
        self.colours().into_iter().flat_map(|rgb| tone_map(Vec3::from(rgb) / white)).collect()
    }

    /// The film's colours are multiplied by alpha, and a PNG's are not.
    fn straight_pixels(&self, white: f32) -> Vec<u8> {
        let straight = |(rgb, sums): ([f32; 3], &[f64])| {
            let alpha = (sums[CHANNEL_ALPHA as usize] / Film::paths_of(sums)) as f32;
            if alpha <= 0.0 {
                return [0; 4];
            }
            let [red, green, blue] = tone_map(Vec3::from(rgb) / alpha / white);
            [red, green, blue, (255.0 * alpha).round() as u8]
        };
        self.colours().into_iter().zip(self.film.pixels()).flat_map(straight).collect()
    }

    /// Makes it a render without spectral bands, which are the last of a pixel's sums.
    pub fn drop_bands(&mut self) {
        let mut film = Film::new(&Settings { bands: 0, ..self.film.settings.clone() });
        for (kept, all) in film.sums.chunks_mut(film.layout.channels as usize).zip(self.film.pixels()) {
            kept.copy_from_slice(&all[..kept.len()]);
        }
        film.samples = self.film.samples.clone();
        self.film = film;
        self.fingerprint.keys.insert("render.bands".to_owned(), "0".to_owned());
    }
}

/// `pixels` are 8-bit sRGB triples.
pub fn save_png(path: &Path, pixels: &[u8], size: UVec2) -> Result<()> {
    write_png(path, pixels, size, png::ColorType::Rgb)
}

/// The same with a fourth number for alpha, by which the colours are not multiplied.
pub fn save_png_with_alpha(path: &Path, pixels: &[u8], size: UVec2) -> Result<()> {
    write_png(path, pixels, size, png::ColorType::Rgba)
}

fn write_png(path: &Path, pixels: &[u8], size: UVec2, channels: png::ColorType) -> Result<()> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, size.x, size.y);
    encoder.set_color(channels);
    encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
    let mut writer = encoder.write_header().in_file(path)?;
    writer.write_image_data(pixels).in_file(path)?;
    writer.finish().in_file(path)?;
    write_atomically(path, &bytes)
}
