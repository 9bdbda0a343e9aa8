//! Rendering one image without ever losing it: checkpoints, signals and resuming.

use super::progress::Progress;
use super::say;
use super::shots::{Shot, Staged};
use super::units::{self, show_ranges};
use crate::error::{Context, Result, bail, ensure};
use crate::output::{Format, Render};
use crate::plural::counted;
use crate::render::{Film, Tracer};
use crate::scene::render_keys::ExrKind;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(60);

#[derive(clap::Args)]
pub struct Schedule {
    /// Render only the samples A to B-1, for `husimi merge`
    #[arg(long, value_name = "A..B", value_parser = units::range)]
    pub samples: Option<Range<u32>>,
    /// Stop each image after this long, such as 90s; without --spp, sample until then
    #[arg(long, value_name = "TIME", value_parser = units::duration)]
    time: Option<Duration>,
    /// How often progress is saved [default: 60s]
    #[arg(long, value_name = "TIME", value_parser = units::duration)]
    checkpoint: Option<Duration>,
    /// Go on from what the same command saved, or add samples to its finished image
    #[arg(long)]
    resume: bool,
    /// Print errors and warnings only
    #[arg(short, long)]
    pub quiet: bool,
}

pub struct Job<'a> {
    pub shot: &'a Shot,
    pub staged: &'a Staged,
    pub schedule: &'a Schedule,
    /// Whether `--spp` was given.
    pub spp_given: bool,
    pub interrupted: &'a AtomicBool,
    /// What is known before the first sample.
    pub notes: &'a [String],
}

impl Job<'_> {
    fn wanted(&self) -> Range<u32> {
        let open_ended = self.schedule.time.is_some() && !self.spp_given && self.staged.scene.settings.noise.is_none();
        self.schedule.samples.clone().unwrap_or(0..if open_ended { u32::MAX } else { self.staged.scene.settings.spp })
    }

    /// The output that holds all of the film. A part's EXR always does.
    fn raw_exr(&self) -> Option<&PathBuf> {
        let is_raw = self.staged.scene.settings.finish.exr == ExrKind::Raw || self.schedule.samples.is_some();
        self.shot.exr().filter(|_| is_raw)
    }

    fn starting_point(&self) -> Result<Render> {
        let Staged { source, scene, fingerprint } = self.staged;
        let empty = Render::new(source, scene, Film::new(&scene.settings));
        let mut render = Render { fingerprint: fingerprint.clone(), notes: self.notes.to_vec(), ..empty };
        let checkpoint = self.shot.checkpoint_path();
        let saved = [Some(&checkpoint), self.raw_exr()].into_iter().flatten().find(|path| path.exists());
        match saved {
            Some(path) if self.schedule.resume => {
                let old = Render::load(path)?;
                old.fingerprint
                    .check_same(fingerprint)
                    .at(format!("{}: cannot resume, because the scene or its settings changed", path.display()))?;
                let has = old.film.samples.ranges();
                let wanted = self.wanted();
                let fits = has.iter().all(|range| wanted.start <= range.start && range.end <= wanted.end);
                ensure!(
                    fits,
                    "{}: cannot resume: it holds the samples {}, beyond the {wanted:?} asked for",
                    path.display(),
                    show_ranges(has)
                );
                render.film.add(&old.film);
                render.add_notes(old.notes);
                self.tell(format!(
                    "resuming from {} with {}",
                    path.display(),
                    counted(old.film.samples.count(), "sample")
                ));
            }
            None if self.schedule.resume => {
                self.tell(format!("note: nothing is saved at {}, so this starts afresh", checkpoint.display()))
            }
            _ if checkpoint.exists() => {
                // A forgotten --resume must not cost the hours behind a checkpoint.
                let spare = (1..)
                    .map(|number| checkpoint.with_extension(format!("checkpoint-{number}")))
                    .find(|path| !path.exists())
                    .unwrap_or_default();
                std::fs::rename(&checkpoint, &spare).in_file(&checkpoint)?;
                self.tell(format!(
                    "note: starting afresh without --resume; the earlier progress is kept as {}",
                    spare.display()
                ));
            }
            _ => {}
        }
        Ok(render)
    }

    fn tell(&self, message: String) {
        if !self.schedule.quiet {
            say(message);
        }
    }

    fn save_progress(&self, tracer: &Tracer, render: &Render) -> Result<u64> {
        let mut snapshot = render.clone();
        tracer.peek(&mut snapshot.film)?;
        snapshot.add_notes(tracer.notes());
        snapshot.save_exr(&self.shot.checkpoint_path()).map(|()| snapshot.film.samples.count())
    }

    /// The tracer has the scene loaded.
    pub fn sample(&self, tracer: &mut Tracer) -> Result<Render> {
        let mut render = self.starting_point()?;
        let missing = render.film.samples.missing(self.wanted());
        let before = render.film.samples.count();
        let total: u64 = missing.iter().map(|range| range.len() as u64).sum();
        let mut progress = Progress::new(&self.shot.label(), self.schedule.quiet);
        let prepared = total == 0
            || tracer.prepare(&mut |step| {
                progress.show_step(step);
                !self.interrupted.load(Ordering::Relaxed)
            })?;
        ensure!(prepared, "interrupted before any new sample");
        render.film.check_room_to_finish().in_file(&self.shot.scene)?;
        progress.start_clock();
        let start = Instant::now();
        let mut saved_at = start;
        let mut done = 0;
        'all: for mut range in missing {
            while !range.is_empty() {
                let count = tracer.advance(&mut render.film, range.clone())?;
                range.start += count;
                done += u64::from(count);
                let time_share = self.schedule.time.map_or(0.0, |limit| start.elapsed().div_duration_f64(limit));
                if time_share >= 1.0 || done == total {
                    break 'all;
                }
                progress.show(time_share.max(done as f64 / total as f64), &counted(before + done, "sample"));
                if self.interrupted.load(Ordering::Relaxed) {
                    let count = self.save_progress(tracer, &render)?;
                    bail!(
                        "interrupted; saved {} in {}. Add --resume to go on",
                        counted(count, "sample"),
                        self.shot.checkpoint_path().display()
                    );
                }
                if saved_at.elapsed() >= self.schedule.checkpoint.unwrap_or(CHECKPOINT_INTERVAL) {
                    // Space may be freed before the end, so the render goes on.
                    if let Err(error) = self.save_progress(tracer, &render) {
                        say(format!("warning: {error}; the last good checkpoint is kept"));
                    }
                    saved_at = Instant::now();
                }
            }
        }
        render.add_notes(tracer.notes());
        tracer.flush(&mut render.film).map(|()| render)
    }

    /// Writes the outputs. A PNG cannot be resumed, so whoever asked for checkpoints keeps one.
    pub fn deliver(&self, render: &Render, white: f32) -> Result<()> {
        let checkpoint = self.shot.checkpoint_path();
        let save = |output: &PathBuf| match self.raw_exr() {
            Some(_) if Format::of(output) == Some(Format::Exr) => render.save_exr(output),
            _ => render.save(output, white),
        };
        if let Err(error) = self.shot.outputs.iter().try_for_each(save) {
            let kept = render.save_exr(&checkpoint).is_ok() || checkpoint.exists();
            bail!(
                "{error}{}",
                if kept { format!("; --resume goes on from {}", checkpoint.display()) } else { String::new() }
            );
        }
        if self.raw_exr().is_none() && (self.schedule.resume || self.schedule.checkpoint.is_some()) {
            return render.save_exr(&checkpoint);
        }
        if checkpoint.exists() { std::fs::remove_file(&checkpoint).in_file(&checkpoint) } else { Ok(()) }
    }
}

pub fn warn_of_non_finite(label: &str, film: &Film) -> u64 {
    let count = film.total(film.layout.non_finite) as u64;
    if count > 0 {
        say(format!("warning: {label}: {} came out not finite, and so black", counted(count, "sample")));
    }
    count
}
