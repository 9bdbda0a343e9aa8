//! How many pixels a moving frame can afford.
//!
//! A frame takes a fixed time, for its photons, its last thin rounds and its waits, and beyond that a time for each pixel.
//! Only the second shrinks with the picture.

/// The seconds that a frame should take while the view changes, and the fewest pixels that it may have.
#[derive(Clone, Copy)]
pub struct Budget {
    seconds: f32,
    fewest_pixels: f32,
}

/// Fewer pixels than these would leave a GPU's lanes idle, and so gain nothing.
pub const ON_GPU: Budget = Budget { seconds: 0.025, fewest_pixels: 130_000.0 };
pub const IN_SOFTWARE: Budget = Budget { seconds: 0.055, fewest_pixels: 0.0 };

/// Two frames tell the fixed time only if one has this many times the other's pixels.
const TELLING_RATIO: f32 = 1.5;
/// At least this share of a frame is taken to be its pixels'.
const LEAST_PIXEL_SHARE: f32 = 0.1;
/// A side is divided by a whole number of halves, up to this one. So the size seldom changes.
const MOST_HALVES: f32 = 48.0;

#[derive(Clone, Copy)]
struct Frame {
    pixels: f32,
    seconds: f32,
}

pub struct Scaling {
    budget: Budget,
    fixed_seconds: f32,
    pixel_seconds: f32,
    last: Option<Frame>,
}

impl Scaling {
    pub fn new(budget: Budget) -> Self {
        Self { budget, fixed_seconds: 0.0, pixel_seconds: 1e-5, last: None }
    }

    /// A frame with several samples counts each pixel so many times.
    pub fn record(&mut self, pixels: f32, seconds: f32) {
        let is_telling = |last: &Frame| (pixels / last.pixels).max(last.pixels / pixels) >= TELLING_RATIO;
        if let Some(last) = self.last.filter(is_telling) {
            let slope = (seconds - last.seconds) / (pixels - last.pixels);
            let fixed = (seconds - slope * pixels).clamp(0.0, seconds.min(last.seconds));
            self.fixed_seconds = self.fixed_seconds.midpoint(fixed);
        }
        self.fixed_seconds = self.fixed_seconds.min((1.0 - LEAST_PIXEL_SHARE) * seconds);
        self.pixel_seconds = self.pixel_seconds.midpoint((seconds - self.fixed_seconds) / pixels);
        self.last = Some(Frame { pixels, seconds });
    }

    /// The share of the side of a window with so many pixels.
    pub fn scale(&self, window_pixels: f32) -> f32 {
        // Where the fixed time takes most of the budget, the pixels get as much again.
        let for_pixels = (self.budget.seconds - self.fixed_seconds).max(self.fixed_seconds);
        let halves_for = |pixels: f32| 2.0 * (window_pixels / pixels).sqrt();
        let halves = halves_for(for_pixels / self.pixel_seconds).ceil();
        2.0 / halves.min(halves_for(self.budget.fewest_pixels).floor()).clamp(2.0, MOST_HALVES)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::render::model::{BIKE, CD, Gpu, LAUNCHES, SNAKE};
    use std::time::Duration;

    const WINDOW: f32 = 1920.0 * 1080.0;

    /// The pixels and seconds of the last frames of a drag.
    fn drag(mut gpu: Gpu) -> Vec<(f32, f32)> {
        let mut pacing = gpu.workload.pacing(Duration::from_millis(20));
        let mut scaling = Scaling::new(ON_GPU);
        let frame = |_| {
            let pixels = WINDOW * scaling.scale(WINDOW).powi(2);
            let seconds = gpu.frame(&mut pacing, pixels as u32).seconds as f32;
            scaling.record(pixels, seconds);
            (pixels, seconds)
        };
        (0..60).map(frame).collect::<Vec<_>>().split_off(40)
    }

    #[test]
    fn a_moving_frame_takes_most_of_its_budget_and_no_more() {
        for workload in [CD, SNAKE, BIKE] {
            for step_seconds in [1e-9, 3e-9, 10e-9] {
                for (pixels, seconds) in drag(Gpu::new(workload, step_seconds)) {
                    assert!(seconds < 1.2 * ON_GPU.seconds, "{seconds} s for {pixels} pixels");
                    assert!(pixels == WINDOW || seconds > 0.4 * ON_GPU.seconds, "{seconds} s for {pixels} pixels");
                }
            }
        }
    }

    #[test]
    fn dear_launches_do_not_collapse_the_picture() {
        for round_seconds in [0.3e-3, 1e-3, 3e-3] {
            let mut gpu = Gpu::new(CD, 3e-9);
            gpu.launch_seconds = round_seconds / LAUNCHES;
            assert!(drag(gpu).iter().all(|(pixels, _)| *pixels >= ON_GPU.fewest_pixels));
        }
    }
}
