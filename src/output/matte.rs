//! A pixel's alpha, where glass or a shadow catcher lets the background show.

use crate::layout::{CHANNEL_ALPHA, FilmLayout, NONE};
use crate::optics::colour::luminance;
use crate::render::Film;
use glam::{DVec3, Vec3};

pub struct Matte {
    /// The alpha of all but the catchers.
    pub objects: f32,
    /// The share of the pixel that they fill.
    caught: f32,
    /// The light on them over what it is with nothing on them, in R, G and B and in luminance.
    pub shadow: Vec3,
    brightness: f32,
}

/// Of the catchers' part of the pixel.
fn mean_colour(sums: &[f64]) -> Vec3 {
    (DVec3::from_slice(sums) / sums[CHANNEL_ALPHA as usize].max(f64::MIN_POSITIVE)).as_vec3()
}

impl Matte {
    pub fn of(layout: &FilmLayout, pixel: &[f64]) -> Self {
        let mean = |channel: u32| (pixel[channel as usize] / Film::paths_of(pixel)) as f32;
        let mut matte = Self { objects: mean(CHANNEL_ALPHA), caught: 0.0, shadow: Vec3::ONE, brightness: 1.0 };
        if layout.caught != NONE && mean(layout.caught + CHANNEL_ALPHA) > 0.0 {
            let [lit, bare] = [layout.caught, layout.bare].map(|first| mean_colour(&pixel[first as usize..]));
            let ratio = |lit: f32, bare: f32| if bare == 0.0 { 1.0 } else { (lit / bare).max(0.0) };
            matte.caught = mean(layout.caught + CHANNEL_ALPHA);
            matte.objects = (matte.objects - matte.caught).max(0.0);
            matte.shadow = Vec3::from([0, 1, 2].map(|part| ratio(lit[part], bare[part])));
            matte.brightness = ratio(luminance(lit), luminance(bare));
        }
        if layout.through != NONE {
            // Noise can make glass seem to pass more than all.
            matte.objects = (matte.objects - mean(layout.through)).max(0.0);
        }
        matte
    }

    /// A shadow is a black veil, which cannot brighten.
    pub fn alpha(&self) -> f32 {
        self.objects + self.caught * (1.0 - self.brightness.min(1.0))
    }
}

/// The channels that follow from the sums.
pub fn channels(film: &Film) -> Vec<(String, Vec<f32>)> {
    let mattes: Vec<Matte> = film.pixels().map(|pixel| Matte::of(&film.layout, pixel)).collect();
    let channel = |name: &str, value: &dyn Fn(&Matte) -> f32| (name.to_owned(), mattes.iter().map(value).collect());
    let mut channels = vec![channel("A", &Matte::alpha)];
    if film.settings.catches_shadows {
        channels.push(channel("objects.A", &|matte| matte.objects));
        let names = ["shadow.R", "shadow.G", "shadow.B"].into_iter().enumerate();
        channels.extend(names.map(|(part, name)| channel(name, &|matte| matte.shadow[part])));
    }
    channels
}
