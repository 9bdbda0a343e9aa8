//! `husimi slits`.

use super::results::Destinations;
use super::{open_device, print, units};
use crate::error::Result;
use crate::output::plot::{Mark, Panel, Series};
use crate::render::Uploader;
use crate::render::instruments::slits::Slits;
use crate::render::probe::Prober;
use std::path::PathBuf;
use std::time::Instant;

/// All lengths are in wavelengths.
#[derive(clap::Args)]
pub struct Arguments {
    /// Distances between the slits' centres, in wavelengths like all lengths here
    #[arg(long, value_delimiter = ',', default_value = "60,120,250,500,1000", value_parser = units::positive)]
    d: Vec<f64>,
    /// The width of a slit
    #[arg(long, default_value_t = 40.0, value_parser = units::positive)]
    b: f64,
    /// From the plate to the screen
    #[arg(long, default_value_t = 10000.0, value_parser = units::positive)]
    z: f64,
    /// The standard deviation of a ray's intensity at the plate
    #[arg(long, default_value_t = 100.0, value_parser = units::positive)]
    sigma: f64,
    /// The width of a pixel
    #[arg(long, default_value_t = 16.0, value_parser = units::positive)]
    pixel: f64,
    /// How many pixels the screen has
    #[arg(long, default_value_t = 161, value_parser = clap::value_parser!(u32).range(1..=100_000))]
    pixels: u32,
    /// A .csv or a .png file; may be given twice [default: slits.csv and slits.png]
    #[arg(short, long = "output", value_name = "OUT")]
    outputs: Vec<PathBuf>,
    /// A device's number from `husimi devices`
    #[arg(long, value_name = "N")]
    device: Option<usize>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { b: width, z: distance, sigma, pixel, pixels, .. } = *arguments;
    let experiments: Vec<_> =
        arguments.d.iter().map(|&separation| Slits { separation, width, distance, sigma, pixel, pixels }).collect();
    experiments.iter().try_for_each(Slits::check)?;
    let outputs = Destinations::new(&arguments.outputs, "slits")?;
    let prober = Prober::new(&mut Uploader::new(&open_device(arguments.device, false)?), "slits.comp", None)?;
    let mut csv = "d,x,generalized_rays,rayleigh_sommerfeld\n".to_owned();
    let mut panels = Vec::new();
    print("       d     peak  largest error   generalized rays (device)   Rayleigh-Sommerfeld (host)")?;
    for slits in experiments {
        let d = slits.separation;
        let centres = slits.centres();
        let start = Instant::now();
        let rays = slits.by_generalized_rays(&prober)?;
        let ray_time = start.elapsed();
        let truth = slits.by_rayleigh_sommerfeld()?;
        let truth_time = start.elapsed() - ray_time;
        let peak = truth.intensities.iter().copied().fold(0.0, f64::max);
        let errors: Vec<f64> =
            rays.intensities.iter().zip(&truth.intensities).map(|(a, b)| 100.0 * (a - b) / peak).collect();
        let worst = errors.iter().map(|error| error.abs()).fold(0.0, f64::max);
        let cost = |evaluations: f64, time: std::time::Duration| {
            format!("{:>6.1} M fields in {:>5.2} s", evaluations / 1e6, time.as_secs_f64())
        };
        print(format!(
            "{d:>8} {peak:>8.4} {worst:>13.3}%   {}   {}",
            cost(rays.evaluations, ray_time),
            cost(truth.evaluations, truth_time)
        ))?;
        csv.extend(
            (0..centres.len())
                .map(|at| format!("{d},{},{:.7e},{:.7e}\n", centres[at], rays.intensities[at], truth.intensities[at])),
        );
        let series = |label, mark, values: Vec<f64>| Series::new(label, mark, centres.iter().copied().zip(values));
        let curves = vec![
            series("Rayleigh-Sommerfeld", Mark::Line, truth.intensities),
            series("generalized rays", Mark::Dots, rays.intensities),
        ];
        panels.push(Panel::new(
            &format!("Slits {d} wavelengths apart"),
            "x (wavelengths)",
            "intensity (incident = 1)",
            curves,
        ));
        panels.push(Panel::new(
            "Difference",
            "x (wavelengths)",
            "% of the peak",
            vec![series("rays less Rayleigh-Sommerfeld", Mark::Line, errors)],
        ));
    }
    outputs.write(&csv, &panels)
}
