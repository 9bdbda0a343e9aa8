//! Divides the steps into the regions that `find_region` in `shaders-glsl/guiding/regions.glsl` finds.

use super::steps::Step;
use crate::layout::{GUIDE_LEAF, NONE};
use glam::Vec3;

const MOST_STEPS: usize = 1600;
const FEWEST_STEPS: usize = 64;
const MAX_DEPTH: u32 = 10;
const ROOTS: usize = 6;

pub struct Octrees {
    pub corner: Vec3,
    pub side: f32,
    pub nodes: Vec<u32>,
    /// The steps of each region.
    pub members: Vec<Vec<usize>>,
}

/// A step, and its place within a node's cube.
type Placed = (usize, Vec3);

impl Octrees {
    /// The few steps that lie far out fall into the outer cells.
    pub fn new(steps: &[Step]) -> Self {
        let quantile = |share: f32| {
            Vec3::from([0, 1, 2].map(|axis| {
                let mut values: Vec<f32> = steps.iter().step_by(7).map(|step| step.position[axis]).collect();
                let place = (share * values.len() as f32) as usize;
                *values.select_nth_unstable_by(place, f32::total_cmp).1
            }))
        };
        let low = quantile(0.01);
        let side = 1.07 * (quantile(0.99) - low).max_element().max(1e-9);
        // The margin keeps floors and walls off the cells' faces.
        let mut trees = Self { corner: low - 0.031 * side, side, nodes: vec![NONE; ROOTS], members: Vec::new() };
        let mut roots: [Vec<Placed>; ROOTS] = Default::default();
        for (number, step) in steps.iter().enumerate().filter(|(_, step)| !step.is_cut_short) {
            let axis = step.normal.abs().max_position();
            let place = ((step.position - trees.corner) / side).clamp(Vec3::ZERO, Vec3::splat(0.999_999));
            roots[2 * axis + usize::from(step.normal[axis] < 0.0)].push((number, place));
        }
        for (root, placed) in roots.into_iter().enumerate() {
            trees.fill(root, placed, 0);
        }
        trees
    }

    fn fill(&mut self, node: usize, placed: Vec<Placed>, depth: u32) {
        if placed.len() < FEWEST_STEPS {
            return;
        }
        if placed.len() <= MOST_STEPS || depth == MAX_DEPTH {
            self.nodes[node] = GUIDE_LEAF | self.members.len() as u32;
            self.members.push(placed.into_iter().map(|(number, _)| number).collect());
            return;
        }
        let first_child = self.nodes.len();
        self.nodes[node] = first_child as u32;
        self.nodes.extend([NONE; 8]);
        let mut octants: [Vec<Placed>; 8] = Default::default();
        for (number, place) in placed {
            octants[place.cmpge(Vec3::splat(0.5)).bitmask() as usize].push((number, (2.0 * place).fract()));
        }
        for (octant, placed) in octants.into_iter().enumerate() {
            self.fill(first_child + octant, placed, depth + 1);
        }
    }
}
