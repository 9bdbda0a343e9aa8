//! Learns from training paths where light comes from and how much it varies: see `shaders-glsl/guiding/regions.glsl`.

mod lobes;
mod octree;
mod steps;

use super::packer::Packer;
use crate::error::Result;
use crate::gpu::{Buffer, Device};
use crate::layout::*;
use octree::Octrees;
use rayon::prelude::*;
use std::sync::Arc;
use steps::{Light, Step};

/// Light from the sky counts as coming from this many times the scene's size away.
const FAR: f32 = 100.0;

#[derive(Default)]
pub struct Guide {
    pub guidance: Guidance,
    _tables: Option<Arc<Buffer>>,
}

fn region_of(steps: &[Step], members: &[usize], lights: &[Light], light: Light, side: f32) -> Region {
    let sample = |number: &usize| {
        let step = &steps[*number];
        let cosine = step.direction.dot(step.normal);
        (step.pdf > 0.0 && cosine > 0.0 && step.distance > 0.0).then(|| lobes::Sample {
            position: step.position,
            direction: step.direction,
            distance: step.distance.clamp(0.01 * side, FAR * side),
            cosine,
            pdf: step.pdf,
            weight: steps::onward_light(steps, *number, lights) / light.mean.max(f32::MIN_POSITIVE),
        })
    };
    let unguided = Region {
        radiance: light.mean,
        onward_spread: light.onward_square.sqrt(),
        direct_spread: light.direct_square.sqrt(),
        ..Region::default()
    };
    match lobes::fit(&members.iter().filter_map(sample).collect::<Vec<_>>()) {
        Some((mixture, guided_share)) => {
            Region { lobes: mixture.lobes, lobe_weights: mixture.shares(), guided_share, ..unguided }
        }
        None => unguided,
    }
}

/// Of one sample of a pixel, relative to what `expected_luminance` in `shaders-glsl/guiding/effort.glsl` gives.
fn relative_variance(steps: &[Step], lights: &[Light], mean_luminance: f32) -> f32 {
    let error = |step: &Step| {
        let [weight, found] = step.first?;
        let expected = weight * lights[step.region?].mean;
        Some(f64::from(((found - expected) / (expected + mean_luminance)).powi(2).min(100.0)))
    };
    let errors: Vec<f64> = steps.iter().filter_map(error).collect();
    (errors.iter().sum::<f64>() / errors.len().max(1) as f64) as f32
}

impl Guide {
    /// It guides nothing if the paths found no light.
    pub fn learn(device: &Arc<Device>, visits: &[Visit]) -> Result<Self> {
        let mut steps = steps::steps_of(visits);
        let found: Vec<f64> = steps.iter().filter_map(|step| Some(f64::from(step.first?[1]))).collect();
        let mean_luminance = (found.iter().sum::<f64>() / found.len().max(1) as f64) as f32;
        if !(1e-15..1e15).contains(&mean_luminance) {
            return Ok(Self::default());
        }
        let trees = Octrees::new(&steps);
        for (region, members) in trees.members.iter().enumerate() {
            members.iter().for_each(|number| steps[*number].region = Some(region));
        }
        let lights = steps::region_lights(&steps, &trees.members);
        let fitted = trees
            .members
            .par_iter()
            .zip(&lights)
            .map(|(members, light)| region_of(&steps, members, &lights, *light, trees.side));
        let regions: Vec<Region> = fitted.collect();
        // Work is worth doing in proportion to its noise over the pixel's.
        let effort_scale = 1.15 / relative_variance(&steps, &lights, mean_luminance).max(0.02).sqrt();
        let (tables, guidance) = Packer::upload_now(device, |packer| Guidance {
            nodes: packer.add(&trees.nodes),
            regions: packer.add(&regions),
            corner: trees.corner,
            inverse_side: 1.0 / trees.side,
            mean_luminance,
            effort_scale,
        })?;
        Ok(Self { guidance, _tables: Some(tables) })
    }
}
