//! Rayleigh's method for a sinusoid: the plane waves of both half-spaces are continued up to the surface, and their
//! tangential fields are matched there, harmonic by harmonic.

use crate::Grating;
use crate::algebra::{Matrix, solve as solve_system};
use crate::channels::{Channels, Fields, Side};
use num_complex::Complex64;
use std::f64::consts::PI;

type Vector = [Complex64; 3];

fn cross(a: Vector, b: Vector) -> Vector {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// J_0(z) and the next, by Miller's downward recurrence. It is normalized by whichever of exp(±iz) is large.
fn bessel_functions(z: Complex64, count: usize) -> Vec<Complex64> {
    let z = if z.norm() < 1e-14 { Complex64::from(1e-14) } else { z };
    let start = count.max(z.norm() as usize) + 16 + (8.0 * z.norm().cbrt()) as usize;
    let per_z = z.inv();
    let mut values = vec![Complex64::ZERO; start + 2];
    values[start] = Complex64::ONE;
    for order in (1..=start).rev() {
        values[order - 1] = 2.0 * order as f64 * per_z * values[order] - values[order + 1];
        if values[order - 1].l1_norm() > 1e60 {
            values[order - 1..].iter_mut().for_each(|value| *value *= 1e-60);
        }
    }
    let turn = if z.im >= 0.0 { -Complex64::I } else { Complex64::I };
    let series = values.iter().rev().fold(Complex64::ZERO, |sum, value| sum * turn + value);
    let scale = (turn * z).exp() / (2.0 * series - values[0]);
    values[..count].iter().map(|value| value * scale).collect()
}

struct Wave {
    harmonic: usize,
    momentum: Vector,
    electric: Vector,
}

/// Its tangential E and H on the surface, as four runs of harmonics.
fn on_surface(grating: &Grating, wave: &Wave, size: usize) -> Vec<Complex64> {
    let bessel = bessel_functions(PI * grating.depth_nm / grating.lambda_nm * wave.momentum[2], size);
    let slope_factor = grating.spacing() / wave.momentum[2];
    let mut tangential = vec![Complex64::ZERO; 4 * size];
    for (part, field) in [wave.electric, cross(wave.momentum, wave.electric)].iter().enumerate() {
        for harmonic in 0..size {
            let step = harmonic as i32 - wave.harmonic as i32;
            // The height is a cosine.
            let weight = Complex64::I.powi(step.abs()) * bessel[step.unsigned_abs() as usize];
            tangential[2 * part * size + harmonic] = weight * field[1];
            tangential[(2 * part + 1) * size + harmonic] =
                weight * (field[0] + f64::from(step) * slope_factor * field[2]);
        }
    }
    tangential
}

fn momentum(channels: &Channels, side: Side, harmonic: usize, z_sign: f64) -> Vector {
    [channels.alphas[harmonic].into(), channels.beta.into(), z_sign * channels.half_space(side).normals[harmonic]]
}

/// The s and the p wave of each harmonic.
fn leaving_waves(channels: &Channels, side: Side) -> Vec<Wave> {
    let mut waves = Vec::new();
    for (harmonic, alpha) in channels.alphas.iter().enumerate() {
        let momentum = momentum(channels, side, harmonic, side.outward());
        let level = alpha.hypot(channels.beta);
        let s = if level > 0.0 { [-channels.beta / level, alpha / level, 0.0] } else { [0.0, 1.0, 0.0] }
            .map(Complex64::from);
        waves.extend([s, cross(momentum, s)].map(|electric| Wave { harmonic, momentum, electric }));
    }
    waves
}

pub fn solve(grating: &Grating, channels: &Channels) -> Fields {
    let size = channels.alphas.len();
    let mut system = Matrix::zeros(4 * size, 4 * size);
    let mut leaving = Vec::new();
    for side in [Side::Cover, Side::Substrate] {
        for wave in leaving_waves(channels, side) {
            let tangential = on_surface(grating, &wave, size);
            let scale = 1.0 / tangential.iter().map(Complex64::l1_norm).fold(f64::MIN_POSITIVE, f64::max);
            for (row, value) in tangential.iter().enumerate() {
                system[(row, leaving.len())] = side.outward() * scale * value;
            }
            leaving.push(Wave { electric: wave.electric.map(|part| scale * part), ..wave });
        }
    }
    let columns = 2 * channels.open.len();
    let mut right_sides = Matrix::zeros(4 * size, columns);
    for column in 0..columns {
        let (channel, electric) = channels.arriving(column);
        let momentum = momentum(channels, channel.side, channel.harmonic, -channel.side.outward());
        let wave = Wave { harmonic: channel.harmonic, momentum, electric: electric.map(Complex64::from) };
        for (row, value) in on_surface(grating, &wave, size).iter().enumerate() {
            right_sides[(row, column)] = -channel.side.outward() * value;
        }
    }

    let amplitudes = solve_system(&system, &right_sides);
    let field_from = |first_wave: usize| {
        Matrix::from_fn(2 * size, columns, |row, column| {
            let s_wave = first_wave + 2 * (row % size);
            (s_wave..s_wave + 2).map(|wave| amplitudes[(wave, column)] * leaving[wave].electric[row / size]).sum()
        })
    };
    Fields { in_cover: field_from(0), in_substrate: field_from(2 * size) }
}
