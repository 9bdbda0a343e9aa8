//! The plane waves of the two half-spaces, and the Jones matrices between those that travel.

use crate::Grating;
use crate::algebra::{Matrix, upward_root};
use num_complex::Complex64;
use std::ops::Range;

/// Row by row. Its first axis is the one nearest to the grooves, and the second is the direction of travel times that.
/// Amplitudes are roots of power.
#[derive(Clone, Copy, Debug)]
pub struct Jones(pub [[Complex64; 2]; 2]);

impl Jones {
    /// For unpolarized light.
    pub fn efficiency(&self) -> f64 {
        0.5 * self.0.as_flattened().iter().map(Complex64::norm_sqr).sum::<f64>()
    }
}

/// The open channels are counted through the cover's and then the substrate's.
#[derive(Clone, Debug, Default)]
pub struct Scattering {
    pub cover: Range<i32>,
    pub substrate: Range<i32>,
    /// One for each pair, leaving channel by leaving channel.
    pub matrices: Vec<Jones>,
}

impl Scattering {
    pub fn open_channels(&self) -> usize {
        self.cover.len() + self.substrate.len()
    }

    /// Between two open channels. Each is a number, and whether it lies in the substrate.
    pub fn between(&self, leaving: (i32, bool), arriving: (i32, bool)) -> Option<Jones> {
        let place = |(number, in_substrate): (i32, bool)| {
            let (own, before) = if in_substrate { (&self.substrate, self.cover.len()) } else { (&self.cover, 0) };
            own.contains(&number).then(|| before + (number - own.start) as usize)
        };
        Some(self.matrices[place(leaving)? * self.open_channels() + place(arriving)?])
    }

    /// The largest factor by which it can scale any light's amplitude, by power iteration.
    pub fn gain(&self) -> f64 {
        let size = 2 * self.open_channels();
        let whole = Matrix::from_fn(size, size, |row, column| {
            self.matrices[row / 2 * self.open_channels() + column / 2].0[row % 2][column % 2]
        });
        let adjoint = whole.adjoint().to_owned();
        let mut light = Matrix::from_fn(size, 1, |row, _| Complex64::cis(2.4 * (row * row) as f64));
        let mut gain = 0.0;
        for _ in 0..8 {
            let leaving = &whole * &light;
            gain = leaving.norm_l2() / light.norm_l2().max(f64::MIN_POSITIVE);
            light = &adjoint * &leaving;
        }
        gain
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Cover,
    Substrate,
}

pub struct HalfSpace {
    pub index: Complex64,
    /// Each harmonic's momentum along z, going up.
    pub normals: Vec<Complex64>,
}

#[derive(Clone, Copy)]
pub struct Open {
    pub side: Side,
    pub harmonic: usize,
}

pub struct Channels<'a> {
    pub alphas: &'a [f64],
    pub beta: f64,
    pub cover: HalfSpace,
    pub substrate: HalfSpace,
    pub open: Vec<Open>,
}

/// E_x of each harmonic and then E_y, in the waves that leave. There is a column for each axis of each open channel.
pub struct Fields {
    pub in_cover: Matrix,
    pub in_substrate: Matrix,
}

impl Side {
    /// Of z, for a wave that leaves the grating.
    pub fn outward(self) -> f64 {
        if self == Side::Cover { 1.0 } else { -1.0 }
    }
}

impl<'a> Channels<'a> {
    pub fn new(grating: &Grating, alphas: &'a [f64], beta: f64) -> Self {
        let half_space = |index: Complex64| {
            let normals = alphas.iter().map(|alpha| upward_root(index * index - alpha * alpha - beta * beta));
            HalfSpace { index, normals: normals.collect() }
        };
        let mut channels = Self {
            alphas,
            beta,
            cover: half_space(grating.cover.into()),
            substrate: half_space(grating.substrate),
            open: Vec::new(),
        };
        for side in [Side::Cover, Side::Substrate] {
            for harmonic in 0..alphas.len() {
                let travels = channels.half_space(side).normals[harmonic].re > 1e-5;
                if travels && (side == Side::Cover || grating.transmits) {
                    channels.open.push(Open { side, harmonic });
                }
            }
        }
        channels
    }

    pub fn half_space(&self, side: Side) -> &HalfSpace {
        if side == Side::Cover { &self.cover } else { &self.substrate }
    }

    /// The two axes of a channel's wave that travels toward the given sign of z.
    fn axes(&self, channel: Open, z_sign: f64) -> [[f64; 3]; 2] {
        let medium = self.half_space(channel.side);
        let momentum = [self.alphas[channel.harmonic], self.beta, z_sign * medium.normals[channel.harmonic].re];
        let [x, y, z] = momentum.map(|part| part / medium.index.re);
        let across = x.hypot(z);
        [[-x * y / across, across, -z * y / across], [-z / across, 0.0, x / across]]
    }

    /// The channel and the electric field of the light that a column of `Fields` answers.
    pub fn arriving(&self, column: usize) -> (Open, [f64; 3]) {
        let channel = self.open[column / 2];
        (channel, self.axes(channel, -channel.side.outward())[column % 2])
    }

    fn leaving_amplitudes(&self, fields: &Fields, leaving: Open, column: usize) -> [Complex64; 2] {
        let field = if leaving.side == Side::Cover { &fields.in_cover } else { &fields.in_substrate };
        let normal = self.half_space(leaving.side).normals[leaving.harmonic].re;
        let x = field[(leaving.harmonic, column)];
        let y = field[(self.alphas.len() + leaving.harmonic, column)];
        let z = -(self.alphas[leaving.harmonic] * x + self.beta * y) / (leaving.side.outward() * normal);
        let arriving = self.open[column / 2];
        let flux_ratio = normal / self.half_space(arriving.side).normals[arriving.harmonic].re;
        self.axes(leaving, leaving.side.outward())
            .map(|axis| flux_ratio.sqrt() * (axis[0] * x + axis[1] * y + axis[2] * z))
    }

    pub fn scattering(&self, fields: &Fields) -> Scattering {
        let mut matrices = Vec::new();
        for leaving in &self.open {
            for arriving in 0..self.open.len() {
                let [of_first, of_second] =
                    [0, 1].map(|axis| self.leaving_amplitudes(fields, *leaving, 2 * arriving + axis));
                matrices.push(Jones([[of_first[0], of_second[0]], [of_first[1], of_second[1]]]));
            }
        }
        let range = |side: Side| {
            let mut own = self.open.iter().filter(|channel| channel.side == side);
            let count = own.clone().count() as i32;
            let lowest = own.next().map_or(0, |first| first.harmonic as i32 - self.alphas.len() as i32 / 2);
            lowest..lowest + count
        };
        Scattering { cover: range(Side::Cover), substrate: range(Side::Substrate), matrices }
    }
}
