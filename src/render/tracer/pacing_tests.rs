//! The pacing against a model of a GPU.

use super::*;
use crate::render::tracer::model::{BIKE, CD, Gpu, SNAKE, Workload};

const FULL_HD: u32 = 1920 * 1080;
const VIEWPORT: Duration = Duration::from_millis(20);
const BATCH: Duration = Duration::from_millis(100);
const SCENES: [Workload; 3] = [CD, SNAKE, BIKE];

#[test]
fn a_steady_frame_is_waited_for_once_and_spends_its_time_on_paths() {
    for workload in SCENES {
        for pixels in [480 * 270, FULL_HD] {
            let mut gpu = Gpu::new(workload, 3e-9);
            let mut pacing = workload.pacing(VIEWPORT);
            let spent = (0..8).map(|_| gpu.frame(&mut pacing, pixels)).last().unwrap();
            assert!(spent.waits == 1 && spent.empty_rounds <= 2, "{pixels} pixels: {spent:?}");
            assert!(pixels < FULL_HD || spent.seconds < 1.2 * gpu.work_seconds(pixels), "{spent:?}");
        }
    }
}

#[test]
fn a_long_batch_spends_its_time_on_paths() {
    for workload in SCENES {
        let mut gpu = Gpu::new(workload, 3e-9);
        let mut pacing = workload.pacing(BATCH);
        let spent = (0..3).map(|_| gpu.frame(&mut pacing, 8 * FULL_HD)).last().unwrap();
        assert!(spent.seconds < 1.1 * gpu.work_seconds(8 * FULL_HD), "{spent:?}");
    }
}

#[test]
fn slow_paths_do_not_narrow_the_pool() {
    for (slow_seconds, rarity) in [(0.002, 1000), (0.01, 1000), (0.025, 10_000)] {
        let mut gpu = Gpu::new(SNAKE, 5e-9);
        (gpu.slow_seconds, gpu.rarity) = (slow_seconds, rarity);
        let mut pacing = SNAKE.pacing(VIEWPORT);
        for _ in 0..12 {
            gpu.frame(&mut pacing, FULL_HD);
            assert!(pacing.open_slots() >= HARDWARE.width);
        }
    }
}

/// The longest submission, when a camera turns from the sky to an object whose steps take so long.
fn longest_after_a_turn(target: Duration, step_seconds: f64, hazard: Hazard) -> f64 {
    let mut gpu = Gpu::new(CD, 1e-9);
    let mut pacing = CD.pacing_with(target, hazard);
    for seconds in [1e-9, 1e-9, 1e-9, 1e-9, step_seconds, step_seconds] {
        gpu.step_seconds = seconds;
        gpu.frame(&mut pacing, 4 * FULL_HD);
    }
    gpu.longest_submission
}

#[test]
fn a_turn_to_the_dearest_material_stays_clear_of_the_watchdog_only_by_its_hazard() {
    const WATCHDOG_SECONDS: f64 = 2.0;
    for target in [VIEWPORT, BATCH] {
        for step_seconds in [0.5e-6, 2e-6, 30e-6] {
            let longest = longest_after_a_turn(target, step_seconds, Hazard { step_seconds, round_seconds: 0.0 });
            assert!(longest < 0.6 * WATCHDOG_SECONDS, "{longest} s at {step_seconds} s a step");
        }
        assert!(longest_after_a_turn(target, 30e-6, Hazard::default()) > WATCHDOG_SECONDS);
    }
}

#[test]
fn the_pool_narrows_below_the_devices_width_only_for_as_long_as_it_must() {
    let mut gpu = Gpu::new(SNAKE, 30e-6);
    let mut pacing = SNAKE.pacing(VIEWPORT);
    gpu.frame(&mut pacing, FULL_HD);
    gpu.longest_submission = 0.0;
    gpu.frame(&mut pacing, FULL_HD);
    assert!(gpu.longest_submission < 0.5, "{}", gpu.longest_submission);
    gpu.step_seconds = 5e-9;
    gpu.frame(&mut pacing, FULL_HD);
    assert!(pacing.open_slots() >= HARDWARE.width);
}

#[test]
fn a_device_that_loses_a_path_gets_an_error_and_no_hang() {
    let mut gpu = Gpu::new(CD, 3e-9);
    gpu.loses_paths = true;
    let error = gpu.try_frame(&mut CD.pacing(BATCH), FULL_HD).unwrap_err();
    assert!(error.to_string().contains("neither go on nor end"), "{error}");
}
