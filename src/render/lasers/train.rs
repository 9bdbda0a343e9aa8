//! A train is the beams that run along one axis and are followed together: one beam, or all that a cavity lets out.

use super::beam::{Beam, Field, projection};
use super::symmetric::Symmetric;
use glam::{DMat2, DVec2};
use husimi_fields::of_blocks;
use num_complex::Complex64;
use std::f64::consts::{PI, TAU};
use std::sync::Arc;

/// Below these ranks a Gaussian and a field are not followed.
pub const NEGLIGIBLE_RANK: f64 = 1e-6;
pub const NEGLIGIBLE_FIELD_RANK: f64 = 1e-5;
const MOST_SAMPLES_AT_A_CUT: f64 = 400_000.0;
const FEWEST_SAMPLES_AT_A_CUT: f64 = 4_000.0;

/// Two beams count as one if no more than this share of the power of either differs from the other's shape.
const SAME_SHAPE: f64 = 5e-5;
/// Two fields do if their finer detail is shifted by no more than this phase. So much may a line's width shift it too.
const SAME_PHASE: f64 = 0.03;
/// A new beam is compared with so many of the last ones.
const COMPARED_BEAMS: usize = 256;

pub fn samples_at_a_cut(rank: f64) -> usize {
    (MOST_SAMPLES_AT_A_CUT * rank.min(1.0).sqrt()).max(FEWEST_SAMPLES_AT_A_CUT) as usize
}

/// A grid that was in need of more samples at its cut needs more here too.
pub fn samples_on_a_plane(beam: &Beam, rank: f64) -> usize {
    let of_grid = beam.sampled.as_ref().map_or(0, |sampled| sampled.grid.size().iter().product());
    (10 * samples_at_a_cut(rank)).max((6.0 * rank.sqrt() * of_grid as f64) as usize)
}

#[derive(Clone)]
pub struct Train {
    /// The first leads: the others meet what it meets.
    pub beams: Vec<Beam>,
    /// Of their sum.
    pub watts: f64,
    /// How much it matters, from 0 to 1. That of an uncut beam is its share of the laser's power.
    pub rank: f64,
    /// By which a cavity that it may be entering could raise its rank.
    pub promise: f64,
    /// The same for a cavity with a cut in it, which it has been round: the later round trips add to it as fields.
    pub resonance: f64,
    /// Of the wavefront, in metres: see `aberration.rs`.
    pub aberration: f64,
    /// The segment that it comes from.
    pub parent: Option<usize>,
    pub has_been_cut: bool,
}

impl Train {
    pub fn of_one(beam: Beam, rank: f64) -> Self {
        let watts = beam.watts();
        let has_been_cut = beam.sampled.is_some();
        Self {
            beams: vec![beam],
            watts,
            rank,
            promise: 1.0,
            resonance: 1.0,
            aberration: 0.0,
            parent: None,
            has_been_cut,
        }
    }

    pub fn leader(&self) -> &Beam {
        &self.beams[0]
    }

    pub fn urgency(&self) -> f64 {
        self.rank * self.promise * self.resonance
    }

    pub fn is_negligible(&self) -> bool {
        !self.urgency().is_finite()
            || self.urgency() <= if self.has_been_cut { NEGLIGIBLE_FIELD_RANK } else { NEGLIGIBLE_RANK }
    }
}

/// How a beam relates to another that runs the same way.
struct Likeness {
    /// The amplitude of the other's Gaussian in this one's.
    overlap: Complex64,
    /// By which the other's pulse comes later.
    delay: f64,
}

fn likeness(one: &Beam, other: &Beam) -> (Likeness, Beam) {
    let other = other.moved(-one.depth_of(other.ray.origin) / one.ray.direction.dot(other.ray.direction));
    let own = one.source.inverse();
    let theirs = other.source.inverse().through(projection(one.axes(), other.axes()));
    let offset = one.across(other.ray.origin - one.ray.origin);
    let tilt = one.across(other.ray.direction);

    // The integral of exp(-p·Mp / 2 + v·p + c), in which M, v and c each have a factor of the wavenumber.
    let wavenumber = one.wavenumber();
    let matrix = Symmetric { real: theirs.imaginary + own.imaginary, imaginary: own.real - theirs.real };
    let bent = theirs.times(offset);
    let linear = [0, 1].map(|axis| Complex64::I * (tilt[axis] - bent[axis]));
    let constant = Complex64::I * (0.5 * (bent[0] * offset.x + bent[1] * offset.y) - tilt.dot(offset));
    let scale =
        2.0 * (own.imaginary.determinant() * theirs.imaginary.determinant()).powf(0.25) / matrix.determinant().sqrt();
    let lead = other.phase + other.gouy_phase() - one.phase - one.gouy_phase();
    let exponent = wavenumber * (0.5 * matrix.inverse().form(linear) + constant) + Complex64::I * lead;
    (Likeness { overlap: scale * exponent.exp(), delay: other.group_path - one.group_path }, other)
}

/// Roughly the largest phase by which two beams on one plane differ beyond their Gaussians.
fn difference_of_fields(one: &Beam, other: &Beam) -> f64 {
    match (&one.sampled, &other.sampled) {
        (None, None) => 0.0,
        (Some(own), Some(theirs)) if Arc::ptr_eq(&own.grid, &theirs.grid) => {
            let turn = projection(other.axes(), one.axes());
            let to_own = of_blocks([[turn, DMat2::ZERO], [DMat2::ZERO, turn]]);
            let change = own.transfer.inverse() * to_own * theirs.transfer - glam::DMat4::IDENTITY;
            let detail = own.grid.detail();
            let conjugates = glam::DVec4::from((DVec2::new(detail.z, detail.w), DVec2::new(detail.x, detail.y)));
            PI * (change.abs() * detail).dot(conjugates)
        }
        _ => f64::INFINITY,
    }
}

/// Beams of one line that add as fields. Those of one shape are kept as one.
#[derive(Clone)]
pub struct Sum {
    pub beams: Vec<Beam>,
    /// The standard deviation of the line's wavenumber in vacuum.
    spread: f64,
}

impl Sum {
    /// `relative_spread` is the laser's.
    pub fn new(line_nm: f64, relative_spread: f64) -> Self {
        Self { beams: Vec::new(), spread: relative_spread * TAU / (1e-9 * line_nm) }
    }

    /// The factor of `other`'s fields in `one`'s, if they have one shape.
    fn factor_if_alike(&self, one: &Beam, other: &Beam) -> Option<Complex64> {
        let (likeness, other) = likeness(one, other);
        let is_alike =
            likeness.overlap.norm_sqr() > 1.0 - SAME_SHAPE && (self.spread * likeness.delay).abs() < SAME_PHASE;
        (is_alike && difference_of_fields(one, &other) < SAME_PHASE).then_some(likeness.overlap)
    }

    /// Of two that become one, the `stronger` keeps its shape, or else the earlier.
    pub fn add(&mut self, beam: Beam, stronger: bool) {
        let mut recent = (0..self.beams.len()).rev().take(COMPARED_BEAMS);
        let found = recent.find_map(|number| Some((number, self.factor_if_alike(&self.beams[number], &beam)?)));
        let Some((number, mut factor)) = found else { return self.beams.push(beam) };
        let known = &mut self.beams[number];
        let mut added = beam;
        if stronger && added.watts() > known.watts() {
            std::mem::swap(known, &mut added);
            factor = factor.conj();
        }
        for (sum, amplitude) in known.fields.as_flattened_mut().iter_mut().zip(added.fields.as_flattened()) {
            *sum += factor * amplitude;
        }
    }

    pub fn watts(&self) -> f64 {
        use rayon::prelude::*;
        let product = |one: &[Field; 2], other: &[Field; 2]| -> Complex64 {
            one.as_flattened().iter().zip(other.as_flattened()).map(|(one, other)| one.conj() * other).sum()
        };
        let with_earlier = |(number, one): (usize, &Beam)| {
            let mixed = |other: &Beam| {
                let Likeness { overlap, delay } = likeness(one, other).0;
                (overlap * product(&one.fields, &other.fields)).re * (-0.5 * (self.spread * delay).powi(2)).exp()
            };
            one.watts() + 2.0 * self.beams[..number].iter().map(mixed).sum::<f64>()
        };
        self.beams
            .par_iter()
            .enumerate()
            .with_min_len(16)
            .map(with_earlier)
            .collect::<Vec<f64>>()
            .iter()
            .sum::<f64>()
            .max(0.0)
    }
}
