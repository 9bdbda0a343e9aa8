//! Each stage of the tracer, with all that it reads and writes.
//!
//! A test holds these declarations against the shaders, and finds stages of one phase that would disturb each other.

use super::records::*;
use crate::gpu::{Program, Shaders};
use crate::layout::*;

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
    | FEATURE_RIGOROUS
    | JUNCTION_FEATURES;
const JUNCTION_FEATURES: u32 = FEATURE_CRYSTALS | FEATURE_GAPS;

const MEDIA_FEATURES: u32 = FEATURE_MEDIA | FEATURE_GRIDS | FEATURE_VOLUME_MESHES;

pub static SCHEDULE_ROUND: Declaration = Declaration {
    name: "schedule",
    shaders: Shaders::Compute("schedule.comp"),
    work: Work::Once,
    features: 0,
    // And the queue of rays, but only in a round in which it has a phase to itself.
    fills: &[QUEUE_NEW_PATHS],
    uses: &[at_times(Update, &SCHEDULE)],
};

pub static CAMERA_RAYS: Declaration = Declaration {
    name: "camera rays",
    shaders: Shaders::Compute("camera_rays.comp"),
    work: Work::Queue(QUEUE_NEW_PATHS),
    features: FEATURE_IMMERSION | FEATURE_PUPIL | FEATURE_COMPOSITING,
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

pub static EXTEND: Declaration = Declaration {
    name: "extend",
    shaders: Shaders::Tracing("extend.rgen"),
    work: Work::Queue(QUEUE_RAYS),
    features: 0,
    fills: &[QUEUE_HITS, QUEUE_SIGHTINGS],
    uses: &[usually(Read, &SEGMENTS), usually(Write, &INTERSECTIONS), at_times(Add, &ALARMS)],
};

/// It fills the queues that `extend` otherwise does.
pub static CROSS_MEDIA: Declaration = Declaration {
    name: "cross media",
    shaders: Shaders::Compute("cross_media.comp"),
    work: Work::Queue(QUEUE_RAYS),
    features: MEDIA_FEATURES
        | FEATURE_PARTICLES
        | FEATURE_LIT_BEAMS
        | FEATURE_FIELDS
        | FEATURE_PROFILES
        | FEATURE_GRATING
        | FEATURE_COHERENCE
        | FEATURE_COMPOSITING,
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
        at_times(Read, &BODY_SHARES),
        at_times(Read, &PATH_LINKS),
        at_times(Append, &TEXELS),
        at_times(Add, &ALARMS),
    ],
};

pub static CROSS_CRYSTALS: Declaration = Declaration {
    name: "cross crystals",
    shaders: Shaders::Compute("cross_crystals.comp"),
    work: Work::Queue(QUEUE_HITS),
    features: FEATURE_CRYSTALS | FEATURE_STRESS | FEATURE_MEDIA,
    fills: &[],
    uses: &[
        usually(Read, &STATES),
        at_times(Write, &STATES),
        at_times(Read, &PATHS),
        at_times(Read, &SEGMENTS),
        at_times(Read, &INTERSECTIONS),
        at_times(Read, &COLLISIONS),
        at_times(Update, &PARTINGS),
        at_times(Update, &ANALYSERS),
    ],
};

pub static ARRIVE: Declaration = Declaration {
    name: "arrive",
    shaders: Shaders::Compute("arrive.comp"),
    work: Work::Queue(QUEUE_HITS),
    features: FEATURE_CONTACT
        | JUNCTION_FEATURES
        | FEATURE_PROFILES
        | FEATURE_CAUSTICS
        | FEATURE_DETECTOR
        | FEATURE_COMPOSITING
        | MEDIA_FEATURES,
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
        at_times(Write, &JUNCTIONS),
        at_times(Read, &PARTINGS),
        at_times(Update, &ANALYSERS),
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

pub static HIT_LIGHTS: Declaration = Declaration {
    name: "hit lights",
    shaders: Shaders::Compute("hit_lights.comp"),
    work: Work::Queue(QUEUE_SIGHTINGS),
    features: FEATURE_PROFILES | FEATURE_GRATING | FEATURE_COHERENCE | FEATURE_SKY | FEATURE_COMPOSITING,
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
        at_times(Read, &BODY_SHARES),
        at_times(Read, &PATH_LINKS),
        at_times(Append, &TEXELS),
        at_times(Append, &FREED_SLOTS),
        at_times(Read, &SCHEDULE),
    ],
};

pub static SHADOW: Declaration = Declaration {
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

pub static MANIFOLD: Declaration = Declaration {
    name: "manifold",
    shaders: Shaders::Calling { generation: "manifold.rgen", callable: "manifold.rcall" },
    work: Work::Queue(QUEUE_SEARCHES),
    features: FEATURE_CONTACT | FEATURE_GRATING | FEATURE_FOCI | JUNCTION_FEATURES,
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
pub static VERIFY_PHOTONS: Declaration = Declaration {
    name: "verify photons",
    fills: &[],
    uses: &[usually(Read, &SEARCHES), usually(Read, &PHOTONS), usually(Add, &PHOTONS), at_times(Add, &ALARMS)],
    ..MANIFOLD
};

pub static AIM_ORDERS: Declaration = Declaration {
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

pub static CONNECT_LASERS: Declaration = Declaration {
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

pub static DIFFRACT: Declaration = Declaration {
    name: "diffract",
    shaders: Shaders::Compute("diffract.comp"),
    work: Work::Queue(QUEUE_FRINGES),
    features: FEATURE_CAUSTICS | FEATURE_CONTACT | FEATURE_GRATING | JUNCTION_FEATURES,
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

pub static CARRY: Declaration = Declaration {
    name: "carry",
    shaders: Shaders::Compute("carry.comp"),
    work: Work::Queue(QUEUE_LEADS),
    features: MATERIAL_FEATURES
        | FEATURE_STRESS
        | FEATURE_CONTACT
        | FEATURE_PROFILES
        | FEATURE_CAUSTICS
        | FEATURE_COHERENCE
        | FEATURE_COMPOSITING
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
    features: MATERIAL_FEATURES
        | FEATURE_DIFFUSE
        | FEATURE_DETECTOR
        | FEATURE_PHASE
        | FEATURE_PARTICLES
        | FEATURE_COMPOSITING,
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
        at_times(Read, &JUNCTIONS),
        at_times(Update, &PARTINGS),
        at_times(Update, &COVERS),
        at_times(Update, &FANS),
        at_times(Update, &BODY_SHARES),
        at_times(Update, &PATH_LINKS),
        at_times(Update, &COMPANIONS_OF_ITEMS),
        at_times(Append, &FREED_SLOTS),
        at_times(Read, &SCHEDULE),
        at_times(Add, &ALARMS),
    ],
};

pub static ADD_TO_FILM: Declaration = Declaration {
    name: "add to film",
    shaders: Shaders::Compute("add_to_film.comp"),
    work: Work::Pixels,
    features: FEATURE_DETECTOR | FEATURE_COMPOSITING,
    fills: &[],
    uses: &[usually(Update, &ITEMS), usually(Read, &COMPANIONS_OF_ITEMS), at_times(Read, &SCHEDULE)],
};

pub static FLY_PHOTONS: Declaration = Declaration {
    name: "photons",
    shaders: Shaders::Compute("photons.comp"),
    work: Work::Photons,
    features: MATERIAL_FEATURES | FEATURE_CONTACT | FEATURE_PROFILES | FEATURE_DETECTOR | MEDIA_FEATURES,
    fills: &[QUEUE_SEARCHES],
    uses: &[
        usually(Write, &PHOTONS),
        at_times(Update, &PHOTON_LINKS),
        at_times(Append, &TEXELS),
        at_times(Append, &SEARCHES),
        at_times(Add, &ALARMS),
    ],
};

pub static DEPOSIT: Declaration = Declaration {
    name: "deposit",
    shaders: Shaders::Compute("deposit.comp"),
    work: Work::Photons,
    features: 0,
    fills: &[],
    uses: &[usually(Read, &PHOTONS), at_times(Write, &PHOTONS), at_times(Add, &PHOTON_BUCKETS)],
};

pub static FIND_GLINTS: Declaration = Declaration {
    name: "glints",
    shaders: Shaders::Compute("find_glints.comp"),
    work: Work::Pixels,
    features: FEATURE_CONTACT,
    fills: &[],
    uses: &[],
};

pub const BARE_TRAVERSAL: Program = Program { shaders: Shaders::Tracing("traversal.rgen"), features: 0 };
