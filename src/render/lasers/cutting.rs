//! Parts a beam at a cut, and sends each part on.

use super::beam::{Beam, Start, StartKind};
use super::bench::Bench;
use super::faces::{Face, Role, has_textured_alpha};
use super::omissions::Omissions;
use super::outlook::Cut;
use super::rays::BeamRay;
use super::screens;
use super::silhouette::{FIRST_FACE, STOPPED};
use super::splitting::{Part, Splitter, Structure};
use super::train::{NEGLIGIBLE_FIELD_RANK, Train, samples_at_a_cut, samples_on_a_plane};
use crate::error::Result;
use husimi_fields::{Cutter, Interval, Portion, Tile};

/// More parts than this share the samples of so many.
const PARTS_IN_FULL: f64 = 4.0;

pub struct Parting<'a> {
    bench: &'a Bench<'a>,
    cut: &'a Cut,
    /// On the cut's plane.
    beam: &'a Beam,
    cutter: Cutter<'a>,
    omissions: &'a mut Omissions,
    /// Roughly how many samples it has worked on.
    work: usize,
}

/// What a cut leaves of a train of one beam, and the work that it took.
pub fn part(
    bench: &Bench,
    splitter: &mut Splitter,
    train: &Train,
    cut: &Cut,
    omissions: &mut Omissions,
) -> Result<(Vec<Train>, usize)> {
    let beam = &train.leader().flown(cut.depth);
    let Some(sheet) = beam.sheet(samples_on_a_plane(beam, train.rank)) else { return Ok((Vec::new(), 0)) };
    let name = &bench.scene.materials[cut.main.material].name;
    omissions.lose_detail(name, sheet.lost, train.rank);
    if cut.silhouette.overflowed {
        omissions.note(format!(
            "a laser's beam meets too many faces of `{name}` at once, and the light on the others is lost"
        ));
    }
    let cutter = Cutter { sheet: &sheet, stencil: &cut.silhouette.stencil, wavelength: beam.wavelength() };
    let mut portions = cutter.portions();
    portions.retain(|portion| portion.label != STOPPED);
    let is_at_a_screen = bench.scene.materials[cut.main.material].is_opaque();
    let strongest = portions.iter().map(|portion| portion.share).fold(0.0, f64::max);
    let crowding = (portions.len() as f64 / PARTS_IN_FULL).max(1.0);

    let mut parting = Parting { bench, cut, beam, cutter, omissions, work: sheet.work };
    let mut trains = Vec::new();
    for portion in &portions {
        let face = portion.label.checked_sub(FIRST_FACE).map(|number| &cut.silhouette.faces[number]);
        // A pinhole passes little, but as brightly as it is lit. What passes a stop is faint, but is all that is left.
        let is_past_screen =
            is_at_a_screen && face.is_none_or(|face| !bench.material_of(face.object).is_opaque() && !face.is_wall);
        let as_remainder = if portion.share == strongest { portion.share.sqrt() } else { 0.0 };
        let raised = if is_past_screen { as_remainder.max(portion.brightness / crowding) } else { 0.0 };
        let rank = train.rank * portion.share.max(raised).min(1.0);
        if rank < NEGLIGIBLE_FIELD_RANK {
            continue;
        }
        match face {
            Some(face) => trains.extend(parting.at_face(splitter, portion, face, rank)?),
            None => trains.extend(parting.onward(portion, None, rank)),
        }
    }
    Ok((trains, parting.work))
}

impl Parting<'_> {
    fn piece(&mut self, portion: &Portion, tile: Option<&Tile>, rank: f64) -> Option<Beam> {
        let piece = self.cutter.piece(portion, tile, samples_at_a_cut(rank))?;
        self.work += 4 * piece.grid.size().iter().product::<usize>();
        if portion.label >= FIRST_FACE || self.bench.has_anything_beyond(self.beam, self.cut.handover - self.cut.depth)
        {
            let name = &self.bench.scene.materials[self.cut.main.material].name;
            self.omissions.lose_detail(name, piece.lost / (piece.share + piece.lost), rank);
        }
        Some(self.beam.of_piece(piece))
    }

    /// Light that spills past the rim of a solid that it was in has left that by its side, and is not followed.
    fn is_in_its_medium(&self, beam: &Beam) -> bool {
        let bodies = |solids: &[usize]| solids.iter().map(|solid| self.bench.body_of(*solid)).collect::<Vec<_>>();
        let agrees =
            |ray: &BeamRay| bodies(&self.bench.solids_around(beam.ray_of(ray.state))) == bodies(&beam.medium.solids);
        let vote = |ray: &BeamRay| if agrees(ray) { ray.share } else { -ray.share };
        beam.medium.solids.is_empty() || beam.rays(true).iter().step_by(11).map(vote).sum::<f64>() > 0.0
    }

    fn onward(&mut self, portion: &Portion, tile: Option<&Tile>, rank: f64) -> Option<Train> {
        let beam = self.piece(portion, tile, rank)?;
        let normal = self.beam.ray.direction;
        let mut beam = beam.flown((self.cut.handover - self.cut.depth) / beam.ray.direction.dot(normal));
        beam.start = Start { point: beam.ray.origin, normal, kind: StartKind::Cut };
        self.is_in_its_medium(&beam).then(|| Train::of_one(beam, rank))
    }

    /// How deep past the cut's plane a face lies.
    fn depth_of_face(&self) -> f64 {
        self.cut.slab.depths.middle() - self.cut.depth
    }

    fn split(&mut self, splitter: &mut Splitter, beam: &Beam, face: &Face, structure: Structure) -> Result<Vec<Part>> {
        let Some(contact) = self.bench.contact(beam, face, self.depth_of_face()) else { return Ok(Vec::new()) };
        let mut parts = splitter.split(self.bench.scene, beam, &contact, structure)?;
        self.omissions.note_roughly_met(&self.bench.scene.materials[face.material]);
        if let Some(wall) = self.cut.slab.walls.iter().find(|wall| wall.face.is_same(face, self.bench)) {
            let at_contact = self.cut.depth + contact.hit.distance;
            let begins = wall.depths.low.max(0.0).min(self.cut.depth);
            let depths = Interval::around([begins, wall.depths.high].map(|depth| depth - at_contact));
            let runs_along = |part: &Part| part.beam.ray.direction.dot(beam.ray.direction) > 0.9;
            // An axis may meet the plane far beyond the wall. That serves for a mirror image, but not for refraction.
            parts.retain(|part| runs_along(part) || depths.holds(0.0));
            for part in parts.iter_mut().filter(|part| runs_along(part)) {
                part.beam.start.kind = StartKind::Wall(depths);
            }
        }
        Ok(parts)
    }

    fn trains_of(parts: Vec<Part>, arriving_watts: f64, rank: f64) -> impl Iterator<Item = Train> {
        parts.into_iter().map(move |part| {
            let share = part.beam.watts() / arriving_watts;
            Train { promise: part.promise, ..Train::of_one(part.beam, rank * share) }
        })
    }

    fn at_face(&mut self, splitter: &mut Splitter, portion: &Portion, face: &Face, rank: f64) -> Result<Vec<Train>> {
        let bench = self.bench;
        let whole = self.beam;
        let mut trains = Vec::new();
        let is_screen = screens::is_screen(bench, whole, face, 0.0);
        let contact = if is_screen { bench.contact(whole, face, self.depth_of_face()) } else { None };
        let mut tile = None;
        if let Some(contact) = contact.as_ref().filter(|_| has_textured_alpha(bench.material_of(face.object))) {
            let holes = screens::tile_of_alpha(bench, whole, contact, true);
            trains.extend(holes.and_then(|holes| self.onward(portion, Some(&holes), rank)));
            tile = screens::tile_of_alpha(bench, whole, contact, false);
        }
        if face.role != Role::SendsOn {
            return Ok(trains);
        }
        let Some((contact, pattern)) = contact.zip(screens::pattern_of(bench, whole, face, 0.0)) else {
            if let Some(beam) = self.piece(portion, tile.as_ref(), rank) {
                trains.extend(Self::trains_of(
                    self.split(splitter, &beam, face, Structure::Orders)?,
                    beam.watts(),
                    rank,
                ));
            }
            return Ok(trains);
        };
        // A relief's phase differs between the light that it reflects and that which it lets through.
        for way in splitter.split(bench.scene, whole, &contact, Structure::Ignored)? {
            let share = way.beam.watts() / whole.watts();
            let tile = screens::tile_of_pattern(bench, whole, &contact, pattern, &way.beam);
            let Some(beam) = self.piece(portion, tile.as_ref(), rank * share) else { continue };
            let mut parts = self.split(splitter, &beam, face, Structure::Ignored)?;
            parts.retain(|part| part.event == way.event);
            trains.extend(Self::trains_of(parts, beam.watts(), rank));
        }
        Ok(trains)
    }
}
