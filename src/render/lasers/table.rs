//! The segments of a scene's lasers, as `husimi beams` lists them.

use super::beam::{Beam, component, level_axes};
use super::bench::Bench;
use super::segment::{Ending, Segment};
use super::splitting::Splitter;
use super::tracing;
use crate::error::Result;
use crate::render::Uploader;
use crate::render::tables::gratings::Patience;
use crate::scene::Scene;
use crate::scene::laser::Laser;
use glam::DVec2;
use husimi_fields::principal_axes;
use num_complex::Complex64;
use serde::Serialize;
use std::sync::Arc;

/// Lengths are in metres, and all that changes along a segment is given at its start unless it says otherwise.
#[derive(Serialize)]
pub struct BeamRow {
    /// The number of its `[[light]]`.
    pub light: usize,
    pub wavelength_nm: f64,
    /// These two count the rows.
    pub segment: usize,
    pub parent: Option<usize>,
    /// `gaussian`, `field`, or `sum` for a cavity's unlike beams.
    pub kind: &'static str,
    pub watts: f64,
    /// The share of the power that is polarized, and the unit Jones vector of that. Its x is horizontal.
    pub polarized: f64,
    pub jones_x_re: f64,
    pub jones_x_im: f64,
    pub jones_y_re: f64,
    pub jones_y_im: f64,
    /// Of a Gaussian, along the two axes of its ellipse, the more horizontal first: the 1/e² radius at its waist, and how
    /// far ahead that lies.
    pub waist_x: Option<f64>,
    pub waist_y: Option<f64>,
    pub to_waist_x: Option<f64>,
    pub to_waist_y: Option<f64>,
    /// Along its longer axis. Of a field, it is that of the Gaussian with the same core.
    pub end_radius: f64,
    pub length: f64,
    /// From the laser to its end.
    pub optical_path: f64,
    pub start_x: f64,
    pub start_y: f64,
    pub start_z: f64,
    pub direction_x: f64,
    pub direction_y: f64,
    pub direction_z: f64,
    pub ending: &'static str,
    /// On which it ends.
    pub material: Option<String>,
}

/// The degree of polarization, and the Jones vector with its first amplitude real.
fn polarization_of(beam: &Beam) -> (f64, [Complex64; 2]) {
    let modes = beam.fields.map(|field| level_axes(beam.ray.direction).map(|axis| component(&field, axis)));
    let coherence = |row: usize, column: usize| {
        modes.iter().map(|mode| mode[row] * mode[column].conj()).sum::<Complex64>() / beam.watts()
    };
    let difference = (coherence(0, 0) - coherence(1, 1)).re;
    let mixed = coherence(1, 0);
    let degree = difference.hypot(2.0 * mixed.norm());
    if degree < 1e-6 {
        return (0.0, [Complex64::ZERO; 2]);
    }
    let [x, y] = [1.0, -1.0].map(|sign| (0.5 + 0.5 * sign * difference / degree).max(0.0).sqrt());
    (degree.min(1.0), [x.into(), Complex64::from_polar(y, if x * y > 1e-6 { mixed.arg() } else { 0.0 })])
}

/// Their radii, and their distances.
fn waists_of(beam: &Beam) -> [DVec2; 2] {
    let source = beam.source.through(super::beam::projection(level_axes(beam.ray.direction), beam.axes()));
    let contrast = |matrix| (principal_axes(matrix).1.x - principal_axes(matrix).1.y).abs();
    let is_round = contrast(source.real).max(contrast(source.imaginary)) < 1e-9 * source.imaginary.x_axis.x.abs();
    let (axes, _) =
        principal_axes(if contrast(source.real) > contrast(source.imaginary) { source.real } else { source.imaginary });
    let mut axes = if is_round { [DVec2::X, DVec2::Y] } else { [axes.x_axis, axes.y_axis] };
    axes.sort_by(|one, other| other.x.abs().total_cmp(&one.x.abs()));
    let radii = axes.map(|axis| (-2.0 * axis.dot(source.imaginary * axis) / beam.wavenumber()).sqrt());
    [radii.into(), axes.map(|axis| -axis.dot(source.real * axis)).into()]
}

/// `first_row` is the number of the laser's first segment.
fn row_of(scene: &Scene, laser: &Laser, first_row: usize, (number, segment): (usize, &Segment)) -> BeamRow {
    let train = &segment.train;
    let beam = train.leader();
    let kind = match beam.sampled {
        _ if train.beams.len() > 1 => "sum",
        Some(_) => "field",
        None => "gaussian",
    };
    let (ending, material) = match segment.ending {
        Ending::Leaves => ("leaves", None),
        Ending::Stopped { material } => ("stopped", Some(material)),
        Ending::Split { material } => ("split", Some(material)),
        Ending::Cut { material } => ("cut", Some(material)),
        Ending::Cavity { material } => ("cavity", Some(material)),
        Ending::PastBounces => ("max_bounces", None),
        Ending::PastBudget => ("budget", None),
    };
    let (polarized, [jones_x, jones_y]) = polarization_of(beam);
    let waists = beam.sampled.is_none().then(|| waists_of(beam));
    let start = scene.origin + beam.ray.origin;
    BeamRow {
        light: laser.number,
        wavelength_nm: laser.line_nm,
        segment: first_row + number,
        parent: train.parent.map(|parent| first_row + parent),
        kind,
        watts: train.watts,
        polarized,
        jones_x_re: jones_x.re,
        jones_x_im: jones_x.im,
        jones_y_re: jones_y.re,
        jones_y_im: jones_y.im,
        waist_x: waists.map(|[radii, _]| radii.x),
        waist_y: waists.map(|[radii, _]| radii.y),
        to_waist_x: waists.map(|[_, distances]| distances.x),
        to_waist_y: waists.map(|[_, distances]| distances.y),
        end_radius: segment.end().radius(),
        length: segment.length,
        optical_path: segment.end().optical_path,
        start_x: start.x,
        start_y: start.y,
        start_z: start.z,
        direction_x: beam.ray.direction.x,
        direction_y: beam.ray.direction.y,
        direction_z: beam.ray.direction.z,
        ending,
        material: material.map(|material| scene.materials[material].name.clone()),
    }
}

/// With what the tracing left out.
pub fn list(uploader: &mut Uploader, scene: &Scene) -> Result<(Vec<BeamRow>, Vec<String>)> {
    let on_device = Arc::new(uploader.upload(scene, Patience::Wait(&mut |_| true))?);
    let bench = Bench::new(scene, &on_device);
    let mut splitter = Splitter::new(uploader, &on_device)?;
    let mut rows = Vec::new();
    let mut notes = on_device.notes.clone();
    for laser in scene.lights.iter().filter_map(|light| light.laser()) {
        let (segments, omissions) = tracing::trace(&bench, &mut splitter, &laser)?;
        let first_row = rows.len();
        rows.extend(segments.iter().enumerate().map(|segment| row_of(scene, &laser, first_row, segment)));
        notes.extend(omissions.notes().filter(|note| !notes.contains(note)).collect::<Vec<_>>());
    }
    Ok((rows, notes))
}
