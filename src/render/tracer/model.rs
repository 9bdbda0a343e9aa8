//! For tests: a model of a GPU at work on real scenes' paths. Its times are assumptions, and no measurements.

use super::pacing::{Ending, HARDWARE, MAX_IN_FLIGHT, MAX_ROUNDS, Machine, Pacing, Report, RoundReport, Rounds};
use crate::error::Result;
use crate::layout::RESERVE_DIVISOR;
use crate::render::analysis::Hazard;
use std::collections::VecDeque;
use std::time::Duration;

const CAPACITY: u32 = 1 << 20;
/// Of a round, in each of the scenes below.
pub const LAUNCHES: f64 = 12.0;
const BARRIERS: f64 = 5.0;

/// What a scene's rounds are like. They were counted in one frame of 96 × 54 pixels.
#[derive(Clone, Copy)]
pub struct Workload {
    /// The paths in each round, companions included.
    pub paths: &'static [u32],
    pub companions: u32,
}

pub const CD: Workload = Workload {
    paths: &[5184, 5181, 3049, 2966, 1478, 1359, 959, 901, 603, 578, 431, 404, 346, 321, 243, 224, 169],
    companions: 2181,
};
pub const SNAKE: Workload =
    Workload { paths: &[5184, 5898, 2415, 975, 446, 220, 121, 46, 22, 16, 6, 2, 1, 1], companions: 1143 };
pub const BIKE: Workload =
    Workload { paths: &[5184, 5257, 445, 74, 35, 25, 19, 13, 6, 1, 1, 1, 1, 1], companions: 129 };

impl Workload {
    /// For submissions that should take `target`.
    pub fn pacing(self, target: Duration) -> Pacing {
        self.pacing_with(target, Hazard::default())
    }

    pub fn pacing_with(self, target: Duration, hazard: Hazard) -> Pacing {
        let mut pacing = Pacing::new(target, HARDWARE);
        pacing.expect(hazard, self.companions > 0, 16);
        pacing
    }
}

/// What one frame took.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spent {
    pub seconds: f64,
    pub rounds: u32,
    pub empty_rounds: u32,
    pub waits: u32,
}

/// A round lasts as long as its launches and barriers, and its work or else its slowest step.
pub struct Gpu {
    pub workload: Workload,
    pub launch_seconds: f64,
    pub barrier_seconds: f64,
    pub wait_seconds: f64,
    pub step_seconds: f64,
    /// One path in `rarity` has a step that takes this long by itself.
    pub slow_seconds: f64,
    pub rarity: u32,
    /// A fault: its paths never end.
    pub loses_paths: bool,
    pub longest_submission: f64,
    spent: Spent,
    waiting: u32,
    /// The paths that started in each of the last rounds, the latest first.
    started: VecDeque<u32>,
    under_way: VecDeque<Report>,
    added_to_film: u32,
}

impl Gpu {
    pub fn new(workload: Workload, step_seconds: f64) -> Self {
        Self {
            workload,
            launch_seconds: 4e-6,
            barrier_seconds: 8e-6,
            wait_seconds: 2e-4,
            step_seconds,
            slow_seconds: 0.0,
            rarity: u32::MAX,
            loses_paths: false,
            longest_submission: 0.0,
            spent: Spent::default(),
            waiting: 0,
            started: VecDeque::new(),
            under_way: VecDeque::new(),
            added_to_film: 0,
        }
    }

    fn share_of(&self, started: u32, counted: u32) -> u32 {
        (f64::from(started) * f64::from(counted) / f64::from(self.workload.paths[0])).round() as u32
    }

    /// That go on into the next round.
    fn live(&self) -> u32 {
        let by_age = self.started.iter().zip(&self.workload.paths[1..]);
        by_age.map(|(started, counted)| self.share_of(*started, *counted)).sum::<u32>() + u32::from(self.loses_paths)
    }

    /// As `shaders-glsl/pool/schedule.comp` shares out the slots.
    fn round(&mut self, rounds: &Rounds, starts_paths: bool) -> (RoundReport, f64) {
        let live = self.live();
        let reserve = if self.workload.companions > 0 { rounds.open_slots / RESERVE_DIVISOR } else { 0 };
        let room = (CAPACITY.saturating_sub(live)).min(rounds.open_slots.saturating_sub(live) + reserve);
        let affordable = (room.saturating_sub(reserve) as f32 / (1.0 + rounds.companions_per_path)).ceil() as u32;
        let new_paths = if starts_paths { self.waiting.min(affordable) } else { 0 };
        self.waiting -= new_paths;
        self.started.push_front(new_paths);
        self.started.truncate(self.workload.paths.len());

        let paths = live + new_paths;
        self.spent.rounds += 1;
        self.spent.empty_rounds += u32::from(paths == 0);
        let fixed = LAUNCHES * self.launch_seconds + BARRIERS * self.barrier_seconds;
        let slowest = if new_paths >= self.rarity { self.slow_seconds } else { 0.0 };
        let work = (f64::from(paths) * self.step_seconds).max(slowest);
        let companions = self.share_of(new_paths, self.workload.companions);
        (RoundReport { paths, new_paths, companions }, fixed + work)
    }

    /// The time of a frame's steps alone.
    pub fn work_seconds(&self, pixels: u32) -> f64 {
        f64::from(self.share_of(pixels, self.workload.paths.iter().sum())) * self.step_seconds
    }

    pub fn try_frame(&mut self, pacing: &mut Pacing, items: u32) -> Result<Spent> {
        self.waiting = items;
        self.spent = Spent::default();
        self.added_to_film = 0;
        assert_eq!(pacing.run(self, items, CAPACITY, &mut || true)?, Ending::Finished);
        assert_eq!((self.waiting, self.live(), self.added_to_film), (0, 0, 1));
        Ok(self.spent)
    }

    pub fn frame(&mut self, pacing: &mut Pacing, items: u32) -> Spent {
        self.try_frame(pacing, items).unwrap()
    }
}

impl Machine for Gpu {
    fn submit(&mut self, asked: Rounds) -> Result<()> {
        let (rounds, times): (Vec<_>, Vec<f64>) =
            (0..asked.count).map(|number| self.round(&asked, number < asked.starting)).unzip();
        let seconds = times.iter().sum::<f64>();
        self.spent.seconds += seconds;
        self.longest_submission = self.longest_submission.max(seconds);
        self.added_to_film += u32::from(asked.ends_batch && self.waiting == 0 && self.live() == 0);
        self.under_way.push_back(Report { rounds, live: self.live(), took: Duration::from_secs_f64(seconds) });
        assert!(self.under_way.len() <= MAX_IN_FLIGHT && asked.count <= MAX_ROUNDS);
        Ok(())
    }

    fn land(&mut self, count: usize) -> Result<Vec<Report>> {
        self.spent.waits += 1;
        let reports = self.under_way.drain(..count).collect();
        if self.under_way.is_empty() {
            self.spent.seconds += self.wait_seconds;
        }
        Ok(reports)
    }
}
