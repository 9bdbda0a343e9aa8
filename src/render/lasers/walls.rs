//! A wall is a plane along which a beam runs, such as Lloyd's mirror. It is too long to be one thin cut. So a beam is
//! parted where the wall begins, and each part flies on as if there were none. What has crossed the plane by the next
//! cut has met the wall: that is the method of images.

use super::beam::{Beam, StartKind};
use super::bench::{Bench, tolerance_at};
use super::faces::{Face, Plane};
use super::sightings::{Obstacle, Survey};
use glam::{DVec2, DVec3};
use husimi_fields::Interval;

/// Of a larger mesh, only the triangles that rays have met count.
const MOST_TRIANGLES: usize = 4096;

#[derive(Clone)]
pub struct Wall {
    pub face: Face,
    /// In the beam's coordinates, with its normal toward the side from which it is met.
    plane: Plane,
    pub depths: Interval,
    /// Across the beam, along the plane.
    breadth: Interval,
    /// If it begins ahead, with notable light on each side of it, the depth at which it does.
    pub parts_at: Option<f64>,
}

/// Of the light that comes to a depth: the shares behind a plane, and before it.
fn shares_beside(plane: &Plane, survey: &Survey, depth: f64) -> [f64; 2] {
    let mut shares = [0.0; 2];
    for sighting in survey.sightings.iter().filter(|sighting| sighting.depth > depth) {
        let is_before = plane.height_of(sighting.ray.place_at(depth).extend(depth)) > 0.0;
        shares[usize::from(is_before)] += sighting.ray.share;
    }
    shares
}

impl Wall {
    /// `None` if the beam runs along its other side.
    pub fn new(bench: &Bench, beam: &Beam, survey: &Survey, obstacle: &Obstacle) -> Option<Self> {
        let face = obstacle.face.clone();
        let in_world = face.plane?;
        let normal = if face.is_front { in_world.normal } else { -in_world.normal };
        let plane = Plane {
            point: beam.local(in_world.point),
            normal: beam.across(normal).extend(normal.dot(beam.ray.direction)),
        };
        let along = plane.normal.truncate().normalize().perp();

        let mut triangles: Vec<(usize, usize)> = obstacle
            .sightings
            .iter()
            .filter_map(|number| survey.sightings[*number].hit)
            .map(|hit| (hit.object, hit.triangle))
            .collect();
        let count = bench.scene.objects[face.object].mesh.triangles.len();
        if count <= MOST_TRIANGLES {
            let own = (0..count).filter(|triangle| face.has(bench, face.object, *triangle, face.is_front));
            triangles.extend(own.map(|triangle| (face.object, triangle)));
        }
        triangles.sort_unstable();
        triangles.dedup();
        let flattened = |corner: DVec3| DVec2::new(beam.local(corner).truncate().dot(along), beam.depth_of(corner));
        let triangles: Vec<[DVec2; 3]> =
            triangles.iter().map(|(object, own)| bench.corners(*object, *own).map(flattened)).collect();

        let [breadth, whole] = Interval::box_around(triangles.iter().flatten().copied());
        let sides = triangles.iter().flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]);
        let under_axis = sides.filter(|[start, end]| (start.x < 0.0) != (end.x < 0.0));
        let crossed =
            Interval::around(under_axis.map(|[start, end]| start.y + (end.y - start.y) * start.x / (start.x - end.x)));
        let depths = if crossed.is_empty() { whole } else { crossed };

        let begins = depths.low.max(beam.depth_of(beam.start.point));
        let slack = 4.0 * tolerance_at(beam.ray.at(begins));
        let [behind, before] = shares_beside(&plane, survey, begins + slack);
        let (toward, slant) = plane.normal.truncate().normalize_and_length();
        let leading_edge = beam.in_world((-plane.height_of(DVec3::Z * begins) / slant * toward).extend(begins));
        // One that begins where the beam starts has had its part in the last cut.
        let lead = (leading_edge - beam.start.point).dot(beam.start.normal);
        let is_new = lead > slack + 0.02 * beam.radius() || matches!(beam.start.kind, StartKind::Waist);
        let parts_at = (is_new && behind.min(before) > survey.notable).then_some(begins);
        (parts_at.is_some() || before > behind).then_some(Self { face, plane, depths, breadth, parts_at })
    }

    /// The corners of what lies behind it at some depth, out to a distance from the axis.
    pub fn far_side(&self, depth: f64, reach: f64) -> [DVec2; 4] {
        let (toward, slant) = self.plane.normal.truncate().normalize_and_length();
        let near = -self.plane.height_of(DVec3::Z * depth) / slant;
        let far = near.min(0.0) - reach;
        let Interval { low, high } = self.breadth;
        [(near, low), (near, high), (far, high), (far, low)]
            .map(|(height, place)| height * toward + place * toward.perp())
    }
}
