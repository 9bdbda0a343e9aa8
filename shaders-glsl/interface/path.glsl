// What is known of a path between the stages. src/render/tracer/stages.rs says which stage writes each record.
#include "interface/frame.glsl"

// What never changes along a path.
struct Path {
    vec4 lambda_nm;
    vec4 weights; // of the wavelengths, as in WavelengthCell
    uint pixel_seed; // as in Sequence
    uint number; // among its pixel's
    uint item; // where its light is added
    float wavelength_place; // from 0 to 1, of the first lane
    uint sample_index; // whose photons it gathers
    float coverage; // its weight in the layers that hold no light
    uvec2 unused;
};
layout(buffer_reference) buffer Paths { Path at[]; };

// The generalized ray to trace next.
struct Segment {
    vec3 origin;
    float wavenumber;
    vec3 direction;
    float waist;
    float past_waist;
    float reach;
    uint ray_key;
    uint leaves_sensor;
};
layout(buffer_reference) buffer Segments { Segment at[]; };

const uint PATH_DISPERSED = 1u << 0; // it holds for one wavelength only
const uint PATH_SOLVABLE = 1u << 1; // another wavelength could come the same way to a grating
const uint PATH_CUTAWAY = 1u << 2; // the camera saw through a single-sided face
const uint PATH_FROM_ORDER = 1u << 3; // it left a grating in an order, and has only been transmitted since
const uint PATH_REPEATED = 1u << 4; // its segment is traced again, since its vertex found no room: see pool/schedule.comp
const uint PATH_GREY = 1u << 5; // nothing on its way depends on the wavelength
const uint PATH_PAST_BODY = 1u << 6; // it has met a surface that could scatter it
const uint PATH_PAST_MEDIA = 1u << 7; // its newest segment has been through paths/cross_media.comp
const uint PATH_PASS_SHIFT = 8u; // three bits hold its pass: see sensor/passes.glsl
const uint PATH_PASS = 7u << PATH_PASS_SHIFT;
const uint PATH_PAST_CRYSTALS = 1u << 11; // its newest segment has been through paths/cross_crystals.comp
const uint PATH_WAVE_SHIFT = 12u; // two bits hold that segment's wave
const uint PATH_WAVE = 3u << PATH_WAVE_SHIFT;

// How a path came to its newest segment.
struct PathState {
    uint flags;
    uint tail; // see techniques/techniques.glsl
    uint depth; // vertices so far
    uint scatterings; // those of them that were no delta event
    uint first_lane; // the wavelength that draws the path
    uint end_lane;
    uvec2 media; // a MediaStack
    // The densities of all wavelengths, summed, over the drawing one's. It stays at a dispersive vertex's while only
    // delta events follow, since each wavelength then has a path of its own. After that it is 1.
    float densities;
    float survival; // of Russian roulette
    float drawn_pdf; // of its delta events, until it scatters
    float travelled;
    float throughput; // roughly, before roulette
    float roulette_level; // near which roulette holds its throughput, where no region knows better
    float expected; // the luminance against which its pixel's noise counts; 0 until a region tells
    uint rays; // that were traced for it
};
layout(buffer_reference) buffer PathStates { PathState at[]; };

// Where a path last scattered.
struct Anchor {
    vec3 position;
    uint depth;
    vec3 normal; // zero if light was sought on both sides
    uint unused;
};
layout(buffer_reference) buffer Anchors { Anchor at[]; };

// The solids that a path has crossed before it first scatters, as a grating under them needs to know.
struct Cover {
    vec3 normal; // of the dispersive faces, while they are all parallel
    float lift; // how much nearer they make things seem
};
layout(buffer_reference) buffer Covers { Cover at[]; };

// Where a segment ends. Where a solid touches another surface, `arrive` may put that one in its place.
struct Intersection {
    uint instance; // NONE if the ray escaped
    uint primitive;
    vec2 barycentrics;
    float distance;
    float past_waist;
    uint saw_through; // a single-sided face
    uint unused;
};
layout(buffer_reference) buffer Intersections { Intersection at[]; };

const uint KIND_END = 0u; // the path goes no further
const uint KIND_SURFACE = 1u;
const uint KIND_MEDIUM = 2u;

// A vertex's flags are its material's and these.
const uint VERTEX_CRYSTAL = 1u << 23; // the two waves are apart on one of its sides
const uint VERTEX_FRONT = 1u << 24;
const uint VERTEX_LEFT_HANDED = 1u << 25; // v lies a quarter turn clockwise from u, seen from the camera's side
const uint VERTEX_CEMENTED = 1u << 26; // another solid's surface lies in the same place
const uint VERTEX_MANIFOLD = 1u << 27;
const uint VERTEX_CUTAWAY = 1u << 28;
const uint VERTEX_DETAILED = 1u << 29;
const uint VERTEX_GREY = 1u << 30; // it is the same for all wavelengths, and so are the media on its sides
const uint VERTEX_GAP = 1u << 31; // it is two faces, with a film between them

// The fields of a Vertex (scene/vertex.glsl) that every material reads.
struct VertexCore {
    vec3 position;
    uint kind;
    vec3 face;
    float clearance;
    vec3 normal;
    uint flags;
    vec3 to_camera;
    float distance;
    vec3 base_rgb;
    uint material;
    vec3 lift;
    uint media;
    float wavenumber;
    float waist;
    float past_waist;
    uint region;
};
layout(buffer_reference) buffer VertexCores { VertexCore at[]; };

// The rest, which is stored only with VERTEX_DETAILED.
struct VertexDetail {
    vec3 tangent;
    vec3 coat_normal;
    vec2 groove;
    vec3 curvature;
    uint unused;
    vec2 in_tile;
    uvec2 beyond;
};
layout(buffer_reference) buffer VertexDetails { VertexDetail at[]; };

// For each wavelength, beside its analysers (sensor/measure.glsl).
struct Fold {
    float density; // of the path with this wavelength as hero, over the hero's own
    float turn_pdf; // of the last event that a connection could have made instead
};
layout(buffer_reference, buffer_reference_align = 8) buffer Folds { Fold at[]; };

const uint FAN_SCATTERED = 1u << 0; // the path had scattered before
const uint FAN_CAUSTIC = 1u << 1; // its orders are links of a chain from the anchor
const uint FAN_SOLVABLE = 1u << 2;
const uint FAN_TRANSMITS = 1u << 3;

// All that is needed to aim a grating's orders at a light.
struct Fan {
    vec3 position; // where the grating seems to be, from beyond the solids that cover it
    uint flags;
    vec3 normal;
    uint event; // that the path took
    vec3 across_grooves;
    float handedness;
    vec2 incoming; // n_o u_o, across and along the grooves
    vec2 per_nm; // 1 / pitch
    ivec2 highest;
    uint depth; // of the path, and below how far it had come
    float travelled;
    vec3 anchor; // with FAN_CAUSTIC
    uint unused;
};
layout(buffer_reference) buffer Fans { Fan at[]; };

const uint LINK_CEMENTED = 1u << 0;
const uint LINK_DRAWN = 1u << 1; // a path came to it unscattered, by a chance that its first wavelength gave
const uint LINK_CRYSTAL = 1u << 2;
const uint LINK_GAP = 1u << 3;
// Its flags also hold the waves on its two sides, and a gap's medium.
const uint LINK_CAMERA_WAVE_SHIFT = 4u;
const uint LINK_LIGHT_WAVE_SHIFT = 6u;
const uint LINK_MEDIUM_SHIFT = 16u;

// A vertex in brief: of the path so far, of a route toward a light, or of a photon's way.
struct Link {
    uint instance; // NONE in a medium
    uint primitive;
    vec2 barycentrics;
    vec3 to_camera;
    float distance; // to the vertex on the camera's side
    uint event;
    uint media;
    uint flags;
    float gap_nm;
};
layout(buffer_reference) buffer Links { Link at[]; };
