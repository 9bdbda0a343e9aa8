//! Follows one line of a laser through the scene, the beams that matter most first.

use super::beam::Beam;
use super::bench::{Bench, tolerance_at};
use super::cavity::Cavity;
use super::contact::Contact;
use super::faces::{Face, Role};
use super::omissions::{NOTABLE_RANK, Omissions};
use super::outlook::{Cut, Outlook};
use super::segment::{Ending, Receipt, Segment};
use super::sightings::Survey;
use super::splitting::{Splitter, Structure};
use super::train::{Sum, Train};
use super::{aberration, crystals, cutting};
use crate::error::Result;
use crate::scene::laser::Laser;
use crate::scene::ray_cast::Ray;

const MAX_SEGMENTS: usize = 256;
/// The samples that all cuts of one line may work on.
const MAX_WORK: usize = 150_000_000;
/// A train of more beams cannot be cut.
const MOST_BEAMS_AT_A_CUT: usize = 32;
/// A field of a lower rank, such as what an edge throws into a plate, is not summed in a cavity.
const LEAST_RESONATING_FIELD: f64 = 5e-3;
/// Within these, a field runs along a leg of a cavity again.
const SAME_LEG_ANGLE: f64 = 1e-3;
const SAME_LEG_RADII: f64 = 0.5;
/// Of the amplitude, after one round trip of a cavity with a cut in it.
const LEAST_RETURNED_FIELD: f64 = 0.14;
const MOST_RETURNED_FIELD: f64 = 0.999;
/// A Gaussian lights a tilted face for so many of its radii around its axis.
const LIT_RADII: f64 = 6.0;
/// Of its wavelength. The user hears that a wider line is not dispersed.
const NOTABLE_LINEWIDTH: f64 = 2e-3;
const NOTABLE_CONOSCOPIC_WAVES: f64 = 0.1;
/// A beam in a crystal goes before others that are so much stronger. Its two waves then leave in time to be joined.
const LEAD_IN_CRYSTALS: f64 = 1e3;

struct Tracing<'a, 'b> {
    bench: &'a Bench<'a>,
    splitter: &'a mut Splitter<'b>,
    laser: &'a Laser,
    /// The most urgent last.
    waiting: Vec<Train>,
    segments: Vec<Segment>,
    omissions: Omissions,
    work: usize,
}

pub fn trace(bench: &Bench, splitter: &mut Splitter, laser: &Laser) -> Result<(Vec<Segment>, Omissions)> {
    let solids = bench.solids_around(Ray { origin: laser.position, direction: laser.direction });
    let first = Beam::leaving(laser, splitter.medium(bench.scene, solids, laser.line_nm)?);
    let waiting = vec![Train::of_one(first, 1.0)];
    let mut tracing =
        Tracing { bench, splitter, laser, waiting, segments: Vec::new(), omissions: Omissions::default(), work: 0 };
    let mut followed = 0;
    while let Some(mut train) = tracing.waiting.pop() {
        tracing.heed_round_trip(&mut train);
        if train.leader().turns >= bench.scene.settings.traced_bounces() {
            tracing.leave_out(train, "`max_bounces`", Ending::PastBounces);
        } else if followed == MAX_SEGMENTS {
            tracing.leave_out(train, &format!("the limit of {MAX_SEGMENTS} segments"), Ending::PastBudget);
        } else {
            followed += 1;
            tracing.follow(train)?;
            tracing.waiting.sort_by(|one, other| priority_of(one).total_cmp(&priority_of(other)));
        }
    }
    Ok((tracing.segments, tracing.omissions))
}

fn priority_of(train: &Train) -> f64 {
    train.urgency() * if train.leader().medium.wave.is_some() { LEAD_IN_CRYSTALS } else { 1.0 }
}

fn receipts_of(bench: &Bench, survey: &Survey) -> Vec<Receipt> {
    let met = survey.sightings.iter().filter_map(|sighting| Some((sighting, sighting.hit?.object)));
    let shown = met.filter(|(_, object)| bench.scatters(*object));
    shown.map(|(sighting, object)| Receipt { depth: sighting.depth, share: sighting.ray.share, object }).collect()
}

impl Tracing<'_, '_> {
    fn leave_out(&mut self, train: Train, limit: &str, ending: Ending) {
        self.omissions.end_beam(limit, train.rank * train.resonance);
        self.segments.push(Segment::unfollowed(train, ending));
    }

    /// A cut field that runs where it ran before is in a cavity. Its round trips do not count toward `max_bounces`.
    fn heed_round_trip(&self, train: &mut Train) {
        let beam = train.leader();
        let earlier = std::iter::successors(train.parent, |number| self.segments[*number].train.parent);
        let runs_alike = |other: &&Train| {
            let is_parallel = other.leader().ray.direction.distance(beam.ray.direction) < SAME_LEG_ANGLE;
            is_parallel && other.leader().start.point.distance(beam.start.point) < SAME_LEG_RADII * beam.radius()
        };
        // A part may start where its parent does.
        let last_time = earlier.skip(1).map(|number| &self.segments[number].train).find(runs_alike);
        let Some(last_time) = last_time.filter(|_| train.has_been_cut) else { return };
        let returned = (train.watts / last_time.watts).sqrt().min(MOST_RETURNED_FIELD);
        if returned > LEAST_RETURNED_FIELD {
            train.resonance = (1.0 - returned).powi(-2);
            train.beams.iter_mut().for_each(|beam| beam.turns = last_time.leader().turns);
        }
    }

    /// It comes from the last segment, whose media have yet to dim it.
    fn queue(&mut self, mut train: Train) -> Result<()> {
        if let Some((haze, last)) =
            self.splitter.haze.as_ref().zip(self.segments.last()).filter(|_| !train.is_negligible())
        {
            let before = last.train.leader();
            let share = haze.cross(before, before.depth_of(train.leader().start.point))?.transmittance;
            train.beams.iter_mut().for_each(|beam| beam.dim(share));
            train.watts *= share;
            train.rank *= share;
        }
        if !train.is_negligible() {
            self.join_other_wave(&mut train);
            self.waiting.push(Train { parent: self.segments.len().checked_sub(1), ..train });
        }
        Ok(())
    }

    /// Two waves that leave a crystal as one beam go on as one, with the polarization of their sum.
    fn join_other_wave(&mut self, train: &mut Train) {
        let was_in_crystal = self.segments.last().is_some_and(|last| last.train.leader().medium.wave.is_some());
        let [own] = &train.beams[..] else { return };
        let is_alike = |other: &Train| was_in_crystal && matches!(&other.beams[..], [beam] if beam.runs_as(own));
        let Some(place) = self.waiting.iter().position(is_alike) else { return };
        let mut sum = Sum::new(self.laser.line_nm, self.laser.relative_spread());
        sum.add(self.waiting[place].leader().clone(), true);
        sum.add(own.clone(), true);
        if sum.beams.len() == 1 {
            let other = self.waiting.remove(place);
            *train = Self::train_of(
                &Train { rank: train.rank + other.rank, watts: train.watts + other.watts, ..other },
                sum,
            );
        }
    }

    fn note_crystals_and_gaps(&mut self, train: &Train, contact: &Contact) {
        let scene = self.bench.scene;
        let beam = train.leader();
        let is_wide = crystals::cells_per_metre(scene, beam).is_some_and(|cells| cells * beam.radius() > 1.0);
        let is_divergent = crystals::conoscopic_waves(scene, beam, contact.hit.distance) > NOTABLE_CONOSCOPIC_WAVES;
        let limits = [
            (
                is_divergent,
                "a laser's beam diverges in it, but all of it is retarded as its axis is. A conoscopic figure needs a lamp",
            ),
            (is_wide, "a laser's beam is wider than its grid's cells, but all of it is retarded as its axis is"),
            (
                contact.is_at_uneven_gap,
                "its gap varies over a laser's beam, which so meets two faces: it does not tunnel, and its fringes follow the \
                 flat triangles. A lamp of one line shows them exactly",
            ),
        ];
        for (_, limit) in limits.into_iter().filter(|(holds, _)| *holds && train.rank > NOTABLE_RANK) {
            self.omissions.note(format!("material `{}`: {limit}", scene.materials[contact.material].name));
        }
    }

    fn name_of(&self, face: &Face) -> &str {
        &self.bench.scene.materials[face.material].name
    }

    fn note_linewidth(&mut self, train: &Train) {
        if self.laser.linewidth_nm > NOTABLE_LINEWIDTH * self.laser.line_nm && train.rank > NOTABLE_RANK {
            self.omissions.note(
                "`linewidth_nm` fades the fringes between a laser's beams. Within one beam, diffraction and dispersion are \
                 those of the line's middle; give a wide spectrum as several lines"
                    .to_owned(),
            );
        }
    }

    fn follow(&mut self, train: Train) -> Result<()> {
        let may_resonate = !train.has_been_cut || train.urgency() > LEAST_RESONATING_FIELD;
        if may_resonate && let Some(cavity) = Cavity::around(self.bench, self.splitter, train.leader())? {
            return self.resonate(&train, &cavity);
        }
        let survey = Survey::new(self.bench, train.leader(), train.urgency());
        let outlook = Outlook::new(self.bench, train.leader(), &survey);
        if train.beams.len() > 1 && !self.keeps_together(&train, &outlook) {
            if train.beams.len() <= MOST_BEAMS_AT_A_CUT {
                self.disband(train);
                return Ok(());
            }
            if train.rank > NOTABLE_RANK {
                self.omissions.note(format!(
                    "a cavity lets out more than {MOST_BEAMS_AT_A_CUT} unlike beams, which nothing behind it cuts. They all \
                     go the way of most of the first"
                ));
            }
        }
        match outlook {
            Outlook::Open => {
                let length = self.bench.depth_of_scene(train.leader());
                let receipts = receipts_of(self.bench, &survey);
                self.segments.push(Segment {
                    train,
                    length,
                    reach: length,
                    target: None,
                    ending: Ending::Leaves,
                    receipts,
                });
                Ok(())
            }
            Outlook::Whole { face, depth } => self.meet(train, &survey, &face, depth),
            Outlook::Cut(cut) if train.beams.len() > 1 => self.meet(train, &survey, &cut.main, cut.depth),
            Outlook::Cut(cut) => self.cut(train, &survey, &cut),
        }
    }

    /// Whether a late beam of a train, which is the least like its leader, meets the same.
    fn keeps_together(&self, train: &Train, outlook: &Outlook) -> bool {
        let late =
            train.beams.iter().rfind(|beam| beam.watts() > 1e-3 * train.leader().watts()).unwrap_or(train.leader());
        match (outlook, Outlook::new(self.bench, late, &Survey::new(self.bench, late, 0.0))) {
            (Outlook::Open, Outlook::Open) => true,
            (Outlook::Whole { face, .. }, Outlook::Whole { face: other, .. }) => {
                (face.role == Role::Stops && other.role == Role::Stops) || face.is_same(&other, self.bench)
            }
            _ => false,
        }
    }

    /// Its beams add as fields, so each matters by its share of their amplitude.
    fn disband(&mut self, train: Train) {
        let amplitude: f64 = train.beams.iter().map(|beam| beam.watts().sqrt()).sum();
        for beam in &train.beams {
            let rank = train.rank * beam.watts().sqrt() / amplitude;
            let alone = Train { beams: vec![beam.clone()], watts: beam.watts(), rank, ..train.clone() };
            self.waiting.extend((!alone.is_negligible()).then_some(alone));
        }
    }

    /// All of a train meets one face.
    fn meet(&mut self, train: Train, survey: &Survey, face: &Face, depth: f64) -> Result<()> {
        let bench = self.bench;
        let leader = train.leader();
        let contact = bench.contact(leader, face, depth);
        let length = contact.as_ref().map_or(depth, |contact| contact.hit.distance);
        let mut parts: Vec<(u32, Train)> = Vec::new();
        let mut reach = survey.obstacles.iter().map(|obstacle| obstacle.depths.high).fold(length, f64::max);
        if let Some(contact) = contact.as_ref().filter(|_| face.role == Role::SendsOn) {
            self.note_crystals_and_gaps(&train, contact);
            self.omissions.note_roughly_met(&bench.scene.materials[face.material]);
            for part in self.splitter.split(bench.scene, leader, contact, Structure::Orders)? {
                let share = part.beam.watts() / leader.watts();
                let is_bent = face.plane.is_none() && part.order_is_zero();
                let added =
                    if is_bent { aberration::of_face(bench, leader, survey, face, contact, &part.beam) } else { 0.0 };
                if !part.order_is_zero() {
                    self.note_linewidth(&train);
                }
                let watts = train.watts * share;
                let rank = train.rank * share;
                let aberration = train.aberration + added;
                let beams = vec![part.beam];
                parts.push((
                    part.event,
                    Train { beams, watts, rank, aberration, promise: part.promise, ..train.clone() },
                ));
            }
            parts.retain(|(_, part)| !part.is_negligible());
            self.add_followers(&train, face, length, &mut parts)?;
            reach =
                length + LIT_RADII * leader.spread().radius_at(length) / contact.face.dot(leader.ray.direction).abs();
        }
        let material = face.material;
        let ending = if parts.is_empty() { Ending::Stopped { material } } else { Ending::Split { material } };
        if parts.is_empty() {
            self.note_aberration(&train);
        }
        let reach = reach + 3.0 * tolerance_at(leader.ray.at(reach));
        self.segments.push(Segment {
            train,
            length,
            reach,
            target: Some(face.object),
            ending,
            receipts: receipts_of(bench, survey),
        });
        parts.into_iter().try_for_each(|(_, part)| self.queue(part))
    }

    fn note_aberration(&mut self, train: &Train) {
        let waves = train.aberration.abs() / (1e-9 * self.laser.line_nm);
        let mut earlier = std::iter::successors(train.parent, |number| self.segments[*number].train.parent)
            .map(|number| &self.segments[number]);
        let last_bent =
            earlier.find(|segment| segment.train.aberration != train.aberration).and_then(|segment| segment.target);
        if let Some(object) = last_bent {
            self.omissions.aberrate(&self.bench.material_of(object).name, waves, train.rank);
        }
    }

    /// Each beam behind a train's leader joins the leader's part of the same event.
    fn add_followers(&mut self, train: &Train, face: &Face, depth: f64, parts: &mut [(u32, Train)]) -> Result<()> {
        for beam in &train.beams[1..] {
            let Some(contact) = self.bench.contact_on_axis(beam, face, depth) else { continue };
            for part in self.splitter.split(self.bench.scene, beam, &contact, Structure::Orders)? {
                if let Some((_, own)) = parts.iter_mut().find(|(event, _)| *event == part.event) {
                    own.beams.push(part.beam);
                }
            }
        }
        Ok(())
    }

    fn cut(&mut self, train: Train, survey: &Survey, cut: &Cut) -> Result<()> {
        let mut parts = Vec::new();
        if self.work < MAX_WORK {
            let work;
            (parts, work) = cutting::part(self.bench, self.splitter, &train, cut, &mut self.omissions)?;
            self.work += work;
        } else {
            self.omissions.end_beam(&format!("the limit of {MAX_WORK} samples at cuts"), train.rank);
        }
        self.note_linewidth(&train);
        self.note_aberration(&train);
        let Train { aberration, resonance, .. } = train;
        let on_axis = self.bench.contact_on_axis(train.leader(), &cut.main, cut.depth).filter(|_| !cut.main.is_wall);
        let ending = Ending::Cut { material: cut.main.material };
        let receipts = receipts_of(self.bench, survey);
        self.segments.push(Segment {
            train,
            length: on_axis.map_or(cut.depth, |contact| contact.hit.distance),
            reach: cut.handover,
            target: Some(cut.main.object),
            ending,
            receipts,
        });
        parts.into_iter().try_for_each(|part| self.queue(Train { aberration, resonance, ..part }))
    }

    /// Of the beams that `entering` has become. They count as having turned as often as the first of them.
    fn train_of(entering: &Train, mut sum: Sum) -> Train {
        let watts = sum.watts();
        let turns = sum.beams.iter().map(|beam| beam.turns).min().unwrap_or(0);
        sum.beams.iter_mut().for_each(|beam| beam.turns = turns);
        let rank = (entering.rank * watts / entering.watts).min(1.0);
        Train { beams: sum.beams, watts, rank, promise: 1.0, ..entering.clone() }
    }

    /// Adds to what leaves a cavity the waiting train that runs the same way, such as the first reflection off its mirror.
    fn take_in_companion(&mut self, sum: &mut Sum) {
        let Some(own) = sum.beams.first().cloned() else { return };
        let Some(place) = self.waiting.iter().position(|train| train.leader().runs_as(&own)) else { return };
        let leaving = std::mem::replace(&mut sum.beams, self.waiting.remove(place).beams);
        leaving.into_iter().for_each(|beam| sum.add(beam, false));
    }

    fn resonate(&mut self, train: &Train, cavity: &Cavity) -> Result<()> {
        let empty = Sum::new(self.laser.line_nm, self.laser.relative_spread());
        let mut resonance = cavity.resonate(self.bench, self.splitter, &train.beams, &empty)?;
        let first_leg = &cavity.legs[0];
        let name = self.name_of(&first_leg.face).to_owned();
        if resonance.rest > 0.01 && train.urgency() > NOTABLE_RANK {
            let percent = 100.0 * resonance.rest.min(1.0);
            self.omissions.note(format!("the cavity at `{name}` is summed only until {percent:.0}% of its field is left, so its power may be off by twice that"));
        }
        if train.urgency() > NOTABLE_RANK
            && resonance.late_beam.is_some_and(|late| !first_leg.is_whole_for(self.bench, &late))
        {
            self.omissions.note(format!("after many round trips the beam in the cavity at `{name}` reaches a rim, which takes nothing from it, so its finesse is too high"));
        }
        for (number, (leg, inside)) in
            cavity.legs.iter().zip(resonance.inside).enumerate().filter(|(_, (_, sum))| !sum.beams.is_empty())
        {
            let mut inside = Self::train_of(train, inside);
            inside.parent = if number == 0 { train.parent } else { self.segments.len().checked_sub(1) };
            if let Some(haze) = &self.splitter.haze {
                let lost = 1.0 - haze.cross(inside.leader(), leg.length)?.transmittance;
                if lost * inside.watts > NOTABLE_RANK * self.laser.watts && inside.watts > 2.0 * train.watts {
                    self.omissions.note(format!(
                        "a medium in the cavity at `{name}` dims only its last round trip, so its finesse is too high"
                    ));
                }
            }
            let receipts = receipts_of(self.bench, &Survey::new(self.bench, inside.leader(), 0.0));
            let reach = leg.length + LIT_RADII * inside.leader().spread().radius_at(leg.length);
            let ending = Ending::Cavity { material: leg.face.material };
            self.segments.push(Segment {
                train: inside,
                length: leg.length,
                reach,
                target: Some(leg.face.object),
                ending,
                receipts,
            });
            let at_later_legs = resonance.leaving.split_off(&(number + 1, 0));
            for mut sum in std::mem::replace(&mut resonance.leaving, at_later_legs).into_values() {
                self.take_in_companion(&mut sum);
                self.queue(Self::train_of(train, sum))?;
            }
            for (_, stray) in resonance.strays.extract_if(.., |(own, _)| *own == number) {
                let rank = train.rank * stray.watts() / train.watts;
                self.queue(Train::of_one(stray, rank))?;
            }
        }
        Ok(())
    }
}
