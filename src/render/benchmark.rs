//! Frame times from the device's timestamps, beside bare traversal, with a check of the image.

use super::post::{Look, Post};
use super::{Film, Tracer};
use crate::error::Result;
use crate::layout::VIEW_BEAUTY;
use crate::optics::colour::luminance;
use crate::scene::Source;
use serde::Serialize;
use std::time::Duration;

const WARM_UP_FRAMES: u32 = 3;

#[derive(Serialize)]
pub struct Times {
    pub median: f64,
    pub p95: f64,
}

/// Shares of a frame's time.
#[derive(Serialize)]
pub struct Passes {
    pub trace: f64,
    pub denoise: f64,
    pub display: f64,
}

#[derive(Serialize)]
pub struct Acceleration {
    pub build_ms: f64,
    pub bytes: u64,
}

#[derive(Serialize)]
pub struct Memory {
    pub total_bytes: u64,
    /// Beyond the scene and the film.
    pub working_bytes: u64,
}

#[derive(Serialize)]
pub struct Measurement {
    pub name: String,
    pub size: glam::UVec2,
    pub triangles: usize,
    pub frames: u32,
    pub frame_ms: Times,
    pub trace_ms: Times,
    pub passes: Passes,
    pub samples_per_second: f64,
    pub rays_per_second: f64,
    pub bare_rays_per_second: f64,
    pub acceleration: Acceleration,
    pub memory: Memory,
    pub mean_luminance: f64,
    /// What is wrong with the image, if anything.
    pub fault: Option<String>,
}

impl Times {
    fn of(times: impl Iterator<Item = Duration>) -> Self {
        let mut ms: Vec<f64> = times.map(|time| 1e3 * time.as_secs_f64()).collect();
        ms.sort_by(f64::total_cmp);
        Self { median: ms[(ms.len() - 1) / 2].midpoint(ms[ms.len() / 2]), p95: ms[(95 * ms.len()).div_ceil(100) - 1] }
    }
}

fn mean_luminance(film: &Film) -> f64 {
    film.triples(0).into_iter().map(|rgb| f64::from(luminance(rgb.into()))).sum::<f64>() / film.pixels().len() as f64
}

/// `bare` is the film of bare traversal, which must see the same geometry.
fn find_fault(film: &Film, bare: &Film, reference: Option<f64>) -> Option<String> {
    let (samples, found) = (film.samples.count() as f64, mean_luminance(film));
    let coverage = |film: &Film| film.total(3) / (film.samples.count() as f64 * film.pixels().len() as f64);
    let untraced = film.pixels().filter(|pixel| pixel[film.layout.rays as usize] < samples).count();
    // Four standard errors, from the sums of squares.
    let variance = film.pixels().map(|pixel| pixel[film.layout.squares as usize + 1]).sum::<f64>();
    let noise = 4.0 * variance.sqrt() / (samples * film.pixels().len() as f64);
    match reference {
        _ if untraced > 0 => Some(format!("{untraced} pixels were not traced in every frame")),
        _ if film.total(film.layout.non_finite) > 0.0 => {
            Some(format!("{} samples are not finite", film.total(film.layout.non_finite)))
        }
        _ if (coverage(film) - coverage(bare)).abs() > 0.02 => {
            Some("it shows other geometry than bare traversal does".to_owned())
        }
        _ if found <= 0.0 => Some("it is black".to_owned()),
        Some(expected) if (found - expected).abs() > 0.05 * expected + noise => {
            Some(format!("its mean luminance is {found:.4}, not {expected}"))
        }
        _ => None,
    }
}

/// A frame is what the viewport does: one sample for each pixel, denoised and tone-mapped.
pub fn measure(tracer: &mut Tracer, mut source: Source, frames: u32, reference: Option<f64>) -> Result<Measurement> {
    let mut scene = source.scene(None)?;
    scene.settings.denoise = true;
    let (build_time, bytes) = tracer.load(&scene).map(|loaded| (loaded.build_time, loaded.structure_bytes))?;
    let mut post = Post::new(&tracer.device)?;
    let look = Look { view: VIEW_BEAUTY, denoise: true, compress_highlights: true, white: 1.0, filter_angle: 0.0 };
    let (mut films, mut times) = ([Film::new(&scene.settings), Film::new(&scene.settings)], Vec::new());
    // The two kinds of frame alternate, so that both meet the same load on the machine.
    for frame in 0..WARM_UP_FRAMES + frames {
        let mut took = [Duration::ZERO; 4];
        for (bare, film) in [false, true].into_iter().zip(&mut films) {
            tracer.bare = bare;
            took[if bare { 3 } else { 0 }] = tracer.trace(frame..frame + 1, || true)?.unwrap_or_default();
            if !bare {
                let (buffer, data) = tracer.film()?;
                post.display(buffer, data, 1, look)?;
                [took[1], took[2]] = post.took;
            }
            if frame == WARM_UP_FRAMES {
                *film = Film::new(&scene.settings);
            }
            tracer.flush(film)?;
        }
        times.extend(Some(took).filter(|_| frame >= WARM_UP_FRAMES));
    }
    let [trace, denoise, display, traversal] =
        [0, 1, 2, 3].map(|pass| times.iter().map(|took| took[pass].as_secs_f64()).sum::<f64>());
    let ([film, bare], whole) = (&films, trace + denoise + display);
    Ok(Measurement {
        name: source.name,
        size: scene.settings.crop_size(),
        triangles: scene.triangles(),
        frames,
        frame_ms: Times::of(times.iter().map(|took| took[..3].iter().sum())),
        trace_ms: Times::of(times.iter().map(|took| took[0])),
        passes: Passes { trace: trace / whole, denoise: denoise / whole, display: display / whole },
        samples_per_second: f64::from(frames) * film.pixels().len() as f64 / trace,
        rays_per_second: film.total(film.layout.rays) / trace,
        bare_rays_per_second: bare.total(bare.layout.rays) / traversal,
        acceleration: Acceleration { build_ms: 1e3 * build_time.as_secs_f64(), bytes },
        memory: Memory { total_bytes: tracer.device.allocated_bytes(), working_bytes: tracer.working_bytes() },
        mean_luminance: mean_luminance(film),
        fault: find_fault(film, bare, reference),
    })
}
