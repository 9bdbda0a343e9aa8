//! An environment map with its sampling tables, and its small lamps.

use super::map_spots::{Sky, Spot};
use crate::error::Result;
use crate::gpu::{Buffer, Device};
use crate::layout::{LightMap, MAP_NORMALS_A_SIDE};
use crate::optics::colour::luminance;
use crate::render::packer::Packer;
use crate::render::tables::sums::grid_sums;
use crate::scene::input::LightImage;
use glam::{DVec3, UVec2, Vec2, Vec3, vec3};
use std::f32::consts::{PI, TAU};
use std::sync::Arc;

pub struct DeviceMap {
    pub packed: LightMap,
    /// Roughly what the map gives a surface.
    pub illuminance: f32,
    /// At which orders are aimed.
    pub brightest: Option<Spot>,
    pub small_spots: Vec<Spot>,
    _buffer: Arc<Buffer>,
}

/// The inverse of `tile_table` in `shaders-glsl/lights/map.glsl`.
fn normal_of_table(table: u32) -> Vec3 {
    let node = UVec2::new(table % MAP_NORMALS_A_SIDE, table / MAP_NORMALS_A_SIDE);
    let level = 2.0 * node.as_vec2() / (MAP_NORMALS_A_SIDE - 1) as f32 - 1.0;
    let up = 1.0 - level.abs().element_sum();
    let level = if up < 0.0 { (1.0 - Vec2::new(level.y, level.x).abs()) * level.signum() } else { level };
    vec3(level.y, up, -level.x).normalize()
}

struct Tables {
    tiles: UVec2,
    tile_size: UVec2,
    tile_sums: Vec<f32>,
    texel_sums: Vec<f32>,
}

impl Tables {
    fn new(size: UVec2, weight: impl Fn(usize) -> f64, direction: impl Fn(usize) -> Vec3) -> Self {
        let tile_size = UVec2::new(size.x.div_ceil(32), size.y.div_ceil(16));
        let tiles = (size + tile_size - 1) / tile_size;
        let cells = |grid: UVec2| (0..grid.y).flat_map(move |y| (0..grid.x).map(move |x| UVec2::new(x, y)));
        let mut texel_sums = Vec::new();
        let mut powers = Vec::new();
        let mut axes = Vec::new();
        for tile in cells(tiles) {
            let mut weights = Vec::new();
            let mut axis = DVec3::ZERO;
            for texel in cells(tile_size).map(|inner| tile * tile_size + inner) {
                let at = (texel.y * size.x + texel.x) as usize;
                let own = if texel.cmplt(size).all() { weight(at) } else { 0.0 };
                axis += own * direction(at).as_dvec3();
                weights.push(own);
            }
            texel_sums.extend(grid_sums(&weights, tile_size.x as usize));
            powers.push(weights.iter().sum::<f64>());
            axes.push(axis.normalize_or_zero().as_vec3());
        }
        let mut tile_sums = Vec::new();
        for normal in (0..MAP_NORMALS_A_SIDE.pow(2)).map(normal_of_table) {
            // A table serves the normals around its own, and keeps every tile possible.
            let facing = |axis: &Vec3| f64::from((axis.dot(normal) + 0.15).max(0.0) + 0.02);
            let weights: Vec<f64> = powers.iter().zip(&axes).map(|(power, axis)| power * facing(axis)).collect();
            tile_sums.extend(grid_sums(&weights, tiles.x as usize));
        }
        tile_sums.extend(grid_sums(&powers, tiles.x as usize));
        Self { tiles, tile_size, tile_sums, texel_sums }
    }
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
        let total = weights.iter().sum::<f64>();
        // A surface's own sampling finds the even part of the sky as well (Karlík et al. 2019, "MIS Compensation").
        let even_part = |at: usize| 0.8 * total * f64::from(0.5 * PI * polar(at).sin()) / (width * height) as f64;
        let tables = Tables::new(image.size, |at| (weights[at] - even_part(at)).max(0.05 * weights[at]), direction);

        let levels: Vec<f32> = image.texels.iter().map(|texel| luminance(*texel)).collect();
        let sky = Sky { size: image.size, levels: &levels, weights: &weights, direction: &direction };

        let (buffer, packed) = Packer::upload_now(device, |packer| LightMap {
            texels: packer.add(&image.texels),
            tile_sums: packer.add(&tables.tile_sums),
            texel_sums: packer.add(&tables.texel_sums),
            tiles: tables.tiles,
            tile_size: tables.tile_size,
            size: image.size,
            ..LightMap::default()
        })?;
        Ok(Self {
            packed,
            illuminance: 0.5 * total as f32,
            brightest: sky.brightest_spot(),
            small_spots: sky.small_spots(),
            _buffer: buffer,
        })
    }
}
