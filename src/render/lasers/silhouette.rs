//! Flattens what lies in a thin range of depths onto one plane across a beam.

use super::beam::Beam;
use super::bench::{Bench, is_there, tolerance_at};
use super::contact::precedence_of;
use super::faces::{Face, Role};
use super::sightings::block_along;
use super::walls::Wall;
use glam::{DAffine2, DMat2, DVec2, DVec3, DVec4};
use husimi_fields::{Interval, Polygon, Stencil};

/// The labels of a stencil. Those of its faces follow.
pub const ONWARD: usize = 0;
pub const STOPPED: usize = 1;
/// It goes on too, but behind a wall that begins here.
pub const ASIDE: usize = 2;
pub const FIRST_FACE: usize = 3;
/// Light that meets any more, as at a ground surface, is taken as stopped.
const MOST_FACES: usize = 128;
/// A face that sends light on is followed for so many of the window's radii beyond the depths at which rays met it.
const FOLLOWED_RADII: f64 = 6.0;
/// Toward a focus, nothing counts where the beam has shrunk to this share.
const LEAST_SCALE: f64 = 0.05;

/// What a beam meets next.
#[derive(Clone)]
pub struct Slab {
    pub depths: Interval,
    /// Those that its rays met there, and those that they met only later.
    pub faces: Vec<Face>,
    pub later_faces: Vec<Face>,
    /// Those that it has run along, and one that begins there.
    pub walls: Vec<Wall>,
    pub parting: Option<Wall>,
}

pub struct Silhouette {
    pub stencil: Stencil,
    /// Each has its place here, plus `FIRST_FACE`, as its label.
    pub faces: Vec<Face>,
    /// Whether there were more than that can hold.
    pub overflowed: bool,
}

/// Projects along the beam's own spreading, so that a tilted rim cuts it where it really does.
struct View {
    window: DAffine2,
    to_window: DMat2,
    depth: f64,
    /// Of the beam's width along the window's axes, per metre.
    growth: DVec2,
}

/// Keeps the part of a polygon where an affine function is positive (Sutherland and Hodgman 1974).
pub fn clipped(corners: Vec<DVec3>, function: DVec4) -> Vec<DVec3> {
    let value = |corner: DVec3| function.dot(corner.extend(1.0));
    if corners.iter().all(|corner| value(*corner) >= 0.0) {
        return corners;
    }
    let mut kept = Vec::new();
    for (one, next) in corners.iter().zip(corners.iter().cycle().skip(1)) {
        let [inside, outside] = if value(*one) >= 0.0 { [*one, *next] } else { [*next, *one] };
        kept.extend((value(*one) >= 0.0).then_some(*one));
        if value(inside) >= 0.0 && value(outside) < 0.0 {
            kept.push(inside.lerp(outside, value(inside) / (value(inside) - value(outside))));
        }
    }
    kept
}

impl View {
    fn new(beam: &Beam, window: DAffine2, depth: f64) -> Self {
        let to_window = window.matrix2.inverse();
        let spread = beam.spread();
        let [variance, rate] =
            [spread.at(depth), spread.growth_at(depth)].map(|own| to_window * own * to_window.transpose());
        let growth = DVec2::new(rate.x_axis.x / variance.x_axis.x, rate.y_axis.y / variance.y_axis.y);
        Self { window, to_window, depth, growth: 0.5 * growth }
    }

    /// The window that holds all that shows from a range of depths.
    fn window_over(&self, depths: Interval) -> DAffine2 {
        let farthest = depths.widened(0.0).plus(Interval::around([-self.depth])).reach();
        let offset = (self.to_window * self.window.translation).abs();
        self.window * DAffine2::from_scale(1.0 + (1.0 + offset) * self.growth.abs() * farthest)
    }

    /// Of a triangle in the beam's coordinates, what shows within a range of depths.
    fn flattened(&self, corners: [DVec3; 3], depths: Interval) -> Vec<DVec3> {
        let mut corners =
            corners.map(|corner| (self.to_window * corner.truncate()).extend(corner.z - self.depth)).to_vec();
        corners = clipped(corners, DVec4::new(0.0, 0.0, 1.0, self.depth - depths.low));
        corners = clipped(corners, DVec4::new(0.0, 0.0, -1.0, depths.high - self.depth));
        let middle = self.to_window * self.window.translation;
        for axis in 0..2 {
            let scale = DVec4::new(0.0, 0.0, self.growth[axis], 1.0);
            corners = clipped(corners, scale - LEAST_SCALE * DVec4::W);
            corners = clipped(corners, (middle[axis] + 1.01) * scale - DVec4::AXES[axis]);
            corners = clipped(corners, DVec4::AXES[axis] - (middle[axis] - 1.01) * scale);
        }
        let on_plane = |corner: DVec3| self.window.matrix2 * (corner.truncate() / (1.0 + self.growth * corner.z));
        corners.into_iter().map(|corner| on_plane(corner).extend(corner.z + self.depth)).collect()
    }
}

/// It takes the square from -1 to 1 to all of a beam's light at some depth.
fn window_of(beam: &Beam, depth: f64) -> DAffine2 {
    let there = beam.moved(depth);
    there.projection().map(|own| own.window()).or_else(|| there.sheet(0).map(|own| own.window())).unwrap_or_default()
}

impl Silhouette {
    /// The plane lies at `depth`.
    pub fn new(bench: &Bench, beam: &Beam, slab: &Slab, depth: f64) -> Self {
        let view = View::new(beam, window_of(beam, depth), depth);
        let tolerance = tolerance_at(beam.ray.at(depth));
        let least_width = (0.1 * tolerance).max(0.02 * beam.wavelength());
        let stencil = Stencil { polygons: Vec::new(), background: ONWARD, window: view.window, least_width };
        let mut silhouette = Self { stencil, faces: Vec::new(), overflowed: false };

        let reach = view.window.translation.length() + view.window.matrix2.abs().to_cols_array().iter().sum::<f64>();
        let followed = slab.depths.widened(FOLLOWED_RADII * reach);
        let mut objects: Vec<usize> =
            bench.objects_in(block_along(beam, view.window_over(slab.depths), slab.depths)).collect();
        objects.extend(slab.faces.iter().map(|face| face.object));
        objects.sort_unstable();
        objects.dedup();
        for object in objects.into_iter().filter(|object| is_there(bench.material_of(*object), None)) {
            let is_followed = slab.faces.iter().any(|face| face.object == object && face.role != Role::Stops);
            let depths = if is_followed { followed } else { slab.depths };
            for triangle in bench.triangles_in(object, block_along(beam, view.window_over(depths), depths)) {
                silhouette.add_triangle(bench, beam, slab, &view, (object, triangle), followed);
            }
        }
        for wall in &slab.walls {
            let label = silhouette.label_of(bench, &wall.face);
            silhouette.add_flat(wall.far_side(depth.min(wall.depths.high), reach), slab.depths.low - tolerance, label);
        }
        if let Some(wall) = &slab.parting {
            silhouette.add_flat(wall.far_side(depth, reach), slab.depths.high + tolerance, ASIDE);
        }
        silhouette
    }

    fn add_flat(&mut self, corners: [DVec2; 4], depth: f64, label: usize) {
        self.stencil.polygons.push(Polygon { corners: corners.map(|corner| corner.extend(depth)).to_vec(), label });
    }

    fn label_of(&mut self, bench: &Bench, face: &Face) -> usize {
        if face.role == Role::Stops {
            return STOPPED;
        }
        if let Some(known) = self.faces.iter().position(|known| known.is_same(face, bench)) {
            return FIRST_FACE + known;
        }
        if self.faces.len() == MOST_FACES {
            self.overflowed = true;
            return STOPPED;
        }
        self.faces.push(face.clone());
        FIRST_FACE + self.faces.len() - 1
    }

    fn add_triangle(
        &mut self,
        bench: &Bench,
        beam: &Beam,
        slab: &Slab,
        view: &View,
        (object, triangle): (usize, usize),
        followed: Interval,
    ) {
        let in_world = bench.corners(object, triangle);
        let corners = in_world.map(|corner| beam.local(corner));
        let turn = (corners[1] - corners[0]).truncate().perp_dot((corners[2] - corners[0]).truncate());
        let is_front = (turn < 0.0) != bench.scene.objects[object].is_mirrored();
        if turn == 0.0 || in_world.iter().all(|corner| bench.is_at_start(beam, *corner, object, is_front)) {
            return;
        }
        let face = Face::of(bench, object, triangle, is_front, beam.ray.direction, beam.spread().radius_at(view.depth));
        let is_among = |faces: &[Face]| faces.iter().any(|own| own.is_same(&face, bench));
        let lies_in_slab = Interval::around(corners.map(|corner| corner.z)).meets(slab.depths);
        let is_met = is_among(&slab.faces) && (lies_in_slab || face.role != Role::Stops);
        let is_covered = || slab.faces.iter().any(|own| own.lies_just_before(&face, beam.ray.direction));
        if !is_met && (face.is_wall || is_covered() || !lies_in_slab || is_among(&slab.later_faces)) {
            return;
        }
        let mut corners = view.flattened(corners, if is_met { followed } else { slab.depths });
        if corners.len() < 3 {
            return;
        }
        // Of surfaces in one place, the same one shows as to a ray.
        let lead = 0.05 * tolerance_at(in_world[0]).min(tolerance_at(beam.ray.at(view.depth)));
        let precedence = precedence_of(bench.material_of(object), is_front);
        corners.iter_mut().for_each(|corner| corner.z -= lead * f64::from(precedence));
        let label = self.label_of(bench, &face);
        self.stencil.polygons.push(Polygon { corners, label });
    }
}
