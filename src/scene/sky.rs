//! The `sky` light: a clear sky, and its sun.

use super::input::{Bounds, Files, Node};
use super::light::{Light, LightSource, SUN_DIAMETER};
use super::material::{Colour, Emission};
use super::values::read_colour;
use crate::error::Result;
use crate::layout::{SKY_AZIMUTHS, SKY_ELEVATIONS, SKY_WAVELENGTHS};
use crate::optics::{Band, Spectrum, interpolate};
use glam::{DVec3, Vec3};
use husimi_media::{Atmosphere, SKY_COLUMNS, SKY_ROWS, Solution, Spheres, rayleigh_depth};
use num_complex::Complex64;
use rayon::prelude::*;
use std::sync::{Arc, Mutex, PoisonError};

const _: () = assert!(SKY_AZIMUTHS as usize == SKY_COLUMNS && SKY_ELEVATIONS as usize == SKY_ROWS);

const USUAL_TURBIDITY: f32 = 2.5;
const USUAL_GROUND: f32 = 0.2;
/// A continental haze.
const HAZE: Spheres = Spheres { radius_nm: 100.0, spread: 0.6 };
const HAZE_INDEX: Complex64 = Complex64::new(1.5, 0.005);
/// The sun's nominal values (IAU 2015, Resolution B3). The irradiance is in W/m².
const SUN_KELVIN: f64 = 5772.0;
const SUN_IRRADIANCE: f64 = 1361.0;

#[derive(Debug)]
pub struct Sky {
    /// For each wavelength, as `Atmosphere::table` gives it.
    pub table: Vec<[f32; 3]>,
    /// Of the sun's light, to the ground.
    transmittance: Spectrum,
}

/// What a sky follows from.
#[derive(Clone, PartialEq)]
struct Weather {
    sun_height: f64,
    turbidity: f64,
    ground: Spectrum,
}

/// All that is kept for a band. Only the last sky is, since the viewport may pass through thousands.
struct Known {
    /// At each of the table's wavelengths, and then at 550 nm.
    haze: Solution,
    last: Mutex<Option<(Weather, Arc<Sky>)>>,
}

fn wavelengths(band: Band) -> impl Iterator<Item = f64> {
    let ratio = band.longest() / band.shortest();
    (0..SKY_WAVELENGTHS).map(move |step| band.shortest() * ratio.powf(f64::from(step) / f64::from(SKY_WAVELENGTHS - 1)))
}

/// Above the air, in W/m² for each nanometre.
fn sunlight(nm: f64) -> f64 {
    const SECOND_RADIATION_NM_K: f64 = 1.438_776_877e7;
    let energy = SECOND_RADIATION_NM_K / (nm * SUN_KELVIN);
    SUN_IRRADIANCE * 15.0 / std::f64::consts::PI.powi(4) * energy.powi(4) / (nm * energy.exp_m1())
}

impl Known {
    fn new(band: Band) -> Self {
        let colours: Vec<_> =
            wavelengths(band).chain([550.0]).map(|nm| husimi_media::Colour { nm, index: HAZE_INDEX }).collect();
        Self { haze: HAZE.solve(&colours), last: Mutex::default() }
    }

    fn compute(&self, weather: &Weather) -> Sky {
        let band = weather.ground.band();
        let extinctions: Vec<f64> = self.haze.scatters.iter().map(|own| own.scattering + own.absorption).collect();
        let particles = (weather.turbidity - 1.0) * rayleigh_depth(550.0) / extinctions[SKY_WAVELENGTHS as usize];
        let atmosphere = |(number, nm): (usize, f64)| Atmosphere {
            air_depth: rayleigh_depth(nm),
            haze_depth: particles * extinctions[number],
            haze: &self.haze.scatters[number],
            haze_angles: &self.haze.angles,
            ground: weather.ground.at(nm),
            sun_height: weather.sun_height,
        };
        let atmospheres: Vec<Atmosphere> = wavelengths(band).enumerate().map(atmosphere).collect();
        let depths: Vec<(f64, f64)> =
            wavelengths(band).zip(atmospheres.iter().map(Atmosphere::depth_toward_sun)).collect();
        Sky {
            table: atmospheres.par_iter().flat_map_iter(Atmosphere::table).collect(),
            transmittance: Spectrum::from_fn(band, |nm| (-interpolate(&depths, nm)).exp()),
        }
    }

    fn sky(&self, weather: Weather) -> Arc<Sky> {
        let last = || self.last.lock().unwrap_or_else(PoisonError::into_inner);
        let known = last().take().filter(|(own, _)| *own == weather);
        let sky = known.map_or_else(|| Arc::new(self.compute(&weather)), |(_, sky)| sky);
        *last() = Some((weather, sky.clone()));
        sky
    }
}

fn read_ground(node: &Node, files: &Files) -> Result<Colour> {
    let ground = read_colour(node, Bounds::UNIT, files)?;
    node.ensure(ground.texture.is_none(), "cannot be a texture")?;
    Ok(ground)
}

/// The sky, and then its sun.
pub fn read(node: &Node, files: &Files) -> Result<Vec<Light>> {
    node.only(&["type", "from", "turbidity", "ground", "group"])?;
    let band = files.band;
    let given = node.need("from")?;
    let from = given.vector()?.try_normalize().ok_or_else(|| given.error("gives no direction"))?;
    given.ensure(from.y >= 0.0, "the sun is below the horizon, and the sky has no twilight; Y is up")?;
    let ground = node.read("ground", |ground| read_ground(ground, files))?.unwrap_or(Vec3::splat(USUAL_GROUND).into());
    let turbidity = node.number_or("turbidity", USUAL_TURBIDITY, Bounds(1.0, 20.0))?.into();
    if band.leaves_the_visible() {
        files.note_on(node, "its air absorbs nothing, so it lacks the bands of ozone, water and carbon dioxide");
    }
    let known = files.make(format!("the sky over {band}"), || Ok(Known::new(band)))?;
    let sky = known.sky(Weather { sun_height: from.y, turbidity, ground: ground.over(band) });

    let light = |source, spectrum: Spectrum| Light {
        source,
        emission: Emission { colour: spectrum.into(), line_nm: None },
        of_model: None,
        group: None,
    };
    let on_ground = Spectrum::from_fn(band, |nm| sunlight(nm) * sky.transmittance.at(nm));
    let toward_sun = from.with_y(0.0).normalize_or(DVec3::X).as_vec3();
    Ok(vec![
        light(LightSource::Sky { sky, toward_sun }, Spectrum::from_fn(band, sunlight)),
        light(LightSource::Distant { from: from.as_vec3(), diameter: SUN_DIAMETER }, on_ground),
    ])
}
