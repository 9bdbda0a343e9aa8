//! The training pass: a small image of its own, whose paths tell the host of their visits. It depends on the scene, the
//! whole image's size and the seed alone, so parts and crops are guided alike.

use super::{Frame, Loaded, Tracer, Watch, not_loaded};
use crate::error::Result;
use crate::gpu::Buffer;
use crate::layout::{MATERIAL_SCATTERS, VISITS_PER_PATH, Visit};
use crate::render::guiding::Guide;
use crate::scene::settings::Settings;
use glam::UVec2;

/// A smaller image is done before training could pay.
const FEWEST_PIXELS: u32 = 4096;
const MOST_TRAINING_PIXELS: f32 = 32768.0;
/// The samples of each iteration. The second is guided by the first.
const ITERATIONS: [std::ops::Range<u32>; 2] = [0..1, 1..4];

impl Loaded {
    pub(super) fn is_worth_training(&self) -> bool {
        let scatters = self.scene.materials.iter().any(|material| material.flags & MATERIAL_SCATTERS != 0);
        scatters && self.settings.size.element_product() >= FEWEST_PIXELS && self.settings.max_bounces > 1
    }

    fn training_settings(&self) -> Settings {
        let size = self.settings.size.as_vec2();
        let scale = (MOST_TRAINING_PIXELS / size.element_product()).sqrt().min(1.0);
        let plain = self.settings.resized((size * scale).as_uvec2().max(UVec2::ONE));
        Settings { seed: !plain.seed, stokes: false, bands: 0, aov: Vec::new(), denoise: false, ..plain }
    }
}

impl Tracer {
    /// Leaves the film as it is. Returns false if `proceed` stopped it.
    pub(super) fn train(&mut self, proceed: &mut dyn FnMut() -> bool) -> Result<bool> {
        let loaded = self.loaded.as_mut().ok_or_else(not_loaded)?;
        let training_frame = Frame::new(&self.device, &loaded.camera, &loaded.training_settings(), None)?;
        let visits = Buffer::new(
            &self.device,
            u64::from(training_frame.pixels() * VISITS_PER_PATH) * size_of::<Visit>() as u64,
        )?;
        let frame = std::mem::replace(&mut loaded.frame, training_frame);
        let film_is_stale = std::mem::replace(&mut loaded.film_is_stale, true);
        loaded.visits = visits.address();
        loaded.photons_of = 0..0;

        let finished = self.iterate(&visits, proceed);

        let loaded = self.loaded.as_mut().ok_or_else(not_loaded)?;
        loaded.frame = frame;
        loaded.film_is_stale = film_is_stale;
        loaded.visits = 0;
        loaded.photons_of = 0..0;
        loaded.guide.take_if(|_| finished != Ok(true));
        finished
    }

    fn iterate(&mut self, buffer: &Buffer, proceed: &mut dyn FnMut() -> bool) -> Result<bool> {
        let mut visits: Vec<Visit> = Vec::new();
        for samples in ITERATIONS {
            for sample in samples {
                self.device.run(|commands| commands.clear(buffer, 0..buffer.size()))?;
                let mut watch = Watch { proceed: &mut *proceed, afterward: None, times_stages: false };
                if !(watch.proceed)() || self.trace_prepared(sample..sample + 1, &mut watch)?.is_none() {
                    return Ok(false);
                }
                visits.extend(buffer.read_part::<Visit>(0, (self.frame()?.pixels() * VISITS_PER_PATH) as usize)?);
            }
            let guide = Guide::learn(&self.device, &visits)?;
            self.loaded.as_mut().ok_or_else(not_loaded)?.guide = Some(guide);
        }
        Ok(true)
    }
}
