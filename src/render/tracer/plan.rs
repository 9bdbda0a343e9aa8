//! The stages that a scene needs, in the phases of a round.

use super::pool::Shape;
use super::stages::*;
use crate::gpu::Program;
use crate::layout::*;
use crate::render::analysis::traits::bits;
use crate::render::analysis::{Family, Needs};

const SOLVE_NAMES: [&str; FAMILIES as usize] = [
    "solve diffuse",
    "solve plain",
    "solve layered",
    "solve grating",
    "solve pattern",
    "solve sheet",
    "solve rigorous",
    "solve medium",
    "solve crystal",
];

/// One launch of a round.
#[derive(Clone, Copy)]
pub struct Stage {
    pub name: &'static str,
    pub declaration: &'static Declaration,
    pub program: Program,
    pub work: Work,
}

/// Stages that need nothing of each other, and so may run at once.
pub type Phase = Vec<Stage>;

/// All the launches of a scene.
#[derive(Clone)]
pub struct Plan {
    /// Flies some of a batch's photons, before its paths or beside the first phases of its first round.
    pub photon_round: Vec<Phase>,
    /// Finds the glints of some pixels, once for a camera.
    pub glint_round: Vec<Phase>,
    /// Starts new paths, and takes every path one vertex further.
    pub starting_round: Vec<Phase>,
    /// The same with no new paths.
    pub later_round: Vec<Phase>,
    /// After a batch's last round.
    pub ending: Vec<Phase>,
}

impl Declaration {
    fn stage(&'static self, features: u32) -> Stage {
        let program = Program { shaders: self.shaders, features: features & self.features };
        Stage { name: self.name, declaration: self, program, work: self.work }
    }
}

impl Stage {
    /// What it reads and writes of path state for a usual entry, with the queues' own entries. A record counts whole.
    pub fn bytes_per_entry(&self, shape: &Shape) -> u64 {
        let moved = |used: &Use| {
            let times = if matches!(used.access, Access::Update | Access::Add) { 2 } else { 1 };
            times * used.record.bytes_per_entry(shape)
        };
        let records: u64 = self.declaration.uses.iter().filter(|used| used.is_usual).map(moved).sum();
        let entries = 1 + self.declaration.fills.len().min(2) as u64;
        records + entries * size_of::<u32>() as u64
    }
}

fn solve(family: &Family, of_image: u32) -> Stage {
    let work = Work::Queue(QUEUE_FAMILIES + family.number);
    Stage { name: SOLVE_NAMES[family.number as usize], work, ..SOLVE.stage(family.features | of_image) }
}

fn those_needed<const N: usize>(stages: [(bool, Stage); N]) -> Phase {
    stages.into_iter().filter_map(|(needed, stage)| needed.then_some(stage)).collect()
}

fn without_empty(phases: impl IntoIterator<Item = Phase>) -> Vec<Phase> {
    phases.into_iter().filter(|phase| !phase.is_empty()).collect()
}

impl Plan {
    /// `immersion` says whether the camera may be within a solid.
    pub fn new(shape: &Shape, immersion: bool) -> Self {
        let needs: &Needs = &shape.needs;
        let compositing = bits([(FEATURE_COMPOSITING, shape.compositing)]);
        let of_image = compositing | bits([(FEATURE_COHERENCE, shape.coherence), (FEATURE_IMMERSION, immersion)]);
        let with_materials = needs.features() | needs.material_features() | of_image;
        // Stages that evaluate no material know the orders of all kinds as a grating's.
        let features = needs.features() | if needs.orders { FEATURE_GRATING } else { 0 } | of_image;
        let samples_lights = needs.light_samples > 0;

        let schedule = SCHEDULE_ROUND.stage(features);
        let extend = EXTEND.stage(features);
        let after_extend = [
            those_needed([(needs.media != 0, CROSS_MEDIA.stage(features))]),
            those_needed([(needs.is_birefringent(), CROSS_CRYSTALS.stage(features))]),
            vec![ARRIVE.stage(features)],
            those_needed([
                (needs.searches_chains(), MANIFOLD.stage(features)),
                (needs.lasers, CONNECT_LASERS.stage(features)),
                (needs.aims_orders(), AIM_ORDERS.stage(features)),
                (samples_lights, SHADOW.stage(features)),
                (true, HIT_LIGHTS.stage(features)),
            ]),
            those_needed([
                (needs.diffracts(), DIFFRACT.stage(features)),
                (shape.carries(), CARRY.stage(with_materials)),
            ]),
            needs.families.iter().map(|family| solve(family, compositing)).collect(),
        ];
        let starting = [vec![schedule], vec![CAMERA_RAYS.stage(features)], vec![extend]];
        Self {
            photon_round: without_empty([
                those_needed([(needs.photons, FLY_PHOTONS.stage(with_materials))]),
                those_needed([(needs.searches_chains(), VERIFY_PHOTONS.stage(features))]),
                those_needed([(needs.photons, DEPOSIT.stage(features))]),
            ]),
            glint_round: without_empty([those_needed([(needs.glints, FIND_GLINTS.stage(features))])]),
            starting_round: without_empty(starting.into_iter().chain(after_extend.clone())),
            later_round: without_empty([vec![extend, schedule]].into_iter().chain(after_extend)),
            ending: vec![vec![ADD_TO_FILM.stage(features)]],
        }
    }

    /// Each once.
    pub fn stages(&self) -> impl Iterator<Item = &Stage> {
        [&self.starting_round, &self.ending, &self.photon_round, &self.glint_round].into_iter().flatten().flatten()
    }
}

#[cfg(test)]
#[path = "stages_tests.rs"]
mod tests;
