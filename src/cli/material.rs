//! `husimi material`.

use super::options::SceneOptions;
use super::results::Destinations;
use super::{open_device, print, units};
use crate::error::{Context, Result, ensure};
use crate::layout::{GROOVES_CROSSED, LONGEST_NM, PROFILE_FLAT, SHORTEST_NM};
use crate::output::plot::{Mark, Panel, Series};
use crate::render::Uploader;
use crate::render::measure::{self, Incidence, Shares};
use crate::render::probe::Prober;
use glam::IVec2;
use std::path::PathBuf;

const SAMPLES: u32 = 4096;
const HIGHEST_ORDER: i32 = 64;
const COLUMNS: &str = "measurement,wavelength_nm,angle_deg,reflectance,reflectance_s,reflectance_p,transmittance,transmittance_s,\
                       transmittance_p,polarization,side,order,order_v,out_angle_deg,efficiency,bsdf_per_sr\n";

#[derive(clap::Args)]
pub struct Arguments {
    /// A .gltf, .glb or .toml file, or a built-in scene
    scene: PathBuf,
    /// A material of the scene; `husimi info` lists them
    name: String,
    /// In nm, for all but the sweep over wavelength
    #[arg(long, value_name = "NM", default_value_t = 550.0, value_parser = units::positive)]
    wavelength: f64,
    /// Of incidence, in degrees from the normal, for all but the sweep over angle
    #[arg(long, value_name = "DEGREES", default_value_t = 0.0, allow_negative_numbers = true, value_parser = units::finite)]
    angle: f64,
    /// A .csv or a .png file; may be given twice [default: NAME.csv and NAME.png]
    #[arg(short, long = "output", value_name = "OUT")]
    outputs: Vec<PathBuf>,
    /// A device's number from `husimi devices`
    #[arg(long, value_name = "N")]
    device: Option<usize>,
    #[command(flatten)]
    options: SceneOptions,
}

struct Report {
    prober: Prober,
    at: Incidence,
    csv: String,
    panels: Vec<Panel>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let at = Incidence { lambda_nm: arguments.wavelength as f32, degrees: arguments.angle as f32 };
    ensure!(
        (SHORTEST_NM..=LONGEST_NM).contains(&at.lambda_nm),
        "--wavelength must be from {SHORTEST_NM} to {LONGEST_NM} nm"
    );
    ensure!(at.degrees.abs() < 90.0, "--angle must be between -90 and 90 degrees");
    let scene = arguments.options.open(&arguments.scene)?.scene(None)?;
    let index = scene.find_material(&arguments.name).in_file(&arguments.scene)?;
    let material = &scene.materials[index];
    let outputs = Destinations::new(
        &arguments.outputs,
        &material.name.replace(|letter: char| !letter.is_alphanumeric() && letter != '_', "-"),
    )?;
    let prober = Prober::for_material(&mut Uploader::new(&open_device(arguments.device, false)?), &scene, index)?;
    let [reflected, transmitted] = measure::totals(&prober, &[at], SAMPLES)?[0].map(|shares| shares.unpolarized);
    print(format!(
        "{} at {} nm and {}°: reflects {reflected:.4}, transmits {transmitted:.4}",
        material.name, at.lambda_nm, at.degrees
    ))?;

    let mut report = Report { prober, at, csv: COLUMNS.to_owned(), panels: Vec::new() };
    let wavelengths = (190..=390).map(|step| Incidence { lambda_nm: 2.0 * step as f32, ..at });
    report.sweep("wavelength", &format!("{} at {}°", material.name, at.degrees), wavelengths.collect(), |at| {
        at.lambda_nm
    })?;
    let angles = (0..90u8).map(|degrees| Incidence { degrees: degrees.into(), ..at });
    report.sweep("angle", &format!("{} at {} nm", material.name, at.lambda_nm), angles.collect(), |at| at.degrees)?;
    if material.profile != PROFILE_FLAT {
        report
            .orders(IVec2::new(HIGHEST_ORDER, if material.grooves == GROOVES_CROSSED { HIGHEST_ORDER } else { 0 }))?;
    }
    report.lobe()?;
    outputs.write(&report.csv, &report.panels)
}

impl Report {
    fn sweep(
        &mut self,
        kind: &str,
        title: &str,
        incidences: Vec<Incidence>,
        along: fn(&Incidence) -> f32,
    ) -> Result<()> {
        let totals = measure::totals(&self.prober, &incidences, SAMPLES)?;
        for (Incidence { lambda_nm, degrees }, [r, t]) in incidences.iter().zip(&totals) {
            let values =
                [r.unpolarized, r.s, r.p, t.unpolarized, t.s, t.p, r.polarization()].map(|value| format!("{value:.6}"));
            self.csv += &format!("{kind},{lambda_nm},{degrees},{},,,,,,\n", values.join(","));
        }
        let curve = |label: &str, side: usize, value: fn(&Shares) -> f32| {
            Series::new(
                label,
                Mark::Line,
                incidences.iter().map(along).zip(totals.iter().map(|sides| value(&sides[side]))),
            )
        };
        let mut shares = Vec::new();
        let mut degrees = Vec::new();
        for (side, name) in ["reflected", "transmitted"]
            .into_iter()
            .enumerate()
            .filter(|(side, _)| *side == 0 || totals.iter().any(|[_, t]| t.unpolarized > 0.0))
        {
            shares.extend([
                curve(&format!("{name}, s"), side, |shares| shares.s),
                curve(&format!("{name}, p"), side, |shares| shares.p),
            ]);
            degrees.push(curve(name, side, Shares::polarization));
        }
        let x_label = if kind == "angle" { "angle of incidence (°)" } else { "wavelength (nm)" };
        self.panels.extend([
            Panel::new(title, x_label, "share of the power", shares),
            Panel::new("Polarization", x_label, "(s - p) / (s + p)", degrees),
        ]);
        Ok(())
    }

    fn orders(&mut self, highest: IVec2) -> Result<()> {
        let orders = measure::orders(&self.prober, self.at, highest)?;
        let Incidence { lambda_nm, degrees } = self.at;
        let mut series = Vec::new();
        for (transmitted, side) in [(false, "reflected"), (true, "transmitted")] {
            let own = || orders.iter().filter(|order| order.transmitted == transmitted);
            for measure::Order { order, direction, efficiency, .. } in own() {
                let angle = direction.truncate().length().copysign(direction.x).asin().to_degrees();
                self.csv += &format!(
                    "order,{lambda_nm},{degrees},,,,,,,,{side},{},{},{angle:.4},{efficiency:.6e},\n",
                    order.x, order.y
                );
            }
            let in_plane = own().filter(|order| order.order.y == 0).map(|order| (order.order.x, order.efficiency));
            series.extend(Some(Series::new(side, Mark::Stems, in_plane)).filter(|series| !series.points.is_empty()));
        }
        if !series.is_empty() {
            self.panels.push(Panel::new(
                &format!("Orders at {lambda_nm} nm and {degrees}°"),
                "order",
                "efficiency",
                series,
            ));
        }
        Ok(())
    }

    fn lobe(&mut self) -> Result<()> {
        let angles: Vec<f32> = (-179..=179).map(|step| 0.5 * step as f32).collect();
        let Incidence { lambda_nm, degrees } = self.at;
        let mut series = Vec::new();
        for side in ["reflected", "transmitted"] {
            let directions: Vec<f32> =
                angles.iter().map(|angle| if side == "reflected" { *angle } else { 180.0 - angle }).collect();
            let values = measure::lobe(&self.prober, self.at, &directions)?;
            if values.iter().any(|value| *value > 0.0) {
                self.csv.extend(angles.iter().zip(&values).map(|(angle, value)| {
                    format!("lobe,{lambda_nm},{degrees},,,,,,,,{side},,,{angle},,{value:.6e}\n")
                }));
                series.push(Series::new(
                    side,
                    Mark::Line,
                    angles.iter().copied().zip(values.iter().map(|value| value.log10())),
                ));
            }
        }
        if !series.is_empty() {
            self.panels.push(Panel::new(
                &format!("Scatter at {lambda_nm} nm and {degrees}°"),
                "angle of scatter (°)",
                "log10 of the BSDF (1/sr)",
                series,
            ));
        }
        Ok(())
    }
}
