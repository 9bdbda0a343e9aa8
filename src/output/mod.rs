//! EXR and PNG files. Every EXR holds all of its film, so it also serves as a checkpoint and as a
//! part to merge.

mod atomic;
mod exr_file;
mod layers;
pub mod plot;
mod tone;

pub use atomic::{check_writable, write_atomically};
pub use tone::{automatic_white, tone_map};

use crate::error::{Context, Result, bail, ensure};
use crate::render::Film;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// A film with what is needed to tell whether another belongs with it.
#[derive(Clone, Debug)]
pub struct Render {
    pub scene: String,
    pub fingerprint: BTreeMap<String, String>,
    pub film: Film,
    pub denoised: Option<Vec<[f32; 3]>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Exr,
    Png,
}

impl Format {
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_lowercase().as_str() {
            "exr" => Some(Self::Exr),
            "png" => Some(Self::Png),
            _ => None,
        }
    }
}

impl Render {
    /// Linear RGB, denoised if that was done.
    pub fn colours(&self) -> Vec<[f32; 3]> {
        self.denoised.clone().unwrap_or_else(|| self.film.triples(0))
    }

    /// The channels of its EXR, by name.
    pub fn channels(&self) -> Vec<(String, Vec<f32>)> {
        layers::develop(&self.film, self.denoised.as_deref())
    }

    /// The luminance that a PNG shows as white, before `exposure`.
    pub fn white(&self) -> f32 {
        self.film.settings.white.unwrap_or_else(|| automatic_white(&tone::meter(&self.film)))
    }

    pub fn save(&self, path: &Path, white: f32) -> Result<()> {
        match Format::of(path) {
            Some(Format::Exr) => self.save_exr(path),
            Some(Format::Png) => {
                let white = white / self.film.settings.exposure.exp2();
                let pixels: Vec<u8> =
                    self.colours().into_iter().flat_map(|rgb| tone_map(glam::Vec3::from(rgb) / white)).collect();
                save_png(path, &pixels, self.film.settings.crop_size())
            }
            None => bail!("{}: an image's name ends in .exr or .png", path.display()),
        }
    }

    /// Fails with what differs if the other fingerprint is not this render's.
    pub fn check_same(&self, other: &BTreeMap<String, String>) -> Result<()> {
        let keys: BTreeSet<_> = self.fingerprint.keys().chain(other.keys()).collect();
        let describe = |key: &String| {
            let [before, now] = [&self.fingerprint, other].map(|all| all.get(key).map_or("not set", String::as_str));
            (before != now).then(|| {
                if key.starts_with("the contents") {
                    format!("{key} changed")
                } else {
                    format!("{key} was {before} and is {now}")
                }
            })
        };
        let mut changes: Vec<_> = keys.into_iter().filter_map(describe).collect();
        if changes.len() > 5 {
            changes[5] = format!("and {} more", changes.len() - 5);
            changes.truncate(6);
        }
        ensure!(changes.is_empty(), "{}", changes.join("; "));
        Ok(())
    }
}

/// `pixels` are 8-bit sRGB triples.
pub fn save_png(path: &Path, pixels: &[u8], size: glam::UVec2) -> Result<()> {
    use image::ImageEncoder;
    let mut bytes = Vec::new();
    image::codecs::png::PngEncoder::new(&mut bytes)
        .write_image(pixels, size.x, size.y, image::ExtendedColorType::Rgb8)
        .in_file(path)?;
    write_atomically(path, &bytes)
}
