// Light that comes from a small source by a chain of smooth surfaces: see techniques/techniques.glsl.
#include "interface/arrays.glsl"

// In steradians, as seen from the vertex that the light reaches.
const float SMALL_SOURCE = 0.015;
const float WIDE_SOURCE = 0.03;

// Neighbouring casters, at which photons are aimed.
const uint MAX_CASTER_GROUPS = 32u;
struct CasterGroup {
    vec3 centre;
    float radius;
    vec3 half_size; // of its box
    uint refracts;
};
layout(buffer_reference) restrict readonly buffer CasterGroups { CasterGroup at[]; };

// The discrete choices of a chain, counted from the point that it lights. Every other link transmits into order 0.
struct Plan {
    uint reflections; // one bit for each link
    uvec2 diffractions; // an event, with the link's place above PLAN_PLACE_SHIFT; or 0
};
const uint PLAN_PLACE_SHIFT = 27u;
const uint MAX_LINKS = 31u;

// A dispersive chain holds for one wavelength, so its seed serves one quarter of the wavelengths that are drawn.
const uint BAND_ALL = 4u;

// Light that scouts carried through casters to a surface: where a search nearby should start.
struct ChainSeed {
    vec3 image; // where the light seems to come from, or its direction
    uint image_is_direction;
    Plan plan;
    uint lamp;
    uint band;
    float probability;
    uvec2 unused;
};
layout(buffer_reference) restrict readonly buffer ChainSeeds { ChainSeed at[]; };

// Seeds lie in nested, hashed grids. A cell lists the seeds of the coarser ones around it too. A key of 0 is no cell.
const uint SEED_LEVELS = 4u;
const uint SEED_LEVEL_SHIFT = 2u;
const float SEED_GRID_OFFSET = 21.382; // keeps floors and walls off the cells' faces
struct SeedCell {
    uint key;
    uint first;
    uint count;
};
layout(buffer_reference, buffer_reference_align = 4) restrict readonly buffer SeedCells { SeedCell at[]; };

// Each group of casters is aimed at through a square of this many cells a side.
const uint AIM_CELLS = 16u;

// What the scouts learned.
struct Scouting {
    ChainSeeds seeds;
    SeedCells seed_cells;
    Floats aim_sums; // the running sum of the probabilities of all groups' cells
    uint seed_cell_mask;
    float seed_spacing; // of the finest grid
    uint photons; // for each sample index
    uint photon_buckets; // a power of two
    float merge_radius; // at the first sample
    float seed_jitter;
    uint wavelength_intervals; // at the first sample
    uint unused;
};

const uint SEARCH_STRAIGHT = 0u;
const uint SEARCH_SEEDED = 1u;
const uint SEARCH_RIVAL = 2u; // the straight search, for the seeded search's point of the light
const uint SEARCH_FOR_PHOTON = 3u;

// One task for the manifold callable.
struct Search {
    vec3 origin;
    uint light;
    vec3 target; // a point of the light, or a direction if it is at infinity
    float lambda_nm;
    vec3 start; // the first direction to try
    uint ray_key;
    Plan plan;
    uint kind;
    uvec2 media;
    vec2 barycentrics; // of the target
    uint asker; // a vertex's slot, or a photon
    float weight; // of what it finds
    // Of a seeded search.
    uint cell;
    uint seed;
    uint lane;
    uint rival; // the place of that search, or NONE
    float extent; // of its light, as in Target
    uint waves; // as in ChainRules
};
layout(buffer_reference) buffer Searches { Search at[]; };

struct Solution {
    vec3 direction; // from the origin
    float spread; // the area across the chain at the light, or the solid angle there, per solid angle at the origin
    vec3 to_light; // from the last link
    float last_distance;
    uint links; // 0 if nothing was found
    uint last_medium;
    uint dispersive;
    float tolerance; // directions that are nearer than this belong to one chain
};
layout(buffer_reference) buffer Solutions { Solution at[]; };

// Where a path from a light came to rest after at least one turn.
struct Photon {
    vec3 position;
    float etendue; // its area across its way times its solid angle, over its probability; 0 if it carries nothing
    vec3 direction; // toward the surface that it came from
    float power; // roughly, in lumens
    vec3 normal; // on that side; zero for a scout that turned and never came to rest
    float wavelength_place; // from 0 to 1, or negative if its chain holds for every wavelength
    vec3 from_light; // as it left
    float first_distance;
    vec2 barycentrics; // on the light
    uint light;
    uint first_medium;
    uint first_link;
    uint links;
    uint is_owned; // by a search
    // The rest serves scouts.
    uint aim_cell;
    float direct; // what all lights would give its place if nothing were in the way
    ChainSeed seed;
    vec3 last_turn; // where its last segment starts
    float last_length; // 0 if it never turned
    uint is_on_detector;
    uint volume; // in which it rests, or NONE. There its etendue is times the length that it stands for
    float shown; // roughly, the share of its power that scatters where it rests
};
layout(buffer_reference) buffer Photons { Photon at[]; };

// One cell of the photon grid keeps a random photon from each of a few sets, and how many that stands for.
const uint BUCKET_SETS = 4u;
struct PhotonBucket {
    uvec4 counts;
    uvec4 chosen; // a random priority, above the photon's number
};
layout(buffer_reference) buffer PhotonBuckets { PhotonBucket at[]; };
const uint PHOTON_NUMBER_BITS = 18u;
