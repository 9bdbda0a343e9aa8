//! A field of unit power on a plane: a cubic B-spline times exp(iπ p·Cp), where C is the carrier.

use crate::array::Array;
use crate::{even_point, principal_axes};
use glam::{DAffine2, DMat2, DVec2};
use num_complex::Complex32;
use std::f64::consts::PI;

/// In cycles a coefficient. There the spline's own ripple is 0.7% of the field.
pub const HIGHEST_FREQUENCY: f64 = 0.225;
/// In coefficients.
pub const SPLINE_REACH: f64 = 2.0;

/// A Gaussian is kept out to so many 1/e² radii, with so many coefficients to each.
const GAUSSIAN_RADII: f64 = 3.6;
const COEFFICIENTS_PER_RADIUS: f64 = 5.0;

pub struct Sheet {
    /// In roots of the power in one cell.
    pub(crate) coefficients: Array,
    /// From a coefficient's column and row to metres.
    pub to_plane: DAffine2,
    pub carrier: DMat2,
    /// The share of the power that was left out.
    pub lost: f64,
    /// Roughly how many samples making it took.
    pub work: usize,
}

/// A place, and the share of the power that it stands for.
#[derive(Clone, Copy)]
pub(crate) struct Spot {
    pub place: DVec2,
    pub share: f64,
}

/// By which the spline weakens a frequency.
pub fn spline_response(frequency: f64) -> f64 {
    let angle = PI * frequency;
    if angle == 0.0 { 1.0 } else { (angle.sin() / angle).powi(4) }
}

fn spline_weights(past: f32) -> [f32; 4] {
    let before = 1.0 - past;
    let inner = |near: f32| 4.0 - near * near * (6.0 - 3.0 * near);
    [before.powi(3), inner(past), inner(before), past.powi(3)].map(|weight| weight / 6.0)
}

impl Sheet {
    /// Of the beam exp(iπ p·(carrier + i narrowing) p).
    pub fn of_gaussian(carrier: DMat2, narrowing: DMat2) -> Self {
        let (axes, values) = principal_axes(narrowing);
        let radii = values.map(|value| (PI * value).sqrt().recip());
        let half = (GAUSSIAN_RADII * COEFFICIENTS_PER_RADIUS).ceil();
        let side = 2 * half as usize + 1;
        // The spline widens it by a variance of 1/3.
        let square = COEFFICIENTS_PER_RADIUS.powi(2) - 2.0 / 3.0;
        let height = ((2.0 / PI).sqrt() * COEFFICIENTS_PER_RADIUS / square).sqrt();
        let factor =
            |number: usize| Complex32::from((height * (-(number as f64 - half).powi(2) / square).exp()) as f32);
        let mut coefficients = Array { size: [side; 2], values: vec![Complex32::ONE; side * side] };
        coefficients.scale(&[0, 1].map(|_| (0..side).map(factor).collect()));
        let cell = axes * DMat2::from_diagonal(radii / COEFFICIENTS_PER_RADIUS);
        let to_plane = DAffine2::from_mat2(cell) * DAffine2::from_translation(DVec2::splat(-half));
        Self { coefficients, to_plane, carrier, lost: 0.0, work: side * side }
    }

    pub fn size(&self) -> [usize; 2] {
        self.coefficients.size
    }

    /// Row by row.
    pub fn coefficients(&self) -> &[Complex32] {
        &self.coefficients.values
    }

    pub fn cell_area(&self) -> f64 {
        self.to_plane.matrix2.determinant().abs()
    }

    /// It takes the square from -1 to 1 to the parallelogram that the coefficients fill.
    pub fn window(&self) -> DAffine2 {
        let half = 0.5 * DVec2::from(self.size().map(|count| count as f64 - 1.0));
        self.to_plane * DAffine2::from_scale_angle_translation(half + 0.5, 0.0, half)
    }

    /// The spline at a column and row.
    pub(crate) fn spline(&self, place: DVec2) -> Complex32 {
        let corner = place.floor();
        let [across, down] = (place - corner).as_vec2().to_array().map(spline_weights);
        let [first_column, first_row] = (corner - 1.0).to_array().map(|number| number as isize);
        let [width, height] = self.size().map(|count| count as isize);
        let mut sum = Complex32::ZERO;
        for row in first_row.max(0)..(first_row + 4).min(height) {
            let values = self.coefficients.row(row as usize);
            let mut in_row = Complex32::ZERO;
            for column in first_column.max(0)..(first_column + 4).min(width) {
                in_row += across[(column - first_column) as usize] * values[column as usize];
            }
            sum += down[(row - first_row) as usize] * in_row;
        }
        sum
    }

    /// Without the carrier, in roots of the power per square metre.
    pub fn envelope(&self, place: DVec2) -> Complex32 {
        self.spline(self.to_plane.inverse().transform_point2(place)) / self.cell_area().sqrt() as f32
    }

    /// The widest step along a direction at which samples keep all of its frequencies.
    pub(crate) fn widest_step(&self, direction: DVec2) -> f64 {
        let cells_per_metre = (self.to_plane.matrix2.inverse() * direction).abs().element_sum();
        0.45 / (HIGHEST_FREQUENCY * cells_per_metre)
    }

    /// They are drawn by amplitude, so that faint parts have some too.
    pub(crate) fn spots(&self, count: usize) -> Vec<Spot> {
        let total: f64 = self.coefficients().iter().map(|value| f64::from(value.l1_norm())).sum();
        let spot = |(number, [column, row]): (usize, [usize; 2])| {
            let jitter = even_point(number) - 0.5;
            let place = DVec2::new(column as f64 + jitter.x, row as f64 + jitter.y);
            let chance = count as f64 * f64::from(self.coefficients.row(row)[column].l1_norm()) / total;
            Spot {
                place: self.to_plane.transform_point2(place),
                share: f64::from(self.spline(place).norm_sqr()) / chance,
            }
        };
        self.coefficients.draw(count, |value| value.l1_norm()).into_iter().enumerate().map(spot).collect()
    }
}
