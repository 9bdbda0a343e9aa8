//! The light that has been scattered at least once, order by order.

use super::{Layer, air_masses, mean_decay, projector, trace};
use glam::{DMat3, DVec3};
use std::f64::consts::{PI, TAU};

const ELEVATIONS: usize = 16;
/// They are exact for Rayleigh's harmonics.
const AZIMUTHS: usize = 6;
/// Orders that add less than this share are left out.
const NEGLIGIBLE: f64 = 1e-4;

pub struct Diffuse {
    /// For each layer, its integral over all directions.
    pub fields: Vec<DMat3>,
    pub ground_radiance: f64,
}

/// The directions of one steepness.
struct Ring {
    cosine: f64,
    solid_angle: f64,
    projectors: [DMat3; AZIMUTHS],
}

/// Upward with a `sense` of 1. They crowd toward the horizon.
fn rings(sense: f64) -> Vec<Ring> {
    let ring = |number: usize| {
        let [low, high] = [number, number + 1].map(|step| (step as f64 / ELEVATIONS as f64).powf(1.5));
        let cosine = low.midpoint(high);
        let projectors = std::array::from_fn(|step| {
            let around = (1.0 - cosine * cosine).sqrt() * glam::DVec2::from_angle(TAU * step as f64 / AZIMUTHS as f64);
            projector(DVec3::new(around.x, sense * cosine, around.y))
        });
        Ring { cosine, solid_angle: TAU * (high - low), projectors }
    };
    (0..ELEVATIONS).map(ring).collect()
}

impl Ring {
    /// Of light that has yet to be projected across each direction.
    fn integral(&self, light: DMat3) -> DMat3 {
        let projected = self.projectors.iter().map(|projector| *projector * light * *projector);
        projected.sum::<DMat3>() * (self.solid_angle / AZIMUTHS as f64)
    }

    /// Carries light through some layers, which scatter `sources` into it. It adds to their `fields`, and returns its irradiance
    /// past the last.
    fn sweep<'a>(
        &self,
        mut light: DMat3,
        layers: impl Iterator<Item = ((&'a Layer, &'a DMat3), &'a mut DMat3)>,
    ) -> f64 {
        for ((layer, source), field) in layers {
            let depth = layer.extinction / self.cosine;
            let saturated = layer.scattered(*source) / layer.extinction;
            *field += self.integral(saturated + (light - saturated) * mean_decay(0.0, depth));
            light = saturated + (light - saturated) * (-depth).exp();
        }
        self.cosine * trace(self.integral(light))
    }
}

impl Diffuse {
    /// For an irradiance of 1 above the air.
    pub fn solve(layers: &[Layer], sun: DVec3, ground: f64) -> Self {
        let mut slant = 0.0;
        let sunlit = |layer: &Layer| {
            let top = slant;
            slant += layer.extinction * air_masses(sun.y);
            0.5 * mean_decay(top, slant) * projector(sun)
        };
        let mut sources: Vec<DMat3> = layers.iter().map(sunlit).collect();
        let mut on_ground = sun.y * (-slant).exp();

        let [upward, downward] = [1.0, -1.0].map(rings);
        let strength = |fields: &[DMat3]| fields.iter().copied().map(trace).sum::<f64>();
        let mut total = Self { fields: vec![DMat3::ZERO; layers.len()], ground_radiance: 0.0 };
        while strength(&sources) > NEGLIGIBLE * strength(&total.fields) {
            let mut fields = vec![DMat3::ZERO; layers.len()];
            for ring in &downward {
                on_ground += ring.sweep(DMat3::ZERO, layers.iter().zip(&sources).zip(&mut fields));
            }
            let reflected = std::mem::take(&mut on_ground) * ground / PI;
            for ring in &upward {
                ring.sweep(0.5 * reflected * DMat3::IDENTITY, layers.iter().zip(&sources).zip(&mut fields).rev());
            }
            total.ground_radiance += reflected;
            total.fields.iter_mut().zip(&fields).for_each(|(sum, own)| *sum += *own);
            sources = fields;
        }
        total
    }
}
