//! The tree that `shaders-glsl/scene/light_choice.glsl` descends.

use crate::layout::{LightNode, NONE};
use crate::scene::mesh::{Box3, order_spatially};
use glam::Vec3;
use std::f32::consts::PI;

/// One light, or all below a node.
#[derive(Clone, Copy)]
pub struct Emitter {
    pub bounds: Box3,
    pub axis: Vec3,
    /// The angle about the axis that holds every normal.
    pub spread: f32,
    pub intensity: f32,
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
    pub trails: Vec<Trail>,
}

impl Emitter {
    fn joined(self, other: Self) -> Self {
        let axis = (self.axis + other.axis).normalize_or(self.axis);
        let reach = |part: Self| axis.cross(part.axis).length().atan2(axis.dot(part.axis)) + part.spread;
        Self {
            bounds: Box3::around([self.bounds.min, self.bounds.max, other.bounds.min, other.bounds.max]),
            axis,
            spread: reach(self).max(reach(other)).min(PI),
            intensity: self.intensity + other.intensity,
            light: NONE,
        }
    }
}

impl Tree {
    pub fn new(emitters: Vec<Emitter>) -> Self {
        let mut keyed: Vec<_> = emitters.into_iter().map(|emitter| (emitter.bounds.centre(), emitter)).collect();
        order_spatially(&mut keyed);
        let mut tree = Self::default();
        if !keyed.is_empty() {
            tree.add_node(&keyed, 0, 0);
        }
        tree
    }

    fn add_node(&mut self, run: &[(Vec3, Emitter)], turns: u32, depth: u32) -> Emitter {
        let place = self.nodes.len();
        self.nodes.push(LightNode::default());
        let mut second_child = NONE;
        let all = if let [(_, only)] = run {
            self.trails.push(Trail { light: only.light, turns });
            *only
        } else {
            let (left, right) = run.split_at(run.len().div_ceil(2));
            let first = self.add_node(left, turns, depth + 1);
            second_child = self.nodes.len() as u32;
            first.joined(self.add_node(right, turns | 1 << depth, depth + 1))
        };
        self.nodes[place] = LightNode {
            centre: all.bounds.centre(),
            radius: all.bounds.radius(),
            axis: all.axis,
            cos_spread: all.spread.cos(),
            intensity: all.intensity,
            second_child,
            light: all.light,
            unused: 0,
        };
        all
    }
}
