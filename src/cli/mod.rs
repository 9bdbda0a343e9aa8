//! The command line: one file for each command.

mod beams;
mod bench;
mod checkpoints;
mod devices;
mod export;
mod farm;
mod guard;
mod info;
mod material;
mod merge;
mod metering;
mod options;
mod progress;
mod render;
mod report;
mod results;
mod selftest;
mod shots;
mod slits;
mod slurm;
mod sweep;
mod turntable;
mod units;
mod view;

use crate::error::{Context, Result};
use crate::gpu::Device;
use clap::{CommandFactory, Parser, Subcommand};
use std::fmt::Display;
use std::io::Write;
use std::process::ExitCode;
use std::sync::Arc;

/// The version of the JSON that the commands write.
const JSON_FORMAT: u32 = 1;

/// A wave-optics path tracer on Vulkan's hardware ray tracing.
#[derive(Parser)]
#[command(name = "husimi", version, after_help = "Try: husimi render cd -o cd.png")]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Render scenes to EXR and PNG
    Render(render::Arguments),
    /// Explore and edit a scene in a live viewport
    View(view::Arguments),
    /// Measure frame times
    Bench(bench::Arguments),
    /// Join partial renders
    Merge(merge::Arguments),
    /// Render on a Slurm cluster
    Farm(farm::Arguments),
    /// Measure a material on the device, to CSV and a plot
    Material(material::Arguments),
    /// List the segments of a scene's lasers
    Beams(beams::Arguments),
    /// Run the double-slit experiment
    Slits(slits::Arguments),
    /// Check this device against scenes whose answers are known
    Selftest(selftest::Arguments),
    /// Say what a scene holds
    Info(info::Arguments),
    /// List the Vulkan devices, and why some do not serve
    Devices(devices::Arguments),
    /// Write a built-in scene as TOML and GLB, for editing
    Export(export::Arguments),
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
}

/// Runs the `husimi` command. It is no part of the library's API.
pub fn command_line() -> ExitCode {
    command_line_from(std::env::args_os().collect())
}

/// The first word is the program's name.
pub fn command_line_from(words: Vec<std::ffi::OsString>) -> ExitCode {
    // A file size limit then fails the write, as a full disk does, and does not kill.
    #[cfg(unix)]
    signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default()).ok();
    let result = match Arguments::parse_from(words).command {
        Command::Render(arguments) => render::run(&arguments),
        Command::View(arguments) => view::run(arguments),
        Command::Bench(arguments) => bench::run(&arguments),
        Command::Merge(arguments) => merge::run(&arguments),
        Command::Farm(arguments) => farm::run(&arguments),
        Command::Material(arguments) => material::run(&arguments),
        Command::Beams(arguments) => beams::run(&arguments),
        Command::Slits(arguments) => slits::run(&arguments),
        Command::Selftest(arguments) => selftest::run(&arguments),
        Command::Info(arguments) => info::run(&arguments),
        Command::Devices(arguments) => devices::run(&arguments),
        Command::Export(arguments) => export::run(&arguments),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "husimi", &mut script);
            print(String::from_utf8_lossy(&script))
        }
    };
    result.map_or_else(
        |error| {
            say(format!("error: {error}"));
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

/// Exits with status 2, as clap does for the mistakes that it can see.
fn usage_error(message: impl Display) -> ! {
    clap::Error::raw(clap::error::ErrorKind::ValueValidation, format!("{message}\n")).exit()
}

/// To standard error, whose closing is no reason to stop a render.
fn say(message: impl Display) {
    let _ = writeln!(std::io::stderr(), "{message}");
}

fn say_notes<'a>(notes: impl IntoIterator<Item = &'a String>) {
    notes.into_iter().for_each(|note| say(format!("note: {note}")));
}

/// To standard output. A reader that has had enough is no error.
fn print(text: impl Display) -> Result<()> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => Ok(()),
        other => other.at("standard output"),
    }
}

fn print_json(value: &impl serde::Serialize) -> Result<()> {
    print(serde_json::to_string_pretty(value).at("standard output")?)
}

fn open_device(index: Option<usize>, quiet: bool) -> Result<Arc<Device>> {
    let device = Device::open(index)?;
    if device.adapter.is_software() && index.is_none() && !quiet {
        say("note: no GPU here can trace rays, so this runs on the processor, on Mesa's software driver");
    }
    Ok(device)
}

fn save_json(path: &std::path::Path, value: &impl serde::Serialize) -> Result<()> {
    let text = serde_json::to_string_pretty(value).in_file(path)?;
    crate::output::write_atomically(path, (text + "\n").as_bytes())
}
