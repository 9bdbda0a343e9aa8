//! Lasers.

use super::emission::{Unit, line_emission};
use super::input::{Bounds, Files, Node};
use super::material::Emission;
use crate::error::Result;
use glam::DVec3;

pub const LASER_KEYS: [&str; 7] =
    ["position", "look_at", "waist", "power", "polarization", "ellipticity", "linewidth_nm"];
const MOST_LINES: usize = 64;
/// Of its wavelength.
const WIDEST_LINE: f64 = 0.1;

/// One line of a laser.
#[derive(Clone, Copy, Debug)]
pub struct Laser {
    /// The place of its table among the `[[light]]` tables.
    pub number: usize,
    /// Of the waist.
    pub position: DVec3,
    pub direction: DVec3,
    /// Where the irradiance has fallen by e².
    pub waist: f64,
    pub watts: f64,
    pub line_nm: f64,
    /// The full width at half maximum of a Gaussian.
    pub linewidth_nm: f64,
    pub polarization: Option<Ellipse>,
}

/// In radians.
#[derive(Clone, Copy, Debug)]
pub struct Ellipse {
    /// Of its long axis, from the horizontal.
    pub azimuth: f64,
    /// The arctangent of its short axis over its long one. It is positive if the field turns as the azimuth counts.
    pub ellipticity: f64,
}

/// Each wavelength's node, with its share of the power.
fn read_lines<'a>(laser: &Node<'a>) -> Result<Vec<(Node<'a>, f64)>> {
    let spectrum = laser.get("spectrum").unwrap_or(laser.clone());
    let Some(given) = laser.get("spectrum").and_then(|spectrum| spectrum.get("line_nm")) else {
        return Err(
            spectrum.error("a laser has a single line, such as spectrum = { line_nm = 532 }, or a list of them")
        );
    };
    if !given.value.is_array() {
        spectrum.only(&["line_nm"])?;
        return Ok(vec![(given, 1.0)]);
    }
    spectrum.only(&["line_nm", "value"])?;
    let lines = given.items()?;
    given.ensure((1..=MOST_LINES).contains(&lines.len()), format!("needs from 1 to {MOST_LINES} wavelengths"))?;
    let weights = spectrum.read("value", |values| {
        let weights =
            values.items()?.iter().map(|value| value.precise(Bounds::NOT_NEGATIVE)).collect::<Result<Vec<_>>>()?;
        values
            .ensure(weights.len() == lines.len(), format!("has {} values for {} lines", weights.len(), lines.len()))?;
        values.ensure(weights.iter().any(|weight| *weight > 0.0), "gives no line any power")?;
        Ok(weights)
    })?;
    let weights = weights.unwrap_or(vec![1.0; lines.len()]);
    let total: f64 = weights.iter().sum();
    Ok(lines.into_iter().zip(weights.iter().map(|weight| weight / total)).collect())
}

fn read_polarization(laser: &Node) -> Result<Option<Ellipse>> {
    let angle = |key: &str, bounds: Bounds| laser.read(key, |angle| angle.precise(bounds).map(f64::to_radians));
    let azimuth = angle("polarization", Bounds::ANY)?;
    let ellipticity = angle("ellipticity", Bounds(-45.0, 45.0))?;
    let ellipse = Ellipse { azimuth: azimuth.unwrap_or(0.0), ellipticity: ellipticity.unwrap_or(0.0) };
    Ok(azimuth.or(ellipticity).map(|_| ellipse))
}

impl Laser {
    /// One for each line, with its emission.
    pub fn read(node: &Node, number: usize, files: &Files, origin: DVec3) -> Result<Vec<(Self, Emission)>> {
        let lines = read_lines(node)?;
        let position = node.need("position")?.vector()?;
        let target = node.need("look_at")?;
        let direction =
            (target.vector()? - position).try_normalize().ok_or_else(|| target.error("gives no direction"))?;
        let watts = node.read("power", |power| power.precise(Bounds::NOT_NEGATIVE))?.unwrap_or(1e-3);
        let polarization = read_polarization(node)?;
        let of_line = |(line, share): (Node, f64)| {
            let emission = line_emission(&line, Unit::Watts, files.band)?.scaled((share * watts) as f32);
            let line_nm = line.precise(Bounds::POSITIVE)?;
            let waist = node.read("waist", |given| {
                let waist = given.precise(Bounds(0.0, 1e3))?;
                given.ensure(
                    waist >= 1e-9 * line_nm,
                    format!("is below the wavelength, {line_nm} nm; it is in metres"),
                )?;
                Ok(waist)
            })?;
            let linewidth_nm = node.read("linewidth_nm", |width| width.precise(Bounds(0.0, WIDEST_LINE * line_nm)))?;
            let laser = Self {
                number,
                position: position - origin,
                direction,
                waist: waist.unwrap_or(5e-4),
                watts: share * watts,
                line_nm,
                linewidth_nm: linewidth_nm.unwrap_or(0.0),
                polarization,
            };
            Ok((laser, emission))
        };
        lines.into_iter().map(of_line).collect()
    }

    /// The standard deviation of its frequency, as a share of that.
    pub fn relative_spread(&self) -> f64 {
        self.linewidth_nm / self.line_nm / (8.0 * std::f64::consts::LN_2).sqrt()
    }
}
