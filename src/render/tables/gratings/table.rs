//! Solves a grating over wavelength and direction, in the layout of `shaders-glsl/interface/gratings.glsl`.

use crate::layout::*;
use half::f16;
use husimi_gratings::{Grating, Method, Scattering};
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

pub const TOO_DEAR: &str = "its table would take too long to solve";

#[derive(Default, PartialEq)]
pub struct Table {
    pub line_slices: u32,
    /// Of the axes, as a share of the usual.
    pub fineness: f32,
    pub slices: Vec<GratingSlice>,
    pub nodes: Vec<GratingNode>,
    pub entries: Vec<[f16; 8]>,
}

/// Shared with whoever waits for a table.
#[derive(Default)]
pub struct Watch {
    pub percent: AtomicU32,
    pub is_cancelled: AtomicBool,
}

pub struct Request {
    /// The grating at every nanometre of the band. It is empty if all lights are lines.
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

    fn solve_column(&self, method: Method, t_node: u32) -> Option<Vec<Node>> {
        let t = self.grating.largest_t() * f64::from(t_node) / f64::from(self.t_nodes - 1);
        let column = self.grating.column(method, t)?;
        let beta = |node| self.grating.densest() * (FRAC_PI_2 * f64::from(node) / f64::from(self.beta_nodes - 1)).sin();
        (0..self.beta_nodes).map(|node| Node::pack(&column.solve(beta(node)))).collect()
    }
}

struct Node {
    channels: u32,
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
        gain.is_finite().then(|| Self { channels: cover | substrate << 16, entries: entries.collect() })
    }
}

impl Request {
    /// Those with the shortest and the longest wavelength.
    pub fn ends(&self) -> Vec<Grating> {
        let mut all: Vec<&Grating> = self.band.iter().chain(&self.lines).collect();
        all.sort_by(|one, other| one.lambda_nm.total_cmp(&other.lambda_nm));
        all.iter().take(1).chain(all.iter().skip(1).next_back()).map(|grating| (*grating).clone()).collect()
    }

    fn slices(&self, fineness: f64) -> Vec<Slice> {
        let mut slices: Vec<Slice> =
            self.lines.iter().map(|line| Slice::new(line.clone(), LINE_FINENESS * fineness)).collect();
        let count = if self.band.is_empty() { 0 } else { (EVEN_SLICES * fineness).round() as u32 };
        let [longest, shortest] = [LONGEST_NM, SHORTEST_NM].map(f64::from);
        for step in 0..count {
            let lambda_nm =
                1.0 / (1.0 / longest + (1.0 / shortest - 1.0 / longest) * f64::from(step) / f64::from(count - 1));
            let nearest = &self.band[(lambda_nm - shortest).round() as usize];
            slices.push(Slice::new(Grating { lambda_nm, ..nearest.clone() }, fineness));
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
        self.tabulate(method, fineness, &Watch::default())
    }

    pub fn solve(&self, watch: &Watch) -> Result<Table, &'static str> {
        let method = husimi_gratings::converged_method(&self.ends())?;
        self.tabulate(method, self.affordable_fineness(method).ok_or(TOO_DEAR)?, watch)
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
            slice.solve_column(method, *t_node)
        };
        let solved: Option<Vec<Vec<Node>>> = columns.par_iter().with_max_len(1).map(solve).collect();

        let mut table = Table { line_slices: self.lines.len() as u32, fineness: fineness as f32, ..Table::default() };
        for node in solved.ok_or("its equations have no stable solution")?.into_iter().flatten() {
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
