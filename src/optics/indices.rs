//! Refractive indices by name: measured materials, and the glasses of makers' catalogues.

use super::tables::INDICES;
use super::{Band, Spectrum};

/// Rows of a name, a wavelength, n and k, at which the sources go on beyond the visible band.
const BEYOND_THE_VISIBLE: &str = include_str!("data/indices_beyond.csv");
/// Rows of a name, the ends of its range in nm, and Sellmeier's B and C in µm² for each term.
const GLASSES: &str = include_str!("data/glasses.csv");

pub struct NamedIndex {
    pub n_and_k: [Spectrum; 2],
    /// Outside this band it is level.
    pub known: Band,
}

fn rows_of(table: &'static str, name: &str) -> impl Iterator<Item = Vec<f64>> {
    let rows = table.lines().filter_map(|line| line.split_once(','));
    let number = |cell: &str| cell.parse().expect("the embedded tables hold numbers");
    rows.filter(move |(own, _)| own.eq_ignore_ascii_case(name))
        .map(move |(_, cells)| cells.split(',').map(number).collect())
}

fn measured(name: &str, band: Band) -> Option<NamedIndex> {
    let visible = [INDICES.get(&format!("{name} n"))?, INDICES.get(&format!("{name} k"))?];
    if band.is_default() {
        return Some(NamedIndex { n_and_k: visible.map(Spectrum::clone), known: band });
    }
    let mut rows: Vec<Vec<f64>> = rows_of(BEYOND_THE_VISIBLE, name).collect();
    rows.extend(Band::VISIBLE.wavelengths().map(|nm| vec![nm, visible[0].at(nm), visible[1].at(nm)]));
    rows.sort_by(|one, other| one[0].total_cmp(&other[0]));
    let column = |column: usize| rows.iter().map(|row| (row[0], row[column])).collect::<Vec<_>>();
    Some(NamedIndex {
        n_and_k: [1, 2].map(|part| Spectrum::extended(band, &column(part))),
        known: [rows[0][0] as f32, rows[rows.len() - 1][0] as f32].into(),
    })
}

fn glass(name: &str, band: Band) -> Option<NamedIndex> {
    let row = rows_of(GLASSES, name).next()?;
    let (range, terms) = row.split_at(2);
    let index_at = |nm: f64| {
        let square = (1e-3 * nm.clamp(range[0], range[1])).powi(2);
        (1.0 + terms.chunks(2).map(|term| term[0] * square / (square - term[1])).sum::<f64>()).sqrt()
    };
    Some(NamedIndex {
        n_and_k: [Spectrum::from_fn(band, index_at), Spectrum::from_fn(band, |_| 0.0)],
        known: [range[0] as f32, range[1] as f32].into(),
    })
}

/// In any letter case.
pub fn named_index(name: &str, band: Band) -> Option<NamedIndex> {
    measured(name, band).or_else(|| glass(name, band))
}

pub fn measured_names() -> impl Iterator<Item = &'static str> {
    INDICES.names().filter_map(|name| name.strip_suffix(" n"))
}

pub fn all_names() -> impl Iterator<Item = &'static str> {
    measured_names().chain(GLASSES.lines().skip(1).filter_map(|line| line.split(',').next()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn glasses_have_their_catalogue_indices() {
        for (name, nd, abbe) in [("N-BK7", 1.5168, 64.17), ("n-sf11", 1.78472, 25.68), ("SF5", 1.6727, 32.21)] {
            let [n, k] = named_index(name, Band::VISIBLE).unwrap().n_and_k;
            assert!((n.at(587.56) - nd).abs() < 2e-5 && k.largest() == 0.0, "{name}");
            assert!(((nd - 1.0) / (n.at(486.13) - n.at(656.27)) - abbe).abs() < 0.1, "{name}");
        }
    }

    #[test]
    fn materials_go_on_beyond_the_visible() {
        let published =
            [("SiO2", 1550.0, 1.44402), ("SiO2", 248.0, 1.50855), ("N-BK7", 1064.0, 1.50663), ("Si", 1550.0, 3.4757)];
        for (name, nm, expected) in published {
            let [n, _] = named_index(name, Band::WIDEST).unwrap().n_and_k;
            assert!((n.at(nm) - expected).abs() < if name == "Si" { 5e-3 } else { 5e-5 }, "{name}: {}", n.at(nm));
        }
        for name in all_names() {
            let [n, k] = named_index(name, Band::WIDEST).unwrap().n_and_k;
            assert!(n.values().iter().all(|n| *n > 0.0) && k.values().iter().all(|k| *k >= 0.0), "{name}");
        }
    }
}
