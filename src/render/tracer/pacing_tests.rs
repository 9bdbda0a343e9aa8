//! The pacing against a model of a GPU. Its times are the model's own, and no measurement of any device.

use super::*;
use std::collections::VecDeque;

const WIDTH: u32 = 1 << 17;
const CAPACITY: u32 = 1 << 20;
const FULL_HD: u32 = 1920 * 1080;
const VIEWPORT: Duration = Duration::from_millis(20);
const STEPS_PER_PATH: usize = 4;
/// The launches and barriers of one round, even if it is empty.
const ROUND_SECONDS: f64 = 1e-4;

/// Every path takes four steps. A round lasts as long as its work takes, or else as long as its slowest step.
#[derive(Default)]
struct Gpu {
    seconds_per_path: f64,
    /// One path in `rarity` has a step that takes this long by itself.
    slow_seconds: f64,
    rarity: u32,
    waiting: u32,
    by_age: [u32; STEPS_PER_PATH],
    queue: VecDeque<Report>,
    busy_seconds: f64,
    longest_submission: f64,
    waits: u32,
}

impl Gpu {
    fn new(seconds_per_path: f64) -> Self {
        Self { seconds_per_path, rarity: u32::MAX, ..Self::default() }
    }

    fn round(&mut self, open_slots: u32) -> (u32, f64) {
        self.by_age.rotate_right(1);
        let going_on: u32 = self.by_age[1..].iter().sum();
        self.by_age[0] = self.waiting.min(open_slots.saturating_sub(going_on));
        self.waiting -= self.by_age[0];
        let paths = going_on + self.by_age[0];
        let work = f64::from(paths) * self.seconds_per_path / STEPS_PER_PATH as f64;
        let slowest = if self.by_age[0] >= self.rarity { self.slow_seconds } else { 0.0 };
        (paths, ROUND_SECONDS + work.max(slowest))
    }

    /// Returns the device's time.
    fn sample(&mut self, pacing: &mut Pacing, pixels: u32) -> f64 {
        self.waiting = pixels;
        self.busy_seconds = 0.0;
        self.waits = 0;
        assert_ne!(pacing.run(self, pixels, CAPACITY, &mut || true).unwrap(), Ending::Stopped);
        self.busy_seconds
    }
}

impl Machine for Gpu {
    fn submit(&mut self, rounds: Rounds) -> Result<()> {
        let (paths, times): (Vec<u32>, Vec<f64>) = (0..rounds.count).map(|_| self.round(rounds.open_slots)).unzip();
        let seconds = times.iter().sum::<f64>();
        self.busy_seconds += seconds;
        self.longest_submission = self.longest_submission.max(seconds);
        let finished = self.waiting == 0 && paths.last() == Some(&0);
        self.queue.push_back(Report {
            paths,
            took: Duration::from_secs_f64(seconds),
            all_started: self.waiting == 0,
            finished,
        });
        assert!(self.queue.len() <= MAX_IN_FLIGHT);
        Ok(())
    }

    fn under_way(&self) -> usize {
        self.queue.len()
    }

    fn land(&mut self, count: usize) -> Result<Vec<Report>> {
        self.waits += u32::from(count > 0);
        Ok(self.queue.drain(..count).collect())
    }
}

#[test]
fn slow_paths_do_not_collapse_the_wave() {
    // With a wave that never narrows below the device's width, a sample has 16 launches that start paths.
    for (slow_seconds, rarity) in [(0.002, 1000), (0.01, 1000), (0.025, 10_000)] {
        let mut gpu = Gpu { slow_seconds, rarity, ..Gpu::new(20e-9) };
        let mut pacing = Pacing::new(VIEWPORT, WIDTH);
        let bound = 16.0 * slow_seconds + 0.07;
        for sample in 0..12 {
            let seconds = gpu.sample(&mut pacing, FULL_HD);
            assert!(seconds < bound, "sample {sample} took {seconds} s with slow paths of {slow_seconds} s");
            assert!(pacing.open_slots() >= WIDTH);
        }
    }
}

#[test]
fn a_turn_from_the_sky_to_a_dear_object_stays_far_from_the_watchdog() {
    for target in [VIEWPORT, Duration::from_millis(100)] {
        let mut gpu = Gpu::new(1e-9);
        let mut pacing = Pacing::new(target, WIDTH);
        for seconds_per_path in [1e-9, 1e-9, 1e-9, 1e-9, 500e-9, 500e-9] {
            gpu.seconds_per_path = seconds_per_path;
            gpu.sample(&mut pacing, 4 * FULL_HD);
        }
        assert!(gpu.longest_submission < 0.5, "{}", gpu.longest_submission);
    }
}

#[test]
fn a_wave_narrows_below_the_devices_width_only_for_as_long_as_it_must() {
    let mut gpu = Gpu::new(30e-6);
    let mut pacing = Pacing::new(VIEWPORT, WIDTH);
    gpu.sample(&mut pacing, FULL_HD);
    gpu.longest_submission = 0.0;
    gpu.sample(&mut pacing, FULL_HD);
    assert!(gpu.longest_submission < 0.5, "{}", gpu.longest_submission);
    gpu.seconds_per_path = 20e-9;
    gpu.sample(&mut pacing, FULL_HD);
    assert!(pacing.open_slots() >= WIDTH);
}

#[test]
fn a_frame_that_keeps_up_is_waited_for_once() {
    let mut gpu = Gpu::new(10e-9);
    let mut pacing = Pacing::new(VIEWPORT, WIDTH);
    for frame in 0..10 {
        gpu.sample(&mut pacing, FULL_HD);
        assert!(frame < 2 || gpu.waits == 1, "frame {frame} had {} waits", gpu.waits);
    }
}
