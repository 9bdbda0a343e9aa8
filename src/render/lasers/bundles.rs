//! Groups the segments of one laser that run together, so that `shaders-glsl/techniques/lasers/connect_lasers.comp` adds their fields.

use super::beam::{Beam, component, projection};
use crate::layout::*;
use crate::render::analysis::traits::bits;
use crate::render::detector::Detector;
use std::f64::consts::TAU;

/// Beams that cross at a wider angle have fringes of a few micrometres, and add in power.
const WIDEST_ANGLE: f64 = 0.1;
const OVERLAPPING_RADII: f64 = 4.0;

#[derive(Clone)]
pub struct Segment {
    pub beam: Beam,
    pub length: f64,
    /// The object at which it ends.
    pub target: Option<usize>,
    /// Whether other beams leave its end.
    pub goes_on: bool,
    pub overrun: f64,
    pub absorption: f64,
    pub passes_edges: bool,
}

impl Segment {
    fn end(&self) -> Beam {
        self.beam.flown(self.length)
    }

    /// A detector stops no beam, but beams interfere on it as if they ended there.
    pub fn ending_on(&self, detector: &Detector) -> Self {
        let reaches = |distance: &f64| self.target.is_none() || *distance <= self.length;
        match detector.distance_along(self.beam.ray).filter(reaches) {
            Some(length) => Self { length, target: None, goes_on: false, overrun: f64::INFINITY, ..self.clone() },
            None => self.clone(),
        }
    }

    fn runs_with(&self, other: &Self) -> bool {
        let [one_end, other_end] = [self.end(), other.end()];
        let apart = (one_end.ray.origin - other_end.ray.origin).reject_from_normalized(one_end.ray.direction).length();
        self.target == other.target
            && self.beam.index == other.beam.index
            && one_end.ray.direction.distance(other_end.ray.direction) < WIDEST_ANGLE
            && apart < OVERLAPPING_RADII * (one_end.radius() + other_end.radius())
    }

    /// Its axes and its phase are those of `first`, as nearly as may be.
    fn pack(&self, first: &Self, bundle_size: usize, flags: u32) -> BeamSegment {
        let beam = &self.beam;
        let direction = beam.ray.direction;
        let x_axis = first.beam.x_axis.reject_from_normalized(direction).normalize();
        let axes = [x_axis, direction.cross(x_axis)];
        let source = self.end().source.through(projection(axes, beam.axes()));
        let [source_xx, source_xy, source_yy] =
            source.entries().map(|entry| glam::vec2(entry.re as f32, entry.im as f32));
        let wavevector = beam.wavenumber() * direction;
        BeamSegment {
            anchor: self.end().ray.origin.as_vec3(),
            wavenumber: beam.wavenumber() as f32,
            direction: direction.as_vec3(),
            line_nm: beam.line_nm,
            x_axis: x_axis.as_vec3(),
            absorption: self.absorption as f32,
            start: beam.ray.origin.as_vec3(),
            turns: beam.turns,
            start_normal: beam.start_normal.as_vec3(),
            bundle_size: bundle_size as u32,
            tilt: (wavevector - first.beam.wavenumber() * first.beam.ray.direction).as_vec3(),
            phase: ((beam.phase + wavevector.dot(first.end().ray.origin - beam.ray.origin)) % TAU) as f32,
            source_xx,
            source_xy,
            source_yy,
            flags: flags | bits([(SEGMENT_PASSES_EDGES, self.passes_edges), (SEGMENT_GOES_ON, self.goes_on)]),
            overrun: self.overrun.min(1e30) as f32,
            fields: beam.fields.map(|field| {
                let [x, y] = axes.map(|axis| component(&field, axis));
                [x.re, x.im, y.re, y.im].map(|part| part as f32)
            }),
        }
    }
}

/// Bundle by bundle. Each gets `flags` beside its own.
pub fn pack(segments: &[Segment], flags: u32) -> Vec<BeamSegment> {
    let mut bundles: Vec<Vec<&Segment>> = Vec::new();
    for segment in segments {
        match bundles.iter_mut().find(|bundle| bundle[0].runs_with(segment)) {
            Some(bundle) => bundle.push(segment),
            None => bundles.push(vec![segment]),
        }
    }
    bundles
        .iter()
        .flat_map(|bundle| bundle.iter().map(|segment| segment.pack(bundle[0], bundle.len(), flags)))
        .collect()
}
