//! The triangles by which rays find a lens. They carry its exact normals. Two lenses that share a face have the same
//! triangles there, so they touch all over it.

use super::{Face, Lens};
use crate::scene::mesh::Mesh;
use glam::{DVec2, DVec3, Vec2};
use std::f64::consts::TAU;
use std::ops::Range;

/// Of a face's radius: how far the chord between two rings may be from it.
const GAP: f64 = 2e-5;
/// In radians, of an aspheric face's normal between two rings.
const NORMAL_ERROR: f64 = 2e-6;
const RIM_CORNERS: u32 = 384;
const FEWEST_RINGS: u32 = 8;
const MOST_HALVINGS: u32 = 16;
/// Of a face's radius. Single precision could not keep nearer rings apart.
const LEAST_STEP: f64 = 5e-4;

/// A point of a face's outline, as the distance from the axis and z.
fn outline(face: &Face, radius: f64) -> DVec2 {
    DVec2::new(radius, face.height(radius))
}

fn is_near_enough(face: &Face, inner: f64, outer: f64) -> bool {
    let [first, middle, last] = [inner, inner.midpoint(outer), outer].map(|radius| outline(face, radius));
    let gap = (last - first).normalize().perp_dot(middle - first).abs();
    let gradient = |radius: f64| face.gradient(DVec2::new(radius, 0.0));
    let error = (gradient(inner) + gradient(outer)).normalize().distance(gradient(middle.x).normalize());
    let is_fine = gap < GAP * face.radius && (face.even_terms.is_empty() || error < NORMAL_ERROR);
    is_fine || first.distance(last) < LEAST_STEP * face.radius
}

/// Adds the rings after `inner`, up to `outer`.
fn add_rings(face: &Face, inner: f64, outer: f64, halvings: u32, radii: &mut Vec<f64>) {
    if halvings == MOST_HALVINGS || is_near_enough(face, inner, outer) {
        return radii.push(outer);
    }
    add_rings(face, inner, inner.midpoint(outer), halvings + 1, radii);
    add_rings(face, inner.midpoint(outer), outer, halvings + 1, radii);
}

struct Builder {
    mesh: Mesh,
    /// Of the lens.
    radius: f64,
}

/// Its vertices, anticlockwise from +X.
type Ring = Range<u32>;

impl Builder {
    fn ring(&mut self, at: DVec2, corners: u32, normal: impl Fn(DVec2) -> DVec3) -> Ring {
        let first = self.mesh.positions.len() as u32;
        for corner in 0..corners {
            let place = at.x * DVec2::from_angle(TAU * f64::from(corner) / f64::from(corners));
            self.mesh.positions.push(place.extend(at.y).as_vec3());
            self.mesh.normals.push(normal(place).as_vec3());
            self.mesh.uv_sets[0].push(0.5 + Vec2::new(0.5, -0.5) * (place / self.radius).as_vec2());
        }
        first..first + corners
    }

    /// With triangles that face +Z if `inner` is the smaller ring, and the other way if `is_reversed`.
    fn join(&mut self, inner: &Ring, outer: &Ring, is_reversed: bool) {
        let counts = [inner, outer].map(|ring| ring.len() as u32);
        let corner = |ring: &Ring, step: u32| ring.start + step % ring.len() as u32;
        let [mut inner_step, mut outer_step] = [0, 0];
        while inner_step < counts[0] || outer_step < counts[1] {
            let [a, b] = [corner(inner, inner_step), corner(outer, outer_step)];
            let c = if (outer_step + 1) * counts[0] <= (inner_step + 1) * counts[1] {
                outer_step += 1;
                corner(outer, outer_step)
            } else {
                inner_step += 1;
                corner(inner, inner_step)
            };
            if c != a {
                self.mesh.triangles.push(if is_reversed { [a, c, b] } else { [a, b, c] });
            }
        }
    }

    fn add_face(&mut self, face: &Face, is_back: bool) {
        let outward = if is_back { -1.0 } else { 1.0 };
        let mut radii = vec![0.0];
        for ring in 0..FEWEST_RINGS {
            let [inner, outer] = [ring, ring + 1].map(|own| face.radius * f64::from(own) / f64::from(FEWEST_RINGS));
            add_rings(face, inner, outer, 0, &mut radii);
        }
        let normal = |place| outward * face.gradient(place);
        let mut inner = self.ring(outline(face, 0.0), 1, normal);
        for ends in radii.windows(2) {
            let [before, at] = [ends[0], ends[1]].map(|radius| outline(face, radius));
            let for_even_sides = (TAU * at.x / at.distance(before)).ceil() as u32;
            let corners = if at.x == face.radius { RIM_CORNERS } else { for_even_sides.clamp(6, RIM_CORNERS) };
            let outer = self.ring(at, corners, normal);
            self.join(&inner, &outer, is_back);
            inner = outer;
        }
        if face.radius < self.radius {
            let ends = [face.radius, self.radius].map(|radius| outline(face, radius));
            let [inner, outer] = ends.map(|at| self.ring(at, RIM_CORNERS, |_| outward * DVec3::Z));
            self.join(&inner, &outer, is_back);
        }
    }

    fn add_rim(&mut self, lens: &Lens) {
        let ends = [&lens.front, &lens.back].map(|face| outline(face, self.radius));
        if ends[0].y as f32 > ends[1].y as f32 {
            let [front, back] = ends.map(|at| self.ring(at, RIM_CORNERS, |place| place.normalize().extend(0.0)));
            self.join(&front, &back, false);
        }
    }
}

pub fn mesh_of(lens: &Lens) -> Mesh {
    let mut builder = Builder { mesh: Mesh { uv_sets: vec![Vec::new()], ..Mesh::default() }, radius: lens.radius() };
    builder.add_face(&lens.front, false);
    builder.add_face(&lens.back, true);
    builder.add_rim(lens);
    builder.mesh
}
