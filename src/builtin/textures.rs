//! The built-in scenes' images.

use super::noise::{fractal, noise, random, smoothstep};
use crate::error::{Error, Result};
use crate::optics::colour::encode_srgb;
use glam::{Vec2, Vec3, vec2, vec3};
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{ExtendedColorType, ImageEncoder};
use rayon::prelude::*;
use std::f32::consts::TAU;

fn png(side: u32, texel: impl Fn(Vec2) -> Vec3 + Sync) -> Result<Vec<u8>> {
    let byte = |at: u32| {
        texel((vec2((at % side) as f32, (at / side) as f32) + 0.5) / side as f32)
            .to_array()
            .map(|value| (255.0 * value).round() as u8)
    };
    let texels = (0..side * side).into_par_iter().map(byte).collect::<Vec<_>>();
    encode_png(side, texels.as_flattened())
}

/// Of a square of 8-bit triples.
pub fn encode_png(side: u32, texels: &[u8]) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let encoder = PngEncoder::new_with_quality(&mut bytes, CompressionType::Fast, FilterType::Sub);
    encoder.write_image(texels, side, side, ExtendedColorType::Rgb8).map_err(Error::new)?;
    Ok(bytes)
}

fn colour(side: u32, texel: impl Fn(Vec2) -> Vec3 + Sync) -> Result<Vec<u8>> {
    png(side, |uv| texel(uv).max(Vec3::ZERO).map(encode_srgb))
}

fn grey(side: u32, texel: impl Fn(Vec2) -> f32 + Sync) -> Result<Vec<u8>> {
    png(side, |uv| Vec3::splat(texel(uv)))
}

/// Boards of walnut, with the grain along u.
pub fn wood() -> Result<Vec<u8>> {
    colour(1024, |uv| {
        let board = (6.0 * uv.y).floor();
        let across = (6.0 * uv.y).fract();
        let rings = (26.0 * noise(vec3(1.3 * uv.x + 7.0 * board, 9.0 * uv.y, board)) + 230.0 * uv.y).sin();
        let pores = noise(vec3(30.0 * uv.x, 700.0 * uv.y, 0.5));
        let shade = 0.5 + 0.2 * rings + 0.22 * pores + 0.3 * (random(3, board as u32) - 0.5);
        vec3(0.05, 0.026, 0.014).lerp(vec3(0.17, 0.095, 0.05), shade)
            * (0.3 + 0.7 * smoothstep(0.0, 0.012, across.min(1.0 - across)))
    })
}

/// The thickness of a tarnish. It wraps around in u.
pub fn oxide() -> Result<Vec<u8>> {
    grey(256, |uv| 0.5 + 0.75 * fractal((1.4 * Vec2::from_angle(TAU * uv.x)).extend(5.0 * uv.y), 3))
}

/// The stress frozen into a moulded part, which gathers about the gate and the rim.
pub fn stress() -> Result<Vec<u8>> {
    grey(256, |uv| {
        let offset = uv - 0.5;
        let radius = 2.0 * uv.distance(Vec2::splat(0.5));
        0.6 * (-2.5 * radius).exp()
            + 0.28 * radius * radius * (1.0 + 0.5 * (5.0 * offset.to_angle()).cos())
            + 0.1
            + 0.12 * noise((4.0 * uv).extend(0.0))
    })
}

/// A tile of fine grooves in all directions, the deepest of them black.
pub fn scratches() -> Result<Vec<u8>> {
    // A groove with whole numbers of turns across the tile closes on itself.
    let turns = |index: u32| (Vec2::from_angle(TAU * random(5, index)) * (2.0 + 3.0 * random(6, index))).round();
    let grooves: Vec<_> =
        (0..14).map(|index| (turns(index), random(7, index), 0.35 + 0.65 * random(8, index))).collect();
    grey(256, |uv| {
        let depth = |(turns, phase, depth): &(Vec2, f32, f32)| {
            let distance = ((turns.dot(uv) + phase).rem_euclid(1.0) - 0.5) / turns.length();
            depth * (-(distance / 0.009).powi(2)).exp()
        };
        1.0 - grooves.iter().map(depth).fold(0.0, f32::max)
    })
}

/// One cell of a plain weave: white is the opening.
pub fn weave() -> Result<Vec<u8>> {
    grey(32, |uv| f32::from((uv - 0.5).abs().max_element() < 0.34))
}

/// The cover of a booklet: rings of a zone plate over dusk colours.
pub fn sleeve() -> Result<Vec<u8>> {
    colour(512, |uv| {
        let radius = uv.distance(vec2(0.62, 0.42));
        let rings = smoothstep(-0.25, 0.25, (150.0 * radius * radius).cos()) * smoothstep(0.5, 0.15, radius);
        let title = f32::from(
            (0.08..0.46).contains(&uv.x) && (0.84..0.87).contains(&uv.y)
                || (0.08..0.3).contains(&uv.x) && (0.9..0.915).contains(&uv.y),
        );
        vec3(0.01, 0.025, 0.09)
            .lerp(vec3(0.02, 0.16, 0.22), uv.y)
            .lerp(vec3(0.9, 0.3, 0.05).lerp(vec3(0.9, 0.7, 0.4), uv.x), rings)
            .lerp(Vec3::splat(0.8), title)
    })
}

/// A rainbow boa's skin: dark rings on rust, along u.
pub fn boa() -> Result<Vec<u8>> {
    colour(1024, |uv| {
        let warp = 0.16 * noise(vec3(90.0 * uv.x, 9.0 * uv.y, 0.0));
        let blotch = |shift: f32, centre: f32, size: f32| {
            vec2((38.0 * uv.x + shift).fract() - 0.5, 3.6 * ((uv.y - 0.5).abs() - centre)).length() / size + warp
        };
        let back = blotch(0.0, 0.0, 0.42);
        let flank = blotch(0.5, 0.2, 0.2);
        let skin = vec3(0.2, 0.045, 0.012).lerp(vec3(0.34, 0.11, 0.02), smoothstep(0.8, 0.6, back));
        let dark = smoothstep(0.2, 0.12, (back - 0.92).abs()).max(smoothstep(1.0, 0.85, flank));
        skin.lerp(Vec3::splat(0.008), dark).lerp(vec3(0.5, 0.4, 0.25), smoothstep(0.32, 0.4, (uv.y - 0.5).abs()))
    })
}
