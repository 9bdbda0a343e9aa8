//! How much work goes into one submission. Drivers reset a device that is busy for two seconds.

use glam::UVec2;
use std::time::Duration;

const FIRST_PATHS: f64 = 2048.0;

pub struct Pacing {
    pub target: Duration,
    paths: f64,
    /// The most seconds per path in any submission of this pass over the image, and of the last.
    worst: [f64; 2],
    warm: bool,
}

impl Pacing {
    pub fn new(target: Duration) -> Self {
        Self { target, paths: FIRST_PATHS, worst: [0.0; 2], warm: false }
    }

    /// The paths that the next submission may trace.
    pub fn paths(&self) -> u64 {
        self.paths as u64
    }

    /// Grows slowly, and no further than suits the dearest part of the image seen lately.
    pub fn record(&mut self, paths: u64, took: Duration, pass_ended: bool) {
        // The first submission may include compiling. A small remainder says little.
        if std::mem::replace(&mut self.warm, true) && (2 * paths >= self.paths() || took > self.target) {
            self.worst[0] = self.worst[0].max(took.as_secs_f64() / paths as f64);
            let fitting = self.target.as_secs_f64() / self.worst[0].max(self.worst[1]).max(1e-12);
            self.paths = fitting.min(2.0 * self.paths).max(64.0);
        }
        if pass_ended {
            self.worst = [0.0, self.worst[0]];
        }
    }
}

/// The size of the next tile, which starts at `origin` and has at most `most` pixels.
pub fn next_tile(origin: UVec2, image: UVec2, most: u64) -> UVec2 {
    if origin.x > 0 || most < image.x.into() {
        return UVec2::new(most.min((image.x - origin.x).into()) as u32, 1);
    }
    let (rows, left) = ((most / u64::from(image.x)).min(image.y.into()) as u32, image.y - origin.y);
    // Devices work in blocks of up to eight rows.
    UVec2::new(
        image.x,
        if rows >= left {
            left
        } else if rows > 8 {
            rows & !7
        } else {
            rows
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn submissions_settle_near_the_target_and_remember_the_dearest_tile() {
        let mut pacing = Pacing::new(Duration::from_millis(100));
        let mut submit = |seconds_per_path: f64, pass_ended| {
            let (paths, took) = (pacing.paths(), pacing.paths() as f64 * seconds_per_path);
            pacing.record(paths, Duration::from_secs_f64(took), pass_ended);
            took
        };
        let times: Vec<f64> = (0..20).map(|_| submit(1e-7, false)).collect();
        assert!(times.iter().all(|took| *took < 0.101) && times[19] > 0.09);
        submit(1e-6, true);
        (0..20).for_each(|_| assert!(submit(1e-7, false) < 0.011));
        assert!(submit(1e-6, false) < 0.101);
    }
}
