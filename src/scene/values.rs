//! The forms of a number, a spectrum and a refractive index in a scene file.

use super::input::table::{self, Column, Points};
use super::input::{Bounds, Files, Node, decode_text};
use super::material::{Colour, Emission, Index, Number, Texture};
use crate::error::{Context, Result, suggestion};
use crate::layout::{CHANNEL_GREY, LONGEST_NM, SHORTEST_NM};
use crate::optics::colour::{DAYLIGHT, to_xyz};
use crate::optics::{Spectrum, tables};
use glam::Vec3;
use serde_json::Value;
use std::sync::Arc;

const REAL_INDEX: Bounds = Bounds(1e-4, 100.0);
const IMAGINARY_INDEX: Bounds = Bounds(0.0, 1000.0);
/// A white sample may measure this much against a white standard.
const NOISY_WHITE: f64 = 1.05;
/// Of a table's peak. The user hears if keeping it at every nanometre moves it by more.
const NOTABLE_DETAIL: f64 = 0.1;

pub fn read_number(node: &Node, bounds: Bounds, files: &Files) -> Result<Number> {
    if !node.value.is_object() {
        return node.number(bounds).map(Number::from);
    }
    node.only(&["texture", "range"])?;
    let [black, white] = match node.get("range") {
        None if bounds.0 == 0.0 && bounds.1 == 1.0 => [0.0, 1.0],
        _ => node.need("range")?.numbers(bounds)?,
    };
    Ok(Number::textured(read_texture(node, false, CHANNEL_GREY, files)?, black, white))
}

pub fn read_number_or(node: &Node, key: &str, default: f32, bounds: Bounds, files: &Files) -> Result<Number> {
    Ok(node.read(key, |node| read_number(node, bounds, files))?.unwrap_or(default.into()))
}

fn read_texture(node: &Node, srgb: bool, channel: u32, files: &Files) -> Result<Texture> {
    let name = node.need("texture")?;
    Ok(Texture::new(name.wrap(files.image(&name.file()?))?, srgb, channel))
}

/// The list under `key` against the list under `nm`.
fn read_points(node: &Node, key: &str, bounds: Bounds) -> Result<Points> {
    let numbers =
        |list: &Node, bounds| list.items()?.iter().map(|item| item.precise(bounds)).collect::<Result<Vec<_>>>();
    let nm_node = node.need("nm")?;
    let values_node = node.need(key)?;
    let nm = numbers(&nm_node, Bounds::POSITIVE)?;
    let values = numbers(&values_node, bounds)?;
    values_node
        .ensure(nm.len() == values.len(), format!("has {} values for {} wavelengths", values.len(), nm.len()))?;
    nm_node.ensure(nm.len() > 1, "needs at least two wavelengths")?;
    let mut points: Points = nm.into_iter().zip(values).collect();
    if points[0].0 > points[points.len() - 1].0 {
        points.reverse();
    }
    nm_node.ensure(points.is_sorted_by(|a, b| a.0 <= b.0), "must be in ascending or descending order")?;
    let visible = points[0].0 < LONGEST_NM.into() && points[points.len() - 1].0 > SHORTEST_NM.into();
    nm_node
        .ensure(visible, format!("has no visible part: it misses the band from {SHORTEST_NM} to {LONGEST_NM} nm"))?;
    Ok(points)
}

fn read_column<'a>(node: &Node<'a>) -> Result<Column<'a>> {
    match node.value {
        Value::String(title) => Ok(Column::Titled(title)),
        _ => Ok(Column::Numbered(node.whole(1, u32::MAX)? as usize)),
    }
}

/// Reads the `file` and the `column` of a node, once for all who name them.
fn read_table<T: Send + Sync + 'static>(
    node: &Node,
    files: &Files,
    parse: fn(&str, Option<Column>) -> Result<T>,
) -> Result<Arc<T>> {
    node.only(&["file", "column"])?;
    let name = node.need("file")?;
    let path = name.file()?;
    let column = node.read("column", read_column)?;
    let decode = |bytes: Vec<u8>| decode_text(&bytes, true).and_then(|text| parse(&text, column)).in_file(&path);
    name.wrap(files.decode_part(&path, format!("{column:?}"), decode))
}

fn note_lost_detail(node: &Node, points: &Points, kept: &Spectrum, files: &Files) {
    let is_in_band = |nm: f64| (SHORTEST_NM.into()..=LONGEST_NM.into()).contains(&nm);
    let inner = || points.iter().take(points.len() - 1).skip(1).filter(|(nm, _)| is_in_band(*nm));
    let peak = inner().map(|(_, value)| *value).fold(0.0, f64::max);
    let worst = inner().map(|(nm, value)| (*nm, (value - kept.at(*nm)).abs())).max_by(|a, b| a.1.total_cmp(&b.1));
    if let Some((nm, error)) = worst.filter(|(_, error)| *error > NOTABLE_DETAIL * peak.max(kept.largest().into())) {
        let percent = 100.0 * error / peak.max(kept.largest().into());
        let note = format!("is kept at every nanometre, which moves it by {percent:.0}% of its peak at {nm} nm");
        files.note_on(node, &note);
    }
}

fn bounded_spectrum(node: &Node, points: &Points, files: &Files) -> Spectrum {
    let spectrum = Spectrum::bounded(points);
    note_lost_detail(node, points, &spectrum, files);
    spectrum
}

fn read_spectrum(node: &Node, bounds: Bounds, files: &Files) -> Result<Spectrum> {
    if let Value::String(name) = node.value {
        let names = || suggestion(name, tables::ILLUMINANTS.names());
        let found = tables::ILLUMINANTS.get(&name.to_uppercase().replace("FL", "F"));
        let spectrum = found.ok_or_else(|| node.error(format!("unknown illuminant `{name}`{}", names())))?;
        return Ok(spectrum.scaled(1.0 / f64::from(spectrum.largest())));
    }
    node.ensure(node.value.is_object(), "expected a number, three numbers, a name or a table")?;
    node.only(&["blackbody", "line_nm", "nm", "value", "file", "column", "texture", "range"])?;
    if let Some(kelvin) = node.get("blackbody") {
        node.only(&["blackbody"])?;
        return Ok(Spectrum::blackbody(kelvin.precise(Bounds(500.0, 1e6))?));
    }
    node.ensure(node.get("line_nm").is_none(), "only light can be a single line")?;
    let Some(name) = node.get("file") else {
        files.note_idle(node, &["column"], "without `file`");
        return Ok(bounded_spectrum(node, &read_points(node, "value", bounds)?, files));
    };
    let path = name.file()?;
    let measured = read_table(node, files, table::read_spectrum)?;
    measured.notes.iter().for_each(|note| files.note(&path, note));
    let mut points = measured.points.clone();
    let largest = points.iter().fold(0.0, |largest, point| point.1.max(largest));
    if bounds.1 > 1.0 && largest > bounds.1 {
        points.iter_mut().for_each(|point| point.1 *= bounds.1 / largest);
    }
    if bounds.1 == 1.0 && largest > 1.0 && largest <= NOISY_WHITE {
        files.note(&path, &format!("it reaches {largest}, and is held to 1"));
        points.iter_mut().for_each(|point| point.1 = point.1.min(1.0));
    }
    let spectrum = bounded_spectrum(node, &points, files);
    let cause = "if the values are in percent, put a % in the column's title";
    name.ensure(
        f64::from(spectrum.largest()) <= bounds.1 * 1.000_01,
        format!("{} reaches {largest}, above {}; {cause}", path.display(), bounds.1),
    )?;
    Ok(spectrum)
}

/// A reflectance or an absorption.
pub fn read_colour(node: &Node, bounds: Bounds, files: &Files) -> Result<Colour> {
    let textured = |texture| Colour { rgb: Vec3::ONE, spectrum: None, texture };
    Ok(match node.value {
        Value::Number(_) | Value::Null => Vec3::splat(node.number(bounds)?).into(),
        Value::Array(_) => Vec3::from(node.numbers(bounds)?).into(),
        _ if node.get("range").is_some() => textured(read_number(node, bounds, files)?.texture),
        _ if node.get("texture").is_some() => {
            node.only(&["texture"])?;
            textured(Some(read_texture(node, true, 0, files)?))
        }
        _ => Colour { rgb: Vec3::ONE, spectrum: Some(read_spectrum(node, bounds, files)?), texture: None },
    })
}

/// The `spectrum` key of a light or an emission, at a luminance of 1 unless it is RGB.
pub fn read_emission(parent: &Node, files: &Files) -> Result<Emission> {
    let with = |spectrum| Emission {
        colour: Colour { rgb: Vec3::ONE, spectrum: Some(spectrum), texture: None },
        line_nm: None,
    };
    let Some(node) = parent.get("spectrum") else { return Ok(with(DAYLIGHT.clone())) };
    if let Some(line) = node.get("line_nm") {
        node.only(&["line_nm"])?;
        return Ok(Emission {
            colour: Vec3::ONE.into(),
            line_nm: Some(line.number(Bounds(SHORTEST_NM.into(), LONGEST_NM.into()))?),
        });
    }
    let colour = read_colour(&node, Bounds::NOT_NEGATIVE, files)?;
    let shape = match colour.spectrum {
        None if node.value.is_number() => Spectrum::from_fn(|_| colour.rgb.x.into()),
        None if colour.is_black() => return Err(node.error("has no visible power")),
        None => return Ok(Emission { colour, line_nm: None }),
        Some(shape) => shape,
    };
    let luminance = to_xyz(&shape).y;
    node.ensure(luminance > 0.0, "has no visible power")?;
    Ok(with(shape.scaled(1.0 / luminance)))
}

pub fn read_index(node: &Node, files: &Files) -> Result<Index> {
    let measured = |n: &Points, k: Option<&Points>| {
        let extended = |points: &Points| {
            let spectrum = Spectrum::extended(points);
            note_lost_detail(node, points, &spectrum, files);
            spectrum
        };
        let n = extended(n);
        let k = k.map_or_else(|| Spectrum::from_fn(|_| 0.0), extended);
        let fits = |spectrum: &Spectrum, bounds: Bounds| {
            spectrum.values().iter().all(|value| (bounds.0..=bounds.1).contains(&f64::from(*value)))
        };
        node.ensure(
            fits(&n, REAL_INDEX) && fits(&k, IMAGINARY_INDEX),
            "n must be positive and at most 100, and k from 0 to 1000",
        )?;
        Ok(Index { measured: Some([n, k]), ..Index::default() })
    };
    if let Value::String(name) = node.value {
        let unknown = || node.error(format!("unknown material `{name}`{}", suggestion(name, tables::index_names())));
        return Ok(Index { measured: Some(tables::measured_index(name).ok_or_else(unknown)?), ..Index::default() });
    }
    if !node.value.is_object() || node.get("texture").is_some() {
        return Ok(Index { n: read_number(node, REAL_INDEX, files)?, ..Index::default() });
    }
    node.only(&["n", "k", "nd", "abbe", "nm", "file", "column"])?;
    if let Some(name) = node.get("file") {
        let index = read_table(node, files, table::read_index)?;
        let path = name.file()?;
        index.notes.iter().for_each(|note| files.note(&path, note));
        return measured(&index.n, index.k.as_ref());
    }
    files.note_idle(node, &["column"], "without `file`");
    if node.get("nd").or(node.get("abbe")).is_some() {
        node.only(&["nd", "abbe"])?;
        let n = read_number(&node.need("nd")?, Bounds(1.0, 10.0), files)?;
        return Ok(Index { n, abbe: read_number(&node.need("abbe")?, Bounds(1.0, 1e6), files)?, ..Index::default() });
    }
    if node.get("nm").is_some() {
        let k = node.read("k", |_| read_points(node, "k", IMAGINARY_INDEX))?;
        return measured(&read_points(node, "n", REAL_INDEX)?, k.as_ref());
    }
    let n = read_number(&node.need("n")?, REAL_INDEX, files)?;
    Ok(Index { n, k: read_number_or(node, "k", 0.0, IMAGINARY_INDEX, files)?, ..Index::default() })
}
