//! From spectra to linear Rec. 709, by the CIE 1931 2° observer.

use super::tables::{COLOUR_BASIS, ILLUMINANTS, OBSERVER};
use super::{Band, Spectrum};
use glam::{DMat3, DVec3, Vec3};
use std::sync::LazyLock;

pub const LUMENS_PER_WATT: f64 = 683.0;

pub const PRIMARIES: [[f64; 2]; 3] = [[0.64, 0.33], [0.30, 0.60], [0.15, 0.06]];
pub const WHITE_POINT: [f64; 2] = [0.3127, 0.3290];

/// The x and y of a colour space's red, green, blue and white.
#[derive(Clone, Copy)]
pub struct Chromaticities {
    pub primaries: [[f64; 2]; 3],
    pub white: [f64; 2],
}

impl Chromaticities {
    pub const REC_709: Self = Self { primaries: PRIMARIES, white: WHITE_POINT };

    fn to_xyz(self) -> DMat3 {
        let with_z = |[x, y]: [f64; 2]| DVec3::new(x, y, 1.0 - x - y);
        let [red, green, blue] = self.primaries.map(with_z);
        let unscaled = DMat3::from_cols(red, green, blue);
        unscaled * DMat3::from_diagonal(unscaled.inverse() * with_z(self.white) / self.white[1])
    }

    /// It keeps the light as it is, and adapts no white point. `None` if the primaries span no colours.
    pub fn to_rec_709(self) -> Option<glam::Mat3> {
        let matrix = (Self::REC_709.to_xyz().inverse() * self.to_xyz()).as_mat3();
        let is_the_same = matrix.abs_diff_eq(glam::Mat3::IDENTITY, 1e-3);
        matrix.is_finite().then_some(if is_the_same { glam::Mat3::IDENTITY } else { matrix })
    }
}

/// D65 at a luminance of 1 cd/m².
pub static DAYLIGHT: LazyLock<Spectrum> = LazyLock::new(|| {
    let shape = ILLUMINANTS.get("D65").expect("D65 is in the table");
    shape.scaled(1.0 / to_xyz(shape).y)
});

/// Scaled so that the tabulated D65 is exactly white.
static XYZ_TO_RGB: LazyLock<DMat3> = LazyLock::new(|| {
    let unscaled = DMat3::from_cols_array_2d(&PRIMARIES.map(|[x, y]| [x, y, 1.0 - x - y])).inverse();
    DMat3::from_diagonal((unscaled * to_xyz(&DAYLIGHT)).recip()) * unscaled
});

pub fn xyz_at(nm: f64) -> DVec3 {
    if Band::VISIBLE.holds(nm) { LUMENS_PER_WATT * OBSERVER.triple(nm) } else { DVec3::ZERO }
}

/// The colour, in cd/m², of 1 W/(m² sr) at one wavelength.
pub fn rgb_at(nm: f64) -> DVec3 {
    *XYZ_TO_RGB * xyz_at(nm)
}

pub fn rgb_to_xyz_and_back() -> [glam::Mat3; 2] {
    [XYZ_TO_RGB.inverse().as_mat3(), XYZ_TO_RGB.as_mat3()]
}

pub fn to_xyz(spectrum: &Spectrum) -> DVec3 {
    let band = spectrum.band();
    band.wavelengths().map(|nm| xyz_at(nm) * spectrum.at(nm)).sum::<DVec3>() * band.step_nm()
}

pub fn emission_to_rgb(spectrum: &Spectrum) -> Vec3 {
    (*XYZ_TO_RGB * to_xyz(spectrum)).as_vec3()
}

/// How a reflectance looks under D65.
pub fn reflectance_to_rgb(reflectance: &Spectrum) -> Vec3 {
    Band::VISIBLE.wavelengths().map(|nm| rgb_at(nm) * DAYLIGHT.at(nm) * reflectance.at(nm)).sum::<DVec3>().as_vec3()
}

/// The smooth reflectance that the shaders use for a colour. It is level outside the visible band.
pub fn rgb_to_reflectance(rgb: Vec3, band: Band) -> Spectrum {
    Spectrum::from_fn(band, |nm| COLOUR_BASIS.triple(nm).dot(rgb.as_dvec3()))
}

/// Bradford's transform in linear RGB, which makes a black body's colour the white of D65 at the same luminance.
pub fn adaptation_to_daylight(kelvin: f64) -> glam::Mat3 {
    const TO_CONES: [[f64; 3]; 3] = [[0.8951, -0.7502, 0.0389], [0.2664, 1.7135, -0.0685], [-0.1614, 0.0367, 1.0296]];
    let to_cones = DMat3::from_cols_array_2d(&TO_CONES);
    let rgb_to_cones = to_cones * XYZ_TO_RGB.inverse();
    let lamp = to_xyz(&Spectrum::blackbody(Band::VISIBLE, kelvin, Band::VISIBLE));
    let daylight = XYZ_TO_RGB.inverse() * DVec3::ONE;
    let gains = (to_cones * daylight / daylight.y) / (to_cones * lamp / lamp.y);
    (rgb_to_cones.inverse() * DMat3::from_diagonal(gains) * rgb_to_cones).as_mat3()
}

pub fn luminance(rgb: Vec3) -> f32 {
    rgb.dot(Vec3::new(0.2126, 0.7152, 0.0722))
}

pub fn decode_srgb(value: f32) -> f32 {
    if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) }
}

pub fn encode_srgb(value: f32) -> f32 {
    if value <= 0.003_130_8 { 12.92 * value } else { 1.055 * value.powf(1.0 / 2.4) - 0.055 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn illuminants_have_their_published_chromaticities() {
        for (name, x, y) in
            [("D65", 0.3127, 0.3290), ("A", 0.4476, 0.4074), ("F2", 0.3721, 0.3751), ("F11", 0.3805, 0.3769)]
        {
            let xyz = to_xyz(ILLUMINANTS.get(name).unwrap());
            let found = xyz / xyz.element_sum();
            assert!((found.x - x).abs() < 5e-4 && (found.y - y).abs() < 5e-4, "{name}: {found}");
        }
    }

    #[test]
    fn every_colour_becomes_a_physical_reflectance_that_looks_the_same() {
        for code in 0..125 {
            let rgb = Vec3::new((code % 5) as f32, (code / 5 % 5) as f32, (code / 25) as f32) / 4.0;
            let reflectance = rgb_to_reflectance(rgb, Band::VISIBLE);
            assert!(reflectance.values().iter().all(|value| (0.0..1.000_001).contains(value)));
            assert!(reflectance_to_rgb(&reflectance).abs_diff_eq(rgb, 1e-5), "{rgb}");
        }
    }
}
