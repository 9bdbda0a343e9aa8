//! One line of a table: its comment, its cells and their numbers.

/// Before a comment that fills its line.
const COMMENT_SIGNS: [&str; 4] = ["#", "%", "//", "!"];

pub fn number(cell: &str) -> Option<f64> {
    let cell = cell.trim_matches('"').trim_end_matches('%').trim_end().replace('\u{2212}', "-").replace(',', ".");
    cell.parse().ok().filter(|value: &f64| value.is_finite())
}

/// Such as `#N/A` or `#DIV/0!`, at the start of the text.
fn is_spreadsheet_error(text: &str) -> bool {
    let word = text.split([',', ';', '\t', ' ', '"']).next().unwrap_or_default();
    let shouts = word.len() > 3 && word.ends_with(['!', '?']) && !word.contains(char::is_lowercase);
    shouts || ["#N/A", "#NV", "#N/B", "#N/D"].contains(&word)
}

/// The text of a line that is all comment.
pub fn whole_comment(line: &str) -> Option<&str> {
    let line = line.trim_start();
    let sign = COMMENT_SIGNS.into_iter().find(|sign| line.starts_with(sign)).filter(|_| !is_spreadsheet_error(line))?;
    Some(line.trim_start_matches(sign).trim_start())
}

fn without_comment(line: &str) -> &str {
    let start = line.match_indices('#').map(|(at, _)| at).find(|at| !is_spreadsheet_error(&line[*at..]));
    line[..start.unwrap_or(line.len())].trim_end()
}

fn delimited(line: &str, delimiter: u8) -> Vec<String> {
    if !line.contains('"') {
        return line.split(char::from(delimiter)).map(str::to_owned).collect();
    }
    let mut reader = csv::ReaderBuilder::new().has_headers(false).delimiter(delimiter).from_reader(line.as_bytes());
    reader.records().flatten().next().map_or(Vec::new(), |record| record.iter().map(str::to_owned).collect())
}

/// A unit in brackets stays with the title before it.
fn spaced(line: &str) -> Vec<String> {
    let mut cells: Vec<String> = Vec::new();
    for word in line.split_whitespace() {
        match cells.last_mut() {
            Some(title) if word.starts_with(['(', '[']) || word == "%" => *title += &format!(" {word}"),
            _ => cells.push(word.to_owned()),
        }
    }
    cells
}

/// With semicolons, tabs or spaces between the cells, a comma is a decimal mark.
pub fn cells(line: &str) -> Vec<String> {
    let line = without_comment(line);
    let is_whole_number = |word: &str| !word.starts_with(',') && !word.ends_with(',') && number(word).is_some();
    let is_spaced_numbers = line.split_whitespace().count() > 1 && line.split_whitespace().all(is_whole_number);
    let delimiter = [b';', b'\t', b'|'].into_iter().find(|mark| line.contains(char::from(*mark)));
    let cells = match delimiter {
        Some(mark) => delimited(line, mark),
        None if is_spaced_numbers || !line.contains(',') => spaced(line),
        None => delimited(line, b','),
    };
    let tidy = |cell: &String| cell.trim().trim_end_matches(',').trim_matches('"').trim().to_owned();
    let mut cells: Vec<String> = cells.iter().map(tidy).collect();
    while cells.last().is_some_and(String::is_empty) {
        cells.pop();
    }
    cells
}

/// A row that starts with a label such as `380nm` or `Spectral Data 380[nm]`.
pub struct LabelledRow {
    pub name: String,
    pub nm: f64,
    pub values: Vec<String>,
}

pub fn labelled_row(line: &str) -> Option<LabelledRow> {
    let start = line.find(|letter: char| letter.is_ascii_digit())?;
    let (name, rest) = line.split_at(start);
    let (wavelength, rest) =
        rest.split_at(rest.find(|letter: char| !letter.is_ascii_digit() && !".,".contains(letter))?);
    let rest = rest.trim_start_matches([' ', '[', '(']);
    let units = [("nm", 1.0), ("NM", 1.0), ("um", 1e3), ("µm", 1e3), ("μm", 1e3)];
    let (rest, scale) = units.into_iter().find_map(|(unit, scale)| Some((rest.strip_prefix(unit)?, scale)))?;
    let rest = rest.trim_start_matches([']', ')', '"', ' ']);
    let name = name.trim_start_matches([',', ';', '\t']);
    if name.contains([',', ';', '\t']) || rest.starts_with(char::is_alphabetic) {
        return None;
    }
    // The wavelength's own cell shows which delimiter follows.
    let mut values = cells(&format!(
        "0{}{}",
        if rest.starts_with([',', ';', '\t', '|']) { "" } else { " " },
        rest.trim_start_matches([':', '='])
    ));
    values.remove(0);
    Some(LabelledRow { name: name.trim_matches(['"', ' ']).to_owned(), nm: scale * number(wavelength)?, values })
}
