//! A double-edged razor blade, as a sheet in the XY plane.

use super::kit::{HERE, Model};
use crate::error::Result;
use crate::scene::mesh::Mesh;
use glam::{Vec2, vec3};

/// A quarter of the blade in millimetres: a place along it, and there the half-widths of the slot and of the blade.
const QUARTER: [[f32; 3]; 18] = [
    [0.0, 2.6, 11.0],
    [1.0, 2.4, 11.0],
    [1.8, 1.85, 11.0],
    [2.4, 1.0, 11.0],
    [5.4, 1.0, 11.0],
    [5.5, 3.2, 11.0],
    [6.3, 3.7, 11.0],
    [7.1, 3.2, 11.0],
    [7.2, 1.0, 11.0],
    [10.6, 1.0, 11.0],
    [12.7, 3.1, 11.0],
    [14.8, 1.0, 11.0],
    [16.6, 1.0, 11.0],
    [16.7, 3.8, 11.0],
    [18.3, 3.8, 11.0],
    [18.5, 0.0, 7.0],
    [20.8, 0.0, 6.8],
    [21.5, 0.0, 6.0],
];

pub fn model() -> Result<Vec<u8>> {
    let mut model = Model::default();
    for (along, across) in [(1.0, 1.0), (-1.0, 1.0), (1.0, -1.0), (-1.0, -1.0)] {
        // Adding zero turns -0 into 0, so that the quarters share their corners exactly.
        let corner = |x: f32, y: f32| 1e-3 * vec3(along * x, across * y, 0.0) + 0.0;
        for pair in QUARTER.windows(2) {
            let [left, left_slot, left_edge] = pair[0];
            let [right, right_slot, right_edge] = pair[1];
            let mut corners = [
                corner(left, left_slot),
                corner(right, right_slot),
                corner(right, right_edge),
                corner(left, left_edge),
            ];
            if along != across {
                corners.reverse();
            }
            model.add("blade", &Mesh::polygon(&corners, |_, _| Vec2::ZERO), HERE);
        }
    }
    model.finish()
}
