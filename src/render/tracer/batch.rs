//! Records a batch's rounds for the device, and reads back how they went.

use super::pacing::{MAX_IN_FLIGHT, MAX_ROUNDS, Machine, Report, Rounds};
use super::stages::{Phase, Stage, Work};
use crate::error::Result;
use crate::gpu::{Buffer, Commands, Device, Extent, Flight, Landed, Pipelines, Sets};
use crate::layout::*;
use std::collections::VecDeque;
use std::mem::offset_of;
use std::sync::Arc;
use std::time::Duration;

const PROGRESS_BYTES: u64 = size_of::<Progress>() as u64;
const ROUND_BYTES: u64 = QUEUES as u64 * size_of::<Queue>() as u64;
const STATUS_BYTES: u64 = PROGRESS_BYTES + MAX_ROUNDS as u64 * ROUND_BYTES;

/// The batch's progress, and after it the queues of each round of one submission.
pub struct Counters {
    live: Buffer,
    empty: Buffer,
    /// A copy for each submission under way.
    readback: Buffer,
}

impl Counters {
    pub fn new(device: &Arc<Device>) -> Result<Self> {
        let empty = Queue { count: 0, height: 1, depth: 1, groups: 0, groups_y: 1, groups_z: 1 };
        Ok(Self {
            live: Buffer::new(device, STATUS_BYTES)?,
            empty: Buffer::with(device, &vec![empty; (MAX_ROUNDS * QUEUES) as usize])?,
            readback: Buffer::for_readback(device, (MAX_IN_FLIGHT as u64 + 1) * STATUS_BYTES)?,
        })
    }

    pub fn progress_address(&self) -> u64 {
        self.live.address()
    }

    pub fn clear_progress(&self, commands: &Commands) {
        commands.clear(&self.live, 0..PROGRESS_BYTES);
    }

    pub fn empty_queues(&self, commands: &Commands, rounds: u32) {
        commands.copy(&self.empty, 0, &self.live, PROGRESS_BYTES, u64::from(rounds) * ROUND_BYTES);
    }

    pub fn queues_address(&self, round: u32) -> u64 {
        self.live.address() + PROGRESS_BYTES + u64::from(round) * ROUND_BYTES
    }

    fn status(&self, copy: u64, rounds: u32) -> (Progress, Vec<Queue>) {
        let bytes = &self.readback.mapped()[(copy * STATUS_BYTES) as usize..];
        let (progress, queues) = bytes.split_at(PROGRESS_BYTES as usize);
        (
            bytemuck::pod_read_unaligned(progress),
            bytemuck::pod_collect_to_vec(&queues[..rounds as usize * ROUND_BYTES as usize]),
        )
    }
}

/// What one stage did, over all its launches.
#[derive(Clone, Debug)]
pub struct StageCost {
    pub name: &'static str,
    pub time: Duration,
    /// The lengths of its queue, summed.
    pub entries: u64,
    pub longest_queue: u32,
}

/// What a trace cost.
#[derive(Clone, Debug, Default)]
pub struct Costs {
    /// The device's time for the samples.
    pub tracing: Duration,
    /// For what was recorded afterward, between its stamps.
    pub afterward: Vec<Duration>,
    /// Only if asked for, since timing the stages keeps them from overlapping.
    pub stages: Option<Vec<StageCost>>,
    /// The `LIMIT_` bits of edge diffraction.
    pub limits_met: u32,
}

impl Costs {
    fn add(&mut self, name: &'static str, time: Duration, entries: u32) {
        let Some(stages) = &mut self.stages else { return };
        let place = stages.iter().position(|stage| stage.name == name).unwrap_or_else(|| {
            stages.push(StageCost { name, time: Duration::ZERO, entries: 0, longest_queue: 0 });
            stages.len() - 1
        });
        stages[place].time += time;
        stages[place].entries += u64::from(entries);
        stages[place].longest_queue = stages[place].longest_queue.max(entries);
    }
}

/// What launches need, and no batch changes.
#[derive(Clone, Copy)]
pub struct Workshop<'a> {
    pub pipelines: &'a Pipelines,
    pub sets: Sets<'a>,
    pub counters: &'a Counters,
    pub path_round: &'a [Phase],
    pub photon_round: &'a [Phase],
    pub glint_round: &'a [Phase],
    pub edge_lists: u32,
}

/// A submission under way.
struct Sent<'a> {
    phases: &'a [Phase],
    rounds: u32,
    /// What a stage that has no queue works on.
    invocations: u32,
    copy: u64,
    of_paths: bool,
    has_epilogue: bool,
}

pub struct Batch<'a> {
    workshop: Workshop<'a>,
    flight: Flight<'a>,
    launch: Launch,
    sent: VecDeque<Sent<'a>>,
    submissions: u64,
    used_slots: u32,
    /// Goes before the first submission's rounds.
    prologue: Option<&'a dyn Fn(&Commands)>,
    /// Goes after the rounds that should be the last.
    pub epilogue: Option<&'a dyn Fn(&Commands)>,
    costs: &'a mut Costs,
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
        let flight = device.flight();
        Self {
            workshop,
            flight,
            launch,
            sent: VecDeque::new(),
            submissions: 0,
            used_slots: 0,
            prologue: Some(prologue),
            epilogue: None,
            costs,
        }
    }

    fn items(&self) -> u32 {
        self.launch.pixels * self.launch.samples
    }

    /// In launches of at most `most`. They need no wait before the paths.
    pub fn fly_photons(&mut self, photons: u32, most: u32) -> Result<()> {
        for first_photon in (0..photons).step_by(most as usize) {
            let launch = Launch { first_photon, photons: most.min(photons - first_photon), ..self.launch };
            self.send_before_paths(self.workshop.photon_round, launch, launch.photons)?;
        }
        Ok(())
    }

    /// The same for the glints of the first `pixels`.
    pub fn find_glints(&mut self, pixels: u32, most: u32) -> Result<()> {
        for first_pixel in (0..pixels).step_by(most as usize) {
            let launch = Launch { first_pixel, pixels: most.min(pixels - first_pixel), ..self.launch };
            self.send_before_paths(self.workshop.glint_round, launch, launch.pixels)?;
        }
        Ok(())
    }

    fn send_before_paths(&mut self, phases: &'a [Phase], launch: Launch, invocations: u32) -> Result<()> {
        self.send(Sent { phases, rounds: 1, invocations, copy: 0, of_paths: false, has_epilogue: false }, launch, None)
    }

    fn send(&mut self, mut sent: Sent<'a>, launch: Launch, epilogue: Option<&dyn Fn(&Commands)>) -> Result<()> {
        let Workshop { counters, .. } = self.workshop;
        // The oldest submission gives way if there are so many that the copies would run out.
        if self.sent.len() > MAX_IN_FLIGHT {
            self.land_sent(1)?;
        }
        sent.copy = self.submissions % (MAX_IN_FLIGHT as u64 + 1);
        sent.has_epilogue = epilogue.is_some();
        self.submissions += 1;
        let prologue = self.prologue.take();
        let workshop = self.workshop;
        let timed = self.costs.stages.is_some();
        self.flight.submit(|commands| {
            prologue.inspect(|record| record(commands));
            counters.empty_queues(commands, sent.rounds);
            commands.stamp();
            for round in 0..sent.rounds {
                workshop.record_round(
                    commands,
                    &sent,
                    Launch { queues: counters.queues_address(round), ..launch },
                    timed,
                );
            }
            let bytes = PROGRESS_BYTES + u64::from(sent.rounds) * ROUND_BYTES;
            commands.copy(&counters.live, 0, &counters.readback, sent.copy * STATUS_BYTES, bytes);
            commands.stamp();
            epilogue.inspect(|record| record(commands));
        })?;
        self.sent.push_back(sent);
        Ok(())
    }

    fn report(&mut self, sent: &Sent, landed: &Landed) -> Report {
        let (progress, queues) = self.workshop.counters.status(sent.copy, sent.rounds);
        let rounds = || queues.chunks(QUEUES as usize);
        let launches = rounds().flat_map(|queues| sent.phases.iter().flatten().map(move |stage| (stage, queues)));
        // The first span is before the rounds.
        for ((stage, queues), time) in launches.zip(&landed.spans[1..]) {
            let entries = stage.work.queue().map_or(sent.invocations, |queue| queues[queue as usize].count);
            self.costs.add(stage.name, *time, entries);
        }
        // One more span lies before the rounds and after them, and the rest are the epilogue's.
        let timed_launches =
            if self.costs.stages.is_some() { sent.rounds as usize * sent.phases.concat().len() } else { 0 };
        let (tracing, afterward) = landed.spans.split_at(timed_launches + 2);
        let took = tracing.iter().sum();
        self.costs.tracing += took;
        self.costs.limits_met |= progress.limits_met;
        if sent.has_epilogue {
            self.costs.afterward = afterward.to_vec();
        }
        Report {
            paths: rounds()
                .map(|queues| queues[QUEUE_CAMERA_RAYS as usize].count + queues[QUEUE_ONWARD_RAYS as usize].count)
                .collect(),
            took,
            all_started: progress.items_taken >= self.items(),
            finished: progress.items_finished == self.items(),
        }
    }

    /// Returns the reports of those that traced paths.
    fn land_sent(&mut self, count: usize) -> Result<Vec<Report>> {
        let mut reports = Vec::new();
        for landed in self.flight.land(count)? {
            let Some(sent) = self.sent.pop_front() else { break };
            let report = self.report(&sent, &landed);
            if sent.of_paths {
                reports.push(report);
            }
        }
        Ok(reports)
    }

    pub fn land_all(&mut self) -> Result<()> {
        self.land_sent(self.sent.len()).map(drop)
    }
}

impl Workshop<'_> {
    fn extent(&self, stage: &Stage, sent: &Sent, launch: &Launch) -> Extent<'_> {
        let queue = match stage.work {
            Work::Queue(queue) => queue,
            Work::EdgeLists(_) => return Extent::Fixed([self.edge_lists / GROUP_SIZE, 1]),
            Work::Slots | Work::Photons | Work::Pixels => {
                return Extent::Fixed([sent.invocations.div_ceil(GROUP_SIZE), 1]);
            }
        };
        let arguments = if self.pipelines[stage.program].traces_rays() {
            offset_of!(Queue, count)
        } else {
            offset_of!(Queue, groups)
        };
        let in_round = queue as usize * size_of::<Queue>() + arguments;
        Extent::Indirect(&self.counters.live, launch.queues - self.counters.live.address() + in_round as u64)
    }

    fn record_round(&self, commands: &Commands, sent: &Sent, launch: Launch, timed: bool) {
        for phase in sent.phases {
            for stage in phase {
                let queue = stage.work.queue().unwrap_or(0);
                self.pipelines[stage.program].launch(
                    commands,
                    self.sets,
                    &Launch { queue, ..launch },
                    self.extent(stage, sent, &launch),
                );
                if timed {
                    commands.barrier();
                    commands.stamp();
                }
            }
            commands.barrier();
        }
    }
}

impl Machine for Batch<'_> {
    fn submit(&mut self, rounds: Rounds) -> Result<()> {
        let open_slots = rounds.open_slots.min(self.items());
        self.used_slots = self.used_slots.max(open_slots);
        let sent = Sent {
            phases: self.workshop.path_round,
            rounds: rounds.count,
            invocations: self.used_slots,
            copy: 0,
            of_paths: true,
            has_epilogue: false,
        };
        self.send(sent, Launch { open_slots, ..self.launch }, self.epilogue.filter(|_| rounds.expected_last))
    }

    fn under_way(&self) -> usize {
        self.sent.iter().filter(|sent| sent.of_paths).count()
    }

    fn land(&mut self, count: usize) -> Result<Vec<Report>> {
        if count == 0 {
            return Ok(Vec::new());
        }
        let before_paths = self.sent.len() - self.under_way();
        self.land_sent(before_paths + count)
    }
}
