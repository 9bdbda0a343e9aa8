//! `husimi selftest`.

mod cases;

use super::options::SceneOptions;
use super::units::show_duration;
use super::{JSON_FORMAT, bench, open_device, print, save_json, say};
use crate::error::{Context, Result, ensure, suggestion};
use crate::output::{Render, check_writable};
use crate::plural::counted;
use crate::render::instruments::shader_report::{ShaderReport, shader_report};
use crate::render::{BATCH_SUBMISSION, Tracer};
use crate::scene::render_keys::Whole;
use cases::{Case, Finding};
use clap::Parser;
use serde::Serialize;
use std::path::{Path, PathBuf};
use std::time::Instant;

#[derive(clap::Args)]
pub struct Arguments {
    /// Run only the cases whose names start so, such as core or grating
    #[arg(value_name = "PREFIX")]
    prefixes: Vec<String>,
    /// Write the results as JSON
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Write one JSON file for a bug report: the results, a benchmark and the shaders' statistics
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// A device's number from `husimi devices`
    #[arg(long, value_name = "N")]
    device: Option<usize>,
}

#[derive(Parser)]
#[command(no_binary_name = true)]
struct CaseOptions {
    #[command(flatten)]
    options: SceneOptions,
}

#[derive(Serialize)]
struct Report<'a> {
    format: u32,
    version: &'static str,
    system: String,
    device: &'a str,
    driver: &'a str,
    cases: Vec<Verdict>,
}

/// A part of a bug report, or why it could not be made.
#[derive(Serialize)]
#[serde(untagged)]
enum Part<T> {
    Made(T),
    Missing { error: String },
}

#[derive(Serialize)]
struct BugReport<'a> {
    #[serde(flatten)]
    results: &'a Report<'a>,
    bench: Part<bench::Report>,
    shaders: Part<ShaderReport>,
}

#[derive(Serialize)]
struct Verdict {
    name: String,
    source: String,
    passed: bool,
    seconds: f64,
    checks: Vec<Finding>,
    /// Why there is no image to check.
    error: Option<String>,
}

impl Verdict {
    fn lines(&self) -> String {
        let word = if self.passed { "ok  " } else { "FAIL" };
        let mut lines = vec![format!("{word} {:<36}{:>6.1} s  {}", self.name, self.seconds, self.source)];
        let missed = self.checks.iter().filter(|finding| !finding.passes()).map(Finding::to_string);
        lines.extend(missed.chain(self.error.clone()));
        lines.join("\n       ")
    }
}

fn choose(mut cases: Vec<Case>, prefixes: &[String]) -> Result<Vec<Case>> {
    for prefix in prefixes {
        let names = || cases.iter().map(|case| case.name.as_str());
        let exists = names().any(|name| name.starts_with(prefix));
        ensure!(exists, "no case's name starts with `{prefix}`{}", suggestion(prefix, names()));
    }
    cases.retain(|case| prefixes.is_empty() || prefixes.iter().any(|prefix| case.name.starts_with(prefix)));
    Ok(cases)
}

fn render_and_check(tracer: &mut Tracer, folder: &Path, case: &Case) -> Result<Vec<Finding>> {
    let mut options = CaseOptions::try_parse_from(&case.args).at(&case.name)?.options;
    options.keys.spp = Some(Whole(case.spp));
    let scene = options.open(&folder.join(&case.scene), options.camera.first().map(String::as_str))?.scene(None)?;
    tracer.load(&scene)?;
    let film = tracer.render(&scene.settings)?;
    let non_finite = film.total(film.layout.non_finite) as u64;
    ensure!(non_finite == 0, "{} gave no finite value", counted(non_finite, "sample"));
    let render = Render::of_film(film);
    case.checks.iter().map(|check| check.measure(&render)).collect()
}

fn part<T>(name: &str, made: Result<T>) -> Part<T> {
    made.map(Part::Made).unwrap_or_else(|error| {
        say(format!("note: the report has no `{name}`: {error}"));
        Part::Missing { error: error.to_string() }
    })
}

/// It is saved after each part, since a driver that is at fault may take the program with it.
fn save_bug_report(path: &Path, results: &Report, arguments: &Arguments) -> Result<()> {
    let error = "the program ended before this part".to_owned();
    let mut report =
        BugReport { results, bench: Part::Missing { error: error.clone() }, shaders: Part::Missing { error } };
    save_json(path, &report)?;
    let scenes: &[&str] = if arguments.prefixes.is_empty() { &[] } else { &["cd"] };
    report.bench = part("bench", bench::report_on(scenes, arguments.device));
    save_json(path, &report)?;
    report.shaders = part("shaders", shader_report(arguments.device));
    save_json(path, &report)?;
    print(format!("wrote {}", path.display()))
}

pub fn run(arguments: &Arguments) -> Result<()> {
    arguments.json.iter().chain(&arguments.report).try_for_each(|path| check_writable(path))?;
    let folder = tempfile::tempdir().at("a temporary folder")?;
    let cases = choose(cases::unpack(folder.path())?, &arguments.prefixes)?;
    let mut device = open_device(arguments.device, false)?;
    let adapter = device.adapter.clone();
    let mut report = Report {
        format: JSON_FORMAT,
        version: env!("CARGO_PKG_VERSION"),
        system: format!("{} {}", std::env::consts::OS, std::env::consts::ARCH),
        device: &adapter.name,
        driver: &adapter.driver,
        cases: Vec::new(),
    };
    print(format!("Husimi {} on {}\n{} ({})", report.version, report.system, report.device, report.driver))?;

    let start = Instant::now();
    let mut tracer = Tracer::new(&device, BATCH_SUBMISSION)?;
    for case in cases {
        let case_start = Instant::now();
        let outcome = render_and_check(&mut tracer, folder.path(), &case);
        let error = outcome.as_ref().err().cloned();
        let checks = outcome.unwrap_or_default();
        let verdict = Verdict {
            name: case.name,
            source: case.source,
            passed: error.is_none() && checks.iter().all(Finding::passes),
            seconds: case_start.elapsed().as_secs_f64(),
            checks,
            error: error.as_ref().map(ToString::to_string),
        };
        print(verdict.lines())?;
        report.cases.push(verdict);
        if error.is_some_and(|error| error.is_device_lost()) {
            // The other cases get a new device, if the driver gives one.
            let Ok(again) = open_device(arguments.device, true) else { break };
            device = again;
            tracer = Tracer::new(&device, BATCH_SUBMISSION)?;
        }
    }

    let failed = report.cases.iter().filter(|verdict| !verdict.passed).count();
    print(format!("{} passed and {failed} failed in {}", report.cases.len() - failed, show_duration(start.elapsed())))?;
    if let Some(path) = &arguments.json {
        save_json(path, &report)?;
    }
    drop(tracer);
    if let Some(path) = &arguments.report {
        save_bug_report(path, &report, arguments)?;
    }
    ensure!(failed == 0, "{} failed; please paste this report into a bug", counted(failed as u64, "case"));
    Ok(())
}
