// A wave: the slots in which paths advance together, and the queues that hand them from stage to stage.
#include "interface/caustics.glsl"
#include "interface/edges.glsl"
#include "interface/features.glsl"
#include "interface/guidance.glsl"
#include "interface/path.glsl"

const uint GROUP_SIZE = 64u;

const uint QUEUE_FREE = 0u; // slots
const uint QUEUE_CAMERA_RAYS = 1u;
const uint QUEUE_ONWARD_RAYS = 2u;
const uint QUEUE_EMISSIONS = 3u;
const uint QUEUE_SCATTERING = 4u; // vertices with a lobe that is no delta
const uint QUEUE_PERIODIC = 5u; // vertices with orders
const uint QUEUE_SETTLE = 6u; // vertices that have searches
const uint QUEUE_SHADOWS = 7u; // connections
const uint QUEUE_FOLLOW = 8u;
const uint QUEUE_CARRY = 9u;
const uint QUEUE_SEARCHES = 10u;
const uint QUEUE_GATHER = 11u; // has only a count: the batch's pixels, once all their paths have ended
const uint QUEUE_EDGES = 12u; // connections that edges may diffract
const uint QUEUE_FAMILIES = 13u; // vertices, in one queue for each family
const uint QUEUES = QUEUE_FAMILIES + FAMILIES;

// Also the arguments of an indirect launch: of rays from `count` on, and of a compute shader from `groups` on.
struct Queue {
    uint count;
    uint height;
    uint depth;
    uint groups;
    uint groups_y;
    uint groups_z;
};
layout(buffer_reference, buffer_reference_align = 4) buffer Queues { Queue at[]; };

// An item is one sample of one pixel.
struct Progress {
    uint items_taken;
    uint items_finished;
    uint limits_met; // of edge diffraction
    uint unused;
};
layout(buffer_reference, buffer_reference_align = 8) buffer Progresses { Progress at[]; };

// Push constants. A batch is a run of pixels times a run of samples; a round takes each path one vertex further.
struct Launch {
    Queues queues; // this round's
    uint queue; // that the stage is to work on
    uint open_slots; // that may take new paths
    uint first_pixel;
    uint pixels;
    uint first_sample;
    uint samples;
    uint first_photon; // among the batch's
    uint photons;
};

// Two hashed grids of reservoirs: see transport/reuse.glsl. A mask is one less than a number of cells, or 0 for no grid.
const uint RESERVOIRS_PER_CELL = 8u;
struct Reuse {
    Uints earlier;
    WritableUints current;
    uint earlier_mask;
    uint current_mask;
};

struct WaveData {
    Progresses progress;
    WritableUints entries; // of all queues
    WritableFloats items; // each has the channels of a pixel
    Paths paths;
    Segments segments;
    Walks walks;
    Landings landings;
    Vertices vertices;
    WritableVec4s texels;
    Steps steps;
    Outcomes outcomes;
    Folds folds;
    WritableVec4s analysers;
    WritableVec4s companions; // the direction in which each lane leaves a dispersive vertex
    Fans fans;
    Forks forks;
    Tallies tallies;
    Connections connections;
    CarriedLights beams;
    Links links;
    Searches searches;
    Solutions solutions;
    Photons photons;
    PhotonBuckets photon_buckets;
    Scouting scouting;
    uint slots;
    uint queue_starts[QUEUES];
    uint connection_starts[CONNECTION_KINDS];
    uint link_starts[CONNECTION_KINDS]; // the first of all are the paths' own
    uint first_photon_link;
    uint links_per_chain;
    uint links_per_path; // 0 if no stage looks back along a path
    uint first_scratch_texel; // for connections and photons, after the vertices' own
    uint has_point_lights;
    uint edge_lists; // how many apertures can be worked on at once
    uint beam_segment_count;
    ListedEdges listed_edges;
    BeamSegments beam_segments;
    Guidance guidance;
    uint64_t visits; // Visits, for each item, while training; else 0
    Reuse reuse;
};
