//! A thin screen's complex transmission, texel by texel, repeated over a plane.

use crate::array::Array;
use crate::fourier::narrow;
use glam::{DAffine2, DVec2};
use num_complex::Complex64;
use rayon::prelude::*;

pub struct Tile {
    size: [usize; 2],
    /// Over all texels before each corner of one.
    sums: Vec<Complex64>,
    /// From metres on the plane to texels.
    pub(crate) to_texels: DAffine2,
    /// Of the transmission's square.
    pub(crate) mean_power: f64,
    /// The mean square of the step from one texel to the next, along each axis.
    pub(crate) steps: DVec2,
}

impl Tile {
    /// `texel` is given a column and a row. `to_tiles` takes metres on the plane to tiles from the first one's corner.
    pub fn new(size: [usize; 2], to_tiles: DAffine2, texel: impl Fn(usize, usize) -> Complex64) -> Self {
        let [width, height] = size;
        let texels: Vec<Complex64> = (0..width * height).map(|at| texel(at % width, at / width)).collect();
        let mut sums = vec![Complex64::ZERO; (width + 1) * (height + 1)];
        let mut steps = DVec2::ZERO;
        for row in 0..height {
            let mut in_row = Complex64::ZERO;
            for column in 0..width {
                let own = texels[row * width + column];
                let next = [row * width + (column + 1) % width, (row + 1) % height * width + column];
                steps += DVec2::from(next.map(|at| (texels[at] - own).norm_sqr()));
                in_row += own;
                sums[(row + 1) * (width + 1) + column + 1] = sums[row * (width + 1) + column + 1] + in_row;
            }
        }
        let count = texels.len() as f64;
        let to_texels = DAffine2::from_scale(DVec2::new(width as f64, height as f64)) * to_tiles;
        let mean_power = texels.iter().map(Complex64::norm_sqr).sum::<f64>() / count;
        Self { size, sums, to_texels, mean_power, steps: steps / count }
    }

    /// Over the rectangle from the origin to a point within the tile.
    fn sum_within(&self, point: DVec2) -> Complex64 {
        let [column, row] = [0, 1].map(|axis| (point[axis] as usize).min(self.size[axis] - 1));
        let past = point - DVec2::new(column as f64, row as f64);
        let along_row = |row: usize| {
            let sums = &self.sums[row * (self.size[0] + 1) + column..];
            sums[0] + past.x * (sums[1] - sums[0])
        };
        along_row(row) + past.y * (along_row(row + 1) - along_row(row))
    }

    fn sum_up_to(&self, point: DVec2) -> Complex64 {
        let size = DVec2::new(self.size[0] as f64, self.size[1] as f64);
        let tiles = (point / size).floor();
        let rest = point - tiles * size;
        self.sum_within(rest)
            + tiles.x * self.sum_within(rest.with_x(size.x))
            + tiles.y * self.sum_within(rest.with_y(size.y))
            + tiles.x * tiles.y * self.sum_within(size)
    }

    /// Over a cell whose sides run along the tile's. All is in texels.
    fn mean_over(&self, middle: DVec2, cell: DVec2) -> Complex64 {
        let size = DVec2::new(self.size[0] as f64, self.size[1] as f64);
        let low = (middle - 0.5 * cell).rem_euclid(size);
        let high = low + cell;
        let sum = self.sum_up_to(high) - self.sum_up_to(high.with_x(low.x)) - self.sum_up_to(high.with_y(low.y));
        (sum + self.sum_up_to(low)) / cell.element_product()
    }

    /// Multiplies each cell by the tile's mean over it. `to_plane` takes columns and rows to metres.
    pub(crate) fn apply(&self, cells: &mut Array, to_plane: DAffine2) {
        let to_texels = self.to_texels * to_plane;
        let cell = to_texels.matrix2.x_axis.abs() + to_texels.matrix2.y_axis.abs();
        cells.rows_mut().for_each(|(row, values)| {
            for (column, value) in values.iter_mut().enumerate() {
                *value *=
                    narrow(self.mean_over(to_texels.transform_point2(DVec2::new(column as f64, row as f64)), cell));
            }
        });
    }
}
