// A connection joins a vertex to a light. A technique asks for it, a later stage finds its route, and the solve
// measures the light that arrives: see techniques/techniques.glsl.
#include "interface/arrays.glsl"

// A vertex has at most one connection of each kind.
const uint CONNECTION_LIGHT = 0u; // to a sampled point of a light; and one more for a second sample
const uint CONNECTION_STRAIGHT_CHAIN = 2u;
const uint CONNECTION_SEEDED_CHAIN = 3u;
const uint CONNECTION_PHOTON = 4u;
const uint CONNECTION_LASER = 5u;
const uint CONNECTION_ORDER = 6u; // and one more for each other lane
const uint CONNECTION_KINDS = 10u;
// Edges act on the first so many kinds. An entry of their queue is the place of a light sample, or else of a search.
const uint FRINGED_KINDS = 4u;
const uint FRINGES_OF_SEARCH = 1u << 31;

// The way from a vertex to a light sample.
struct ShadowRay {
    vec3 origin;
    float reach;
    vec3 direction;
    uint ray_key;
};
layout(buffer_reference) buffer ShadowRays { ShadowRay at[]; };

// What a light sample brings if nothing is in the way.
struct DirectLight {
    vec4 radiance; // at each lane, over the probability of the sample and of the path
    vec3 lamp_colour; // if its path is grey, as in sensor/measure.glsl; else zero
    uint light;
    float density; // for MIS against the vertex's own sampling; 0 if that cannot meet the light
    float weight; // 1 over the probability of the sample
    float open_share; // of the light, if not even a sheet is in the way. A glow has the rest
    uint unused;
};
layout(buffer_reference) buffer DirectLights { DirectLight at[]; };

// An order of a grating that is aimed at a light, at one wavelength.
struct AimedOrder {
    vec3 origin;
    uint ray_key;
    vec3 direction;
    uint event;
    float lambda_nm;
    float wavelength_weight;
    uint lane; // of the path that has this wavelength, or NONE if it was solved for
    uint light;
    float density; // as in DirectLight
};
layout(buffer_reference, buffer_reference_align = 4) buffer AimedOrders { AimedOrder at[]; };

// A connection that has surfaces on its way, for `carry`.
struct Lead {
    uint slot;
    uint kind;
    uint request; // the place of its light sample, search, photon or aimed order
    float weight; // 1 over its probability, and for a chain or a photon times the solid angle that it stands for
};
layout(buffer_reference) buffer Leads { Lead at[]; };

// The light of a lead or of a laser, as it reaches the vertex.
struct CarriedLight {
    mat4 stokes; // a column for each lane
    vec3 direction; // toward the light
    uint event;
    float density; // as in DirectLight
    float solved_nm; // if positive, the first column has this wavelength, and has been carried on to the sensor
    float coherence_area; // at the path's first vertex
    vec3 lamp_colour; // as in DirectLight
    uint light_group;
    uint unused;
};
layout(buffer_reference) buffer CarriedLights { CarriedLight at[]; };

// In `lit`: the vertex found no room for something, and must be repeated.
const uint MUST_WAIT = 1u << 31;
// The fields of `searches`, a byte each.
const uint TALLY_SEARCH = 1u;
const uint TALLY_SUCCESS = 1u << 8;
const uint TALLY_ITERATION = 1u << 16;

// Of a path's newest vertex. Stages add to it atomically.
struct Tally {
    uint lit; // one bit for each kind of connection that reached its light
    uint carried; // those of them that have a CarriedLight
    uint rays;
    uint searches;
};
layout(buffer_reference) buffer Tallies { Tally at[]; };
