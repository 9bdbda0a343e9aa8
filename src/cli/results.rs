//! Where a measurement's table and plot go.

use super::guard::check_outputs;
use super::{say, usage_error};
use crate::error::Result;
use crate::output::plot::{Panel, save_plot};
use crate::output::{check_writable, write_atomically};
use std::path::{Path, PathBuf};

pub struct Destinations(Vec<PathBuf>);

fn ends_in(path: &Path, kind: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(kind))
}

impl Destinations {
    /// If none is given, `<stem>.csv` and `<stem>.png`.
    pub fn new(given: &[PathBuf], stem: &str) -> Result<Self> {
        let paths = if given.is_empty() {
            ["csv", "png"].map(|kind| format!("{stem}.{kind}").into()).to_vec()
        } else {
            given.to_vec()
        };
        if let Some(other) = paths.iter().find(|path| !ends_in(path, "csv") && !ends_in(path, "png")) {
            usage_error(format!("-o {}: the name must end in .csv or .png", other.display()));
        }
        paths.iter().try_for_each(|path| check_writable(path)).map(|()| Self(paths))
    }

    /// Fails if one of them is among `inputs`.
    pub fn check_against(&self, inputs: impl FnOnce() -> Vec<PathBuf>) -> Result<()> {
        check_outputs(&self.0, inputs)
    }

    pub fn write(&self, csv: &str, panels: &[Panel]) -> Result<()> {
        self.0.iter().try_for_each(|path| {
            if ends_in(path, "csv") { write_atomically(path, csv.as_bytes()) } else { save_plot(path, panels) }
        })?;
        say(format!("wrote {}", self.0.iter().map(|path| path.to_string_lossy()).collect::<Vec<_>>().join(" and ")));
        Ok(())
    }
}
