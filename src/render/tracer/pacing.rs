//! How much work goes into one submission, and when the host waits.
//!
//! The host forecasts a batch's rounds from the last batches, and submits just those. Two things bound a submission: it
//! should take about a target time by what was measured lately, and it must stay clear of the driver's watchdog even if
//! all its paths turn out to meet the scene's dearest material. A launch lasts as long as its slowest path however small
//! it is, so the pool narrows below the device's width only if one round nears the watchdog.

use crate::error::{Result, ensure};
use crate::layout::{LANES, RESERVE_DIVISOR};
use crate::render::analysis::Hazard;
use std::collections::VecDeque;
use std::time::Duration;

pub const MAX_ROUNDS: u32 = 48;
/// The most submissions that are ever under way at once.
pub const MAX_IN_FLIGHT: usize = 16;
/// Drivers reset a device that is busy for two seconds.
const WORST_SUBMISSION_SECONDS: f64 = 1.0;
/// A round that takes longer than this narrows the pool even below the device's width.
const ALARMING_SECONDS: f64 = 0.4;
const FEWEST_SLOTS: u32 = 256;
/// A round costs at least as much as one that fills this share of the device.
const THIN_ROUND: f64 = 0.125;
/// A batch that should take no more than this many submissions' time is submitted whole, and waited for once.
const UNWATCHED_TARGETS: f64 = 8.0;
/// Past the forecast, rounds are submitted so many at a time.
const EXTRA_ROUNDS: usize = 4;
/// The longest tail among so many batches is expected of the next.
const REMEMBERED_TAILS: usize = 4;
/// Slots are kept for this many times the companions that the last batch had, and for at least so many for each path.
const COMPANION_MARGIN: f32 = 1.5;
const FEWEST_COMPANIONS: f32 = 0.5;
/// So many rounds in which no path starts or ends mean that the device has lost track of them.
const STALLED_ROUNDS: u32 = 1 << 17;

/// A kind of device.
#[derive(Clone, Copy)]
pub struct Class {
    /// Enough paths to fill it.
    pub width: u32,
    /// Beside the slow GPU that a `Hazard` is reckoned for.
    pub slowness: f64,
}

pub const HARDWARE: Class = Class { width: 1 << 17, slowness: 1.0 };
/// It has no watchdog, but should still answer soon.
pub const SOFTWARE: Class = Class { width: 1 << 12, slowness: 50.0 };

/// One submission, as it is asked for.
#[derive(Clone, Copy, Debug)]
pub struct Rounds {
    pub count: u32,
    /// How many of them, from the first on, start new paths.
    pub starting: u32,
    pub open_slots: u32,
    pub companions_per_path: f32,
    /// Whether the batch is to be added to the film after them, if it is finished by then.
    pub ends_batch: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct RoundReport {
    pub paths: u32,
    pub new_paths: u32,
    pub companions: u32,
}

/// One submission, as it turned out.
#[derive(Clone, Debug)]
pub struct Report {
    pub rounds: Vec<RoundReport>,
    /// The paths that go on.
    pub live: u32,
    pub took: Duration,
}

/// A device at work on a batch, or a model of one.
pub trait Machine {
    fn submit(&mut self, rounds: Rounds) -> Result<()>;
    /// Waits once, for the oldest `count` submissions.
    fn land(&mut self, count: usize) -> Result<Vec<Report>>;
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    Stopped,
    Finished,
}

/// What the host knows of a batch.
struct Standing {
    waiting: u32,
    live: u32,
    /// All that have landed.
    rounds: Vec<RoundReport>,
    seconds: f64,
    stalled_rounds: u32,
}

impl Standing {
    fn is_finished(&self) -> bool {
        self.waiting == 0 && self.live == 0
    }

    fn add(&mut self, report: &Report) {
        let started: u32 = report.rounds.iter().map(|round| round.new_paths).sum();
        let has_stalled = started == 0 && report.live == self.live;
        self.stalled_rounds = if has_stalled { self.stalled_rounds + report.rounds.len() as u32 } else { 0 };
        self.waiting -= started;
        self.live = report.live;
        self.rounds.extend(&report.rounds);
        self.seconds += report.took.as_secs_f64();
    }

    /// From the last round that started paths on.
    fn tail(&self) -> &[RoundReport] {
        &self.rounds[self.rounds.iter().rposition(|round| round.new_paths > 0).unwrap_or(0)..]
    }
}

/// A round that is expected.
#[derive(Clone, Copy)]
struct Forecast {
    paths: f64,
    starts_paths: bool,
}

#[derive(Clone)]
pub struct Pacing {
    target_seconds: f64,
    class: Class,
    hazard: Hazard,
    /// In rounds.
    longest_path: usize,
    open_slots: u32,
    /// What a path's step took lately, or `None` before the first.
    step_seconds: Option<f64>,
    item_seconds: Option<f64>,
    last_items: u32,
    /// Of the open slots, the share that gets a new path in each round of a full pool.
    turnover: f64,
    companions_per_path: f32,
    /// For the last batches, the paths in each round after the last start, over those in that round.
    tails: VecDeque<Vec<f64>>,
}

impl Pacing {
    pub fn new(target: Duration, class: Class) -> Self {
        Self {
            target_seconds: target.as_secs_f64(),
            class,
            hazard: Hazard::default(),
            longest_path: 0,
            open_slots: u32::MAX,
            step_seconds: None,
            item_seconds: None,
            last_items: 0,
            turnover: 0.125,
            companions_per_path: 0.0,
            tails: VecDeque::new(),
        }
    }

    /// With nothing learned.
    pub fn afresh(&self) -> Self {
        Self::new(Duration::from_secs_f64(self.target_seconds), self.class)
    }

    /// For a scene that is about to be traced. `forks` says whether its paths can have companions.
    pub fn expect(&mut self, hazard: Hazard, forks: bool, max_bounces: u32) {
        self.longest_path = max_bounces as usize + 1;
        self.hazard = hazard;
        if !forks {
            self.companions_per_path = 0.0;
        } else if self.companions_per_path == 0.0 {
            self.companions_per_path = (LANES - 1) as f32;
        }
    }

    fn worst_step_seconds(&self) -> f64 {
        self.hazard.step_seconds * self.class.slowness
    }

    /// The most paths, or photons, that one launch should have.
    pub fn open_slots(&self) -> u32 {
        let safe = (WORST_SUBMISSION_SECONDS / self.worst_step_seconds()) as u32;
        self.open_slots.min(safe.max(FEWEST_SLOTS))
    }

    /// The items that would take about this long, but never many more than were tried.
    pub fn items_within(&self, time: Duration) -> u64 {
        let affordable = self.item_seconds.map_or(0.0, |seconds| time.as_secs_f64() / seconds.max(1e-12));
        (affordable as u64).min(8 * u64::from(self.last_items))
    }

    fn charged_steps(&self, paths: f64) -> f64 {
        paths.max(THIN_ROUND * f64::from(self.class.width))
    }

    fn likely_seconds(&self, round: &Forecast) -> f64 {
        self.charged_steps(round.paths) * self.step_seconds.unwrap_or(self.worst_step_seconds())
    }

    fn worst_seconds(&self, round: &Forecast) -> f64 {
        (round.paths * self.worst_step_seconds()).max(self.hazard.round_seconds)
    }

    /// The rounds that a batch still needs.
    fn forecast(&self, standing: &Standing) -> Vec<Forecast> {
        let tail = self.tails.iter().max_by_key(|tail| tail.len()).map_or(&[][..], Vec::as_slice);
        let later = |paths: f64| Forecast { paths, starts_paths: false };
        if standing.waiting == 0 {
            let Some((last_start, since)) = standing.tail().split_first() else { return Vec::new() };
            let left = tail.iter().skip(since.len());
            return left.map(|share| later(share * f64::from(last_start.paths))).collect();
        }
        // As `shaders-glsl/pool/schedule.comp` does.
        let open = f64::from(self.open_slots());
        let reserve = if self.companions_per_path > 0.0 { (open / f64::from(RESERVE_DIVISOR)).max(3.0) } else { 0.0 };
        let free = (open - reserve - f64::from(standing.live)).max(0.0);
        let left_after_one = f64::from(standing.waiting) - (free / f64::from(1.0 + self.companions_per_path)).floor();
        let more_rounds = (left_after_one / (self.turnover * open)).ceil().max(0.0) as usize;
        let paths = f64::from(standing.waiting.saturating_add(standing.live)).min(open);
        let mut rounds = vec![Forecast { paths, starts_paths: true }; 1 + more_rounds];
        // If the paths start later than this expects, they must not have to wait for the host.
        rounds.extend(tail.iter().map(|share| Forecast { paths: share * paths, starts_paths: more_rounds > 0 }));
        rounds
    }

    /// The last one ends the batch.
    fn submissions(&self, mut rounds: &[Forecast]) -> Vec<Rounds> {
        let mut submissions = Vec::new();
        loop {
            let mut likely = 0.0;
            let mut worst = 0.0;
            let fitting = rounds.iter().take(MAX_ROUNDS as usize).take_while(|round| {
                likely += self.likely_seconds(round);
                worst += self.worst_seconds(round);
                likely <= self.target_seconds && worst <= WORST_SUBMISSION_SECONDS
            });
            let (taken, rest) = rounds.split_at(fitting.count().max(1).min(rounds.len()));
            submissions.push(Rounds {
                count: taken.len() as u32,
                starting: taken.iter().take_while(|round| round.starts_paths).count() as u32,
                open_slots: self.open_slots(),
                companions_per_path: self.companions_per_path,
                ends_batch: rest.is_empty(),
            });
            if rest.is_empty() {
                return submissions;
            }
            rounds = rest;
        }
    }

    /// Learns what a step costs, and fits the pool to that.
    fn learn_from(&mut self, report: &Report, standing: &Standing, open_slots: u32, capacity: u32) {
        let busiest = report.rounds.iter().map(|round| round.paths).max().unwrap_or(0);
        let fullest = standing.rounds.iter().map(|round| round.paths).max().unwrap_or(0);
        // The tail of a batch says little of a full round.
        if busiest == 0 || 2 * busiest < fullest.min(open_slots) {
            return;
        }
        let steps: f64 = report.rounds.iter().map(|round| self.charged_steps(round.paths.into())).sum();
        let step_seconds = report.took.as_secs_f64() / steps;
        // A dear step is forgotten slowly.
        self.step_seconds = Some(step_seconds.max(0.5 * self.step_seconds.unwrap_or(0.0)));

        let open = self.open_slots();
        let seconds = step_seconds * self.charged_steps(busiest.into());
        let has_room = seconds < 0.4 * if open < self.class.width { ALARMING_SECONDS } else { self.target_seconds };
        if seconds > ALARMING_SECONDS {
            self.open_slots = (open / 2).max(FEWEST_SLOTS);
        } else if seconds > 2.0 * self.target_seconds && open > self.class.width {
            self.open_slots = (open / 2).max(self.class.width);
        } else if has_room && standing.rounds.iter().skip(1).any(|round| round.new_paths > 0) {
            self.open_slots = open.saturating_mul(2).min(capacity);
        }
    }

    /// Learns how fast a full pool takes new paths, from the latest rounds that were followed by more starts.
    fn learn_turnover(&mut self, standing: &Standing, open_slots: u32) {
        let starting = standing.rounds.len() - if standing.waiting == 0 { standing.tail().len() } else { 0 };
        let full = &standing.rounds[starting.saturating_sub(MAX_ROUNDS as usize).max(1).min(starting)..starting];
        let started: f64 = full.iter().map(|round| f64::from(round.new_paths)).sum();
        if started > 0.0 {
            self.turnover = started / (full.len() as f64 * f64::from(open_slots));
        }
    }

    fn learn_from_batch(&mut self, standing: &Standing, items: u32) {
        self.item_seconds = Some(standing.seconds / f64::from(items));
        self.last_items = items;
        if self.companions_per_path > 0.0 {
            let companions: f32 = standing.rounds.iter().map(|round| round.companions as f32).sum();
            let wanted = COMPANION_MARGIN * companions / items as f32;
            self.companions_per_path = wanted.clamp(FEWEST_COMPANIONS, (LANES - 1) as f32);
        }
        let Some((last_start, tail)) = standing.tail().split_first() else { return };
        let busy = tail.iter().take_while(|round| round.paths > 0);
        self.tails.push_front(busy.map(|round| f64::from(round.paths) / f64::from(last_start.paths)).collect());
        self.tails.truncate(REMEMBERED_TAILS);
    }

    /// What to submit now, beside what is under way.
    fn next_submissions(&self, standing: &Standing, under_way: &VecDeque<Rounds>) -> Vec<Rounds> {
        // A batch must not be added to the film twice.
        if under_way.iter().any(|rounds| rounds.ends_batch) {
            return Vec::new();
        }
        if standing.is_finished() {
            return self.submissions(&[]);
        }
        let submitted: u32 = under_way.iter().map(|rounds| rounds.count).sum();
        let mut ahead = self.forecast(standing).into_iter().skip(submitted as usize).collect::<Vec<_>>();
        if standing.waiting > 0 && !under_way.is_empty() {
            // The rounds under way were forecast earlier, and may not start all that is waiting.
            ahead.iter_mut().for_each(|round| round.starts_paths = true);
        }
        if ahead.is_empty() && under_way.is_empty() {
            // Only vertices that had to wait make a path last longer than its bounces allow.
            let possible = self.longest_path.saturating_sub(standing.tail().len());
            let count = if possible > 0 { possible.min(EXTRA_ROUNDS) } else { EXTRA_ROUNDS };
            ahead = vec![Forecast { paths: standing.live.into(), starts_paths: false }; count];
        }
        let seconds: f64 = ahead.iter().map(|round| self.likely_seconds(round)).sum();
        let mut submissions = self.submissions(&ahead);
        let is_short = seconds <= UNWATCHED_TARGETS * self.target_seconds;
        if !is_short || under_way.len() + submissions.len() > MAX_IN_FLIGHT {
            submissions.truncate(2usize.saturating_sub(under_way.len()));
        }
        submissions
    }

    /// Runs a batch on a pool of `capacity` slots, and adds it to the film. `proceed` is asked after each wait.
    pub fn run(
        &mut self,
        machine: &mut impl Machine,
        items: u32,
        capacity: u32,
        proceed: &mut dyn FnMut() -> bool,
    ) -> Result<Ending> {
        self.open_slots = self.open_slots.min(capacity);
        let mut standing = Standing { waiting: items, live: 0, rounds: Vec::new(), seconds: 0.0, stalled_rounds: 0 };
        let mut under_way: VecDeque<Rounds> = VecDeque::new();
        loop {
            for rounds in self.next_submissions(&standing, &under_way) {
                machine.submit(rounds)?;
                under_way.push_back(rounds);
            }
            let all_submitted = under_way.iter().any(|rounds| rounds.ends_batch);
            let landing = if all_submitted { under_way.len() } else { 1 };
            for (report, rounds) in machine.land(landing)?.iter().zip(under_way.drain(..landing)) {
                standing.add(report);
                self.learn_turnover(&standing, rounds.open_slots);
                self.learn_from(report, &standing, rounds.open_slots, capacity);
            }
            if all_submitted && standing.is_finished() {
                self.learn_from_batch(&standing, items);
                return Ok(Ending::Finished);
            }
            ensure!(
                standing.stalled_rounds < STALLED_ROUNDS,
                "{} paths neither go on nor end, which is a fault in Husimi or in the driver",
                standing.live
            );
            if !proceed() {
                return Ok(Ending::Stopped);
            }
        }
    }
}

#[cfg(test)]
#[path = "pacing_tests.rs"]
mod tests;
