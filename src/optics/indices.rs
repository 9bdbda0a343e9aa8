//! Refractive indices by name: measured materials, and the glasses of makers' catalogues.

use super::tables::INDICES;
use super::{Band, Spectrum};

/// Rows of a name, a wavelength, n and k, at which the sources go on beyond the visible band.
const BEYOND_THE_VISIBLE: &str = include_str!("data/indices_beyond.csv");
/// Rows of a name, the ends of its range in nm, and Sellmeier's B and C in µm² for each term.
const GLASSES: &str = include_str!("data/glasses.csv");

/// n² = constant + Σ (B λ² + D) / (λ² − C), with λ in µm. Each term is B, D and C.
struct Dispersion(f64, &'static [[f64; 3]]);

/// A name, the ends of its range in nm, and its ordinary and its extraordinary index.
const CRYSTALS: [(&str, [f64; 2], [Dispersion; 2]); 4] = [
    (
        "calcite",
        [204.0, 2172.0],
        [
            Dispersion(1.73358749, &[[0.96464345, 0.0, 0.0194325203], [1.82831454, 0.0, 120.0]]),
            Dispersion(1.35859695, &[[0.82427830, 0.0, 0.0106689543], [0.14429128, 0.0, 120.0]]),
        ],
    ),
    (
        "quartz",
        [198.0, 2053.0],
        [
            Dispersion(1.28604141, &[[1.07044083, 0.0, 0.0100585997], [1.10202242, 0.0, 100.0]]),
            Dispersion(1.28851804, &[[1.09509924, 0.0, 0.0102101864], [1.15662475, 0.0, 100.0]]),
        ],
    ),
    (
        "sapphire",
        [200.0, 5000.0],
        [
            Dispersion(
                1.0,
                &[[1.4313493, 0.0, 0.005279926102], [0.65054713, 0.0, 0.01423826471], [5.3414021, 0.0, 325.0178341]],
            ),
            Dispersion(
                1.0,
                &[[1.5039759, 0.0, 0.005480263229], [0.55069141, 0.0, 0.01479942808], [6.5927379, 0.0, 402.8951398]],
            ),
        ],
    ),
    (
        "rutile",
        [430.0, 1530.0],
        [Dispersion(5.913, &[[0.0, 0.2441, 0.0803]]), Dispersion(7.197, &[[0.0, 0.3322, 0.0843]])],
    ),
];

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

/// Its range, and its two indices at any wavelength.
fn crystal(name: &str) -> Option<(Band, impl Fn(f64) -> [f64; 2])> {
    let (_, [shortest, longest], laws) = CRYSTALS.iter().find(|(own, ..)| own.eq_ignore_ascii_case(name))?;
    let indices_at = move |nm: f64| {
        let square = (1e-3 * nm.clamp(*shortest, *longest)).powi(2);
        let term = |[b, d, c]: &[f64; 3]| (b * square + d) / (square - c);
        laws.each_ref().map(|Dispersion(constant, terms)| (constant + terms.iter().map(term).sum::<f64>()).sqrt())
    };
    Some(([*shortest as f32, *longest as f32].into(), indices_at))
}

fn ordinary_index(name: &str, band: Band) -> Option<NamedIndex> {
    let (known, indices_at) = crystal(name)?;
    Some(NamedIndex {
        n_and_k: [Spectrum::from_fn(band, |nm| indices_at(nm)[0]), Spectrum::from_fn(band, |_| 0.0)],
        known,
    })
}

/// n_e − n_o, if the name is a crystal's.
pub fn named_birefringence(name: &str, band: Band) -> Option<Spectrum> {
    let (_, indices_at) = crystal(name)?;
    Some(Spectrum::from_fn(band, |nm| indices_at(nm)[1] - indices_at(nm)[0]))
}

/// In any letter case. Of a crystal, it is the ordinary one.
pub fn named_index(name: &str, band: Band) -> Option<NamedIndex> {
    measured(name, band).or_else(|| glass(name, band)).or_else(|| ordinary_index(name, band))
}

pub fn measured_names() -> impl Iterator<Item = &'static str> {
    INDICES.names().filter_map(|name| name.strip_suffix(" n")).chain(CRYSTALS.iter().map(|(name, ..)| *name))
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
    fn crystals_have_their_handbook_indices_in_sodium_light() {
        let published = [
            ("calcite", 1.6584, 1.4864),
            ("quartz", 1.5442, 1.5533),
            ("sapphire", 1.7681, 1.7600),
            ("rutile", 2.613, 2.909),
        ];
        for (name, ordinary, extraordinary) in published {
            let found = named_index(name, Band::VISIBLE).unwrap().n_and_k[0].at(589.3);
            let birefringence = named_birefringence(name, Band::VISIBLE).unwrap().at(589.3);
            assert!((found - ordinary).abs() < 5e-4 && (found + birefringence - extraordinary).abs() < 5e-4, "{name}");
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
