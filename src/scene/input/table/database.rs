//! The YAML of refractiveindex.info: tables, and the dispersion formulas 1 to 9.

use super::cells::number;
use super::series::{Floor, Sample, extinction, points};
use super::{MeasuredIndex, Points};
use crate::error::{Context, Error, Result, bail, ensure};
use crate::optics::Band;
use saphyr::{LoadableYamlNode, MarkedYaml};

fn starts_data(line: &str) -> bool {
    line.get(..5).is_some_and(|start| start.eq_ignore_ascii_case("DATA:"))
}

pub fn is_entry(text: &str) -> bool {
    text.lines().any(starts_data)
        && text.lines().any(|line| line.trim_start_matches([' ', '\t', '-']).starts_with("type:"))
}

/// The list under `DATA`, on its own lines. The references around it are often no valid YAML.
fn data_section(text: &str) -> String {
    let start = text.lines().position(starts_data).map_or(0, |line| line + 1);
    let own = text.lines().skip(start).take_while(|line| !line.starts_with(char::is_alphabetic));
    "\n".repeat(start) + &own.collect::<Vec<_>>().join("\n").replace('\t', "    ")
}

/// A key's value as it was written, and the line of its key.
fn field(entry: &MarkedYaml, key: &str) -> Option<(usize, String)> {
    let (name, value) = entry.data.as_mapping()?.iter().find(|(name, _)| name.data.as_str() == Some(key))?;
    let number = || value.data.as_floating_point().or(value.data.as_integer().map(|whole| whole as f64));
    let text = value.data.as_str().map(str::to_owned).or_else(|| number().map(|number| number.to_string()))?;
    Some((name.span.start.line(), text))
}

fn numbers((line, text): &(usize, String)) -> Result<Vec<f64>> {
    let numbers: Option<Vec<f64>> = text.split_whitespace().map(number).collect();
    numbers.ok_or("expected numbers").at(format!("line {line}"))
}

/// One column of rows that start with a wavelength in µm.
fn column(entry: &MarkedYaml, column: usize, width: usize) -> Result<Vec<Sample>> {
    let (key_line, text) = field(entry, "data").ok_or_else(|| Error::new("a tabulated entry has no `data`"))?;
    let mut samples = Vec::new();
    for (line, row) in (key_line + 1..).zip(text.lines()).filter(|(_, row)| !row.trim().is_empty()) {
        let cells: Vec<&str> = row.split_whitespace().collect();
        let parse =
            |cell: &str| number(cell).ok_or_else(|| Error::new(format!("line {line}: `{cell}` is not a number")));
        let value = if cells.len() == width {
            parse(cells[column])
        } else {
            Err(Error::new(format!("line {line} has {} numbers, and its type has {width}", cells.len())))
        };
        samples.push(Sample { line, nm: 1e3 * parse(cells[0])?, value });
    }
    Ok(samples)
}

pub fn read_entry(text: &str, band: Band) -> Result<MeasuredIndex> {
    let section = data_section(text);
    let documents = MarkedYaml::load_from_str(&section)
        .map_err(|error| Error::new(format!("line {}: {}", error.marker().line(), error.info())))?;
    let entries = documents.first().and_then(|document| document.data.as_sequence());
    let mut n = None;
    let mut k = None;
    for entry in entries.into_iter().flatten() {
        let (line, kind) =
            field(entry, "type").ok_or("the entry has no `type`").at(format!("line {}", entry.span.start.line()))?;
        match kind.as_str() {
            "tabulated nk" => {
                n = Some(points(column(entry, 1, 3)?, Floor::ZeroWithin(0.0), band)?);
                k = extinction(column(entry, 2, 3)?, band)?;
            }
            "tabulated n" => n = Some(points(column(entry, 1, 2)?, Floor::ZeroWithin(0.0), band)?),
            "tabulated k" => k = extinction(column(entry, 1, 2)?, band)?,
            _ => {
                let range = field(entry, "wavelength_range").or_else(|| field(entry, "range"));
                let range = range.map_or(Ok(vec![0.3, 0.9]), |range| numbers(&range))?;
                let coefficients = numbers(&field(entry, "coefficients").unwrap_or_default())?;
                n = Some(tabulate_formula(&kind, &coefficients, &range, band).at(format!("line {line}"))?);
            }
        }
    }
    Ok(MeasuredIndex { n: n.ok_or_else(|| Error::new("there is no DATA entry that gives n"))?, k, notes: Vec::new() })
}

fn tabulate_formula(kind: &str, coefficients: &[f64], range: &[f64], band: Band) -> Result<Points> {
    let formula = kind
        .strip_prefix("formula ")
        .and_then(|digit| digit.parse::<u8>().ok())
        .filter(|digit| (1..=9).contains(digit) && !coefficients.is_empty());
    let (Some(formula), &[shortest, longest]) = (formula, range) else {
        bail!("`{kind}` is no known formula with a range and coefficients")
    };
    let c = |index: usize| coefficients.get(index - 1).copied().unwrap_or(0.0);
    let pairs = |from: usize| {
        (from..=coefficients.len()).step_by(2).filter(|index| c(*index) != 0.0).map(|index| (c(index), c(index + 1)))
    };
    let index_at = |um: f64| {
        let square = um * um;
        let sum = |from, term: &dyn Fn(f64) -> f64| pairs(from).map(|(a, b)| a * term(b)).sum::<f64>();
        let pole =
            |at| if c(at) == 0.0 { 0.0 } else { c(at) * um.powf(c(at + 1)) / (square - c(at + 2).powf(c(at + 3))) };
        match formula {
            1 => (1.0 + c(1) + sum(2, &|b| square / (square - b * b))).sqrt(),
            2 => (1.0 + c(1) + sum(2, &|b| square / (square - b))).sqrt(),
            3 => (c(1) + sum(2, &|b| um.powf(b))).sqrt(),
            4 => (c(1) + pole(2) + pole(6) + sum(10, &|b| um.powf(b))).sqrt(),
            5 => c(1) + sum(2, &|b| um.powf(b)),
            6 => 1.0 + c(1) + sum(2, &|b| 1.0 / (b - 1.0 / square)),
            7 => {
                c(1) + (c(2) + c(3) / (square - 0.028)) / (square - 0.028)
                    + square * (c(4) + square * (c(5) + square * c(6)))
            }
            8 => {
                let ratio = c(1) + c(2) * square / (square - c(3)) + c(4) * square;
                ((1.0 + 2.0 * ratio) / (1.0 - ratio)).sqrt()
            }
            _ => (c(1) + c(2) / (square - c(3)) + c(4) * (um - c(5)) / ((um - c(5)).powi(2) + c(6))).sqrt(),
        }
    };
    let within = band.wavelengths().filter(|nm| (shortest..=longest).contains(&(nm / 1e3)));
    let points: Points = within.map(|nm| (nm, index_at(nm / 1e3))).collect();
    ensure!(points.len() > 1, "the formula holds from {shortest} to {longest} µm, outside the band {band}");
    ensure!(points.iter().all(|(_, n)| n.is_finite()), "the formula gives no real index");
    Ok(points)
}
