//! An environment map with its sampling tables, and its sun if it has one.

use super::packer::Packer;
use crate::error::Result;
use crate::gpu::{Buffer, Device};
use crate::layout::LightMap;
use crate::optics::colour::luminance;
use crate::scene::input::LightImage;
use glam::{Vec3, vec3};
use std::f32::consts::{PI, TAU};
use std::sync::Arc;

/// A sun is sought within this angle of the brightest texel, and must hold this share of the light.
const SPOT_REACH: f32 = 10.0 * PI / 180.0;
const SPOT_SHARE: f64 = 0.1;

pub struct DeviceMap {
    pub packed: LightMap,
    /// Roughly what the map gives a surface.
    pub illuminance: f32,
    pub spot_axis: Vec3,
    pub spot_chord: f32,
    _buffer: Arc<Buffer>,
}

/// From 0 to 1, and even if all weights are zero.
fn running_sums(weights: &[f64]) -> impl Iterator<Item = f32> {
    let total = weights.iter().sum::<f64>();
    let mut sum = 0.0;
    std::iter::once(0.0).chain(weights.iter().map(move |weight| {
        sum += if total > 0.0 { weight / total } else { 1.0 / weights.len() as f64 };
        sum as f32
    }))
}

impl DeviceMap {
    pub fn new(device: &Arc<Device>, image: &LightImage) -> Result<Self> {
        let width = image.size.x as usize;
        let height = image.size.y as usize;
        let polar = |at: usize| PI * ((at / width) as f32 + 0.5) / height as f32;
        let direction = |at: usize| {
            let around = TAU * (((at % width) as f32 + 0.5) / width as f32 - 0.5);
            vec3(polar(at).sin() * around.sin(), polar(at).cos(), -polar(at).sin() * around.cos())
        };
        // The mean of the interpolated image over a texel, times its solid angle.
        let weight = |at: usize| {
            let x = at % width;
            let y = at / width;
            let taps = [0.125, 0.75, 0.125];
            let row = |y: usize| {
                (0..3).map(|i| taps[i] * luminance(image.texels[y * width + (x + width + i - 1) % width])).sum::<f32>()
            };
            let mean: f32 = (0..3).map(|j| taps[j] * row((y + j).clamp(1, height) - 1)).sum();
            f64::from(mean * polar(at).sin()) * f64::from(TAU * PI) / (width * height) as f64
        };
        let weights: Vec<f64> = (0..width * height).map(weight).collect();
        let columns: Vec<f32> = weights.chunks(width).flat_map(running_sums).collect();
        let row_weights: Vec<f64> = weights.chunks(width).map(|row| row.iter().sum()).collect();
        let rows = running_sums(&row_weights).collect::<Vec<_>>();
        let total = row_weights.iter().sum::<f64>();

        let brightest = (0..weights.len())
            .max_by(|a, b| luminance(image.texels[*a]).total_cmp(&luminance(image.texels[*b])))
            .unwrap_or(0);
        let near_it = |at: &usize| {
            (polar(*at) - polar(brightest)).abs() < SPOT_REACH
                && direction(*at).distance(direction(brightest)) < SPOT_REACH
        };
        let near: Vec<usize> = (0..weights.len()).filter(near_it).collect();
        let glare = 0.02 * luminance(image.texels[brightest]);
        let bright = || near.iter().copied().filter(|at| luminance(image.texels[*at]) >= glare);
        let spot_axis =
            bright().map(|at| direction(at) * (weights[at] / total) as f32).sum::<Vec3>().normalize_or(Vec3::Y);
        let spot_chord =
            bright().map(|at| direction(at).distance(spot_axis)).fold(0.0, f32::max) + 1.5 * PI / height as f32;
        let has_spot = spot_chord < 1.0 && bright().map(|at| weights[at]).sum::<f64>() > SPOT_SHARE * total;

        let (buffer, packed) = Packer::upload_now(device, |packer| LightMap {
            texels: packer.add(&image.texels),
            columns: packer.add(&columns),
            rows: packer.add(&rows),
            size: image.size,
            ..LightMap::default()
        })?;
        Ok(Self {
            packed,
            illuminance: 0.5 * total as f32,
            spot_axis,
            spot_chord: if has_spot { spot_chord } else { 0.0 },
            _buffer: buffer,
        })
    }
}
