//! The tracer: a scene on the device, its film, and the passes that show it.

pub mod benchmark;
mod film;
pub mod measure;
mod pacing;
pub mod post;
pub mod probe;
pub mod slits;
mod upload;

#[cfg(test)]
pub mod tests;

pub use film::{Film, Samples, film_layout};
pub use upload::{DeviceScene, EVERY_FEATURE, Uploader};

use crate::error::{Error, Result};
use crate::gpu::{Buffer, Device, RayPipeline, Specialization};
use crate::layout::{CameraData, Fold, FrameData, LANES, PATH_NOTES_BYTES, PathVertex, Tile};
use crate::scene::Scene;
use crate::scene::camera::{Camera, Projection};
use crate::scene::settings::Settings;
use glam::UVec2;
use pacing::{Pacing, next_tile};
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

/// All paths in flight together stay within this, at any resolution.
const PATH_BYTES: u64 = 224 << 20;

/// The device sums in single precision, so its film moves to the host's after this many samples.
const SAMPLES_PER_FLUSH: u32 = 256;

/// How long a submission should take when nobody waits for each frame.
pub const BATCH_SUBMISSION: Duration = Duration::from_millis(100);

const MAX_DISPATCHES: usize = 256;

/// The buffers of one image size.
struct Target {
    film: Buffer,
    paths: Buffer,
    /// Paths that fit in flight at once.
    capacity: u64,
    frame: FrameData,
}

pub struct Tracer {
    pub device: Arc<Device>,
    uploader: Uploader,
    pipelines: HashMap<(Specialization, bool), Arc<RayPipeline>>,
    scene: Option<DeviceScene>,
    target: Option<Target>,
    pacing: Pacing,
    /// Samples in the device's film.
    pending: Samples,
    /// Whether to trace rays without shading, as a benchmark's yardstick.
    pub bare: bool,
}

pub fn camera_data(camera: &Camera) -> CameraData {
    let (half_height, orthographic) = match camera.projection {
        Projection::Perspective { fov } => ((0.5 * fov.to_radians()).tan(), 0),
        Projection::Orthographic { height } => (0.5 * height, 1),
    };
    let Camera { position, forward, up, .. } = *camera;
    CameraData {
        position,
        half_height,
        right: camera.right(),
        lens_radius: 0.5 * camera.aperture,
        up,
        focus_distance: camera.focus,
        forward,
        orthographic,
    }
}

impl Tracer {
    /// Submissions aim to take `submission_time`.
    pub fn new(device: &Arc<Device>, submission_time: Duration) -> Self {
        let (uploader, pacing) = (Uploader::default(), Pacing::new(submission_time));
        Self {
            device: device.clone(),
            uploader,
            pipelines: HashMap::new(),
            scene: None,
            target: None,
            pacing,
            pending: Samples::default(),
            bare: false,
        }
    }

    /// Replaces the scene, and clears the film.
    pub fn load(&mut self, scene: &Scene) -> Result<&DeviceScene> {
        self.scene = None;
        self.scene = Some(self.uploader.upload(&self.device, scene)?);
        self.pacing = Pacing::new(self.pacing.target);
        self.aim(&scene.camera, &scene.settings)?;
        self.scene.as_ref().ok_or_else(not_loaded)
    }

    /// Changes the camera and the image's size, and clears the film. The layers stay the scene's.
    pub fn aim(&mut self, camera: &Camera, settings: &Settings) -> Result<()> {
        let (layers, pixels) = (film_layout(settings), u64::from(settings.crop_size().element_product()));
        let vertex_bytes = u64::from(settings.max_bounces + 1) * size_of::<PathVertex>() as u64;
        let fold_bytes = u64::from(LANES) * size_of::<Fold>() as u64;
        let path_bytes = vertex_bytes + fold_bytes + u64::from(PATH_NOTES_BYTES);
        let capacity = pixels.min(PATH_BYTES / path_bytes).min(self.device.limits.rays_per_dispatch.into());
        let sizes = [4 * pixels * u64::from(layers.channels), capacity * path_bytes];
        let (film, paths) = match self.target.take().filter(|old| [old.film.size(), old.paths.size()] == sizes) {
            Some(old) => (old.film, old.paths),
            None => (
                Buffer::new(&self.device, sizes[0]).map_err(|error| error.at("the film"))?,
                Buffer::new(&self.device, sizes[1])?,
            ),
        };
        let frame = FrameData {
            film: film.address(),
            vertices: paths.address(),
            folds: paths.address() + capacity * vertex_bytes,
            notes: paths.address() + capacity * (vertex_bytes + fold_bytes),
            camera: camera_data(camera),
            layers,
            image_size: settings.size,
            crop_origin: UVec2::new(settings.crop[0], settings.crop[1]),
            crop_size: settings.crop_size(),
            seed: settings.seed,
            max_bounces: settings.max_bounces,
        };
        self.scene.as_mut().ok_or_else(not_loaded)?.bindings.set_frame(&frame);
        self.device.run(|commands| commands.clear(&film))?;
        (self.target, self.pending) = (Some(Target { film, paths, capacity, frame }), Samples::default());
        Ok(())
    }

    /// The device's film and how it is laid out.
    pub fn film(&self) -> Result<(&Buffer, &FrameData)> {
        self.target.as_ref().map(|target| (&target.film, &target.frame)).ok_or_else(not_loaded)
    }

    /// Device memory beyond the scene and the film.
    pub fn working_bytes(&self) -> u64 {
        self.target.as_ref().map_or(0, |target| target.paths.size())
    }

    fn pipeline(&mut self) -> Result<Arc<RayPipeline>> {
        let key = (self.scene.as_ref().ok_or_else(not_loaded)?.constants, self.bare);
        if !self.pipelines.contains_key(&key) {
            let create = if self.bare { RayPipeline::bare_traversal } else { RayPipeline::path_tracer };
            // A long batch would otherwise keep one for every kind of scene.
            if self.pipelines.len() >= 8 {
                self.pipelines.clear();
            }
            self.pipelines.insert(key, Arc::new(create(&self.device, key.0)?));
        }
        Ok(self.pipelines[&key].clone())
    }

    /// Adds samples to the device's film, and returns the device's time. `proceed` is asked
    /// between submissions; if it says no the result is `None`, and the film must be cleared.
    pub fn trace(&mut self, samples: Range<u32>, mut proceed: impl FnMut() -> bool) -> Result<Option<Duration>> {
        let pipeline = self.pipeline()?;
        let (scene, target) = self.scene.as_ref().zip(self.target.as_ref()).ok_or_else(not_loaded)?;
        let (image, mut total) = (target.frame.crop_size, Duration::ZERO);
        let mut next = Tile { origin: UVec2::ZERO, sample_index: samples.start };
        while next.sample_index < samples.end {
            if !proceed() {
                return Ok(None);
            }
            let (allowed, first_sample, mut tiles, mut paths) = (self.pacing.paths(), next.sample_index, Vec::new(), 0);
            while next.sample_index < samples.end && 2 * paths <= allowed && tiles.len() < MAX_DISPATCHES {
                let size = next_tile(next.origin, image, target.capacity.min(allowed - paths));
                tiles.push((next, size));
                paths += u64::from(size.element_product());
                next.origin.x = (next.origin.x + size.x) % image.x;
                next.origin.y = (next.origin.y + if next.origin.x == 0 { size.y } else { 0 }) % image.y;
                next.sample_index += u32::from(next.origin == UVec2::ZERO);
            }
            let took = self.device.run_timed(|commands| {
                tiles.iter().for_each(|(tile, size)| pipeline.trace(commands, &scene.bindings, tile, *size))
            })?;
            self.pacing.record(paths, took, next.sample_index > first_sample);
            total += took;
        }
        self.pending.add(samples);
        Ok(Some(total))
    }

    /// Traces a few submissions' worth of the first of `samples`, and returns how many that were.
    pub fn advance(&mut self, film: &mut Film, samples: Range<u32>) -> Result<u32> {
        let batch = (2 * self.pacing.paths() / film.pixels().len() as u64).clamp(1, SAMPLES_PER_FLUSH.into()) as u32;
        let count = batch.min(SAMPLES_PER_FLUSH - samples.start % SAMPLES_PER_FLUSH).min(samples.len() as u32);
        self.trace(samples.start..samples.start + count, || true)?;
        if (samples.start + count).is_multiple_of(SAMPLES_PER_FLUSH) {
            self.flush(film)?;
        }
        Ok(count)
    }

    /// Adds the device's film to the host's without clearing it, so that looking changes no pixel.
    pub fn peek(&self, film: &mut Film) -> Result<()> {
        film.add(&self.film()?.0.read::<f32>()?, self.pending.ranges());
        Ok(())
    }

    /// Moves the device's film to the host's.
    pub fn flush(&mut self, film: &mut Film) -> Result<()> {
        self.peek(film)?;
        self.pending = Samples::default();
        let (buffer, _) = self.film()?;
        self.device.run(|commands| commands.clear(buffer))
    }

    /// Renders the loaded scene to the end.
    pub fn render(&mut self, settings: &Settings) -> Result<Film> {
        let (mut film, mut done) = (Film::new(settings), 0);
        while done < settings.spp {
            done += self.advance(&mut film, done..settings.spp)?;
        }
        self.flush(&mut film).map(|()| film)
    }
}

fn not_loaded() -> Error {
    Error::new("no scene is loaded")
}
