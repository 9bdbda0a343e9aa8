//! The embedded measurements, which `tools/make_tables.py` writes.

use super::{Band, Spectrum};
use std::sync::LazyLock;

/// Spectra over the visible band.
pub struct Table(Vec<(&'static str, Spectrum)>);

pub static OBSERVER: LazyLock<Table> = LazyLock::new(|| Table::parse(include_str!("data/observer.csv")));
pub static COLOUR_BASIS: LazyLock<Table> = LazyLock::new(|| Table::parse(include_str!("data/colour_basis.csv")));
pub static ILLUMINANTS: LazyLock<Table> = LazyLock::new(|| Table::parse(include_str!("data/illuminants.csv")));
pub(super) static INDICES: LazyLock<Table> = LazyLock::new(|| Table::parse(include_str!("data/indices.csv")));

impl Table {
    fn parse(text: &'static str) -> Self {
        let mut lines = text.lines();
        let names = lines.next().unwrap_or_default().split(',');
        let number = |cell: &str| cell.parse().expect("the embedded tables hold numbers");
        let rows: Vec<Vec<f64>> = lines.map(|line| line.split(',').map(number).collect()).collect();
        let column = |index: usize| {
            Spectrum::extended(Band::VISIBLE, &rows.iter().map(|row| (row[0], row[index])).collect::<Vec<_>>())
        };
        Self(names.enumerate().skip(1).map(|(index, name)| (name, column(index))).collect())
    }

    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        self.0.iter().map(|(name, _)| *name)
    }

    /// In any letter case.
    pub fn get(&self, name: &str) -> Option<&Spectrum> {
        self.0.iter().find(|(own, _)| own.eq_ignore_ascii_case(name)).map(|(_, spectrum)| spectrum)
    }

    /// The first three columns.
    pub fn triple(&self, nm: f64) -> glam::DVec3 {
        [0, 1, 2].map(|column| self.0[column].1.at(nm)).into()
    }
}
