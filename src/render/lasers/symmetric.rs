//! Symmetric complex 2×2 matrices.

use glam::{DMat2, DVec2};
use num_complex::Complex64;

#[derive(Clone, Copy)]
pub struct Symmetric {
    pub real: DMat2,
    pub imaginary: DMat2,
}

impl Symmetric {
    /// xx, xy and yy.
    pub fn entries(self) -> [Complex64; 3] {
        [0, 1, 3].map(|at| Complex64::new(self.real.to_cols_array()[at], self.imaginary.to_cols_array()[at]))
    }

    pub fn determinant(self) -> Complex64 {
        let [xx, xy, yy] = self.entries();
        xx * yy - xy * xy
    }

    pub fn inverse(self) -> Self {
        let [xx, xy, yy] = self.entries();
        let per_determinant = self.determinant().inv();
        let columns = [yy, -xy, -xy, xx].map(|entry| entry * per_determinant);
        Self {
            real: DMat2::from_cols_array(&columns.map(|entry| entry.re)),
            imaginary: DMat2::from_cols_array(&columns.map(|entry| entry.im)),
        }
    }

    /// The same form in coordinates that `map` takes to the present ones.
    pub fn through(self, map: DMat2) -> Self {
        Self { real: map.transpose() * self.real * map, imaginary: map.transpose() * self.imaginary * map }
    }

    pub fn times(self, vector: DVec2) -> [Complex64; 2] {
        [0, 1].map(|axis| Complex64::new((self.real * vector)[axis], (self.imaginary * vector)[axis]))
    }

    /// It does not conjugate.
    pub fn form(self, [x, y]: [Complex64; 2]) -> Complex64 {
        let [xx, xy, yy] = self.entries();
        xx * x * x + 2.0 * xy * x * y + yy * y * y
    }
}
