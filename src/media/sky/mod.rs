//! A clear sky at one wavelength: air that scatters as Rayleigh says, over a haze of spheres and a diffuse ground.
//!
//! Light is a tensor here, the mean outer product of its field with itself. Its trace is the radiance. What air scatters in
//! any direction follows from that tensor's integral over all directions, so all orders of scattering cost little. Y is
//! up, and the sun stands toward +X.

mod diffuse;

use crate::angles::Angles;
use crate::spheres::Scatter;
use diffuse::Diffuse;
use glam::{DMat3, DVec3};
use std::f64::consts::{FRAC_PI_2, PI};

/// The elevations and the azimuths of a table rise as squares, from the horizon and from the sun. One more row holds the ground.
pub const SKY_ROWS: usize = 48;
pub const SKY_COLUMNS: usize = 64;

const LAYERS: usize = 40;
/// The scale height of air, 8 km, over that of haze.
const HAZE_STEEPNESS: f64 = 8.0 / 1.2;
/// The cosine that gives a level ray its 35 air masses over the round Earth.
const LEAST_COSINE: f64 = 0.0283;

pub struct Atmosphere<'a> {
    /// The optical depths, straight up.
    pub air_depth: f64,
    pub haze_depth: f64,
    pub haze: &'a Scatter,
    pub haze_angles: &'a Angles,
    /// Its reflectance.
    pub ground: f64,
    /// The sine of its elevation.
    pub sun_height: f64,
}

/// Optical depths. What haze scatters forward counts as not scattered, and the rest as isotropic (Nakajima and Tanaka 1988).
#[derive(Clone, Copy)]
struct Layer {
    air: f64,
    /// All that haze scatters, and what counts as isotropic.
    haze: f64,
    isotropic: f64,
    extinction: f64,
}

/// Of the air above sea level (Hansen and Travis 1974).
pub fn rayleigh_depth(nm: f64) -> f64 {
    let inverse_square = (1000.0 / nm).powi(2);
    0.008_569 * inverse_square.powi(2) * (1.0 + 0.0113 * inverse_square + 0.000_13 * inverse_square.powi(2))
}

fn air_masses(cosine: f64) -> f64 {
    cosine.hypot(LEAST_COSINE).recip().max(1.0)
}

/// The mean of exp(-x) between two values.
fn mean_decay(one: f64, other: f64) -> f64 {
    let span = (one - other).abs();
    (-one.min(other)).exp() * if span > 1e-9 { -(-span).exp_m1() / span } else { 1.0 }
}

fn outer_square(vector: DVec3) -> DMat3 {
    DMat3::from_cols(vector * vector.x, vector * vector.y, vector * vector.z)
}

/// Takes a field to its part across a direction.
fn projector(direction: DVec3) -> DMat3 {
    DMat3::IDENTITY - outer_square(direction)
}

fn trace(tensor: DMat3) -> f64 {
    tensor.x_axis.x + tensor.y_axis.y + tensor.z_axis.z
}

/// What the layers send to the ground along one elevation.
struct Sightline {
    /// All but what haze scatters of direct sunlight. It has yet to be projected across the ray.
    tensor: DMat3,
    /// By which haze's phase function counts.
    haze: f64,
}

impl Atmosphere<'_> {
    /// From the top.
    fn layers(&self) -> Vec<Layer> {
        let albedo = self.haze.scattering / (self.haze.scattering + self.haze.absorption);
        let forward = self.haze.mean_cosine(&self.haze_angles.all()).max(0.0);
        let layer = |number: usize| {
            let [top, bottom] = [number, number + 1].map(|level| level as f64 / LAYERS as f64);
            let air = self.air_depth * (bottom - top);
            let haze = self.haze_depth * (bottom.powf(HAZE_STEEPNESS) - top.powf(HAZE_STEEPNESS));
            Layer {
                air,
                haze: albedo * haze,
                isotropic: albedo * (1.0 - forward) * haze,
                extinction: air + (1.0 - albedo * forward) * haze,
            }
        };
        (0..LAYERS).map(layer).collect()
    }

    fn sun(&self) -> DVec3 {
        DVec3::new((1.0 - self.sun_height.powi(2)).max(0.0).sqrt(), self.sun_height, 0.0)
    }

    /// The optical depth from the ground.
    pub fn depth_toward_sun(&self) -> f64 {
        (self.air_depth + self.haze_depth) * air_masses(self.sun_height)
    }

    fn sightline(&self, layers: &[Layer], diffuse: &Diffuse, cosine: f64) -> Sightline {
        let total: f64 = layers.iter().map(|layer| layer.extinction).sum();
        let masses = air_masses(cosine);
        let sunlight = 0.5 * projector(self.sun());
        let mut sightline = Sightline { tensor: DMat3::ZERO, haze: 0.0 };
        let mut above = 0.0;
        for (layer, field) in layers.iter().zip(&diffuse.fields) {
            let depths = [above, above + layer.extinction];
            let to_ground = depths.map(|depth| (total - depth) * masses);
            let from_sun = depths.map(|depth| depth * air_masses(self.sun_height));
            let of_sun = masses * mean_decay(to_ground[0] + from_sun[0], to_ground[1] + from_sun[1]);
            sightline.tensor += masses * mean_decay(to_ground[0], to_ground[1]) * layer.scattered(*field);
            sightline.tensor += of_sun * Layer { isotropic: 0.0, ..*layer }.scattered(sunlight);
            sightline.haze += of_sun * layer.haze;
            above += layer.extinction;
        }
        sightline
    }

    /// S0 to S2 about the horizontal, of the light that comes from a direction.
    fn stokes(&self, sightline: &Sightline, toward: DVec3, horizontal: DVec3) -> [f32; 3] {
        let across = toward.cross(self.sun()).normalize_or(horizontal);
        let [power, contrast, ..] = self.haze.block_at(self.haze_angles, toward.angle_between(self.sun()));
        let of_haze =
            (power + contrast) * outer_square(across) + (power - contrast) * outer_square(toward.cross(across));
        let tensor = sightline.tensor + 0.5 * sightline.haze * of_haze;
        let upright = (-toward).cross(horizontal);
        let [along_x, along_y] = [horizontal, upright].map(|axis| axis.dot(tensor * axis));
        [along_x + along_y, along_x - along_y, 2.0 * horizontal.dot(tensor * upright)].map(|part| part as f32)
    }

    /// Row by row, for a sun that gives an irradiance of 1 above the air. The azimuths turn from +X toward +Z.
    pub fn table(&self) -> Vec<[f32; 3]> {
        let layers = self.layers();
        let diffuse = Diffuse::solve(&layers, self.sun(), self.ground);
        let rising = |step: usize, steps: usize| (step as f64 / (steps - 1) as f64).powi(2);
        let mut table = Vec::new();
        for row in 0..SKY_ROWS {
            let (height, level) = (FRAC_PI_2 * rising(row, SKY_ROWS)).sin_cos();
            let sightline = self.sightline(&layers, &diffuse, height);
            for column in 0..SKY_COLUMNS {
                let (sine, cosine) = (PI * rising(column, SKY_COLUMNS)).sin_cos();
                let toward = DVec3::new(level * cosine, height, level * sine);
                table.push(self.stokes(&sightline, toward, DVec3::new(sine, 0.0, -cosine)));
            }
        }
        table.extend([[diffuse.ground_radiance as f32, 0.0, 0.0]; SKY_COLUMNS]);
        table
    }
}

impl Layer {
    /// What it scatters into a steradian, of light with this integral. It has yet to be projected across the ray.
    fn scattered(&self, field: DMat3) -> DMat3 {
        (3.0 * self.air * field + self.isotropic * trace(field) * DMat3::IDENTITY) / (8.0 * PI)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Colour, Spheres};

    fn table_of(air_depth: f64, haze_depth: f64, ground: f64, sun_height: f64) -> (Vec<[f32; 3]>, f64) {
        let solution = Spheres { radius_nm: 100.0, spread: 0.5 }.solve(&[Colour { nm: 550.0, index: 1.5.into() }]);
        let haze = &solution.scatters[0];
        let atmosphere = Atmosphere { air_depth, haze_depth, haze, haze_angles: &solution.angles, ground, sun_height };
        (atmosphere.table(), (-atmosphere.depth_toward_sun()).exp())
    }

    fn irradiance(table: &[[f32; 3]]) -> f64 {
        let mut sum = 0.0;
        for (row, column) in (0..SKY_ROWS).flat_map(|row| (0..SKY_COLUMNS).map(move |column| (row, column))) {
            let [up, around] = [row as f64 / (SKY_ROWS - 1) as f64, column as f64 / (SKY_COLUMNS - 1) as f64];
            let elevation = FRAC_PI_2 * up * up;
            let height = PI * up / (SKY_ROWS - 1) as f64;
            let width = if column + 1 == SKY_COLUMNS { 2.0 } else { 4.0 } * PI * around / (SKY_COLUMNS - 1) as f64;
            sum += f64::from(table[row * SKY_COLUMNS + column][0]) * elevation.sin() * elevation.cos() * height * width;
        }
        sum
    }

    #[test]
    fn thin_air_is_fully_polarized_at_a_right_angle_from_the_sun() {
        let (table, _) = table_of(1e-4, 0.0, 0.0, 0.0);
        let [power, contrast, diagonal] = table[(SKY_ROWS - 1) * SKY_COLUMNS].map(f64::from);
        assert!((power / (1e-4 * 3.0 / (16.0 * PI)) - 1.0).abs() < 5e-3);
        assert!((contrast / power - 1.0).abs() < 2e-3 && diagonal.abs() < 1e-6 * power);
    }

    #[test]
    fn the_ground_gets_what_the_table_shows() {
        for (haze_depth, sun_height) in [(0.0, 0.8), (0.3, 0.5)] {
            let (table, transmittance) = table_of(0.25, haze_depth, 0.4, sun_height);
            let on_ground = PI * f64::from(table[SKY_ROWS * SKY_COLUMNS][0]) / 0.4;
            let shown = irradiance(&table) + sun_height * transmittance;
            assert!(
                (shown / on_ground - 1.0).abs() < if haze_depth > 0.0 { 0.05 } else { 0.005 },
                "{shown} {on_ground}"
            );
        }
    }
}
