//! A compact disc and a DVD on a table, a disc in a closed case, and one on a stand.

use super::kit::*;
use crate::error::Result;
use crate::scene::shapes::{around, rectangle};
use glam::{Affine3A, vec3};

/// Half the width and depth of a jewel case, and its height.
const CASE: [f32; 3] = [0.071, 0.0625, 0.01];
const CASE_WALL: f32 = 0.001;
/// Between solids that would otherwise share a face.
const GAP: f32 = 0.00005;
const DISC_THICKNESS: f32 = 0.0013;

/// The material of a disc's tracks, and how deep they lie in the polycarbonate.
struct Tracks {
    material: &'static str,
    cover: f32,
}

const CD: Tracks = Tracks { material: "data", cover: 0.0012 };
const DVD: Tracks = Tracks { material: "dvd data", cover: 0.0006 };

/// A solid ring of rectangular section.
fn washer(model: &mut Model, material: &'static str, [inner, outer]: [f32; 2], height: f32, place: Affine3A) {
    model.add(
        material,
        &lathe(&[(inner, 0.0), (outer, 0.0), (outer, height), (inner, height), (inner, 0.0)], 96),
        place,
    );
}

/// Data side up.
fn disc(model: &mut Model, tracks: &Tracks, place: Affine3A) {
    washer(model, "polycarbonate", [0.0075, 0.06], DISC_THICKNESS, place);
    washer(model, "hub", [0.016, 0.017], 0.0003, place * at([0.0, DISC_THICKNESS + GAP, 0.0]));
    let metal = place * at([0.0, DISC_THICKNESS - tracks.cover, 0.0]);
    model.add(tracks.material, &ring(0.0225, 0.0585, 96), metal);
    model.add("mirror band", &ring(0.018, 0.0225, 96), metal);
}

/// A solid lid on four frosted walls.
fn shell(model: &mut Model, place: Affine3A) {
    let [x, z, height] = CASE;
    let underside = height - CASE_WALL;
    model.block("case", [-x, underside, -z], [x, height, z], place);
    for (angle, reach, half) in [(0.0, z, x), (90.0, x, z - CASE_WALL), (180.0, z, x), (270.0, x, z - CASE_WALL)] {
        let wall = place * turned(0.0, angle, 0.0);
        model.block("case edge", [-half, 0.0, reach - CASE_WALL], [half, underside - GAP, reach], wall);
    }
}

fn tray(model: &mut Model, place: Affine3A) {
    let [x, z, height] = CASE;
    model.block("tray", [0.001 - x, 0.0005, 0.001 - z], [x - 0.001, 0.004, z - 0.001], place);
    for rib in 0..6u8 {
        let left = 0.0015 - x + 0.0022 * f32::from(rib);
        model.block("tray", [left, 0.004, 0.001 - z], [left + 0.0015, height - 0.0012, z - 0.001], place);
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
    disc(&mut model, &CD, at([-0.138, 0.0002, 0.052]));
    disc(&mut model, &DVD, at([-0.017, 0.0002, 0.08]));

    let closed = at([-0.085, 0.0004, -0.085]) * turned(0.0, 10.0, 0.0);
    shell(&mut model, closed);
    tray(&mut model, closed);
    disc(&mut model, &CD, closed * at([0.007, 0.005, 0.0]));
    let booklet = at([-0.2, 0.0002, -0.11]) * turned(-90.0, 28.0, 0.0);
    model.add("sleeve", &rectangle(), booklet * sized([0.12, 0.12, 1.0]));

    let stand = at([0.105, 0.0, -0.085]);
    model.block("tray", [-0.016, 0.0, -0.014], [0.016, 0.004, 0.006], stand);
    disc(&mut model, &CD, stand * turned(87.0, 0.0, 0.0) * at([0.0, 0.0, -0.0615]));
    model.finish()
}
