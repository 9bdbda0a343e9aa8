//! Few scouts land on a small object, so those that pass close by it leave seeds there too.

use crate::layout::*;
use crate::scene::mesh::Box3;
use glam::Vec3;

/// In seed spacings: the largest object that counts as small, and how near a scout must pass.
const SMALL: f32 = 2.0;
const NEAR: f32 = 2.0;
const SCOUTS_PER_RECEIVER: usize = 48;

fn passes_near(scout: &Photon, point: Vec3, reach: f32) -> bool {
    let offset = point - scout.last_turn;
    let along = -offset.dot(scout.direction);
    along > 0.0 && along < scout.last_length + reach && (offset + along * scout.direction).length() < reach
}

/// Scouts as if they had landed on the small ones among `receivers`. Straight searches need no seeds.
pub fn near_misses(scouts: &[Photon], receivers: &[Box3], spacing: f32) -> Vec<Photon> {
    let reach = NEAR * spacing;
    let mut landed = Vec::new();
    for receiver in receivers.iter().filter(|receiver| receiver.radius() < SMALL * spacing) {
        let needs_seed = |scout: &&Photon| scout.last_length > 0.0 && scout.seed.plan != Plan::default();
        let near: Vec<&Photon> =
            scouts.iter().filter(needs_seed).filter(|scout| passes_near(scout, receiver.centre(), reach)).collect();
        let kept = near.len().min(SCOUTS_PER_RECEIVER);
        // Each cell of the receiver gets what falls on a cell's area.
        let share = near.len() as f32 / kept as f32 * spacing * spacing / (std::f32::consts::PI * reach * reach);
        for position in points_in_each_cell(receiver, spacing) {
            landed.extend(near[..kept].iter().map(|scout| Photon {
                position,
                etendue: 1.0,
                power: share * scout.power,
                ..**scout
            }));
        }
    }
    landed
}

fn points_in_each_cell(bounds: &Box3, spacing: f32) -> Vec<Vec3> {
    let cell_of = |point: Vec3| (point / spacing + SEED_GRID_OFFSET).floor().as_ivec3();
    let first = cell_of(bounds.min);
    let last = cell_of(bounds.max);
    let mut points = Vec::new();
    for x in first.x..=last.x {
        for y in first.y..=last.y {
            for z in first.z..=last.z {
                points.push((glam::ivec3(x, y, z).as_vec3() + 0.5 - SEED_GRID_OFFSET) * spacing);
            }
        }
    }
    points
}
