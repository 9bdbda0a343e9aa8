//! Each stage of the tracer with all that it reads and writes, and the phases of a round.
//!
//! A test holds these declarations against the shaders, and finds stages of one phase that would disturb each other.

use super::pool::Shape;
use super::records::*;
use crate::gpu::{Program, Shaders};
use crate::layout::*;
use crate::render::analysis::{Family, Needs};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Access {
    Read,
    Write,
    /// Reads and writes.
    Update,
    /// Changes it by atomics alone.
    Add,
    /// Writes, and may read back, only places that the invocation has taken for itself.
    Append,
}

/// What a stage does to a record.
#[derive(Clone, Copy)]
pub struct Use {
    pub record: &'static Record,
    pub access: Access,
    /// Whether most entries do. Only these count toward the bytes that a vertex moves.
    pub is_usual: bool,
}

const fn usually(access: Access, record: &'static Record) -> Use {
    Use { record, access, is_usual: true }
}

const fn at_times(access: Access, record: &'static Record) -> Use {
    Use { record, access, is_usual: false }
}

/// What a stage has one invocation for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Work {
    Once,
    Queue(u32),
    Photons,
    Pixels,
}

/// A stage, before it is made for a scene.
pub struct Declaration {
    pub name: &'static str,
    pub shaders: Shaders,
    pub work: Work,
    /// The features that its code depends on.
    pub features: u32,
    /// The queues that it adds to.
    pub fills: &'static [u32],
    pub uses: &'static [Use],
}

use Access::*;

const MATERIAL_FEATURES: u32 = FEATURE_INTERFACE
    | FEATURE_LAYERS
    | FEATURE_GRATING
    | FEATURE_BLAZE
    | FEATURE_PATTERN
    | FEATURE_RETARDERS
    | FEATURE_BASELINE
    | FEATURE_RIGOROUS;

const MEDIA_FEATURES: u32 = FEATURE_MEDIA | FEATURE_GRIDS | FEATURE_VOLUME_MESHES;

static SCHEDULE_ROUND: Declaration = Declaration {
    name: "schedule",
    shaders: Shaders::Compute("schedule.comp"),
    work: Work::Once,
    features: 0,
    // And the queue of rays, but only in a round in which it has a phase to itself.
    fills: &[QUEUE_NEW_PATHS],
    uses: &[at_times(Update, &SCHEDULE)],
};

static CAMERA_RAYS: Declaration = Declaration {
    name: "camera rays",
    shaders: Shaders::Compute("camera_rays.comp"),
    work: Work::Queue(QUEUE_NEW_PATHS),
    features: FEATURE_IMMERSION | FEATURE_PUPIL,
    fills: &[QUEUE_RAYS],
    uses: &[
        usually(Write, &PATHS),
        usually(Write, &STATES),
        usually(Write, &SEGMENTS),
        usually(Write, &FOLDS),
        usually(Write, &ANALYSERS),
        usually(Write, &COVERS),
        usually(Write, &COMPANIONS_OF_ITEMS),
        at_times(Read, &SCHEDULE),
        at_times(Read, &FREED_SLOTS),
        at_times(Update, &ITEMS),
        at_times(Add, &ALARMS),
    ],
};

static EXTEND: Declaration = Declaration {
    name: "extend",
    shaders: Shaders::Tracing("extend.rgen"),
    work: Work::Queue(QUEUE_RAYS),
    features: 0,
    fills: &[QUEUE_HITS, QUEUE_SIGHTINGS],
    uses: &[usually(Read, &SEGMENTS), usually(Write, &INTERSECTIONS), at_times(Add, &ALARMS)],
};

/// It fills the queues that `extend` otherwise does.
static CROSS_MEDIA: Declaration = Declaration {
    name: "cross media",
    shaders: Shaders::Compute("cross_media.comp"),
    work: Work::Queue(QUEUE_RAYS),
    features: MEDIA_FEATURES
        | FEATURE_PARTICLES
        | FEATURE_LIT_BEAMS
        | FEATURE_FIELDS
        | FEATURE_PROFILES
        | FEATURE_GRATING
        | FEATURE_COHERENCE,
    fills: &[QUEUE_HITS, QUEUE_SIGHTINGS],
    uses: &[
        usually(Read, &PATHS),
        usually(Update, &STATES),
        usually(Read, &SEGMENTS),
        usually(Read, &INTERSECTIONS),
        usually(Update, &COLLISIONS),
        usually(Update, &ITEMS),
        at_times(Update, &FOLDS),
        at_times(Update, &ANALYSERS),
        at_times(Read, &ANCHORS),
        at_times(Read, &FANS),
        at_times(Read, &PATH_LINKS),
        at_times(Append, &TEXELS),
        at_times(Add, &ALARMS),
    ],
};

static ARRIVE: Declaration = Declaration {
    name: "arrive",
    shaders: Shaders::Compute("arrive.comp"),
    work: Work::Queue(QUEUE_HITS),
    features: FEATURE_CONTACT | FEATURE_PROFILES | FEATURE_CAUSTICS | FEATURE_DETECTOR | MEDIA_FEATURES,
    fills: &[
        QUEUE_SIGHTINGS,
        QUEUE_PERIODIC,
        QUEUE_SCATTERING,
        QUEUE_SHADOW_RAYS,
        QUEUE_SEARCHES,
        QUEUE_LEADS,
        QUEUE_FAMILIES,
    ],
    uses: &[
        usually(Read, &PATHS),
        usually(Read, &STATES),
        usually(Read, &SEGMENTS),
        usually(Read, &INTERSECTIONS),
        usually(Write, &VERTICES),
        usually(Write, &TEXELS),
        usually(Write, &TALLIES),
        usually(Write, &SHADOW_RAYS),
        usually(Write, &DIRECT_LIGHTS),
        at_times(Write, &INTERSECTIONS),
        at_times(Read, &COLLISIONS),
        at_times(Read, &TEXELS),
        at_times(Add, &TALLIES),
        at_times(Write, &DETAILS),
        at_times(Write, &PATH_LINKS),
        at_times(Write, &FRINGES),
        at_times(Update, &ITEMS),
        at_times(Append, &SEARCHES),
        at_times(Append, &LEADS),
        at_times(Read, &PHOTONS),
        at_times(Read, &PHOTON_BUCKETS),
        at_times(Read, &SCHEDULE),
        at_times(Add, &ALARMS),
    ],
};

static HIT_LIGHTS: Declaration = Declaration {
    name: "hit lights",
    shaders: Shaders::Compute("hit_lights.comp"),
    work: Work::Queue(QUEUE_SIGHTINGS),
    features: FEATURE_PROFILES | FEATURE_GRATING | FEATURE_COHERENCE | FEATURE_SKY,
    fills: &[QUEUE_FREED],
    uses: &[
        usually(Read, &PATHS),
        usually(Read, &STATES),
        usually(Read, &SEGMENTS),
        usually(Read, &INTERSECTIONS),
        usually(Read, &ANCHORS),
        usually(Read, &FOLDS),
        usually(Read, &ANALYSERS),
        usually(Update, &ITEMS),
        at_times(Read, &VERTICES),
        at_times(Read, &FANS),
        at_times(Read, &PATH_LINKS),
        at_times(Append, &TEXELS),
        at_times(Append, &FREED_SLOTS),
        at_times(Read, &SCHEDULE),
    ],
};

static SHADOW: Declaration = Declaration {
    name: "shadow",
    shaders: Shaders::Tracing("shadow.rgen"),
    work: Work::Queue(QUEUE_SHADOW_RAYS),
    features: 0,
    fills: &[QUEUE_FRINGES, QUEUE_LEADS],
    uses: &[
        usually(Read, &SHADOW_RAYS),
        usually(Add, &TALLIES),
        at_times(Read, &DIRECT_LIGHTS),
        at_times(Append, &LEADS),
        at_times(Add, &ALARMS),
    ],
};

static MANIFOLD: Declaration = Declaration {
    name: "manifold",
    shaders: Shaders::Calling { generation: "manifold.rgen", callable: "manifold.rcall" },
    work: Work::Queue(QUEUE_SEARCHES),
    features: FEATURE_CONTACT | FEATURE_GRATING | FEATURE_FOCI,
    fills: &[QUEUE_LEADS, QUEUE_FRINGES],
    uses: &[
        usually(Read, &SEARCHES),
        usually(Write, &SOLUTIONS),
        usually(Add, &TALLIES),
        usually(Append, &LEADS),
        at_times(Read, &STATES),
        at_times(Read, &VERTICES),
        at_times(Add, &ALARMS),
    ],
};

/// The same shaders, on the searches that photons ask for.
static VERIFY_PHOTONS: Declaration = Declaration {
    name: "verify photons",
    fills: &[],
    uses: &[usually(Read, &SEARCHES), usually(Read, &PHOTONS), usually(Add, &PHOTONS), at_times(Add, &ALARMS)],
    ..MANIFOLD
};

static AIM_ORDERS: Declaration = Declaration {
    name: "aim orders",
    shaders: Shaders::Compute("aim_orders.comp"),
    work: Work::Queue(QUEUE_PERIODIC),
    features: FEATURE_PROFILES,
    fills: &[QUEUE_AIMED_ORDERS, QUEUE_LEADS],
    uses: &[
        usually(Read, &PATHS),
        usually(Read, &STATES),
        usually(Read, &VERTICES),
        usually(Read, &DETAILS),
        usually(Read, &COVERS),
        usually(Append, &AIMED_ORDERS),
        usually(Append, &LEADS),
        at_times(Read, &ANCHORS),
        at_times(Read, &TEXELS),
        at_times(Add, &TALLIES),
    ],
};

static CONNECT_LASERS: Declaration = Declaration {
    name: "connect lasers",
    shaders: Shaders::Compute("connect_lasers.comp"),
    work: Work::Queue(QUEUE_SCATTERING),
    features: FEATURE_FIELDS | FEATURE_COHERENCE | FEATURE_DETECTOR | MEDIA_FEATURES,
    fills: &[],
    uses: &[
        usually(Read, &PATHS),
        usually(Read, &STATES),
        usually(Read, &VERTICES),
        at_times(Read, &DETAILS),
        at_times(Add, &TALLIES),
        at_times(Write, &CARRIED_LIGHTS),
        at_times(Write, &CARRIED_PLACES),
        at_times(Read, &PATH_LINKS),
        at_times(Append, &TEXELS),
    ],
};

static DIFFRACT: Declaration = Declaration {
    name: "diffract",
    shaders: Shaders::Compute("diffract.comp"),
    work: Work::Queue(QUEUE_FRINGES),
    features: FEATURE_CAUSTICS | FEATURE_CONTACT | FEATURE_GRATING,
    fills: &[QUEUE_LISTED_EDGES],
    uses: &[
        usually(Read, &PATHS),
        usually(Read, &STATES),
        usually(Read, &VERTICES),
        usually(Read, &SHADOW_RAYS),
        usually(Read, &DIRECT_LIGHTS),
        usually(Write, &FRINGES),
        usually(Add, &TALLIES),
        at_times(Read, &SEARCHES),
        at_times(Read, &SOLUTIONS),
        at_times(Append, &LISTED_EDGES),
        at_times(Add, &ALARMS),
    ],
};

static CARRY: Declaration = Declaration {
    name: "carry",
    shaders: Shaders::Compute("carry.comp"),
    work: Work::Queue(QUEUE_LEADS),
    features: MATERIAL_FEATURES
        | FEATURE_CONTACT
        | FEATURE_PROFILES
        | FEATURE_CAUSTICS
        | FEATURE_COHERENCE
        | MEDIA_FEATURES,
    fills: &[],
    uses: &[
        usually(Read, &LEADS),
        usually(Read, &PATHS),
        usually(Read, &STATES),
        usually(Read, &VERTICES),
        usually(Write, &CARRIED_LIGHTS),
        usually(Add, &TALLIES),
        at_times(Write, &CARRIED_PLACES),
        at_times(Read, &DETAILS),
        at_times(Read, &SHADOW_RAYS),
        at_times(Read, &DIRECT_LIGHTS),
        at_times(Read, &AIMED_ORDERS),
        at_times(Read, &SEARCHES),
        at_times(Read, &SOLUTIONS),
        at_times(Read, &PHOTONS),
        at_times(Read, &PHOTON_LINKS),
        at_times(Read, &PATH_LINKS),
        at_times(Append, &TEXELS),
    ],
};

/// Each family of materials has one, on a queue of its own. No slot is in two of those.
pub static SOLVE: Declaration = Declaration {
    name: "solve",
    shaders: Shaders::Calling { generation: "solve.rgen", callable: "solve.rcall" },
    work: Work::Queue(QUEUE_FAMILIES),
    features: MATERIAL_FEATURES | FEATURE_DIFFUSE | FEATURE_DETECTOR | FEATURE_PHASE | FEATURE_PARTICLES,
    fills: &[QUEUE_COMPANIONS, QUEUE_FREED],
    uses: &[
        usually(Read, &PATHS),
        usually(Update, &STATES),
        usually(Read, &VERTICES),
        usually(Read, &TALLIES),
        usually(Read, &SHADOW_RAYS),
        usually(Read, &DIRECT_LIGHTS),
        usually(Update, &FOLDS),
        usually(Update, &ANALYSERS),
        usually(Write, &ANCHORS),
        usually(Write, &SEGMENTS),
        usually(Update, &ITEMS),
        at_times(Read, &SEGMENTS),
        at_times(Write, &PATHS),
        at_times(Read, &ANCHORS),
        at_times(Read, &DETAILS),
        at_times(Read, &TEXELS),
        at_times(Read, &FRINGES),
        at_times(Read, &CARRIED_PLACES),
        at_times(Read, &CARRIED_LIGHTS),
        at_times(Update, &COVERS),
        at_times(Update, &FANS),
        at_times(Update, &PATH_LINKS),
        at_times(Update, &COMPANIONS_OF_ITEMS),
        at_times(Append, &FREED_SLOTS),
        at_times(Read, &SCHEDULE),
        at_times(Add, &ALARMS),
    ],
};

static ADD_TO_FILM: Declaration = Declaration {
    name: "add to film",
    shaders: Shaders::Compute("add_to_film.comp"),
    work: Work::Pixels,
    features: FEATURE_DETECTOR,
    fills: &[],
    uses: &[usually(Update, &ITEMS), usually(Read, &COMPANIONS_OF_ITEMS), at_times(Read, &SCHEDULE)],
};

static FLY_PHOTONS: Declaration = Declaration {
    name: "photons",
    shaders: Shaders::Compute("photons.comp"),
    work: Work::Photons,
    features: MATERIAL_FEATURES | FEATURE_CONTACT | FEATURE_PROFILES | FEATURE_DETECTOR | MEDIA_FEATURES,
    fills: &[QUEUE_SEARCHES],
    uses: &[
        usually(Write, &PHOTONS),
        at_times(Write, &PHOTON_LINKS),
        at_times(Append, &TEXELS),
        at_times(Append, &SEARCHES),
        at_times(Add, &ALARMS),
    ],
};

static DEPOSIT: Declaration = Declaration {
    name: "deposit",
    shaders: Shaders::Compute("deposit.comp"),
    work: Work::Photons,
    features: 0,
    fills: &[],
    uses: &[usually(Read, &PHOTONS), at_times(Write, &PHOTONS), at_times(Add, &PHOTON_BUCKETS)],
};

static FIND_GLINTS: Declaration = Declaration {
    name: "glints",
    shaders: Shaders::Compute("find_glints.comp"),
    work: Work::Pixels,
    features: FEATURE_CONTACT,
    fills: &[],
    uses: &[],
};

pub const BARE_TRAVERSAL: Program = Program { shaders: Shaders::Tracing("traversal.rgen"), features: 0 };

const SOLVE_NAMES: [&str; FAMILIES as usize] = [
    "solve diffuse",
    "solve plain",
    "solve layered",
    "solve grating",
    "solve pattern",
    "solve sheet",
    "solve rigorous",
    "solve medium",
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
            let times = if matches!(used.access, Update | Add) { 2 } else { 1 };
            times * used.record.bytes_per_entry(shape)
        };
        let records: u64 = self.declaration.uses.iter().filter(|used| used.is_usual).map(moved).sum();
        let entries = 1 + self.declaration.fills.len().min(2) as u64;
        records + entries * size_of::<u32>() as u64
    }
}

fn solve(family: &Family) -> Stage {
    let work = Work::Queue(QUEUE_FAMILIES + family.number);
    Stage { name: SOLVE_NAMES[family.number as usize], work, ..SOLVE.stage(family.features) }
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
        let of_image =
            if shape.coherence { FEATURE_COHERENCE } else { 0 } | if immersion { FEATURE_IMMERSION } else { 0 };
        let with_materials = needs.features() | needs.material_features() | of_image;
        // Stages that evaluate no material know the orders of all kinds as a grating's.
        let features = needs.features() | if needs.orders { FEATURE_GRATING } else { 0 } | of_image;
        let samples_lights = needs.light_samples > 0;

        let schedule = SCHEDULE_ROUND.stage(features);
        let extend = EXTEND.stage(features);
        let after_extend = [
            those_needed([(needs.media != 0, CROSS_MEDIA.stage(features))]),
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
            needs.families.iter().map(solve).collect(),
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
