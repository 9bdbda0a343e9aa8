//! A material's medium by itself, as the shaders see it.

use crate::error::Result;
use crate::gpu::Program;
use crate::layout::*;
use crate::optics::Spectrum;
use crate::render::Uploader;
use crate::render::probe::Prober;
use crate::render::tables::gratings::Patience;
use crate::scene::Scene;
use crate::scene::light::{Light, LightSource};
use crate::scene::material::{Emission, Interior, Kind, Material, Medium};
use crate::scene::mesh::Object;
use crate::scene::shapes::SHAPES;
use glam::{DAffine3, DVec3};
use std::sync::Arc;

pub struct MediumSpecimen {
    pub prober: Prober,
    coefficients: [Spectrum; 2],
    pub notes: Vec<String>,
}

pub struct PhaseReading {
    pub per_steradian: f32,
    /// Of unpolarized light, positive across the plane of scattering.
    pub polarization: f32,
}

/// With no grid and no surface but its index, and with all that it absorbs.
fn bare(material: &Material) -> Material {
    let mut medium = material.medium.clone().map(|medium| Medium { density: None, ..medium });
    let mut bare = Material::new(&material.name, Kind::Dielectric);
    bare.index = if material.is_solid() { material.index.clone() } else { 1.0.into() };
    bare.interior = Interior::Solid { absorption: Default::default() };
    if let (Some(medium), Interior::Solid { absorption }) = (&mut medium, &material.interior)
        && !absorption.is_black()
    {
        medium.absorption = absorption.clone();
    }
    Material { medium, ..bare }
}

impl MediumSpecimen {
    /// Particles are solved exactly at `lambda_nm`.
    pub fn new(uploader: &mut Uploader, scene: &Scene, material: usize, lambda_nm: f32) -> Result<Self> {
        let light = |line_nm| Light {
            source: LightSource::Uniform,
            emission: Emission { colour: Spectrum::from_fn(scene.band(), |_| 1.0).into(), line_nm },
            of_model: None,
            group: None,
        };
        let alone = Scene {
            objects: vec![Object::new(SHAPES[0].1.clone(), 0, DAffine3::IDENTITY)],
            volumes: Vec::new(),
            materials: vec![bare(&scene.materials[material])],
            lights: vec![light(None), light(Some(lambda_nm))],
            ..scene.clone()
        };
        let on_device = uploader.upload(&alone, Patience::Wait(&mut |_| true))?;
        let missing =
            || crate::Error::new(format!("material `{}` neither scatters nor absorbs", alone.materials[0].name));
        let coefficients = on_device.coefficients.get(&0).ok_or_else(missing)?.clone();
        let notes = on_device.notes.clone();
        let prober =
            Prober::over(uploader, Program::compute("phase.comp", FEATURE_PARTICLES), Some(Arc::new(on_device)))?;
        Ok(Self { prober, coefficients, notes })
    }

    /// Of scattering and of absorption, per metre at a density of 1.
    pub fn coefficients(&self, lambda_nm: f32) -> [f64; 2] {
        self.coefficients.each_ref().map(|spectrum| spectrum.at(lambda_nm.into()))
    }

    /// At angles in degrees from the light's own way.
    pub fn phase(&self, lambda_nm: f32, angles: &[f64]) -> Result<Vec<PhaseReading>> {
        let query = |degrees: &f64| {
            let (sine, cosine) = degrees.to_radians().sin_cos();
            MaterialQuery {
                ask: ASK_EVALUATE,
                lambda_nm,
                wi: DVec3::new(sine, 0.0, -cosine).as_vec3(),
                ..MaterialQuery::default()
            }
        };
        let answers: Vec<MaterialAnswer> = self.prober.ask(&angles.iter().map(query).collect::<Vec<_>>())?;
        let reading = |answer: &MaterialAnswer| {
            let [power, contrast, ..] = answer.mueller[0];
            PhaseReading { per_steradian: power, polarization: contrast / power }
        };
        Ok(answers.iter().map(reading).collect())
    }
}
