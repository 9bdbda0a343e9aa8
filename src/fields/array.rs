//! Complex numbers in rows and columns.

use num_complex::Complex32;
use rayon::prelude::*;
use std::ops::Range;

/// So many rows are transposed together, for the cache's sake.
const BAND: usize = 16;
/// Less is not worth another thread's while.
const SAMPLES_PER_TASK: usize = 1 << 14;

#[derive(Clone)]
pub struct Array {
    /// The length of a row, and the number of rows.
    pub size: [usize; 2],
    pub values: Vec<Complex32>,
}

impl Array {
    pub fn zeros(size: [usize; 2]) -> Self {
        Self { size, values: vec![Complex32::ZERO; size[0] * size[1]] }
    }

    pub fn row(&self, number: usize) -> &[Complex32] {
        &self.values[number * self.size[0]..][..self.size[0]]
    }

    /// With their numbers.
    pub fn rows_mut(&mut self) -> impl IndexedParallelIterator<Item = (usize, &mut [Complex32])> {
        let rows_per_task = SAMPLES_PER_TASK.div_ceil(self.size[0]);
        self.values.par_chunks_mut(self.size[0]).enumerate().with_min_len(rows_per_task)
    }

    pub fn transposed(&self) -> Self {
        let [width, height] = self.size;
        let mut turned = Self::zeros([height, width]);
        let bands = turned.values.par_chunks_mut(BAND * height).with_min_len(SAMPLES_PER_TASK.div_ceil(BAND * height));
        bands.enumerate().for_each(|(band, rows)| {
            for y in 0..height {
                for (column, value) in self.row(y)[BAND * band..].iter().take(BAND).enumerate() {
                    rows[column * height + y] = *value;
                }
            }
        });
        turned
    }

    pub fn cropped(&self, [columns, rows]: [Range<usize>; 2]) -> Self {
        let size = [columns.len(), rows.len()];
        let parts: Vec<&[Complex32]> = rows.map(|row| &self.row(row)[columns.clone()]).collect();
        Self { size, values: parts.concat() }
    }

    /// The power in each column, and in each row.
    pub fn marginals(&self) -> [Vec<f64>; 2] {
        let [mut columns, mut rows] = self.size.map(|count| vec![0.0; count]);
        for (number, in_row) in rows.iter_mut().enumerate() {
            for (in_column, value) in columns.iter_mut().zip(self.row(number)) {
                let power = f64::from(value.norm_sqr());
                *in_column += power;
                *in_row += power;
            }
        }
        [columns, rows]
    }

    /// Multiplies each value by the factors of its column and of its row.
    pub fn scale(&mut self, [of_columns, of_rows]: &[Vec<Complex32>; 2]) {
        self.rows_mut().for_each(|(number, row)| {
            row.iter_mut().zip(of_columns).for_each(|(value, factor)| *value *= factor * of_rows[number]);
        });
    }

    /// From means over cells to the values that a band-limited function has at their middles, to the second order.
    pub fn sharpened(&self) -> Self {
        let [width, height] = self.size;
        let mut sharp = Self::zeros(self.size);
        sharp.rows_mut().for_each(|(number, values)| {
            let [above, own, below] =
                [number.max(1) - 1, number, (number + 1).min(height - 1)].map(|row| self.row(row));
            for (column, value) in values.iter_mut().enumerate() {
                let around = own[column.max(1) - 1] + own[(column + 1).min(width - 1)] + above[column] + below[column];
                *value = own[column] - (around - 4.0 * own[column]) / 24.0;
            }
        });
        sharp
    }

    /// Columns and rows of samples that are drawn in proportion to a weight, one from each of `count` strata.
    pub fn draw(&self, count: usize, weight_of: impl Fn(Complex32) -> f32) -> Vec<[usize; 2]> {
        let total: f64 = self.values.iter().map(|value| f64::from(weight_of(*value))).sum();
        let mut drawn = Vec::with_capacity(count);
        let wanted = |number: usize| total * (number as f64 + crate::even_point(number).w) / count as f64;
        let mut next = wanted(0);
        let mut passed = 0.0;
        for (place, value) in self.values.iter().enumerate() {
            passed += f64::from(weight_of(*value));
            while passed > next && drawn.len() < count {
                drawn.push([place % self.size[0], place / self.size[0]]);
                next = wanted(drawn.len());
            }
        }
        drawn
    }
}
