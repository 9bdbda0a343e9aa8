//! `husimi render --sweep`: a series of images over one key, and the table of their totals.

use super::report::{Entry, Status};
use crate::error::{Context, Result};
use crate::output::write_atomically;
use serde::Serialize;
use std::path::Path;
use std::str::FromStr;

const MOST_STEPS: u32 = 100_000;

#[derive(Clone)]
pub struct Sweep {
    key: String,
    ends: [f64; 2],
    count: u32,
}

#[derive(Clone, Serialize)]
pub struct Step {
    pub number: u32,
    pub key: String,
    pub value: f64,
}

impl FromStr for Sweep {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let end = |text: &str| text.trim().parse().ok().filter(|end: &f64| end.is_finite());
        let parse = || {
            let (key, values) = text.split_once('=').filter(|(key, _)| !key.trim().is_empty())?;
            let (range, count) = values.split_once(':')?;
            let (first, last) = range.split_once("..")?;
            let count = count.trim().parse().ok().filter(|count| (2..=MOST_STEPS).contains(count))?;
            Some(Self { key: key.trim().to_owned(), ends: [end(first)?, end(last)?], count })
        };
        parse().ok_or(format!(
            "expected KEY=A..B:N, such as material.filter.angle=0..90:10, with N from 2 to {MOST_STEPS}"
        ))
    }
}

impl Sweep {
    /// Evenly from one end to the other.
    pub fn steps(&self) -> impl Iterator<Item = Step> {
        (0..self.count).map(|number| {
            let last = f64::from(self.count - 1);
            let exact = (self.ends[0] * (last - f64::from(number)) + self.ends[1] * f64::from(number)) / last;
            // So that 0.3 is not 0.30000000000000004.
            let value = format!("{exact:.14e}").parse().unwrap_or(exact);
            Step { number, key: self.key.clone(), value }
        })
    }

    /// A row for each image that was rendered.
    pub fn write_table(&self, path: &Path, entries: &[Entry]) -> Result<()> {
        let finished = entries.iter().filter_map(|entry| match (&entry.status, &entry.step) {
            (Status::Done(finished), Some(step)) => Some((entry, step, finished.totals)),
            _ => None,
        });
        let finished: Vec<_> = finished.collect();
        let [luminous, radiant] = match finished.iter().any(|(.., totals)| totals.power.is_some()) {
            true => ["mean illuminance [lx]", "mean irradiance [W/m^2]"],
            false => ["mean luminance [cd/m^2]", "mean radiance [W/(m^2 sr)]"],
        };
        let mut writer = csv::Writer::from_writer(Vec::new());
        let of_totals = ["power [W]", "standard error [W]", radiant, luminous];
        writer
            .write_record([&[self.key.as_str()], &of_totals[..], &["step", "scene", "camera", "frame"]].concat())
            .in_file(path)?;
        for (entry, step, totals) in finished {
            let watts = totals.power.map(|power| power.watts);
            let error = totals.power.and_then(|power| power.standard_error);
            let measured = (step.value, watts, error, totals.mean_radiant, totals.mean_luminance);
            writer.serialize((measured, step.number, &entry.scene, &entry.camera, entry.frame)).in_file(path)?;
        }
        write_atomically(path, &writer.into_inner().map_err(|error| error.into_error()).in_file(path)?)
    }
}
