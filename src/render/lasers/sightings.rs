//! What a beam's rays meet, face by face.

use super::beam::Beam;
use super::bench::{Bench, Block, tolerance_at};
use super::faces::{Face, Role};
use super::rays::{BeamRay, Spread, square_root};
use crate::scene::ray_cast::Hit;
use glam::{DAffine2, DAffine3, DMat2, DMat3, DVec2, DVec3, DVec4};
use husimi_fields::Interval;
use rayon::prelude::*;

/// Of a beam's power. A face that takes less does not cut it, and only throws a sharp shadow.
const NOTABLE_OF_GAUSSIAN: f64 = 1e-4;
/// Of a field it is this over its rank, but never more than the second.
const NOTABLE_OF_FIELD: f64 = 2e-4;
const NOTABLE_OF_FAINT_FIELD: f64 = 0.03;
/// A field of a lower rank gets fewer rays.
const FAINT_RANK: f64 = 0.02;
/// A wire or a speck may slip between the rays. So rays are aimed at what lies within so many standard deviations.
const AIMED_DEVIATIONS: f64 = 2.8;
const MOST_AIMED_RAYS: usize = 128;
/// They are aimed at so many triangles of each object. One that has more, and that other rays have met, needs none.
const MOST_TRIANGLES: usize = 512;
/// One object is several obstacles where the rays' hits leave a gap of so many radii in depth.
const GAP_RADII: f64 = 6.0;

pub struct Sighting {
    pub ray: BeamRay,
    pub hit: Option<Hit>,
    /// Infinite without a hit.
    pub depth: f64,
}

/// A face, with the rays that meet it.
pub struct Obstacle {
    pub face: Face,
    /// Their places among the sightings, by rising depth.
    pub sightings: Vec<usize>,
    /// Of all their hits, of most, and of the middle one.
    pub depths: Interval,
    pub core: Interval,
    pub middle: f64,
    pub share: f64,
}

pub struct Survey {
    pub sightings: Vec<Sighting>,
    /// Those that take a notable share, the nearest first.
    pub obstacles: Vec<Obstacle>,
    pub notable: f64,
}

/// Over a window across a beam and a range of depths.
pub fn block_along(beam: &Beam, window: DAffine2, depths: Interval) -> Block {
    let [x_axis, y_axis] = beam.axes();
    let in_world = |across: DVec2| across.x * x_axis + across.y * y_axis;
    let half_depth = 0.5 * depths.width() * beam.ray.direction;
    let sides = DMat3::from_cols(in_world(window.matrix2.x_axis), in_world(window.matrix2.y_axis), half_depth);
    Block(DAffine3::from_mat3_translation(sides, beam.in_world(window.translation.extend(depths.middle()))).inverse())
}

fn sight(bench: &Bench, beam: &Beam, ray: BeamRay) -> Sighting {
    let cast = beam.ray_of(ray.state);
    let hit = bench.first_hit(beam, cast);
    Sighting { ray, hit, depth: hit.map_or(f64::INFINITY, |hit| beam.depth_of(cast.at(hit.distance))) }
}

/// Of a triangle in the beam's coordinates: a point just within it, where it comes nearest to the axis.
fn nearest_point(corners: [DVec3; 3], radius: f64) -> DVec3 {
    let on_side = |side: usize| {
        let [start, end] = [corners[side], corners[(side + 1) % 3]];
        let step = (end - start).truncate();
        start.lerp(end, (-start.truncate().dot(step) / step.length_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0))
    };
    let nearest = [0, 1, 2]
        .map(on_side)
        .into_iter()
        .min_by(|one, other| one.truncate().length().total_cmp(&other.truncate().length()));
    let centroid = corners.iter().sum::<DVec3>() / 3.0;
    let nearest = nearest.unwrap_or(centroid);
    nearest.move_towards(centroid, (0.3 * nearest.distance(centroid)).min(0.1 * radius))
}

/// The ray of a beam's core that passes a point, if there is one.
fn ray_through(spread: &Spread, point: DVec3) -> Option<DVec4> {
    let deviations = square_root(spread.at(point.z)).inverse() * point.truncate();
    let start = square_root(spread.at(0.0)) * deviations;
    (point.z > 0.0 && deviations.length() < AIMED_DEVIATIONS)
        .then(|| DVec4::from((start, (point.truncate() - start) / point.z)))
}

fn aimed_sightings(bench: &Bench, beam: &Beam, known: &[Sighting], share: f64) -> Vec<Sighting> {
    let spread = beam.spread();
    let deepest = known.iter().map(|sighting| sighting.depth).fold(0.0, f64::max).min(bench.depth_of_scene(beam));
    let reach = 0.5 * AIMED_DEVIATIONS * spread.radius_at(0.0).max(spread.radius_at(deepest));
    let block = block_along(
        beam,
        DAffine2::from_mat2(reach * DMat2::IDENTITY),
        Interval { low: 0.0, high: deepest.max(reach) },
    );
    let is_met = |object: usize| known.iter().any(|sighting| sighting.hit.is_some_and(|hit| hit.object == object));
    let mut sightings = Vec::new();
    for object in bench.objects_in(block) {
        if bench.scene.objects[object].mesh.triangles.len() > MOST_TRIANGLES && is_met(object) {
            continue;
        }
        let aim = |triangle: usize| {
            let corners = bench.corners(object, triangle).map(|corner| beam.local(corner));
            ray_through(&spread, nearest_point(corners, spread.radius_at(corners[0].z)))
        };
        for state in bench.triangles_in(object, block).take(MOST_TRIANGLES).filter_map(aim).take(MOST_AIMED_RAYS / 8) {
            let sighting = sight(bench, beam, BeamRay { state, share });
            // One that only grazes the side of a plate says nothing new.
            let is_new = |hit: Hit| hit.object == object && !is_grazing(bench, beam, &hit);
            sightings.extend(sighting.hit.is_some_and(is_new).then_some(sighting));
        }
        if sightings.len() >= MOST_AIMED_RAYS {
            break;
        }
    }
    sightings
}

fn is_grazing(bench: &Bench, beam: &Beam, hit: &Hit) -> bool {
    Face::of(bench, hit.object, hit.triangle, hit.is_front, beam.ray.direction, 0.0).is_wall
}

impl Obstacle {
    fn new(face: Face, numbers: &[usize], sightings: &[Sighting]) -> Self {
        let weighted: Vec<(f64, f64)> =
            numbers.iter().map(|number| (sightings[*number].depth, sightings[*number].ray.share)).collect();
        let [depths, core, middle] = [1e-5, 0.02, 0.499].map(|share| Interval::holding_most(weighted.clone(), share));
        let share = weighted.iter().map(|(_, share)| share).sum();
        Self { face, sightings: numbers.to_vec(), depths, core, middle: middle.middle(), share }
    }
}

fn obstacles_of(bench: &Bench, beam: &Beam, sightings: &[Sighting]) -> Vec<Obstacle> {
    let spread = beam.spread();
    let mut faces: Vec<(Face, Vec<usize>)> = Vec::new();
    for (number, sighting) in sightings.iter().enumerate() {
        let Some(hit) = sighting.hit else { continue };
        let face = Face::of(
            bench,
            hit.object,
            hit.triangle,
            hit.is_front,
            beam.ray.direction,
            spread.radius_at(sighting.depth),
        );
        match faces.iter_mut().find(|(known, _)| known.is_same(&face, bench)) {
            Some((_, numbers)) => numbers.push(number),
            None => faces.push((face, vec![number])),
        }
    }
    let mut obstacles = Vec::new();
    for (face, mut numbers) in faces {
        numbers.sort_by(|one, other| sightings[*one].depth.total_cmp(&sightings[*other].depth));
        let lie_together = |one: &usize, next: &usize| {
            let [near, far] = [one, next].map(|number| sightings[*number].depth);
            face.role != Role::Stops
                || face.is_wall
                || far - near < GAP_RADII * spread.radius_at(near) + tolerance_at(beam.ray.at(far))
        };
        obstacles.extend(numbers.chunk_by(lie_together).map(|run| Obstacle::new(face.clone(), run, sightings)));
    }
    obstacles
}

impl Survey {
    pub fn new(bench: &Bench, beam: &Beam, rank: f64) -> Self {
        let notable = if beam.sampled.is_some() {
            (NOTABLE_OF_FIELD / rank.min(1.0)).min(NOTABLE_OF_FAINT_FIELD)
        } else {
            NOTABLE_OF_GAUSSIAN
        };
        let rays = beam.rays(rank < FAINT_RANK).into_par_iter().with_min_len(128);
        let mut sightings: Vec<Sighting> = rays.map(|ray| sight(bench, beam, ray)).collect();
        sightings.extend(aimed_sightings(bench, beam, &sightings, 1.1 * notable));
        let mut obstacles = obstacles_of(bench, beam, &sightings);
        obstacles.retain(|obstacle| obstacle.share > notable);
        obstacles.sort_by(|one, other| one.middle.total_cmp(&other.middle));
        Self { sightings, obstacles, notable }
    }

    /// It takes the unit disc to the ellipse in which a border cuts the beam. Of a Gaussian that is twice its radius.
    pub fn lit_zone(&self, beam: &Beam, depth: f64) -> DMat2 {
        let covariance = beam.spread().at(depth);
        if beam.sampled.is_none() {
            return 4.0 * square_root(covariance);
        }
        let (axes, _) = husimi_fields::principal_axes(covariance);
        let reach = |axis: DVec2| {
            let weighted = self.sightings.iter().map(|own| (own.ray.place_at(depth).dot(axis), own.ray.share));
            axis * 1.2 * Interval::holding_most(weighted.collect(), 0.5 * self.notable).reach()
        };
        DMat2::from_cols(reach(axes.x_axis), reach(axes.y_axis))
    }
}
