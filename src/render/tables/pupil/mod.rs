//! The tables of a camera's aperture: see `shaders-glsl/sensor/pupil.glsl`.

mod far_field;

use crate::error::Result;
use crate::gpu::{Buffer, Device};
use crate::layout::*;
use crate::render::cache::{Cache, Same};
use crate::render::packer::Packer;
use crate::scene::Scene;
use crate::scene::input::TextureImage;
use crate::scene::pupil::Pupil;
use far_field::{Amplitudes, FarField, MOST_TEXELS};
use glam::{DVec2, UVec2};
use rayon::prelude::*;
use std::f64::consts::PI;
use std::sync::Arc;

const SECTORS: u32 = 1024;
/// A cell is averaged over points that are at most so far apart across it, in wavelengths over the aperture's width.
const FINEST_SPIKE: f64 = 0.5;
const FEWEST_POINTS: u32 = 4;
const POINTS_OF_A_RING: u32 = 256;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Shape {
    Round,
    Blades(u32),
    Image(Same<TextureImage>),
}

pub struct DevicePupil {
    pub data: PupilData,
    _tables: Arc<Buffer>,
}

/// By the shape, and whether it diffracts.
#[derive(Default)]
pub struct Pupils(Cache<(Shape, bool), DevicePupil>);

fn sums_of_grid(rows: &[Vec<f64>]) -> Vec<f32> {
    super::sums::grid_sums(&rows.concat(), rows.first().map_or(1, Vec::len))
}

fn size_of_grid(rows: &[Vec<f64>]) -> UVec2 {
    UVec2::new(rows.first().map_or(0, Vec::len) as u32, rows.len() as u32)
}

/// The power in each of its sectors.
fn ring_of(far_field: &FarField, ring: u32) -> Vec<f64> {
    let radius = |place: u32| f64::from(RING_SCALE) * (f64::from(RING_GROWTH) * f64::from(place)).exp_m1();
    let [inner, outer] = [ring, ring + 1].map(radius);
    let (sectors, points) = match far_field {
        FarField::Round => (1, POINTS_OF_A_RING),
        _ => (SECTORS, FEWEST_POINTS.max((PI * outer / f64::from(SECTORS) / FINEST_SPIKE).ceil() as u32)),
    };
    let area = outer.powi(2) - inner.powi(2);
    let power_at = |sector: u32, point: u32| {
        let across = (f64::from(point) + 0.5) / f64::from(points);
        let outward = (0.618_033_988_75 * f64::from(sector * points + point) + 0.3).fract();
        let direction = DVec2::from_angle(PI * (f64::from(sector) + across) / f64::from(sectors));
        far_field.power((inner.powi(2) + outward * area).sqrt() * direction)
    };
    let mean = |sector| (0..points).map(|point| power_at(sector, point)).sum::<f64>() / f64::from(points);
    (0..sectors).map(|sector| area * mean(sector)).collect()
}

impl DevicePupil {
    fn new(device: &Arc<Device>, shape: &Shape, diffracts: bool) -> Result<Self> {
        let amplitudes = match shape {
            Shape::Round => None,
            Shape::Blades(count) => Some(Amplitudes::of_polygon(*count)),
            Shape::Image(image) => Some(Amplitudes::of_image(&image.0)),
        };
        let opening = amplitudes.as_ref().map_or(Vec::new(), Amplitudes::powers);
        let far_field = diffracts.then(|| match (shape, &amplitudes) {
            (Shape::Blades(count), _) => FarField::of_polygon(*count),
            (_, Some(amplitudes)) => FarField::of_texels(amplitudes),
            (_, None) => FarField::Round,
        });
        let rings_of =
            |far_field| (0..PATTERN_RINGS).into_par_iter().rev().map(|ring| ring_of(&far_field, ring)).collect();
        let pattern: Vec<Vec<f64>> = far_field.map_or(Vec::new(), rings_of);
        let (tables, data) = Packer::upload_now(device, |packer| PupilData {
            opening_sums: packer.add(&sums_of_grid(&opening)),
            pattern_sums: packer.add(&sums_of_grid(&pattern)),
            opening_size: size_of_grid(&opening),
            pattern_size: size_of_grid(&pattern),
        })?;
        Ok(Self { data, _tables: tables })
    }
}

impl Pupils {
    pub fn upload(&mut self, device: &Arc<Device>, scene: &Scene, notes: &mut Vec<String>) -> Result<Arc<DevicePupil>> {
        let shape = match &scene.pupil {
            Pupil::Round => Shape::Round,
            Pupil::Blades(count) => Shape::Blades(*count),
            Pupil::Image(image) => {
                if image.size.max_element() > MOST_TEXELS {
                    notes.push(format!("camera.pupil: it is averaged down to {MOST_TEXELS} texels a side"));
                }
                Shape::Image(Same(image.clone()))
            }
        };
        self.0.keep_one((shape, scene.may_diffract()), |(shape, diffracts)| DevicePupil::new(device, shape, *diffracts))
    }
}
