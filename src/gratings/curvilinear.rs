//! Chandezon's method for a bare blaze on an opaque solid, where slices would never converge.
//!
//! The coordinate u runs along the profile and crowds toward its corners (Granet, Chandezon, Plumey and Raniriharinosy
//! 2001). The coordinate v shifts the profile obliquely, so that its upright wall is no obstacle (Plumey, Guizal and
//! Chandezon 1997). In each half-space E_y and H_y obey Helmholtz's equation, whose modes give their normal derivatives.

use crate::Grating;
use crate::algebra::{Matrix, eigen, inverse, solve as solve_system};
use crate::channels::{Channels, Fields, Side};
use num_complex::Complex64;
use std::f64::consts::TAU;

/// Of every ten nodes, so many lie on the long facet.
const FACET_TENTHS: usize = 7;
/// At a corner, the nodes are 1 / (1 - this) times as dense as on average.
const CROWDING: f64 = 0.97;
/// A trace of absorption tells the modes that leave from those that arrive.
const TRACE_OF_LOSS: f64 = 1e-7;

/// A point of the profile, times the vacuum's wavenumber, with its derivative by u.
struct Node {
    u: f64,
    place: [f64; 2],
    tangent: [f64; 2],
}

/// All that does not depend on beta.
pub struct Coordinates {
    nodes: Vec<Node>,
    /// Takes harmonics to values at the nodes.
    to_nodes: Matrix,
    to_harmonics: Matrix,
    jacobian: Matrix,
    /// The derivative by v of a field and its flux, but for the term with the medium's index.
    system: Matrix,
}

fn nodes_of(grating: &Grating, count: usize) -> Vec<Node> {
    let [pitch, depth] = [grating.pitch_nm, grating.depth_nm].map(|nm| TAU * nm / grating.lambda_nm);
    let facet_share = FACET_TENTHS as f64 / 10.0;
    let node = |number: usize| {
        let share = (number as f64 + 0.5) / count as f64;
        let (start, step, even, span) = if share < facet_share {
            ([-0.5 * pitch, 0.5 * depth], [pitch, -depth], share / facet_share, facet_share)
        } else {
            ([0.5 * pitch, -0.5 * depth], [0.0, depth], (share - facet_share) / (1.0 - facet_share), 1.0 - facet_share)
        };
        let crowded = even - CROWDING * (TAU * even).sin() / TAU;
        let speed = (1.0 - CROWDING * (TAU * even).cos()) / (span * pitch);
        let place = [0, 1].map(|axis| start[axis] + crowded * step[axis]);
        Node { u: share * pitch, place, tangent: step.map(|part| speed * part) }
    };
    (0..count).map(node).collect()
}

/// Midway between the normals of the facet and of the wall.
fn shift_direction(grating: &Grating) -> [f64; 2] {
    let facet = grating.depth_nm.hypot(grating.pitch_nm);
    let sum = [grating.depth_nm / facet - 1.0, grating.pitch_nm / facet];
    sum.map(|part| part / sum[0].hypot(sum[1]))
}

fn of_blocks(blocks: [[&Matrix; 2]; 2]) -> Matrix {
    let size = blocks[0][0].nrows();
    Matrix::from_fn(2 * size, 2 * size, |row, column| blocks[row / size][column / size][(row % size, column % size)])
}

impl Coordinates {
    pub fn new(grating: &Grating, alphas: &[f64]) -> Self {
        let size = alphas.len();
        let nodes = nodes_of(grating, 10 * size);
        let wave = |node: usize, harmonic: usize| Complex64::cis(alphas[harmonic] * nodes[node].u);
        let to_nodes = Matrix::from_fn(nodes.len(), size, wave);
        let to_harmonics =
            Matrix::from_fn(size, nodes.len(), |harmonic, node| wave(node, harmonic).conj() / nodes.len() as f64);
        let toeplitz = |of_tangent: &dyn Fn([f64; 2]) -> f64| {
            let weighted = |node: usize, harmonic| of_tangent(nodes[node].tangent) * to_nodes[(node, harmonic)];
            &to_harmonics * &Matrix::from_fn(nodes.len(), size, weighted)
        };
        let [shift_x, shift_z] = shift_direction(grating);
        let jacobian = toeplitz(&|[x, z]| x * shift_z - z * shift_x);
        let skew = toeplitz(&|[x, z]| x * shift_x + z * shift_z);

        // Li's rules: of each product, one factor is continuous at the corners.
        let momenta = Matrix::from_fn(size, size, |row, column| (f64::from(row == column) * alphas[row]).into());
        let per_jacobian = inverse(&jacobian);
        let leaning = &per_jacobian * &skew;
        let sliding = &per_jacobian * &momenta;
        let field_by_flux = inverse(&(&jacobian + &(&skew * &leaning)));
        let field_by_field = &field_by_flux * &(&skew * &sliding);
        let flux_by_field = &momenta * &(&(&leaning * &field_by_field) - &sliding);
        let flux_by_flux = &momenta * &(&leaning * &field_by_flux);
        let system = of_blocks([[&field_by_field, &field_by_flux], [&flux_by_field, &flux_by_flux]]);
        Self { nodes, to_nodes, to_harmonics, jacobian, system }
    }

    /// From a field on the profile to its flux, for waves that leave to one side. `square` is the permittivity less beta².
    fn flux_of_leaving(&self, square: Complex64, side: Side) -> Option<Matrix> {
        let size = self.jacobian.nrows();
        let lossy = square + Complex64::new(0.0, TRACE_OF_LOSS);
        let mut system = self.system.clone();
        for (row, column) in (0..size).flat_map(|row| (0..size).map(move |column| (row, column))) {
            system[(size + row, column)] += lossy * self.jacobian[(row, column)];
        }
        let modes = eigen(&system)?;
        let growth = |mode: &usize| -side.outward() * modes.values[*mode].im;
        let mut leaving: Vec<usize> = (0..2 * size).collect();
        leaving.sort_by(|one, other| growth(one).total_cmp(&growth(other)));
        let fields = Matrix::from_fn(size, size, |row, mode| modes.vectors[(row, leaving[mode])]);
        let fluxes = Matrix::from_fn(size, size, |row, mode| Complex64::I * modes.vectors[(size + row, leaving[mode])]);
        Some(&fluxes * &inverse(&fields))
    }

    /// A plane wave's value and flux at a node.
    fn plane_wave(&self, node: usize, [alpha, normal]: [f64; 2]) -> [Complex64; 2] {
        let Node { place, tangent, .. } = self.nodes[node];
        let value = Complex64::cis(alpha * place[0] + normal * place[1]);
        [value, Complex64::I * (normal * tangent[0] - alpha * tangent[1]) * value]
    }

    /// The harmonics of the value and of the flux of the downward wave of each open channel.
    fn arriving_waves(&self, channels: &Channels) -> [Matrix; 2] {
        [0, 1].map(|part| {
            let at_node = |node: usize, open: usize| {
                let harmonic = channels.open[open].harmonic;
                self.plane_wave(node, [channels.alphas[harmonic], -channels.cover.normals[harmonic].re])[part]
            };
            &self.to_harmonics * &Matrix::from_fn(self.nodes.len(), channels.open.len(), at_node)
        })
    }

    /// The amplitude in each open channel of fields that leave into the cover, by Green's identity.
    fn far_field(&self, channels: &Channels, values: &Matrix, fluxes: &Matrix) -> Matrix {
        let [by_flux, by_value] = [0, 1].map(|part| {
            Matrix::from_fn(channels.open.len(), self.nodes.len(), |open, node| {
                let harmonic = channels.open[open].harmonic;
                let normal = channels.cover.normals[harmonic].re;
                let wave = self.plane_wave(node, [-channels.alphas[harmonic], -normal]);
                wave[part] / (2.0 * Complex64::I * normal * self.nodes.len() as f64)
            })
        });
        &(&by_flux * &(&self.to_nodes * fluxes)) - &(&by_value * &(&self.to_nodes * values))
    }

    /// `None` if an eigenproblem does not converge.
    pub fn solve(&self, channels: &Channels) -> Option<Fields> {
        let size = channels.alphas.len();
        let beta = channels.beta;
        let [in_cover, in_solid] = [&channels.cover, &channels.substrate].map(|medium| medium.index * medium.index);
        let [cover_square, solid_square] = [in_cover, in_solid].map(|permittivity| permittivity - beta * beta);
        let upward = self.flux_of_leaving(cover_square, Side::Cover)?;
        let downward = self.flux_of_leaving(solid_square, Side::Substrate)?;

        // The unknowns are E_y and H_y on the profile. The rows ask that E and H along the profile be continuous.
        let jump = |above: Complex64, below: Complex64| {
            Matrix::from_fn(size, size, |row, column| {
                above * upward[(row, column)] / cover_square - below * downward[(row, column)] / solid_square
            })
        };
        let coupling = Matrix::from_fn(size, size, |row, column| {
            f64::from(row == column)
                * Complex64::I
                * beta
                * channels.alphas[row]
                * (cover_square.inv() - solid_square.inv())
        });
        let system =
            of_blocks([[&coupling, &jump(-Complex64::ONE, -Complex64::ONE)], [&jump(in_cover, in_solid), &coupling]]);

        let columns = 2 * channels.open.len();
        let along_grooves = |column: usize| {
            let (channel, electric) = channels.arriving(column);
            let normal = -channels.cover.normals[channel.harmonic].re;
            [electric[1], normal * electric[0] - channels.alphas[channel.harmonic] * electric[2]]
        };
        let [values, fluxes] = self.arriving_waves(channels);
        let excess = &fluxes - &(&upward * &values);
        let right_sides = Matrix::from_fn(2 * size, columns, |row, column| {
            let [electric, magnetic] = along_grooves(column);
            let factor = if row < size { magnetic.into() } else { -in_cover * electric };
            factor * excess[(row % size, column / 2)] / cover_square
        });
        let whole = solve_system(&system, &right_sides);
        let [electric, magnetic] = [0, 1].map(|part| {
            let leaving = Matrix::from_fn(size, columns, |row, column| {
                whole[(part * size + row, column)] - along_grooves(column)[part] * values[(row, column / 2)]
            });
            self.far_field(channels, &leaving, &(&upward * &leaving))
        });

        let mut fields = Matrix::zeros(2 * size, columns);
        for (open, channel) in channels.open.iter().enumerate() {
            let alpha = channels.alphas[channel.harmonic];
            let normal = channels.cover.normals[channel.harmonic].re;
            for column in 0..columns {
                let across = normal * magnetic[(open, column)] - alpha * beta * electric[(open, column)];
                fields[(channel.harmonic, column)] = across / cover_square;
                fields[(size + channel.harmonic, column)] = electric[(open, column)];
            }
        }
        Some(Fields { in_cover: fields, in_substrate: Matrix::zeros(2 * size, columns) })
    }
}
