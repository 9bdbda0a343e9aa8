//! Mie's series for one sphere (Bohren and Huffman 1983, "Absorption and Scattering of Light by Small Particles", chapter 4).
//!
//! A size is the sphere's circumference in wavelengths of the medium around it. Indices are n + ik, over that medium's.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};
use num_complex::Complex64;

/// The electric and the magnetic coefficient of each order, from the first.
pub struct Series(Vec<[Complex64; 2]>);

/// Wiscombe 1980, "Improved Mie scattering algorithms".
pub fn orders_for(size: f64) -> usize {
    (size + 4.05 * size.cbrt() + 2.0) as usize
}

/// Of Riccati and Bessel's ψ, for each order from 0. The recurrence is stable only downward.
fn logarithmic_derivatives(argument: Complex64, orders: usize) -> Vec<Complex64> {
    let start = orders.max((argument.norm() + 8.0 * argument.norm().cbrt()) as usize) + 16;
    let inverse = argument.inv();
    let mut derivatives = vec![Complex64::ZERO; orders + 1];
    let mut derivative = Complex64::ZERO;
    for order in (1..=start).rev() {
        let step = order as f64 * inverse;
        derivative = step - (derivative + step).inv();
        if let Some(kept) = derivatives.get_mut(order - 1) {
            *kept = derivative;
        }
    }
    derivatives
}

impl Series {
    pub fn new(size: f64, index: Complex64) -> Self {
        let orders = orders_for(size);
        let derivatives = logarithmic_derivatives(index * size, orders);
        // Riccati and Bessel's ξ, whose real part is ψ.
        let mut before = Complex64::cis(size);
        let mut last = -Complex64::I * before;
        let of_order = |order: usize| {
            let own = (2 * order - 1) as f64 / size * last - before;
            let coefficients = [derivatives[order] / index, derivatives[order] * index].map(|inner| {
                let factor = inner + order as f64 / size;
                (factor * own.re - last.re) / (factor * own - last)
            });
            before = std::mem::replace(&mut last, own);
            coefficients
        };
        Self((1..=orders).map(of_order).collect())
    }

    fn sum(&self, term: impl Fn(&[Complex64; 2]) -> f64) -> f64 {
        (1..).zip(&self.0).map(|(order, pair)| f64::from(2 * order + 1) * term(pair)).sum()
    }

    /// The cross section, in square wavelengths.
    pub fn scattering(&self) -> f64 {
        self.sum(|[electric, magnetic]| electric.norm_sqr() + magnetic.norm_sqr()) / std::f64::consts::TAU
    }

    pub fn extinction(&self) -> f64 {
        self.sum(|[electric, magnetic]| electric.re + magnetic.re) / std::f64::consts::TAU
    }
}

/// The functions π + τ and π − τ of some angles, with a row for each angle and a column for each order.
pub struct AngularFunctions {
    sums: Vec<f64>,
    differences: Vec<f64>,
    angles: usize,
}

impl AngularFunctions {
    pub fn new(angles: &[f64], orders: usize) -> Self {
        let cosines: Vec<f64> = angles.iter().map(|angle| angle.cos()).collect();
        let mut sums = vec![0.0; angles.len() * orders];
        let mut differences = sums.clone();
        let mut pi_before = vec![0.0; angles.len()];
        let mut pi = vec![1.0; angles.len()];
        let columns = sums.chunks_exact_mut(angles.len()).zip(differences.chunks_exact_mut(angles.len()));
        for (order, (sums, differences)) in (1..).map(f64::from).zip(columns) {
            let growth = (order + 1.0) / order;
            let inputs = cosines.iter().zip(pi.iter_mut().zip(&mut pi_before));
            for ((cosine, (pi, pi_before)), (sum, difference)) in inputs.zip(sums.iter_mut().zip(differences)) {
                let leaning = cosine * *pi;
                let change = leaning - *pi_before;
                let tau = order * change - *pi_before;
                *sum = *pi + tau;
                *difference = *pi - tau;
                *pi_before = std::mem::replace(pi, leaning + growth * change);
            }
        }
        Self { sums, differences, angles: angles.len() }
    }
}

/// The series of several spheres, laid out so that a product of matrices sums them all.
pub struct Batch {
    /// A row for each order, and for each sphere a column of real and one of imaginary parts.
    sums: Mat<f64>,
    differences: Mat<f64>,
}

/// With a row for each angle, and columns as in a `Batch`.
pub struct Amplitudes {
    sums: Mat<f64>,
    differences: Mat<f64>,
}

impl Batch {
    pub fn new(all: &[Series]) -> Self {
        let orders = all.iter().map(|series| series.0.len()).max().unwrap_or(0);
        let matrix = |sign: f64| {
            Mat::from_fn(orders, 2 * all.len(), |row, column| {
                let Some([electric, magnetic]) = all[column / 2].0.get(row) else { return 0.0 };
                let order = (row + 1) as f64;
                let term = (electric + sign * magnetic) * (order + 0.5) / (order * (order + 1.0));
                if column % 2 == 0 { term.re } else { term.im }
            })
        };
        Self { sums: matrix(1.0), differences: matrix(-1.0) }
    }

    pub fn amplitudes(&self, functions: &AngularFunctions) -> Amplitudes {
        let product = |angular: &[f64], terms: &Mat<f64>| {
            let needed = &angular[..functions.angles * terms.nrows()];
            let angular = MatRef::from_column_major_slice(needed, functions.angles, terms.nrows());
            let mut sums = Mat::zeros(functions.angles, terms.ncols());
            matmul(&mut sums, Accum::Replace, angular, terms, 1.0, Par::Seq);
            sums
        };
        Amplitudes {
            sums: product(&functions.sums, &self.sums),
            differences: product(&functions.differences, &self.differences),
        }
    }
}

impl Amplitudes {
    /// Across the plane of scattering, and in it.
    pub fn at(&self, angle: usize, sphere: usize) -> [Complex64; 2] {
        let [sum, difference] = [&self.sums, &self.differences]
            .map(|parts| Complex64::new(parts[(angle, 2 * sphere)], parts[(angle, 2 * sphere + 1)]));
        [sum + difference, sum - difference]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::f64::consts::PI;

    fn efficiency(cross_section: f64, size: f64) -> f64 {
        cross_section * 4.0 * PI / (size * size)
    }

    /// Wiscombe 1979, NCAR/TN-140+STR, test cases 9 to 11, 14 and 19.
    #[test]
    fn efficiencies_are_those_of_wiscombes_tables() {
        for (size, index, extinction, scattering) in [
            (1.0, Complex64::new(1.33, 1e-5), 0.093_952, 0.093_923),
            (100.0, Complex64::new(1.33, 1e-5), 2.101_321, 2.096_594),
            (1e4, Complex64::new(1.33, 1e-5), 2.004_089, 1.723_857),
            (1.0, Complex64::new(1.5, 1.0), 2.336_321, 0.663_454),
            (1e4, Complex64::new(10.0, 10.0), 2.005_914, 1.795_393),
        ] {
            let series = Series::new(size, index);
            assert!((efficiency(series.extinction(), size) - extinction).abs() < 2e-6, "{size} {index}");
            assert!((efficiency(series.scattering(), size) - scattering).abs() < 2e-6, "{size} {index}");
        }
    }

    #[test]
    fn the_forward_amplitude_obeys_the_optical_theorem() {
        let series = [30.0, 12_000.0].map(|size| Series::new(size, Complex64::new(1.33, 1e-6)));
        let amplitudes = Batch::new(&series).amplitudes(&AngularFunctions::new(&[0.0, PI], orders_for(12_000.0)));
        for (sphere, series) in series.iter().enumerate() {
            let [across, within] = amplitudes.at(0, sphere);
            assert!((across.re / PI / series.extinction() - 1.0).abs() < 1e-9);
            assert!((across - within).norm() < 1e-9 * across.norm());
            let [across, within] = amplitudes.at(1, sphere);
            assert!((across + within).norm() < 1e-6 * across.norm());
        }
    }
}
