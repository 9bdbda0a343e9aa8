//! Collins's integral (1970): the field that a first-order system makes of a grid.
//!
//! Any such system is a chirp and one Fourier transform, if each axis of the grid is taken either by its places, as for
//! a far field, or by its frequencies, as for a near one. Of those four ways one always has a mild chirp, so the
//! samples never need be much more than twice as dense (Koç, Ozaktas and Hesselink 2010).

use crate::array::Array;
use crate::fourier::{self, Sense, narrow, turned_by};
use crate::grid::{Extent, Grid};
use crate::interval::{Interval, Steps};
use crate::sheet::{self, Sheet};
use glam::{DAffine2, DMat2, DMat4, DVec2, DVec4, Vec4Swizzles};
use num_complex::Complex64;
use rayon::prelude::*;

/// The share of the power that is left out even if there is room for it.
const LEAST_LOSS: f64 = 1e-7;
const MOST_LOSS: f64 = 0.9;
/// Between a field and the copies of it that sampling makes, as a share of their period.
const CLEARANCE: f64 = 0.04;
/// In samples, on each side of a grid that is resampled.
const RINGING: f64 = 4.0;

pub struct Projection<'a> {
    grid: &'a Grid,
    /// For each axis, whether its places are transformed, and not its frequencies. Those are its `inner` variable.
    is_far: [bool; 2],
    /// Of the chirp exp(iπ v·Gv) over the inner variables.
    chirp: DMat2,
    /// From the transform's result, the `outer` variables, to metres.
    to_plane: DMat2,
    /// The field's frequency per metre from the axis, apart from that of its envelope.
    pub carrier: DMat2,
}

/// The samples with which a sheet is made.
struct Sampling {
    extent: Extent,
    inner: [Steps; 2],
    outer: [Steps; 2],
}

impl Sampling {
    fn samples(&self) -> usize {
        [self.inner, self.outer].iter().map(|[x, y]| x.count.saturating_mul(y.count)).max().unwrap_or(0)
    }
}

/// The inner variable's interval, and that of its conjugate.
fn intervals(extent: &Extent, axis: usize, is_far: bool) -> [Interval; 2] {
    let places = extent.places[axis];
    let frequencies = extent.frequencies[axis];
    if is_far { [places, frequencies] } else { [frequencies, places.times(-1.0)] }
}

impl<'a> Projection<'a> {
    /// `transfer` takes the grid's rays to those on the plane.
    pub fn new(grid: &'a Grid, transfer: DMat4) -> Self {
        let extent = grid.extent(LEAST_LOSS);
        let by_inner = |axis: usize, is_far: bool| transfer.col(if is_far { axis } else { axis + 2 });
        let by_conjugate =
            |axis: usize, is_far: bool| if is_far { transfer.col(axis + 2) } else { -transfer.col(axis) };
        let places = |[first, second]: [DVec4; 2]| DMat2::from_cols(first.xy(), second.xy());
        let area = |is_far: &[bool; 2]| {
            let widths = [0, 1].map(|axis| intervals(&extent, axis, is_far[axis])[1].width());
            places([0, 1].map(|axis| widths[axis] * by_conjugate(axis, is_far[axis]))).determinant().abs()
        };
        let ways = [[false, false], [true, false], [false, true], [true, true]];
        let is_far = ways.into_iter().max_by(|one, other| area(one).total_cmp(&area(other))).unwrap_or_default();

        let conjugates = [0, 1].map(|axis| by_conjugate(axis, is_far[axis]));
        let to_plane = places(conjugates);
        let chirp = to_plane.inverse() * places([0, 1].map(|axis| by_inner(axis, is_far[axis])));
        let carrier = DMat2::from_cols(conjugates[0].zw(), conjugates[1].zw()) * to_plane.inverse();
        let [chirp, carrier] = [chirp, carrier].map(|matrix| 0.5 * (matrix + matrix.transpose()));
        Self { grid, is_far, chirp, to_plane, carrier }
    }

    /// Of the outer variables.
    fn lit(&self, extent: &Extent) -> [Interval; 2] {
        let [first, second] = [0, 1].map(|axis| intervals(extent, axis, self.is_far[axis]));
        [0, 1].map(|axis| {
            let row = self.chirp.row(axis);
            [first, second][axis][1].plus(first[0].times(row.x)).plus(second[0].times(row.y))
        })
    }

    /// It takes the square from -1 to 1 to a parallelogram that holds all of the field.
    pub fn window(&self) -> DAffine2 {
        let lit = self.lit(&self.grid.extent(LEAST_LOSS));
        let half_size = 0.5 * DVec2::from(lit.map(Interval::width));
        DAffine2::from_mat2(self.to_plane)
            * DAffine2::from_scale_angle_translation(half_size, 0.0, lit.map(Interval::middle).into())
    }

    fn sampling(&self, loss: f64, wanted: [Interval; 2]) -> Option<Sampling> {
        let extent = self.grid.extent(loss);
        let lit = self.lit(&extent);
        let along = |axis: usize| {
            let mut inner = intervals(&extent, axis, self.is_far[axis])[0];
            if self.is_far[axis] {
                inner = inner.widened(RINGING * 0.5 / extent.frequencies[axis].reach());
            }
            let outer_step = sheet::HIGHEST_FREQUENCY / inner.reach();
            let shown = wanted[axis].widened(sheet::SPLINE_REACH * outer_step).within(lit[axis]);
            let period = (lit[axis].high - shown.low).max(shown.high - lit[axis].low);
            let period = (period * (1.0 + CLEARANCE)).max(period + 4.0 * outer_step);
            (!shown.is_empty()).then(|| {
                let count = (shown.width() / outer_step).ceil() as usize + 1;
                (inner.cells(1.0 / period), Steps { first: shown.low, step: outer_step, count })
            })
        };
        let [x, y] = [along(0)?, along(1)?];
        Some(Sampling { extent, inner: [x.0, y.0], outer: [x.1, y.1] })
    }

    fn sampling_within(&self, most_samples: usize, around: Option<&[DVec2]>) -> Option<Sampling> {
        let to_outer = self.to_plane.inverse();
        let wanted = around
            .map_or([Interval::ALL; 2], |points| Interval::box_around(points.iter().map(|point| to_outer * *point)));
        let mut loss = LEAST_LOSS;
        loop {
            let sampling = self.sampling(loss, wanted)?;
            loss *= 1.5;
            if sampling.samples() <= most_samples || loss > MOST_LOSS {
                return Some(sampling);
            }
        }
    }

    /// Roughly how many samples `sheet` works on.
    pub fn work(&self, most_samples: usize, around: Option<&[DVec2]>) -> usize {
        self.sampling_within(most_samples, around).map_or(0, |sampling| self.work_of(&sampling))
    }

    fn work_of(&self, sampling: &Sampling) -> usize {
        let [inner, outer] = [sampling.inner, sampling.outer].map(|[x, y]| x.count * y.count);
        self.grid.samples.values.len() + 2 * inner + outer
    }

    /// The grid over the inner variables, without what lies beyond the extent.
    fn over_inner(&self, sampling: &Sampling) -> Array {
        let steps = self.grid.steps();
        let kept = [0, 1].map(|axis| steps[axis].numbers_in(sampling.extent.places[axis]));
        let places =
            [0, 1].map(|axis| Steps { first: steps[axis].at(kept[axis].start), step: 1.0, count: kept[axis].len() });
        let frequencies = [0, 1].map(|axis| match self.is_far[axis] {
            true => sampling.extent.frequencies[axis].cells(1.0 / sampling.inner[axis].span().width()),
            false => sampling.inner[axis],
        });
        let mut array = fourier::forward(&self.grid.samples.cropped(kept), places, frequencies);
        for axis in (0..2).filter(|axis| self.is_far[*axis]) {
            array = fourier::along(axis, &array, frequencies[axis], sampling.inner[axis], Sense::Backward);
        }
        array
    }

    /// What makes the reference beam's field real and positive on the axis, and keeps the power.
    fn common_factor(&self) -> Complex64 {
        let squares = self.grid.reference_squares();
        let [x, y] = [0, 1].map(|axis| {
            let narrowing = if self.is_far[axis] { squares[axis].recip() } else { squares[axis] };
            Complex64::new(narrowing, -self.chirp.col(axis)[axis])
        });
        let determinant = x * y + self.chirp.x_axis.y.powi(2);
        Complex64::cis(0.5 * determinant.arg())
    }

    fn apply_chirp(&self, array: &mut Array, Sampling { inner, outer, .. }: &Sampling) {
        let common = self.common_factor() * (outer[0].step * outer[1].step).sqrt();
        array.scale(&[0, 1].map(|axis| {
            let factor = |number: usize| {
                let place = inner[axis].at(number);
                let chirp = turned_by(0.5 * self.chirp.col(axis)[axis] * place * place);
                let own = chirp / sheet::spline_response(place * outer[axis].step);
                narrow(if axis == 0 { common * own } else { own })
            };
            (0..inner[axis].count).map(factor).collect()
        }));
        let twist = self.chirp.x_axis.y;
        if (twist * inner[0].span().reach() * inner[1].span().reach()).abs() < 1e-6 {
            return;
        }
        array.rows_mut().for_each(|(number, row)| {
            let slope = twist * inner[1].at(number);
            let step = turned_by(slope * inner[0].step);
            let mut factor = turned_by(slope * inner[0].first);
            for value in row {
                *value *= narrow(factor);
                factor *= step;
            }
        });
    }

    /// The field, or only its part `around` some points. Past `most_samples` its faintest frequencies are left out.
    pub fn sheet(&self, most_samples: usize, around: Option<&[DVec2]>) -> Option<Sheet> {
        let sampling = self.sampling_within(most_samples, around)?;
        let mut array = self.over_inner(&sampling);
        self.apply_chirp(&mut array, &sampling);
        let [x, y] = sampling.outer;
        let to_outer =
            DAffine2::from_scale_angle_translation(DVec2::new(x.step, y.step), 0.0, DVec2::new(x.first, y.first));
        Some(Sheet {
            coefficients: fourier::forward(&array, sampling.inner, sampling.outer),
            to_plane: DAffine2::from_mat2(self.to_plane) * to_outer,
            carrier: self.carrier,
            lost: self.grid.beyond(&sampling.extent),
            work: self.work_of(&sampling),
        })
    }
}
