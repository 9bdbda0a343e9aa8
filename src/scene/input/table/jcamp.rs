//! JCAMP-DX spectra (McDonald and Wilks 1988): lists of points, and evenly spaced values in any of its compressed forms.

use super::blocks::{Block, Row};
use super::cells::number;
use crate::error::{Context, Error, Result, bail, ensure};
use std::collections::HashMap;

const MAX_POINTS: usize = 1 << 20;

/// A record's label, in capitals and without spaces or dashes, and its value.
fn record(line: &str) -> Option<(String, &str)> {
    let (label, value) = line.trim_start().strip_prefix("##")?.split_once('=')?;
    Some((label.to_uppercase().replace([' ', '-', '_', '/'], ""), value.trim()))
}

pub fn is_jcamp(text: &str) -> bool {
    text.lines().filter_map(record).any(|(label, _)| ["JCAMPDX", "XYDATA", "XYPOINTS"].contains(&label.as_str()))
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Value,
    Difference,
    /// How often the last token occurs in all.
    Repeats,
}

struct Token {
    form: Form,
    digits: String,
}

/// In the compressed forms, a letter stands for a token's sign and first digit.
fn compressed_start(letter: char) -> Option<Token> {
    let alphabets = [
        (Form::Value, "", "@ABCDEFGHI"),
        (Form::Value, "-", " abcdefghi"),
        (Form::Difference, "", "%JKLMNOPQR"),
        (Form::Difference, "-", " jklmnopqr"),
        (Form::Repeats, "", " STUVWXYZs"),
    ];
    alphabets
        .into_iter()
        .find_map(|(form, sign, letters)| Some(Token { form, digits: format!("{sign}{}", letters.find(letter)?) }))
}

fn tokens(line: &str) -> Result<Vec<Token>> {
    let mut tokens: Vec<Token> = Vec::new();
    let mut is_open = false;
    let mut letters = line.chars().peekable();
    while let Some(letter) = letters.next() {
        let starts_exponent =
            is_open && "Ee".contains(letter) && letters.peek().is_some_and(|next| "+-".contains(*next));
        match (letter, tokens.last_mut()) {
            (_, Some(token)) if starts_exponent => token.digits.extend([letter].into_iter().chain(letters.next())),
            ('0'..='9' | '.', Some(token)) if is_open => token.digits.push(letter),
            ('0'..='9' | '.' | '+' | '-', _) => tokens.push(Token { form: Form::Value, digits: letter.into() }),
            (' ' | '\t' | ',' | ';', _) => {}
            _ => {
                tokens.push(compressed_start(letter).ok_or_else(|| Error::new(format!("`{letter}` is not a number")))?)
            }
        }
        is_open = !" \t,;".contains(letter);
    }
    Ok(tokens)
}

struct Line {
    numbers: Vec<f64>,
    /// The next line then repeats the last number, as a check.
    ends_in_difference: bool,
}

fn expand(text: &str) -> Result<Line> {
    let mut line = Line { numbers: Vec::new(), ends_in_difference: false };
    let mut step = 0.0;
    for Token { form, digits } in tokens(text)? {
        let value = number(&digits).ok_or_else(|| Error::new(format!("`{digits}` is not a number")))?;
        let last = line.numbers.last().copied().unwrap_or(0.0);
        if form == Form::Repeats {
            ensure!(value + (line.numbers.len() as f64) < MAX_POINTS as f64, "there are more than {MAX_POINTS} points");
            line.numbers.extend((1..value as u32).map(|times| last + f64::from(times) * step));
            continue;
        }
        line.ends_in_difference = form == Form::Difference;
        step = if line.ends_in_difference { value } else { 0.0 };
        line.numbers.push(if line.ends_in_difference { last + value } else { value });
    }
    Ok(line)
}

struct Point {
    line: usize,
    x: f64,
    y: f64,
}

struct Records<'a> {
    values: HashMap<String, &'a str>,
    data: Vec<(usize, &'a str)>,
}

impl<'a> Records<'a> {
    fn parse(text: &'a str) -> Result<Self> {
        let mut records = Self { values: HashMap::new(), data: Vec::new() };
        let mut in_data = false;
        for (line, raw) in (1..).zip(text.lines()) {
            let content = raw.split("$$").next().unwrap_or_default();
            if let Some((label, value)) = record(content) {
                in_data = ["XYDATA", "XYPOINTS"].contains(&label.as_str());
                ensure!(!in_data || records.data.is_empty(), "a second spectrum starts at line {line}");
                records.values.insert(label, value);
            } else if in_data && !content.trim().is_empty() {
                records.data.push((line, content));
            }
        }
        ensure!(!records.data.is_empty(), "there is no ##XYDATA or ##XYPOINTS with data");
        Ok(records)
    }

    fn number(&self, label: &str) -> Result<Option<f64>> {
        let parse = |value: &&str| {
            number(value).ok_or_else(|| Error::new(format!("##{label} is `{value}`, which is not a number")))
        };
        self.values.get(label).map(parse).transpose()
    }

    fn listed_points(&self) -> Result<Vec<Point>> {
        let x_factor = self.number("XFACTOR")?.unwrap_or(1.0);
        let mut points = Vec::new();
        for (line, text) in &self.data {
            let numbers: Option<Vec<f64>> =
                text.split([' ', '\t', ',', ';']).filter(|word| !word.is_empty()).map(number).collect();
            let numbers = numbers
                .filter(|numbers| numbers.len() % 2 == 0)
                .ok_or("expected pairs of numbers")
                .at(format!("line {line}"))?;
            points.extend(numbers.chunks(2).map(|pair| Point { line: *line, x: x_factor * pair[0], y: pair[1] }));
        }
        Ok(points)
    }

    /// Each line starts with its own x, which is rounded. The exact ones follow from the first and the last.
    fn even_points(&self) -> Result<Vec<Point>> {
        let mut points: Vec<Point> = Vec::new();
        let mut starts_with_check = false;
        for (line, text) in &self.data {
            let expanded = expand(text).at(format!("line {line}"))?;
            let mut values = expanded.numbers.into_iter().skip(1);
            if starts_with_check {
                let repeated = values.next().zip(points.last());
                ensure!(
                    repeated.is_some_and(|(check, last)| (check - last.y).abs() < 0.5),
                    "line {line} does not go on from the value before it"
                );
            }
            points.extend(values.map(|y| Point { line: *line, x: 0.0, y }));
            ensure!(points.len() <= MAX_POINTS, "there are more than {MAX_POINTS} points");
            starts_with_check = expanded.ends_in_difference;
        }
        let (Some(first), Some(last)) = (self.number("FIRSTX")?, self.number("LASTX")?) else {
            bail!("##FIRSTX or ##LASTX is missing")
        };
        let step = (last - first) / (points.len().max(2) - 1) as f64;
        for (index, point) in points.iter_mut().enumerate() {
            point.x = first + step * index as f64;
        }
        Ok(points)
    }
}

/// As a table of two columns, whose titles are the units.
pub fn block(text: &str) -> Result<Block> {
    let records = Records::parse(text)?;
    let is_even = records.values.get("XYDATA").is_some_and(|form| form.contains("++"));
    let points = if is_even { records.even_points()? } else { records.listed_points()? };
    let stated = records.number("NPOINTS")?.unwrap_or(points.len() as f64);
    ensure!(
        stated == points.len() as f64 && stated > 0.0,
        "there are {} points, and ##NPOINTS is {stated}",
        points.len()
    );
    let y_factor = records.number("YFACTOR")?.unwrap_or(1.0);
    let unit = |label: &str| records.values.get(label).copied().unwrap_or_default();
    let row =
        |point: &Point| Row { line: point.line, cells: vec![point.x.to_string(), (y_factor * point.y).to_string()] };
    Ok(Block {
        preamble: Vec::new(),
        later_scans: Vec::new(),
        titles: vec![format!("wavelength {}", unit("XUNITS")), unit("YUNITS").to_owned()],
        rows: points.iter().map(row).collect(),
    })
}
