//! `husimi bench`.

use super::guard::check_outputs;
use super::options::SceneOptions;
use super::{JSON_FORMAT, open_device, print, save_json, say, say_notes};
use crate::builtin;
use crate::error::{Context, Result, ensure};
use crate::gpu::Device;
use crate::render::instruments::benchmark::{Counts, Measurement, Stage, measure};
use crate::render::instruments::motion::{Motion, measure_motion};
use crate::render::{BATCH_SUBMISSION, Tracer};
use crate::scene::render_keys::Size;
use serde::Serialize;
use serde_json::{Value, json};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The paper's scenes, its image sizes, and its frame times in ms on an RTX 3090.
const PAPER: [(&str, [u32; 2], Option<u32>); 5] = [
    ("cd", [1920, 1080], Some(42)),
    ("snake", [2560, 1440], Some(116)),
    ("playground", [2560, 1440], Some(180)),
    ("bike", [2560, 1440], Some(240)),
    ("gratings", [1920, 1080], None),
];
const SOFTWARE_SIZE: [u32; 2] = [256, 144];
/// Times compare only if these are the same, besides the size.
const COMPARED_SETTINGS: [&str; 8] =
    ["max_bounces", "range_nm", "transport", "manifold", "background", "stokes", "bands", "aov"];
const IDLE_FLAGS: [&str; 11] =
    ["spp", "noise", "denoise", "exposure", "white", "fps", "tonemap", "white_balance", "gamut", "png_bits", "exr"];

#[derive(clap::Args, Default)]
pub struct Arguments {
    /// Scene files or built-in scenes [default: cd, snake, playground, bike and gratings]
    #[arg(value_name = "SCENE")]
    scenes: Vec<PathBuf>,
    /// Frames to time, of one sample per pixel each [default: 100, or 12 on the software driver]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    frames: Option<u32>,
    /// Print the time and the queue lengths of each stage of the tracer
    #[arg(long)]
    stages: bool,
    /// Also orbit the camera, and give the moving picture's error and flicker
    #[arg(long)]
    orbit: bool,
    /// Write the results as JSON
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Compare with the JSON of an earlier run
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// A device's number from `husimi devices`
    #[arg(long, value_name = "N")]
    device: Option<usize>,
    #[command(flatten)]
    options: SceneOptions,
}

#[derive(Serialize)]
pub struct Report {
    format: u32,
    version: &'static str,
    device: String,
    driver: String,
    software: bool,
    scenes: Vec<Measurement>,
    /// Why scenes are missing, or their times mean nothing.
    failures: Vec<String>,
}

fn read_baseline(path: &Path) -> Result<Value> {
    let text = builtin::files().table_text(path)?;
    let baseline: Value = serde_json::from_str(&text).at("not JSON").in_file(path)?;
    ensure!(baseline["scenes"].is_array(), "{}: not written by `husimi bench --json`", path.display());
    ensure!(
        baseline["format"] == JSON_FORMAT,
        "{}: has format {}, and this Husimi reads {JSON_FORMAT}",
        path.display(),
        baseline["format"]
    );
    Ok(baseline)
}

fn compare(found: &Measurement, baseline: &Value) -> String {
    let Some(old) = baseline["scenes"].as_array().into_iter().flatten().find(|old| old["name"] == found.name) else {
        return "not in the baseline".to_owned();
    };
    // Earlier releases did not record the settings.
    let settings = json!(found.settings);
    let differs = |key: &&str| old["settings"].get(key).is_some_and(|own| *own != settings[key]);
    if let Some(key) = COMPARED_SETTINGS.into_iter().find(differs) {
        return format!("the baseline's {key} is {}", old["settings"][key]);
    }
    match (old["frame_ms"]["median"].as_f64(), old["mean_luminance"].as_f64()) {
        _ if old["size"] != json!(found.size) => format!("the baseline's size is {}", old["size"]),
        (Some(time), Some(luminance)) => {
            format!(
                "{:.2}× the baseline's speed, {:.2}× its brightness",
                time / found.frame_ms.median,
                found.mean_luminance / luminance
            )
        }
        _ => "the baseline has no time".to_owned(),
    }
}

fn row(found: &Measurement) -> String {
    let Measurement { name, size, triangles, frame_ms, passes, .. } = found;
    format!(
        "{name:<12}{:>10}{triangles:>10}{:>9.1}{:>8.1}{:>9.1}{:>12}{:>11.3}{:>8.2}{:>7.2}{:>6.0}%{:>9.0}{:>7.1}{:>8.0}",
        format!("{}x{}", size.x, size.y),
        frame_ms.median,
        frame_ms.p95,
        found.wall_ms.median,
        format!("{:.0}/{:.0}/{:.0}", 100.0 * passes.trace, 100.0 * passes.denoise, 100.0 * passes.display),
        found.samples_per_second / 1e6,
        found.rays_per_second / 1e6,
        found.bare_rays_per_second / 1e6,
        100.0 * found.rays_per_second / found.bare_rays_per_second,
        found.acceleration.build_ms,
        found.acceleration.bytes as f64 / 1e6,
        found.memory.total_bytes as f64 / 1e6,
    )
}

fn counts_line(found: &Measurement) -> String {
    let Counts { rounds, launches, barriers, invocations, idle_invocations, bytes_per_vertex, .. } = found.counts;
    format!(
        "    a frame: {rounds:.0} rounds, {launches:.0} launches, {barriers:.0} barriers, {:.1}% idle invocations; \
         {bytes_per_vertex:.0} B moved for a vertex, {} B in a slot",
        100.0 * idle_invocations / invocations,
        found.memory.slot_bytes
    )
}

/// The stages of one frame, the dearest first.
fn stage_table(found: &Measurement) -> String {
    let mut stages: Vec<_> = found.stages.iter().collect();
    stages.sort_by(|a, b| b.ms.total_cmp(&a.ms));
    let total: f64 = stages.iter().map(|stage| stage.ms).sum();
    let mut lines =
        vec!["    stage                  ms  share     entries  longest queue  ns an entry  B an entry".to_owned()];
    for Stage { name, ms, entries, longest_queue, bytes_per_entry } in stages {
        let each = if *entries > 0.0 { format!("{:.0}", 1e6 * ms / entries) } else { String::new() };
        lines.push(format!(
            "    {name:<16}{ms:>9.2}{:>6.0}%{entries:>12.0}{longest_queue:>15}{each:>13}{bytes_per_entry:>12}",
            100.0 * ms / total
        ));
    }
    lines.join("\n")
}

/// One row of the table.
struct Subject<'a> {
    scene: &'a Path,
    camera: Option<String>,
    name: String,
}

/// Scenes whose files have the same name go by their paths.
fn subjects<'a>(scenes: &'a [PathBuf], options: &SceneOptions) -> Vec<Subject<'a>> {
    let mut subjects = Vec::new();
    for scene in scenes {
        let is_ambiguous = scenes.iter().any(|other| other != scene && other.file_stem() == scene.file_stem());
        let name =
            if is_ambiguous { scene.as_os_str() } else { scene.file_stem().unwrap_or_default() }.to_string_lossy();
        let cameras = options.cameras(scene);
        for camera in &cameras {
            let suffix = camera.as_ref().filter(|_| cameras.len() > 1).map_or(String::new(), |own| format!(", {own}"));
            subjects.push(Subject { scene, camera: camera.clone(), name: format!("{name}{suffix}") });
        }
    }
    subjects
}

/// A driver may compile its builder of acceleration structures at their first use.
fn warm_up(device: &Arc<Device>) -> Result<()> {
    Tracer::new(device, BATCH_SUBMISSION)?.load(&builtin::one_box()?).map(drop)
}

/// Prints each scene's figures as they come.
fn measure_all(arguments: &Arguments) -> Result<Report> {
    let baseline = arguments.baseline.as_deref().map(read_baseline).transpose()?;
    let scenes: Vec<PathBuf> = if arguments.scenes.is_empty() {
        PAPER.iter().map(|(name, ..)| name.into()).collect()
    } else {
        arguments.scenes.clone()
    };
    check_outputs(arguments.json.as_slice(), || {
        scenes.iter().flat_map(|scene| arguments.options.inputs(scene)).chain(arguments.baseline.clone()).collect()
    })?;
    let device = open_device(arguments.device, false)?;
    let software = device.adapter.is_software();
    print(format!("{} ({})", device.adapter.name, device.adapter.driver))?;
    print(
        "scene             size triangles frame ms  p95 ms  wall ms   passes %  Msamples/s Mrays/s   bare  ratio build ms  AS MB  all MB",
    )?;
    warm_up(&device)?;
    let mut results = Vec::new();
    let mut failures = Vec::new();
    for Subject { scene, camera, name } in subjects(&scenes, &arguments.options) {
        let paper = PAPER.iter().find(|(name, ..)| scene == Path::new(name));
        let mut options = arguments.options.clone();
        let size = if software { SOFTWARE_SIZE } else { paper.map_or([1920, 1080], |(_, size, _)| *size) };
        options.keys.size.get_or_insert(Size(size));
        let reference =
            builtin::mean_luminance(&scene.to_string_lossy()).filter(|_| arguments.options.keeps_the_picture());
        let frames = arguments.frames.unwrap_or(if software { 12 } else { 100 });
        let measured = options.open(scene, camera.as_deref()).and_then(|mut source| {
            // Each scene has a tracer of its own, so that it inherits no memory.
            let mut tracer = Tracer::new(&device, BATCH_SUBMISSION)?;
            source.name = name;
            let mut found = measure(&mut tracer, source, frames, reference)?;
            if arguments.orbit {
                found.orbit = Some(measure_motion(&mut tracer, options.open(scene, camera.as_deref())?)?);
            }
            Ok(found)
        });
        match measured {
            Ok(found) => {
                match &baseline {
                    Some(baseline) => print(format!("{}  {}", row(&found), compare(&found, baseline)))?,
                    None => print(row(&found))?,
                }
                print(counts_line(&found))?;
                say_notes(&found.notes);
                if arguments.stages {
                    print(stage_table(&found))?;
                }
                if let Some(Motion { squared_error, raw_squared_error, flicker }) = found.orbit {
                    let errors = format!("{squared_error:.4} ({raw_squared_error:.4} before denoising)");
                    print(format!("    in orbit: relative squared error {errors}, flicker {flicker:.5}"))?;
                }
                failures.extend(
                    found
                        .fault
                        .iter()
                        .map(|fault| format!("{}: the image is wrong, so its times mean nothing: {fault}", found.name)),
                );
                results.push(found);
            }
            Err(error) if error.is_device_lost() => return Err(error),
            Err(error) => failures.push(error.to_string()),
        }
    }
    print("Passes are trace/denoise/display. Bare is traversal without shading, in Mrays/s; the ratio is of the two.")?;
    if !software && arguments.scenes.is_empty() {
        let times: Vec<_> =
            PAPER.iter().filter_map(|(name, _, time)| Some(format!("{name} {} ms", (*time)?))).collect();
        print(format!("The paper, with other assets and on an RTX 3090, gives: {}.", times.join(", ")))?;
    }
    if let Some(other) =
        baseline.as_ref().map(|baseline| &baseline["device"]).filter(|name| **name != device.adapter.name)
    {
        say(format!("note: the baseline is from another device, {other}"));
    }
    Ok(Report {
        format: JSON_FORMAT,
        version: env!("CARGO_PKG_VERSION"),
        device: device.adapter.name.clone(),
        driver: device.adapter.driver.clone(),
        software,
        scenes: results,
        failures,
    })
}

/// As `husimi bench` with these scenes and no options but the device.
pub fn report_on(scenes: &[&str], device: Option<usize>) -> Result<Report> {
    measure_all(&Arguments { scenes: scenes.iter().map(PathBuf::from).collect(), device, ..Arguments::default() })
}

pub fn run(arguments: &Arguments) -> Result<()> {
    arguments.options.note_idle("bench", |key| IDLE_FLAGS.contains(&key));
    let report = measure_all(arguments)?;
    if let Some(path) = &arguments.json {
        save_json(path, &report)?;
    }
    ensure!(report.failures.is_empty(), "{}", report.failures.join("\n"));
    Ok(())
}
