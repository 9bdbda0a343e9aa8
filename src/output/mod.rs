//! EXR, PNG, JPEG and CSV files. A raw EXR holds all of its film, so it also serves as a checkpoint and as a
//! part to merge.

mod atomic;
mod counts;
mod csv_file;
mod curves;
mod exposed_exr;
mod exr_file;
pub mod false_colour;
mod layers;
mod legend;
mod matte;
mod pictures;
pub mod plot;
mod tone;

pub use atomic::{check_writable, write_atomically};
pub use curves::Toning;
pub use layers::crowded_layer_note;
pub use pictures::{save_png, save_png_with_alpha};
pub use tone::{meter, white_for};

use crate::error::{Context, Result, bail};
use crate::render::Film;
use crate::render::totals::{Power, Totals};
use crate::scene::render_keys::ExrKind;
use crate::scene::settings::{Background, Settings};
use crate::scene::{Fingerprint, Scene, Source};
use glam::Vec3;
use legend::Legend;
use matte::Matte;
use pictures::{save_deep_png, save_jpeg, to_8_bits};
use std::path::Path;

/// A film with what is needed to tell whether another belongs with it.
#[derive(Clone, Debug)]
pub struct Render {
    pub scene: String,
    pub fingerprint: Fingerprint,
    pub legend: Legend,
    pub film: Film,
    pub denoised: Option<Vec<[f32; 3]>>,
    /// All that the user was told of the scene and its limits.
    pub notes: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Exr,
    Png,
    Jpeg,
    Csv,
}

impl Format {
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_lowercase().as_str() {
            "exr" => Some(Self::Exr),
            "png" => Some(Self::Png),
            "jpg" | "jpeg" => Some(Self::Jpeg),
            "csv" => Some(Self::Csv),
            _ => None,
        }
    }
}

impl Render {
    /// With the scene's notes.
    pub fn new(source: &Source, scene: &Scene, film: Film) -> Self {
        Self {
            scene: source.name.clone(),
            fingerprint: source.fingerprint(scene),
            legend: Legend::of(scene),
            notes: scene.notes.clone(),
            ..Self::of_film(film)
        }
    }

    /// Of no known scene.
    pub fn of_film(film: Film) -> Self {
        let (scene, fingerprint, legend, notes) = Default::default();
        Self { scene, fingerprint, legend, film, denoised: None, notes }
    }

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
        let exposed_white = white / self.film.settings.exposure.exp2();
        match Format::of(path) {
            Some(Format::Exr) if self.film.settings.finish.exr == ExrKind::Raw => self.save_exr(path),
            Some(Format::Exr) => self.save_exposed_exr(path, exposed_white),
            Some(format @ (Format::Png | Format::Jpeg)) => {
                let Some((watts, scale)) = self.unseen_watts().zip(self.false_colour_scale(white)) else {
                    return self.save_picture(path, format, exposed_white);
                };
                let size = self.film.settings.crop_size();
                let save = if format == Format::Png { save_png } else { save_jpeg };
                save(path, &scale.picture(&watts, size).in_file(path)?, size)
            }
            Some(Format::Csv) => self.save_csv(path),
            None => bail!("{}: an image's name ends in .exr, .png or .jpg, or in .csv for a table", path.display()),
        }
    }

    fn save_picture(&self, path: &Path, format: Format, white: f32) -> Result<()> {
        let settings = &self.film.settings;
        let size = settings.crop_size();
        let toning = Toning::new(settings.finish);
        let has_alpha = settings.background == Background::Transparent && format == Format::Png;
        let values = if has_alpha { self.straight_pixels(&toning, white) } else { self.opaque_pixels(&toning, white) };
        match format {
            Format::Jpeg => save_jpeg(path, &to_8_bits(&values), size),
            _ if settings.finish.png_16_bits => save_deep_png(path, &values, size, has_alpha),
            _ if has_alpha => save_png_with_alpha(path, &to_8_bits(&values), size),
            _ => save_png(path, &to_8_bits(&values), size),
        }
    }

    fn opaque_pixels(&self, toning: &Toning, white: f32) -> Vec<f32> {
        self.colours().into_iter().flat_map(|rgb| toning.encode(Vec3::from(rgb) / white).to_array()).collect()
    }

    /// The film's colours are multiplied by alpha, and a PNG's are not.
    fn straight_pixels(&self, toning: &Toning, white: f32) -> Vec<f32> {
        let straight = |(rgb, sums): ([f32; 3], &[f64])| {
            let alpha = Matte::of(&self.film.layout, sums).alpha();
            if alpha <= 0.0 {
                return [0.0; 4];
            }
            toning.encode(Vec3::from(rgb) / alpha / white).extend(alpha).to_array()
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
