//! Solves a grating over wavelength and direction, in the layout of `shaders-glsl/interface/gratings.glsl`.

use crate::layout::*;
use half::f16;
use husimi_gratings::{Grating, Method, Scattering, TOO_DEAR};
use rayon::prelude::*;
use std::f64::consts::FRAC_PI_2;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

const EVEN_SLICES: f64 = 32.0;
const BETA_STEPS: f64 = 48.0;
/// A spectral line's slice is this much finer both ways.
const LINE_FINENESS: f64 = 3.0;
/// Beyond these every axis is coarsened alike.
const MAX_WORK: f64 = 6e8;
const MAX_BYTES: f64 = 64e6;
const LEAST_FINENESS: f64 = 0.25;
const DRAFT_FINENESS: f64 = 0.2;

/// A table's error is measured at so many values of the wavelength and of t, each at all values of beta.
const TRIED_COLUMNS: usize = 24;

#[derive(Default, PartialEq)]
pub struct Table {
    pub line_slices: u32,
    /// Of the axes, as a share of the usual.
    pub fineness: f32,
    /// Of order 0 in reflection, midway between the nodes.
    pub error: TableError,
    pub slices: Vec<GratingSlice>,
    pub nodes: Vec<GratingNode>,
    pub entries: Vec<[f16; 8]>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct TableError {
    pub mean: f32,
    pub worst: f32,
}

/// Shared with whoever waits for a table.
#[derive(Default)]
pub struct Watch {
    pub percent: AtomicU32,
    pub is_cancelled: AtomicBool,
    is_draft: bool,
}

pub struct Request {
    /// The grating at each of the band's wavelengths. It is empty if all lights are lines.
    pub band: Vec<Grating>,
    pub lines: Vec<Grating>,
}

struct Slice {
    grating: Grating,
    t_nodes: u32,
    beta_nodes: u32,
}

impl Slice {
    fn new(grating: Grating, fineness: f64) -> Self {
        let t_steps = (11e3 / grating.pitch_nm).ceil().clamp(8.0, 24.0);
        let [t_nodes, beta_nodes] = [t_steps, BETA_STEPS].map(|steps| (steps * fineness).round().max(2.0) as u32 + 1);
        Self { grating, t_nodes, beta_nodes }
    }

    /// At a value of t and at several of beta, all counted in nodes.
    fn solve_at(&self, method: Method, t_node: f64, beta_nodes: impl Iterator<Item = f64>) -> Option<Vec<Node>> {
        let column = self.grating.column(method, self.grating.largest_t() * t_node / f64::from(self.t_nodes - 1))?;
        let beta = |node: f64| self.grating.densest() * (FRAC_PI_2 * node / f64::from(self.beta_nodes - 1)).sin();
        beta_nodes.map(|node| Node::pack(&column.solve(beta(node))?)).collect()
    }
}

struct Node {
    channels: u32,
    /// The reflectances in order 0 along the two axes, if it is open.
    mirror: Option<[f32; 2]>,
    entries: Vec<[f16; 8]>,
}

impl Node {
    /// No node may give light. `None` if the solution is not finite.
    fn pack(scattering: &Scattering) -> Option<Self> {
        let gain = if scattering.matrices.is_empty() { 0.0 } else { scattering.gain() };
        let scale = 1.0 / gain.max(1.0);
        let entries = scattering.matrices.iter().map(|jones| {
            let amplitudes = jones.0.as_flattened();
            std::array::from_fn(|part| {
                f16::from_f64(scale * [amplitudes[part / 2].re, amplitudes[part / 2].im][part % 2])
            })
        });
        let [cover, substrate] = [&scattering.cover, &scattering.substrate]
            .map(|open| (open.start + CHANNEL_BIAS) as u32 | (open.len() as u32) << 8);
        let mirror = scattering.between((0, false), (0, false));
        let mirror = mirror.map(|jones| jones.0.map(|row| row.iter().map(|entry| entry.norm_sqr() as f32).sum()));
        gain.is_finite().then(|| Self { channels: cover | substrate << 16, mirror, entries: entries.collect() })
    }
}

impl Request {
    /// Those with the shortest and the longest wavelength.
    pub fn ends(&self) -> Vec<Grating> {
        let mut all: Vec<&Grating> = self.band.iter().chain(&self.lines).collect();
        all.sort_by(|one, other| one.lambda_nm.total_cmp(&other.lambda_nm));
        all.iter().take(1).chain(all.iter().skip(1).next_back()).map(|grating| (*grating).clone()).collect()
    }

    fn band_ends(&self) -> [f64; 2] {
        [0, self.band.len() - 1].map(|end| self.band[end].lambda_nm)
    }

    fn band_at(&self, lambda_nm: f64) -> Grating {
        let [shortest, longest] = self.band_ends();
        let place = (lambda_nm - shortest) / (longest - shortest) * (self.band.len() - 1) as f64;
        let nearest = &self.band[place.round() as usize];
        Grating { lambda_nm, ..nearest.clone() }
    }

    fn slices(&self, fineness: f64) -> Vec<Slice> {
        let mut slices: Vec<Slice> =
            self.lines.iter().map(|line| Slice::new(line.clone(), LINE_FINENESS * fineness)).collect();
        let count = if self.band.is_empty() { 0 } else { (EVEN_SLICES * fineness).round() as u32 };
        for step in 0..count {
            let [shortest, longest] = self.band_ends();
            let lambda_nm =
                1.0 / (1.0 / longest + (1.0 / shortest - 1.0 / longest) * f64::from(step) / f64::from(count - 1));
            slices.push(Slice::new(self.band_at(lambda_nm), fineness));
        }
        slices
    }

    fn affordable_fineness(&self, method: Method) -> Option<f64> {
        // Lines alone may become as coarse as the band may.
        let least = if self.band.is_empty() { LEAST_FINENESS / LINE_FINENESS } else { LEAST_FINENESS };
        let mut tried = std::iter::successors(Some(1.0), |fineness| Some(0.93 * fineness))
            .take_while(|fineness| *fineness >= least);
        tried.find(|fineness| {
            let slices = self.slices(*fineness);
            let total = |cost: &dyn Fn(&Grating) -> f64| -> f64 {
                slices.iter().map(|slice| f64::from(slice.t_nodes * slice.beta_nodes) * cost(&slice.grating)).sum()
            };
            total(&|grating| grating.work(method)) <= MAX_WORK
                && total(&|grating| 8.0 * grating.open_channels().powi(2)) <= MAX_BYTES
        })
    }

    /// A coarse table, whose convergence is not checked.
    pub fn draft(&self) -> Result<Table, &'static str> {
        let method = husimi_gratings::methods(&self.ends())?[0];
        let fineness = DRAFT_FINENESS * self.affordable_fineness(method).ok_or(TOO_DEAR)?.max(0.5);
        self.tabulate(method, fineness, &Watch { is_draft: true, ..Watch::default() })
    }

    /// Or why it has none.
    pub fn method(&self) -> Result<Method, &'static str> {
        husimi_gratings::converged_method(&self.ends(), |method| self.affordable_fineness(method).is_some())
    }

    pub fn solve(&self, watch: &Watch) -> Result<Table, &'static str> {
        let method = self.method()?;
        self.tabulate(method, self.affordable_fineness(method).ok_or(TOO_DEAR)?, watch)
    }

    /// How far the mean of the nodes around each of a row of cells is from a solution at its middle.
    fn errors_in_cells(&self, method: Method, slices: &[Slice], columns: &[Vec<Node>], trial: usize) -> Vec<f32> {
        let is_line = |slice: usize| slice < self.lines.len();
        let cells = if self.band.is_empty() { slices.len() } else { slices.len() - 1 };
        let lower = trial * cells / TRIED_COLUMNS;
        let upper = if is_line(lower) { lower } else { lower + 1 };
        let Slice { t_nodes, beta_nodes, .. } = slices[lower];
        let t_cell = (7 * trial) % (t_nodes as usize - 1);
        let lambda_nm = 2.0 / (1.0 / slices[lower].grating.lambda_nm + 1.0 / slices[upper].grating.lambda_nm);
        let grating = if is_line(lower) { slices[lower].grating.clone() } else { self.band_at(lambda_nm) };
        let middles = (0..beta_nodes - 1).map(|node| f64::from(node) + 0.5);
        let direct = Slice { grating, t_nodes, beta_nodes }.solve_at(method, t_cell as f64 + 0.5, middles);

        let first_column = |slice: usize| slices[..slice].iter().map(|own| own.t_nodes as usize).sum::<usize>();
        let around = [lower, upper].map(first_column).map(|first| &columns[first + t_cell..][..2]);
        let error = |(beta_cell, middle): (usize, &Node)| {
            let corners = around.iter().copied().flatten().flat_map(|column| &column[beta_cell..][..2]);
            let sum = corners.map(|corner| corner.mirror.map(glam::Vec2::from)).sum::<Option<glam::Vec2>>()?;
            Some((sum / 8.0 - glam::Vec2::from(middle.mirror?)).abs().max_element())
        };
        direct.iter().flatten().enumerate().filter_map(error).collect()
    }

    fn error_of(&self, method: Method, slices: &[Slice], columns: &[Vec<Node>]) -> TableError {
        let trials = (0..TRIED_COLUMNS).into_par_iter();
        let errors: Vec<f32> = trials.flat_map(|trial| self.errors_in_cells(method, slices, columns, trial)).collect();
        let mean = errors.iter().sum::<f32>() / errors.len().max(1) as f32;
        TableError { mean, worst: errors.into_iter().fold(0.0, f32::max) }
    }

    fn tabulate(&self, method: Method, fineness: f64, watch: &Watch) -> Result<Table, &'static str> {
        let slices = self.slices(fineness);
        let columns: Vec<_> =
            slices.iter().flat_map(|slice| (0..slice.t_nodes).map(move |t_node| (slice, t_node))).collect();
        let done = AtomicU32::new(0);
        let solve = |(slice, t_node): &(&Slice, u32)| {
            if watch.is_cancelled.load(Ordering::Relaxed) {
                return None;
            }
            watch.percent.store(100 * done.fetch_add(1, Ordering::Relaxed) / columns.len() as u32, Ordering::Relaxed);
            slice.solve_at(method, f64::from(*t_node), (0..slice.beta_nodes).map(f64::from))
        };
        let solved: Option<Vec<Vec<Node>>> = columns.par_iter().with_max_len(1).map(solve).collect();

        let solved = solved.ok_or("its equations have no stable solution")?;

        let error = if watch.is_draft { TableError::default() } else { self.error_of(method, &slices, &solved) };
        let mut table =
            Table { line_slices: self.lines.len() as u32, fineness: fineness as f32, error, ..Table::default() };
        for node in solved.into_iter().flatten() {
            table.nodes.push(GratingNode { first_entry: table.entries.len() as u32, channels: node.channels });
            table.entries.extend(node.entries);
        }
        let mut first_node = 0;
        for Slice { grating, t_nodes, beta_nodes } in slices {
            table.slices.push(GratingSlice { lambda_nm: grating.lambda_nm as f32, first_node, t_nodes, beta_nodes });
            first_node += t_nodes * beta_nodes;
        }
        Ok(table)
    }
}
