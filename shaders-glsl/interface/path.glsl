// What is known of a path between the stages. Each record names the stage that writes it.
#include "interface/frame.glsl"

// By `source`: what never changes along a path.
struct Path {
    vec4 lambda_nm;
    vec4 weights; // of the wavelengths, as in WavelengthCell
    uint pixel_seed; // as in Sequence
    uint sample_index;
    uint item; // its place among the batch's samples
    float wavelength_place; // from 0 to 1, of the first lane
};
layout(buffer_reference) buffer Paths { Path at[]; };

// By `source` and `advance`: the generalized ray to trace next.
struct Segment {
    vec3 origin;
    float wavenumber;
    vec3 direction;
    float waist;
    float past_waist;
    float reach;
    uint alpha_seed;
    uint unused;
};
layout(buffer_reference) buffer Segments { Segment at[]; };

const uint WALK_LIVE = 1u << 0;
const uint WALK_SCATTERED = 1u << 1;
const uint WALK_SCATTERED_TWICE = 1u << 2;
const uint WALK_DISPERSED = 1u << 3; // it holds for one wavelength only
const uint WALK_FORKED = 1u << 4; // companion wavelengths wait at a fork
const uint WALK_SOLVABLE = 1u << 5; // another wavelength could come the same way
const uint WALK_MIRRORED = 1u << 6; // it was reflected or diffracted
const uint WALK_CUTAWAY = 1u << 7; // the camera saw through a single-sided face
const uint WALK_FROM_SCATTER = 1u << 8; // its last turn was a scattering event
const uint WALK_FROM_ORDER = 1u << 9; // it left a grating in an order, and has only been transmitted since
const uint WALK_ANCHORED = 1u << 10; // since it last scattered, it has turned only where manifold sampling is on

// By `source` and `advance`: how a path came to its newest segment.
struct Walk {
    uint flags;
    uint depth; // vertices so far
    uint first_lane; // the wavelength that draws the path
    uint end_lane;
    uvec2 media; // a MediaStack
    // The densities of all wavelengths, summed, over the drawing one's. It stays at a dispersive vertex's while only
    // delta events follow, since each wavelength then has a path of its own. After that it is 1.
    float densities;
    float survival; // of Russian roulette
    vec3 anchor; // where it last scattered
    uint anchor_depth;
    vec3 anchor_normal; // zero if light was sought on both sides
    float travelled;
    vec3 cover_normal; // of the dispersive faces that it crossed, while they are all parallel
    float cover_lift; // how much nearer the solids that it crossed make things seem
    float drawn_pdf; // of its delta events, until it scatters
    float throughput; // roughly, before roulette
    float roulette_level; // near which roulette holds its throughput, where no region knows better
    float expected; // the luminance against which its pixel's noise counts; 0 until a region tells
};
layout(buffer_reference) buffer Walks { Walk at[]; };

// By `extend`. Where a solid touches another surface, `arrive` may put that one in its place.
struct Landing {
    uint instance; // NONE if the ray escaped
    uint primitive;
    vec2 barycentrics;
    float distance;
    float past_waist;
    uint saw_through; // a single-sided face
    uint unused;
};
layout(buffer_reference) buffer Landings { Landing at[]; };

// A vertex's flags are its material's and these.
const uint VERTEX_FRONT = 1u << 24;
const uint VERTEX_LEFT_HANDED = 1u << 25; // v lies a quarter turn clockwise from u, seen from the camera's side
const uint VERTEX_CEMENTED = 1u << 26; // another solid's surface lies in the same place
const uint VERTEX_MANIFOLD = 1u << 27;
const uint VERTEX_CUTAWAY = 1u << 28;

// By `arrive`: a point of a surface, with its textures read. Its shading frame is tangent, normal × tangent, normal.
struct Vertex {
    vec3 position;
    uint material; // NONE if the path ended without one
    vec3 face; // the triangle's normal, on the camera's side
    float clearance; // a ray that starts this far off cannot hit the triangle again by rounding
    vec3 normal;
    uint flags;
    vec3 tangent;
    uint media; // on the camera's side, and in the high half beyond
    vec3 to_camera;
    float distance; // to the vertex before it
    vec3 base_rgb;
    uint base_spectrum;
    vec3 lift; // to the smooth surface that the normals describe
    uint first_texel;
    vec3 coat_normal; // in the shading frame
    float waist; // of the arriving generalized ray
    vec3 curvature; // xx, xy and yy in the shading frame; positive if it bulges toward the camera
    float past_waist;
    vec2 groove; // in the shading frame, the unit vector at the material's angle
    vec2 in_tile; // of a pattern
    uvec2 beyond; // the MediaStack on the far side
    uint region; // of the guidance, or NONE
    uint unused;
};
layout(buffer_reference) buffer Vertices { Vertex at[]; };

const uint STEP_DISPERSIVE = 1u << 0;
const uint STEP_BELOW = 1u << 1; // it goes on beyond the surface
const uint STEP_STRAIGHT = 1u << 2;

// By `scatter`: the event that was drawn at the vertex.
struct Step {
    vec3 direction;
    uint event;
    uint flags;
    uint end_lane; // of the wavelengths that take it
    float index_ratio; // of the medium that it leads into, over the last
    float own_share; // of the draws that are the material's own
    float guided_pdf; // of the others, times their share
    uvec3 unused;
};
layout(buffer_reference) buffer Steps { Step at[]; };

// By `solve`: what the step did to the path.
struct Outcome {
    float pdf; // for the drawing wavelength; 0 ends the path
    float throughput; // the largest among the wavelengths
    float densities;
    uint unused;
};
layout(buffer_reference) buffer Outcomes { Outcome at[]; };

// By `solve`, for each wavelength, beside its analysers (transport/measure.glsl).
struct Fold {
    float density; // of the path with this wavelength as hero, over the hero's own
    float turn_pdf; // of the last event that a connection could have made instead
};
layout(buffer_reference, buffer_reference_align = 8) buffer Folds { Fold at[]; };

// By `advance`: all that is needed to aim a grating's orders at a light.
struct Fan {
    vec3 position; // where the grating seems to be, from beyond the solids that cover it
    uint flags; // of the walk that met it
    vec3 normal;
    uint event; // that the path took
    vec3 across_grooves;
    float handedness;
    vec2 incoming; // n_o u_o, across and along the grooves
    vec2 per_nm; // 1 / pitch
    ivec2 highest;
    uint transmits;
    uint depth; // of the walk, and below how far it had come
    float travelled;
    uvec3 unused;
};
layout(buffer_reference) buffer Fans { Fan at[]; };

// By `advance`: the path just past its first dispersive vertex, from which the companion wavelengths go on.
struct Fork {
    Walk walk;
    Segment segment;
    Fan fan;
};
layout(buffer_reference) buffer Forks { Fork at[]; };

// A vertex in brief: of the path so far, of a chain toward a light, or of a photon's way.
struct Link {
    uint instance;
    uint primitive;
    vec2 barycentrics;
    vec3 to_camera;
    float distance; // to the vertex on the camera's side
    uint event;
    uint media;
    uint cemented;
    uint unused;
};
layout(buffer_reference) buffer Links { Link at[]; };

// Each vertex has room for one connection of each kind.
const uint CONNECTION_LIGHT = 0u; // to a sampled point of a light
const uint CONNECTION_STRAIGHT_CHAIN = 1u;
const uint CONNECTION_SEEDED_CHAIN = 2u;
const uint CONNECTION_PHOTON = 3u;
const uint CONNECTION_ORDER = 4u; // and one more for each other lane
const uint CONNECTION_ARRIVAL = 8u; // the light that the segment itself met, for the coherence layer alone
const uint CONNECTION_SECOND_LIGHT = 9u;
const uint CONNECTION_LASER = 10u;
const uint CONNECTION_KINDS = 11u;
const uint CONNECTION_KIND_BITS = 4u;

const uint CONNECTION_HAS_BEAM = 1u << 0; // its light is in `beams`, and not in `radiance`
const uint CONNECTION_SOLVED = 1u << 1; // it has a wavelength of its own

// A way from a vertex to a light.
struct Connection {
    vec4 radiance; // of the light at each lane, over the probability of the connection and the path
    vec3 direction; // from the vertex
    uint event;
    vec3 origin; // of its first ray
    float reach;
    float light_density; // for MIS against the vertex's own sampling; 0 if that cannot make it
    uint flags;
    float last_distance; // from the light to the nearest vertex or link
    uint last_medium;
    uint light;
    uint alpha_seed;
    uint first_link;
    uint links;
    float lambda_nm; // an order has one wavelength, and its `radiance` holds only its weight until `follow`
    float wavelength_weight;
    float beam_radius; // of a laser, at the vertex
    float worth; // in luminance, for the coherence layer, for training and for reuse
};
layout(buffer_reference) buffer Connections { Connection at[]; };

// By `carry`: a Stokes vector for each lane, as it reaches the vertex.
struct CarriedLight {
    mat4 stokes;
};
layout(buffer_reference) buffer CarriedLights { CarriedLight at[]; };

// Stages add to it atomically.
struct Tally {
    uint lit; // one bit for each kind of connection from the newest vertex that reached its light
    uint rays; // of the whole path
};
layout(buffer_reference, buffer_reference_align = 8) buffer Tallies { Tally at[]; };
