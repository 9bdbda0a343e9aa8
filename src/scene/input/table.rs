//! Tables against wavelength, as spreadsheets, instruments and refractiveindex.info save them.

use crate::error::{Context, Error, Result, bail, ensure};
use crate::layout::{LONGEST_NM, SHORTEST_NM};

/// (wavelength in nm, value), ascending.
pub type Points = Vec<(f64, f64)>;

/// A run of rows of numbers, and the text above it in lower case.
#[derive(Default)]
struct Block {
    title: String,
    header: Vec<String>,
    rows: Vec<(usize, Vec<f64>)>,
    percent_signs: bool,
}

/// With semicolons, tabs or spaces between the cells, a comma is a decimal mark.
fn cells(line: &str) -> Vec<String> {
    let spaced = line.split_whitespace().count() > 1
        && line
            .split_whitespace()
            .all(|word| !word.starts_with(',') && !word.ends_with(',') && number(&word.replace(',', ".")).is_some());
    let cells: Vec<&str> = match [';', '\t'].into_iter().find(|mark| line.contains(*mark)) {
        Some(mark) => line.split(mark).map(|cell| cell.trim().trim_end_matches(',')).collect(),
        None if spaced || !line.contains(',') => line.split_whitespace().collect(),
        None => {
            let mut quoted = false;
            line.split(|letter| {
                quoted ^= letter == '"';
                letter == ',' && !quoted
            })
            .collect()
        }
    };
    let mut cells: Vec<String> =
        cells.iter().map(|cell| cell.trim().trim_matches('"').trim().replace(',', ".")).collect();
    while cells.last().is_some_and(String::is_empty) {
        cells.pop();
    }
    cells
}

fn number(cell: &str) -> Option<f64> {
    let cell = cell.trim_matches('"').trim_end_matches('%').trim_end().replace('\u{2212}', "-");
    cell.parse().ok().filter(|value: &f64| value.is_finite())
}

/// Tells a broken first row from a title that starts with a number.
fn could_be_wavelength(number: f64) -> bool {
    (0.1..1.0).contains(&number) || (100.0..1500.0).contains(&number)
}

fn blocks(text: &str) -> Result<Vec<Block>> {
    let mut blocks = vec![Block::default()];
    for (line_number, line) in (1..).zip(text.lines()) {
        let cells = cells(line.split('#').next().unwrap_or_default().trim_end());
        let numbers: Option<Vec<f64>> = cells.iter().map(|cell| number(cell)).collect();
        let block = blocks.last_mut().expect("there is always one");
        let in_data = !block.rows.is_empty();
        match numbers {
            Some(numbers) if numbers.len() > 1 || (in_data && !numbers.is_empty()) => {
                let width = block.rows.first().map_or(numbers.len(), |(_, first)| first.len());
                ensure!(
                    numbers.len() == width,
                    "line {line_number} has {} numbers, and the rows above have {width}",
                    numbers.len()
                );
                block.percent_signs |= cells.iter().any(|cell| cell.ends_with('%'));
                block.rows.push((line_number, numbers));
            }
            _ if in_data && cells.is_empty() => {}
            _ => {
                let looks_like_data = cells.first().is_some_and(|first| number(first).is_some())
                    || (in_data && cells.iter().any(|cell| number(cell).is_some()));
                if let Some(bad) = cells.iter().find(|cell| number(cell).is_none())
                    && looks_like_data
                    && (in_data || cells.first().and_then(|first| number(first)).is_some_and(could_be_wavelength))
                {
                    bail!("line {line_number}: `{bad}` is not a number");
                }
                if in_data {
                    blocks.push(Block::default());
                }
                let block = blocks.last_mut().expect("there is always one");
                block.title += &(line.to_lowercase() + "\n");
                if !cells.is_empty() {
                    block.header = cells.iter().map(|cell| cell.to_lowercase()).collect();
                }
            }
        }
    }
    blocks.retain(|block| !block.rows.is_empty());
    ensure!(!blocks.is_empty(), "there is no row with a wavelength and a value");
    Ok(blocks)
}

impl Block {
    fn width(&self) -> usize {
        self.rows[0].1.len()
    }

    /// Wavelengths are in the unit that puts some of them in the visible band.
    fn column(&self, index: usize) -> Result<Points> {
        let wavelengths = || self.rows.iter().map(|(_, row)| row[0]);
        let low = wavelengths().fold(f64::MAX, f64::min);
        let high = wavelengths().fold(0.0, f64::max);
        let label = self.header.first().filter(|_| self.header.len() == self.width()).unwrap_or(&self.title);
        let says =
            |units: &[&str]| label.split(|letter: char| !letter.is_alphabetic()).any(|word| units.contains(&word));
        ensure!(!says(&["ev", "wavenumber", "thz"]), "the first column must be a wavelength, in nm or µm");
        let stated = match (says(&["nm"]), says(&["um", "µm", "μm", "micron", "microns"]), says(&["å", "angstrom"]))
        {
            (true, false, false) => vec![1.0],
            (false, true, false) => vec![1e3],
            (false, false, true) => vec![0.1],
            _ => vec![1.0, 1e3, 1e9],
        };
        let visible = |scale: &f64| low * scale < f64::from(LONGEST_NM) && high * scale > f64::from(SHORTEST_NM);
        let scale = match stated.into_iter().filter(visible).collect::<Vec<_>>()[..] {
            [scale] => scale,
            [] => bail!("the wavelengths, {low} to {high}, miss the band from {SHORTEST_NM} to {LONGEST_NM} nm"),
            _ => bail!("wavelengths from {low} to {high} could be in nm or µm; name the unit in the header"),
        };
        let mut rows: Vec<_> =
            self.rows.iter().map(|(line, row)| (*line, (row[0] * scale * 1e6).round() / 1e6, row[index])).collect();
        rows.sort_by(|a, b| a.1.total_cmp(&b.1));
        rows.dedup_by(|a, b| (a.1, a.2) == (b.1, b.2));
        if let Some(pair) = rows.windows(2).find(|pair| pair[0].1 == pair[1].1) {
            bail!("lines {} and {} give different values at {} nm", pair[0].0, pair[1].0, pair[0].1);
        }
        if let Some((line, _, value)) = rows.iter().find(|row| row.2 < 0.0 && (300.0..900.0).contains(&row.1)) {
            bail!("line {line}: {value} is negative");
        }
        ensure!(rows.len() > 1, "a table needs at least two wavelengths");
        Ok(rows.into_iter().map(|(_, nm, value)| (nm, value)).collect())
    }
}

/// Two columns. Values marked as percent become fractions.
pub fn read_spectrum(text: &str) -> Result<Points> {
    let blocks = blocks(text)?;
    let block = &blocks[0];
    if let Some(second) = blocks.get(1) {
        bail!("a second table starts at line {}; a spectrum has one", second.rows[0].0);
    }
    ensure!(
        block.width() == 2,
        "line {} has {} columns, and a spectrum has two. With decimal commas, put semicolons between them",
        block.rows[0].0,
        block.width()
    );
    let labels = if block.header.len() == 2 { &block.header[1] } else { &block.title };
    let percent =
        block.percent_signs || labels.contains('%') || labels.contains("percent") || labels.contains("per cent");
    Ok(block.column(1)?.into_iter().map(|(nm, value)| (nm, if percent { value / 100.0 } else { value })).collect())
}

/// n and perhaps k: as columns of one table, or as one table after the other.
pub fn read_index(text: &str) -> Result<(Points, Option<Points>)> {
    let mut n = None;
    let mut k = None;
    for block in blocks(text)? {
        let line = block.rows[0].0;
        ensure!(
            block.width() <= 3,
            "line {line} has more columns than wavelength, n and k. With decimal commas, put semicolons between them"
        );
        for index in 1..block.width() {
            let name = block.header.get(index).filter(|_| block.header.len() == block.width());
            let is_k = name.is_some_and(|name| name == "k") || (n.is_some() && name.is_none_or(|name| name != "n"));
            let slot = if is_k { &mut k } else { &mut n };
            ensure!(slot.replace(block.column(index)?).is_none(), "the table at line {line} repeats n or k");
        }
    }
    Ok((n.ok_or_else(|| Error::new("there is no column for n"))?, k))
}

/// The YAML of refractiveindex.info: tables, and the dispersion formulas 1 to 9.
pub fn read_database_entry(text: &str) -> Result<(Points, Option<Points>)> {
    let mut lines =
        text.lines().enumerate().skip_while(|(_, line)| !line.to_uppercase().starts_with("DATA:")).skip(1).peekable();
    let mut n = None;
    let mut k = None;
    let mut kind = String::new();
    let mut range = vec![0.3, 0.9];
    while let Some((index, line)) = lines.next_if(|(_, line)| !line.starts_with(char::is_alphabetic)) {
        let Some((key, value)) = line.trim_start_matches([' ', '\t', '-']).split_once(':') else { continue };
        let place = format!("line {}", index + 1);
        let numbers =
            || value.split_whitespace().map(number).collect::<Option<Vec<_>>>().ok_or("expected numbers").at(&place);
        match key {
            "type" => kind = value.trim().trim_matches(['"', '\'']).to_owned(),
            "wavelength_range" | "range" => range = numbers()?,
            "coefficients" => n = Some(tabulate_formula(&kind, &numbers()?, &range).at(&place)?),
            "data" => {
                let mut table = "\n".repeat(index) + "um\n";
                while let Some((_, row)) = lines.next_if(|(_, row)| !row.contains(':')) {
                    table += &format!("{}\n", row.split_whitespace().collect::<Vec<_>>().join(" "));
                }
                match (kind.as_str(), read_index(&table)?) {
                    ("tabulated nk", (real, Some(imaginary))) => {
                        n = Some(real);
                        k = Some(imaginary);
                    }
                    ("tabulated n", (real, None)) => n = Some(real),
                    ("tabulated k", (imaginary, None)) => k = Some(imaginary),
                    _ => bail!("{place}: the columns do not fit the type `{kind}`"),
                }
            }
            _ => {}
        }
    }
    Ok((n.ok_or_else(|| Error::new("there is no DATA entry that gives n"))?, k))
}

fn tabulate_formula(kind: &str, coefficients: &[f64], range: &[f64]) -> Result<Points> {
    let formula = kind
        .strip_prefix("formula ")
        .and_then(|digit| digit.parse::<u8>().ok())
        .filter(|digit| (1..=9).contains(digit));
    let (Some(formula), &[shortest, longest]) = (formula, range) else {
        bail!("`{kind}` is no known formula with a range")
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
    let within = crate::optics::wavelengths().filter(|nm| (shortest..=longest).contains(&(nm / 1e3)));
    let points: Points = within.map(|nm| (nm, index_at(nm / 1e3))).collect();
    ensure!(points.len() > 1, "the formula holds from {shortest} to {longest} µm, outside the visible band");
    ensure!(points.iter().all(|(_, n)| n.is_finite()), "the formula gives no real index");
    Ok(points)
}
