//! Paraxial, scalar fields as samples: cutting them, and carrying them through first-order optics. It is a crate of its own
//! so that it is always optimized.
//!
//! A ray is a place across a beam's axis, in metres, and a spatial frequency, in cycles a metre. A [`Grid`] holds a field
//! where it was last cut, and a 4×4 matrix says what has become of its rays since. A [`Projection`] of the two gives a
//! [`Sheet`]: the field on some plane. A [`Stencil`] parts a sheet into [`Piece`]s, each of which has a new grid.

mod array;
mod collins;
mod cutting;
mod fourier;
mod grid;
mod interval;
mod lattice;
mod rays;
mod sheet;
mod stencil;
mod tile;

#[cfg(test)]
mod tests;

pub use collins::Projection;
pub use cutting::{Cutter, Piece, Portion};
pub use grid::Grid;
pub use interval::Interval;
pub use rays::GridRay;
pub use sheet::Sheet;
pub use stencil::{Border, Polygon, Stencil};
pub use tile::Tile;

use glam::{DMat2, DMat4, DVec4};

/// The matrix that acts on rays, from its four blocks, row by row.
pub fn of_blocks([[a, b], [c, d]]: [[DMat2; 2]; 2]) -> DMat4 {
    let column = |upper: DMat2, lower: DMat2, number: usize| DVec4::from((upper.col(number), lower.col(number)));
    DMat4::from_cols(column(a, c, 0), column(a, c, 1), column(b, d, 0), column(b, d, 1))
}

pub fn blocks_of(matrix: DMat4) -> [[DMat2; 2]; 2] {
    let entry = |row: usize, column: usize| matrix.col(column)[row];
    let block = |row: usize, column: usize| {
        let entries = [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(down, right)| entry(row + down, column + right));
        DMat2::from_cols_array(&entries)
    };
    [[block(0, 0), block(0, 2)], [block(2, 0), block(2, 2)]]
}

/// The unit eigenvectors of a symmetric matrix, as columns, and its eigenvalues.
pub fn principal_axes(matrix: DMat2) -> (DMat2, glam::DVec2) {
    let angle = 0.5 * (2.0 * matrix.x_axis.y).atan2(matrix.x_axis.x - matrix.y_axis.y);
    let axes = DMat2::from_angle(angle);
    let values = [axes.x_axis, axes.y_axis].map(|axis| axis.dot(matrix * axis));
    (axes, values.into())
}

/// Points spread evenly over the unit hypercube, by an additive recurrence.
pub fn even_point(number: usize) -> DVec4 {
    let steps = DVec4::new(0.856_674_883_855, 0.733_891_856_627, 0.628_706_721_038, 0.538_597_257_224);
    (0.5 + steps * number as f64).fract()
}
