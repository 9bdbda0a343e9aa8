//! `husimi render`.

use super::checkpoints::{Job, Schedule, warn_of_non_finite};
use super::shots::{Batch, Shot};
use super::units::{counted, show_duration};
use super::{open_device, save_json, say};
use crate::error::{Context, Error, Result, ensure};
use crate::output::check_writable;
use crate::render::{BATCH_SUBMISSION, Tracer, post};
use crate::scene::Source;
use serde_json::{Value, json};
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
    /// A device's number from `husimi devices`
    #[arg(long, value_name = "N")]
    device: Option<usize>,
    #[command(flatten)]
    batch: Batch,
}

/// What lasts from one image of a batch to the next.
struct Session<'a> {
    arguments: &'a Arguments,
    tracer: Option<Tracer>,
    open: Option<(PathBuf, Source)>,
    printed_notes: HashSet<String>,
    /// The exposure of an animation's first frame, which the others keep.
    white: Option<((PathBuf, Option<String>), f32)>,
    interrupted: Arc<AtomicBool>,
    device_unusable: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let shots = arguments.batch.shots()?;
    arguments.report.iter().try_for_each(|path| check_writable(path))?;
    let interrupted = Arc::new(AtomicBool::new(false));
    // A second Ctrl-C ends the program at once.
    signal_hook::flag::register_conditional_shutdown(SIGINT, 1, interrupted.clone()).at("signals")?;
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, interrupted.clone()).at("signals")?;
    }
    // A file size limit then fails the write, as a full disk does, and does not kill.
    #[cfg(unix)]
    signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default()).at("signals")?;
    let mut session = Session {
        arguments,
        tracer: None,
        open: None,
        printed_notes: HashSet::new(),
        white: None,
        interrupted,
        device_unusable: false,
    };
    let mut entries = Vec::new();
    let mut failures = Vec::<(String, Error)>::new();
    for shot in &shots {
        let mut entry = json!({ "scene": shot.scene.to_string_lossy(), "camera": shot.camera, "frame": shot.frame, "status": "skipped" });
        if !session.device_unusable
            && !session.interrupted.load(Ordering::Relaxed)
            && let Err(error) = session.render(shot, &mut entry)
        {
            entry["status"] = json!("failed");
            entry["error"] = json!(error.to_string());
            session.device_unusable |= error.is_device_lost();
            if shots.len() > 1 && session.printed_notes.insert(error.to_string()) {
                say(format!("error: {error}"));
            }
            failures.push((shot.label(), error));
        }
        entries.push(entry);
    }
    let done = entries.iter().filter(|entry| entry["status"] == "done").count();
    if let Some(path) = &arguments.report {
        let device = session.tracer.as_ref().map(|tracer| &tracer.device.adapter.name);
        save_json(
            path,
            &json!({ "format": 1, "version": env!("CARGO_PKG_VERSION"), "device": device, "images": entries }),
        )?;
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

impl Session<'_> {
    fn render(&mut self, shot: &Shot, entry: &mut Value) -> Result<()> {
        let start = Instant::now();
        let Arguments { schedule, batch, device, .. } = self.arguments;
        let staged = shot.stage(&batch.options, &mut self.open)?;
        let tracer = match &mut self.tracer {
            Some(tracer) => tracer,
            empty => empty.insert(Tracer::new(
                &open_device(*device, schedule.quiet).inspect_err(|_| self.device_unusable = true)?,
                BATCH_SUBMISSION,
            )?),
        };
        let named = |error: Error| {
            if error.to_string().contains(&*shot.scene.to_string_lossy()) {
                error
            } else {
                error.at(shot.scene.display())
            }
        };
        let notes = [&staged.scene.notes[..], &tracer.load(&staged.scene).map_err(named)?.notes].concat();
        for note in notes.iter().filter(|note| !schedule.quiet && self.printed_notes.insert((*note).clone())) {
            say(format!("note: {note}"));
        }
        let job = Job {
            shot,
            staged: &staged,
            schedule,
            spp_given: batch.options.spp.is_some(),
            interrupted: &self.interrupted,
        };
        let sampling_start = Instant::now();
        let compiled_before = tracer.compile_time;
        let mut render = job.sample(tracer)?;
        let compiling = tracer.compile_time - compiled_before;
        let sampling = sampling_start.elapsed().saturating_sub(compiling);
        let mut denoiser = None;
        // A part is denoised once it has been merged.
        if staged.scene.settings.denoise && schedule.samples.is_none() {
            let denoised = post::denoise(&render.film, || Ok(tracer.device.clone()));
            let (colours, name) = denoised.inspect_err(|_| drop(render.save_exr(&job.checkpoint_path())))?;
            render.denoised = Some(colours);
            denoiser = Some(name);
        }
        let sequence = (shot.scene.clone(), shot.camera.clone());
        let white =
            self.white.take().filter(|(own, _)| *own == sequence).map_or_else(|| render.white(), |(_, white)| white);
        self.white = Some((sequence, white));
        job.deliver(&render, white)?;

        let film = &render.film;
        let outputs = shot.outputs.iter().map(|path| path.to_string_lossy()).collect::<Vec<_>>();
        let results = json!({
            "status": "done",
            "outputs": outputs,
            "size": film.settings.crop_size(),
            "samples": film.samples.count(),
            "non_finite": warn_of_non_finite(&shot.label(), film),
            "seconds": start.elapsed().as_secs_f64(),
            "compiling_seconds": compiling.as_secs_f64(),
            "sampling_seconds": sampling.as_secs_f64(),
            "white": white,
            "denoiser": denoiser,
            "notes": notes,
        });
        results.as_object().into_iter().flatten().for_each(|(key, value)| entry[key] = value.clone());
        if !schedule.quiet {
            say(format!(
                "{}: {} in {}; wrote {}",
                shot.label(),
                counted(film.samples.count(), "sample"),
                show_duration(start.elapsed()),
                outputs.join(" and ")
            ));
        }
        Ok(())
    }
}
