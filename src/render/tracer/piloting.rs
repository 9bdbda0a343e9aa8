//! The pilot: a small image of its own, whose noise decides the pixels' quotas. Like training, it depends on the scene, the
//! whole image's size and the seed alone.

use super::{Frame, Loaded, Tracer, Watch, not_loaded};
use crate::error::Result;
use crate::render::quotas::{Pilot, Quotas};
use glam::Vec3;

/// Without a noise to reach, a smaller image is sampled evenly.
const FEWEST_PIXELS: u32 = 1024;

struct Effort {
    most_pixels: u32,
    samples: u32,
}

const FOR_SHARES: Effort = Effort { most_pixels: 1 << 15, samples: 6 };
const FOR_NOISE: Effort = Effort { most_pixels: 1 << 17, samples: 32 };

impl Loaded {
    pub(super) fn lacks_quotas(&self) -> bool {
        let wants_them = self.settings.noise.is_some() || self.settings.size.element_product() >= FEWEST_PIXELS;
        wants_them && !self.frame.quotas.are_adapted()
    }
}

impl Tracer {
    /// With room for its glints.
    pub(super) fn rehearsal_frame(&self, most_pixels: u32, salt: u32) -> Result<Frame> {
        let loaded = self.loaded()?;
        let mut frame = Frame::new(&self.device, &loaded.camera, &loaded.rehearsal_settings(most_pixels, salt), None)?;
        if loaded.scene.needs.glints {
            frame.ask_for_glints(&self.device)?;
        }
        Ok(frame)
    }

    /// Traces one sample of a rehearsal, and tells the pilot of it. Returns false if `proceed` stopped it.
    pub(super) fn rehearse_sample(
        &mut self,
        sample: u32,
        pilot: Option<&mut Pilot>,
        proceed: &mut dyn FnMut() -> bool,
    ) -> Result<bool> {
        self.loaded.as_mut().ok_or_else(not_loaded)?.film_is_stale = true;
        let mut watch = Watch { proceed, afterward: None, times_stages: false };
        if !(watch.proceed)() || self.trace_prepared(sample..sample + 1, &mut watch)?.is_none() {
            return Ok(false);
        }
        if let Some(pilot) = pilot {
            let frame = self.frame()?;
            let layers = frame.data.layers;
            let sums: Vec<f32> = frame.film.read_part(0, (frame.pixels() * layers.channels) as usize)?;
            pilot.add(
                sums.chunks(layers.channels as usize)
                    .map(|pixel| (Vec3::from_slice(pixel), pixel[layers.rays as usize])),
            );
        }
        Ok(true)
    }

    /// `None` if `proceed` stopped it.
    fn fly_pilot(&mut self, effort: Effort, proceed: &mut dyn FnMut() -> bool) -> Result<Option<Pilot>> {
        let frame = self.rehearsal_frame(effort.most_pixels, 0x5bd1_e995)?;
        let mut pilot = Pilot::new(frame.data.crop_size);
        let finished = self.rehearse(frame, |tracer| {
            (0..effort.samples).try_fold(true, |goes_on, sample| {
                Ok(goes_on && tracer.rehearse_sample(sample, Some(&mut pilot), proceed)?)
            })
        })?;
        Ok(finished.then_some(pilot))
    }

    /// Training serves as the pilot where it can. Returns false if `proceed` stopped it.
    pub(super) fn share_out_paths(&mut self, proceed: &mut dyn FnMut() -> bool) -> Result<bool> {
        let loaded = self.loaded()?;
        let pilot = match (loaded.settings.noise, &loaded.pilot) {
            (Some(_), _) => self.fly_pilot(FOR_NOISE, proceed)?,
            (None, None) => self.fly_pilot(FOR_SHARES, proceed)?,
            (None, of_training) => of_training.clone(),
        };
        let Some(pilot) = pilot else { return Ok(false) };
        let loaded = self.loaded.as_mut().ok_or_else(not_loaded)?;
        loaded.frame.quotas = Quotas::new(&self.device, &pilot, &loaded.settings)?;
        Ok(true)
    }
}
