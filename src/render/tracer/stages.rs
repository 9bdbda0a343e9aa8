//! The stages of `shaders-glsl/stages`, and the order in which a round launches them.

use crate::gpu::{Program, Shaders};
use crate::layout::*;
use crate::render::upload::{Family, Needs};

/// One launch of a round.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stage {
    pub name: &'static str,
    pub program: Program,
    pub work: Work,
}

/// What a stage has one invocation for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Work {
    Queue(u32),
    /// One for each of the wave's lists of edges. They share out a queue.
    EdgeLists(u32),
    Slots,
    Photons,
    Pixels,
}

impl Work {
    pub fn queue(self) -> Option<u32> {
        match self {
            Self::Queue(queue) | Self::EdgeLists(queue) => Some(queue),
            Self::Slots | Self::Photons | Self::Pixels => None,
        }
    }
}

/// Stages that need nothing of each other, and so may run at once.
pub type Phase = Vec<Stage>;

/// What the camera and the film need, beside the scene.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Extras {
    pub immersion: bool,
    pub coherence: bool,
    pub training: bool,
    pub reuse: bool,
}

const SCATTER_NAMES: [&str; FAMILIES as usize] = [
    "scatter diffuse",
    "scatter plain",
    "scatter layered",
    "scatter grating",
    "scatter pattern",
    "scatter sheet",
    "scatter rigorous",
];
const SOLVE_NAMES: [&str; FAMILIES as usize] = [
    "solve diffuse",
    "solve plain",
    "solve layered",
    "solve grating",
    "solve pattern",
    "solve sheet",
    "solve rigorous",
];

pub const BARE_TRAVERSAL: Program = Program { shaders: Shaders::Tracing("traversal.rgen"), features: 0 };

/// A stage is named after its shader's file.
fn stage(shaders: Shaders, features: u32, work: Work) -> Stage {
    let (Shaders::Compute(file) | Shaders::Tracing(file) | Shaders::Calling { generation: file, .. }) = shaders;
    Stage { name: file.split('.').next().unwrap_or(file), program: Program { shaders, features }, work }
}

fn compute(file: &'static str, features: u32, queue: u32) -> Stage {
    stage(Shaders::Compute(file), features, Work::Queue(queue))
}

fn tracing(file: &'static str, queue: u32) -> Stage {
    stage(Shaders::Tracing(file), 0, Work::Queue(queue))
}

fn contact(needs: &Needs) -> u32 {
    if needs.contact { FEATURE_CONTACT } else { 0 }
}

fn profiles(needs: &Needs) -> u32 {
    if needs.light_profiles { FEATURE_PROFILES } else { 0 }
}

/// For a stage that turns rays by orders, but evaluates no material.
fn chain_geometry(needs: &Needs) -> u32 {
    contact(needs) | if needs.orders { FEATURE_GRATING } else { 0 }
}

fn shine(needs: &Needs) -> Stage {
    if needs.edges {
        stage(Shaders::Compute("shine.comp"), FEATURE_EDGES, Work::EdgeLists(QUEUE_SCATTERING))
    } else {
        compute("shine.comp", 0, QUEUE_SCATTERING)
    }
}

fn manifold(needs: &Needs) -> Stage {
    let shaders = Shaders::Calling { generation: "manifold.rgen", callable: "manifold.rcall" };
    stage(shaders, chain_geometry(needs), Work::Queue(QUEUE_SEARCHES))
}

fn scatter(family: &Family) -> Stage {
    Stage {
        name: SCATTER_NAMES[family.number as usize],
        ..compute("scatter.comp", family.features, QUEUE_FAMILIES + family.number)
    }
}

fn solve(family: &Family) -> Stage {
    let shaders = Shaders::Calling { generation: "solve.rgen", callable: "solve.rcall" };
    let stage = stage(shaders, family.features, Work::Queue(QUEUE_FAMILIES + family.number));
    Stage { name: SOLVE_NAMES[family.number as usize], ..stage }
}

fn those_needed(stages: impl IntoIterator<Item = (bool, Stage)>) -> Phase {
    stages.into_iter().filter_map(|(needed, stage)| needed.then_some(stage)).collect()
}

impl Needs {
    pub(super) fn seeks(&self) -> bool {
        self.photons && self.searches
    }

    pub(super) fn aims_orders(&self) -> bool {
        self.orders && self.sampled_lights
    }

    pub(super) fn follows(&self) -> bool {
        self.aims_orders() || (self.sheets && self.sampled_lights)
    }

    pub(super) fn carries(&self) -> bool {
        self.follows() || self.photons
    }
}

/// A round takes every path one vertex further.
pub fn path_round(needs: &Needs, extras: Extras) -> Vec<Phase> {
    let rays = [QUEUE_CAMERA_RAYS, QUEUE_ONWARD_RAYS];
    let mut at_vertices = those_needed([
        (true, compute("emit.comp", profiles(needs), QUEUE_EMISSIONS)),
        (needs.sampled_lights, compute("connect.comp", profiles(needs), QUEUE_SCATTERING)),
        (needs.lasers, shine(needs)),
        (needs.aims_orders(), compute("orders.comp", 0, QUEUE_PERIODIC)),
        (needs.seeks(), compute("seek.comp", 0, QUEUE_SCATTERING)),
        (needs.photons, compute("merge.comp", profiles(needs), QUEUE_SCATTERING)),
    ]);
    at_vertices.extend(needs.families.iter().map(scatter));
    let phases = [
        vec![stage(Shaders::Compute("advance.comp"), 0, Work::Slots)],
        vec![compute("source.comp", 0, QUEUE_FREE), compute("gather.comp", 0, QUEUE_GATHER)],
        those_needed([(extras.immersion, compute("immerse.comp", 0, QUEUE_CAMERA_RAYS))]),
        rays.map(|queue| tracing("extend.rgen", queue)).to_vec(),
        rays.map(|queue| compute("arrive.comp", contact(needs), queue)).to_vec(),
        at_vertices,
        those_needed([
            (needs.sampled_lights || needs.lasers, tracing("shadow.rgen", QUEUE_SHADOWS)),
            (needs.seeks(), manifold(needs)),
        ]),
        those_needed([
            (needs.follows(), compute("follow.comp", chain_geometry(needs) | profiles(needs), QUEUE_FOLLOW)),
            (needs.seeks(), compute("settle.comp", profiles(needs), QUEUE_SETTLE)),
        ]),
        those_needed([(
            needs.edges && needs.sampled_lights,
            stage(Shaders::Compute("diffract.comp"), 0, Work::EdgeLists(QUEUE_EDGES)),
        )]),
        those_needed([(needs.carries(), compute("carry.comp", needs.chain_features(), QUEUE_CARRY))]),
        needs.families.iter().map(solve).collect(),
        those_needed(rays.map(|queue| (extras.coherence, compute("coherence.comp", 0, queue)))),
        those_needed(rays.map(|queue| (extras.training, compute("record.comp", 0, queue)))),
        those_needed(rays.map(|queue| (extras.reuse, compute("remember.comp", 0, queue)))),
    ];
    phases.into_iter().filter(|phase| !phase.is_empty()).collect()
}

/// Flies some of a batch's photons, before its paths. It is empty if the scene has none.
pub fn photon_round(needs: &Needs) -> Vec<Phase> {
    let stages = those_needed([
        (
            needs.photons,
            stage(
                Shaders::Compute("photons.comp"),
                needs.chain_features() | contact(needs) | profiles(needs),
                Work::Photons,
            ),
        ),
        (needs.seeks(), Stage { name: "verify photons", ..manifold(needs) }),
        (needs.photons, stage(Shaders::Compute("deposit.comp"), 0, Work::Photons)),
    ]);
    stages.into_iter().map(|stage| vec![stage]).collect()
}

/// Finds the glints of some pixels, before a camera's first paths. It is empty if the scene can have none.
pub fn glint_round(needs: &Needs) -> Vec<Phase> {
    let glints = stage(Shaders::Compute("glints.comp"), contact(needs), Work::Pixels);
    if needs.glints { vec![vec![glints]] } else { Vec::new() }
}

/// Each program once.
pub fn programs<'a>(phases: impl IntoIterator<Item = &'a Phase>) -> Vec<Program> {
    let mut programs = Vec::new();
    for stage in phases.into_iter().flatten() {
        if !programs.contains(&stage.program) {
            programs.push(stage.program);
        }
    }
    programs
}
