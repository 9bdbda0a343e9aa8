//! From exposed linear RGB to what a screen shows. `shaders-glsl/post/curves.glsl` does the same for the viewport.

use crate::optics::colour::{encode_srgb, luminance};
use crate::scene::finish::Finish;
use crate::scene::render_keys::{Gamut, Tonemap};
use glam::{Mat3, Vec3};

/// AgX works on primaries that are drawn toward white (Troy Sobotka, 2022).
const AGX_INSET: Mat3 = Mat3::from_cols_array(&[
    0.842_479, 0.042_328, 0.042_376, 0.078_434, 0.878_469, 0.078_434, 0.079_224, 0.079_166, 0.879_143,
]);
const AGX_MIDDLE_GREY: f32 = 0.18;
const AGX_STOPS_BELOW: f32 = 10.0;
const AGX_STOPS_ABOVE: f32 = 6.5;

#[derive(Clone, Copy)]
pub struct Toning {
    finish: Finish,
    balance: Mat3,
}

impl Toning {
    pub fn new(finish: Finish) -> Self {
        Self { finish, balance: finish.balance() }
    }

    /// In sRGB, from 0 to 1.
    pub fn encode(&self, exposed: Vec3) -> Vec3 {
        let mut colour = self.balance * exposed.clamp(Vec3::splat(-1e20), Vec3::splat(1e20));
        if self.finish.gamut == Gamut::Map {
            colour = into_gamut(colour);
        }
        let curve = match self.finish.tonemap {
            Tonemap::Soft => soft,
            Tonemap::Neutral => neutral,
            Tonemap::Agx => agx,
            Tonemap::None => std::convert::identity,
        };
        curve(colour.max(Vec3::ZERO)).clamp(Vec3::ZERO, Vec3::ONE).map(encode_srgb)
    }
}

/// Mixes with the grey of the same luminance, which keeps that and the dominant wavelength.
fn into_gamut(colour: Vec3) -> Vec3 {
    let grey = luminance(colour).max(0.0);
    let least = colour.min_element();
    if least < 0.0 { Vec3::splat(grey).lerp(colour, grey / (grey - least)) } else { colour }
}

/// Above the knee the brightest channel bends toward 1, keeping the hue, and only very bright colours fade to white.
fn compress_highlights(colour: Vec3, knee: f32, fading: f32) -> Vec3 {
    let peak = colour.max_element();
    if peak <= knee {
        return colour;
    }
    let room = 1.0 - knee;
    let compressed = 1.0 - room * room / (peak + room - knee);
    Vec3::splat(compressed).lerp(colour * compressed / peak, 1.0 / (1.0 + fading * (peak - compressed)))
}

fn soft(colour: Vec3) -> Vec3 {
    compress_highlights(colour, 0.6, 0.08)
}

/// Khronos PBR Neutral, which takes away the 4% that a dielectric reflects.
fn neutral(colour: Vec3) -> Vec3 {
    let least = colour.min_element();
    let offset = if least < 0.08 { least - 6.25 * least * least } else { 0.04 };
    compress_highlights(colour - offset, 0.76, 0.15)
}

/// Its sigmoid has a slope of 2 at middle grey, and powers of 3 in the toe and 3.25 in the shoulder.
fn agx_contrast(linear: f32) -> f32 {
    let stops = (linear.max(1e-10) / AGX_MIDDLE_GREY).log2().clamp(-AGX_STOPS_BELOW, AGX_STOPS_ABOVE);
    let (power, reach) = if stops < 0.0 { (3.0, AGX_STOPS_BELOW) } else { (3.25, AGX_STOPS_ABOVE) };
    let slope = 2.0 / (AGX_STOPS_BELOW + AGX_STOPS_ABOVE);
    // So that it ends at 0 and at 1.
    let scale = (0.5f32.powf(-power) - (slope * reach).powf(-power)).powf(-1.0 / power);
    0.5 + slope * stops / (1.0 + (slope * stops.abs() / scale).powf(power)).powf(1.0 / power)
}

fn agx(colour: Vec3) -> Vec3 {
    (AGX_INSET.inverse() * (AGX_INSET * colour).map(agx_contrast)).max(Vec3::ZERO).powf(2.2)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::optics::colour::{emission_to_rgb, rgb_at};
    use crate::optics::{Band, Spectrum};

    #[test]
    fn neutral_gives_back_a_base_colour_under_a_dielectrics_reflection() {
        let base = Vec3::new(0.7, 0.3, 0.05);
        assert!(neutral(base + 0.04).abs_diff_eq(base, 1e-6));
        assert!((neutral(Vec3::ONE).x - 0.869_09).abs() < 1e-5);
    }

    #[test]
    fn agx_spans_its_stops_and_puts_middle_grey_in_the_middle() {
        assert!(agx_contrast(0.0).abs() < 1e-5 && (agx_contrast(0.18 * 6.5f32.exp2()) - 1.0).abs() < 1e-5);
        assert!(agx(Vec3::splat(0.18)).abs_diff_eq(Vec3::splat(0.5f32.powf(2.2)), 1e-3));
    }

    #[test]
    fn a_mapped_spectral_colour_keeps_its_luminance_and_its_hue() {
        for nm in (400..700).step_by(10) {
            let pure = rgb_at(nm.into()).as_vec3().normalize();
            let mapped = into_gamut(pure);
            let grey = luminance(pure);
            assert!(mapped.min_element().abs() < 1e-6 && (luminance(mapped) - grey).abs() < 1e-6, "{nm}");
            assert!((mapped - grey).normalize().abs_diff_eq((pure - grey).normalize(), 1e-3), "{nm}");
        }
    }

    #[test]
    fn a_lamp_of_the_balanced_temperature_is_grey_and_as_bright() {
        let lamp = emission_to_rgb(&Spectrum::blackbody(Band::VISIBLE, 2800.0, Band::VISIBLE));
        let balanced = Finish { white_balance: Some(2800.0), ..Finish::default() }.balance() * lamp;
        assert!((balanced / luminance(lamp)).abs_diff_eq(Vec3::ONE, 2e-3), "{balanced}");
    }
}
