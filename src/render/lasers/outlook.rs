//! Decides what becomes of a beam next: all of it meets one face, or something cuts it.

use super::beam::Beam;
use super::bench::{Bench, tolerance_at};
use super::faces::{Face, Role};
use super::screens;
use super::sightings::{Obstacle, Survey};
use super::silhouette::{ASIDE, FIRST_FACE, ONWARD, STOPPED, Silhouette, Slab};
use super::walls::Wall;
use glam::DVec2;
use husimi_fields::{Border, Interval};

/// A slab is at least so many tolerances thick on each side.
const THIN: f64 = 3.0;

pub enum Outlook {
    /// It leaves the scene.
    Open,
    /// All of it ends on one face, or on several that stop it.
    Whole {
        face: Face,
        depth: f64,
    },
    Cut(Box<Cut>),
}

pub struct Cut {
    /// Of the plane on which it is parted, and of that from which the parts that go straight on take over.
    pub depth: f64,
    pub handover: f64,
    pub slab: Slab,
    pub silhouette: Silhouette,
    /// The face that takes most of it.
    pub main: Face,
}

/// The first obstacle, and all whose depths run into its own.
fn nearest_group<'a>(obstacles: &[&'a Obstacle], thin: f64) -> Vec<&'a Obstacle> {
    let Some(first) = obstacles.first() else { return Vec::new() };
    let mut core = first.core;
    loop {
        let group: Vec<&Obstacle> =
            obstacles.iter().copied().filter(|own| own.core.meets(core.widened(thin))).collect();
        let joined = group.iter().fold(core, |all, own| all.joined(own.core));
        if joined == core {
            return group;
        }
        core = joined;
    }
}

/// Where something next happens to a beam.
struct Event<'a> {
    depth: f64,
    group: Vec<&'a Obstacle>,
    slab: Slab,
}

fn next_event<'a>(beam: &Beam, obstacles: &[&'a Obstacle], walls: &[Wall]) -> Option<Event<'a>> {
    let thin_at = |depth: f64| THIN * tolerance_at(beam.ray.at(depth));
    let mut group = nearest_group(obstacles, obstacles.first().map_or(0.0, |first| thin_at(first.middle)));
    let nearest = group.iter().map(|own| own.core.low).fold(f64::INFINITY, f64::min);
    let start = beam.depth_of(beam.start.point);
    let of_walls = walls.iter().map(|wall| wall.parts_at.unwrap_or(wall.depths.high)).fold(f64::INFINITY, f64::min);

    let (depth, depths) = if of_walls + thin_at(of_walls.min(nearest)) < nearest {
        group.clear();
        (of_walls, Interval::around([of_walls]))
    } else {
        let heaviest = group.iter().max_by(|one, other| one.share.total_cmp(&other.share))?;
        (heaviest.middle, group.iter().fold(heaviest.depths, |all, own| all.joined(own.depths)))
    };
    let depths = depths.widened(thin_at(depth));
    let parting = walls.iter().find(|wall| wall.parts_at.is_some_and(|own| own < depths.high));
    let has_begun = |wall: &&Wall| wall.depths.low.max(start) < depths.low && wall.parts_at.is_none();
    let is_later = |own: &&&Obstacle| own.face.role != Role::Stops || own.core.low > depths.high;
    let slab = Slab {
        depths,
        faces: group.iter().map(|own| own.face.clone()).collect(),
        later_faces: obstacles.iter().filter(is_later).map(|own| own.face.clone()).collect(),
        walls: walls.iter().filter(has_begun).cloned().collect(),
        parting: parting.cloned(),
    };
    Some(Event { depth, group, slab })
}

/// The depth of the borders that cut a beam, with the brighter ones counting more.
fn depth_of_borders(beam: &Beam, borders: &[Border], depth: f64) -> f64 {
    let to_deviations = beam.spread().at(depth).inverse();
    let weight =
        |border: &Border| border.along.length() / (1.0 + border.middle.dot(to_deviations * border.middle)).powi(2);
    let total: f64 = borders.iter().map(weight).sum();
    if total > 0.0 { borders.iter().map(|border| weight(border) * border.depth).sum::<f64>() / total } else { depth }
}

impl Outlook {
    pub fn new(bench: &Bench, beam: &Beam, survey: &Survey) -> Self {
        let (walls, mut others): (Vec<&Obstacle>, Vec<&Obstacle>) =
            survey.obstacles.iter().partition(|own| own.face.is_wall);
        let total: f64 = survey.sightings.iter().map(|sighting| sighting.ray.share).sum();
        if let [only] = &survey.obstacles[..]
            && only.face.is_wall
            && only.share > total - survey.notable
        {
            return Self::Whole { face: only.face.clone(), depth: only.middle };
        }
        let mut walls: Vec<Wall> = walls.iter().filter_map(|wall| Wall::new(bench, beam, survey, wall)).collect();
        while let Some(event) = next_event(beam, &others, &walls) {
            others.retain(|obstacle| !event.group.iter().any(|own| std::ptr::eq(*own, *obstacle)));
            let passed = event.slab.depths.high;
            if let Some(outlook) = Self::at(bench, beam, survey, event) {
                return outlook;
            }
            walls.retain(|wall| wall.parts_at.unwrap_or(wall.depths.high) > passed);
        }
        Self::Open
    }

    /// `None` if the beam passes untouched.
    fn at(bench: &Bench, beam: &Beam, survey: &Survey, Event { depth, group, slab }: Event) -> Option<Self> {
        let heaviest = group.iter().max_by(|one, other| one.share.total_cmp(&other.share)).map(|own| &own.face);
        let main = heaviest.or(slab.walls.iter().chain(&slab.parting).map(|wall| &wall.face).next())?.clone();
        let silhouette = Silhouette::new(bench, beam, &slab, depth);
        let zone = survey.lit_zone(beam, depth);
        let across_zone: Vec<DVec2> = (0..16)
            .flat_map(|step| [zone.x_axis, zone.y_axis].map(|axis| (f64::from(step) / 7.5 - 1.0) * axis))
            .collect();
        let mut borders = silhouette.stencil.borders(&across_zone);
        let on_axis = silhouette.stencil.labels_at(&[DVec2::ZERO])[0];
        // Behind a stop, the faintest light may be all that there is to see.
        let met = survey.sightings.iter().map(|own| own.depth).filter(|depth| depth.is_finite());
        let goes_past = || met.chain([bench.depth_of_detector(beam)]).any(|depth| depth > slab.depths.high);
        if !(on_axis == STOPPED && beam.sampled.is_some() && goes_past()) {
            let to_zone = zone.inverse();
            borders.retain(|border| (to_zone * border.middle).length() < 1.0);
        }

        if borders.is_empty() {
            let face = match on_axis {
                ONWARD | ASIDE => return None,
                STOPPED => return Some(Self::Whole { face: Face { role: Role::Stops, ..main }, depth }),
                label => &silhouette.faces[label - FIRST_FACE],
            };
            if !screens::is_screen(bench, beam, face, depth) {
                return Some(Self::Whole { face: face.clone(), depth });
            }
        }
        let of_borders = depth_of_borders(beam, &borders, depth).clamp(slab.depths.low, slab.depths.high);
        let has_moved = (of_borders - depth).abs() > 4.0 * THIN * tolerance_at(beam.ray.at(depth));
        let (depth, silhouette) =
            if has_moved { (of_borders, Silhouette::new(bench, beam, &slab, of_borders)) } else { (depth, silhouette) };
        Some(Self::Cut(Box::new(Cut { depth, handover: slab.depths.high, slab, silhouette, main })))
    }
}
