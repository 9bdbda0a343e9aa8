//! Rays that stand for a beam. They only tell what it may meet; the field decides what becomes of it there.

use super::beam::{Beam, StartKind};
use crate::scene::ray_cast::Ray;
use glam::{DMat2, DMat4, DVec2, DVec4, Vec4Swizzles};
use husimi_fields::{GridRay, blocks_of, even_point, of_blocks, principal_axes};
use std::f64::consts::TAU;

const GAUSSIAN_RAYS: usize = 768;
/// They are drawn from a beam that is so much wider, so that its skirts have some too.
const WIDENING: f64 = 1.4;

#[derive(Clone, Copy)]
pub struct BeamRay {
    /// Its place and its slope along the beam's axes, at the beam's origin.
    pub state: DVec4,
    /// Of the beam's power.
    pub share: f64,
}

impl BeamRay {
    pub fn place_at(&self, depth: f64) -> DVec2 {
        self.state.xy() + depth * self.state.zw()
    }
}

pub fn square_root(matrix: DMat2) -> DMat2 {
    let (axes, values) = principal_axes(matrix);
    axes * DMat2::from_diagonal(values.max(DVec2::ZERO).map(f64::sqrt)) * axes.transpose()
}

/// The rays of a beam's core as a normal distribution. It takes standard normal numbers to their states.
#[derive(Clone, Copy)]
pub struct Spread(DMat4);

impl Spread {
    fn covariance(&self) -> [[DMat2; 2]; 2] {
        blocks_of(self.0 * self.0.transpose())
    }

    /// The covariance of their places.
    pub fn at(&self, depth: f64) -> DMat2 {
        let [[places, mixed], [_, slopes]] = self.covariance();
        places + depth * (mixed + mixed.transpose()) + depth * depth * slopes
    }

    /// The derivative of that by the depth.
    pub fn growth_at(&self, depth: f64) -> DMat2 {
        let [[_, mixed], [_, slopes]] = self.covariance();
        mixed + mixed.transpose() + 2.0 * depth * slopes
    }

    /// Twice the standard deviation along the longer axis: of a Gaussian, its 1/e² radius.
    pub fn radius_at(&self, depth: f64) -> f64 {
        2.0 * principal_axes(self.at(depth)).1.max_element().sqrt()
    }

    /// The same of their slopes.
    pub fn divergence(&self) -> f64 {
        2.0 * principal_axes(self.covariance()[1][1]).1.max_element().sqrt()
    }

    /// Their mean slope, for each metre from the axis.
    pub fn curvature_at(&self, depth: f64) -> DMat2 {
        let [[_, mixed], [_, slopes]] = self.covariance();
        let fitted = (mixed + depth * slopes).transpose() * self.at(depth).inverse();
        0.5 * (fitted + fitted.transpose())
    }

    /// The variance of the slopes of those that pass one point.
    pub fn blur_at(&self, depth: f64) -> f64 {
        let [[_, mixed], [_, slopes]] = self.covariance();
        let mixed = mixed + depth * slopes;
        let left = slopes - mixed.transpose() * self.at(depth).inverse() * mixed;
        (left.x_axis.x + left.y_axis.y).max(0.0)
    }
}

impl Beam {
    fn states_of_grid(&self, transfer: DMat4) -> DMat4 {
        DMat4::from_diagonal(DVec4::new(1.0, 1.0, self.wavelength(), self.wavelength())) * transfer
    }

    /// Of a Gaussian it is Wigner's distribution.
    pub fn spread(&self) -> Spread {
        if let Some(sampled) = &self.sampled {
            return Spread(self.states_of_grid(sampled.transfer) * DMat4::from_diagonal(sampled.grid.core()));
        }
        let curvature = self.source.inverse();
        let slopes = square_root(curvature.imaginary / (2.0 * self.wavenumber()));
        let places = slopes.inverse() / (2.0 * self.wavenumber());
        Spread(of_blocks([[places, DMat2::ZERO], [curvature.real * places, slopes]]))
    }

    /// With the slopes of a field's finer detail.
    pub fn spread_of_detail(&self) -> Spread {
        let Some(sampled) = &self.sampled else { return self.spread() };
        Spread(self.states_of_grid(sampled.transfer) * DMat4::from_diagonal(sampled.grid.detail()))
    }

    pub fn radius(&self) -> f64 {
        self.spread().radius_at(0.0)
    }

    /// A faint beam gets fewer.
    pub fn rays(&self, is_faint: bool) -> Vec<BeamRay> {
        let Some(sampled) = &self.sampled else {
            let spread = self.spread();
            let ray = |number: usize| {
                let even = even_point(number);
                let normal = |size: f64, turn: f64| (-2.0 * (1.0 - size).ln()).sqrt() * DVec2::from_angle(TAU * turn);
                let drawn = DVec4::from((normal(even.x, even.y), normal(even.z, even.w)));
                let share = WIDENING.powi(4) * (0.5 * (1.0 - WIDENING * WIDENING) * drawn.length_squared()).exp();
                BeamRay { state: spread.0 * (WIDENING * drawn), share: share / GAUSSIAN_RAYS as f64 }
            };
            return (0..GAUSSIAN_RAYS).map(ray).collect();
        };
        let to_states = self.states_of_grid(sampled.transfer);
        let stride = if is_faint { 7 } else { 1 };
        let ray = |ray: &GridRay| BeamRay { state: to_states * ray.state, share: stride as f64 * ray.share };
        sampled.grid.rays.iter().step_by(stride).map(ray).collect()
    }

    /// Across the beam's origin.
    pub fn line_of(&self, state: DVec4) -> Ray {
        let origin = self.in_world(state.xy().extend(0.0));
        Ray { origin, direction: (self.in_world((state.xy() + state.zw()).extend(1.0)) - origin).normalize() }
    }

    /// From the surface that the beam leaves.
    pub fn ray_of(&self, state: DVec4) -> Ray {
        let line = self.line_of(state);
        let start = &self.start;
        let rise = line.direction.dot(start.normal);
        let mut distance = if rise > 0.0 { (start.point - line.origin).dot(start.normal) / rise } else { 0.0 };
        match &start.kind {
            StartKind::Curved { bend, .. } if rise > 0.05 => {
                let on_plane = DVec2::from(bend.tangents.map(|tangent| tangent.dot(line.at(distance) - start.point)));
                distance += 0.5 * on_plane.dot(bend.curvature * on_plane) / line.direction.dot(bend.normal);
            }
            StartKind::Wall(depths) => {
                let point = self.depth_of(start.point);
                distance = if rise > 0.0 {
                    distance.clamp(point + depths.low, point + depths.high)
                } else {
                    point + depths.high
                };
            }
            _ => {}
        }
        Ray { origin: line.at(distance), ..line }
    }
}
