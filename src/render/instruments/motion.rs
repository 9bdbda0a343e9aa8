//! How clean the viewport's picture is while the camera moves.

use crate::error::Result;
use crate::gpu::Commands;
use crate::optics::colour::luminance;
use crate::render::post::{Look, Post};
use crate::render::{Film, Tracer, Watch};
use crate::scene::camera::Camera;
use crate::scene::settings::Settings;
use crate::scene::{Scene, Source};
use glam::{Quat, Vec3};
use serde::Serialize;

const FRAMES: u32 = 24;
/// At 60 frames a second, this is a turn in 24 s.
const DEGREES_PER_FRAME: f32 = 0.25;
/// In each of the two converged pictures.
const REFERENCE_SAMPLES: u32 = 48;

/// Each is a mean over pixels and colours, relative to the square of the pixel's brightness plus the picture's.
#[derive(Serialize)]
pub struct Motion {
    /// Of the last frame.
    pub squared_error: f64,
    /// The same before denoising.
    pub raw_squared_error: f64,
    /// The variance of the change between the last two frames.
    pub flicker: f64,
}

type Picture = Vec<Vec3>;

/// The end of one run along the path.
struct Replay {
    raw: Picture,
    last: Picture,
    before_last: Picture,
}

fn as_picture(colours: Vec<[f32; 3]>) -> Picture {
    colours.into_iter().map(Vec3::from).collect()
}

fn orbited(camera: &Camera, degrees: f32) -> Camera {
    let rotation = Quat::from_axis_angle(camera.up, degrees.to_radians());
    let pivot = camera.position + camera.focus * camera.forward;
    let forward = rotation * camera.forward;
    Camera { position: pivot - camera.focus * forward, forward, ..camera.clone() }
}

/// Makes frames as a moving viewport does. The path ends at the scene's own camera.
fn replay(tracer: &mut Tracer, scene: &Scene, first_sample: u32) -> Result<Replay> {
    let mut post = Post::new(&tracer.device)?;
    let mut last = Picture::new();
    let mut before_last = Picture::new();
    for frame in 1..=FRAMES {
        let camera = orbited(&scene.camera, DEGREES_PER_FRAME * (FRAMES - frame) as f32);
        tracer.aim(&camera, &scene.settings)?;
        post.restart(true);
        post.prepare(&tracer.frame()?.data, 1, Look::default(), None)?;
        let denoise = |commands: &Commands| post.record_denoising(commands);
        let mut watch = Watch { proceed: &mut || true, afterward: Some(&denoise), times_stages: false };
        let sample = first_sample + frame;
        tracer.trace_watched(sample..sample + 1, &mut watch)?;
        before_last = last;
        last = as_picture(post.denoised()?);
    }
    let mut film = Film::new(&scene.settings);
    tracer.flush(&mut film)?;
    Ok(Replay { raw: as_picture(film.triples(0)), last, before_last })
}

fn converge(tracer: &mut Tracer, scene: &Scene, seed_offset: u32) -> Result<Picture> {
    let seed = scene.settings.seed.wrapping_add(seed_offset);
    let settings = Settings { spp: REFERENCE_SAMPLES, seed, ..scene.settings.clone() };
    tracer.aim(&scene.camera, &settings)?;
    Ok(as_picture(tracer.render(&settings)?.triples(0)))
}

/// Two converged pictures with independent noise.
struct Reference {
    first: Picture,
    second: Picture,
}

impl Reference {
    /// The mean of what `squares` gives for each pixel, relative to its brightness.
    fn relative_mean(&self, squares: impl Fn(usize) -> f32) -> f64 {
        let pixels = self.first.iter().zip(&self.second);
        let brightness: Vec<f64> = pixels.map(|(a, b)| f64::from(luminance(a.midpoint(*b)).max(0.0))).collect();
        let count = brightness.len() as f64;
        let level = (brightness.iter().sum::<f64>() / count).max(f64::from(f32::MIN_POSITIVE));
        let relative = |(pixel, own): (usize, &f64)| f64::from(squares(pixel)) / (own + level).powi(2);
        brightness.iter().enumerate().map(relative).sum::<f64>() / (3.0 * count)
    }

    /// The product of the differences from both pictures leaves out their own noise.
    fn squared_error(&self, picture: &Picture) -> f64 {
        self.relative_mean(|pixel| (picture[pixel] - self.first[pixel]).dot(picture[pixel] - self.second[pixel]))
    }
}

pub fn measure_motion(tracer: &mut Tracer, mut source: Source) -> Result<Motion> {
    let mut scene = source.scene(None)?;
    scene.settings.denoise = true;
    tracer.guides = false;
    tracer.load(&scene)?;
    tracer.is_at_rest = false;
    let one = replay(tracer, &scene, 0)?;
    let other = replay(tracer, &scene, FRAMES)?;
    tracer.is_at_rest = true;
    let reference = Reference { first: converge(tracer, &scene, 1)?, second: converge(tracer, &scene, 2)? };

    // What the motion itself changes is the same in both replays, and cancels.
    let change = |replay: &Replay, pixel: usize| replay.last[pixel] - replay.before_last[pixel];
    Ok(Motion {
        squared_error: reference.squared_error(&one.last).midpoint(reference.squared_error(&other.last)),
        raw_squared_error: reference.squared_error(&one.raw).midpoint(reference.squared_error(&other.raw)),
        flicker: reference.relative_mean(|pixel| 0.5 * change(&one, pixel).distance_squared(change(&other, pixel))),
    })
}
