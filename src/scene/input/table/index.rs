//! A refractive index from a table of n and k, of permittivities, or of n and an absorption coefficient.

use super::blocks::{Block, blocks};
use super::series::{EXTINCTION_NOISE, Floor, Sample, extinction, points};
use super::titles::{Quantity, quantity};
use super::{Column, MeasuredIndex, Points, database};
use crate::error::{Error, Result, bail, ensure};
use crate::optics::{Band, interpolate};
use num_complex::Complex64;
use std::f64::consts::PI;

struct Found<'a> {
    block: &'a Block,
    column: usize,
    quantity: Quantity,
}

impl Found<'_> {
    fn samples(&self, band: Band) -> Result<Vec<Sample>> {
        self.block.samples(self.column, band)
    }

    fn points(&self, floor: Floor, band: Band) -> Result<Points> {
        points(self.samples(band)?, floor, band)
    }
}

/// Columns without titles are n and then k.
fn identify<'a>(blocks: &'a [Block], chosen: Option<Column>) -> Result<Vec<Found<'a>>> {
    let mut found: Vec<Found> = Vec::new();
    for (number, block) in blocks.iter().enumerate() {
        let chosen = chosen.filter(|_| number == 0).map(|wanted| block.find_column(wanted)).transpose()?;
        let columns = block.value_columns();
        ensure!(
            columns.len() <= 2 || !block.titles.is_empty() || chosen.is_some(),
            "line {} has more columns than wavelength, n and k. With decimal commas, put semicolons between them",
            block.rows[0].line
        );
        for column in columns {
            let titled = quantity(block.title(column));
            let quantity = match chosen {
                Some(chosen) if chosen == column && titled == Quantity::Unknown => Quantity::RealIndex,
                Some(chosen) if chosen != column && matches!(titled, Quantity::Unknown | Quantity::RealIndex) => {
                    continue;
                }
                None if block.titles.is_empty() && found.is_empty() => Quantity::RealIndex,
                None if block.titles.is_empty() => Quantity::Extinction,
                _ => titled,
            };
            found.push(Found { block, column, quantity });
        }
    }
    Ok(found)
}

fn the_only<'a>(found: &'a [Found], is_it: impl Fn(Quantity) -> bool) -> Result<Option<&'a Found<'a>>> {
    let mut all = found.iter().filter(|column| is_it(column.quantity));
    let first = all.next();
    match all.next() {
        Some(Found { block, column, .. }) => bail!(
            "column {} at line {} repeats n or k; the columns are {}",
            column + 1,
            block.rows[0].line,
            block.choices()
        ),
        None => Ok(first),
    }
}

fn from_permittivity(real: &Points, imaginary: Option<&Points>) -> MeasuredIndex {
    let index = |&(nm, real): &(f64, f64)| {
        (nm, Complex64::new(real, imaginary.map_or(0.0, |points| interpolate(points, nm))).sqrt())
    };
    let n = real.iter().map(index).map(|(nm, index)| (nm, index.re)).collect();
    let k = real.iter().map(index).map(|(nm, index)| (nm, index.im)).collect();
    MeasuredIndex { n, k: Some(k), notes: Vec::new() }
}

fn extinction_of(column: &Found, band: Band) -> Result<Option<Points>> {
    let mut samples = column.samples(band)?;
    if let Quantity::Absorption(per_nm) = column.quantity {
        for Sample { nm, value, .. } in &mut samples {
            *value = value.clone().map(|coefficient| coefficient / per_nm * *nm / (4.0 * PI));
        }
    }
    extinction(samples, band)
}

fn read_columns(text: &str, chosen: Option<Column>, band: Band) -> Result<MeasuredIndex> {
    let blocks = blocks(text)?;
    let found = identify(&blocks, chosen)?;
    let n = the_only(&found, |quantity| quantity == Quantity::RealIndex)?;
    let k = the_only(&found, |quantity| quantity == Quantity::Extinction)?;
    let k = k.or(the_only(&found, |quantity| matches!(quantity, Quantity::Absorption(_)))?);
    let real = the_only(&found, |quantity| quantity == Quantity::RealPermittivity)?;
    let imaginary = the_only(&found, |quantity| quantity == Quantity::ImaginaryPermittivity)?;
    let is_complete = (n.is_some() && k.is_some()) || (real.is_some() && imaginary.is_some());
    if let Some(Found { block, column, .. }) =
        found.iter().find(|column| column.quantity == Quantity::Unknown && !is_complete)
    {
        bail!(
            "the column \"{}\" is not known as n, k, eps1, eps2 or an absorption coefficient with its unit. Retitle it, or set \
             `column` to the one that holds n, of {}",
            block.title(*column),
            block.choices()
        );
    }
    if let Some(real) = real.filter(|_| n.is_none() || (k.is_none() && imaginary.is_some())) {
        let imaginary =
            imaginary.map(|column| column.points(Floor::ZeroWithin(3.0 * EXTINCTION_NOISE), band)).transpose()?;
        return Ok(from_permittivity(&real.points(Floor::None, band)?, imaginary.as_ref()));
    }
    let n = n.ok_or_else(|| Error::new("there is no column for n"))?;
    let k = k.map(|column| extinction_of(column, band)).transpose()?.flatten();
    Ok(MeasuredIndex { n: n.points(Floor::ZeroWithin(0.0), band)?, k, notes: Vec::new() })
}

fn note_on_range(name: &str, points: &Points, band: Band) -> Option<String> {
    band.note_on_gaps(name, [points[0].0, points[points.len() - 1].0])
}

/// Columns of one table, one table after another, or an entry of refractiveindex.info. `column` chooses n.
pub fn read_index(text: &str, column: Option<Column>, band: Band) -> Result<MeasuredIndex> {
    let mut index =
        if database::is_entry(text) { database::read_entry(text, band)? } else { read_columns(text, column, band)? };
    let note = note_on_range("n", &index.n, band).or_else(|| note_on_range("k", index.k.as_ref()?, band));
    index.notes.extend(note);
    Ok(index)
}
