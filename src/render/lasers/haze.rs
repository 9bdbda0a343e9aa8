//! What scattering media do to a beam's axis, by asking the shaders.

use super::beam::Beam;
use crate::error::Result;
use crate::gpu::Program;
use crate::layout::*;
use crate::render::probe::Prober;
use crate::render::upload::{DeviceScene, Uploader};
use husimi_fields::Interval;
use std::sync::Arc;

/// The transmittance of a grid is the mean of so many walks.
const WALKS: u32 = 16_384;

pub struct Haze {
    prober: Prober,
    walks: u32,
}

pub struct Crossing {
    pub transmittance: f64,
    /// Between which something scatters.
    pub depths: Option<Interval>,
}

impl Haze {
    /// `None` unless the scene has lasers among media.
    pub fn new(uploader: &mut Uploader, on_device: &Arc<DeviceScene>) -> Result<Option<Self>> {
        let needs = &on_device.needs;
        if !needs.lasers || needs.media == 0 {
            return Ok(None);
        }
        let program = Program::compute("haze.comp", needs.media & !FEATURE_PARTICLES);
        let walks = if needs.media & FEATURE_GRIDS != 0 { WALKS } else { 1 };
        Ok(Some(Self { prober: Prober::over(uploader, program, Some(on_device.clone()))?, walks }))
    }

    pub fn cross(&self, beam: &Beam, length: f64) -> Result<Crossing> {
        let query = |noise| HazeQuery {
            ask: ASK_CROSSING,
            origin: beam.ray.origin.as_vec3(),
            direction: beam.ray.direction.as_vec3(),
            reach: length.min(1e30) as f32,
            medium: beam.medium.solids.last().map_or(0, |solid| *solid as u32 + 1),
            lambda_nm: [beam.line_nm as f32; 4],
            noise,
            ..HazeQuery::default()
        };
        let answers: Vec<HazeAnswer> = self.prober.ask(&(0..self.walks).map(query).collect::<Vec<_>>())?;
        let depths = Interval { low: answers[0].distance.into(), high: answers[0].end_or_pdf.into() };
        Ok(Crossing {
            transmittance: answers.iter().map(|answer| f64::from(answer.weights[0])).sum::<f64>()
                / f64::from(self.walks),
            depths: (depths.low < depths.high).then_some(depths),
        })
    }
}
