//! The strength and the spectrum of a light or an emitting material.

use super::input::{Bounds, Files, Node};
use super::material::{Colour, Emission};
use super::values::{Curve, read_colour};
use crate::error::Result;
use crate::optics::colour::{DAYLIGHT, rgb_to_reflectance, to_xyz, xyz_at};
use crate::optics::{Band, Spectrum};
use glam::Vec3;

/// One quantity as an eye counts it, and in watts within the band.
#[derive(Clone, Copy)]
pub struct StrengthKeys(pub [&'static str; 2]);

pub const ON_A_SURFACE: StrengthKeys = StrengthKeys(["illuminance", "irradiance"]);
pub const OF_A_POINT: StrengthKeys = StrengthKeys(["intensity", "radiant_intensity"]);
pub const OF_AN_AREA: StrengthKeys = StrengthKeys(["luminance", "radiance"]);

#[derive(Clone, Copy, PartialEq)]
pub enum Unit {
    Lumens,
    Watts,
}

/// Which key of a table gives the strength.
#[derive(Clone, Copy)]
pub struct Strength {
    pub key: &'static str,
    pub unit: Unit,
}

impl StrengthKeys {
    /// Where neither is given, it is in lumens if an eye can see the band.
    pub fn chosen(self, table: &Node, band: Band) -> Result<Strength> {
        let [in_lumens, in_watts] = self.0;
        let is_in_watts = match (table.get(in_lumens), table.get(in_watts)) {
            (Some(_), Some(second)) => return Err(second.error(format!("give either this or `{in_lumens}`"))),
            (None, None) => !band.is_seen(),
            (_, watts) => watts.is_some(),
        };
        Ok(if is_in_watts {
            Strength { key: in_watts, unit: Unit::Watts }
        } else {
            Strength { key: in_lumens, unit: Unit::Lumens }
        })
    }
}

fn no_power_in(band: Band) -> String {
    format!("has no power in the band {band}, which `render.range_nm` sets")
}

/// The watts within the band of an RGB light of unit strength. It is dark outside the visible band.
fn watts_of_colour(rgb: Vec3, band: Band) -> f64 {
    let tint = rgb_to_reflectance(rgb, band);
    DAYLIGHT.within(band).total(|nm| tint.at(nm))
}

/// For an emission in RGB, which may come from a model.
pub fn check_colour_has_power(emission: &Emission, band: Band) -> Result<()> {
    let is_rgb = emission.line_nm.is_none() && emission.colour.spectrum.is_none() && !emission.colour.is_black();
    let is_dark = is_rgb && !band.meets(Band::VISIBLE.shortest(), Band::VISIBLE.longest());
    crate::error::ensure!(!is_dark, "an RGB colour {}; give it a `spectrum`", no_power_in(band));
    Ok(())
}

/// At a strength of 1.
pub fn line_emission(line: &Node, unit: Unit, band: Band) -> Result<Emission> {
    let nm = line.number(Bounds::POSITIVE)?;
    line.ensure(band.holds(nm.into()), format!("must be {band}, not {nm}: the light {}", no_power_in(band)))?;
    let per_watt = if unit == Unit::Lumens { xyz_at(nm.into()).y as f32 } else { 1.0 };
    line.ensure(per_watt > 0.0, "has no visible power; give its strength in watts")?;
    Ok(Emission { colour: Vec3::splat(1.0 / per_watt).into(), line_nm: Some(nm) })
}

fn read_rgb(node: &Node, unit: Unit, files: &Files) -> Result<Emission> {
    let colour = read_colour(node, Bounds::NOT_NEGATIVE, files)?;
    node.ensure(!colour.is_black(), "has no visible power")?;
    node.wrap(in_unit(Emission { colour, line_nm: None }, unit, files.band))
}

/// An RGB emission of unit strength. In lumens it is not rescaled.
pub fn in_unit(emission: Emission, unit: Unit, band: Band) -> Result<Emission> {
    if unit == Unit::Lumens {
        return Ok(emission);
    }
    let watts = watts_of_colour(emission.colour.rgb, band);
    crate::error::ensure!(watts > 0.0, "an RGB colour {}", no_power_in(band));
    Ok(emission.scaled(watts.recip() as f32))
}

/// Lumens count all of a curve, and watts only what lies in the band.
fn of_unit_strength(node: &Node, curve: &Curve, unit: Unit, files: &Files) -> Result<Spectrum> {
    let shape = curve.tabulated(node, files);
    let watts = shape.total(|_| 1.0);
    let strength = match unit {
        Unit::Watts => watts,
        Unit::Lumens => to_xyz(&curve.over(Band::VISIBLE)).y,
    };
    let hint = if watts > 0.0 { "; give its strength in watts" } else { "" };
    node.ensure(unit == Unit::Watts || strength > 1e-9 * watts, format!("has no visible power{hint}"))?;
    let hint = if matches!(curve, Curve::Illuminant(_)) { "; a black body or a table has" } else { "" };
    node.ensure(watts > 0.0, format!("{}{hint}", no_power_in(files.band)))?;
    Ok(shape.scaled(1.0 / strength))
}

/// The `spectrum` key of a table, at a strength of 1.
pub fn read_emission(table: &Node, strength: Strength, files: &Files) -> Result<Emission> {
    let with = |spectrum| Emission { colour: Colour { spectrum: Some(spectrum), ..Vec3::ONE.into() }, line_nm: None };
    let is_off = table.get(strength.key).is_some_and(|given| given.value.as_f64() == Some(0.0));
    let Some(node) = table.get("spectrum") else {
        if is_off || (files.band.is_default() && strength.unit == Unit::Lumens) {
            return Ok(with(DAYLIGHT.within(files.band)));
        }
        return of_unit_strength(table, &Curve::Illuminant(DAYLIGHT.clone()), strength.unit, files).map(with);
    };
    if let Some(line) = node.get("line_nm") {
        node.only(&["line_nm"])?;
        line.ensure(!line.value.is_array(), "only a laser can have a list of lines")?;
        return line_emission(&line, strength.unit, files.band);
    }
    if node.value.is_array() || node.value.is_null() || node.get("texture").or(node.get("range")).is_some() {
        return read_rgb(&node, strength.unit, files);
    }
    let needed = if strength.unit == Unit::Lumens { files.band.with_the_visible() } else { files.band };
    let curve = Curve::read(&node, Bounds::NOT_NEGATIVE, &files.in_band(needed))?;
    match of_unit_strength(&node, &curve, strength.unit, files) {
        Err(_) if is_off => Ok(Emission::default()),
        spectrum => spectrum.map(with),
    }
}
