//! Records the launches of stages.

use super::costs::StageCost;
use super::counters::{Counters, Round, Status};
use super::plan::{Phase, Plan, Stage};
use super::pool::Pool;
use super::stages::Work;
use crate::gpu::{Commands, Extent, Pipelines, Sets};
use crate::layout::*;
use std::cell::Cell;
use std::mem::offset_of;
use std::time::Duration;

/// What launches need, and no batch changes.
#[derive(Clone, Copy)]
pub struct Workshop<'a> {
    pub pipelines: &'a Pipelines,
    pub sets: Sets<'a>,
    pub counters: &'a Counters,
    pub pool: &'a Pool,
    pub plan: &'a Plan,
    /// How many phases the tracer has recorded.
    pub phases: &'a Cell<u32>,
}

/// A stage, to be launched on the queues of one round.
pub struct Order {
    pub stage: Stage,
    pub round: Round,
    pub launch: Launch,
}

impl Order {
    pub fn all_of(phases: &[Phase], round: Round, launch: Launch) -> Vec<Vec<Self>> {
        let order = |stage: &Stage| Self { stage: *stage, round, launch };
        phases.iter().map(|phase| phase.iter().map(order).collect()).collect()
    }
}

impl Workshop<'_> {
    fn extent(&self, Order { stage, launch, .. }: &Order) -> Extent<'_> {
        let queue = match stage.work {
            Work::Once => return Extent::Fixed([1, 1]),
            Work::Photons => return Extent::Fixed([launch.photons.div_ceil(GROUP_SIZE), 1]),
            Work::Pixels => return Extent::Fixed([launch.pixels.div_ceil(GROUP_SIZE), 1]),
            Work::Queue(queue) => queue,
        };
        let traces_rays = self.pipelines.compiled(stage.program).traces_rays();
        let arguments = if traces_rays { offset_of!(Queue, width) } else { offset_of!(Queue, groups) };
        let in_round = queue as usize * size_of::<Queue>() + arguments;
        Extent::Indirect(&self.counters.live, launch.queues - self.counters.live.address() + in_round as u64)
    }

    pub fn record_phase(&self, commands: &Commands, orders: &[Order], times_stages: bool) {
        self.phases.set(self.phases.get().wrapping_add(1));
        for order in orders {
            let launch = Launch {
                queue: if let Work::Queue(queue) = order.stage.work { queue } else { 0 },
                stage: self.plan.stages().position(|stage| stage.name == order.stage.name).unwrap_or(0) as u32,
                phase: self.phases.get(),
                ..order.launch
            };
            self.pipelines.compiled(order.stage.program).launch(commands, self.sets, &launch, self.extent(order));
            if times_stages {
                commands.barrier();
                commands.stamp();
            }
        }
        commands.barrier();
    }

    /// By their breadcrumbs, among those recorded after a phase.
    pub fn stages_last_started(&self, first_phase: u32) -> Vec<&'static str> {
        let recorded = 1..=self.phases.get().wrapping_sub(first_phase);
        let phases = self.counters.breadcrumbs().into_iter().map(|phase| phase.wrapping_sub(first_phase));
        let started: Vec<_> = self.plan.stages().zip(phases).filter(|(_, phase)| recorded.contains(phase)).collect();
        let last = started.iter().map(|(_, phase)| *phase).max();
        started.iter().filter(|(_, phase)| Some(*phase) == last).map(|(stage, _)| stage.name).collect()
    }

    pub fn cost_of(&self, Order { stage, round, launch }: &Order, status: &Status, time: Duration) -> StageCost {
        let entries = match stage.work {
            Work::Once => 1,
            Work::Queue(queue) => status.length(*round, queue).min(self.pool.data.queues[queue as usize].capacity),
            Work::Photons => launch.photons,
            Work::Pixels => launch.pixels,
        };
        StageCost {
            name: stage.name,
            time,
            entries: entries.into(),
            invocations: entries.next_multiple_of(GROUP_SIZE).into(),
            longest_queue: entries,
            bytes_per_entry: stage.bytes_per_entry(&self.pool.shape),
        }
    }
}
