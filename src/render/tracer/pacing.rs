//! How much work goes into one submission, and when the host waits.
//!
//! Drivers reset a device that is busy for two seconds. But a launch lasts as long as its slowest path however small it
//! is, so a narrow wave starves a GPU without making any submission shorter. The wave therefore stays at least as wide as
//! the device unless one round nears the limit, and submissions are paced by their number of rounds.

use crate::error::Result;
use std::time::Duration;

pub const MAX_ROUNDS: u32 = 48;
/// The most submissions that are ever under way at once.
pub const MAX_IN_FLIGHT: usize = 12;
/// Bounds a submission whose paths turn out far dearer than the last ones.
const MAX_STEPS: u32 = 1 << 21;
/// A round that takes longer than this narrows the wave even below the device's width.
const ALARMING_SECONDS: f64 = 0.4;
const FEWEST_SLOTS: u32 = 256;
/// A batch that should take no more than this many submissions' time is submitted whole, and waited for once.
const UNWATCHED_TARGETS: f64 = 4.0;

/// One submission, as it is asked for.
#[derive(Clone, Copy, Debug)]
pub struct Rounds {
    pub count: u32,
    /// The slots that may take new paths.
    pub open_slots: u32,
    /// Whether the batch should be done after it.
    pub expected_last: bool,
}

/// One submission, as it turned out.
#[derive(Clone, Debug)]
pub struct Report {
    /// The paths in each round.
    pub paths: Vec<u32>,
    pub took: Duration,
    pub all_started: bool,
    pub finished: bool,
}

/// A device at work on a batch, or a model of one.
pub trait Machine {
    fn submit(&mut self, rounds: Rounds) -> Result<()>;
    fn under_way(&self) -> usize;
    /// Waits once, for the oldest `count` submissions.
    fn land(&mut self, count: usize) -> Result<Vec<Report>>;
}

/// How a batch ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    Stopped,
    /// By the submission that was expected to be the last.
    AsExpected,
    Finished,
}

/// What a batch took.
#[derive(Clone, Copy, Debug, Default)]
struct Cost {
    items: u32,
    rounds: u32,
    seconds: f64,
}

#[derive(Clone, Copy)]
pub struct Pacing {
    target_seconds: f64,
    /// Enough paths to fill the device.
    width: u32,
    open_slots: u32,
    /// What a round of `timed_paths` took lately.
    round_seconds: f64,
    timed_paths: u32,
    last_batch: Option<Cost>,
}

impl Pacing {
    pub fn new(target: Duration, width: u32) -> Self {
        let target_seconds = target.as_secs_f64();
        Self {
            target_seconds,
            width,
            open_slots: width,
            round_seconds: target_seconds,
            timed_paths: width,
            last_batch: None,
        }
    }

    pub fn open_slots(&self) -> u32 {
        self.open_slots
    }

    /// The items that would take about this long, but never many more than were tried.
    pub fn items_within(&self, time: Duration) -> u64 {
        let Some(last) = self.last_batch else { return 0 };
        (f64::from(last.items) * (time.as_secs_f64() / last.seconds.max(1e-9)).min(8.0)) as u64
    }

    /// For a submission in which at most `paths` are under way.
    fn rounds_for(&self, paths: u32) -> u32 {
        // A thin round is not cheap in proportion.
        let seconds = self.round_seconds * (f64::from(paths) / f64::from(self.timed_paths)).max(0.125);
        ((self.target_seconds / seconds) as u32).min(MAX_STEPS / paths.max(1)).clamp(1, MAX_ROUNDS)
    }

    fn record(&mut self, report: &Report, items: u32, capacity: u32) {
        let busiest = report.paths.iter().copied().max().unwrap_or(0);
        // The tail of a batch says little of a full round.
        if 2 * busiest <= self.open_slots.min(items) {
            return;
        }
        let full_rounds = report.paths.iter().map(|paths| f64::from(*paths)).sum::<f64>() / f64::from(busiest);
        let seconds = report.took.as_secs_f64() / full_rounds;
        // It forgets a dear round slowly.
        let remembered = 0.5 * self.round_seconds * (f64::from(busiest) / f64::from(self.timed_paths)).min(1.0);
        self.round_seconds = seconds.max(remembered);
        self.timed_paths = busiest;

        if seconds > ALARMING_SECONDS {
            self.open_slots = (busiest / 2).max(FEWEST_SLOTS);
        } else if seconds > 2.0 * self.target_seconds && self.open_slots > self.width {
            self.open_slots = (self.open_slots / 2).max(self.width);
        } else if busiest >= self.open_slots {
            let room = if self.open_slots < self.width { ALARMING_SECONDS } else { self.target_seconds };
            if seconds < 0.4 * room {
                self.open_slots = (2 * self.open_slots).min(capacity);
            }
        }
    }

    /// The rounds of a batch that is short enough to need no watching.
    fn rounds_at_once(&self, items: u32) -> Option<u32> {
        let last = self.last_batch?;
        let growth = (f64::from(items) / f64::from(last.items)).max(1.0);
        let refills = items.saturating_sub(last.items).div_ceil(self.open_slots);
        let rounds = last.rounds + last.rounds / 4 + 2 + refills * last.rounds;
        let fits = rounds.div_ceil(self.rounds_for(items.min(self.open_slots))) as usize <= MAX_IN_FLIGHT;
        (fits && last.seconds * growth <= UNWATCHED_TARGETS * self.target_seconds).then_some(rounds)
    }

    /// Runs a batch on a wave of `capacity` slots. `proceed` is asked after each wait.
    pub fn run(
        &mut self,
        machine: &mut impl Machine,
        items: u32,
        capacity: u32,
        proceed: &mut dyn FnMut() -> bool,
    ) -> Result<Ending> {
        self.open_slots = self.open_slots.min(capacity);
        let mut cost = Cost { items, ..Cost::default() };
        let mut live_paths = items;
        let mut left_at_once = self.rounds_at_once(items).unwrap_or(0);
        loop {
            let at_once = left_at_once > 0;
            while if at_once { left_at_once > 0 } else { machine.under_way() < 2 } {
                let count = self.rounds_for(live_paths.min(self.open_slots));
                let count = if at_once { count.min(left_at_once) } else { count };
                left_at_once = left_at_once.saturating_sub(count);
                machine.submit(Rounds {
                    count,
                    open_slots: self.open_slots,
                    expected_last: at_once && left_at_once == 0,
                })?;
            }
            let mut finished = false;
            for report in machine.land(if at_once { machine.under_way() } else { 1 })? {
                self.record(&report, items, capacity);
                cost.rounds += report.paths.iter().filter(|paths| **paths > 0).count() as u32;
                cost.seconds += report.took.as_secs_f64();
                finished |= report.finished;
                if report.all_started {
                    live_paths = report.paths.last().copied().unwrap_or(0);
                }
            }
            if finished {
                machine.land(machine.under_way())?;
                self.last_batch = Some(cost);
                return Ok(if at_once { Ending::AsExpected } else { Ending::Finished });
            }
            if !proceed() {
                return Ok(Ending::Stopped);
            }
        }
    }
}

#[cfg(test)]
#[path = "pacing_tests.rs"]
mod tests;
