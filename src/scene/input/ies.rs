//! A luminaire's candelas by direction, from an IES LM-63 file of any year.

use crate::error::{Error, Result, bail, ensure};

const MAX_ANGLES: usize = 10_000;

/// Type C photometry. Angles are in degrees, and ascend.
#[derive(Debug, PartialEq)]
pub struct Photometry {
    /// From the nadir.
    pub polar_angles: Vec<f32>,
    /// From 0 to 360, anticlockwise as seen from above.
    pub azimuths: Vec<f32>,
    /// A row of polar angles for each azimuth, as shares of the peak.
    pub values: Vec<f32>,
    pub peak_candelas: f32,
    pub beam: Beam,
    /// Whether the file has factors for other mountings, which are not applied.
    pub has_tilt: bool,
}

/// A cone about the nadir, and the most that shines outside it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Beam {
    pub half_angle: f32,
    /// As a share of the peak.
    pub stray: f32,
}

impl Beam {
    /// The one that bounds the least flux.
    fn around(polar_angles: &[f32], values: &[f32]) -> Self {
        let mut stray = 0.0f32;
        let from_outside = polar_angles.iter().enumerate().rev().map(|(column, half_angle)| {
            stray = values.iter().skip(column).step_by(polar_angles.len()).fold(stray, |most, value| most.max(*value));
            Self { half_angle: *half_angle, stray }
        });
        let whole = Self { half_angle: polar_angles[polar_angles.len() - 1], stray: 0.0 };
        let flux = |beam: &Self| 0.5 * (1.0 - beam.half_angle.to_radians().cos()) + beam.stray;
        from_outside.fold(whole, |best, beam| if flux(&beam) < flux(&best) { beam } else { best })
    }
}

/// The numbers after the `TILT` line, each with its line.
struct Numbers<'a> {
    words: Box<dyn Iterator<Item = (usize, &'a str)> + 'a>,
}

impl Numbers<'_> {
    fn next(&mut self, what: &str) -> Result<f64> {
        let Some((line, word)) = self.words.next() else { bail!("the file ends before {what}") };
        let number = word.parse().ok().filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| Error::new(format!("line {line}: `{word}` is not a number, where {what} should be")))
    }

    fn count(&mut self, what: &str) -> Result<usize> {
        let count = self.next(what)?;
        ensure!(
            count.fract() == 0.0 && (1.0..=MAX_ANGLES as f64).contains(&count),
            "{what} is {count}, and must be from 1 to {MAX_ANGLES}"
        );
        Ok(count as usize)
    }

    fn list(&mut self, count: usize, what: &str) -> Result<Vec<f64>> {
        (0..count).map(|_| self.next(what)).collect()
    }

    fn angles(&mut self, count: usize, what: &str, most: f64) -> Result<Vec<f64>> {
        let angles = self.list(count, what)?;
        let in_range = angles[0] >= 0.0 && angles[count - 1] <= most;
        ensure!(in_range && angles.is_sorted_by(|a, b| a < b), "{what} must ascend, from 0 to at most {most}");
        Ok(angles)
    }
}

/// Azimuths over the whole turn, each with the row of the file that holds it. The range of the file's says its symmetry.
fn whole_turn(angles: &[f64]) -> Result<Vec<(f64, usize)>> {
    let mut planes: Vec<(f64, usize)> = angles.iter().copied().zip(0..).collect();
    let mut mirror_in = |plane: f64| {
        let images: Vec<_> = planes.iter().map(|(angle, row)| (2.0 * plane - angle, *row)).collect();
        planes.extend(images);
    };
    match (angles[0], angles[angles.len() - 1]) {
        _ if angles.len() == 1 => return Ok(vec![(0.0, 0), (360.0, 0)]),
        (0.0, 90.0) => [90.0, 180.0].into_iter().for_each(mirror_in),
        (0.0, 180.0) => mirror_in(180.0),
        (90.0, 270.0) => mirror_in(270.0),
        (0.0, last) if last > 180.0 => {}
        (first, last) => bail!("horizontal angles from {first} to {last} have no known symmetry"),
    }
    for plane in &mut planes {
        plane.0 = plane.0.rem_euclid(360.0);
    }
    planes.sort_by(|a, b| a.0.total_cmp(&b.0));
    planes.dedup_by(|a, b| (a.0 - b.0).abs() < 1e-4);
    let [first, last] = [planes[0], planes[planes.len() - 1]];
    if first.0 > 0.0 {
        planes.insert(0, (last.0 - 360.0, last.1));
    }
    planes.push((first.0 + 360.0, first.1));
    Ok(planes)
}

/// Only the editions of 1986, which has no line to name it, and of 1991 have that factor. Later ones reserve its place.
fn has_lamp_factor(text: &str) -> bool {
    let edition = text.lines().find(|line| !line.trim().is_empty()).unwrap_or_default().to_uppercase();
    !edition.contains("LM-63") || ["1986", "1991"].iter().any(|year| edition.contains(year))
}

impl Photometry {
    pub fn parse(text: &str) -> Result<Self> {
        let mut lines = (1..).zip(text.lines());
        let tilt_of = |(_, line): (usize, &str)| {
            let (key, value) = line.split_once('=')?;
            key.trim().eq_ignore_ascii_case("TILT").then(|| value.trim().to_uppercase())
        };
        let Some(tilt) = lines.find_map(tilt_of) else { bail!("there is no TILT line, so this is no IES file") };
        let words =
            lines.flat_map(|(number, line)| line.split([' ', '\t', ',', '\x1a']).map(move |word| (number, word)));
        let mut numbers = Numbers { words: Box::new(words.filter(|(_, word)| !word.is_empty())) };
        // The factors are for a luminaire that is mounted otherwise than it was measured.
        if tilt == "INCLUDE" {
            numbers.next("the lamp's geometry")?;
            let count = numbers.count("the number of tilt angles")?;
            numbers.list(2 * count, "the tilt table")?;
        }
        numbers.list(2, "the lamps and their lumens")?;
        let multiplier = numbers.next("the multiplier")?;
        let polar_count = numbers.count("the number of vertical angles")?;
        let azimuth_count = numbers.count("the number of horizontal angles")?;
        let kind = numbers.next("the photometric type")?;
        ensure!(kind == 1.0, "the photometric type is {kind}, and only type C (1) is read; convert the file to that");
        numbers.list(4, "the luminaire's size")?;
        let ballast_factor = numbers.next("the ballast factor")?;
        let lamp_factor = numbers.next("the ballast-lamp photometric factor")?;
        numbers.next("the input watts")?;
        ensure!(polar_count > 1, "there must be at least two vertical angles");
        let polar_angles = numbers.angles(polar_count, "the vertical angles", 180.0)?;
        let azimuths = numbers.angles(azimuth_count, "the horizontal angles", 360.0)?;
        let candelas = numbers.list(polar_count * azimuth_count, "the last of the candela values")?;
        if let Some((line, word)) = numbers.words.find(|(_, word)| word.parse::<f64>().is_ok()) {
            bail!("line {line}: `{word}` follows the {} candela values that the header counts", candelas.len());
        }

        let peak = candelas.iter().copied().fold(0.0, f64::max);
        let least = candelas.iter().copied().fold(0.0, f64::min);
        ensure!(least >= -0.01 * peak, "a candela value is {least}");
        let factors = [ballast_factor, if has_lamp_factor(text) { lamp_factor } else { 1.0 }];
        let peak_candelas = peak * multiplier * factors.into_iter().filter(|factor| *factor > 0.0).product::<f64>();
        ensure!(peak_candelas > 0.0 && peak_candelas < 1e15, "its peak of {peak_candelas} cd is no usable light");
        let planes = whole_turn(&azimuths)?;
        let rows = planes.iter().flat_map(|(_, row)| &candelas[row * polar_count..][..polar_count]);
        let polar_angles: Vec<f32> = polar_angles.iter().map(|angle| *angle as f32).collect();
        let values: Vec<f32> = rows.map(|candelas| (candelas / peak).max(0.0) as f32).collect();
        Ok(Self {
            beam: Beam::around(&polar_angles, &values),
            polar_angles,
            azimuths: planes.iter().map(|(angle, _)| *angle as f32).collect(),
            values,
            peak_candelas: peak_candelas as f32,
            has_tilt: tilt != "NONE",
        })
    }
}
