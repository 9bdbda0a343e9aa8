//! The training pass: a small image of its own, whose paths tell the host of their visits. It depends on the scene, the
//! whole image's size and the seed alone, so parts and crops are guided alike.

use super::{Frame, Loaded, Tracer, not_loaded};
use crate::error::Result;
use crate::gpu::Buffer;
use crate::layout::{MATERIAL_SCATTERS, VISITS_PER_PATH, Visit};
use crate::render::guiding::Guide;
use crate::render::quotas::Pilot;
use crate::scene::settings::Settings;
use glam::UVec2;

/// A smaller image is done before training could pay.
const FEWEST_PIXELS: u32 = 4096;
const MOST_TRAINING_PIXELS: u32 = 1 << 15;
/// The samples of each iteration. Each is guided by those before, and all but the first also serve as the pilot.
const ITERATIONS: [std::ops::Range<u32>; 3] = [0..1, 1..3, 3..7];

impl Loaded {
    pub(super) fn is_worth_training(&self) -> bool {
        let scatters = self.scene.materials.iter().any(|material| material.flags & MATERIAL_SCATTERS != 0);
        scatters && self.settings.size.element_product() >= FEWEST_PIXELS && self.settings.traced_bounces() > 1
    }

    /// Of a plain image that shows the whole view. `salt` gives it other samples than the real one has.
    pub(super) fn rehearsal_settings(&self, most_pixels: u32, salt: u32) -> Settings {
        let size = self.settings.size.as_vec2();
        let scale = (most_pixels as f32 / size.element_product()).sqrt().min(1.0);
        let plain = self.settings.resized((size * scale).as_uvec2().max(UVec2::ONE));
        Settings {
            seed: plain.seed ^ salt,
            noise: None,
            stokes: false,
            bands: 0,
            aov: Vec::new(),
            denoise: false,
            ..plain
        }
    }
}

impl Tracer {
    /// Does some work with another frame in place of the real one, whose film stays as it is.
    pub(super) fn rehearse(&mut self, frame: Frame, work: impl FnOnce(&mut Self) -> Result<bool>) -> Result<bool> {
        let loaded = self.loaded.as_mut().ok_or_else(not_loaded)?;
        let real_frame = std::mem::replace(&mut loaded.frame, frame);
        let film_is_stale = std::mem::replace(&mut loaded.film_is_stale, true);
        loaded.photons_of = 0..0;

        let finished = work(self);

        let loaded = self.loaded.as_mut().ok_or_else(not_loaded)?;
        loaded.frame = real_frame;
        loaded.film_is_stale = film_is_stale;
        loaded.photons_of = 0..0;
        finished
    }

    /// Returns false if `proceed` stopped it.
    pub(super) fn train(&mut self, proceed: &mut dyn FnMut() -> bool) -> Result<bool> {
        let frame = self.rehearsal_frame(MOST_TRAINING_PIXELS, u32::MAX)?;
        let visits =
            Buffer::new(&self.device, u64::from(frame.pixels() * VISITS_PER_PATH) * size_of::<Visit>() as u64)?;
        self.loaded.as_mut().ok_or_else(not_loaded)?.visits = visits.address();

        let finished = self.rehearse(frame, |tracer| tracer.iterate(&visits, proceed));

        let loaded = self.loaded.as_mut().ok_or_else(not_loaded)?;
        loaded.visits = 0;
        loaded.guide.take_if(|_| finished != Ok(true));
        finished
    }

    fn iterate(&mut self, buffer: &Buffer, proceed: &mut dyn FnMut() -> bool) -> Result<bool> {
        let mut visits: Vec<Visit> = Vec::new();
        let mut pilot = Pilot::new(self.frame()?.data.crop_size);
        for samples in ITERATIONS {
            for sample in samples {
                self.device.run(|commands| commands.clear(buffer, 0..buffer.size()))?;
                if !self.rehearse_sample(sample, (sample > 0).then_some(&mut pilot), proceed)? {
                    return Ok(false);
                }
                visits.extend(buffer.read_part::<Visit>(0, (self.frame()?.pixels() * VISITS_PER_PATH) as usize)?);
            }
            let guide = Guide::learn(&self.device, &visits)?;
            self.loaded.as_mut().ok_or_else(not_loaded)?.guide = Some(guide);
        }
        self.loaded.as_mut().ok_or_else(not_loaded)?.pilot = Some(pilot);
        Ok(true)
    }
}
