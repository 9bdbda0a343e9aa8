//! The arrays and queues of the pool, as `shaders-glsl/interface/pool.glsl` names them, and how long each is.

use super::pool::Shape;
use crate::layout::{self, *};
use std::mem::offset_of;

/// What an array has so many elements for.
#[derive(Clone, Copy)]
pub enum Per {
    Batch(u32),
    Slot(u32),
    Item(u32),
    /// Of an item, those of its companion wavelengths too.
    Wavelength(u32),
    /// One for each place in a queue, and so many more for each slot.
    Place(u32, u32),
    Photon(u32),
    /// For each slot, and for each invocation that may need scratch.
    TexelUser(u32),
}

/// An array that stages share.
pub struct Record {
    /// Where `PoolData` holds its address.
    pub member: usize,
    pub element_bytes: u64,
    pub length: fn(&Shape) -> Per,
}

const fn record<T>(member: usize, length: fn(&Shape) -> Per) -> Record {
    Record { member, element_bytes: size_of::<T>() as u64, length }
}

impl Record {
    /// What one entry of a stage's queue has of it.
    pub fn bytes_per_entry(&self, shape: &Shape) -> u64 {
        self.element_bytes
            * u64::from(match (self.length)(shape) {
                Per::Slot(count) | Per::Item(count) | Per::Photon(count) | Per::TexelUser(count) => count,
                Per::Place(..) => 1,
                // Its colour, and what lies beside that.
                Per::Wavelength(channels) => channels.min(CHANNEL_ALPHA + 1),
                Per::Batch(_) => 0,
            })
    }
}

type Vec4 = [f32; 4];

fn one_if(needed: bool) -> u32 {
    needed.into()
}

pub static SCHEDULE: Record = record::<Schedule>(offset_of!(PoolData, schedule), |_| Per::Batch(1));
pub static ALARMS: Record = record::<Alarms>(offset_of!(PoolData, alarms), |_| Per::Batch(1));
pub static FREED_SLOTS: Record = record::<u32>(offset_of!(PoolData, freed_slots), |_| Per::Slot(2));
pub static ITEMS: Record = record::<f32>(offset_of!(PoolData, items), |shape| Per::Wavelength(shape.channels));
pub static COMPANIONS_OF_ITEMS: Record =
    record::<u32>(offset_of!(PoolData, companions_of_items), |shape| Per::Item(one_if(shape.needs.dispersion)));
pub static PATHS: Record = record::<layout::Path>(offset_of!(PoolData, paths), |_| Per::Slot(1));
pub static STATES: Record = record::<PathState>(offset_of!(PoolData, states), |_| Per::Slot(1));
pub static ANCHORS: Record = record::<Anchor>(offset_of!(PoolData, anchors), |_| Per::Slot(1));
pub static COVERS: Record =
    record::<Cover>(offset_of!(PoolData, covers), |shape| Per::Slot(one_if(shape.needs.orders)));
pub static SEGMENTS: Record = record::<Segment>(offset_of!(PoolData, segments), |_| Per::Slot(1));
pub static INTERSECTIONS: Record = record::<Intersection>(offset_of!(PoolData, intersections), |_| Per::Slot(1));
pub static COLLISIONS: Record =
    record::<Collision>(offset_of!(PoolData, collisions), |shape| Per::Slot(one_if(shape.needs.media != 0)));
pub static VERTICES: Record = record::<VertexCore>(offset_of!(PoolData, vertices), |_| Per::Slot(1));
pub static DETAILS: Record = record::<VertexDetail>(offset_of!(PoolData, details), |_| Per::Slot(1));
pub static JUNCTIONS: Record = record::<Junction>(offset_of!(PoolData, junctions), |shape| {
    Per::Slot(one_if(shape.needs.crystals & (FEATURE_CRYSTALS | FEATURE_GAPS) != 0))
});
pub static PARTINGS: Record =
    record::<Parting>(offset_of!(PoolData, partings), |shape| Per::Slot(one_if(shape.needs.is_birefringent())));
pub static TEXELS: Record =
    record::<Vec4>(offset_of!(PoolData, texels), |shape| Per::TexelUser(shape.needs.bindings_per_vertex));
pub static FOLDS: Record = record::<Fold>(offset_of!(PoolData, folds), |_| Per::Slot(LANES));
pub static ANALYSERS: Record =
    record::<Vec4>(offset_of!(PoolData, analysers), |shape| Per::Slot(LANES * shape.stokes_components));
pub static BODY_SHARES: Record =
    record::<Vec4>(offset_of!(PoolData, body_shares), |shape| Per::Slot(one_if(shape.compositing)));
pub static FANS: Record = record::<Fan>(offset_of!(PoolData, fans), |shape| Per::Slot(one_if(shape.needs.orders)));
pub static PATH_LINKS: Record =
    record::<Link>(offset_of!(PoolData, path_links), |shape| Per::Slot(shape.links_per_path()));
pub static TALLIES: Record = record::<Tally>(offset_of!(PoolData, tallies), |_| Per::Slot(1));
pub static CARRIED_PLACES: Record = record::<u32>(offset_of!(PoolData, carried_places), |shape| {
    Per::Slot(CONNECTION_KINDS * one_if(shape.carries() || shape.needs.lasers))
});
pub static SHADOW_RAYS: Record =
    record::<ShadowRay>(offset_of!(PoolData, shadow_rays), |_| Per::Place(QUEUE_SHADOW_RAYS, 0));
pub static DIRECT_LIGHTS: Record =
    record::<DirectLight>(offset_of!(PoolData, direct_lights), |_| Per::Place(QUEUE_SHADOW_RAYS, 0));
pub static FRINGES: Record =
    record::<Vec4>(offset_of!(PoolData, fringes), |shape| Per::Slot(FRINGED_KINDS * one_if(shape.needs.diffracts())));
pub static SEARCHES: Record = record::<Search>(offset_of!(PoolData, searches), |_| Per::Place(QUEUE_SEARCHES, 0));
pub static SOLUTIONS: Record = record::<Solution>(offset_of!(PoolData, solutions), |_| Per::Place(QUEUE_SEARCHES, 0));
pub static AIMED_ORDERS: Record =
    record::<AimedOrder>(offset_of!(PoolData, aimed_orders), |_| Per::Place(QUEUE_AIMED_ORDERS, 0));
pub static LEADS: Record = record::<Lead>(offset_of!(PoolData, leads), |_| Per::Place(QUEUE_LEADS, 0));
pub static CARRIED_LIGHTS: Record = record::<CarriedLight>(offset_of!(PoolData, carried_lights), |shape| {
    Per::Place(QUEUE_LEADS, one_if(shape.needs.lasers))
});
pub static LISTED_EDGES: Record =
    record::<ListedEdge>(offset_of!(PoolData, listed_edges), |_| Per::Place(QUEUE_LISTED_EDGES, 0));
pub static PHOTONS: Record = record::<Photon>(offset_of!(PoolData, photons), |_| Per::Photon(1));
pub static PHOTON_LINKS: Record =
    record::<Link>(offset_of!(PoolData, photon_links), |shape| Per::Photon(shape.links_per_chain()));
pub static PHOTON_BUCKETS: Record = record::<PhotonBucket>(offset_of!(PoolData, photon_buckets), |_| Per::Photon(2));

pub static RECORDS: [&Record; 36] = [
    &SCHEDULE,
    &ALARMS,
    &FREED_SLOTS,
    &ITEMS,
    &COMPANIONS_OF_ITEMS,
    &PATHS,
    &STATES,
    &ANCHORS,
    &COVERS,
    &SEGMENTS,
    &INTERSECTIONS,
    &COLLISIONS,
    &VERTICES,
    &DETAILS,
    &JUNCTIONS,
    &PARTINGS,
    &TEXELS,
    &FOLDS,
    &ANALYSERS,
    &BODY_SHARES,
    &FANS,
    &PATH_LINKS,
    &TALLIES,
    &CARRIED_PLACES,
    &SHADOW_RAYS,
    &DIRECT_LIGHTS,
    &FRINGES,
    &SEARCHES,
    &SOLUTIONS,
    &AIMED_ORDERS,
    &LEADS,
    &CARRIED_LIGHTS,
    &LISTED_EDGES,
    &PHOTONS,
    &PHOTON_LINKS,
    &PHOTON_BUCKETS,
];

/// How much a queue holds.
#[derive(Clone, Copy)]
pub enum Room {
    /// Entries, so many for each slot. No round can ask for more.
    Entries(u32),
    /// Places that a round's vertices share: so many for each slot, and at least the most that one vertex can ask for.
    Shared { per_slot: f32, for_one_vertex: u32 },
}

const NO_ROOM: Room = Room::Entries(0);

/// A queue that is left out has no room, and using it raises an alarm.
pub fn room_of(queue: u32, shape: &Shape) -> Room {
    let needs = &shape.needs;
    let shared = |needed: bool, per_slot, for_one_vertex| match needed {
        true => Room::Shared { per_slot, for_one_vertex },
        false => NO_ROOM,
    };
    match queue {
        QUEUE_RAYS | QUEUE_HITS | QUEUE_SIGHTINGS => Room::Entries(1),
        QUEUE_PERIODIC => Room::Entries(one_if(needs.orders)),
        QUEUE_SCATTERING => Room::Entries(one_if(needs.lasers)),
        QUEUE_SHADOW_RAYS => Room::Entries(needs.light_samples),
        QUEUE_FRINGES => Room::Entries(FRINGED_KINDS * one_if(needs.diffracts())),
        QUEUE_NEW_PATHS => shared(true, 1.0, 1),
        QUEUE_SEARCHES => shared(needs.searches_chains(), 1.0, 3),
        QUEUE_LEADS if shape.coherence => shared(true, 3.0, CONNECTION_KINDS),
        QUEUE_LEADS => shared(shape.carries(), 2.0, CONNECTION_KINDS),
        QUEUE_AIMED_ORDERS => shared(needs.aims_orders(), 2.0, LANES),
        // A list that grows takes new room each time.
        QUEUE_LISTED_EDGES => shared(needs.diffracts(), 24.0, 2 * FRINGED_KINDS * MAX_LISTED_EDGES),
        _ if needs.families.iter().any(|family| QUEUE_FAMILIES + family.number == queue) => Room::Entries(1),
        _ => NO_ROOM,
    }
}

impl Room {
    pub fn capacity(self, slots: u32) -> u32 {
        match self {
            Self::Entries(per_slot) => per_slot * slots,
            Self::Shared { per_slot, for_one_vertex } => ((per_slot * slots as f32) as u32).max(for_one_vertex),
        }
    }
}
