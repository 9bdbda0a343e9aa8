//! The pilot: a small image of its own, whose noise decides the pixels' quotas. Like training, it depends on the scene, the
//! whole image's size and the seed alone.

use super::{Frame, Loaded, Tracer, Watch, not_loaded};
use crate::error::Result;
use crate::gpu::Buffer;
use crate::layout::Highlight;
use crate::render::highlights;
use crate::render::quotas::{Pilot, Quotas};
use crate::scene::render_keys::Filter;
use glam::Vec3;

/// Without a noise to reach, a smaller image is sampled evenly.
const FEWEST_PIXELS: u32 = 1024;

struct Effort {
    most_pixels: u32,
    samples: u32,
}

const FOR_SHARES: Effort = Effort { most_pixels: 1 << 15, samples: 6 };
const FOR_NOISE: Effort = Effort { most_pixels: 1 << 17, samples: 32 };

const FOR_HIGHLIGHTS: Effort = Effort { most_pixels: 1 << 18, samples: 4 };

/// On the device.
pub(super) struct Highlights {
    pub list: Buffer,
    pub count: u32,
}

impl Loaded {
    /// Their boxes lie within a pixel, so they suit only the box filter.
    pub(super) fn seeks_glints(&self) -> bool {
        self.scene.needs.glints && self.settings.filter == Filter::Box
    }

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
        if loaded.seeks_glints() {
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

    /// In the image as it would be if the aperture did not diffract. Returns false if `proceed` stopped it.
    pub(super) fn find_highlights(&mut self, proceed: &mut dyn FnMut() -> bool) -> Result<bool> {
        let mut frame = self.rehearsal_frame(FOR_HIGHLIGHTS.most_pixels, 0x27d4_eb2f)?;
        frame.data.camera.diffraction_per_nm = 0.0;
        let (film, data) = (frame.film.clone(), frame.data);
        let finished = self.rehearse(frame, |tracer| {
            let mut watch = Watch { proceed, afterward: None, times_stages: false };
            Ok((watch.proceed)() && tracer.trace_prepared(0..FOR_HIGHLIGHTS.samples, &mut watch)?.is_some())
        })?;
        if !finished {
            return Ok(false);
        }
        let channels = data.layers.channels as usize;
        let sums: Vec<f32> = film.read_part(0, data.crop_size.element_product() as usize * channels)?;
        let levels = sums.chunks(channels).map(|pixel| Vec3::from_slice(pixel).abs().element_sum());
        let mut found = highlights::find(levels.collect(), data.crop_size);
        let loaded = self.loaded()?;
        let camera = &loaded.frame.data.camera;
        let stars: Vec<_> =
            loaded.scene.lamp_outlines.iter().filter_map(|lamp| highlights::of_star(lamp, camera)).collect();
        let holds = |spot: &Highlight, star: &Highlight| (star.centre - spot.centre).abs().cmplt(spot.half_size).all();
        found.retain(|spot| !stars.iter().any(|star| holds(spot, star)));
        found.extend(stars);
        let on_device = Highlights { list: Buffer::with(&self.device, &found)?, count: found.len() as u32 };
        self.loaded.as_mut().ok_or_else(not_loaded)?.highlights = Some(on_device);
        Ok(true)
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
