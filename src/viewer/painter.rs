//! Progressive rendering of whichever view was last asked for.

use super::polishing::Polisher;
use super::readings::{Instruments, Readings, SPECTRUM_BANDS, means_of};
use super::scaling::{self, Scaling};
use super::worker::{Mailbox, Worker};
use crate::error::Result;
use crate::gpu::{Buffer, Commands, Device, Picture, Usage};
use crate::layout::*;
use crate::output::white_for;
use crate::render::post::{Look, Post};
use crate::render::{Film, Preparing, Tracer, Watch};
use crate::scene::Scene;
use crate::scene::camera::Camera;
use crate::scene::settings::{Aov, Settings};
use glam::{UVec2, Vec2};
use std::sync::Arc;
use std::time::{Duration, Instant};

const SUBMISSION: Duration = Duration::from_millis(20);
/// A view at rest is traced for this long between two pictures.
const BETWEEN_PICTURES: Duration = Duration::from_millis(16);
/// A view that has not changed for this long is refined.
const SETTLING: Duration = Duration::from_millis(200);
/// The device's film sums in single precision.
const MAX_SAMPLES: u32 = 1 << 14;
/// Path guiding is trained once a view at rest has this many samples at its full size.
const SAMPLES_BEFORE_GUIDING: u32 = 8;
/// How often a finished picture looks whether finer grating tables are ready.
const REFINEMENT_POLL: Duration = Duration::from_millis(250);

#[derive(Clone)]
pub struct View {
    pub scene: Arc<Scene>,
    pub camera: Camera,
    pub size: UVec2,
    pub look: Look,
    pub instruments: Instruments,
    pub automatic_exposure: bool,
    /// In fractions of the window.
    pub cursor: Option<Vec2>,
}

#[derive(Clone, Default)]
pub struct Frame {
    pub picture: Option<Picture>,
    pub size: UVec2,
    pub samples: u32,
    /// Of one sample, if this frame traced any.
    pub device_time: Option<Duration>,
    /// How often the painter blocked on the device for it.
    pub waits: u64,
    pub memory_bytes: u64,
    pub metered_white: f32,
    /// That the picture has, with its exposure.
    pub white: f32,
    pub readings: Readings,
    /// The means of the channels under the cursor.
    pub readout: Option<(FilmLayout, Vec<f32>)>,
    /// Whether Open Image Denoise made the picture.
    pub is_polished: bool,
    pub notes: Vec<String>,
    /// The percentage solved of the fine grating tables, while coarse ones are shown.
    pub refinement: Option<u32>,
}

pub enum News {
    Preparing(Preparing),
    Painted(Box<Frame>),
}

impl View {
    /// The scene's settings, with just the layers that this view shows.
    fn settings(&self, size: UVec2) -> Settings {
        let layers = [
            (VIEW_COHERENCE, Aov::Coherence),
            (VIEW_FOOTPRINT, Aov::Footprint),
            (VIEW_MANIFOLD, Aov::Manifold),
            (VIEW_TECHNIQUES, Aov::Techniques),
        ];
        let shown = layers.into_iter().filter(|(view, _)| *view == self.look.view).map(|(_, aov)| aov);
        let aov = shown.chain(self.scene.settings.aov.iter().copied().filter(|aov| *aov == Aov::Radiant)).collect();
        let stokes = (VIEW_POLARIZATION_DEGREE..=VIEW_POLARIZING_FILTER).contains(&self.look.view);
        Settings {
            aov,
            stokes,
            bands: if self.instruments.spectrum { SPECTRUM_BANDS } else { 0 },
            detector_height: self.camera.detector_height(),
            noise: None,
            catches_shadows: false,
            denoise: true,
            exposure: 0.0,
            white: None,
            ..self.scene.settings.resized(size)
        }
    }

    fn notes(&self) -> Vec<String> {
        let left_out = [
            (self.camera.shutter > 0.0, "motion blur shows only in a render"),
            (
                self.scene.settings.catches_shadows,
                "a shadow catcher is a plain surface here, and catches only in a render",
            ),
        ];
        let own = left_out.into_iter().filter(|(is_used, _)| *is_used).map(|(_, note)| note.to_owned());
        self.scene.notes.iter().cloned().chain(own).collect()
    }

    fn same_scene(&self, other: &Self) -> bool {
        let keeps_detector = self.camera.detector_height().is_none() || self.size == other.size;
        // Bands change which wavelengths are drawn.
        let keeps_bands = self.instruments.spectrum == other.instruments.spectrum;
        Arc::ptr_eq(&self.scene, &other.scene) && self.camera.can_become(&other.camera) && keeps_detector && keeps_bands
    }

    fn same_samples(&self, other: &Self) -> bool {
        self.same_scene(other) && self.camera == other.camera && self.settings(self.size) == other.settings(other.size)
    }

    pub fn same(&self, other: &Self) -> bool {
        self.same_samples(other)
            && self.look == other.look
            && self.instruments == other.instruments
            && self.automatic_exposure == other.automatic_exposure
            && self.cursor == other.cursor
    }
}

struct Painter {
    tracer: Tracer,
    post: Post,
    polisher: Polisher,
    /// Whether pictures are made in memory that the host can read.
    readback: bool,
    /// The window holds one or two of them at any time.
    canvases: Vec<Arc<Buffer>>,
    /// The film's row under the cursor.
    readout: Buffer,
    /// The view that the tracer has loaded.
    loaded: Option<View>,
    /// Whether what scouts learned is of an earlier scene.
    lessons_are_stale: bool,
    frame: Frame,
    changed_at: Instant,
    scaling: Scaling,
    /// Runs on from view to view, so that each has other noise.
    next_sample: u32,
}

type PainterMail = Mailbox<View, Result<News>>;

pub fn spawn_painter(device: &Arc<Device>, readback: bool) -> Worker<View, Result<News>> {
    let device = device.clone();
    Worker::spawn(move |mailbox: &PainterMail| match Painter::new(&device, readback) {
        Ok(mut painter) => painter.serve(mailbox),
        Err(error) => mailbox.reply(Err(error)),
    })
}

impl Painter {
    fn new(device: &Arc<Device>, readback: bool) -> Result<Self> {
        Ok(Self {
            tracer: Tracer::new(device, SUBMISSION)?,
            post: Post::new(device)?,
            polisher: Polisher::new(),
            readback,
            canvases: Vec::new(),
            readout: Buffer::for_readback(device, 0)?,
            loaded: None,
            lessons_are_stale: false,
            frame: Frame::default(),
            changed_at: Instant::now(),
            scaling: Scaling::new(if device.adapter.is_software() { scaling::IN_SOFTWARE } else { scaling::ON_GPU }),
            next_sample: 0,
        })
    }

    fn serve(&mut self, mailbox: &PainterMail) {
        let mut view = None;
        let mut patience = Duration::MAX;
        while let Some(request) = mailbox.receive(patience) {
            view = request.or(view);
            let Some(current) = &view else { continue };
            let painted = self.paint(current, mailbox);
            patience = match (&painted, self.frame.refinement) {
                (Ok(_), _) if self.frame.samples < MAX_SAMPLES => Duration::ZERO,
                (Ok(_), refinement) if refinement.is_some() || self.polisher.is_busy() => REFINEMENT_POLL,
                _ => Duration::MAX,
            };
            if let Some(answer) = painted.transpose() {
                mailbox.reply(answer.map(Box::new).map(News::Painted));
            }
        }
    }

    fn restart(&mut self, view: &View, scale: f32, same_scene: bool) -> Result<()> {
        self.frame.size = (view.size.as_vec2() * scale.min(1.0)).round().as_uvec2().max(UVec2::ONE);
        self.frame.samples = 0;
        self.frame.is_polished = false;
        self.post.restart(same_scene);
        self.polisher.restart();
        self.tracer.aim(&view.camera, &view.settings(self.frame.size))
    }

    /// Brings the tracer to the view, at the size that suits the moment. Returns whether the view is new.
    fn follow(&mut self, view: &View) -> Result<bool> {
        let is_refined = self.tracer.refinement() == Some(100);
        let old = self.loaded.take();
        let same_scene = !is_refined && old.as_ref().is_some_and(|old| old.same_scene(view));
        if !same_scene {
            let scene =
                Scene { settings: view.settings(view.size), camera: view.camera.clone(), ..Scene::clone(&view.scene) };
            self.tracer.reload(&scene)?;
            self.lessons_are_stale = old.is_some();
        }
        let is_new = is_refined || old.is_none_or(|old| !old.same_samples(view)) || self.frame.samples == 0;
        let has_settled = self.changed_at.elapsed() > SETTLING;
        if is_new {
            self.restart(view, self.scaling.scale(view.size.as_vec2().element_product()), same_scene)?;
            self.changed_at = Instant::now();
        } else if has_settled && self.frame.size != view.size {
            let scale = 2.0 * self.frame.size.y as f32 / view.size.y as f32;
            self.restart(view, if scale > 0.7 { 1.0 } else { scale }, true)?;
        }
        // Lessons only steer, so samples from before and after can share a film.
        if !is_new && has_settled && std::mem::take(&mut self.lessons_are_stale) {
            self.tracer.forget_lessons();
        }
        self.tracer.guides = self.frame.size == view.size && self.frame.samples >= SAMPLES_BEFORE_GUIDING;
        self.tracer.is_at_rest = !is_new && has_settled;
        self.frame.refinement = self.tracer.refinement();
        self.loaded = Some(view.clone());
        Ok(is_new)
    }

    /// `None` if a newer view cut the frame short.
    fn paint(&mut self, view: &View, mailbox: &PainterMail) -> Result<Option<Frame>> {
        let is_new = self.follow(view)?;
        let prepared = self.tracer.prepare(&mut |step| {
            mailbox.reply(Ok(News::Preparing(step)));
            // Any view needs the shaders and the scouts, but training serves this one alone.
            !mailbox.is_outdated(|next| {
                matches!(step, Preparing::Learning | Preparing::Piloting) && !next.same_samples(view)
            })
        })?;
        if !prepared {
            return Ok(None);
        }
        self.polish(view)?;
        let start = Instant::now();
        let before = Usage::so_far();
        let samples = if is_new {
            1
        } else {
            self.tracer.samples_within(self.next_sample, BETWEEN_PICTURES)?.min(MAX_SAMPLES - self.frame.samples)
        };
        // The small first frame of a view always finishes, or a drag would show nothing.
        if !self
            .trace_and_develop(view, samples, &mut || is_new || !mailbox.is_outdated(|next| !next.same_samples(view)))?
        {
            self.frame.samples = 0;
            return Ok(None);
        }
        if samples > 0 {
            let pixels = samples as f32 * self.frame.size.as_vec2().element_product();
            self.scaling.record(pixels, start.elapsed().as_secs_f32());
        }
        // Exposure follows gently and a frame late, except across a large change.
        let metered = white_for(&view.settings(view.size), &self.post.metered());
        let ratio = metered / self.frame.metered_white;
        if (0.25..4.0).contains(&ratio) {
            self.frame.metered_white *= ratio.powf(0.3);
        } else {
            self.frame.metered_white = metered;
            self.trace_and_develop(view, 0, &mut || true)?;
        }
        self.frame.waits = Usage::since(before).waits;
        self.frame.notes = [view.notes(), self.tracer.notes()].concat();
        self.frame.memory_bytes = self.tracer.device.allocated_bytes();
        Ok(Some(self.frame.clone()))
    }

    /// Takes up what the denoiser has finished, and gives it a newer film.
    fn polish(&mut self, view: &View) -> Result<()> {
        if let Some(colours) = self.polisher.take()? {
            self.post.show_polished(&colours)?;
            self.frame.is_polished = true;
        }
        let is_wanted = view.look.denoise && view.look.view == VIEW_BEAUTY && self.frame.size == view.size;
        if is_wanted && self.tracer.is_at_rest && self.polisher.wants(self.frame.samples) {
            let mut film = Film::new(&view.settings(view.size));
            self.tracer.peek(&mut film)?;
            self.polisher.start(film, self.frame.samples);
        }
        Ok(())
    }

    /// A buffer for the next picture that the window has done with.
    fn free_canvas(&mut self) -> Result<Arc<Buffer>> {
        let bytes = 4 * u64::from(self.frame.size.element_product());
        self.canvases.retain(|canvas| canvas.size() >= bytes);
        if let Some(free) = self.canvases.iter().find(|canvas| Arc::strong_count(canvas) == 1) {
            return Ok(free.clone());
        }
        let device = &self.tracer.device;
        let canvas =
            Arc::new(if self.readback { Buffer::for_readback(device, bytes) } else { Buffer::new(device, bytes) }?);
        self.canvases.push(canvas.clone());
        Ok(canvas)
    }

    /// Adds samples, if any, and makes the picture in the same submission. Returns false if it was cut short.
    fn trace_and_develop(&mut self, view: &View, samples: u32, proceed: &mut dyn FnMut() -> bool) -> Result<bool> {
        let canvas = self.free_canvas()?;
        let film = self.tracer.frame()?.film.clone();
        let data = self.tracer.frame()?.data;
        let total = self.frame.samples + samples;
        let white = view.look.white * if view.automatic_exposure { self.frame.metered_white } else { 1.0 };
        self.post.prepare(&data, total.into(), Look { white, ..view.look }, Some(&canvas))?;
        let row_bytes = 4 * u64::from(data.layers.channels * data.crop_size.x);
        if self.readout.size() < row_bytes {
            self.readout = Buffer::for_readback(&self.tracer.device, row_bytes)?;
        }
        let pointed = view.cursor.map(|cursor| (cursor * data.crop_size.as_vec2()).as_uvec2().min(data.crop_size - 1));
        let develop = |commands: &Commands| {
            self.post.record_denoising(commands);
            self.post.record_display(commands);
            if let Some(pixel) = pointed {
                commands.copy(&film, u64::from(pixel.y) * row_bytes, &self.readout, 0, row_bytes);
            }
        };
        let mut watch = Watch { proceed, afterward: Some(&develop), times_stages: false };
        let Some(costs) = self.tracer.trace_watched(self.next_sample..self.next_sample + samples, &mut watch)? else {
            return Ok(false);
        };

        self.next_sample = (self.next_sample + samples) % (1 << 30);
        self.frame.samples = total;
        self.frame.device_time = costs.tracing.checked_div(samples);
        self.frame.picture = Some(Picture { pixels: canvas, size: data.crop_size });
        self.frame.white = white;
        let row: &[f32] = bytemuck::cast_slice(&self.readout.mapped()[..row_bytes as usize]);
        let sums = pointed.and_then(|pixel| row.chunks(data.layers.channels as usize).nth(pixel.x as usize));
        self.frame.readout = sums.map(|sums| (data.layers, means_of(sums)));
        let read = |(layers, pixel): &(FilmLayout, Vec<f32>)| Readings::new(view.instruments, *layers, row, pixel);
        self.frame.readings = self.frame.readout.as_ref().map(read).unwrap_or_default();
        Ok(true)
    }
}
