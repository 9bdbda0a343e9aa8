//! `husimi material`.

mod medium;
mod scans;

use super::options::SceneOptions;
use super::results::Destinations;
use super::{open_device, print, say, say_notes};
use crate::error::{Context, Result};
use crate::output::plot::{Mark, Panel, Series};
use crate::render::Uploader;
use crate::render::instruments::measure::{Incidence, Order, Shares};
use crate::render::instruments::specimen::Specimen;
use crate::scene::Scene;
use crate::scene::material::Kind;
use scans::{ScanOptions, Scans, Sweep};
use serde::Serialize;
use std::path::PathBuf;

const SAMPLES: u32 = 4096;
/// Their curves for s and p use all of a plot's colours.
const PLOTTED_ORDERS: usize = 3;

#[derive(clap::Args)]
pub struct Arguments {
    /// A .toml, .gltf, .glb, .obj, .ply or .stl file, or a built-in scene
    scene: PathBuf,
    /// A material of the scene; `husimi info` lists them
    name: String,
    #[command(flatten)]
    scans: ScanOptions,
    /// A .csv or a .png file; may be given twice [default: NAME.csv and NAME.png]
    #[arg(short, long = "output", value_name = "OUT")]
    outputs: Vec<PathBuf>,
    /// A device's number from `husimi devices`
    #[arg(long, value_name = "N")]
    device: Option<usize>,
    #[command(flatten)]
    options: SceneOptions,
}

/// One line of the CSV. Numbers are text, because each column has its own format.
#[derive(Default, Serialize)]
struct Row {
    measurement: &'static str,
    wavelength_nm: String,
    angle_deg: String,
    reflectance: String,
    reflectance_s: String,
    reflectance_p: String,
    transmittance: String,
    transmittance_s: String,
    transmittance_p: String,
    polarization: String,
    side: &'static str,
    order: Option<i32>,
    order_v: Option<i32>,
    out_angle_deg: String,
    efficiency: String,
    bsdf_per_sr: String,
    efficiency_s: String,
    efficiency_p: String,
    model: &'static str,
    azimuth_deg: String,
    phase_per_sr: String,
    scattering_per_m: String,
    absorption_per_m: String,
}

#[derive(Default)]
struct Report {
    rows: Vec<Row>,
    panels: Vec<Panel>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    arguments.options.note_idle("material", |key| !["transport", "range_nm"].contains(&key));
    let mut source =
        arguments.options.open(&arguments.scene, arguments.options.only_camera(&arguments.scene).as_deref())?;
    let scene = source.scene(None)?;
    let index = scene.find_material(&arguments.name).in_file(&arguments.scene)?;
    let material = &scene.materials[index];
    let scans = arguments.scans.scans(material, scene.band())?;
    let stem = material.name.replace(|letter: char| !letter.is_alphanumeric() && letter != '_', "-");
    let outputs = Destinations::new(&arguments.outputs, &stem)?;
    outputs.check_against(|| source.inputs())?;

    let device = open_device(arguments.device, false)?;
    let mut uploader = Uploader::new(&device);
    say_notes(scene.notes.iter().filter(|note| !note.contains("no surface has")));
    let mut report = Report::default();
    if !matches!(material.kind, Kind::Volume) {
        measure_surface(&mut report, &mut uploader, &scene, index, &scans)?;
    }
    if material.medium.is_some() {
        let over_wavelength = scans.sweeps.iter().filter(|sweep| sweep.name == "wavelength");
        let wavelengths: Vec<f32> =
            over_wavelength.flat_map(|sweep| &sweep.incidences).map(|at| at.lambda_nm).collect();
        report.medium(&mut uploader, &scene, index, scans.at.lambda_nm, &wavelengths)?;
    }
    outputs.write(&report.csv()?, &report.panels)
}

fn measure_surface(
    report: &mut Report,
    uploader: &mut Uploader,
    scene: &Scene,
    index: usize,
    scans: &Scans,
) -> Result<()> {
    let material = &scene.materials[index];
    let Scans { at, ref sweeps, .. } = *scans;
    let specimen = Specimen::new(uploader, scene, index, scans.wavelengths())?;
    say_notes(specimen.notes.iter().chain(&scans.notes));
    let [reflected, transmitted] = specimen.totals(&[at], SAMPLES)?[0];
    print(format!(
        "{} at {} nm and {}°: reflects {:.4}, transmits {:.4}",
        material.name, at.lambda_nm, at.degrees, reflected.unpolarized, transmitted.unpolarized
    ))?;

    for sweep in sweeps {
        report.totals(&specimen, sweep, &material.name)?;
    }
    let crossed = material.has_orders_both_ways();
    let orders = if material.is_periodic() { specimen.orders(at)? } else { Vec::new() };
    if material.grating().is_some() && !crossed && !orders.is_empty() {
        let mut scalar = None;
        if specimen.theory == "rigorous" {
            let mut copy = scene.clone();
            copy.materials[index].use_scalar_theory();
            match Specimen::new(uploader, &copy, index, scans.wavelengths()) {
                Ok(other) => scalar = Some(other),
                Err(error) => say(format!("note: the scalar model is left out: {error}")),
            }
        }
        let plotted = brightest(&orders, scans.order);
        for sweep in sweeps {
            for compared in std::iter::once(&specimen).chain(&scalar) {
                report.efficiencies(compared, sweep, &plotted)?;
            }
        }
    }
    report.orders(&specimen, at, &orders);
    report.lobe(&specimen, at)?;
    // A reader that looks for an order by its side and number finds the `order` row first.
    report.rows.sort_by_key(|row| sweeps.iter().any(|sweep| sweep.order_name == row.measurement));
    Ok(())
}

fn side_name(transmitted: bool) -> &'static str {
    if transmitted { "transmitted" } else { "reflected" }
}

/// The reflected order that is `wanted` is among them, however faint.
fn brightest(orders: &[Order], wanted: Option<i32>) -> Vec<&Order> {
    let mut chosen: Vec<&Order> = orders.iter().collect();
    chosen.sort_by(|one, other| other.efficiency.unpolarized.total_cmp(&one.efficiency.unpolarized));
    chosen.sort_by_key(|order| order.transmitted || Some(order.order.x) != wanted);
    chosen.truncate(PLOTTED_ORDERS);
    chosen.sort_by_key(|order| (order.transmitted, order.order.x));
    chosen
}

impl Row {
    fn new(specimen: &Specimen, measurement: &'static str, at: Incidence) -> Self {
        Self {
            measurement,
            wavelength_nm: at.lambda_nm.to_string(),
            angle_deg: at.degrees.to_string(),
            model: specimen.theory,
            azimuth_deg: at.azimuth.to_string(),
            ..Self::default()
        }
    }

    fn with_efficiency(self, shares: &Shares) -> Self {
        let [efficiency, efficiency_s, efficiency_p] =
            [shares.unpolarized, shares.s, shares.p].map(|share| format!("{share:.6e}"));
        Self { efficiency, efficiency_s, efficiency_p, ..self }
    }
}

impl Sweep {
    fn curve(&self, label: &str, values: impl Iterator<Item = f32>) -> Series {
        Series::new(label, Mark::Line, self.incidences.iter().map(self.along).zip(values))
    }

    fn curves_of_s_and_p(&self, label: &str, shares: &[Shares]) -> [Series; 2] {
        [
            self.curve(&format!("{label}, s"), shares.iter().map(|shares| shares.s)),
            self.curve(&format!("{label}, p"), shares.iter().map(|shares| shares.p)),
        ]
    }
}

impl Report {
    fn csv(&self) -> Result<String> {
        let mut bytes = Vec::new();
        let mut writer = csv::Writer::from_writer(&mut bytes);
        for row in &self.rows {
            writer.serialize(row).at("the table")?;
        }
        writer.flush().at("the table")?;
        drop(writer);
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }

    fn totals(&mut self, specimen: &Specimen, sweep: &Sweep, name: &str) -> Result<()> {
        let totals = specimen.totals(&sweep.incidences, SAMPLES)?;
        for (at, [reflected, transmitted]) in sweep.incidences.iter().zip(&totals) {
            self.rows.push(Row {
                reflectance: format!("{:.6}", reflected.unpolarized),
                reflectance_s: format!("{:.6}", reflected.s),
                reflectance_p: format!("{:.6}", reflected.p),
                transmittance: format!("{:.6}", transmitted.unpolarized),
                transmittance_s: format!("{:.6}", transmitted.s),
                transmittance_p: format!("{:.6}", transmitted.p),
                polarization: format!("{:.6}", reflected.polarization()),
                ..Row::new(specimen, sweep.name, *at)
            });
        }
        let mut powers = Vec::new();
        let mut polarizations = Vec::new();
        for transmitted in [false, true] {
            let shares: Vec<Shares> = totals.iter().map(|sides| sides[usize::from(transmitted)]).collect();
            if !transmitted || shares.iter().any(|shares| shares.unpolarized > 0.0) {
                let side = side_name(transmitted);
                powers.extend(sweep.curves_of_s_and_p(side, &shares));
                polarizations.push(sweep.curve(side, shares.iter().map(Shares::polarization)));
            }
        }
        self.panels.extend([
            Panel::new(&format!("{name} at {}", sweep.fixed), sweep.x_label, "share of the power", powers),
            Panel::new("Polarization", sweep.x_label, "(s - p) / (s + p)", polarizations),
        ]);
        Ok(())
    }

    fn efficiencies(&mut self, specimen: &Specimen, sweep: &Sweep, orders: &[&Order]) -> Result<()> {
        let mut series = Vec::new();
        for order in orders {
            let side = side_name(order.transmitted);
            let number = order.order.x;
            let shares = specimen.order_shares(&sweep.incidences, order.transmitted, number)?;
            self.rows.extend(sweep.incidences.iter().zip(&shares).map(|(at, shares)| Row {
                side,
                order: Some(number),
                order_v: Some(0),
                ..Row::new(specimen, sweep.order_name, *at).with_efficiency(shares)
            }));
            series.extend(sweep.curves_of_s_and_p(&format!("{side} {number}"), &shares));
        }
        let title = format!("Orders at {}, {} model", sweep.fixed, specimen.theory);
        self.panels.push(Panel::new(&title, sweep.x_label, "efficiency", series));
        Ok(())
    }

    fn orders(&mut self, specimen: &Specimen, at: Incidence, orders: &[Order]) {
        let mut series = Vec::new();
        for transmitted in [false, true] {
            let side = side_name(transmitted);
            let mut in_plane = Vec::new();
            for Order { order, direction, efficiency, .. } in orders.iter().filter(|own| own.transmitted == transmitted)
            {
                let angle = direction.truncate().length().copysign(direction.dot(at.toward(90.0))).asin().to_degrees();
                self.rows.push(Row {
                    side,
                    order: Some(order.x),
                    order_v: Some(order.y),
                    out_angle_deg: format!("{angle:.4}"),
                    ..Row::new(specimen, "order", at).with_efficiency(efficiency)
                });
                if order.y == 0 {
                    in_plane.push((order.x, efficiency.unpolarized));
                }
            }
            if !in_plane.is_empty() {
                series.push(Series::new(side, Mark::Stems, in_plane));
            }
        }
        if !series.is_empty() {
            let title = format!("Orders at {} nm and {}°", at.lambda_nm, at.degrees);
            self.panels.push(Panel::new(&title, "order", "efficiency", series));
        }
    }

    fn lobe(&mut self, specimen: &Specimen, at: Incidence) -> Result<()> {
        let angles: Vec<f32> = (-179..=179).map(|step| 0.5 * step as f32).collect();
        let mut series = Vec::new();
        for transmitted in [false, true] {
            let side = side_name(transmitted);
            let directions: Vec<f32> =
                angles.iter().map(|angle| if transmitted { 180.0 - angle } else { *angle }).collect();
            let values = specimen.lobe(at, &directions)?;
            if values.iter().any(|value| *value > 0.0) {
                self.rows.extend(angles.iter().zip(&values).map(|(angle, value)| Row {
                    side,
                    out_angle_deg: angle.to_string(),
                    bsdf_per_sr: format!("{value:.6e}"),
                    ..Row::new(specimen, "lobe", at)
                }));
                let logarithms = values.iter().map(|value| value.log10());
                series.push(Series::new(side, Mark::Line, angles.iter().copied().zip(logarithms)));
            }
        }
        if !series.is_empty() {
            let title = format!("Scatter at {} nm and {}°", at.lambda_nm, at.degrees);
            self.panels.push(Panel::new(&title, "angle of scatter (°)", "log10 of the BSDF (1/sr)", series));
        }
        Ok(())
    }
}
