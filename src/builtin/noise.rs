//! Repeatable randomness for models and textures.

use glam::{IVec3, Vec3};

/// From 0 to 1.
pub fn random(seed: u32, index: u32) -> f32 {
    let mut bits = seed.wrapping_mul(0x9e37_79b9) ^ index.wrapping_mul(0x85eb_ca6b).wrapping_add(0x632b_e5ab);
    for multiplier in [0x7feb_352d, 0x846c_a68b] {
        bits = (bits ^ bits >> 16).wrapping_mul(multiplier);
    }
    (bits >> 8) as f32 / (1 << 24) as f32
}

/// Each part from -1 to 1.
pub fn random_vector(seed: u32, index: u32) -> Vec3 {
    Vec3::from([0, 1, 2].map(|axis| 2.0 * random(seed, 3 * index + axis) - 1.0))
}

/// Smooth, from -1 to 1, with features about a unit apart.
pub fn noise(point: Vec3) -> f32 {
    let cell = point.floor().as_ivec3();
    let within = point.fract_gl().map(|t| t * t * (3.0 - 2.0 * t));
    let corner = |bits: i32| {
        let step = IVec3::new(bits & 1, bits >> 1 & 1, bits >> 2);
        let [x, y, z] = (cell + step).as_uvec3().to_array();
        (2.0 * random(x ^ z.wrapping_mul(7919), y) - 1.0) * (1.0 - (step.as_vec3() - within).abs()).element_product()
    };
    (0..8).map(corner).sum()
}

pub fn fractal(point: Vec3, octaves: i32) -> f32 {
    (0..octaves).map(|octave| noise(point * 2.03f32.powi(octave) + 17.0) * 0.5f32.powi(octave + 1)).sum::<f32>() * 1.4
}

pub fn smoothstep(from: f32, to: f32, value: f32) -> f32 {
    let t = ((value - from) / (to - from)).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}
