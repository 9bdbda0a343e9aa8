//! Measures the selected material in the background.

use super::worker::{Mailbox, Worker};
use crate::error::Result;
use crate::gpu::Device;
use crate::render::Uploader;
use crate::render::instruments::measure::Incidence;
use crate::render::instruments::specimen::Specimen;
use crate::scene::Scene;
use std::sync::Arc;
use std::time::Duration;

fn reflectance(uploader: &mut Uploader, scene: &Scene, material: usize) -> Result<Vec<f32>> {
    let head_on = |lambda_nm| Incidence::new(lambda_nm, 0.0);
    let incidences: Vec<_> = scene.band().plotted().spread(80).map(head_on).collect();
    let totals = Specimen::new(uploader, scene, material, scene.band().plotted())?.totals(&incidences, 256)?;
    Ok(totals.iter().map(|[reflected, _]| reflected.unpolarized).collect())
}

/// Answers a scene and one of its materials with its reflectance over the plotted band.
pub fn spawn_spectrometer(device: &Arc<Device>) -> Worker<(Arc<Scene>, usize), Result<Vec<f32>>> {
    let mut uploader = Uploader::new(device);
    Worker::spawn(move |mailbox: &Mailbox<(Arc<Scene>, usize), _>| {
        while let Some(request) = mailbox.receive(Duration::MAX) {
            if let Some((scene, material)) = request {
                mailbox.reply(reflectance(&mut uploader, &scene, material));
            }
        }
    })
}
