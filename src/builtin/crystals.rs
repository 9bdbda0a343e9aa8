//! A rhomb of calcite, a printed page, and the stress in a squeezed disc.

use super::kit::{HERE, Model};
use super::textures::encode_png;
use crate::error::{Error, Result};
use crate::scene::mesh::Mesh;
use glam::{Quat, Vec2, Vec3, vec2};
use plotters::prelude::*;
use std::f32::consts::{PI, TAU};

/// Between the edges at the rhomb's blunt corners.
const BLUNT_DEGREES: f32 = 101.92;
const PAGE_SIDE: u32 = 1024;
const DISC_CELLS: usize = 256;
/// At the disc's centre.
const DISC_BIREFRINGENCE: f32 = 1.2e-4;
/// Of its radius. Near the jaws the stress is that of a load which is spread so far.
const JAW_WIDTH: f32 = 0.08;

/// As calcite cleaves. It lies on the plane y = 0, and its optic axis runs through its blunt corners.
pub fn rhomb() -> Result<Vec<u8>> {
    let height = ((1.0 + 2.0 * BLUNT_DEGREES.to_radians().cos()) / 3.0).sqrt();
    let about_axis = |turn: f32| ((1.0 - height * height).sqrt() * Vec2::from_angle(turn * TAU / 3.0)).extend(height);
    let edges = [0.034 * about_axis(0.0), 0.028 * about_axis(1.0), 0.02 * about_axis(2.0)];
    let laid_down = Quat::from_rotation_arc(edges[0].cross(edges[1]).normalize(), Vec3::Y);
    let edges = edges.map(|edge| laid_down * edge);
    let first = -0.5 * edges.iter().sum::<Vec3>().with_y(0.0);
    // Each is summed in one order, so that the faces share it exactly.
    let corner = |steps: [f32; 3]| first + steps[0] * edges[0] + steps[1] * edges[1] + steps[2] * edges[2];
    let mut model = Model::default();
    for (across, level) in (0..3).flat_map(|across| [(across, 0.0), (across, 1.0)]) {
        let mut corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]].map(|[u, v]| {
            let mut steps = [level, u, v];
            steps.rotate_right(across);
            corner(steps)
        });
        if level == 0.0 {
            corners.reverse();
        }
        model.add("calcite", &Mesh::polygon(&corners, |_, _| Vec2::ZERO), HERE);
    }
    model.finish()
}

pub fn page() -> Result<Vec<u8>> {
    const LINES: [&str; 11] = [
        "Double refraction",
        "Lay a piece of Iceland spar on this page,",
        "and every letter is seen twice. One image",
        "keeps its place as the stone is turned, as",
        "it would under glass. The other wanders",
        "round it, for its light is carried sideways",
        "by the crystal. Each has half of the light,",
        "and a polarizer puts out first the one and",
        "then the other. Erasmus Bartholin wrote",
        "of this in 1669, and Christiaan Huygens",
        "explained it by waves in 1690.",
    ];
    crate::output::plot::register_font()?;
    let mut texels = [240, 235, 222].repeat((PAGE_SIDE * PAGE_SIDE) as usize);
    let mut canvas = BitMapBackend::with_buffer(&mut texels, (PAGE_SIDE, PAGE_SIDE));
    for (row, line) in (0..).zip(LINES) {
        let style = ("sans-serif", if row == 0 { 76 } else { 56 }).into_font().color(&BLACK);
        // The font is a light one, so it is struck several times.
        for (x, y) in [(0, 0), (1, 0), (2, 0), (0, 1), (1, 1), (2, 1)] {
            let top = 80 * row + if row == 0 { 50 } else { 80 };
            canvas.draw_text(line, &style, (50 + x, top + y)).map_err(Error::new)?;
        }
    }
    drop(canvas);
    encode_png(PAGE_SIDE, &texels)
}

/// σxx − σyy and 2 σxy in a disc of radius 1 that is squeezed along y, over their size at its centre. Each jaw gives a
/// radial stress (Timoshenko and Goodier, "Theory of Elasticity", §41).
fn disc_stress(point: Vec2) -> Vec2 {
    let of_jaw = |side: f32| {
        let offset = point - vec2(0.0, side * (1.0 + JAW_WIDTH / PI));
        -0.5 * offset.y.abs() / offset.length_squared() * offset.normalize().rotate(offset.normalize())
    };
    of_jaw(1.0) + of_jaw(-1.0)
}

/// A NumPy file of one layer of cells over the disc.
fn disc_grid<const N: usize>(cell: impl Fn(Vec2) -> [f32; N]) -> Result<Vec<u8>> {
    let header = format!("{{'descr': '<f4', 'fortran_order': False, 'shape': (1, {DISC_CELLS}, {DISC_CELLS}, {N})}}");
    let header = format!("{header:117}\n");
    let centre =
        |number: usize| (vec2((number % DISC_CELLS) as f32, (number / DISC_CELLS) as f32) + 0.5) / DISC_CELLS as f32;
    let values = (0..DISC_CELLS * DISC_CELLS).flat_map(|number| cell(disc_stress(2.0 * centre(number) - 1.0)));
    let start = [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes()].concat();
    Ok(start.into_iter().chain(values.flat_map(f32::to_le_bytes)).collect())
}

pub fn disc_birefringence() -> Result<Vec<u8>> {
    disc_grid(|stress| [DISC_BIREFRINGENCE * stress.length()])
}

pub fn disc_axes() -> Result<Vec<u8>> {
    disc_grid(|stress| Vec2::from_angle(0.5 * stress.to_angle()).extend(0.0).to_array())
}
