//! `husimi beams`.

use super::guard::check_outputs;
use super::options::SceneOptions;
use super::{JSON_FORMAT, open_device, print, print_json, say, say_notes, usage_error};
use crate::error::{Context, Result, ensure};
use crate::output::{check_writable, write_atomically};
use crate::render::Uploader;
use crate::render::lasers::table::{BeamRow, list};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// A .toml file with lasers, or a built-in scene
    scene: PathBuf,
    /// A .csv file for all columns, in place of the text
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// A device's number from `husimi devices`
    #[arg(long, value_name = "N")]
    device: Option<usize>,
    #[command(flatten)]
    options: SceneOptions,
}

fn jones_text(row: &BeamRow) -> String {
    if row.polarized == 0.0 {
        return "unpolarized".to_owned();
    }
    // Adding 0 makes -0 into 0.
    let [x, y_real, y_imaginary] =
        [row.jones_x_re, row.jones_y_re, row.jones_y_im].map(|part| (1e3 * part).round() / 1e3 + 0.0);
    let share = if row.polarized < 0.9995 { format!(" {:.1}%", 100.0 * row.polarized) } else { String::new() };
    format!("({x:.3}, {y_real:.3}{y_imaginary:+.3}i){share}")
}

fn waist_text(row: &BeamRow) -> String {
    let along = |waist: Option<f64>, ahead: Option<f64>| {
        Some(format!("{:.1} µm at {:.2} mm", 1e6 * waist?, 1e3 * ahead? + 0.0))
    };
    match along(row.waist_x, row.to_waist_x).zip(along(row.waist_y, row.to_waist_y)) {
        Some((x, y)) if x == y => x,
        Some((x, y)) => format!("{x}; {y}"),
        None => "-".to_owned(),
    }
}

fn cells_of(row: &BeamRow) -> [String; 9] {
    let ending = match (row.ending, &row.material) {
        ("stopped", Some(material)) => format!("stopped by `{material}`"),
        ("cavity", Some(material)) => format!("in a cavity, at `{material}`"),
        (ending, Some(material)) => format!("{ending} at `{material}`"),
        ("leaves", None) => "leaves the scene".to_owned(),
        (limit, None) => format!("not followed: {limit}"),
    };
    [
        row.segment.to_string(),
        row.parent.map_or("-".to_owned(), |parent| parent.to_string()),
        row.kind.to_owned(),
        format!("{:.4e}", row.watts),
        jones_text(row),
        waist_text(row),
        format!("{:.3}", 1e3 * row.length),
        format!("{:.6}", 1e3 * row.optical_path),
        ending,
    ]
}

fn text_of(rows: &[BeamRow]) -> String {
    let titles =
        ["segment", "from", "kind", "watts", "Jones vector", "waist", "length (mm)", "optical path (mm)", "end"];
    let mut lines = Vec::new();
    for of_line in rows.chunk_by(|_, next| next.parent.is_some()) {
        let table: Vec<[String; 9]> =
            [titles.map(str::to_owned)].into_iter().chain(of_line.iter().map(cells_of)).collect();
        let width = |column: usize| table.iter().map(|cells| cells[column].chars().count()).max().unwrap_or(0);
        let widths: [usize; 9] = std::array::from_fn(width);
        lines.push(format!("light {} at {} nm:", of_line[0].light, of_line[0].wavelength_nm));
        for cells in &table {
            let padded: Vec<String> = cells.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}")).collect();
            lines.push(format!("  {}", padded.join("  ").trim_end()));
        }
    }
    lines.join("\n")
}

fn csv_of(rows: &[BeamRow]) -> Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    rows.iter().try_for_each(|row| writer.serialize(row)).at("the table")?;
    writer.into_inner().map_err(|error| error.into_error()).at("the table")
}

pub fn run(arguments: &Arguments) -> Result<()> {
    if let Some(path) = &arguments.output {
        if !path.extension().is_some_and(|own| own.eq_ignore_ascii_case("csv")) {
            usage_error(format!("-o {}: the name must end in .csv", path.display()));
        }
        check_writable(path)?;
    }
    arguments.options.note_idle("beams", |key| !["max_bounces", "range_nm", "variant"].contains(&key));
    let mut source =
        arguments.options.open(&arguments.scene, arguments.options.only_camera(&arguments.scene).as_deref())?;
    let scene = source.scene(None)?;
    check_outputs(arguments.output.as_slice(), || source.inputs())?;
    ensure!(
        scene.lights.iter().any(|light| light.laser().is_some()),
        "{}: the scene has no laser that is on",
        arguments.scene.display()
    );

    let (rows, mut notes) = list(&mut Uploader::new(&open_device(arguments.device, true)?), &scene)?;
    if scene.materials.iter().any(|material| material.medium.is_some()) {
        notes.push("these powers leave out what volumes and scattering take; a detector counts that".to_owned());
    }
    say_notes(scene.notes.iter().chain(&notes));
    if let Some(path) = &arguments.output {
        write_atomically(path, &csv_of(&rows)?)?;
        say(format!("wrote {}", path.display()));
    }
    match (arguments.json, &arguments.output) {
        (true, _) => print_json(&serde_json::json!({ "format": JSON_FORMAT, "segments": rows, "notes": notes })),
        (false, None) => print(text_of(&rows)),
        (false, Some(_)) => Ok(()),
    }
}
