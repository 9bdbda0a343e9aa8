//! The tree that `shaders-glsl/lights/choice.glsl` descends.

use crate::layout::{LightNode, NONE};
use crate::scene::mesh::{Box3, order_spatially};
use glam::Vec3;
use std::f32::consts::PI;

/// Allows for rounding at the rim of a spot light's cone.
const COS_SPOT_OVERSHOOT: f32 = 0.9999;

/// One light, or all below a node.
#[derive(Clone, Copy)]
pub struct Emitter {
    pub bounds: Box3,
    pub axis: Vec3,
    /// The angle about the axis that holds every normal.
    pub spread: f32,
    /// Whether no light leaves beyond the spread, as with a spot light.
    pub is_confined: bool,
    pub intensity: f32,
    /// The most that a luminaire sends beyond the spread.
    pub stray: f32,
    pub light: u32,
}

/// The way from the root to a light.
pub struct Trail {
    pub light: u32,
    /// One bit for each turn, the first lowest.
    pub turns: u32,
}

#[derive(Default)]
pub struct Tree {
    pub nodes: Vec<LightNode>,
    /// For each node.
    pub strays: Vec<f32>,
    pub trails: Vec<Trail>,
    /// The node that holds all confined emitters.
    pub confined_branch: Option<u32>,
}

impl Emitter {
    fn joined(self, other: Self) -> Self {
        let axis = (self.axis + other.axis).normalize_or(self.axis);
        let reach = |part: Self| axis.cross(part.axis).length().atan2(axis.dot(part.axis)) + part.spread;
        Self {
            bounds: Box3::around([self.bounds.min, self.bounds.max, other.bounds.min, other.bounds.max]),
            axis,
            spread: reach(self).max(reach(other)).min(PI),
            is_confined: self.is_confined && other.is_confined,
            intensity: self.intensity + other.intensity,
            stray: self.stray + other.stray,
            light: NONE,
        }
    }
}

/// The emitters that are not confined come first.
fn count_open(run: &[(Vec3, Emitter)]) -> usize {
    run.partition_point(|(_, emitter)| !emitter.is_confined)
}

impl Tree {
    pub fn new(emitters: Vec<Emitter>) -> Self {
        let mut keyed: Vec<_> = emitters.into_iter().map(|emitter| (emitter.bounds.centre(), emitter)).collect();
        keyed.sort_by_key(|(_, emitter)| emitter.is_confined);
        let open = count_open(&keyed);
        order_spatially(&mut keyed[..open]);
        order_spatially(&mut keyed[open..]);
        let mut tree = Self::default();
        if !keyed.is_empty() {
            tree.add_node(&keyed, 0, 0);
        }
        if open < keyed.len() {
            tree.confined_branch = Some(if open == 0 { 0 } else { tree.nodes[0].second_child });
        }
        tree
    }

    fn add_node(&mut self, run: &[(Vec3, Emitter)], turns: u32, depth: u32) -> Emitter {
        let place = self.nodes.len();
        self.nodes.push(LightNode::default());
        self.strays.push(0.0);
        let mut second_child = NONE;
        let all = if let [(_, only)] = run {
            self.trails.push(Trail { light: only.light, turns });
            *only
        } else {
            // Spot lights get a branch of their own, so that they starve no lamp where they do not shine.
            let open = count_open(run);
            let is_mixed = 0 < open && open < run.len();
            let (left, right) = run.split_at(if is_mixed { open } else { run.len().div_ceil(2) });
            let first = self.add_node(left, turns, depth + 1);
            second_child = self.nodes.len() as u32;
            first.joined(self.add_node(right, turns | 1 << depth, depth + 1))
        };
        self.strays[place] = all.stray;
        self.nodes[place] = LightNode {
            centre: all.bounds.centre(),
            radius: all.bounds.radius(),
            axis: all.axis,
            cos_spread: all.spread.cos(),
            intensity: all.intensity,
            second_child,
            light: all.light,
            cos_overshoot: if all.is_confined { COS_SPOT_OVERSHOOT } else { 0.0 },
        };
        all
    }
}
