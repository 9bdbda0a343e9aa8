//! The Fourier transforms of apertures. Places are in the aperture's widths from its centre, with y up, and angles in
//! wavelengths over that width.

use crate::scene::input::TextureImage;
use glam::{DVec2, UVec2};
use num_complex::Complex64;
use rustfft::FftPlanner;
use rustfft::num_complex::Complex32;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

pub const MOST_TEXELS: u32 = 512;
const POLYGON_TEXELS: usize = 256;
const LARGEST_TRANSFORM: usize = 2048;
/// Samples of the transform for a unit of angle, as far as its size allows.
const OVERSAMPLING: usize = 16;

/// Rows from the bottom up.
pub struct Amplitudes(Vec<Vec<f64>>);

fn polygon_corners(count: u32) -> Vec<DVec2> {
    (0..count).map(|corner| 0.5 * DVec2::from_angle(FRAC_PI_2 + TAU * f64::from(corner) / f64::from(count))).collect()
}

fn sides(corners: &[DVec2]) -> impl Iterator<Item = (DVec2, DVec2)> {
    corners.iter().copied().zip(corners.iter().copied().cycle().skip(1))
}

impl Amplitudes {
    pub fn of_polygon(count: u32) -> Self {
        let corners = polygon_corners(count);
        let amplitude = |column: usize, row: usize| {
            let place = (DVec2::new(column as f64, row as f64) + 0.5) / POLYGON_TEXELS as f64 - 0.5;
            f64::from(sides(&corners).all(|(start, end)| (end - start).perp_dot(place - start) > 0.0))
        };
        Self(
            (0..POLYGON_TEXELS).map(|row| (0..POLYGON_TEXELS).map(|column| amplitude(column, row)).collect()).collect(),
        )
    }

    pub fn of_image(image: &TextureImage) -> Self {
        let size = image.size.min(UVec2::splat(MOST_TEXELS));
        let mut sums = vec![vec![(0.0, 0.0); size.x as usize]; size.y as usize];
        for texel in 0..image.size.element_product() {
            let place = UVec2::new(texel % image.size.x, image.size.y - 1 - texel / image.size.x) * size / image.size;
            let (sum, count) = &mut sums[place.y as usize][place.x as usize];
            *sum += f64::from(image.grey(texel as usize));
            *count += 1.0;
        }
        Self(sums.into_iter().map(|row| row.into_iter().map(|(sum, count)| sum / count).collect()).collect())
    }

    pub fn powers(&self) -> Vec<Vec<f64>> {
        self.0.iter().map(|row| row.iter().map(|amplitude| amplitude.powi(2)).collect()).collect()
    }
}

pub enum FarField {
    Round,
    Polygon(Vec<DVec2>),
    /// One period of the power of points at the texels' centres, column by column.
    Texels {
        powers: Vec<f32>,
        side: usize,
        texels: DVec2,
    },
}

fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { x.sin() / x }
}

/// By Bessel's integral, and far out by Hankel's expansion.
fn bessel_j1(x: f64) -> f64 {
    const POINTS: u32 = 48;
    if x > 40.0 {
        let (sine, cosine) = (x - 0.75 * PI).sin_cos();
        return (2.0 / (PI * x)).sqrt() * (cosine - 0.375 * sine / x);
    }
    let angles = (0..POINTS).map(|point| PI * (f64::from(point) + 0.5) / f64::from(POINTS));
    angles.map(|angle| (angle - x * angle.sin()).cos()).sum::<f64>() / f64::from(POINTS)
}

impl FarField {
    pub fn of_polygon(count: u32) -> Self {
        Self::Polygon(polygon_corners(count))
    }

    pub fn of_texels(Amplitudes(rows): &Amplitudes) -> Self {
        let side = (OVERSAMPLING * rows.len().max(rows[0].len())).next_power_of_two().min(LARGEST_TRANSFORM);
        let transform = FftPlanner::new().plan_fft_forward(side);
        let mut columns = vec![Complex32::ZERO; side * side];
        for (y, row) in rows.iter().enumerate() {
            let mut padded: Vec<Complex32> = row.iter().map(|amplitude| (*amplitude as f32).into()).collect();
            padded.resize(side, Complex32::ZERO);
            transform.process(&mut padded);
            padded.into_iter().enumerate().for_each(|(x, value)| columns[x * side + y] = value);
        }
        transform.process(&mut columns);
        let texels = DVec2::new(rows[0].len() as f64, rows.len() as f64);
        Self::Texels { powers: columns.iter().map(Complex32::norm_sqr).collect(), side, texels }
    }

    /// Up to a factor. The angle is not zero.
    pub fn power(&self, angle: DVec2) -> f64 {
        match self {
            Self::Round => (bessel_j1(PI * angle.length()) / angle.length()).powi(2),
            // Green's theorem makes it a sum over the sides.
            Self::Polygon(corners) => {
                let of_side = |(start, end): (DVec2, DVec2)| {
                    let size = angle.perp_dot(end - start) * sinc(PI * angle.dot(end - start));
                    Complex64::from_polar(size, -PI * angle.dot(start + end))
                };
                sides(corners).map(of_side).sum::<Complex64>().norm_sqr() / angle.length_squared().powi(2)
            }
            Self::Texels { powers, side, texels } => {
                let place = (angle / *texels).fract_gl() * *side as f64;
                let at = |x: usize, y: usize| {
                    f64::from(powers[(place.x as usize + x) % side * side + (place.y as usize + y) % side])
                };
                let along_x = |y: usize| at(0, y) + (at(1, y) - at(0, y)) * place.x.fract();
                let of_points = along_x(0) + (along_x(1) - along_x(0)) * place.y.fract();
                of_points * (PI * angle / *texels).map(sinc).element_product().powi(2)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_three_transforms_agree_where_their_shapes_do() {
        let near_axis = DVec2::splat(1e-4);
        let relative = |field: &FarField, angle| field.power(angle) / field.power(near_axis);
        let triangles = [FarField::of_polygon(3), FarField::of_texels(&Amplitudes::of_polygon(3))];
        let circles = [FarField::Round, FarField::of_polygon(500)];
        for angle in [[0.4, 0.2], [0.0, 2.3], [-1.7, 0.9], [14.0, 3.0]].map(DVec2::from) {
            for ([one, other], within) in [(&triangles, 0.08), (&circles, 0.005)] {
                let [expected, found] = [one, other].map(|field| relative(field, angle));
                assert!((found - expected).abs() < within * expected + 1e-6, "{angle}: {found} and {expected}");
            }
        }
        assert!(relative(&FarField::Round, DVec2::new(1.219_67, 0.0)) < 1e-10);
    }
}
