//! `husimi devices`.

use super::{JSON_FORMAT, print, print_json};
use crate::error::Result;
use crate::gpu::{Adapter, adapters, pick};
use crate::render::instruments::shader_report::shader_report;

#[derive(clap::Args)]
pub struct Arguments {
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Compile the shaders with every feature on, and print the driver's statistics as JSON
    #[arg(long)]
    shaders: bool,
    /// The device to compile for
    #[arg(long, value_name = "N", requires = "shaders")]
    device: Option<usize>,
}

#[derive(serde::Serialize)]
struct Report<'a> {
    format: u32,
    default: Option<usize>,
    devices: &'a [Adapter],
}

pub fn run(arguments: &Arguments) -> Result<()> {
    if arguments.shaders {
        return print_json(&shader_report(arguments.device)?);
    }
    let all = adapters()?;
    let chosen = pick(all.clone(), None).map(|adapter| adapter.index);
    if arguments.json {
        print_json(&Report { format: JSON_FORMAT, default: chosen.clone().ok(), devices: &all })?;
    } else if chosen.is_ok() {
        let line =
            |adapter: &Adapter| adapter.summary() + if chosen == Ok(adapter.index) { ", the default" } else { "" };
        print(all.iter().map(line).collect::<Vec<_>>().join("\n"))?;
    }
    chosen.map(drop)
}
