//! The neutral studio that lights a model which brings no light: a grey sweep and three softboxes.

use crate::error::{Error, Result};
use glam::{Vec3, vec3};
use image::codecs::hdr::HdrEncoder;
use std::f32::consts::{PI, TAU};

const WIDTH: usize = 256;

/// Direction, half-width and half-height as tangents, and luminance. None is behind the model.
const SOFTBOXES: [(Vec3, f32, f32, f32); 3] = [
    (vec3(-0.6, 0.75, 0.6), 0.34, 0.26, 8.0),
    (vec3(0.9, 0.3, 0.45), 0.2, 0.4, 1.6),
    (vec3(0.15, 0.9, -0.5), 0.5, 0.14, 4.0),
];

fn luminance(direction: Vec3) -> f32 {
    let softbox = |(axis, width, height, level): (Vec3, f32, f32, f32)| {
        let right = axis.cross(Vec3::Y).normalize();
        let axis = axis.normalize();
        let offset = direction / direction.dot(axis).max(1e-6);
        let edge = |place: f32, half: f32| ((half - place.abs()) / 0.08 + 0.5).clamp(0.0, 1.0);
        level
            * edge(offset.dot(right), width)
            * edge(offset.dot(right.cross(axis)), height)
            * f32::from(direction.dot(axis) > 0.0)
    };
    0.17 + 0.08 * (2.0 * direction.y).tanh() + SOFTBOXES.map(softbox).iter().sum::<f32>()
}

pub fn map() -> Result<Vec<u8>> {
    let texel = |at: usize| {
        let around = TAU * (((at % WIDTH) as f32 + 0.5) / WIDTH as f32 - 0.5);
        let down = 2.0 * PI * ((at / WIDTH) as f32 + 0.5) / WIDTH as f32;
        image::Rgb([luminance(vec3(down.sin() * around.sin(), down.cos(), -down.sin() * around.cos())); 3])
    };
    let mut bytes = Vec::new();
    HdrEncoder::new(&mut bytes)
        .encode(&(0..WIDTH * WIDTH / 2).map(texel).collect::<Vec<_>>(), WIDTH, WIDTH / 2)
        .map_err(Error::new)?;
    Ok(bytes)
}
