//! `husimi render`.

use super::checkpoints::{Job, Schedule, warn_of_non_finite};
use super::metering::white_of_animation;
use super::progress::Progress;
use super::report::{Entry, Finished, Report, Status};
use super::shots::{Batch, Shot};
use super::sweep::Sweep;
use super::units::show_duration;
use super::{JSON_FORMAT, open_device, print, save_json, say};
use crate::error::{Context, Error, Result, ensure};
use crate::layout::CHANNEL_PATHS;
use crate::output::crowded_layer_note;
use crate::plural::counted;
use crate::render::totals::Totals;
use crate::render::{BATCH_SUBMISSION, Film, Tracer, denoising};
use crate::scene::Source;
use signal_hook::consts::{SIGINT, SIGTERM};
use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    schedule: Schedule,
    /// Write a JSON report on every image to this file
    #[arg(long, visible_alias = "json", value_name = "FILE")]
    report: Option<PathBuf>,
    /// Render N images in which a scene key runs from A to B, and write a table of their totals: to the -o that is a
    /// .csv file and no pattern, or else to sweep.csv
    #[arg(long, value_name = "KEY=A..B:N")]
    sweep: Option<Sweep>,
    /// Give all images the automatic exposure of the first
    #[arg(long, conflicts_with = "samples")]
    same_exposure: bool,
    /// A device's number from `husimi devices`
    #[arg(long, value_name = "N")]
    device: Option<usize>,
    /// Refuse a scene whose fingerprint has another digest. A farm gives this to its tasks
    #[arg(long, value_name = "DIGEST", hide = true)]
    planned: Option<String>,
    #[command(flatten)]
    batch: Batch,
}

/// The exposure of an animation, which all its frames share.
struct SequenceExposure {
    scene: PathBuf,
    camera: Option<String>,
    white: Option<f32>,
}

/// What lasts from one image of a batch to the next.
struct Session<'a> {
    arguments: &'a Arguments,
    tracer: Option<Tracer>,
    open: Option<(PathBuf, Source)>,
    printed_notes: HashSet<String>,
    exposure: Option<SequenceExposure>,
    /// With `--same-exposure`.
    first_white: Option<f32>,
    interrupted: Arc<AtomicBool>,
    device_unusable: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let table = arguments.sweep.as_ref().map(|_| arguments.batch.table_path());
    let other_outputs = [arguments.report.as_slice(), table.as_slice()].concat();
    let shots = arguments.batch.shots_beside(&other_outputs, arguments.sweep.as_ref())?;
    let interrupted = Arc::new(AtomicBool::new(false));
    // A second Ctrl-C ends the program at once.
    signal_hook::flag::register_conditional_shutdown(SIGINT, 1, interrupted.clone()).at("signals")?;
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, interrupted.clone()).at("signals")?;
    }
    let mut session = Session {
        arguments,
        tracer: None,
        open: None,
        printed_notes: HashSet::new(),
        exposure: None,
        first_white: None,
        interrupted,
        device_unusable: false,
    };
    let mut entries = Vec::new();
    let mut failures = Vec::<(String, Error)>::new();
    for shot in &shots {
        let mut status = Status::Skipped;
        if !session.device_unusable && !session.interrupted.load(Ordering::Relaxed) {
            match session.render(shot) {
                Ok(finished) => status = Status::Done(finished),
                Err(error) => {
                    status = Status::Failed { error: error.to_string() };
                    session.device_unusable |= error.is_device_lost();
                    if shots.len() > 1 && session.printed_notes.insert(error.to_string()) {
                        say(format!("error: {error}"));
                    }
                    failures.push((shot.label(), error));
                }
            }
        }
        let scene = shot.scene.to_string_lossy().into_owned();
        entries.push(Entry { scene, camera: shot.camera.clone(), frame: shot.frame, step: shot.step.clone(), status });
    }
    let done = entries.iter().filter(|entry| matches!(entry.status, Status::Done(_))).count();
    if let Some((sweep, path)) = arguments.sweep.as_ref().zip(table).filter(|_| done > 0) {
        sweep.write_table(&path, &entries)?;
        if !arguments.schedule.quiet {
            say(format!("wrote the totals to {}", path.display()));
        }
    }
    if let Some(path) = &arguments.report {
        let device = session.tracer.as_ref().map(|tracer| tracer.device.adapter.name.as_str());
        save_json(path, &Report { format: JSON_FORMAT, version: env!("CARGO_PKG_VERSION"), device, images: &entries })?;
    }
    if let ([_], [(_, error)]) = (&shots[..], &failures[..]) {
        return Err(error.clone());
    }
    let failed: Vec<_> = failures.iter().take(10).map(|(label, _)| label.as_str()).collect();
    let summary = format!("{done} of {} images rendered", shots.len());
    ensure!(failures.is_empty(), "{summary}, {} failed: {}", failures.len(), failed.join("; "));
    ensure!(done == shots.len(), "interrupted: {summary}. Add --resume to go on");
    if shots.len() > 1 && !arguments.schedule.quiet {
        say(summary);
    }
    Ok(())
}

fn show_samples(film: &Film) -> String {
    match film.settings.noise {
        Some(_) => format!("{:.0} samples on average", film.total(CHANNEL_PATHS) / film.pixels().len() as f64),
        None => counted(film.samples.count(), "sample"),
    }
}

/// Puts a scene on the device.
fn load(tracer: &mut Tracer, job: &Job) -> Result<()> {
    let mut progress = Progress::new(&job.shot.label(), job.schedule.quiet);
    let loaded = tracer.load_watched(&job.staged.scene, &mut |step| {
        progress.show_step(step);
        !job.interrupted.load(Ordering::Relaxed)
    });
    ensure!(!job.interrupted.load(Ordering::Relaxed), "interrupted before any new sample");
    match loaded {
        Ok(_) => Ok(()),
        Err(error) if error.file().is_some() => Err(error),
        Err(error) => Err(error.in_file(&job.shot.scene)),
    }
}

impl Session<'_> {
    fn render(&mut self, shot: &Shot) -> Result<Finished> {
        let start = Instant::now();
        let Arguments { schedule, batch, device, planned, .. } = self.arguments;
        let mut staged = shot.stage(&batch.options, &mut self.open)?;
        ensure!(
            planned.as_ref().is_none_or(|digest| *digest == staged.fingerprint.digest()),
            "{}: the scene changed since the farm was planned",
            shot.scene.display()
        );
        let tracer = match &mut self.tracer {
            Some(tracer) => tracer,
            empty => empty.insert(Tracer::new(
                &open_device(*device, schedule.quiet).inspect_err(|_| self.device_unusable = true)?,
                BATCH_SUBMISSION,
            )?),
        };
        let is_part = schedule.samples.is_some();
        let is_turning = shot.turntable.is_some();
        let is_film = is_turning || (shot.frame.is_some() && staged.scene.duration > 0.0);
        staged.scene.settings.white = staged.scene.settings.white.or(self.first_white);
        // A part hands the exposure on to `merge`.
        if is_film && staged.scene.settings.white.is_none() && (shot.is_exposed(&staged.scene.settings) || is_part) {
            if self.exposure.as_ref().is_none_or(|kept| kept.scene != shot.scene || kept.camera != shot.camera) {
                let white = white_of_animation(tracer, &mut staged.source, staged.scene.duration, is_turning)?;
                self.exposure =
                    Some(SequenceExposure { scene: shot.scene.clone(), camera: shot.camera.clone(), white });
            }
            staged.scene.settings.white = self.exposure.as_ref().and_then(|kept| kept.white);
        }
        let mut notes = staged.scene.notes.clone();
        notes.extend(batch.idle_notes(shot, &staged.scene.settings, is_part));
        notes.extend(shot.exr().and_then(|_| crowded_layer_note(&staged.scene.settings)));
        let job = Job {
            shot,
            staged: &staged,
            schedule,
            spp_given: batch.options.keys.spp.is_some(),
            interrupted: &self.interrupted,
            notes: &notes,
        };
        let mut print_new = |notes: &[String]| {
            for note in notes {
                if !schedule.quiet && self.printed_notes.insert(note.clone()) {
                    say(format!("note: {note}"));
                }
            }
        };
        print_new(&notes);
        load(tracer, &job)?;
        print_new(&tracer.notes());

        let sampling_start = Instant::now();
        let compiled_before = tracer.compile_time;
        let mut render = job.sample(tracer)?;
        let compiling = tracer.compile_time - compiled_before;
        let sampling = sampling_start.elapsed().saturating_sub(compiling);
        print_new(&render.notes);
        print_new(render.film.note_on_noise().filter(|_| !is_part).as_slice());

        let mut denoiser = None;
        // A part is denoised once it has been merged.
        if staged.scene.settings.denoise && !is_part {
            let denoised = denoising::denoise(&render.film, || Ok(tracer.device.clone()));
            let (colours, name) = denoised.inspect_err(|_| drop(render.save_exr(&shot.checkpoint_path())))?;
            render.denoised = Some(colours);
            denoiser = Some(name.to_owned());
        }
        let white = render.white();
        self.first_white = self.first_white.or(self.arguments.same_exposure.then_some(white));
        job.deliver(&render, white)?;

        let film = &render.film;
        let finished = Finished {
            outputs: shot.outputs.iter().map(|path| path.to_string_lossy().into_owned()).collect(),
            size: film.settings.crop_size(),
            samples: film.samples.count(),
            non_finite: warn_of_non_finite(&shot.label(), film),
            seconds: start.elapsed().as_secs_f64(),
            compiling_seconds: compiling.as_secs_f64(),
            sampling_seconds: sampling.as_secs_f64(),
            white,
            totals: Totals::of(film),
            denoiser,
            notes: render.notes.clone(),
        };
        if !schedule.quiet {
            let wrote = if shot.outputs.is_empty() { "" } else { "; wrote " };
            let files = finished.outputs.join(" and ");
            say(format!(
                "{}: {} in {}{wrote}{files}",
                shot.label(),
                show_samples(film),
                show_duration(start.elapsed())
            ));
            if shot.picture().is_some() {
                render
                    .false_colour_scale(white)
                    .inspect(|scale| say(format!("the PNG's false colours run from {}", scale.label())));
            }
            finished.totals.power.map_or(Ok(()), |power| print(format!("{}: {power}", shot.label())))?;
        }
        Ok(finished)
    }
}
