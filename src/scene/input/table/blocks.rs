//! Finding the runs of rows in a file, with their titles.

use super::cells::{LabelledRow, cells, labelled_row, number, whole_comment};
use super::series::Sample;
use super::{Column, titles};
use crate::error::{Error, Result, bail, ensure};
use crate::optics::Band;

pub struct Row {
    pub line: usize,
    pub cells: Vec<String>,
}

#[derive(Default)]
pub struct Block {
    /// The lines above it, but for its titles.
    pub preamble: Vec<String>,
    /// One for each column, or none.
    pub titles: Vec<String>,
    pub rows: Vec<Row>,
    /// Where scans stand side by side, the wavelength columns of all but the first.
    pub later_scans: Vec<usize>,
}

/// A line that is no row of numbers.
struct Text<'a> {
    line: usize,
    raw: &'a str,
}

fn numbers_in(cells: &[String]) -> usize {
    cells.iter().filter(|cell| number(cell).is_some()).count()
}

fn could_be_wavelength(number: f64) -> bool {
    (0.1..1.5).contains(&number) || (100.0..1500.0).contains(&number)
}

/// A title such as `Sample,1,2` has numbers too, but does not start with one. A table may leave its first column empty.
fn starts_a_table(cells: &[String]) -> bool {
    let mut filled = cells.iter().filter(|cell| !cell.is_empty());
    numbers_in(cells) > 1
        && filled.next().is_some_and(|first| number(first).is_some())
        && 2 * numbers_in(cells) > filled.count()
}

/// Whether the line just above a table is a row of it that has lost a number. A lone number may count the rows instead.
fn is_broken_row(above: &[String], rows: &[Row]) -> bool {
    let wavelength = |row: &Row| number(&row.cells[0]);
    let (Some(first), Some(last)) = (wavelength(&rows[0]), wavelength(&rows[rows.len() - 1])) else { return false };
    match above.first().and_then(|cell| number(cell)) {
        Some(own) if above.len() == 1 => {
            own != rows.len() as f64 && (first - own) * (last - first) > 0.0 && could_be_wavelength(own)
        }
        Some(own) => above.len() <= rows[0].cells.len() && could_be_wavelength(own),
        None => {
            let starts_like_a_number = above.first().is_some_and(|cell| {
                cell.is_empty() || cell.starts_with(|letter: char| letter.is_ascii_digit() || letter == '#')
            });
            starts_like_a_number
                && above.len() == rows[0].cells.len()
                && numbers_in(above) + 1 == above.len()
                && above.len() == 2
        }
    }
}

impl Block {
    pub fn width(&self) -> usize {
        self.titles.len().max(self.rows.iter().map(|row| row.cells.len()).max().unwrap_or(0))
    }

    pub fn title(&self, column: usize) -> &str {
        self.titles.get(column).map_or("", String::as_str)
    }

    /// A comment holds the titles only if it plainly does, as NumPy writes them.
    fn titles_in(&self, text: &Text) -> Option<Vec<String>> {
        let comment = whole_comment(text.raw);
        let found = cells(comment.unwrap_or(text.raw));
        let starts_with_digit = |title: &String| title.starts_with(|letter: char| letter.is_ascii_digit());
        let names_wavelength = found.iter().any(|title| titles::is_wavelength(title));
        let is_plain = names_wavelength && !found.iter().any(starts_with_digit);
        let is_label = found.iter().any(|title| title.ends_with(':'));
        let fits = found.len() == self.width()
            || (names_wavelength && text.raw.contains([',', ';', '\t']) && found.len() > self.width());
        (fits && !is_label && (comment.is_none() || is_plain)).then_some(found)
    }

    fn take_heading(&mut self, mut above: Vec<Text>) {
        let last_uncommented = above.iter().rposition(|text| whole_comment(text.raw).is_none());
        if let Some(text) =
            last_uncommented.map(|place| &above[place]).filter(|text| is_broken_row(&cells(text.raw), &self.rows))
        {
            self.rows.insert(0, Row { line: text.line, cells: cells(text.raw) });
            above.truncate(last_uncommented.unwrap_or(0));
        }
        // Titles may stand a few lines up, over a rule or a line of units.
        let candidates = above
            .iter()
            .enumerate()
            .rev()
            .filter(|(_, text)| text.raw.contains(|letter: char| letter.is_alphabetic() || letter == '%'));
        let mut found: Vec<(usize, Vec<String>)> =
            candidates.take(3).filter_map(|(place, text)| Some((place, self.titles_in(text)?))).collect();
        let names_wavelength =
            |(_, titles): &(usize, Vec<String>)| titles.iter().any(|title| titles::is_wavelength(title));
        let named_rows = found.iter().rposition(names_wavelength).map_or(1, |highest| highest + 1);
        found.truncate(named_rows);
        for (place, row) in found {
            above.remove(place);
            self.titles.resize(self.titles.len().max(row.len()), String::new());
            for (title, upper) in self.titles.iter_mut().zip(row) {
                *title = format!("{upper} {title}").trim().to_owned();
            }
        }
        self.preamble = above.iter().map(|text| whole_comment(text.raw).unwrap_or(text.raw).to_owned()).collect();
    }

    pub fn stated_unit(&self, axis: char) -> Option<&str> {
        self.preamble.iter().find_map(|line| titles::stated_unit(line, axis))
    }

    fn is_empty_column(&self, column: usize) -> bool {
        self.rows.iter().all(|row| row.cells.get(column).is_none_or(String::is_empty))
    }

    fn first_wavelength_column(&self) -> usize {
        let titled = self.titles.iter().position(|title| titles::is_wavelength(title));
        titled.or((0..self.width()).find(|column| !self.is_empty_column(*column))).unwrap_or(0)
    }

    /// A later column holds wavelengths if it is titled so, its numbers run one way, and values follow it.
    fn find_later_scans(&mut self) {
        let first = self.first_wavelength_column();
        let starts_a_scan = |column: &usize| {
            let numbers: Vec<f64> = self.rows.iter().filter_map(|row| number(row.cells.get(*column)?)).collect();
            let runs_one_way = numbers.is_sorted() || numbers.iter().rev().is_sorted();
            let is_alike = self.title(*column) == self.title(first) || numbers.iter().all(|nm| *nm > 100.0);
            numbers.len() > 1 && runs_one_way && is_alike
        };
        let titled = (first + 2..self.width() - 1).filter(|column| titles::is_wavelength(self.title(*column)));
        self.later_scans = titled.filter(starts_a_scan).collect();
    }

    /// The nearest one on a column's left.
    fn wavelength_column_of(&self, column: usize) -> usize {
        self.later_scans.iter().copied().rfind(|start| *start <= column).unwrap_or(self.first_wavelength_column())
    }

    pub fn value_columns(&self) -> Vec<usize> {
        let first = self.first_wavelength_column();
        let counts_rows = |column: usize| column < first && titles::is_counter(self.title(column));
        let holds_wavelengths = |column: usize| column == first || self.later_scans.contains(&column);
        (0..self.width())
            .filter(|column| !holds_wavelengths(*column) && !counts_rows(*column) && !self.is_empty_column(*column))
            .collect()
    }

    /// Where scans stand side by side, the name in the row above a column's titles.
    fn scan_name(&self, column: usize) -> Option<String> {
        let names = cells(self.preamble.last().filter(|_| !self.later_scans.is_empty())?);
        let mut own = [column, self.wavelength_column_of(column)].into_iter().filter_map(|place| names.get(place));
        own.find(|name| !name.is_empty() && names.len() > self.later_scans[0]).cloned()
    }

    fn full_title(&self, column: usize) -> String {
        let title = self.title(column);
        self.scan_name(column).map_or(title.to_owned(), |name| format!("{name} {title}"))
    }

    /// The value columns, for a message.
    pub fn choices(&self) -> String {
        let choice = |column: usize| match self.full_title(column).as_str() {
            "" => format!("{}", column + 1),
            title => format!("\"{title}\" ({})", column + 1),
        };
        self.value_columns().into_iter().take(24).map(choice).collect::<Vec<_>>().join(", ")
    }

    /// A title may be given in any letter case, and without its unit. A scan also goes by its name.
    pub fn find_column(&self, wanted: Column) -> Result<usize> {
        let matching = |is_it: &dyn Fn(usize) -> bool| {
            self.value_columns().into_iter().filter(|column| is_it(*column)).collect::<Vec<_>>()
        };
        let found = match wanted {
            Column::Numbered(number) => matching(&|column| column + 1 == number),
            Column::Titled(name) => {
                let is_named = |title: &str| title.trim().to_lowercase() == name.trim().to_lowercase();
                let names_of = |column| [self.title(column).to_owned(), self.full_title(column)];
                let exact = matching(&|column| {
                    names_of(column).into_iter().chain(self.scan_name(column)).any(|own| is_named(&own))
                });
                if exact.is_empty() {
                    matching(&|column| self.title(column).split(['(', '[']).next().is_some_and(is_named))
                } else {
                    exact
                }
            }
        };
        match found[..] {
            [column] => Ok(column),
            [] => bail!("`column` names no column of values; the choices are {}", self.choices()),
            _ => bail!("`column` names several columns; give the number of one of {}", self.choices()),
        }
    }

    fn number_at(&self, row: &Row, column: usize) -> Result<f64> {
        let line = row.line;
        match row.cells.get(column).map(String::as_str) {
            None | Some("") => bail!("line {line} has no number in column {}", column + 1),
            Some(cell) => number(cell).ok_or_else(|| Error::new(format!("line {line}: `{cell}` is not a number"))),
        }
    }

    /// A stated unit holds. Else it is the one that puts some of the wavelengths in the band.
    fn nanometres_in_unit(&self, column: usize, wavelengths: &[f64], band: Band) -> Result<f64> {
        let label = format!("{} {}", self.title(column), self.stated_unit('x').unwrap_or_default());
        ensure!(!titles::says_energy_or_frequency(&label), "the first column must be a wavelength, in nm or µm");
        if let Some(stated) = titles::nanometres_in_unit(&label) {
            return Ok(stated);
        }
        let low = wavelengths.iter().copied().fold(f64::MAX, f64::min);
        let high = wavelengths.iter().copied().fold(0.0, f64::max);
        let is_in_band = |scale: &f64| band.meets(low * scale, high * scale);
        let possible: Vec<f64> = [1.0, 1e3, 1e9].into_iter().filter(is_in_band).collect();
        let mentioned = titles::nanometres_in_unit(&self.preamble.join(" ; ")).filter(is_in_band);
        let preamble_says_energy = self.preamble.last().is_some_and(|line| titles::says_energy_or_frequency(line));
        match (&possible[..], mentioned) {
            (_, None) if preamble_says_energy && self.titles.is_empty() => {
                bail!("the first column must be a wavelength, in nm or µm")
            }
            ([scale], _) => Ok(*scale),
            (_, Some(scale)) => Ok(scale),
            ([], None) => Ok(1.0),
            _ => bail!("wavelengths from {low} to {high} could be in nm or µm; name the unit in the header"),
        }
    }

    /// A value that is no number is an error only if its row turns out to matter.
    pub fn samples(&self, column: usize, band: Band) -> Result<Vec<Sample>> {
        let wavelength_column = self.wavelength_column_of(column);
        // A scan ends where its own cells do.
        let has_cell = |row: &Row, column: usize| row.cells.get(column).is_some_and(|cell| !cell.is_empty());
        let is_own =
            |row: &&Row| self.later_scans.is_empty() || has_cell(row, wavelength_column) || has_cell(row, column);
        let rows: Vec<&Row> = self.rows.iter().filter(is_own).collect();
        let wavelengths: Vec<f64> =
            rows.iter().map(|row| self.number_at(row, wavelength_column)).collect::<Result<_>>()?;
        let scale = self.nanometres_in_unit(wavelength_column, &wavelengths, band)?;
        let sample = |(row, wavelength): (&Row, f64)| Sample {
            line: row.line,
            nm: wavelength * scale,
            value: self.number_at(row, column),
        };
        Ok(rows.into_iter().zip(wavelengths).map(sample).collect())
    }

    /// A decimal comma between comma-separated cells would shift them.
    fn check_widths(&self) -> Result<()> {
        let width = if self.titles.is_empty() {
            self.rows.iter().map(|row| row.cells.len()).find(|cells| *cells > 1).unwrap_or(0)
        } else {
            self.titles.len()
        };
        match self.rows.iter().find(|row| row.cells.len() > width) {
            Some(row) => bail!(
                "line {} has {} cells, and the rows above have {width}. With decimal commas, put semicolons between them",
                row.line,
                row.cells.len()
            ),
            None => Ok(()),
        }
    }
}

/// Meters list a spectrum among other readings, and some list it again in finer steps. The longest list of each name
/// becomes a column, if they all have the same wavelengths.
fn labelled_block(text: &str) -> Result<Option<Block>> {
    let mut runs: Vec<Vec<(usize, LabelledRow)>> = Vec::new();
    let mut stray_line = None;
    for (line, raw) in (1..).zip(text.lines()).filter(|(_, raw)| whole_comment(raw).is_none() && !cells(raw).is_empty())
    {
        let Some(row) = labelled_row(raw) else {
            stray_line = Some(line);
            continue;
        };
        let goes_on = |run: &&mut Vec<(usize, LabelledRow)>| {
            let [first, last] = [&run[0].1, &run[run.len() - 1].1];
            last.name == row.name && (last.nm - first.nm) * (row.nm - last.nm) >= 0.0
        };
        match (runs.last_mut().filter(goes_on), stray_line.take()) {
            (Some(run), Some(stray)) if run.len() > 2 => {
                bail!("line {stray} has no label with a wavelength, as the rows around it have")
            }
            (Some(run), None) => run.push((line, row)),
            _ => runs.push(vec![(line, row)]),
        }
    }
    runs.sort_by_key(|run| std::cmp::Reverse(run.len()));
    let plain_rows = text.lines().filter(|line| starts_a_table(&cells(line))).count();
    let Some(longest) =
        runs.first().filter(|run| run.len() > 1 && (run.len() > plain_rows || run[0].1.name.is_empty()))
    else {
        return Ok(None);
    };

    let rows = longest.iter().map(|(line, row)| Row { line: *line, cells: vec![row.nm.to_string()] });
    let mut block = Block { titles: vec!["nm".to_owned()], rows: rows.collect(), ..Block::default() };
    let same_wavelengths =
        |run: &&Vec<(usize, LabelledRow)>| run.iter().map(|(_, row)| row.nm).eq(longest.iter().map(|(_, row)| row.nm));
    let above: Vec<&str> = text.lines().take(longest[0].0 - 1).collect();
    for run in runs.iter().filter(same_wavelengths) {
        let width = run.iter().map(|(_, row)| row.values.len()).max().unwrap_or(0);
        let header =
            above.last().map(|line| cells(line)).filter(|header| header.len() == width + 1 && numbers_in(header) == 0);
        block.titles.extend(header.map_or(vec![run[0].1.name.clone(); width], |header| header[1..].to_vec()));
        for (row, (_, labelled)) in block.rows.iter_mut().zip(run) {
            row.cells.extend((0..width).map(|column| labelled.values.get(column).cloned().unwrap_or_default()));
        }
    }
    block.preamble = above.into_iter().map(str::to_owned).collect();
    Ok(Some(block))
}

/// There is at least one, and each has rows.
pub fn blocks(text: &str) -> Result<Vec<Block>> {
    if let Some(block) = labelled_block(text)? {
        return Ok(vec![block]);
    }
    let mut found: Vec<(Vec<Text>, Block)> = vec![Default::default()];
    for (line, raw) in (1..).zip(text.lines()) {
        let is_comment = whole_comment(raw).is_some();
        let row = if is_comment { Vec::new() } else { cells(raw) };
        let (above, block) = found.last_mut().expect("there is always one");
        let in_table = !block.rows.is_empty();
        let is_row = if in_table { numbers_in(&row) > 0 } else { starts_a_table(&row) };
        if is_row {
            block.rows.push(Row { line, cells: row });
        } else if !in_table && (is_comment || !row.is_empty()) {
            above.push(Text { line, raw });
        } else if !row.is_empty() {
            found.push((vec![Text { line, raw }], Block::default()));
        }
    }
    let mut blocks = Vec::new();
    for (above, mut block) in found.into_iter().filter(|(_, block)| !block.rows.is_empty()) {
        block.take_heading(above);
        block.check_widths()?;
        block.find_later_scans();
        blocks.push(block);
    }
    ensure!(!blocks.is_empty(), "there is no row with a wavelength and a value");
    Ok(blocks)
}
