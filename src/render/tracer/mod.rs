//! The wavefront tracer: paths advance together, a round at a time, through queues in device memory.

mod batch;
mod frame;
mod launching;
mod pacing;
mod prepare;
mod reservoirs;
pub mod stages;
mod training;
mod wave;

use super::film::{Film, Samples};
use super::guiding::Guide;
use super::kernel::FrameBlock;
use super::lasers::Beams;
use super::scouting::Lessons;
use super::upload::{DeviceScene, Patience, Uploader};
use crate::error::{Error, Result};
use crate::gpu::{Commands, Device, Program, Uniforms};
use crate::layout::*;
use crate::scene::Scene;
use crate::scene::camera::Camera;
use crate::scene::settings::Settings;
use batch::Counters;
use pacing::Pacing;
use reservoirs::Reservoirs;
use stages::{Extras, Phase};
use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;
use wave::{Shape, Wave};

pub use batch::Costs;
pub use frame::{Frame, camera_data};
pub use prepare::Preparing;
pub use wave::MAX_PHOTONS;

/// How long a submission should take when nobody waits for each frame.
pub const BATCH_SUBMISSION: Duration = Duration::from_millis(100);
/// How long `advance` should take. Each batch ends in a tail of thin rounds, so it should not be much shorter.
const ADVANCE_TIME: Duration = Duration::from_millis(600);
/// The device sums in single precision, so its film moves to the host's after this many samples.
const SAMPLES_PER_FLUSH: u32 = 256;
/// Paths that fill a large GPU, and a software driver.
const HARDWARE_WIDTH: u32 = 1 << 17;
const SOFTWARE_WIDTH: u32 = 1 << 12;

/// A scene with a camera and a film.
struct Loaded {
    scene: Arc<DeviceScene>,
    beams: Arc<Beams>,
    camera: Camera,
    settings: Settings,
    frame: Frame,
    wave: Wave,
    extras: Extras,
    path_round: Vec<Phase>,
    photon_round: Vec<Phase>,
    glint_round: Vec<Phase>,
    /// `None` until scouts have flown.
    lessons: Option<Lessons>,
    /// `None` until training has run.
    guide: Option<Guide>,
    /// The address at which paths tell of their visits, while training.
    visits: u64,
    limits_met: u32,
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
    pacing: Pacing,
    reservoirs: Reservoirs,
    /// Samples in the device's film.
    pending: Samples,
    /// Lowers the number of paths in flight, which changes no pixel.
    pub most_slots: u32,
    /// Whether a training pass comes before the next sample, if none has yet.
    pub guides: bool,
    /// Spent so far on the stages' shaders.
    pub compile_time: Duration,
}

/// What a caller has to say while samples are traced.
pub struct Watch<'a> {
    /// Asked between submissions. If it says no, the film must be cleared.
    pub proceed: &'a mut dyn FnMut() -> bool,
    /// Recorded after the samples, where it can be in the same submission. It may also run on a film that is unfinished.
    pub afterward: Option<&'a dyn Fn(&Commands)>,
    pub times_stages: bool,
}

fn not_loaded() -> Error {
    Error::new("no scene is loaded")
}

impl Tracer {
    /// Submissions aim to take `submission_time`.
    pub fn new(device: &Arc<Device>, submission_time: Duration) -> Result<Self> {
        let width = if device.adapter.is_software() { SOFTWARE_WIDTH } else { HARDWARE_WIDTH };
        Ok(Self {
            device: device.clone(),
            uploader: Uploader::new(device),
            launched: HashSet::new(),
            counters: Counters::new(device)?,
            uniforms: Uniforms::new(device, &FrameBlock::default())?,
            loaded: None,
            pacing: Pacing::new(submission_time, width),
            reservoirs: Reservoirs::new(device)?,
            pending: Samples::default(),
            most_slots: u32::MAX,
            guides: true,
            compile_time: Duration::ZERO,
        })
    }

    /// Replaces the scene, and clears the film.
    pub fn load(&mut self, scene: &Scene) -> Result<&DeviceScene> {
        self.load_watched(scene, &mut |_| true)
    }

    /// `proceed` hears of work that takes long. If it says no, loading fails.
    pub fn load_watched(&mut self, scene: &Scene, proceed: &mut dyn FnMut(Preparing) -> bool) -> Result<&DeviceScene> {
        self.load_with(scene, Patience::Wait(&mut |percent| proceed(Preparing::Solving { percent })))?;
        Ok(&self.loaded()?.scene)
    }

    fn load_with(&mut self, scene: &Scene, patience: Patience) -> Result<()> {
        Film::check_size(&scene.settings)?;
        self.reservoirs.forget();
        let (frame, wave) = self.loaded.take().map(|old| (old.frame, old.wave)).unzip();
        let on_device = Arc::new(self.uploader.upload(scene, patience)?);
        let beams = Arc::new(Beams::trace(&mut self.uploader, scene, &on_device)?);
        self.arrange(on_device, beams, &scene.camera, &scene.settings, frame, wave)
    }

    /// While drafts stand in for gratings' tables, the percentage of those that is solved. At 100, `reload` takes them up.
    pub fn refinement(&self) -> Option<u32> {
        self.uploader.gratings.refinement()
    }

    /// On the limits of edge diffraction and of lasers that the render has met.
    pub fn limit_notes(&self) -> Vec<String> {
        let Some(loaded) = &self.loaded else { return Vec::new() };
        let of_edges = [
            (
                LIMIT_LIST_FULL,
                "more edges diffract toward some points than a list holds, so their farther fringes are dropped; a fine weave should be a `mask`",
            ),
            (
                LIMIT_TANGLED_OUTLINE,
                "some outlines are too tangled to diffract in full, so their farther fringes are dropped",
            ),
            (
                LIMIT_NARROW_SLIT,
                "a slit or hole is so narrow that some of its light is bent beyond the reach of edges, and is lost",
            ),
        ];
        let met = of_edges.into_iter().filter(|(limit, _)| loaded.limits_met & limit != 0);
        met.map(|(_, note)| note.to_owned()).chain(loaded.beams.notes.iter().cloned()).collect()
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
        let old = self.loaded.take().ok_or_else(not_loaded)?;
        self.arrange(old.scene, old.beams, camera, settings, Some(old.frame), Some(old.wave))?;
        let loaded = self.loaded.as_mut().ok_or_else(not_loaded)?;
        loaded.lessons = old.lessons;
        loaded.guide = old.guide.filter(|_| old.camera == *camera && old.settings.size == settings.size);
        Ok(())
    }

    /// Whether the next samples reuse the choices of the last ones that did. They stay unbiased, but their noise then
    /// depends on more than the scene and the seed. `aim` and loading turn it off.
    pub fn reuse_choices(&mut self, reuse: bool) -> Result<()> {
        let loaded = self.loaded.as_mut().ok_or_else(not_loaded)?;
        let reuse = reuse && loaded.scene.needs.sampled_lights;
        if reuse != loaded.extras.reuse {
            loaded.extras.reuse = reuse;
            loaded.path_round = stages::path_round(&loaded.scene.needs, loaded.extras);
        }
        if reuse {
            self.reservoirs.start_frame(&self.device, loaded.frame.pixels())?;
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
        wave: Option<Wave>,
    ) -> Result<()> {
        let mut frame = Frame::new(&self.device, camera, settings, frame)?;
        if scene.needs.glints {
            frame.make_room_for_glints(&self.device)?;
        }
        let coherence = frame.data.layers.coherence != NONE;
        let shape = Shape {
            needs: scene.needs.clone(),
            extras: Extras { coherence, ..Extras::default() },
            max_bounces: settings.max_bounces,
            stokes_components: frame.data.stokes_components,
            channels: frame.data.layers.channels,
        };
        let wave = match wave {
            Some(wave) if wave.shape == shape => wave,
            other => Wave::new(&self.device, shape, other)?,
        };
        let immersion = scene.solid_boxes.iter().any(|solid| frame.may_start_in(solid));
        let extras = Extras { immersion, coherence, ..Extras::default() };
        self.loaded = Some(Loaded {
            extras,
            path_round: stages::path_round(&scene.needs, extras),
            photon_round: stages::photon_round(&scene.needs),
            glint_round: stages::glint_round(&scene.needs),
            scene,
            frame,
            wave,
            beams,
            camera: camera.clone(),
            settings: settings.clone(),
            lessons: None,
            guide: None,
            visits: 0,
            limits_met: 0,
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
        self.loaded.as_ref().map_or(0, |loaded| loaded.wave.bytes())
    }

    /// Adds samples to the device's film. `None` if the watch stopped it.
    pub fn trace_watched(&mut self, samples: Range<u32>, watch: &mut Watch) -> Result<Option<Costs>> {
        if !self.prepare(&mut |_| (watch.proceed)())? {
            return Ok(None);
        }
        let costs = self.trace_prepared(samples.clone(), watch)?;
        if let Some(costs) = &costs {
            self.loaded.as_mut().ok_or_else(not_loaded)?.limits_met |= costs.limits_met;
            self.pending.add(samples);
        }
        Ok(costs)
    }

    pub fn trace(&mut self, samples: Range<u32>) -> Result<Costs> {
        let costs =
            self.trace_watched(samples, &mut Watch { proceed: &mut || true, afterward: None, times_stages: false })?;
        Ok(costs.unwrap_or_default())
    }

    /// How many samples would take about this long. It is at least 1.
    pub fn samples_within(&self, time: Duration) -> Result<u32> {
        let samples = self.pacing.items_within(time) / u64::from(self.frame()?.pixels());
        Ok(samples.clamp(1, SAMPLES_PER_FLUSH.into()) as u32)
    }

    /// Traces the first few of `samples`, and returns how many that were.
    pub fn advance(&mut self, film: &mut Film, samples: Range<u32>) -> Result<u32> {
        let to_next_flush = SAMPLES_PER_FLUSH - samples.start % SAMPLES_PER_FLUSH;
        let count = self.samples_within(ADVANCE_TIME)?.min(to_next_flush).min(samples.len() as u32);
        self.trace(samples.start..samples.start + count)?;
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
        Ok(())
    }

    /// Moves the device's film to the host's.
    pub fn flush(&mut self, film: &mut Film) -> Result<()> {
        self.peek(film)?;
        self.pending = Samples::default();
        self.loaded.as_mut().ok_or_else(not_loaded)?.film_is_stale = true;
        Ok(())
    }

    /// Renders the loaded scene to the end.
    pub fn render(&mut self, settings: &Settings) -> Result<Film> {
        let mut film = Film::new(settings);
        let mut done = 0;
        while done < settings.spp {
            done += self.advance(&mut film, done..settings.spp)?;
        }
        self.flush(&mut film).map(|()| film)
    }
}
