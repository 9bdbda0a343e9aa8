//! A disc beside an open case, with a closed one lying on it.

use super::kit::*;
use crate::error::Result;
use crate::scene::shapes::{around, rectangle};
use glam::{Affine3A, vec3};

/// Half the width and depth of a jewel case, and its height.
const CASE: [f32; 3] = [0.071, 0.0625, 0.01];

/// Data side up.
fn disc(model: &mut Model, place: Affine3A) {
    let top = place * at([0.0, 0.0012, 0.0]);
    model.add("data", &ring(0.0225, 0.0585, 128), top);
    model.add("mirror band", &ring(0.018, 0.0225, 128), top);
    model.add("mirror band", &lathe(&[(0.06, 0.0), (0.06, 0.001), (0.0598, 0.0012), (0.0585, 0.0012)], 128), place);
    model.add("hub", &ring(0.0075, 0.018, 128), top);
    model.add("hub", &lathe(&[(0.0075, 0.0012), (0.0075, 0.0)], 64), place);
    model.add("hub", &torus(0.0165, 0.0004, [64, 8]), top);
}

/// A clear half: a face at height `face`, and four walls.
fn shell(model: &mut Model, face: f32, place: Affine3A) {
    let [x, z, height] = CASE;
    model.add(
        "case",
        &rectangle(),
        place * at([0.0, face, 0.0]) * turned(-90.0, 0.0, 0.0) * sized([2.0 * x, 2.0 * z, 1.0]),
    );
    for (angle, reach, half) in [(0.0, z, x), (90.0, x, z), (180.0, z, x), (270.0, x, z)] {
        let wall = place * turned(0.0, angle, 0.0);
        model.add("case", &rectangle(), wall * at([0.0, 0.5 * height, reach]) * sized([2.0 * half, height, 1.0]));
        model.add(
            "case edge",
            &rounded(8.0, 16),
            wall * at([0.0, height, reach]) * sized([2.0 * half, 0.0007, 0.0009]),
        );
    }
}

fn tray(model: &mut Model, place: Affine3A) {
    let [x, z, height] = CASE;
    model.block("tray", [0.001 - x, 0.0005, 0.001 - z], [x - 0.001, 0.004, z - 0.001], place);
    for rib in 0..6u8 {
        let left = 0.0015 - x + 0.0022 * f32::from(rib);
        model.block("tray", [left, 0.004, 0.001 - z], [left + 0.0015, height - 0.0008, z - 0.001], place);
    }
    let centre = place * at([0.007, 0.004, 0.0]);
    model.add("tray", &torus(0.0608, 0.0009, [96, 8]), centre);
    model.add("tray", &torus(0.015, 0.0007, [48, 8]), centre);
    for tooth in 0..10u8 {
        let turn = around(f32::from(tooth) / 10.0);
        model.add(
            "tray",
            &rounded(4.0, 12),
            centre * at(0.0056 * vec3(turn.x, 0.3, turn.y)) * sized([0.003, 0.004, 0.003]),
        );
    }
}

pub fn model() -> Result<Vec<u8>> {
    let mut model = Model::default();
    disc(&mut model, at([-0.062, 0.0002, 0.062]));

    let open = at([0.095, 0.0, -0.045]) * turned(0.0, -14.0, 0.0);
    shell(&mut model, 0.0002, open);
    tray(&mut model, open);
    let lid = open * at([-2.0 * CASE[0] - 0.002, 0.0, 0.0]);
    shell(&mut model, 0.0002, lid);
    model.add(
        "sleeve",
        &rectangle(),
        lid * at([-0.004, 0.002, 0.0]) * turned(-90.0, 0.0, 0.0) * sized([0.12, 0.12, 1.0]),
    );

    let closed = at([0.112, CASE[2] + 0.0006, -0.004]) * turned(0.0, 12.0, 0.0);
    shell(&mut model, CASE[2], closed);
    tray(&mut model, closed);
    disc(&mut model, closed * at([0.007, 0.005, 0.0]));
    model.finish()
}
