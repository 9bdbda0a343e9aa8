//! The wavefront tracer: paths advance together, a round at a time, through queues in device memory.

#[cfg(test)]
mod accesses;
mod batch;
mod costs;
mod counters;
mod frame;
mod launching;
mod limits;
#[cfg(test)]
pub mod model;
pub mod pacing;
mod piloting;
mod plan;
mod pool;
mod prepare;
mod records;
mod stages;
mod takes;
mod training;
mod workshop;

use super::analysis::Needs;
use super::detector::with_detector;
use super::film::{Film, Samples};
use super::guiding::Guide;
use super::kernel::FrameBlock;
use super::lasers::Beams;
use super::quotas::Pilot;
use super::scouting::Lessons;
use super::tables::gratings::Patience;
use super::upload::{DeviceScene, Uploader};
use crate::error::{Error, Result, bail, ensure};
use crate::gpu::{Commands, Device, Program, Uniforms};
use crate::layout::*;
use crate::scene::Scene;
use crate::scene::camera::Camera;
use crate::scene::settings::Settings;
use counters::Counters;
use pacing::Pacing;
use pool::{Job, Pool};
use std::cell::Cell;
use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

pub use costs::{Costs, StageCost};
pub use frame::Frame;
pub use plan::Plan;
pub use pool::Shape;
pub use prepare::Preparing;

/// How long a submission should take when nobody waits for each frame.
pub const BATCH_SUBMISSION: Duration = Duration::from_millis(100);
/// How long `advance` should take. Each batch ends in a tail of thin rounds, so it should not be much shorter.
const ADVANCE_TIME: Duration = Duration::from_millis(600);
/// The device sums in single precision, so its film moves to the host's after this many samples.
const SAMPLES_PER_FLUSH: u32 = 256;

/// A scene with a camera and a film.
struct Loaded {
    scene: Arc<DeviceScene>,
    beams: Arc<Beams>,
    camera: Camera,
    settings: Settings,
    frame: Frame,
    pool: Pool,
    plan: Plan,
    /// `None` until scouts have flown.
    lessons: Option<Lessons>,
    /// `None` until training has run.
    guide: Option<Guide>,
    /// What training found of the noise.
    pilot: Option<Pilot>,
    /// `None` until they have been sought, for an aperture that diffracts.
    highlights: Option<piloting::Highlights>,
    /// The address at which paths tell of their visits, while training.
    visits: u64,
    limits_met: limits::LimitsMet,
    film_is_stale: bool,
    /// The sample indices whose photons are in the grid.
    photons_of: Range<u32>,
}

pub struct Tracer {
    pub device: Arc<Device>,
    uploader: Uploader,
    /// Some drivers compile a pipeline only at its first launch.
    launched: HashSet<Program>,
    counters: Counters,
    uniforms: Uniforms<FrameBlock>,
    loaded: Option<Loaded>,
    takes: takes::Takes,
    pacing: Pacing,
    /// How many phases have been recorded.
    phases: Cell<u32>,
    /// Samples in the device's film.
    pending: Samples,
    /// Lowers the size of the pool for the next scene or camera, which changes no pixel.
    pub most_slots: u32,
    /// Whether training and the pilot come before the next sample, if they have not yet.
    pub guides: bool,
    /// Whether glints are sought before it. A moving viewport takes too few samples for that to pay.
    pub is_at_rest: bool,
    /// Spent so far on the stages' shaders.
    pub compile_time: Duration,
}

/// What a caller has to say while samples are traced.
pub struct Watch<'a> {
    /// Asked between submissions. If it says no, the film must be cleared.
    pub proceed: &'a mut dyn FnMut() -> bool,
    /// Recorded after the samples, in the same submission. It may also run on a film that is unfinished.
    pub afterward: Option<&'a dyn Fn(&Commands)>,
    pub times_stages: bool,
}

fn not_loaded() -> Error {
    Error::new("no scene is loaded")
}

fn slots_of_environment() -> Result<u32> {
    let Some(value) = std::env::var_os("HUSIMI_SLOTS") else { return Ok(u32::MAX) };
    match value.to_str().and_then(|text| text.parse().ok()) {
        Some(slots) if slots >= GROUP_SIZE => Ok(slots),
        _ => bail!("HUSIMI_SLOTS is {value:?}, and must be a whole number from {GROUP_SIZE} on"),
    }
}

impl Tracer {
    /// Submissions aim to take `submission_time`.
    pub fn new(device: &Arc<Device>, submission_time: Duration) -> Result<Self> {
        let class = if device.adapter.is_software() { pacing::SOFTWARE } else { pacing::HARDWARE };
        Ok(Self {
            device: device.clone(),
            uploader: Uploader::new(device),
            launched: HashSet::new(),
            counters: Counters::new(device)?,
            uniforms: Uniforms::new(device, &FrameBlock::default())?,
            loaded: None,
            takes: Default::default(),
            pacing: Pacing::new(submission_time, class),
            phases: Cell::new(0),
            pending: Samples::default(),
            most_slots: slots_of_environment()?,
            guides: true,
            is_at_rest: true,
            compile_time: Duration::ZERO,
        })
    }

    /// Replaces the scene, and clears the film.
    pub fn load(&mut self, scene: &Scene) -> Result<&DeviceScene> {
        self.load_watched(scene, &mut |_| true)
    }

    /// `proceed` hears of work that takes long. If it says no, loading fails.
    pub fn load_watched(&mut self, scene: &Scene, proceed: &mut dyn FnMut(Preparing) -> bool) -> Result<&DeviceScene> {
        self.pacing = self.pacing.afresh();
        self.load_with(scene, Patience::Wait(&mut |percent| proceed(Preparing::Solving { percent })))?;
        self.plan_takes(scene)?;
        Ok(&self.loaded()?.scene)
    }

    fn load_with(&mut self, scene: &Scene, patience: Patience) -> Result<()> {
        Film::check_size(&scene.settings)?;
        let (frame, pool) = self.loaded.take().map(|old| (old.frame, old.pool)).unzip();
        let on_device = Arc::new(self.uploader.upload(&with_detector(scene), patience)?);
        let beams = Arc::new(Beams::trace(&mut self.uploader, scene, &on_device)?);
        self.arrange(on_device, beams, &scene.camera, &scene.settings, frame, pool)
    }

    /// While drafts stand in for gratings' tables, the percentage of those that is solved. At 100, `reload` takes them up.
    pub fn refinement(&self) -> Option<u32> {
        self.uploader.gratings.refinement()
    }

    /// What loading had to say, and the limits that the render has met since.
    pub fn notes(&self) -> Vec<String> {
        let Some(loaded) = &self.loaded else { return Vec::new() };
        let known_at_start = loaded.scene.notes.iter().chain(&loaded.beams.notes).cloned();
        known_at_start.chain(self.takes.notes.iter().cloned()).chain(loaded.limits_met.notes()).collect()
    }

    /// The same for a scene that is being edited. What scouts learned of the last one is kept if it can be, since it
    /// only steers. The pixels then depend on more than the scene and the seed, until `forget_lessons`.
    pub fn reload(&mut self, scene: &Scene) -> Result<&DeviceScene> {
        let lessons = self.loaded.as_mut().and_then(|loaded| loaded.lessons.take());
        self.load_with(scene, Patience::Draft)?;
        let loaded = self.loaded.as_mut().ok_or_else(not_loaded)?;
        loaded.lessons = lessons.filter(|lessons| lessons.fit(&loaded.scene));
        Ok(&loaded.scene)
    }

    pub fn forget_lessons(&mut self) {
        if let Some(loaded) = &mut self.loaded {
            loaded.lessons = None;
        }
    }

    /// Changes the camera, the image's size and its layers, and clears the film. It waits for nothing.
    pub fn aim(&mut self, camera: &Camera, settings: &Settings) -> Result<()> {
        ensure!(self.loaded()?.camera.can_become(camera), "a detector is part of the scene, and cannot move by itself");
        let old = self.loaded.take().ok_or_else(not_loaded)?;
        self.arrange(old.scene, old.beams, camera, settings, Some(old.frame), Some(old.pool))?;
        let loaded = self.loaded.as_mut().ok_or_else(not_loaded)?;
        loaded.lessons = old.lessons;
        if old.camera == *camera && old.settings.size == settings.size {
            loaded.guide = old.guide;
            loaded.pilot = old.pilot;
            loaded.highlights = old.highlights;
        }
        Ok(())
    }

    fn arrange(
        &mut self,
        scene: Arc<DeviceScene>,
        beams: Arc<Beams>,
        camera: &Camera,
        settings: &Settings,
        frame: Option<Frame>,
        pool: Option<Pool>,
    ) -> Result<()> {
        let mut frame = Frame::new(&self.device, camera, settings, frame)?;
        frame.data.keeps_grey &= u32::from(!scene.needs.tints_paths);
        let shape = Shape {
            needs: Needs { fields: beams.has_fields, ..scene.needs.clone() },
            coherence: frame.data.layers.coherence != NONE,
            compositing: settings.needs_compositing(),
            max_bounces: settings.traced_bounces(),
            stokes_components: frame.data.stokes_components,
            channels: frame.data.layers.channels,
        };
        let immersion = scene.solid_boxes.iter().any(|solid| frame.data.camera.may_start_in(solid));
        let job =
            Job { pixels: frame.pixels(), samples: settings.spp.min(SAMPLES_PER_FLUSH), most_slots: self.most_slots };
        self.pacing.expect(scene.hazard, scene.needs.dispersion, settings.traced_bounces());
        self.loaded = Some(Loaded {
            plan: Plan::new(&shape, immersion),
            pool: Pool::new(&self.device, shape, job, pool)?,
            scene,
            frame,
            beams,
            camera: camera.clone(),
            settings: settings.clone(),
            lessons: None,
            guide: None,
            pilot: None,
            highlights: None,
            visits: 0,
            limits_met: Default::default(),
            film_is_stale: true,
            photons_of: 0..0,
        });
        self.pending = Samples::default();
        Ok(())
    }

    fn loaded(&self) -> Result<&Loaded> {
        self.loaded.as_ref().ok_or_else(not_loaded)
    }

    pub fn frame(&self) -> Result<&Frame> {
        Ok(&self.loaded()?.frame)
    }

    /// Device memory beyond the scene and the film.
    pub fn working_bytes(&self) -> u64 {
        self.loaded.as_ref().map_or(0, |loaded| loaded.pool.buffer.size())
    }

    /// Of those, what each path under way takes.
    pub fn slot_bytes(&self) -> u64 {
        self.loaded.as_ref().map_or(0, |loaded| loaded.pool.shape.slot_bytes())
    }

    /// Adds samples to the device's film. `None` if the watch stopped it.
    pub fn trace_watched(&mut self, samples: Range<u32>, watch: &mut Watch) -> Result<Option<Costs>> {
        if !self.prepare(&mut |_| (watch.proceed)())? || !self.prepare_quotas(samples.end, watch.proceed)? {
            return Ok(None);
        }
        let costs = self.trace_prepared(samples.clone(), watch)?;
        if let Some(costs) = &costs {
            self.loaded.as_mut().ok_or_else(not_loaded)?.limits_met.add(costs.limits_met);
            self.pending.add(samples);
        }
        Ok(costs)
    }

    pub fn trace(&mut self, samples: Range<u32>) -> Result<Costs> {
        let costs =
            self.trace_watched(samples, &mut Watch { proceed: &mut || true, afterward: None, times_stages: false })?;
        Ok(costs.unwrap_or_default())
    }

    /// How many samples from one on would take about this long. It is at least 1.
    pub fn samples_within(&self, first: u32, time: Duration) -> Result<u32> {
        let quotas = &self.frame()?.quotas;
        let fits =
            |count: &u32| quotas.paths_in(&(first..first.saturating_add(*count))) <= self.pacing.items_within(time);
        Ok((1..=SAMPLES_PER_FLUSH).take_while(fits).last().unwrap_or(1))
    }

    /// Traces the first few of `samples`, and returns how many that were.
    pub fn advance(&mut self, film: &mut Film, samples: Range<u32>) -> Result<u32> {
        if self.frame()?.quotas.paths_in(&(samples.start..u32::MAX)) == 0 {
            self.pending.add(samples.clone());
            return Ok(samples.len() as u32);
        }
        let samples = self.take_pose_for(film, samples)?;
        let to_next_flush = SAMPLES_PER_FLUSH - samples.start % SAMPLES_PER_FLUSH;
        let count = self.samples_within(samples.start, ADVANCE_TIME)?.min(to_next_flush).min(samples.len() as u32);
        self.trace(samples.start..samples.start + count)?;
        self.takes.trace_bare_catchers(samples.start..samples.start + count)?;
        if count == to_next_flush {
            self.flush(film)?;
        }
        Ok(count)
    }

    /// Adds the device's film to the host's without clearing it, so that looking changes no pixel.
    pub fn peek(&self, film: &mut Film) -> Result<()> {
        let loaded = self.loaded()?;
        if !loaded.film_is_stale {
            loaded.frame.film.read_in_parts(film.sums.len(), |first, sums: &[f32]| film.add_at(first, sums))?;
        }
        film.samples.add_all(&self.pending);
        self.takes.peek_at_bare_catchers(film)
    }

    /// Moves the device's film to the host's.
    pub fn flush(&mut self, film: &mut Film) -> Result<()> {
        self.peek(film)?;
        self.clear_film()
    }

    fn clear_film(&mut self) -> Result<()> {
        self.pending = Samples::default();
        self.loaded.as_mut().ok_or_else(not_loaded)?.film_is_stale = true;
        self.takes.bare.as_mut().map_or(Ok(()), |bare| bare.clear_film())
    }

    /// Renders the loaded scene to the end.
    pub fn render(&mut self, settings: &Settings) -> Result<Film> {
        let mut film = Film::new(settings);
        self.prepare(&mut |_| true)?;
        film.check_room_to_finish()?;
        let mut done = 0;
        while done < settings.spp {
            done += self.advance(&mut film, done..settings.spp)?;
        }
        self.flush(&mut film).map(|()| film)
    }
}
