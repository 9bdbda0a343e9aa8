//! Fourier's transform between any two runs of evenly spaced points, by the chirp z-transform (Rabiner, Schafer and
//! Rader 1969).

use crate::array::Array;
use crate::interval::Steps;
use num_complex::{Complex32, Complex64};
use rayon::prelude::*;
use rustfft::{Fft, FftPlanner};
use std::f64::consts::TAU;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

#[derive(Clone, Copy)]
pub enum Sense {
    /// With exp(-2πi x y).
    Forward,
    Backward,
}

pub fn turned_by(turns: f64) -> Complex64 {
    Complex64::cis(TAU * (turns - turns.round()))
}

pub fn narrow(value: Complex64) -> Complex32 {
    Complex32::new(value.re as f32, value.im as f32)
}

/// The least length from `least` on that transforms quickly.
fn quick_length(least: usize) -> usize {
    let lengths = [8, 9, 10, 12, 15].map(|factor| factor * least.div_ceil(factor).next_power_of_two());
    lengths.into_iter().min().unwrap_or(least)
}

fn plan(length: usize) -> Arc<dyn Fft<f32>> {
    static PLANNER: LazyLock<Mutex<FftPlanner<f32>>> = LazyLock::new(|| Mutex::new(FftPlanner::new()));
    PLANNER.lock().unwrap_or_else(PoisonError::into_inner).plan_fft_forward(length)
}

fn along_rows(array: &Array, from: Steps, to: Steps, sense: Sense) -> Array {
    let sign = if matches!(sense, Sense::Forward) { -1.0 } else { 1.0 };
    let chirp = |number: usize| 0.5 * from.step * to.step * (number as f64).powi(2);
    let length = quick_length(from.count + to.count - 1);
    let fft = plan(length);

    let before: Vec<Complex32> = (0..from.count)
        .map(|number| narrow(turned_by(sign * (chirp(number) + to.first * from.step * number as f64))))
        .collect();
    let scale = from.step / length as f64;
    let after: Vec<Complex32> = (0..to.count)
        .map(|number| narrow(scale * turned_by(sign * (chirp(number) + from.first * to.at(number)))))
        .collect();
    let lag_at = |place: usize| if place < to.count { place } else { length - place };
    let mut kernel: Vec<Complex32> = (0..length).map(|place| narrow(turned_by(-sign * chirp(lag_at(place))))).collect();
    fft.process(&mut kernel);

    let mut transformed = Array::zeros([to.count, array.size[1]]);
    let buffers = || (vec![Complex32::ZERO; length], vec![Complex32::ZERO; fft.get_inplace_scratch_len()]);
    transformed.rows_mut().for_each_init(buffers, |(buffer, scratch), (number, row)| {
        for ((slot, value), factor) in buffer.iter_mut().zip(array.row(number)).zip(&before) {
            *slot = value * factor;
        }
        buffer[from.count..].fill(Complex32::ZERO);
        fft.process_with_scratch(buffer, scratch);
        // A backward transform is a forward one between two conjugations.
        buffer.iter_mut().zip(&kernel).for_each(|(value, factor)| *value = (*value * factor).conj());
        fft.process_with_scratch(buffer, scratch);
        for ((slot, value), factor) in row.iter_mut().zip(buffer.iter()).zip(&after) {
            *slot = value.conj() * factor;
        }
    });
    transformed
}

pub fn along(axis: usize, array: &Array, from: Steps, to: Steps, sense: Sense) -> Array {
    if axis == 0 {
        along_rows(array, from, to, sense)
    } else {
        along_rows(&array.transposed(), from, to, sense).transposed()
    }
}

/// Along both axes, first along the one that leaves less to do.
pub fn forward(array: &Array, from: [Steps; 2], to: [Steps; 2]) -> Array {
    let first = usize::from(to[0].count * from[1].count > from[0].count * to[1].count);
    let half_done = along(first, array, from[first], to[first], Sense::Forward);
    along(1 - first, &half_done, from[1 - first], to[1 - first], Sense::Forward)
}
