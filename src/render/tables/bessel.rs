//! The table of Bessel functions that sinusoidal gratings read.

use crate::layout::*;
use crate::render::analysis::Solids;
use crate::render::analysis::traits::deepest_phase;
use crate::scene::Scene;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Size {
    pub orders: u32,
    rows: u32,
}

/// J₀(x) to J_{count-1}(x) by Miller's downward recurrence, normalized with 1 = J₀ + 2 (J₂ + J₄ + ...).
fn first_orders(x: f64, count: usize) -> Vec<f64> {
    let start = count.max(x as usize) + 20 + (10.0 * x.cbrt()) as usize;
    let mut values = vec![0.0; start + 2];
    values[if x == 0.0 { 0 } else { start }] = 1.0;
    for order in (1..=start).rev().take_while(|_| x > 0.0) {
        values[order - 1] = 2.0 * order as f64 / x * values[order] - values[order + 1];
        if values[order - 1].abs() > 1e100 {
            values.iter_mut().for_each(|value| *value *= 1e-100);
        }
    }
    let total = 2.0 * values.iter().step_by(2).sum::<f64>() - values[0];
    values.into_iter().take(count).map(|value| value / total).collect()
}

impl Size {
    /// Rounded up, so that a slider seldom changes it.
    pub fn of(scene: &Scene, solids: &Solids, packed: &[Material]) -> Self {
        let mut size = Self { orders: 0, rows: 0 };
        for (material, packed) in
            scene.materials.iter().zip(packed).filter(|(_, packed)| packed.profile == PROFILE_SINUSOIDAL)
        {
            let argument = 0.5 * deepest_phase(material, solids.densest, scene.band());
            size.orders = size.orders.max((packed.highest_order.x as u32 + 1).next_multiple_of(8));
            size.rows = size.rows.max((((1.01 * argument) * BESSEL_STEPS) as u32 + 2).next_multiple_of(256));
        }
        size
    }

    pub fn table(self) -> Vec<f32> {
        let row = |index: u32| first_orders(f64::from(index) / f64::from(BESSEL_STEPS), self.orders as usize);
        (0..self.rows).flat_map(row).map(|value| value as f32).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::f64::consts::PI;

    #[test]
    fn the_recurrence_matches_bessels_integral() {
        for x in [0.0, 0.03, 2.4, 17.0, 340.0] {
            for (order, found) in first_orders(x, 400).into_iter().enumerate() {
                let angles = (0..2000).map(|step| PI * (f64::from(step) + 0.5) / 2000.0);
                let exact = angles.map(|angle| (order as f64 * angle - x * angle.sin()).cos()).sum::<f64>() / 2000.0;
                assert!((found - exact).abs() < 1e-10, "J_{order}({x}) is {exact}, not {found}");
            }
        }
    }
}
