//! `husimi farm`: a Slurm job array over frames and sample ranges, and a merge that waits for it.

mod plan;
mod scripts;

use super::progress::Progress;
use super::shots::Batch;
use super::slurm::{self, Job};
use super::{say, units};
use crate::error::{Context, Result, ensure};
use crate::output::write_atomically;
use plan::{Plan, PlannedImage};
use scripts::Scripts;
use std::path::PathBuf;
use std::time::Duration;

#[derive(clap::Args)]
pub struct Arguments {
    /// Sample ranges to split each image into [default: enough for 8 tasks in all]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    parts: Option<u32>,
    /// Tasks in the job array, which share the parts; the cluster's own limit applies too
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u32).range(1..))]
    max_tasks: u32,
    /// Tasks that run at one time [default: no limit]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    max_running: Option<u32>,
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
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true, value_parser = sbatch_option)]
    sbatch: Vec<String>,
    /// A folder that all nodes share, for parts, scripts and logs [default: the first output's name with .farm]
    #[arg(long, value_name = "FOLDER")]
    work: Option<PathBuf>,
    /// Submit and return; run the same command again to follow the jobs
    #[arg(long)]
    no_wait: bool,
    /// Print only errors and warnings
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    batch: Batch,
}

fn sbatch_option(text: &str) -> std::result::Result<String, &'static str> {
    // sbatch takes any unambiguous start of a long option.
    if text.starts_with("--ar") || text.starts_with("-a") {
        return Err("the farm makes the job array itself; use --max-tasks and --max-running");
    }
    Ok(text.to_owned())
}

/// A time with units becomes minutes. Anything else is in Slurm's own notation.
fn slurm_time(text: &str) -> String {
    match units::duration(text) {
        Ok(time) if text.ends_with(char::is_alphabetic) => time.as_secs().div_ceil(60).to_string(),
        _ => text.to_owned(),
    }
}

impl Arguments {
    fn tell(&self, message: String) {
        if !self.quiet {
            say(message);
        }
    }

    fn slurm_options(&self, name: &str, with_gpus: bool) -> Vec<String> {
        let mut options = vec![format!("--job-name=husimi-{name}")];
        options.extend(self.partition.iter().map(|partition| format!("--partition={partition}")));
        options.extend(self.time.iter().map(|time| format!("--time={}", slurm_time(time))));
        if with_gpus {
            options.extend(self.gpus.iter().map(|gpus| format!("--gpus={gpus}")));
            options.extend(self.gres.iter().map(|gres| format!("--gres={gres}")));
        }
        options.extend(self.sbatch.iter().cloned());
        options
    }
}

struct Farm<'a> {
    arguments: &'a Arguments,
    plan: Plan,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let farm = Farm { arguments, plan: Plan::new(arguments)? };
    let earlier = farm.recorded_jobs();
    if !slurm::active_states(&earlier)?.is_empty() {
        arguments.tell(format!("the jobs {} of an earlier run have not ended", job_numbers(&earlier)));
        if arguments.no_wait {
            return Ok(());
        }
        farm.follow(&earlier)?;
    }
    let unfinished: Vec<&PlannedImage> = farm.plan.images.iter().filter(|image| !image.is_done()).collect();
    if !unfinished.is_empty() {
        let jobs = farm.submit(&unfinished)?;
        if arguments.no_wait {
            return Ok(());
        }
        farm.follow(&jobs)?;
    }
    let total = farm.plan.images.len();
    let work = farm.plan.work.display();
    let left: Vec<_> = unfinished.into_iter().filter(|image| !image.is_done()).collect();
    ensure!(
        left.is_empty(),
        "{} of {total} images are not finished, with {} parts missing; the logs are in {work}. \
         Run the same command again to redo only those",
        left.len(),
        left.iter().map(|image| image.missing_parts().len()).sum::<usize>()
    );
    arguments.tell(format!("all {total} images are finished; their parts in {work} may be deleted"));
    Ok(())
}

fn job_numbers(jobs: &[Job]) -> String {
    jobs.iter().map(|job| job.number.to_string()).collect::<Vec<_>>().join(" and ")
}

impl Farm<'_> {
    fn jobs_file(&self) -> PathBuf {
        self.plan.work.join("jobs")
    }

    fn recorded_jobs(&self) -> Vec<Job> {
        let text = std::fs::read_to_string(self.jobs_file()).unwrap_or_default();
        text.split_whitespace().filter_map(Job::parse).collect()
    }

    fn record(&self, jobs: &[Job]) -> Result<()> {
        let words: Vec<String> = jobs.iter().map(Job::to_string).collect();
        write_atomically(&self.jobs_file(), words.join(" ").as_bytes())
    }

    fn submit(&self, images: &[&PlannedImage]) -> Result<Vec<Job>> {
        let scripts = Scripts {
            program: std::env::current_exe().at("the husimi program")?,
            folder: std::env::current_dir().at("the current folder")?,
            work: &self.plan.work,
        };
        let mut renders = Vec::new();
        for image in images {
            let missing = image.missing_parts();
            image.clear_for(&missing)?;
            renders.extend(missing.iter().map(|part| scripts.render_line(&self.arguments.batch.options, image, part)));
        }
        let mut jobs = Vec::new();
        if !renders.is_empty() {
            jobs.push(self.submit_renders(&scripts, &renders)?);
            self.record(&jobs)?;
        }
        jobs.push(self.submit_merge(&scripts, images, jobs.first())?);
        self.record(&jobs)?;
        self.arguments.tell(format!(
            "submitted {} of {} parts and a merge, as the jobs {}",
            renders.len(),
            self.plan.parts().count(),
            job_numbers(&jobs)
        ));
        Ok(jobs)
    }

    fn submit_renders(&self, scripts: &Scripts, renders: &[Vec<u8>]) -> Result<Job> {
        let Arguments { max_tasks, max_running, sbatch, .. } = self.arguments;
        let limit = slurm::array_limit(sbatch).map_or(*max_tasks, |limit| limit.min(*max_tasks));
        ensure!(limit > 0, "this cluster allows no job arrays: its MaxArraySize is 0");
        let tasks = scripts::tasks(renders, limit as usize);
        let throttle = max_running.map(|count| format!("%{count}")).unwrap_or_default();
        let mut options = self.arguments.slurm_options("render", true);
        options.push(format!("--array=0-{}{throttle}", tasks.len() - 1));
        slurm::submit(&scripts.write_render(&tasks)?, &options)
    }

    fn submit_merge(&self, scripts: &Scripts, images: &[&PlannedImage], renders: Option<&Job>) -> Result<Job> {
        let denoises = images.iter().any(|image| image.settings.denoise);
        let mut options = self.arguments.slurm_options("merge", denoises);
        if let Some(renders) = renders {
            // Whatever becomes of one task, the images whose parts are all there get merged.
            options.push(format!("--dependency=afterany:{}", renders.number));
            options.extend(renders.cluster_option());
        }
        slurm::submit(&scripts.write_merge(images)?, &options)
    }

    fn follow(&self, jobs: &[Job]) -> Result<()> {
        let total = self.plan.parts().count();
        let count_done = || self.plan.parts().filter(|part| part.path.exists()).count();
        let before = count_done();
        let mut progress = Progress::new("farm", self.arguments.quiet);
        let mut pause = Duration::from_millis(500);
        loop {
            let states = slurm::active_states(jobs).at("the jobs go on, and the same command follows them again")?;
            if states.is_empty() {
                return Ok(());
            }
            let done = count_done();
            let running = states.iter().filter(|state| *state == "RUNNING").count();
            let share = done.saturating_sub(before) as f64 / (total - before).max(1) as f64;
            progress.show(share, &format!("{done} of {total} parts done, {running} running"));
            std::thread::sleep(pause);
            // A long job asks the controller less often.
            pause = pause.mul_f32(1.05).min(Duration::from_secs(20));
        }
    }
}
