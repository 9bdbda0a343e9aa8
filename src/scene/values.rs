//! The forms of a number, a spectrum and a refractive index in a scene file.

use super::input::table::{self, Column, Points};
use super::input::{Bounds, Files, Node, decode_text};
use super::material::{Colour, Index, Number, Texture};
use crate::error::{Context, Result, suggestion};
use crate::layout::CHANNEL_GREY;
use crate::optics::indices::{all_names, named_birefringence, named_index};
use crate::optics::{Band, Spectrum, tables};
use glam::Vec3;
use serde_json::Value;
use std::sync::Arc;

const REAL_INDEX: Bounds = Bounds(1e-4, 100.0);
const IMAGINARY_INDEX: Bounds = Bounds(0.0, 1000.0);
/// A white sample may measure this much against a white standard.
const NOISY_WHITE: f64 = 1.05;
/// Of a table's peak. The user hears if tabulating it moves it by more.
const NOTABLE_DETAIL: f64 = 0.1;

pub fn read_number(node: &Node, bounds: Bounds, files: &Files) -> Result<Number> {
    if !node.value.is_object() {
        return node.number(bounds).map(Number::from);
    }
    node.only(&["texture", "range", "tile"])?;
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
    let texture = Texture::new(name.wrap(files.image(&name.file()?))?, srgb, channel);
    let Some(tile) = node.get("tile") else { return Ok(texture) };
    let bounds = Bounds(1e-6, 1e6);
    let repeats = if tile.value.is_array() { tile.numbers(bounds)? } else { [tile.number(bounds)?; 2] };
    Ok(Texture { transform: glam::Affine2::from_scale(repeats.into()), ..texture })
}

/// The list under `key` against the list under `nm`.
fn read_points(node: &Node, key: &str, bounds: Bounds, band: Band) -> Result<Points> {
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
    let part = if band.is_default() { "visible part" } else { "part that is traced" };
    nm_node.ensure(
        band.meets(points[0].0, points[points.len() - 1].0),
        format!("has no {part}: it misses the band {band}"),
    )?;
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
    parse: fn(&str, Option<Column>, Band) -> Result<T>,
) -> Result<Arc<T>> {
    node.only(&["file", "column"])?;
    let name = node.need("file")?;
    let path = name.file()?;
    let column = node.read("column", read_column)?;
    let decode =
        |bytes: Vec<u8>| decode_text(&bytes, true).and_then(|text| parse(&text, column, files.band)).in_file(&path);
    name.wrap(files.decode_part(&path, format!("{column:?} {}", files.band), decode))
}

fn note_lost_detail(node: &Node, points: &Points, kept: &Spectrum, files: &Files) {
    let inner = || points.iter().take(points.len() - 1).skip(1).filter(|(nm, _)| kept.band().holds(*nm));
    let peak = inner().map(|(_, value)| *value).fold(0.0, f64::max);
    let worst = inner().map(|(nm, value)| (*nm, (value - kept.at(*nm)).abs())).max_by(|a, b| a.1.total_cmp(&b.1));
    if let Some((nm, error)) = worst.filter(|(_, error)| *error > NOTABLE_DETAIL * peak.max(kept.largest().into())) {
        let percent = 100.0 * error / peak.max(kept.largest().into());
        let step_nm = kept.band().step_nm();
        let step = if step_nm > 0.99 { "nanometre".to_owned() } else { format!("{step_nm:.4} nm") };
        let note = format!("is kept at every {step}, which moves it by {percent:.0}% of its peak at {nm} nm");
        files.note_on(node, &note);
    }
}

/// A spectrum as it was given.
pub enum Curve {
    Flat(f64),
    /// It is zero outside the visible band.
    Illuminant(Spectrum),
    /// With a peak of 1 in a band.
    Blackbody {
        kelvin: f64,
        peak_band: Band,
    },
    Points(Points),
}

impl Curve {
    /// Whatever lies within the band of `files` can be tabulated.
    pub fn read(node: &Node, bounds: Bounds, files: &Files) -> Result<Self> {
        if node.value.is_number() {
            return node.precise(bounds).map(Self::Flat);
        }
        if let Value::String(name) = node.value {
            let names = || suggestion(name, tables::ILLUMINANTS.names());
            let found = tables::ILLUMINANTS.get(&name.to_uppercase().replace("FL", "F"));
            let spectrum = found.ok_or_else(|| node.error(format!("unknown illuminant `{name}`{}", names())))?;
            return Ok(Self::Illuminant(spectrum.scaled(1.0 / f64::from(spectrum.largest()))));
        }
        node.ensure(node.value.is_object(), "expected a number, three numbers, a name or a table")?;
        node.only(&["blackbody", "line_nm", "nm", "value", "file", "column", "texture", "range"])?;
        if let Some(kelvin) = node.get("blackbody") {
            node.only(&["blackbody"])?;
            let coldest = if files.band.leaves_the_visible() { 50.0 } else { 500.0 };
            return Ok(Self::Blackbody { kelvin: kelvin.precise(Bounds(coldest, 1e6))?, peak_band: files.band });
        }
        node.ensure(node.get("line_nm").is_none(), "only light can be a single line")?;
        let Some(name) = node.get("file") else {
            files.note_idle(node, &["column"], "without `file`");
            return read_points(node, "value", bounds, files.band).map(Self::Points);
        };
        read_measured_points(node, &name, bounds, files).map(Self::Points)
    }

    pub fn over(&self, band: Band) -> Spectrum {
        match self {
            Self::Flat(value) => Spectrum::from_fn(band, |_| *value),
            Self::Illuminant(spectrum) => spectrum.within(band),
            Self::Blackbody { kelvin, peak_band } => Spectrum::blackbody(band, *kelvin, *peak_band),
            Self::Points(points) => Spectrum::bounded(band, points),
        }
    }

    /// Over the scene's band, with a note on what that loses.
    pub fn tabulated(&self, node: &Node, files: &Files) -> Spectrum {
        let spectrum = self.over(files.band);
        match self {
            Self::Points(points) => note_lost_detail(node, points, &spectrum, files),
            Self::Illuminant(_) if files.band.leaves_the_visible() => {
                files.note_on(node, &format!("an illuminant is known only {}, and is dark beyond that", Band::VISIBLE));
            }
            _ => {}
        }
        spectrum
    }
}

fn read_measured_points(node: &Node, name: &Node, bounds: Bounds, files: &Files) -> Result<Points> {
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
    let cause = "if the values are in percent, put a % in the column's title";
    name.ensure(
        f64::from(Spectrum::bounded(files.band, &points).largest()) <= bounds.1 * 1.000_01,
        format!("{} reaches {largest}, above {}; {cause}", path.display(), bounds.1),
    )?;
    Ok(points)
}

fn read_spectrum(node: &Node, bounds: Bounds, files: &Files) -> Result<Spectrum> {
    Ok(Curve::read(node, bounds, files)?.tabulated(node, files))
}

/// A reflectance or an absorption.
pub fn read_colour(node: &Node, bounds: Bounds, files: &Files) -> Result<Colour> {
    let textured = |texture| Colour { rgb: Vec3::ONE, spectrum: None, texture };
    Ok(match node.value {
        Value::Number(_) | Value::Null => Vec3::splat(node.number(bounds)?).into(),
        Value::Array(_) => Vec3::from(node.numbers(bounds)?).into(),
        _ if node.get("range").is_some() => textured(read_number(node, bounds, files)?.texture),
        _ if node.get("texture").is_some() => {
            node.only(&["texture", "tile"])?;
            textured(Some(read_texture(node, true, 0, files)?))
        }
        _ => Colour { rgb: Vec3::ONE, spectrum: Some(read_spectrum(node, bounds, files)?), texture: None },
    })
}

/// `None` if there is no material of this name. `node` is where a note goes.
pub fn index_named(name: &str, node: &Node, files: &Files) -> Option<Index> {
    let named = named_index(name, files.band)?;
    let known = [named.known.shortest(), named.known.longest()].map(f64::round);
    files.band.note_on_gaps(name, known).inspect(|note| files.note_on(node, note));
    Some(Index { measured: Some(named.n_and_k), ..Index::default() })
}

/// Of anything that cannot be a crystal.
pub fn read_index(node: &Node, files: &Files) -> Result<Index> {
    if node.value.as_str().and_then(|name| named_birefringence(name, files.band)).is_some() {
        files.note_on(
            node,
            "gives only the ordinary index here; it brings its birefringence to a solid `dielectric` alone",
        );
    }
    read_index_of_solid(node, files)
}

pub fn read_index_of_solid(node: &Node, files: &Files) -> Result<Index> {
    let measured = |n: &Points, k: Option<&Points>| {
        let extended = |points: &Points| {
            let spectrum = Spectrum::extended(files.band, points);
            note_lost_detail(node, points, &spectrum, files);
            spectrum
        };
        let n = extended(n);
        let k = k.map_or_else(|| Spectrum::from_fn(files.band, |_| 0.0), extended);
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
        let unknown = || node.error(format!("unknown material `{name}`{}", suggestion(name, all_names())));
        return index_named(name, node, files).ok_or_else(unknown);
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
        let k = node.read("k", |_| read_points(node, "k", IMAGINARY_INDEX, files.band))?;
        let n = read_points(node, "n", REAL_INDEX, files.band)?;
        let gaps = files.band.note_on_gaps("n", [n[0].0, n[n.len() - 1].0]).filter(|_| !files.band.is_default());
        gaps.inspect(|note| files.note_on(node, note));
        return measured(&n, k.as_ref());
    }
    let n = read_number(&node.need("n")?, REAL_INDEX, files)?;
    Ok(Index { n, k: read_number_or(node, "k", 0.0, IMAGINARY_INDEX, files)?, ..Index::default() })
}
