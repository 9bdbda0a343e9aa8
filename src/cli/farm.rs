//! `husimi farm`: a Slurm job array over frames and sample ranges, and a merge that waits for it.

use super::progress::Progress;
use super::shots::{Batch, Shot};
use super::slurm::{self, shell_line};
use super::{say, units};
use crate::error::{Context, Result, ensure};
use crate::output::{Render, write_atomically};
use sha2::{Digest, Sha256};
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// Slurm's default limit on an array.
const MAX_TASKS: usize = 1000;
const DEFAULT_TASKS: usize = 8;

#[derive(clap::Args)]
pub struct Arguments {
    /// Sample ranges to split each image into [default: enough for 8 tasks in all]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    parts: Option<u32>,
    /// Slurm's partition
    #[arg(long, value_name = "NAME")]
    partition: Option<String>,
    /// GPUs for each task, such as 1 or rtx3090:1
    #[arg(long, value_name = "[TYPE:]N")]
    gpus: Option<String>,
    /// Slurm's generic resources for each task, such as gpu:1
    #[arg(long, value_name = "LIST")]
    gres: Option<String>,
    /// The time limit of each task: such as 2h, or in Slurm's own notation
    #[arg(long, value_name = "TIME")]
    time: Option<String>,
    /// One more option for sbatch, such as --sbatch=--account=optics
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true)]
    sbatch: Vec<String>,
    /// A folder that all nodes share, for parts, scripts and logs [default: the first output's name with .farm]
    #[arg(long, value_name = "FOLDER")]
    work: Option<PathBuf>,
    /// Submit and return; run the same command again to follow the jobs
    #[arg(long)]
    no_wait: bool,
    /// Print errors only
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    batch: Batch,
}

struct Image {
    shot: Shot,
    fingerprint: BTreeMap<String, String>,
    spp: u32,
    parts: Vec<(Range<u32>, PathBuf)>,
    /// Made by the merge job once it has written this very image.
    receipt: PathBuf,
    presentation: Vec<String>,
}

struct Farm<'a> {
    arguments: &'a Arguments,
    work: PathBuf,
    images: Vec<Image>,
}

fn holds(path: &Path, samples: &Range<u32>) -> bool {
    Render::samples_in(path).is_ok_and(|found| found.ranges() == std::slice::from_ref(samples))
}

fn digest(value: serde_json::Value) -> String {
    format!("{:x}", Sha256::digest(value.to_string()))[..12].to_owned()
}

impl Image {
    fn is_done(&self) -> bool {
        let whole = |exr: &PathBuf| {
            holds(exr, &(0..self.spp)) && Render::load(exr).is_ok_and(|render| render.fingerprint == self.fingerprint)
        };
        self.receipt.exists()
            && self.shot.outputs.iter().all(|output| output.exists())
            && self.shot.exr().is_none_or(whole)
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let farm = Farm::plan(arguments)?;
    let jobs_file = farm.work.join("jobs");
    let earlier: Vec<String> =
        std::fs::read_to_string(&jobs_file).unwrap_or_default().split_whitespace().map(str::to_owned).collect();
    if !earlier.is_empty() && !slurm::active_states(&earlier)?.is_empty() {
        farm.tell(format!("the jobs {} of an earlier run have not ended", earlier.join(" and ")));
        if arguments.no_wait {
            return Ok(());
        }
        farm.follow(&earlier)?;
    }
    let unfinished: Vec<&Image> = farm.images.iter().filter(|image| !image.is_done()).collect();
    if !unfinished.is_empty() {
        let jobs = farm.submit(&unfinished, &jobs_file)?;
        if arguments.no_wait {
            return Ok(());
        }
        farm.follow(&jobs)?;
    }
    let left = unfinished.iter().filter(|image| !image.is_done()).count();
    let parts = unfinished.iter().flat_map(|image| &image.parts);
    ensure!(
        left == 0,
        "{left} of {} images are not finished, with {} parts missing; the logs are in {}. Run the same command again to redo only those",
        farm.images.len(),
        parts.filter(|(samples, path)| !holds(path, samples)).count(),
        farm.work.display()
    );
    farm.tell(format!(
        "all {} images are finished; their parts in {} may be deleted",
        farm.images.len(),
        farm.work.display()
    ));
    Ok(())
}

impl<'a> Farm<'a> {
    /// Loads every scene here, so that a mistake shows before any job waits in the queue.
    fn plan(arguments: &'a Arguments) -> Result<Self> {
        let shots = arguments.batch.shots()?;
        let work = arguments.work.clone().unwrap_or_else(|| shots[0].outputs[0].with_extension("farm"));
        let work = std::path::absolute(&work).in_file(&work)?;
        let count = arguments.parts.unwrap_or(DEFAULT_TASKS.div_ceil(shots.len()) as u32);
        let mut images = Vec::new();
        let mut open = None;
        for shot in shots {
            let staged = shot.stage(&arguments.batch.options, &mut open)?;
            let settings = &staged.scene.settings;
            let outputs = shot.outputs.iter().map(|path| path.to_string_lossy()).collect::<Vec<_>>();
            let spp = settings.spp;
            let count = count.min(settings.spp);
            // A changed scene gets new names, so an old part is never taken for a new one.
            let name = digest(serde_json::json!([staged.fingerprint, outputs[0]]));
            let edge = |index: u32| (u64::from(spp) * u64::from(index) / u64::from(count)) as u32;
            let parts = (0..count).map(|index| {
                (edge(index)..edge(index + 1), work.join(format!("{name}-{}-{}.exr", edge(index), edge(index + 1))))
            });
            let presentation = [
                Some(format!("--exposure={}", settings.exposure)),
                settings.white.map(|white| format!("--white={white}")),
            ];
            let receipt = work.join(format!("{name}-{}.merged", digest(serde_json::json!([settings, outputs]))));
            let parts = parts.collect();
            let presentation = presentation.into_iter().flatten().collect();
            images.push(Image { shot, fingerprint: staged.fingerprint, spp, parts, receipt, presentation });
        }
        std::fs::create_dir_all(&work).in_file(&work)?;
        Ok(Self { arguments, work, images })
    }

    fn tell(&self, message: String) {
        if !self.arguments.quiet {
            say(message);
        }
    }

    /// A script that runs in the caller's folder, and logs to `<name>-<job>.log`.
    fn write_script(&self, name: &str, body: &[u8]) -> Result<PathBuf> {
        let path = self.work.join(format!("{name}.sh"));
        let here = std::env::current_dir().at("the current folder")?;
        let log = shell_line([self.work.join(name)]);
        let enter = shell_line([Path::new("cd"), &here]);
        let script = [
            b"#!/bin/sh\nexec >>",
            &log[..],
            b"\"-$SLURM_JOB_ID.log\" 2>&1\n",
            &enter,
            b" || exit\nstatus=0\n",
            body,
            b"exit $status\n",
        ];
        write_atomically(&path, &script.concat()).map(|()| path)
    }

    fn render_line(&self, program: &Path, shot: &Shot, (samples, path): &(Range<u32>, PathBuf)) -> Vec<u8> {
        let mut options = self.arguments.batch.options.as_arguments(shot.camera.as_deref());
        options.extend(shot.frame.map(|frame| format!("--frames={frame}")));
        options.extend([format!("--samples={samples:?}"), "--resume".into(), "-o".into()]);
        let words = [program.into(), "render".into()].into_iter().chain(options.into_iter().map(OsString::from));
        shell_line(words.chain([path.into(), "--".into(), shot.scene.clone().into()]))
    }

    fn slurm_options(&self, name: &str, with_gpus: bool) -> Vec<String> {
        let Arguments { partition, gpus, gres, time, sbatch, .. } = self.arguments;
        let minutes = |text: &String| {
            units::duration(text)
                .ok()
                .filter(|_| text.ends_with(char::is_alphabetic))
                .map(|time| time.as_secs().div_ceil(60))
        };
        let time = time.as_ref().map(|text| minutes(text).map_or(text.clone(), |minutes| minutes.to_string()));
        let named = [("partition", partition), ("time", &time), ("gpus", gpus), ("gres", gres)];
        let given = named[..if with_gpus { 4 } else { 2 }]
            .iter()
            .filter_map(|(key, value)| Some(format!("--{key}={}", value.as_ref()?)));
        [format!("--job-name=husimi-{name}")].into_iter().chain(given).chain(sbatch.iter().cloned()).collect()
    }

    fn submit(&self, images: &[&Image], jobs_file: &Path) -> Result<Vec<String>> {
        let program = std::env::current_exe().at("the husimi program")?;
        let mut renders = Vec::new();
        let mut merges = Vec::new();
        let mut jobs = Vec::<String>::new();
        for image in images {
            for part in
                image.parts.iter().filter(|(samples, path)| !(holds(path, samples) && Render::load(path).is_ok()))
            {
                // What stands under a part's name but is not that part is of no use.
                [&part.1, &image.receipt]
                    .into_iter()
                    .filter(|path| path.exists())
                    .try_for_each(|path| std::fs::remove_file(path).in_file(path))?;
                renders.push(self.render_line(&program, &image.shot, part));
            }
            let mut words: Vec<OsString> = vec![program.clone().into(), "merge".into()];
            words.extend(
                image.presentation.iter().map(Into::into).chain(image.parts.iter().map(|(_, path)| path.into())),
            );
            words
                .extend(image.shot.outputs.iter().flat_map(|output| ["-o".into(), Path::new(".").join(output).into()]));
            merges.extend(
                [&shell_line(words)[..], b" && : >", &shell_line([&image.receipt]), b" || status=1\n"].concat(),
            );
        }
        let mut merging = self.slurm_options("merge", self.arguments.batch.options.denoise);
        if !renders.is_empty() {
            let tasks: Vec<_> = renders.chunks(renders.len().div_ceil(MAX_TASKS)).collect();
            let mut body = b"case $SLURM_ARRAY_TASK_ID in\n".to_vec();
            for (index, lines) in tasks.iter().enumerate() {
                let (last, others) = lines.split_last().expect("a chunk is never empty");
                let others = others.iter().flat_map(|line| [line, b" || status=1\n".as_slice()].concat());
                body.extend(
                    format!("{index})\n").bytes().chain(others).chain([b"exec ", &last[..], b" ;;\n"].concat()),
                );
            }
            let options = [self.slurm_options("render", true), vec![format!("--array=0-{}", tasks.len() - 1)]].concat();
            jobs.push(slurm::submit(&self.write_script("render", &[&body[..], b"esac\n"].concat())?, &options)?);
            write_atomically(jobs_file, jobs[0].as_bytes())?;
            // Whatever becomes of one task, the images whose parts are all there get merged.
            merging.push(format!("--dependency=afterany:{}", jobs[0]));
        }
        jobs.push(slurm::submit(&self.write_script("merge", &merges)?, &merging)?);
        write_atomically(jobs_file, jobs.join(" ").as_bytes())?;
        let total: usize = self.images.iter().map(|image| image.parts.len()).sum();
        self.tell(format!(
            "submitted {} of {total} parts and a merge, as the jobs {}",
            renders.len(),
            jobs.join(" and ")
        ));
        Ok(jobs)
    }

    fn follow(&self, jobs: &[String]) -> Result<()> {
        let parts: Vec<_> = self.images.iter().flat_map(|image| &image.parts).collect();
        let count_done = || parts.iter().filter(|(_, path)| path.exists()).count();
        let before = count_done();
        let mut progress = Progress::new("farm", self.arguments.quiet);
        let mut pause = Duration::from_millis(500);
        loop {
            let states = slurm::active_states(jobs)?;
            let done = count_done();
            if states.is_empty() {
                return Ok(());
            }
            let running = states.iter().filter(|state| *state == "RUNNING").count();
            let share = done.saturating_sub(before) as f64 / (parts.len() - before).max(1) as f64;
            progress.show(share, &format!("{done} of {} parts done, {running} running", parts.len()));
            std::thread::sleep(pause);
            // A long job asks the controller less often.
            pause = pause.mul_f32(1.05).min(Duration::from_secs(20));
        }
    }
}
