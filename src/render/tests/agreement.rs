//! Whether two noisy renders show the same picture.

use super::Film;
use glam::DVec3;

/// A mean colour, and the variance of that mean.
#[derive(Clone, Copy, Debug, Default)]
pub struct Estimate {
    pub mean: DVec3,
    pub variance: DVec3,
}

/// Of the image's left and right halves. The film has the variance layer.
pub fn halves(film: &Film) -> [Estimate; 2] {
    let width = film.settings.size.x as usize;
    let pixels = 0.5 * film.pixels().len() as f64;
    let mut halves = [Estimate::default(); 2];
    for (index, pixel) in film.pixels().enumerate() {
        let half = &mut halves[2 * (index % width) / width];
        half.mean += DVec3::from_slice(pixel) / (Film::paths_of(pixel) * pixels);
        half.variance += film.variance_of_mean(pixel) / (pixels * pixels);
    }
    halves
}

impl Estimate {
    pub fn whole([left, right]: [Self; 2]) -> Self {
        Self { mean: 0.5 * (left.mean + right.mean), variance: 0.25 * (left.variance + right.variance) }
    }

    pub fn level(&self) -> f64 {
        self.mean.abs().max_element()
    }

    /// The standard error of the difference.
    pub fn noise_beside(&self, other: &Self) -> DVec3 {
        (self.variance + other.variance).powf(0.5)
    }

    /// Within four standard errors, plus the share `blur`.
    pub fn agrees_with(&self, other: &Self, blur: f64) -> bool {
        (self.mean - other.mean).abs().cmple(4.0 * self.noise_beside(other) + blur * self.level()).all()
    }
}

/// The noise must be small enough for that to mean something.
#[track_caller]
pub fn assert_agree(a: &Film, b: &Film, blur: f64) {
    for (a, b) in halves(a).iter().zip(&halves(b)) {
        let noise = a.noise_beside(b);
        println!("{} and {} ± {noise}", a.mean, b.mean);
        assert!(noise.max_element() < 0.06 * a.level(), "too noisy to tell: {} and {} ± {noise}", a.mean, b.mean);
        assert!(a.agrees_with(b, blur), "{} and {} differ, with a noise of {noise}", a.mean, b.mean);
    }
}
