//! Submits a batch's rounds, and reads back how they went.

use super::costs::Costs;
use super::counters::{Counters, Round};
use super::pacing::{Machine, Report, RoundReport, Rounds};
use super::plan::Phase;
use super::workshop::{Order, Workshop};
use crate::error::{Error, Result, ensure};
use crate::gpu::{Commands, Device, Flight, Landed};
use crate::layout::*;
use std::collections::VecDeque;
use std::ops::Range;
use std::time::Duration;

/// A submission under way.
struct Sent {
    /// Phase by phase.
    orders: Vec<Vec<Order>>,
    /// Of the counters.
    copy: usize,
    /// `None` unless it traces paths.
    rounds: Option<Range<u32>>,
    has_epilogue: bool,
}

pub struct Batch<'a> {
    workshop: Workshop<'a>,
    flight: Flight<'a>,
    launch: Launch,
    sent: VecDeque<Sent>,
    submissions: usize,
    next_round: u32,
    first_phase: u32,
    /// The last of the photons. They fly beside the first round, which needs them only at its vertices.
    held_photons: Option<Launch>,
    /// Clears what the batch adds to, in its first submission. The first phase needs none of that.
    prologue: Option<&'a dyn Fn(&Commands)>,
    /// Goes after the batch has been added to the film.
    pub epilogue: Option<&'a dyn Fn(&Commands)>,
    /// Timing the stages keeps them from overlapping.
    pub times_stages: bool,
    costs: &'a mut Costs,
    /// As the device last reported it.
    lost_in_media: u32,
}

impl<'a> Batch<'a> {
    /// `launch` gives its pixels and samples.
    pub fn new(
        device: &'a Device,
        workshop: Workshop<'a>,
        launch: Launch,
        prologue: &'a dyn Fn(&Commands),
        costs: &'a mut Costs,
    ) -> Self {
        Self {
            workshop,
            flight: device.flight(),
            launch,
            sent: VecDeque::new(),
            submissions: 0,
            next_round: 0,
            first_phase: workshop.phases.get(),
            held_photons: None,
            prologue: Some(prologue),
            epilogue: None,
            times_stages: false,
            costs,
            lost_in_media: 0,
        }
    }

    /// Finds the glints of the first `pixels`, in launches of at most `most`.
    pub fn find_glints(&mut self, pixels: u32, most: u32) -> Result<()> {
        for first_pixel in (0..pixels).step_by(most as usize) {
            let launch = Launch { first_pixel, pixels: most.min(pixels - first_pixel), ..self.launch };
            self.send(self.orders_before_paths(&self.workshop.plan.glint_round, launch), None, None)?;
        }
        Ok(())
    }

    /// The same for photons.
    pub fn fly_photons(&mut self, photons: u32, most: u32) -> Result<()> {
        for first_photon in (0..photons).step_by(most as usize) {
            self.send_held_photons()?;
            self.held_photons = Some(Launch { first_photon, photons: most.min(photons - first_photon), ..self.launch });
        }
        Ok(())
    }

    fn send_held_photons(&mut self) -> Result<()> {
        let Some(launch) = self.held_photons.take() else { return Ok(()) };
        self.send(self.orders_before_paths(&self.workshop.plan.photon_round, launch), None, None)
    }

    fn orders_before_paths(&self, phases: &[Phase], launch: Launch) -> Vec<Vec<Order>> {
        let round = self.workshop.counters.fresh_round();
        Order::all_of(phases, round, Launch { queues: self.workshop.counters.address_of(round), ..launch })
    }

    fn orders_of_paths(&self, phases: &[Phase], number: u32, launch: Launch) -> Vec<Vec<Order>> {
        let queues = |number| self.workshop.counters.address_of(Round::OfPaths(number));
        let launch = Launch {
            round: number,
            queues: queues(number),
            last_queues: queues(number.saturating_sub(1)),
            next_queues: queues(number + 1),
            ..launch
        };
        Order::all_of(phases, Round::OfPaths(number), launch)
    }

    fn send(
        &mut self,
        orders: Vec<Vec<Order>>,
        rounds: Option<Range<u32>>,
        epilogue: Option<&dyn Fn(&Commands)>,
    ) -> Result<()> {
        // Only photons and glints can be so many that the copies would run out.
        if self.sent.len() == Counters::COPIES {
            self.land_sent(1)?;
        }
        let sent = Sent { orders, copy: self.submissions % Counters::COPIES, rounds, has_epilogue: epilogue.is_some() };
        self.submissions += 1;
        let prologue = self.prologue.take();
        let Self { workshop, times_stages, .. } = *self;
        let submitted = self.flight.submit(|commands| {
            prologue.inspect(|record| record(commands));
            if sent.orders.iter().flatten().any(|order| matches!(order.round, Round::BeforePaths(_))) {
                workshop.counters.renew_fresh_round(commands);
            }
            commands.stamp();
            sent.orders.iter().for_each(|phase| workshop.record_phase(commands, phase, times_stages));
            workshop.counters.copy_status(commands, workshop.pool, sent.copy);
            commands.stamp();
            epilogue.inspect(|record| record(commands));
        });
        self.sent.push_back(sent);
        submitted.map_err(|error| self.with_running_stage(error))
    }

    fn with_running_stage(&self, error: Error) -> Error {
        let names = self.workshop.stages_last_started(self.first_phase);
        match error.is_device_lost() && !names.is_empty() {
            true => error.at(format!("in the stage `{}`", names.join("` or `"))),
            false => error,
        }
    }

    /// Returns the time of its tracing.
    fn count_costs(&mut self, sent: &Sent, landed: &Landed) -> Duration {
        let status = self.workshop.counters.status(sent.copy);
        let mut spans = landed.spans.iter().copied();
        let mut next_span = || spans.next().unwrap_or_default();
        // One span lies before the stages, and one after them. The rest are the epilogue's.
        let mut took = next_span();
        for order in sent.orders.iter().flatten() {
            let time = if self.times_stages { next_span() } else { Duration::ZERO };
            took += time;
            self.costs.add(self.workshop.cost_of(order, &status, time));
        }
        took += next_span();
        if sent.has_epilogue {
            self.costs.afterward = spans.collect();
        }
        self.costs.tracing += took;
        took
    }

    /// Of a submission that traced paths.
    fn report(&mut self, sent: &Sent, landed: &Landed) -> Result<Option<Report>> {
        let took = self.count_costs(sent, landed);
        let Some(numbers) = sent.rounds.clone() else { return Ok(None) };
        let status = self.workshop.counters.status(sent.copy);
        let alarms = status.alarms();
        self.costs.limits_met.bits |= alarms.limits_met;
        // The device counts on through a batch.
        let newly_lost =
            alarms.lost_in_media.wrapping_sub(std::mem::replace(&mut self.lost_in_media, alarms.lost_in_media));
        self.costs.limits_met.lost_in_media += f64::from(newly_lost) / f64::from(PARTS_OF_A_PATH);
        ensure!(
            alarms.overflowed == 0,
            "queue {} of the tracer overflowed, which is a fault in Husimi or in the driver",
            alarms.overflowed.trailing_zeros()
        );
        let length = |number, queue| status.length(Round::OfPaths(number), queue);
        let mut rounds = Vec::new();
        for number in numbers.clone() {
            self.costs.rounds += 1;
            self.costs.limits_met.paths += u64::from(length(number, QUEUE_NEW_PATHS));
            self.costs.vertices += u64::from(length(number, QUEUE_HITS));
            rounds.push(RoundReport {
                paths: length(number, QUEUE_RAYS),
                new_paths: length(number, QUEUE_NEW_PATHS),
                companions: length(number, QUEUE_COMPANIONS),
            });
        }
        Ok(Some(Report { rounds, live: length(numbers.end, QUEUE_RAYS), took }))
    }

    /// Returns the reports of those that traced paths.
    fn land_sent(&mut self, count: usize) -> Result<Vec<Report>> {
        let mut reports = Vec::new();
        for landed in self.flight.land(count).map_err(|error| self.with_running_stage(error))? {
            let Some(sent) = self.sent.pop_front() else { break };
            reports.extend(self.report(&sent, &landed)?);
        }
        Ok(reports)
    }

    /// For a batch with no paths.
    pub fn land_all(&mut self) -> Result<()> {
        self.send_held_photons()?;
        self.land_sent(self.sent.len()).map(drop)
    }
}

impl Machine for Batch<'_> {
    fn submit(&mut self, rounds: Rounds) -> Result<()> {
        let plan = self.workshop.plan;
        let launch =
            Launch { open_slots: rounds.open_slots, companions_per_path: rounds.companions_per_path, ..self.launch };
        let numbers = self.next_round..self.next_round + rounds.count;
        self.next_round = numbers.end;
        let mut orders = Vec::new();
        for number in numbers.clone() {
            let starts = number - numbers.start < rounds.starting;
            let phases = if starts { &plan.starting_round } else { &plan.later_round };
            orders.extend(self.orders_of_paths(phases, number, Launch { starts_paths: starts.into(), ..launch }));
        }
        if let Some(photons) = self.held_photons.take() {
            for (phase, beside) in orders.iter_mut().zip(self.orders_before_paths(&plan.photon_round, photons)) {
                phase.extend(beside);
            }
        }
        if rounds.ends_batch {
            orders.extend(self.orders_of_paths(&plan.ending, numbers.end - 1, launch));
        }
        self.send(orders, Some(numbers), self.epilogue.filter(|_| rounds.ends_batch))
    }

    fn land(&mut self, count: usize) -> Result<Vec<Report>> {
        let before_paths = self.sent.iter().filter(|sent| sent.rounds.is_none()).count();
        self.land_sent(before_paths + count)
    }
}
