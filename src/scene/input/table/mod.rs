//! Tables against wavelength, as spreadsheets, instruments and refractiveindex.info save them.

mod blocks;
mod cells;
mod database;
mod index;
mod jcamp;
mod series;
mod spectrum;
mod titles;

pub use index::read_index;
pub use spectrum::read_spectrum;

/// (wavelength in nm, value), ascending.
pub type Points = Vec<(f64, f64)>;

/// The `column` key.
#[derive(Clone, Copy, Debug)]
pub enum Column<'a> {
    Titled(&'a str),
    /// Counted from 1.
    Numbered(usize),
}

#[derive(Debug, Default, PartialEq)]
pub struct MeasuredSpectrum {
    pub points: Points,
    pub notes: Vec<String>,
}

#[derive(Debug, Default, PartialEq)]
pub struct MeasuredIndex {
    pub n: Points,
    pub k: Option<Points>,
    pub notes: Vec<String>,
}
