//! Chooses the samples of a piece. An edge that lies within a cell sends a sixth of that cell's light beyond the highest
//! frequency that the samples hold, so they crowd across the brightest edges, as far as there is room.

use crate::interval::{Interval, Steps};
use glam::{DMat2, DVec2};

/// The share of a piece's power that may be lost along each axis even if there is room for it.
const LEAST_LOSS: f64 = 2e-5;
const FEWEST_CELLS: f64 = 12.0;
/// In cells, on each side of a window, where a slit has its edges. So far into a cell, at the root of Bernoulli's second
/// polynomial, an edge's aliases cancel.
const MARGIN: f64 = 1.211_3;

/// What a piece asks of samples along two directions.
pub struct Demand {
    /// Unit vectors, as columns.
    pub axes: DMat2,
    pub window: [Interval; 2],
    /// That the arriving field allows.
    pub widest_steps: DVec2,
    /// The share of the piece's power that is lost, for each metre of a step.
    pub loss_rates: DVec2,
    /// No light goes on at higher frequencies than this holds.
    pub least_step: f64,
}

#[derive(Clone, Copy)]
pub struct Lattice {
    pub axes: DMat2,
    pub cells: [Steps; 2],
    /// Roughly, as a share of the piece's power.
    pub loss: f64,
}

impl Lattice {
    pub fn samples(&self) -> usize {
        self.cells[0].count.saturating_mul(self.cells[1].count)
    }

    /// With the direction of more samples first, along which coverage is exact.
    fn longer_first(self) -> Self {
        if self.cells[0].count >= self.cells[1].count {
            return self;
        }
        Self {
            axes: DMat2::from_cols(self.axes.y_axis, self.axes.x_axis),
            cells: [self.cells[1], self.cells[0]],
            ..self
        }
    }
}

impl Demand {
    fn lattice_losing(&self, loss: f64) -> Lattice {
        let cells = [0, 1].map(|axis| {
            let for_edges = (loss / self.loss_rates[axis]).min(self.window[axis].width() / FEWEST_CELLS);
            let widest = for_edges.max(self.least_step).min(self.widest_steps[axis]);
            let window = self.window[axis];
            let count = (window.width() / widest + 2.0 * MARGIN).ceil();
            let step = (window.width() / (count - 2.0 * MARGIN)).max(0.5 * widest);
            Steps { first: window.middle() - 0.5 * (count - 1.0) * step, step, count: count as usize }
        });
        let loss = self.loss_rates.dot(DVec2::new(cells[0].step, cells[1].step));
        Lattice { axes: self.axes, cells, loss }
    }

    pub fn fewest_samples(&self) -> usize {
        self.lattice_losing(f64::INFINITY).samples()
    }

    /// It has more than `most_samples` only if the arriving field needs them.
    pub fn lattice(&self, most_samples: usize) -> Lattice {
        let most_samples = most_samples.max(self.fewest_samples());
        let losses = std::iter::successors(Some(LEAST_LOSS), |loss| Some(1.1 * loss)).take_while(|loss| *loss < 1e3);
        let fitting = losses.map(|loss| self.lattice_losing(loss)).find(|lattice| lattice.samples() <= most_samples);
        fitting.unwrap_or_else(|| self.lattice_losing(f64::INFINITY)).longer_first()
    }
}
