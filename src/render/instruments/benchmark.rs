//! Frame times by the device's clock and by the host's, beside bare traversal, with a check of the image.

use super::motion::Motion;
use crate::error::Result;
use crate::gpu::{Buffer, Commands, Usage};
use crate::layout::CHANNEL_ALPHA;
use crate::optics::colour::luminance;
use crate::render::post::{Look, Post};
use crate::render::tracer::{Costs, StageCost, Watch};
use crate::render::{Film, Tracer};
use crate::scene::Source;
use crate::scene::settings::Settings;
use serde::Serialize;
use std::time::{Duration, Instant};

const WARM_UP_FRAMES: u32 = 3;
/// These come after the others, since timing each stage keeps them from overlapping.
const PROFILED_FRAMES: u32 = 3;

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

/// For one frame.
#[derive(Serialize)]
pub struct Stage {
    pub name: &'static str,
    pub ms: f64,
    /// The lengths of its queue, summed over the rounds.
    pub entries: f64,
    pub longest_queue: u32,
    /// Of path state, read and written.
    pub bytes_per_entry: u64,
}

/// What a GPU pays for, in the mean over the frames. These are counted, so they hold for any device.
#[derive(Serialize)]
pub struct Counts {
    pub rounds: f64,
    pub submissions: f64,
    pub launches: f64,
    pub barriers: f64,
    /// Of the tracer's stages.
    pub invocations: f64,
    pub idle_invocations: f64,
    pub vertices: f64,
    /// All path state that the stages read and write, over the vertices.
    pub bytes_per_vertex: f64,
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
    /// For each path under way.
    pub slot_bytes: u64,
}

#[derive(Serialize)]
pub struct Measurement {
    pub name: String,
    pub size: glam::UVec2,
    pub triangles: usize,
    pub frames: u32,
    pub frame_ms: Times,
    pub wall_ms: Times,
    pub trace_ms: Times,
    /// The median, of the times that the host blocks on the device.
    pub waits_per_frame: f64,
    pub passes: Passes,
    pub stages: Vec<Stage>,
    pub counts: Counts,
    pub samples_per_second: f64,
    pub rays_per_second: f64,
    pub bare_rays_per_second: f64,
    pub acceleration: Acceleration,
    pub memory: Memory,
    pub mean_luminance: f64,
    /// What is wrong with the image, if anything.
    pub fault: Option<String>,
    pub settings: Settings,
    pub notes: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub orbit: Option<Motion>,
}

/// One frame.
struct Timing {
    wall: Duration,
    trace: Duration,
    denoise: Duration,
    display: Duration,
    bare: Duration,
    usage: Usage,
    costs: Costs,
}

impl Counts {
    fn of(timings: &[Timing]) -> Self {
        let mean =
            |count: &dyn Fn(&Timing) -> u64| timings.iter().map(count).sum::<u64>() as f64 / timings.len() as f64;
        let of_stages = |count: fn(&StageCost) -> u64| mean(&|timing| timing.costs.stages.iter().map(count).sum());
        let vertices = mean(&|timing| timing.costs.vertices);
        Self {
            rounds: mean(&|timing| timing.costs.rounds.into()),
            submissions: mean(&|timing| timing.usage.submissions),
            launches: mean(&|timing| timing.usage.launches),
            barriers: mean(&|timing| timing.usage.barriers),
            invocations: of_stages(|stage| stage.invocations),
            idle_invocations: of_stages(|stage| stage.invocations - stage.entries),
            vertices,
            bytes_per_vertex: of_stages(|stage| stage.entries * stage.bytes_per_entry) / vertices.max(1.0),
        }
    }
}

impl Times {
    fn of(mut values: Vec<f64>) -> Self {
        values.sort_by(f64::total_cmp);
        let count = values.len();
        Self {
            median: values[(count - 1) / 2].midpoint(values[count / 2]),
            p95: values[(95 * count).div_ceil(100) - 1],
        }
    }
}

fn mean_luminance(film: &Film) -> f64 {
    film.triples(0).into_iter().map(|rgb| f64::from(luminance(rgb.into()))).sum::<f64>() / film.pixels().len() as f64
}

/// `bare` is the film of bare traversal, which must see the same geometry. Media cover more, since it passes them.
fn find_fault(film: &Film, bare: &Film, has_media: bool, reference: Option<f64>) -> Option<String> {
    let samples = film.samples.count() as f64;
    let found = mean_luminance(film);
    let coverage = |film: &Film| film.total(CHANNEL_ALPHA) / (film.samples.count() as f64 * film.pixels().len() as f64);
    let more_covered = coverage(film) - coverage(bare);
    let untraced = film.pixels().filter(|pixel| pixel[film.layout.rays as usize] < samples).count();
    let non_finite = film.total(film.layout.non_finite);
    // Four standard errors, from the sums of squares.
    let noise = 4.0 * film.total(film.layout.squares + 1).sqrt() / (samples * film.pixels().len() as f64);
    if untraced > 0 {
        Some(format!("{untraced} pixels were not traced in every frame"))
    } else if non_finite > 0.0 {
        Some(format!("{non_finite} samples are not finite"))
    } else if more_covered < -0.02 || (more_covered > 0.02 && !has_media) {
        Some("it shows other geometry than bare traversal does".to_owned())
    } else if found <= 0.0 {
        Some("it is black".to_owned())
    } else {
        let missed = reference.filter(|expected| (found - expected).abs() > 0.05 * expected + noise);
        missed.map(|expected| format!("its mean luminance is {found:.4}, not {expected}"))
    }
}

struct Bench<'a> {
    tracer: &'a mut Tracer,
    post: Post,
    picture: Buffer,
    film: Film,
    bare_film: Film,
}

impl Bench<'_> {
    fn run_frame(&mut self, sample: u32, times_stages: bool) -> Result<Costs> {
        self.post.prepare(&self.tracer.frame()?.data, 1, Look::default(), Some(&self.picture))?;
        let develop = |commands: &Commands| {
            self.post.record_denoising(commands);
            commands.stamp();
            self.post.record_display(commands);
        };
        let mut watch = Watch { proceed: &mut || true, afterward: Some(&develop), times_stages };
        Ok(self.tracer.trace_watched(sample..sample + 1, &mut watch)?.unwrap_or_default())
    }

    /// The two kinds of frame alternate, so that both meet the same load on the machine.
    fn time_frame(&mut self, sample: u32) -> Result<Timing> {
        let start = Instant::now();
        let before = Usage::so_far();
        let costs = self.run_frame(sample, false)?;
        let wall = start.elapsed();
        let usage = Usage::since(before);
        self.tracer.flush(&mut self.film)?;
        let bare = self.tracer.trace_bare(sample)?;
        self.tracer.flush(&mut self.bare_film)?;
        let (trace, denoise, display) = (costs.tracing, costs.afterward[0], costs.afterward[1]);
        Ok(Timing { wall, trace, denoise, display, bare, usage, costs })
    }

    fn profile(&mut self) -> Result<Vec<Stage>> {
        let mut stages: Vec<Stage> = Vec::new();
        for sample in 0..PROFILED_FRAMES {
            for cost in self.run_frame(sample, true)?.stages {
                let StageCost { name, bytes_per_entry, .. } = cost;
                let index = stages.iter().position(|stage| stage.name == name).unwrap_or(stages.len());
                if index == stages.len() {
                    stages.push(Stage { name, ms: 0.0, entries: 0.0, longest_queue: 0, bytes_per_entry });
                }
                stages[index].ms += 1e3 * cost.time.as_secs_f64() / f64::from(PROFILED_FRAMES);
                stages[index].entries += cost.entries as f64 / f64::from(PROFILED_FRAMES);
                stages[index].longest_queue = stages[index].longest_queue.max(cost.longest_queue);
            }
        }
        Ok(stages)
    }
}

/// A frame is what the viewport does: one sample for each pixel, denoised and tone-mapped.
pub fn measure(tracer: &mut Tracer, mut source: Source, frames: u32, reference: Option<f64>) -> Result<Measurement> {
    let mut scene = source.scene(None)?;
    scene.settings.denoise = true;
    // A moving viewport neither trains nor seeks glints.
    tracer.guides = false;
    tracer.is_at_rest = false;
    let loaded = tracer.load(&scene)?;
    let acceleration = Acceleration { build_ms: 1e3 * loaded.build_time.as_secs_f64(), bytes: loaded.structure_bytes };
    let size = scene.settings.crop_size();
    let device = tracer.device.clone();
    let blank = Film::new(&scene.settings);
    let picture = Buffer::new(&device, 4 * u64::from(size.element_product()))?;
    let mut bench = Bench { tracer, post: Post::new(&device)?, picture, film: blank.clone(), bare_film: blank.clone() };
    for sample in 0..WARM_UP_FRAMES {
        bench.time_frame(sample)?;
    }
    bench.film = blank.clone();
    bench.bare_film = blank;
    let timings = (0..frames).map(|frame| bench.time_frame(WARM_UP_FRAMES + frame)).collect::<Result<Vec<_>>>()?;

    let seconds = |part: fn(&Timing) -> Duration| timings.iter().map(part).sum::<Duration>().as_secs_f64();
    let in_ms = |part: fn(&Timing) -> Duration| {
        Times::of(timings.iter().map(|timing| 1e3 * part(timing).as_secs_f64()).collect())
    };
    let whole = |timing: &Timing| timing.trace + timing.denoise + timing.display;
    let tracing = seconds(|timing| timing.trace);
    Ok(Measurement {
        name: source.name,
        size,
        triangles: scene.triangles(),
        frames,
        frame_ms: in_ms(whole),
        wall_ms: in_ms(|timing| timing.wall),
        trace_ms: in_ms(|timing| timing.trace),
        waits_per_frame: Times::of(timings.iter().map(|timing| timing.usage.waits as f64).collect()).median,
        passes: Passes {
            trace: tracing / seconds(whole),
            denoise: seconds(|timing| timing.denoise) / seconds(whole),
            display: seconds(|timing| timing.display) / seconds(whole),
        },
        stages: bench.profile()?,
        counts: Counts::of(&timings),
        samples_per_second: f64::from(frames) * f64::from(size.element_product()) / tracing,
        rays_per_second: bench.film.total(bench.film.layout.rays) / tracing,
        bare_rays_per_second: bench.bare_film.total(bench.film.layout.rays) / seconds(|timing| timing.bare),
        acceleration,
        memory: Memory {
            total_bytes: device.allocated_bytes(),
            working_bytes: bench.tracer.working_bytes(),
            slot_bytes: bench.tracer.slot_bytes(),
        },
        mean_luminance: mean_luminance(&bench.film),
        fault: find_fault(&bench.film, &bench.bare_film, !scene.volumes.is_empty(), reference),
        notes: [scene.notes, bench.tracer.notes()].concat(),
        settings: scene.settings,
        orbit: None,
    })
}
