//! What the sensor makes of each wavelength, and so what a light is worth in steering the samples.

use crate::optics::colour::{DAYLIGHT, rgb_at, xyz_at};
use crate::optics::{Band, Spectrum};
use crate::scene::Scene;
use crate::scene::material::Emission;
use glam::Vec3;

/// These are added to the eye's response, whose peak is about 2,000.
const LEAST_DEMAND: f64 = 3.0;
const DEMAND_OF_BANDS: f64 = 1500.0;
/// So many times as much, where there are no colours to serve.
const UNSEEN_PREFERENCE: f64 = 8.0;
/// In lumens, for a watt at the response's peak.
const WORTH_OF_A_WATT: f64 = 200.0;
/// Of that. The bands and the colours may still need light to which the response is blind.
const LEAST_WORTH: f64 = 0.01;

pub struct Sensitivity {
    pub band: Band,
    pub response: Spectrum,
    /// Of a watt. It is its lumens if the film holds no watts.
    pub worth: Spectrum,
    /// Of an RGB light of unit strength.
    pub daylight: Spectrum,
    demand_per_response: f64,
    least_demand: f64,
}

impl Sensitivity {
    pub fn new(scene: &Scene) -> Self {
        let band = scene.band();
        let response = scene.response.clone().unwrap_or_else(|| Spectrum::from_fn(band, |_| 1.0));
        let peak_response = f64::from(response.largest());
        let is_radiometric = scene.settings.is_radiometric();
        let per_watt = if is_radiometric { WORTH_OF_A_WATT } else { 0.0 };
        let worth = |nm| xyz_at(nm).y + per_watt * (LEAST_WORTH + response.at(nm) / peak_response);
        let least_demand = if scene.settings.bands > 0 { DEMAND_OF_BANDS } else { LEAST_DEMAND };
        // The watts demand as much as the rest together, however narrow the response is.
        let of_the_rest = band.wavelengths().map(|nm| rgb_at(nm).length() + least_demand).sum::<f64>() * band.step_nm();
        let for_watts = of_the_rest * if band.is_seen() { 1.0 } else { UNSEEN_PREFERENCE };
        Self {
            demand_per_response: if is_radiometric { for_watts / response.total(|_| 1.0) } else { 0.0 },
            least_demand,
            band,
            worth: Spectrum::from_fn(band, worth),
            daylight: DAYLIGHT.within(band),
            response,
        }
    }

    /// What a watt adds to the film's colour, at each of the band's wavelengths.
    pub fn observer(&self) -> Vec<Vec3> {
        let colour =
            |nm| if self.band.is_seen() { rgb_at(nm).as_vec3() } else { Vec3::splat(self.response.at(nm) as f32) };
        self.band.wavelengths().map(colour).collect()
    }

    /// In proportion to which a wavelength is drawn, beside the lights' spectra.
    pub fn demand(&self, nm: f64) -> f64 {
        rgb_at(nm).length() + self.least_demand + self.demand_per_response * self.response.at(nm)
    }

    pub fn worth_of_spectrum(&self, spectrum: &Spectrum) -> f32 {
        spectrum.total(|nm| self.worth.at(nm)) as f32
    }

    /// For a unit of its strength, as `emitted_worth` in `shaders-glsl/scene/spectra.glsl` has it.
    pub fn worth_of(&self, emission: &Emission) -> f32 {
        match emission.line_nm {
            Some(nm) => self.worth.at(nm.into()) as f32,
            None => self.worth_of_spectrum(emission.colour.spectrum.as_ref().unwrap_or(&self.daylight)),
        }
    }
}
