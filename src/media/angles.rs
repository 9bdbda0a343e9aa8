//! The scattering angles of a table. They crowd toward the forward peak and toward the glory.

use std::f64::consts::PI;

/// Near either end, a step is the distance from that end over this.
const PEAK_STEPS: f64 = 40.0;

/// `angle_place` in `shaders-glsl/media/phase.glsl` has the same map.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Angles {
    /// For each radian.
    pub even_steps: f64,
    pub peak_steps: f64,
    /// In radians.
    pub peak_width: f64,
    /// One more than there are steps.
    pub count: usize,
}

impl Angles {
    /// For spheres whose typical and largest circumferences hold so many wavelengths.
    pub fn for_sizes(typical: f64, largest: f64) -> Self {
        // Supernumerary bows lie closer by the power 2/3 of the size.
        let finest = 0.1f64.to_radians() * (2000.0 / typical).powf(2.0 / 3.0).clamp(0.25, 1.0);
        let step = (0.3 / typical).clamp(finest, 2f64.to_radians());
        let rough = Self { even_steps: 1.0 / step, peak_steps: PEAK_STEPS, peak_width: 1.0 / largest, count: 0 };
        let steps = rough.place_of(PI).ceil();
        let stretch = steps / rough.place_of(PI);
        Self {
            even_steps: stretch * rough.even_steps,
            peak_steps: stretch * rough.peak_steps,
            count: steps as usize + 1,
            ..rough
        }
    }

    /// Counted in steps.
    pub fn place_of(&self, angle: f64) -> f64 {
        let from_an_end = |distance: f64| (distance / self.peak_width).ln_1p();
        self.even_steps * angle + self.peak_steps * (from_an_end(angle) + from_an_end(PI) - from_an_end(PI - angle))
    }

    fn angle_at(&self, place: f64) -> f64 {
        let mut low = 0.0f64;
        let mut high = PI;
        for _ in 0..60 {
            let middle = low.midpoint(high);
            if self.place_of(middle) < place { low = middle } else { high = middle }
        }
        low
    }

    /// In radians, from 0 to π.
    pub fn all(&self) -> Vec<f64> {
        (0..self.count).map(|place| self.angle_at(place as f64)).collect()
    }
}
