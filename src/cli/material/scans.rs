//! The wavelengths and directions at which `husimi material` measures.

use crate::cli::units;
use crate::error::{Result, bail, ensure};
use crate::optics::Band;
use crate::render::instruments::measure::Incidence;
use crate::scene::material::Material;
use glam::Vec2;
use std::str::FromStr;

const MOST_POINTS: f64 = 100_000.0;
const USUAL_WAVELENGTHS: u16 = 200;

/// Evenly spaced numbers, with both ends.
#[derive(Clone, Debug, PartialEq)]
pub struct Steps(Vec<f32>);

#[derive(clap::Args)]
pub struct ScanOptions {
    /// In nm, for all but the sweep over wavelength [default: 550, or the middle of a band without it]
    #[arg(long, value_name = "NM", value_parser = units::positive)]
    wavelength: Option<f64>,
    /// Of incidence, in degrees from the normal, for all but the sweep over angle [default: 0]
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true, value_parser = units::finite)]
    angle: Option<f64>,
    /// The sweep over wavelength, as A..B:N or A..B/STEP in nm [default: the band]
    #[arg(long, value_name = "RANGE")]
    wavelengths: Option<Steps>,
    /// The sweep over angle, in the same way [default: 0..89/1]
    #[arg(long, value_name = "RANGE", allow_hyphen_values = true)]
    angles: Option<Steps>,
    /// Turns the plane of incidence by so many degrees from u toward v, for a conical mount
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true, value_parser = units::finite)]
    azimuth: Option<f64>,
    /// Littrow's mount: at each wavelength, this order of a grating goes back toward the light
    #[arg(long, value_name = "ORDER", allow_negative_numbers = true, conflicts_with_all = ["angle", "azimuth"])]
    littrow: Option<i32>,
    /// Tilts that mount along the grooves by so many degrees, for an off-plane one
    #[arg(long, value_name = "DEGREES", requires = "littrow", allow_negative_numbers = true, value_parser = units::finite)]
    off_plane: Option<f64>,
}

/// Incidences that differ in one quantity.
pub struct Sweep {
    /// The `measurement` of its rows of totals.
    pub name: &'static str,
    /// The `measurement` of its rows of single orders.
    pub order_name: &'static str,
    pub x_label: &'static str,
    /// What stays, in words.
    pub fixed: String,
    pub incidences: Vec<Incidence>,
    pub along: fn(&Incidence) -> f32,
}

pub struct Scans {
    /// For what is measured only once.
    pub at: Incidence,
    pub sweeps: Vec<Sweep>,
    /// The reflected order that a mount is set for.
    pub order: Option<i32>,
    pub notes: Vec<String>,
}

impl FromStr for Steps {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let number = |text: &str| units::finite(text.trim()).ok();
        let parse = || {
            let (range, spacing) = text.split_once([':', '/'])?;
            let (first, last) = range.split_once("..")?;
            let [first, last, spacing] = [number(first)?, number(last)?, number(spacing)?];
            let (count, step) = match text.contains(':') {
                true => (spacing, (last - first) / (spacing - 1.0)),
                false => (((last - first) / spacing + 1e-9).floor() + 1.0, spacing),
            };
            let is_sound = last > first && step > 0.0 && count.fract() == 0.0 && (2.0..=MOST_POINTS).contains(&count);
            is_sound.then(|| Self((0..count as u32).map(|point| (first + f64::from(point) * step) as f32).collect()))
        };
        parse().ok_or(format!("expected A..B:N or A..B/STEP, with A below B and from 2 to {MOST_POINTS} points"))
    }
}

/// Littrow's mount of one grating.
struct Littrow {
    order: i32,
    pitch_nm: f32,
    /// Of the direction across its grooves, in radians.
    angle: f32,
    off_plane_sine: f32,
}

impl Littrow {
    /// `None` if the order is evanescent.
    fn at(&self, lambda_nm: f32) -> Option<Incidence> {
        let sines = Vec2::new(-0.5 * self.order as f32 * lambda_nm / self.pitch_nm, self.off_plane_sine);
        let travel = Vec2::from_angle(self.angle).rotate(sines);
        // The azimuth stays within a quarter turn of u.
        let sense = if travel.x < -1e-6 { -1.0 } else { 1.0 };
        let azimuth = (1e4 * (sense * travel).to_angle().to_degrees()).round() / 1e4 + 0.0;
        let degrees = sense * travel.length().asin().to_degrees();
        (travel.length() < 0.9999).then_some(Incidence { lambda_nm, degrees, azimuth })
    }
}

impl ScanOptions {
    fn littrow(&self, material: &Material) -> Result<Option<Littrow>> {
        let Some(order) = self.littrow else { return Ok(None) };
        let Some(grating) = material.grating() else { bail!("--littrow: material `{}` has no grating", material.name) };
        ensure!(order != 0, "--littrow needs an order other than 0");
        let off_plane = self.off_plane.unwrap_or(0.0) as f32;
        ensure!(off_plane.abs() < 90.0, "--off-plane must be between -90 and 90 degrees");
        Ok(Some(Littrow {
            order,
            pitch_nm: grating.pitch_nm.middle(),
            angle: grating.angle.middle(),
            off_plane_sine: off_plane.to_radians().sin(),
        }))
    }

    pub fn scans(&self, material: &Material, band: Band) -> Result<Scans> {
        let wavelengths =
            self.wavelengths.clone().map_or_else(|| band.plotted().spread(USUAL_WAVELENGTHS).collect(), |own| own.0);
        let angles = self.angles.clone().map_or_else(|| (0..90u8).map(f32::from).collect(), |own| own.0);
        let lambda_nm = self.wavelength.map_or(band.usual_nm(), |nm| nm as f32);
        let degrees = self.angle.unwrap_or(0.0) as f32;
        ensure!(degrees.abs() < 90.0, "--angle must be between -90 and 90 degrees");
        ensure!(angles.iter().all(|angle| angle.abs() < 90.0), "--angles must be between -90 and 90 degrees");
        ensure!(band.holds(lambda_nm.into()), "--wavelength must be {band}, which --range-nm sets");
        ensure!(
            wavelengths.iter().all(|nm| band.holds((*nm).into())),
            "--wavelengths must be {band}, which --range-nm sets"
        );

        let littrow = self.littrow(material)?;
        let mounted = |lambda_nm: f32| match &littrow {
            Some(littrow) => littrow.at(lambda_nm),
            None => Some(Incidence { lambda_nm, degrees, azimuth: self.azimuth.unwrap_or(0.0) as f32 }),
        };
        let Some(at) = mounted(lambda_nm) else {
            bail!("--littrow: at {lambda_nm} nm that order cannot leave the grating; give a shorter --wavelength")
        };
        let over_wavelength = Sweep {
            name: "wavelength",
            order_name: "order_wavelength",
            x_label: "wavelength (nm)",
            fixed: if littrow.is_some() { "Littrow's angle".to_owned() } else { format!("{degrees}°") },
            incidences: wavelengths.iter().copied().filter_map(mounted).collect(),
            along: |at| at.lambda_nm,
        };
        let left_out = wavelengths.len() - over_wavelength.incidences.len();
        let notes = (left_out > 0)
            .then(|| format!("the {left_out} longest wavelengths have no Littrow angle, and are left out"));
        let over_angle = Sweep {
            name: "angle",
            order_name: "order_angle",
            x_label: "angle of incidence (°)",
            fixed: format!("{lambda_nm} nm"),
            incidences: angles.iter().map(|degrees| Incidence { degrees: *degrees, ..at }).collect(),
            along: |at| at.degrees,
        };
        let sweeps = [over_wavelength, over_angle].into_iter().filter(|sweep| !sweep.incidences.is_empty()).collect();
        Ok(Scans { at, sweeps, order: self.littrow, notes: notes.into_iter().collect() })
    }
}

impl Scans {
    pub fn wavelengths(&self) -> Band {
        Band::around(self.sweeps.iter().flat_map(|sweep| &sweep.incidences).chain([&self.at]).map(|at| at.lambda_nm))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::tests::for_all;

    #[test]
    fn a_range_has_both_ends_and_any_text_is_refused_or_rises() {
        for text in ["-1..2:7", "-1..2/0.5", "-1 .. 2.4 / 0.5"] {
            assert_eq!(text.parse(), Ok(Steps(vec![-1.0, -0.5, 0.0, 0.5, 1.0, 1.5, 2.0])), "{text}");
        }
        for_all("-?[0-9.e]{0,4}(\\.\\.)?-?[0-9.einf]{0,4}[:/]?-?[0-9.e]{0,3}", |text| {
            assert!(text.parse::<Steps>().iter().all(|steps| steps.0.len() > 1 && steps.0.is_sorted()));
        });
    }
}
