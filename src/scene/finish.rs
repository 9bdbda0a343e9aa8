//! How a render becomes a picture. None of it changes a sample.

use super::render_keys::{ExrKind, FinishKeys, Gamut, Tonemap, name_of};
use crate::optics::colour::adaptation_to_daylight;
use glam::Mat3;

#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Finish {
    pub tonemap: Tonemap,
    /// In kelvin, the black body that is shown as white.
    pub white_balance: Option<f32>,
    pub gamut: Gamut,
    pub png_16_bits: bool,
    pub exr: ExrKind,
}

impl Finish {
    /// With those of the keys that are given.
    pub fn changed_by(self, keys: &FinishKeys) -> Self {
        Self {
            tonemap: keys.tonemap.unwrap_or(self.tonemap),
            white_balance: keys.white_balance.map(|kelvin| kelvin.0 as f32).or(self.white_balance),
            gamut: keys.gamut.unwrap_or(self.gamut),
            png_16_bits: keys.png_bits.map_or(self.png_16_bits, |bits| bits.0 == 16),
            exr: keys.exr.unwrap_or(self.exr),
        }
    }

    /// For another `husimi` process.
    pub fn as_flags(&self) -> Vec<String> {
        let flags = [
            format!("--tonemap={}", name_of(&self.tonemap)),
            format!("--gamut={}", name_of(&self.gamut)),
            format!("--png-bits={}", if self.png_16_bits { 16 } else { 8 }),
            format!("--exr={}", name_of(&self.exr)),
        ];
        flags.into_iter().chain(self.white_balance.map(|kelvin| format!("--white-balance={kelvin}"))).collect()
    }

    pub fn is_default(&self) -> bool {
        *self == Self::default()
    }

    /// It multiplies linear RGB.
    pub fn balance(&self) -> Mat3 {
        self.white_balance.map_or(Mat3::IDENTITY, |kelvin| adaptation_to_daylight(kelvin.into()))
    }
}
