//! The lamps that stand out in an environment map.

use crate::layout::SMALL_SOURCE;
use glam::{UVec2, Vec3};
use std::f32::consts::PI;

/// The brightest spot is sought within this angle of the brightest texel, and must hold this share of the light.
const SPOT_REACH: f32 = 10.0 * PI / 180.0;
const SPOT_SHARE: f64 = 0.1;
/// A texel belongs to a spot if it has this share of the spot's peak.
const GLARE: f32 = 0.02;
const MAX_SMALL_SPOTS: usize = 12;
/// Paths find a small spot well enough if it holds less of the light, or is less than so many times the map's mean.
const SMALL_SPOT_SHARE: f64 = 0.01;
const SMALL_SPOT_CONTRAST: f64 = 30.0;

#[derive(Clone, Copy)]
pub struct Spot {
    pub axis: Vec3,
    pub chord: f32,
    /// Of the map's light.
    pub share: f64,
}

/// Texel by texel.
pub struct Sky<'a> {
    pub size: UVec2,
    pub levels: &'a [f32],
    /// A level times its solid angle.
    pub weights: &'a [f64],
    pub direction: &'a dyn Fn(usize) -> Vec3,
}

impl Sky<'_> {
    fn texel_angle(&self) -> f32 {
        PI / self.size.y as f32
    }

    fn texels_near(&self, peak: usize, reach: f32) -> Vec<usize> {
        let width = self.size.x as usize;
        let rows = (reach / self.texel_angle()) as usize + 1;
        let band =
            (peak / width).saturating_sub(rows) * width..self.levels.len().min((peak / width + rows + 1) * width);
        let axis = (self.direction)(peak);
        band.filter(|at| (self.direction)(*at).distance(axis) < reach).collect()
    }

    /// The cone around some texels.
    fn spot_of(&self, texels: &[usize], total: f64) -> Spot {
        let weighted = texels.iter().map(|at| (self.direction)(*at) * (self.weights[*at] / total) as f32);
        let axis = weighted.sum::<Vec3>().normalize_or(Vec3::Y);
        let farthest = texels.iter().map(|at| (self.direction)(*at).distance(axis)).fold(0.0, f32::max);
        let share = texels.iter().map(|at| self.weights[*at]).sum::<f64>() / total;
        Spot { axis, chord: farthest + 1.5 * self.texel_angle(), share }
    }

    pub fn brightest_spot(&self) -> Option<Spot> {
        let peak = (0..self.levels.len()).max_by(|one, other| self.levels[*one].total_cmp(&self.levels[*other]))?;
        let mut texels = self.texels_near(peak, SPOT_REACH);
        texels.retain(|at| self.levels[*at] >= GLARE * self.levels[peak]);
        Some(self.spot_of(&texels, self.weights.iter().sum()))
            .filter(|spot| spot.chord < 1.0 && spot.share > SPOT_SHARE)
    }

    /// Their cones do not overlap. A lamp that is too large for one has several, or one for its core.
    pub fn small_spots(&self) -> Vec<Spot> {
        let total: f64 = self.weights.iter().sum();
        let widest = (SMALL_SOURCE / PI).sqrt();
        let least_level = SMALL_SPOT_CONTRAST * total / (4.0 * f64::from(PI));
        let mut left: Vec<usize> =
            (0..self.levels.len()).filter(|at| f64::from(self.levels[*at]) > least_level).collect();
        let mut spots: Vec<Spot> = Vec::new();
        for _ in 0..4 * MAX_SMALL_SPOTS {
            let Some(peak) =
                left.iter().copied().max_by(|one, other| self.levels[*one].total_cmp(&self.levels[*other]))
            else {
                break;
            };
            // The cone moves from the peak to the middle of what it holds.
            let held_about = |axis: Vec3| -> Vec<usize> {
                let is_held = |at: &usize| {
                    self.levels[*at] >= GLARE * self.levels[peak] && (self.direction)(*at).distance(axis) < widest
                };
                left.iter().copied().filter(is_held).collect()
            };
            let first = self.spot_of(&held_about((self.direction)(peak)), total);
            let mut spot = (0..3).fold(first, |spot, _| self.spot_of(&held_about(spot.axis), total));
            let gaps = spots.iter().map(|other| 0.99 * (other.axis.distance(spot.axis) - other.chord));
            let reach = spot.chord.min(widest);
            spot.chord = gaps.fold(reach, f32::min);
            left.retain(|at| *at != peak && (self.direction)(*at).distance(spot.axis) > reach);
            if spot.share > SMALL_SPOT_SHARE && spot.chord > 0.0 && spots.len() < MAX_SMALL_SPOTS {
                spots.push(spot);
            }
        }
        spots
    }
}
