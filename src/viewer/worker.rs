//! The threads behind the viewport. Each takes only the latest request, and none is waited for.

use crate::error::Result;
use crate::gpu::Device;
use crate::layout::*;
use crate::output::automatic_white;
use crate::render::measure::{self, Incidence};
use crate::render::post::{Look, Post};
use crate::render::probe::Prober;
use crate::render::{Tracer, Uploader};
use crate::scene::Scene;
use crate::scene::camera::Camera;
use crate::scene::settings::{Aov, Settings};
use glam::{UVec2, Vec2};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// The seconds that a frame should take while the view changes, on a GPU and on a software driver.
const MOVING_FRAME: [f32; 2] = [0.025, 0.055];
const SUBMISSION: Duration = Duration::from_millis(20);
/// A view that has not changed for this long is refined.
const SETTLING: Duration = Duration::from_millis(200);
/// The device's film sums in single precision.
const MAX_SAMPLES: u32 = 1 << 14;

#[derive(Clone)]
pub struct View {
    pub scene: Arc<Scene>,
    pub camera: Camera,
    pub size: UVec2,
    pub look: Look,
    pub automatic_exposure: bool,
    /// In fractions of the window.
    pub cursor: Option<Vec2>,
}

#[derive(Clone, Default)]
pub struct Frame {
    pub pixels: Arc<[u8]>,
    pub size: UVec2,
    pub samples: u32,
    /// Of the latest sample, if this frame traced one.
    pub device_time: Option<Duration>,
    pub memory_bytes: u64,
    pub metered_white: f32,
    /// The means of the channels under the cursor.
    pub readout: Option<(FilmLayout, Vec<f32>)>,
    pub notes: Vec<String>,
}

struct Mail<Q, A> {
    request: Option<Q>,
    answer: Option<A>,
    closed: bool,
}

pub struct Mailbox<Q, A>(Mutex<Mail<Q, A>>, Condvar);

pub struct Worker<Q, A> {
    mailbox: Arc<Mailbox<Q, A>>,
    thread: Option<JoinHandle<()>>,
}

impl<Q, A> Mailbox<Q, A> {
    fn lock(&self) -> MutexGuard<'_, Mail<Q, A>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits up to `patience` for a request. `None` once the box is closed.
    fn receive(&self, patience: Duration) -> Option<Option<Q>> {
        let waited = self.1.wait_timeout_while(self.lock(), patience, |mail| mail.request.is_none() && !mail.closed);
        let mut mail = waited.unwrap_or_else(PoisonError::into_inner).0;
        (!mail.closed).then(|| mail.request.take())
    }
}

impl<Q: Send + 'static, A: Send + 'static> Worker<Q, A> {
    fn spawn(work: impl FnOnce(&Mailbox<Q, A>) + Send + 'static) -> Self {
        let mailbox =
            Arc::new(Mailbox(Mutex::new(Mail { request: None, answer: None, closed: false }), Condvar::new()));
        let shared = mailbox.clone();
        Self { mailbox, thread: Some(std::thread::spawn(move || work(&shared))) }
    }

    pub fn ask(&self, request: Q) {
        self.mailbox.lock().request = Some(request);
        self.mailbox.1.notify_one();
    }

    pub fn has_answer(&self) -> bool {
        self.mailbox.lock().answer.is_some()
    }

    pub fn answer(&self) -> Option<A> {
        self.mailbox.lock().answer.take()
    }
}

impl<Q, A> Drop for Worker<Q, A> {
    fn drop(&mut self) {
        self.mailbox.lock().closed = true;
        self.mailbox.1.notify_one();
        self.thread.take().map(JoinHandle::join);
    }
}

impl View {
    /// The scene's settings, with just the layers that this view shows.
    fn settings(&self, size: UVec2) -> Settings {
        let layers =
            [(VIEW_COHERENCE, Aov::Coherence), (VIEW_FOOTPRINT, Aov::Footprint), (VIEW_MANIFOLD, Aov::Manifold)];
        let aov = layers.into_iter().filter(|(view, _)| *view == self.look.view).map(|(_, aov)| aov).collect();
        let stokes = (VIEW_POLARIZATION_DEGREE..=VIEW_POLARIZING_FILTER).contains(&self.look.view);
        Settings {
            aov,
            stokes,
            bands: 0,
            denoise: true,
            exposure: 0.0,
            white: None,
            ..self.scene.settings.resized(size)
        }
    }

    fn same_scene(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.scene, &other.scene) && self.settings(self.size) == other.settings(other.size)
    }

    fn same_samples(&self, other: &Self) -> bool {
        self.same_scene(other) && self.camera == other.camera
    }

    pub fn same(&self, other: &Self) -> bool {
        self.same_samples(other)
            && (self.look, self.automatic_exposure, self.cursor) == (other.look, other.automatic_exposure, other.cursor)
    }
}

/// Progressive rendering of whichever view was last asked for.
struct Painter {
    tracer: Tracer,
    post: Post,
    /// The view that the tracer has loaded.
    loaded: Option<View>,
    frame: Frame,
    changed_at: Instant,
    seconds_per_pixel: f32,
    /// Runs on from view to view, so that each has other noise.
    next_sample: u32,
}

pub fn spawn_painter(device: &Arc<Device>) -> Result<Worker<View, Result<Frame>>> {
    let (tracer, post) = (Tracer::new(device, SUBMISSION), Post::new(device)?);
    let mut painter = Painter {
        tracer,
        post,
        loaded: None,
        frame: Frame::default(),
        changed_at: Instant::now(),
        seconds_per_pixel: 1e-5,
        next_sample: 0,
    };
    Ok(Worker::spawn(move |mailbox: &Mailbox<View, Result<Frame>>| {
        let (mut view, mut patience) = (None, Duration::MAX);
        while let Some(request) = mailbox.receive(patience) {
            view = request.or(view);
            let Some(current) = &view else { continue };
            let superseded = || {
                mailbox.lock().request.as_ref().is_some_and(|next| !next.same_samples(current)) || mailbox.lock().closed
            };
            let painted = painter.paint(current, || !superseded());
            patience =
                if painted.is_err() || painter.frame.samples >= MAX_SAMPLES { Duration::MAX } else { Duration::ZERO };
            if let Some(answer) = painted.transpose() {
                mailbox.lock().answer = Some(answer);
            }
        }
    }))
}

impl Painter {
    fn restart(&mut self, view: &View, scale: f32, same_scene: bool) -> Result<()> {
        let size = (view.size.as_vec2() * scale.min(1.0)).round().as_uvec2().max(UVec2::ONE);
        (self.frame.size, self.frame.samples) = (size, 0);
        self.post.restart(same_scene);
        self.tracer.aim(&view.camera, &view.settings(size))
    }

    /// `None` if a newer view cut the frame short.
    fn paint(&mut self, view: &View, mut proceed: impl FnMut() -> bool) -> Result<Option<Frame>> {
        let old = self.loaded.take();
        let same_scene = old.as_ref().is_some_and(|old| old.same_scene(view));
        if !same_scene {
            let scene =
                Scene { settings: view.settings(view.size), camera: view.camera.clone(), ..Scene::clone(&view.scene) };
            self.frame.notes = self.tracer.load(&scene)?.notes.clone();
        }
        let moved = !same_scene || old.is_none_or(|old| old.camera != view.camera) || self.frame.samples == 0;
        if moved {
            let budget = MOVING_FRAME[usize::from(self.tracer.device.adapter.is_software())];
            let affordable = budget / self.seconds_per_pixel / view.size.element_product() as f32;
            // A few fixed sizes let buffers be used again.
            self.restart(view, 1.0 / (2.0 / affordable.sqrt()).ceil().clamp(2.0, 48.0) * 2.0, same_scene)?;
            self.changed_at = Instant::now();
        } else if self.frame.size != view.size && self.changed_at.elapsed() > SETTLING {
            let scale = 2.0 * self.frame.size.y as f32 / view.size.y as f32;
            self.restart(view, if scale > 0.7 { 1.0 } else { scale }, true)?;
        }
        self.loaded = Some(view.clone());

        let start = Instant::now();
        self.frame.device_time = None;
        if self.frame.samples < MAX_SAMPLES {
            // The small first frame of a view always finishes, or a drag would show nothing.
            let Some(took) = self.tracer.trace(self.next_sample..self.next_sample + 1, || moved || proceed())? else {
                self.frame.samples = 0;
                return Ok(None);
            };
            self.next_sample = (self.next_sample + 1) % (1 << 30);
            (self.frame.samples, self.frame.device_time) = (self.frame.samples + 1, Some(took));
        }
        self.develop(view)?;
        if same_scene && self.frame.device_time.is_some() {
            self.seconds_per_pixel = self
                .seconds_per_pixel
                .midpoint(start.elapsed().as_secs_f32() / self.frame.size.element_product() as f32);
        }
        Ok(Some(self.frame.clone()))
    }

    fn develop(&mut self, view: &View) -> Result<()> {
        let ((film, data), frame) = (self.tracer.film()?, &mut self.frame);
        let metered = automatic_white(&self.post.meter(film, data, frame.samples.into())?);
        // Exposure follows gently, except across a large change.
        let ratio = metered / frame.metered_white;
        frame.metered_white =
            if (0.25..4.0).contains(&ratio) { frame.metered_white * ratio.powf(0.3) } else { metered };
        let look = Look {
            white: view.look.white * if view.automatic_exposure { frame.metered_white } else { 1.0 },
            ..view.look
        };
        frame.pixels = self.post.display(film, data, frame.samples.into(), look)?.read()?.into();
        frame.memory_bytes = self.tracer.device.allocated_bytes();
        frame.readout = None;
        if let Some(pixel) = view.cursor.map(|cursor| (cursor * frame.size.as_vec2()).as_uvec2().min(frame.size - 1)) {
            let channels = data.layers.channels as usize;
            let sums: Vec<f32> = film.read_part((pixel.y * frame.size.x + pixel.x) as usize * channels, channels)?;
            frame.readout = Some((data.layers, sums.into_iter().map(|sum| sum / frame.samples as f32).collect()));
        }
        Ok(())
    }
}

/// Answers a scene and one of its materials with its reflectance from 380 to 780 nm.
pub fn spawn_spectrometer(device: &Arc<Device>) -> Worker<(Arc<Scene>, usize), Result<Vec<f32>>> {
    let device = device.clone();
    Worker::spawn(move |mailbox: &Mailbox<(Arc<Scene>, usize), _>| {
        let incidences: Vec<_> =
            (76..=156u8).map(|step| Incidence { lambda_nm: 5.0 * f32::from(step), degrees: 0.0 }).collect();
        let mut uploader = Uploader::default();
        while let Some(request) = mailbox.receive(Duration::MAX) {
            let Some((scene, material)) = request else { continue };
            let totals = Prober::for_material(&device, &mut uploader, &scene, material)
                .and_then(|prober| measure::totals(&prober, &incidences, 256));
            mailbox.lock().answer =
                Some(totals.map(|totals| totals.iter().map(|[reflected, _]| reflected.unpolarized).collect()));
        }
    })
}
