//! The tree that `shaders-glsl/scene/light_choice.glsl` descends.

use crate::layout::{Light, LightNode, NONE};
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

/// Also gives each light its trail.
pub fn build(emitters: Vec<Emitter>, lights: &mut [Light]) -> Vec<LightNode> {
    let mut keyed: Vec<_> = emitters.into_iter().map(|emitter| (emitter.bounds.centre(), emitter)).collect();
    order_spatially(&mut keyed);
    let mut nodes = Vec::new();
    if !keyed.is_empty() {
        add_node(&keyed, 0, 0, &mut nodes, lights);
    }
    nodes
}

fn add_node(
    run: &[(Vec3, Emitter)],
    trail: u32,
    depth: u32,
    nodes: &mut Vec<LightNode>,
    lights: &mut [Light],
) -> Emitter {
    let place = nodes.len();
    nodes.push(LightNode::default());
    let (all, second_child) = if let [(_, only)] = run {
        lights[only.light as usize].trail = trail;
        (*only, NONE)
    } else {
        let (left, right) = run.split_at(run.len().div_ceil(2));
        let first = add_node(left, trail, depth + 1, nodes, lights);
        let second_child = nodes.len() as u32;
        let second = add_node(right, trail | 1 << depth, depth + 1, nodes, lights);
        let axis = (first.axis + second.axis).normalize_or(first.axis);
        let [a, b] =
            [first, second].map(|child| axis.cross(child.axis).length().atan2(axis.dot(child.axis)) + child.spread);
        let bounds = Box3::around([first.bounds.min, first.bounds.max, second.bounds.min, second.bounds.max]);
        (
            Emitter {
                bounds,
                axis,
                spread: a.max(b).min(PI),
                intensity: first.intensity + second.intensity,
                light: NONE,
            },
            second_child,
        )
    };
    let (centre, radius, cos_spread) = (all.bounds.centre(), all.bounds.radius(), all.spread.cos());
    nodes[place] = LightNode {
        centre,
        radius,
        axis: all.axis,
        cos_spread,
        intensity: all.intensity,
        second_child,
        light: all.light,
    };
    all
}
