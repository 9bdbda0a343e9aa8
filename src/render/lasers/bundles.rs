//! Groups the beams of one laser that run together, so that `shaders-glsl/techniques/lasers/bundle.glsl` adds their fields.

use super::beam::{StartKind, component, projection};
use super::slices::{BeamLight, Slice};
use crate::layout::*;
use crate::render::analysis::traits::bits;
use crate::render::packer::Packer;
use crate::scene::laser::Laser;
use glam::{DMat2, DVec3, UVec2};
use std::f64::consts::TAU;

/// Beams that cross at a wider angle have fringes of a few micrometres, and add in power.
const WIDEST_ANGLE: f64 = 0.1;
const OVERLAPPING_RADII: f64 = 4.0;

pub struct Bundle {
    lights: Vec<BeamLight>,
    /// The laser's.
    relative_spread: f64,
    light_group: u32,
    audience: u32,
}

impl BeamLight {
    /// On its axis, near what it lights. It is the same in single precision.
    fn anchor(&self) -> DVec3 {
        let depth = self.slices.get(self.slices.len() / 2).map_or(self.length, |slice| slice.depth);
        self.beam.ray.at(depth).as_vec3().as_dvec3()
    }

    /// Where a beam has been cut, its axis no longer tells where it has light.
    fn runs_with(&self, other: &Self) -> bool {
        let direction = self.beam.ray.direction;
        if self.beam.medium.index != other.beam.medium.index
            || direction.distance(other.beam.ray.direction) >= WIDEST_ANGLE
        {
            return false;
        }
        let apart = || (self.anchor() - other.anchor()).reject_from_normalized(direction).length();
        let radii = || [self, other].map(|own| own.beam.spread().radius_at(own.length)).iter().sum::<f64>();
        self.is_of_a_cut || other.is_of_a_cut || (self.target == other.target && apart() < OVERLAPPING_RADII * radii())
    }
}

/// Two beams that each run with a third are in one bundle.
pub fn gather(lights: Vec<BeamLight>, laser: &Laser, light_group: u32, audience: u32) -> Vec<Bundle> {
    let mut bundles: Vec<Bundle> = Vec::new();
    for light in lights {
        let joins = |bundle: &mut Bundle| bundle.lights.iter().rev().any(|own| own.runs_with(&light));
        let mut lights: Vec<BeamLight> = bundles.extract_if(.., joins).flat_map(|bundle| bundle.lights).collect();
        lights.push(light);
        bundles.push(Bundle { lights, relative_spread: laser.relative_spread(), light_group, audience });
    }
    bundles
}

fn pack_slice(slice: &Slice, light: &BeamLight, to_own_axes: DMat2, packer: &mut Packer) -> FieldSlice {
    let Slice { sheet, .. } = slice;
    let entries = |matrix: DMat2| {
        let turned = to_own_axes.transpose() * matrix * to_own_axes;
        glam::dvec3(turned.x_axis.x, turned.x_axis.y, turned.y_axis.y).as_vec3()
    };
    let spread = light.beam.spread();
    let anchor = light.beam.local(light.anchor());
    let to_cells = sheet.to_plane.inverse();
    let per_metre = to_cells.matrix2 * to_own_axes;
    FieldSlice {
        coefficients: packer.add::<f32>(bytemuck::cast_slice(sheet.coefficients())),
        size: UVec2::from(sheet.size().map(|side| side as u32)),
        cells_per_x: per_metre.x_axis.as_vec2(),
        cells_per_y: per_metre.y_axis.as_vec2(),
        cell_on_axis: to_cells.transform_point2(anchor.truncate()).as_vec2(),
        curvature: entries(light.beam.wavelength() * sheet.carrier),
        core_curvature: entries(spread.curvature_at(slice.depth)),
        core_narrowing: entries(spread.at(slice.depth).inverse()),
        along: (slice.depth - anchor.z) as f32,
        gouy_phase: slice.gouy_phase as f32,
        scale: sheet.cell_area().sqrt().recip() as f32,
        unused: UVec2::ZERO,
    }
}

impl Bundle {
    pub fn has_fields(&self) -> bool {
        self.lights.iter().any(|light| !light.slices.is_empty())
    }

    /// Its axes, its phase and its delay are reckoned from those of the first beam.
    fn pack(&self, light: &BeamLight, has_cuts: bool, packer: &mut Packer) -> BeamSegment {
        let [first, beam] = [&self.lights[0].beam, &light.beam];
        let direction = beam.ray.direction;
        let x_axis = first.x_axis.reject_from_normalized(direction).normalize();
        let axes = [x_axis, direction.cross(x_axis)];
        let to_own_axes = projection(axes, beam.axes());
        let depth = beam.depth_of(light.anchor());
        let at_anchor = beam.moved(depth);
        let of_first = first.moved(first.depth_of(light.anchor()));
        let [source_xx, source_xy, source_yy] =
            at_anchor.source.through(to_own_axes).entries().map(|entry| glam::vec2(entry.re as f32, entry.im as f32));
        let mut slices: Vec<FieldSlice> =
            light.slices.iter().map(|slice| pack_slice(slice, light, to_own_axes, packer)).collect();
        if slices.is_empty() {
            // A driver may read an address even in a branch that it does not take.
            slices.push(FieldSlice { coefficients: packer.add(&[0.0f32; 2]), ..FieldSlice::default() });
        }
        let past_wall = match beam.start.kind {
            StartKind::Wall(depths) => beam.depth_of(beam.start.point) + depths.high - depth,
            _ => f64::INFINITY,
        };
        let may_curve = matches!(beam.start.kind, StartKind::Waist | StartKind::Curved { .. });
        let is_alone = self.lights.len() == 1 || !has_cuts;
        let reach = if is_alone { light.reach_in_shadow } else { light.reach };
        BeamSegment {
            anchor: light.anchor().as_vec3(),
            wavenumber: beam.wavenumber() as f32,
            direction: direction.as_vec3(),
            line_nm: beam.line_nm as f32,
            x_axis: x_axis.as_vec3(),
            absorption: beam.medium.absorption as f32,
            start: beam.start.point.as_vec3(),
            turns: beam.turns,
            start_normal: beam.start.normal.as_vec3(),
            bundle_size: self.lights.len() as u32,
            tilt: (beam.wavenumber() * (direction - first.ray.direction)).as_vec3(),
            phase: ((at_anchor.phase - of_first.phase) % TAU) as f32,
            source_xx,
            source_xy,
            source_yy,
            flags: bits([(SEGMENT_START_MAY_CURVE, may_curve)]),
            overrun: (reach - depth).min(1e30) as f32,
            fields: beam.fields.map(|field| {
                let [x, y] = axes.map(|axis| component(&field, axis));
                [x.re, x.im, y.re, y.im].map(|part| part as f32)
            }),
            slices: packer.add(&slices),
            slice_count: light.slices.len() as u32,
            past_wall: past_wall.min(1e30) as f32,
            relative_spread: self.relative_spread as f32,
            delay: (TAU * (at_anchor.group_path - of_first.group_path) / (1e-9 * beam.line_nm)) as f32,
            audience: self.audience,
            light_group: self.light_group,
        }
    }
}

/// Returns the address of the segments, which lie bundle by bundle, and their number.
pub fn pack(bundles: &[Bundle], packer: &mut Packer) -> (u64, u32) {
    let mut segments = Vec::new();
    for bundle in bundles {
        let has_cuts = bundle.lights.iter().any(|light| light.is_of_a_cut);
        segments.extend(bundle.lights.iter().map(|light| bundle.pack(light, has_cuts, packer)));
    }
    (packer.add(&segments), segments.len() as u32)
}
