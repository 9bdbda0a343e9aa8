//! The few operations of linear algebra that the solvers need.

use faer::linalg::solvers::{DenseSolveCore, Solve};
use num_complex::Complex64;

pub type Matrix = faer::Mat<Complex64>;

pub fn solve(system: &Matrix, right_sides: &Matrix) -> Matrix {
    system.partial_piv_lu().solve(right_sides)
}

pub fn inverse(matrix: &Matrix) -> Matrix {
    matrix.partial_piv_lu().inverse()
}

pub struct Eigen {
    pub values: Vec<Complex64>,
    /// A column for each value.
    pub vectors: Matrix,
}

pub fn eigen(matrix: &Matrix) -> Option<Eigen> {
    let found = matrix.eigen().ok()?;
    Some(Eigen { values: found.S().column_vector().iter().copied().collect(), vectors: found.U().to_owned() })
}

/// The root of a wave that decays, or else travels, toward +z. It is kept away from 0, since admittances divide by it.
pub fn upward_root(square: Complex64) -> Complex64 {
    let root = square.sqrt();
    let root = if root.im + 1e-7 * root.re < 0.0 { -root } else { root };
    if root.norm() < 1e-7 { Complex64::new(0.0, 1e-7) } else { root }
}
