//! How dear a path's step could be at worst, known before the first sample. Pacing keeps submissions clear of the
//! driver's watchdog by it.
//!
//! The times are assumptions about the slowest GPUs that trace rays, and no measurements.

use super::volumes::PlacedMedium;
use crate::layout::*;

/// Of a step that sums no long series.
const PLAIN_STEP_SECONDS: f64 = 0.5e-6;
/// Of one term, such as an order's efficiency or a film: with all of the device at work, and for one invocation alone.
const TERM_SECONDS: f64 = 0.15e-9;
const TERM_LATENCY_SECONDS: f64 = 0.3e-6;
/// The same for a test of one edge against another.
const EDGE_TEST_SECONDS: f64 = 8e-12;
const EDGE_TEST_LATENCY_SECONDS: f64 = 0.4e-6;
/// A solve evaluates its material at each lane, for the fold and for about two connections.
const EVALUATIONS: f64 = 3.0 * LANES as f64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hazard {
    /// For each path of a full round.
    pub step_seconds: f64,
    /// For a round, however few paths it has.
    pub round_seconds: f64,
}

impl Default for Hazard {
    fn default() -> Self {
        Self { step_seconds: PLAIN_STEP_SECONDS, round_seconds: 0.0 }
    }
}

/// That one evaluation of a scalar grating sums: see `shaders-glsl/materials/grating_balance.glsl`.
fn grating_terms(material: &Material, orders: f64) -> f64 {
    let sides = if material.flags & (MATERIAL_SOLID | MATERIAL_SHEET) != 0 { 2.0 } else { 1.0 };
    let rough_lobes = if material.flags & MATERIAL_SCATTERS != 0 { 3.0 * orders } else { 0.0 };
    let picks = (f64::from(BALANCE_BUDGET) / orders).clamp(4.0, 32.0).min(orders);
    let channels = orders.min(MAX_BALANCED_CHANNELS.into());
    let balance = if material.profile == PROFILE_BLAZED { 3.0 * channels * channels } else { picks * orders };
    // Only the fold and an aimed order are delta events.
    rough_lobes.max(sides * sides * balance / 3.0)
}

fn terms_of(material: &Material) -> f64 {
    let orders = f64::from((2 * material.highest_order + 1).element_product());
    let structure = match material.profile {
        PROFILE_FLAT => 0.0,
        PROFILE_PATTERN if material.flags & MATERIAL_NEAR_FIELD == 0 => 0.0,
        PROFILE_PATTERN => orders.min(MAX_OVERLAPPING_ORDERS.into()),
        _ if material.flags & MATERIAL_RIGOROUS != 0 => 16.0 * orders,
        _ => grating_terms(material, orders),
    };
    // A coating is climbed for up to four directions.
    let films = 4.0 * f64::from(material.layer_count) * f64::from(material.layer_repeats);
    EVALUATIONS * (structure + films)
}

/// A step crosses each medium for itself, for a glow and for a few connections.
fn terms_of_medium(placed: &PlacedMedium) -> f64 {
    const LEGS: f64 = 6.0;
    LEGS * if placed.medium.density.is_some() { f64::from(MAX_GRID_STEPS) / 4.0 } else { 8.0 }
}

/// A step crosses a stressed solid for itself and for a few connections, with eight cells at each of its steps.
fn terms_of_stress(crystal: &Crystal) -> f64 {
    3.0 * 8.0 * 4.0 * f64::from(crystal.size.max_element())
}

impl Hazard {
    /// `edges` counts those that diffract.
    pub fn new<'a>(
        used_materials: impl Iterator<Item = &'a Material>,
        edges: usize,
        media: &[PlacedMedium],
        crystals: &[Crystal],
    ) -> Self {
        let terms = used_materials.map(terms_of).fold(0.0, f64::max) + media.iter().map(terms_of_medium).sum::<f64>();
        let terms = terms + crystals.iter().map(terms_of_stress).fold(0.0, f64::max);
        let listed = edges.min(MAX_LISTED_EDGES as usize) as f64;
        let tests = (4.0 * listed * listed).min(MAX_PAIR_TESTS.into());
        Self {
            step_seconds: (terms * TERM_SECONDS + tests * EDGE_TEST_SECONDS).max(PLAIN_STEP_SECONDS),
            round_seconds: terms * TERM_LATENCY_SECONDS + tests * EDGE_TEST_LATENCY_SECONDS,
        }
    }
}
