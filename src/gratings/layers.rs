//! A grating as a stack of slices that do not vary with height, and the modes of each (Li 1996).

use crate::algebra::{Eigen, Matrix, eigen, inverse, solve};
use crate::{Grating, Profile};
use num_complex::Complex64;
use std::f64::consts::{PI, TAU};

pub struct Slice {
    /// Times the vacuum's wavenumber.
    thickness: f64,
    /// From the cover inward. Each fills the places where the profile rises above its level, from 0 to 1.
    media: Vec<Medium>,
}

struct Medium {
    permittivity: Complex64,
    level: f64,
}

/// From the bottom up. Each interface of a coating is the profile, shifted up.
pub fn slices(grating: &Grating) -> Vec<Slice> {
    let depth = grating.depth_nm.max(1e-6);
    let mut shift: f64 = grating.coatings.iter().map(|coating| coating.thickness_nm).sum();
    let mut tops = Vec::new();
    for coating in &grating.coatings {
        tops.push((coating.index, shift));
        shift -= coating.thickness_nm;
    }
    tops.push((grating.ridge.unwrap_or(grating.substrate), 0.0));
    let mut heights: Vec<f64> = tops.iter().flat_map(|(_, shift)| [*shift, shift + depth]).collect();
    heights.sort_by(f64::total_cmp);
    heights.dedup_by(|one, other| (*one - *other).abs() < 1e-9);

    let per_depth = (3.0 * grating.waves_per_pitch()).ceil().max(20.0);
    let mut slices = Vec::new();
    for span in heights.windows(2) {
        let height = span[1] - span[0];
        let is_cut = tops.iter().any(|(_, shift)| (*shift..shift + depth).contains(&span[0].midpoint(span[1])));
        let count =
            if is_cut && !grating.is_rectangular() { (per_depth * height / depth - 1e-6).ceil().max(1.0) } else { 1.0 };
        for step in 0..count as usize {
            let z = span[0] + height * (step as f64 + 0.5) / count;
            let mut media = vec![Medium { permittivity: grating.cover.powi(2).into(), level: 0.0 }];
            media.extend(
                tops.iter().map(|(index, shift)| Medium { permittivity: index * index, level: (z - shift) / depth }),
            );
            slices.push(Slice { thickness: TAU * height / (count * grating.lambda_nm), media });
        }
    }
    slices
}

/// A slice's two families of modes. They do not depend on beta.
pub struct Modes {
    pub thickness: f64,
    /// With no electric field across the grooves.
    pub electric: Eigen,
    /// With no magnetic field across them.
    pub magnetic: Eigen,
    /// The Toeplitz matrix of 1 / permittivity, times the magnetic modes.
    pub across: Matrix,
    /// The inverse of that of the permittivity, times the momenta, times the magnetic modes.
    pub along: Matrix,
}

/// The functions of x in which fields are expanded.
pub struct Basis {
    pub alphas: Vec<f64>,
    profile: Profile,
    /// For a rectangle, the matrix of the ridge's indicator.
    ridge: Option<Matrix>,
}

fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) }
}

/// Of an interval of the period, within which x is stretched by 1 + `stretch` times a cosine.
fn interval_matrix(size: usize, centre: f64, width: f64, stretch: f64) -> Matrix {
    Matrix::from_fn(size, size, |row, column| {
        let k = row as f64 - column as f64;
        let shape = sinc(k * width) + 0.5 * stretch * (sinc(k * width - 1.0) + sinc(k * width + 1.0));
        width * shape * Complex64::cis(-TAU * k * centre)
    })
}

impl Basis {
    /// `orders` are t + j. A rectangle's functions crowd toward its walls (Granet 1999).
    pub fn new(grating: &Grating, orders: Vec<f64>) -> Option<Self> {
        let in_momenta = |orders: &[f64]| orders.iter().map(|order| order * grating.spacing()).collect();
        let Profile::Rectangle { duty } = grating.profile else {
            return Some(Self { alphas: in_momenta(&orders), profile: grating.profile, ridge: None });
        };
        let size = orders.len();
        let ridge = interval_matrix(size, 0.0, duty, 0.99);
        let metric = &ridge + &interval_matrix(size, 0.5, 1.0 - duty, 0.99);
        let diagonal =
            Matrix::from_fn(size, size, |row, column| if row == column { orders[row].into() } else { Complex64::ZERO });
        let waves = eigen(&solve(&metric, &diagonal))?;
        let mut ascending: Vec<usize> = (0..size).collect();
        ascending.sort_by(|one, other| waves.values[*one].re.total_cmp(&waves.values[*other].re));

        // Each function is made real, and of unit norm under the metric.
        let weighted = &metric * &waves.vectors;
        let norm = |wave: usize| {
            (0..size).map(|row| waves.vectors[(row, wave)] * weighted[(row, wave)]).sum::<Complex64>().sqrt()
        };
        let norms: Vec<Complex64> = (0..size).map(norm).collect();
        let functions = Matrix::from_fn(size, size, |row, column| {
            waves.vectors[(row, ascending[column])] / norms[ascending[column]]
        });
        let stretched_orders: Vec<f64> = ascending.iter().map(|wave| waves.values[*wave].re).collect();
        let ridge = &functions.transpose().to_owned() * &(&ridge * &functions);
        Some(Self { alphas: in_momenta(&stretched_orders), profile: grating.profile, ridge: Some(ridge) })
    }

    /// Of the places where the profile rises above a level.
    fn indicator(&self, level: f64) -> Matrix {
        let size = self.alphas.len();
        match &self.ridge {
            _ if level <= 0.0 => Matrix::identity(size, size),
            _ if level >= 1.0 => Matrix::zeros(size, size),
            Some(ridge) => ridge.clone(),
            None if self.profile == Profile::Blaze => interval_matrix(size, -0.5 * level, 1.0 - level, 0.0),
            None => interval_matrix(size, 0.0, (2.0 * level - 1.0).acos() / PI, 0.0),
        }
    }

    fn toeplitz(&self, slice: &Slice, of_permittivity: fn(Complex64) -> Complex64) -> Matrix {
        let size = self.alphas.len();
        let mut sum = Matrix::zeros(size, size);
        let mut outside = Complex64::ZERO;
        for medium in &slice.media {
            let step = of_permittivity(medium.permittivity) - outside;
            let indicator = self.indicator(medium.level);
            sum = Matrix::from_fn(size, size, |row, column| sum[(row, column)] + step * indicator[(row, column)]);
            outside += step;
        }
        sum
    }

    pub fn modes(&self, slice: &Slice) -> Option<Modes> {
        let size = self.alphas.len();
        let alphas = &self.alphas;
        let direct = self.toeplitz(slice, |permittivity| permittivity);
        let reciprocal = self.toeplitz(slice, |permittivity| permittivity.inv());
        let inverted = inverse(&direct);
        let unit = |row: usize, column: usize| f64::from(row == column);
        let bent = Matrix::from_fn(size, size, |row, column| inverted[(row, column)] * alphas[column]);
        let electric =
            Matrix::from_fn(size, size, |row, column| direct[(row, column)] - unit(row, column) * alphas[row].powi(2));
        let magnetic = Matrix::from_fn(size, size, |row, column| unit(row, column) - alphas[row] * bent[(row, column)]);
        let magnetic = eigen(&solve(&reciprocal, &magnetic))?;
        Some(Modes {
            thickness: slice.thickness,
            electric: eigen(&electric)?,
            across: &reciprocal * &magnetic.vectors,
            along: &bent * &magnetic.vectors,
            magnetic,
        })
    }
}
