//! Cavities. If a beam's axis leads back into itself with much of its light, the beam is sent round until what is left is
//! negligible, and all that leaves by one way is summed into one train.

use super::beam::Beam;
use super::bench::Bench;
use super::faces::{Face, Role};
use super::outlook::Outlook;
use super::screens;
use super::sightings::Survey;
use super::splitting::{Part, Splitter, Structure};
use super::train::Sum;
use crate::error::Result;
use std::collections::BTreeMap;

/// Of the power, on one round trip. Weaker echoes, as of a bare window, are followed one by one.
const LEAST_RETURN: f64 = 0.02;
/// Flat faces beside a cavity, such as the backs of its mirrors, belong to it if they may get this much.
const LEAST_SIDE_SHARE: f64 = 1e-5;
const MOST_LEGS: usize = 24;
/// It ends once so small a share of the first beam's power is under way, which is 0.03% of its field.
const NEGLIGIBLE_REST: f64 = 1e-7;
const MOST_PROMISE: f64 = 1e3;
const MOST_STEPS: usize = 300_000;
const MOST_BEAMS_ON_A_LEG: usize = 48;
/// A beam is on a leg again if it is within so many radii, and so many times its divergence, of that leg's first beam.
const SAME_LEG: f64 = 2.0;

/// A straight way within a cavity.
pub struct Leg {
    /// The first beam on it.
    pub beam: Beam,
    /// On which it ends, and how far on.
    pub face: Face,
    pub length: f64,
    /// The leg to which each event there leads, if it is one.
    onward: BTreeMap<u32, usize>,
    /// From which its first beam came.
    parent: Option<usize>,
    /// By which the mirrors on the way to it could raise its power, as for a train.
    promise: f64,
}

pub struct Cavity {
    /// The first is that of the beam that found it.
    pub legs: Vec<Leg>,
}

pub struct Resonance {
    /// On each leg.
    pub inside: Vec<Sum>,
    /// By the leg at whose end it leaves, and by the event there.
    pub leaving: BTreeMap<(usize, u32), Sum>,
    /// Beams that walked off a mirror, each with its leg.
    pub strays: Vec<(usize, Beam)>,
    /// The last beam on the first leg that still had a tenth of the first one's field.
    pub late_beam: Option<Beam>,
    /// The share of the field that was left out.
    pub rest: f64,
}

impl Leg {
    fn new(bench: &Bench, beam: Beam, parent: Option<usize>, promise: f64) -> Option<Self> {
        let hit = bench.first_hit(&beam, beam.ray).filter(|hit| bench.sends_on(hit.object))?;
        let face = Face::of(bench, hit.object, hit.triangle, hit.is_front, beam.ray.direction, 0.0);
        let is_plain = !screens::is_screen(bench, &beam, &face, hit.distance);
        is_plain.then(|| Self { beam, face, length: hit.distance, onward: BTreeMap::new(), parent, promise })
    }

    fn carries(&self, beam: &Beam) -> bool {
        let own = &self.beam;
        let offset = own.local(beam.ray.origin);
        let spread = own.spread();
        own.medium == beam.medium
            && own.ray.direction.distance(beam.ray.direction) < SAME_LEG * spread.divergence()
            && offset.truncate().length() < SAME_LEG * spread.radius_at(0.0)
            && own.start.normal.dot(beam.ray.origin - own.start.point).abs()
                < 0.1 * self.length.min(spread.radius_at(0.0))
    }

    /// Whether all of a beam on it meets its face.
    pub fn is_whole_for(&self, bench: &Bench, beam: &Beam) -> bool {
        let outlook = Outlook::new(bench, beam, &Survey::new(bench, beam, 0.0));
        matches!(outlook, Outlook::Whole { face, .. } if face.role == Role::SendsOn && face.is_same(&self.face, bench))
    }
}

impl Cavity {
    /// Follows the strongest parts first. It gives up if nothing strong comes back.
    fn explore(bench: &Bench, splitter: &mut Splitter, beam: &Beam) -> Result<Option<Self>> {
        let mut legs: Vec<Leg> = Leg::new(bench, beam.clone(), None, 1.0).into_iter().collect();
        let mut waiting: Vec<(usize, Part)> = Vec::new();
        let mut followed = 0;
        let mut is_closed = false;
        loop {
            if let Some(leg) = legs.get(followed) {
                if let Some(contact) = bench.contact_on_axis(&leg.beam, &leg.face, leg.length) {
                    let parts = splitter.split(bench.scene, &leg.beam, &contact, Structure::Orders)?;
                    waiting.extend(parts.into_iter().map(|part| (followed, part)));
                    waiting.sort_by(|one, other| one.1.beam.watts().total_cmp(&other.1.beam.watts()));
                }
                followed += 1;
            }
            let Some((from, part)) = waiting.pop() else { break };
            let share = part.beam.watts() / beam.watts();
            let promise = legs[from].promise * part.promise;
            if !is_closed && share < LEAST_RETURN {
                break;
            }
            if let Some(known) = legs.iter().position(|leg| leg.carries(&part.beam)) {
                legs[from].onward.insert(part.event, known);
                is_closed |= known == 0;
            } else if legs.len() < MOST_LEGS && share * promise > LEAST_SIDE_SHARE {
                let is_wanted = |leg: &Leg| !is_closed || (leg.face.plane.is_some() && legs[from].face.plane.is_some());
                if let Some(leg) = Leg::new(bench, part.beam, Some(from), promise).filter(is_wanted) {
                    let number = legs.len();
                    legs[from].onward.insert(part.event, number);
                    legs.push(leg);
                }
            }
        }
        Ok(is_closed.then_some(Self { legs }))
    }

    /// Which legs lead back to the first, by way of allowed ones.
    fn returning(&self, is_allowed: &[bool]) -> Vec<bool> {
        let mut returns = vec![false; self.legs.len()];
        for _ in &self.legs {
            for (number, leg) in self.legs.iter().enumerate() {
                returns[number] = is_allowed[number] && leg.onward.values().any(|next| *next == 0 || returns[*next]);
            }
        }
        returns
    }

    /// The one that a beam runs in, if nothing cuts it on its way round.
    pub fn around(bench: &Bench, splitter: &mut Splitter, beam: &Beam) -> Result<Option<Self>> {
        let Some(mut cavity) = Self::explore(bench, splitter, beam)? else { return Ok(None) };
        let returns = cavity.returning(&vec![true; cavity.legs.len()]);
        let mut is_allowed: Vec<bool> = Vec::new();
        for (leg, returns) in cavity.legs.iter().zip(returns) {
            is_allowed.push(
                returns && leg.parent.is_none_or(|parent| is_allowed[parent]) && leg.is_whole_for(bench, &leg.beam),
            );
        }
        let is_kept = cavity.returning(&is_allowed);
        let numbers: Vec<usize> =
            (0..is_kept.len()).map(|leg| is_kept[..leg].iter().filter(|own| **own).count()).collect();
        let mut kept = is_kept.iter();
        cavity.legs.retain(|_| kept.next() == Some(&true));
        for leg in &mut cavity.legs {
            leg.onward.retain(|_, next| is_kept[*next]);
            leg.onward.values_mut().for_each(|next| *next = numbers[*next]);
        }
        Ok(is_kept[0].then_some(cavity))
    }

    /// Sends some beams on its first leg round. `empty` is a sum without beams.
    pub fn resonate(&self, bench: &Bench, splitter: &mut Splitter, beams: &[Beam], empty: &Sum) -> Result<Resonance> {
        let on_each_leg = || vec![empty.clone(); self.legs.len()];
        let mut result = Resonance {
            inside: on_each_leg(),
            leaving: BTreeMap::new(),
            strays: Vec::new(),
            late_beam: None,
            rest: 0.0,
        };
        let mut under_way = on_each_leg();
        under_way[0].beams = beams.to_vec();
        let power = |sums: &[Sum]| sums.iter().flat_map(|sum| &sum.beams).map(Beam::watts).sum::<f64>();
        let at_first = power(&under_way);
        // The first light that comes through a good mirror is faint, and all that follows it matters as much.
        let negligible =
            NEGLIGIBLE_REST * at_first / self.legs.iter().map(|leg| leg.promise).fold(1.0, f64::max).min(MOST_PROMISE);
        let mut steps = 0;
        while steps < MOST_STEPS && power(&under_way) > negligible {
            let mut next = on_each_leg();
            for (number, (leg, mut sum)) in self.legs.iter().zip(under_way).enumerate() {
                sum.beams.sort_by(|one, other| other.watts().total_cmp(&one.watts()));
                let dropped = sum.beams.split_off(sum.beams.len().min(MOST_BEAMS_ON_A_LEG.max(beams.len())));
                result.rest = result.rest.max((dropped.iter().map(Beam::watts).sum::<f64>() / at_first).sqrt());
                for beam in sum.beams.into_iter().filter(|beam| beam.watts() > 1e-3 * negligible) {
                    steps += 1;
                    let Some(contact) = bench.contact_on_axis(&beam, &leg.face, leg.length) else {
                        result.strays.push((number, beam));
                        continue;
                    };
                    for part in splitter.split(bench.scene, &beam, &contact, Structure::Orders)? {
                        match leg.onward.get(&part.event) {
                            Some(onward) => next[*onward].add(part.beam, true),
                            None => result
                                .leaving
                                .entry((number, part.event))
                                .or_insert_with(|| empty.clone())
                                .add(part.beam, false),
                        }
                    }
                    if number == 0 && beam.watts() > 0.01 * at_first {
                        result.late_beam = Some(beam.clone());
                    }
                    result.inside[number].add(beam, false);
                }
            }
            under_way = next;
        }
        result.rest = result.rest.max((power(&under_way) / at_first).sqrt());
        Ok(result)
    }
}
