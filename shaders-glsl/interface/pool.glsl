// The pool: the slots in which paths advance together, and the queues that hand them from stage to stage.
#include "interface/caustics.glsl"
#include "interface/connections.glsl"
#include "interface/crystals.glsl"
#include "interface/edges.glsl"
#include "interface/features.glsl"
#include "interface/guidance.glsl"
#include "interface/lasers.glsl"
#include "interface/media.glsl"
#include "interface/path.glsl"

const uint GROUP_SIZE = 64u;

// Queues of slots.
const uint QUEUE_RAYS = 0u; // the only one that is filled a round ahead
const uint QUEUE_HITS = 1u;
const uint QUEUE_SIGHTINGS = 2u; // segments that may meet a light, or that end their paths
const uint QUEUE_PERIODIC = 3u; // vertices with orders
const uint QUEUE_SCATTERING = 4u; // vertices on which a laser's light could show
// Queues of connections.
const uint QUEUE_SHADOW_RAYS = 5u; // light samples
const uint QUEUE_FRINGES = 6u; // light samples and searches that edges may diffract
// These only count. A place in one is a place in an array of its own.
const uint QUEUE_NEW_PATHS = 7u;
const uint QUEUE_SEARCHES = 8u;
const uint QUEUE_LEADS = 9u;
const uint QUEUE_AIMED_ORDERS = 10u;
const uint QUEUE_LISTED_EDGES = 11u;
const uint QUEUE_COMPANIONS = 12u;
const uint QUEUE_FREED = 13u;
// Slots again, in one queue for each family of materials.
const uint QUEUE_FAMILIES = 14u;
const uint QUEUES = QUEUE_FAMILIES + FAMILIES;

// Also the arguments of an indirect launch: of rays from `width` on, and of a compute shader from `groups` on. Rays are
// launched in rows of GROUP_SIZE, since some drivers cut an indirect launch into tiles that are several rows high.
struct Queue {
    uint count; // that were asked for, which may be more than fit
    uint width;
    uint groups;
    uint groups_y;
    uint groups_z;
};
layout(buffer_reference, buffer_reference_align = 4) buffer Queues { Queue at[]; };

struct QueueRoom {
    uint first_entry;
    uint capacity;
};

// New paths leave one in so many of the open slots to companions. So paths that wait to fork never hold them all.
const uint RESERVE_DIVISOR = 16u;

// What a round may do: see pool/schedule.comp.
struct Schedule {
    uint first_item; // that starts in it
    uint new_paths;
    uint first_new_ray; // their place in the queue of rays
    uint spare_slots; // for companion wavelengths
    uint vertex_limit;
    // The free slots are a run of the ring of freed ones, and then all that have not been used yet.
    uint first_reusable;
    uint reusable;
    uint first_fresh;
};
layout(buffer_reference) buffer Schedules { Schedule at[]; };

// Limits that a render can meet. src/render/tracer/limits.rs has their notes.
const uint LIMIT_LIST_FULL = 1u << 0;
const uint LIMIT_TANGLED_OUTLINE = 1u << 1;
const uint LIMIT_NARROW_SLIT = 1u << 2;
const uint LIMIT_EDGES_IN_ROW = 1u << 3;
const uint LIMIT_SHEET_AT_EDGES = 1u << 4;
const uint LIMIT_NESTING = 1u << 5;
const uint LIMIT_PLUMB_LINE = 1u << 6;
const uint LIMIT_PRISM_AT_EDGES = 1u << 7;

// Bits that any stage of a batch may raise.
struct Alarms {
    uint limits_met;
    uint overflowed; // one for each queue that lost an entry, which would be a fault in its layout
    uint lost_in_media; // the light that `max_bounces` ended there, in PARTS_OF_A_PATH
    uint unused;
};
layout(buffer_reference, buffer_reference_align = 8) buffer AlarmBoards { Alarms at[]; };

// In memory that the host can read after the device is lost: for each stage, the last phase in which it started.
layout(buffer_reference, buffer_reference_align = 4) coherent buffer Breadcrumbs { uint at[]; };

// Push constants. A batch is a run of pixels times a run of samples; a round takes each path one vertex further.
struct Launch {
    Queues queues; // this round's
    Queues last_queues;
    Queues next_queues;
    uint queue; // that the stage is to work on
    uint stage; // its breadcrumb
    uint phase;
    uint round; // of the batch
    uint starts_paths; // whether the round does
    uint open_slots; // the most paths that should be under way
    float companions_per_path; // to keep slots for
    uint first_pixel;
    uint pixels;
    uint first_sample;
    uint samples;
    uint first_photon; // among the batch's
    uint photons;
    uint items;
};

struct PoolData {
    Schedules schedule;
    AlarmBoards alarms;
    Breadcrumbs breadcrumbs;
    WritableUints entries; // of all queues
    WritableUints freed_slots;
    // For each item, which is one sample of one pixel.
    WritableFloats items; // the channels of a pixel
    WritableUints companions_of_items; // one bit for each lane that went its own way
    uint64_t visits; // Visits, while training; else 0
    // For each slot.
    Paths paths;
    PathStates states;
    Anchors anchors;
    Covers covers;
    Segments segments;
    Intersections intersections;
    Collisions collisions;
    VertexCores vertices;
    VertexDetails details;
    Junctions junctions;
    Partings partings;
    WritableVec4s texels;
    Folds folds;
    WritableVec4s analysers;
    WritableVec4s body_shares; // see sensor/passes.glsl
    Fans fans;
    Links path_links;
    Tallies tallies;
    WritableUints carried_places; // for each kind of connection
    WritableVec4s fringes; // for each kind that edges act on: what they leave of it at each lane
    // For each light sample of each slot.
    ShadowRays shadow_rays;
    DirectLights direct_lights;
    // Shared among the vertices of a round.
    Searches searches;
    Solutions solutions;
    AimedOrders aimed_orders;
    Leads leads;
    CarriedLights carried_lights; // one for each lead, and then one for each slot's laser
    ListedEdges listed_edges;
    // For each photon.
    Photons photons;
    Links photon_links;
    PhotonBuckets photon_buckets;

    BeamSegments beam_segments;
    Scouting scouting;
    Guidance guidance;
    QueueRoom queues[QUEUES];
    uint slots;
    uint first_companion_item;
    uint light_samples; // at a path's first scattering vertex
    uint links_per_chain;
    uint links_per_path; // 0 if no stage looks back along a path
    uint beam_segment_count;
    uint has_point_lights;
    uint has_searches;
    uint has_orders;
    uint has_dispersion;
    uint has_edges;
    uint unused;
};
