//! Rigorous coupled-wave analysis. It climbs the stack with the admittance Y and the source s by which H = s - Y E at
//! each height, so that no growing exponential is ever formed.

use crate::algebra::{Matrix, inverse, solve as solve_system, upward_root};
use crate::channels::{Channels, Fields, Side};
use crate::layers::Modes;
use num_complex::Complex64;

/// A slice's upward modes at one beta. The downward ones have the opposite H.
struct Waves {
    electric: Matrix,
    magnetic: Matrix,
    /// What crossing the slice multiplies each by.
    crossing: Vec<Complex64>,
}

fn waves(modes: &Modes, alphas: &[f64], beta: f64) -> Waves {
    let size = alphas.len();
    let values: Vec<Complex64> = modes.electric.values.iter().chain(&modes.magnetic.values).copied().collect();
    let normals: Vec<Complex64> = values.iter().map(|value| upward_root(value - beta * beta)).collect();
    let mut electric = Matrix::zeros(2 * size, 2 * size);
    let mut magnetic = Matrix::zeros(2 * size, 2 * size);
    for first in 0..size {
        let second = size + first;
        for (x, alpha) in alphas.iter().enumerate() {
            let y = size + x;
            let shape = modes.electric.vectors[(x, first)];
            electric[(y, first)] = normals[first] * shape;
            magnetic[(x, first)] = -values[first] * shape;
            magnetic[(y, first)] = beta * alpha * shape;
            electric[(x, second)] = values[second] * modes.across[(x, first)];
            electric[(y, second)] = -beta * modes.along[(x, first)];
            magnetic[(y, second)] = normals[second] * modes.magnetic.vectors[(x, first)];
        }
    }
    let crossing = normals.iter().map(|normal| (Complex64::I * modes.thickness * normal).exp()).collect();
    Waves { electric, magnetic, crossing }
}

/// The H of upward waves in a half-space, from their E.
fn admit(channels: &Channels, side: Side, electric: &Matrix) -> Matrix {
    let size = channels.alphas.len();
    let medium = channels.half_space(side);
    let permittivity = medium.index * medium.index;
    let beta = channels.beta;
    let per_normal: Vec<Complex64> = medium.normals.iter().map(Complex64::inv).collect();
    let mut magnetic = Matrix::zeros(2 * size, electric.ncols());
    for column in 0..electric.ncols() {
        for (x, alpha) in channels.alphas.iter().enumerate() {
            let [e_x, e_y] = [x, size + x].map(|row| electric[(row, column)] * per_normal[x]);
            magnetic[(x, column)] = (alpha * alpha - permittivity) * e_y - alpha * beta * e_x;
            magnetic[(size + x, column)] = (permittivity - beta * beta) * e_x + alpha * beta * e_y;
        }
    }
    magnetic
}

/// The E of the light that arrives from one side.
fn arriving_from(channels: &Channels, side: Side) -> Matrix {
    let size = channels.alphas.len();
    let mut electric = Matrix::zeros(2 * size, 2 * channels.open.len());
    for column in 0..electric.ncols() {
        let (channel, field) = channels.arriving(column);
        if channel.side == side {
            electric[(channel.harmonic, column)] = field[0].into();
            electric[(size + channel.harmonic, column)] = field[1].into();
        }
    }
    electric
}

/// A slice with all that lies below it. At its bottom, up = `echo` down + `glow`.
struct Climbed {
    waves: Waves,
    echo: Matrix,
    glow: Matrix,
}

impl Climbed {
    /// `admitted` is Y times the modes' E, at the slice's bottom.
    fn new(waves: Waves, admitted: &Matrix, source: &Matrix) -> Self {
        let size = admitted.ncols();
        let right_sides = Matrix::from_fn(size, size + source.ncols(), |row, column| {
            if column < size {
                waves.magnetic[(row, column)] - admitted[(row, column)]
            } else {
                source[(row, column - size)]
            }
        });
        let both = solve_system(&(&waves.magnetic + admitted), &right_sides);
        Self { waves, echo: both.subcols(0, size).to_owned(), glow: both.subcols(size, source.ncols()).to_owned() }
    }

    fn crossed(&self, amplitudes: &Matrix) -> Matrix {
        Matrix::from_fn(amplitudes.nrows(), amplitudes.ncols(), |row, column| {
            self.waves.crossing[row] * amplitudes[(row, column)]
        })
    }

    /// The echo at its top.
    fn reflection(&self) -> Matrix {
        let crossing = &self.waves.crossing;
        Matrix::from_fn(crossing.len(), crossing.len(), |row, column| {
            crossing[row] * self.echo[(row, column)] * crossing[column]
        })
    }

    /// From the downward amplitudes at its top.
    fn field_at_bottom(&self, down: &Matrix) -> Matrix {
        let down = self.crossed(down);
        &self.waves.electric * &(&(&down + &(&self.echo * &down)) + &self.glow)
    }
}

pub fn solve(channels: &Channels, layers: &[Modes]) -> Fields {
    let from_below = arriving_from(channels, Side::Substrate);
    let from_above = arriving_from(channels, Side::Cover);
    let waves_of = |modes| waves(modes, channels.alphas, channels.beta);
    let lowest = waves_of(&layers[0]);
    let admitted = admit(channels, Side::Substrate, &lowest.electric);
    let mut top = Climbed::new(lowest, &admitted, &admit(channels, Side::Substrate, &(&from_below + &from_below)));
    // Each lower slice, with what turns the E at its top into its downward amplitudes.
    let mut below = Vec::new();
    for modes in &layers[1..] {
        let Waves { electric, magnetic, .. } = &top.waves;
        let reflection = top.reflection();
        let to_amplitudes = inverse(&(electric + &(electric * &reflection)));
        let admittance = &(magnetic - &(magnetic * &reflection)) * &to_amplitudes;
        let glow = top.crossed(&top.glow);
        let source = &(magnetic * &glow) + &(&admittance * &(electric * &glow));
        let next = waves_of(modes);
        let admitted = &admittance * &next.electric;
        let lower = std::mem::replace(&mut top, Climbed::new(next, &admitted, &source));
        below.push((lower, to_amplitudes));
    }

    let Waves { electric, magnetic, .. } = &top.waves;
    let admitted = admit(channels, Side::Cover, electric);
    let mismatch = magnetic - &admitted;
    let reflection = top.reflection();
    let glow = top.crossed(&top.glow);
    let system = &(magnetic + &admitted) - &(&mismatch * &reflection);
    let down =
        solve_system(&system, &(&admit(channels, Side::Cover, &(&from_above + &from_above)) + &(&mismatch * &glow)));
    let on_top = electric * &(&(&down + &(&reflection * &down)) + &glow);

    let mut field = top.field_at_bottom(&down);
    for (slice, to_amplitudes) in below.iter().rev() {
        let own_glow = &slice.waves.electric * &slice.crossed(&slice.glow);
        field = slice.field_at_bottom(&(to_amplitudes * &(&field - &own_glow)));
    }
    Fields { in_cover: &on_top - &from_above, in_substrate: &field - &from_below }
}
