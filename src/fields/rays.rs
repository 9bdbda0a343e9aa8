//! Rays that stand for a grid. Their places and their frequencies are drawn apart, but the light that is bent far starts
//! at the edges that bend it.

use crate::array::Array;
use crate::even_point;
use crate::grid::Grid;
use crate::interval::Steps;
use glam::{DVec2, DVec4};
use num_complex::Complex32;
use rayon::prelude::*;

const RAYS: usize = 2048;
/// A frequency beyond so many of the core's standard deviations comes from an edge.
const CORE_DEVIATIONS: f64 = 4.0;

#[derive(Clone, Copy)]
pub struct GridRay {
    /// Its place and its frequency.
    pub state: DVec4,
    /// Of the power.
    pub share: f64,
}

/// Where the samples rise or fall along an axis: by how much each is brighter than its darker neighbour.
fn slopes(samples: &Array, axis: usize) -> Array {
    let [width, height] = samples.size;
    let mut slopes = Array::zeros(samples.size);
    slopes.rows_mut().for_each(|(row, values)| {
        let rows = [row.saturating_sub(axis), row, (row + axis).min(height - 1)].map(|own| samples.row(own));
        for (column, value) in values.iter_mut().enumerate() {
            let [before, after] =
                [rows[0][column.saturating_sub(1 - axis)], rows[2][(column + 1 - axis).min(width - 1)]];
            let own = rows[1][column];
            let step = |other: Complex32| if other.norm_sqr() < own.norm_sqr() { (own - other).l1_norm() } else { 0.0 };
            *value = step(before).max(step(after)).into();
        }
    });
    slopes
}

pub fn of_grid(grid: &Grid, spectrum: &Array, frequencies: [Steps; 2]) -> Vec<GridRay> {
    let by_power = |array: &Array| array.draw(RAYS, |value| value.norm_sqr());
    let in_core = by_power(&grid.samples);
    let at_edges = [0, 1].map(|axis| by_power(&slopes(&grid.samples, axis)));

    // Half are drawn by amplitude, so that the faint skirts have many.
    let total = |of_value: fn(&Complex32) -> f32| {
        spectrum.values.iter().map(|value| f64::from(of_value(value))).sum::<f64>() as f32
    };
    let [power, amplitude] = [total(Complex32::norm_sqr), total(Complex32::l1_norm)];
    let chance = |value: Complex32| 0.5 * (value.norm_sqr() / power + value.l1_norm() / amplitude);

    let core = grid.core();
    let places = grid.steps();
    let ray = |(number, [column, row]): (usize, [usize; 2])| {
        let jitter = even_point(number) - 0.5;
        let frequency = DVec2::new(frequencies[0].at(column), frequencies[1].at(row))
            + DVec2::new(jitter.z * frequencies[0].step, jitter.w * frequencies[1].step);
        let deviations = (frequency / DVec2::new(core.z, core.w)).abs();
        let of_edges = &at_edges[deviations.max_position()];
        let starts =
            if deviations.max_element() > CORE_DEVIATIONS && !of_edges.is_empty() { of_edges } else { &in_core };
        // A stride near the golden section pairs them evenly.
        let start = starts[number * 1265 % starts.len()];
        let place = DVec2::new(places[0].at(start[0]) + jitter.x, places[1].at(start[1]) + jitter.y);
        let value = spectrum.row(row)[column];
        GridRay {
            state: DVec4::from((place, frequency)),
            share: f64::from(value.norm_sqr() / power / chance(value)) / RAYS as f64,
        }
    };
    spectrum.draw(RAYS, chance).into_iter().enumerate().map(ray).collect()
}
