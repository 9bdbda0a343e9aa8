//! What a trace cost.

use super::limits::LimitsMet;
use std::time::Duration;

/// What one stage did, over all its launches.
#[derive(Clone, Debug)]
pub struct StageCost {
    pub name: &'static str,
    /// Zero unless the stages were timed.
    pub time: Duration,
    /// The lengths of its queue, summed.
    pub entries: u64,
    /// With those that found no work.
    pub invocations: u64,
    pub longest_queue: u32,
    pub bytes_per_entry: u64,
}

#[derive(Clone, Debug, Default)]
pub struct Costs {
    /// The device's time for the samples.
    pub tracing: Duration,
    /// For what was recorded afterward, between its stamps.
    pub afterward: Vec<Duration>,
    pub stages: Vec<StageCost>,
    pub rounds: u32,
    /// Those that paths arrived at, again if they had to wait.
    pub vertices: u64,
    pub limits_met: LimitsMet,
}

impl Costs {
    pub fn add(&mut self, launch: StageCost) {
        let Some(stage) = self.stages.iter_mut().find(|stage| stage.name == launch.name) else {
            self.stages.push(launch);
            return;
        };
        stage.time += launch.time;
        stage.entries += launch.entries;
        stage.invocations += launch.invocations;
        stage.longest_queue = stage.longest_queue.max(launch.longest_queue);
    }
}
