#include "interface/arrays.glsl"

// Slots of Material.numbers.
const uint SLOT_METALLIC = 0u;
const uint SLOT_ROUGHNESS = 1u; // glTF's, or the RMS height in nm of a measured one
const uint SLOT_CORRELATION_NM = 2u;
const uint SLOT_FALLOFF = 3u;
const uint SLOT_SPECULAR = 4u;
const uint SLOT_TRANSMISSION = 5u;
const uint SLOT_DIFFUSE_TRANSMISSION = 6u;
const uint SLOT_CLEARCOAT = 7u;
const uint SLOT_CLEARCOAT_ROUGHNESS = 8u;
const uint SLOT_SHEEN_ROUGHNESS = 9u;
const uint SLOT_ANISOTROPY = 10u;
const uint SLOT_COATED = 11u; // the share of the surface that bears the coating
const uint SLOT_PITCH_NM = 12u; // along u for a pattern
const uint SLOT_DEPTH_NM = 13u; // of a grating or relief; the thickness of a plate
const uint SLOT_DUTY = 14u;
const uint SLOT_ANGLE = 15u; // radians from u toward v
const uint SLOT_BIREFRINGENCE = 16u;
const uint SLOT_ALPHA = 17u;
const uint NUMBER_SLOTS = 18u;

const uint MODEL_DIFFUSE = 0u;
const uint MODEL_SURFACE = 1u; // an interface with its structure, over an optional body
const uint MODEL_MASK = 2u;
const uint MODEL_PLATE = 3u;
const uint MODEL_POLARIZER = 4u;
const uint MODEL_UNLIT = 5u;

const uint MATERIAL_SOLID = 1u << 0; // bounds a medium
const uint MATERIAL_SHEET = 1u << 1; // transmits without refracting
const uint MATERIAL_TINTED_METAL = 1u << 2; // the metal's index follows from the base colour
const uint MATERIAL_TRUE_BODY = 1u << 3; // the base colour is the body's own, not what shows
const uint MATERIAL_MEASURED = 1u << 4;
const uint MATERIAL_EMITS_BOTH_WAYS = 1u << 5;
const uint MATERIAL_ALPHA_MASK = 1u << 6;
const uint MATERIAL_ALPHA_BLEND = 1u << 7;
const uint MATERIAL_UNIT_INDEX = 1u << 8; // a solid of air, such as a soap bubble
const uint MATERIAL_DISPERSIVE = 1u << 9;
const uint MATERIAL_PERIODIC = 1u << 10; // has orders
const uint MATERIAL_NEAR_FIELD = 1u << 11; // a camera's ray is narrow enough for the orders of its pattern to overlap
const uint MATERIAL_SCATTERS = 1u << 12; // has a lobe that is no delta
const uint MATERIAL_SCATTERS_BELOW = 1u << 13;
const uint MATERIAL_MIRRORS = 1u << 14; // has a delta reflection
const uint MATERIAL_STEERED = 1u << 15; // a texture changes the direction of its delta events
const uint MATERIAL_ORIENTED = 1u << 16; // needs the tangent along u
const uint MATERIAL_BLACK = 1u << 17;
const uint MATERIAL_RIGOROUS = 1u << 18; // its orders come from a GratingTable
const uint MATERIAL_GREY = 1u << 19; // it treats all wavelengths alike, unless a vertex colour tints it
const uint MATERIAL_DETECTS = 1u << 20; // it is the face of a detector: see src/render/detector.rs
const uint MATERIAL_CATCHES_SHADOWS = 1u << 21;
const uint MATERIAL_POLISHED = 1u << 22; // a smooth face with nothing on it but a coating

const uint PROFILE_FLAT = 0u;
const uint PROFILE_SINUSOIDAL = 1u;
const uint PROFILE_RECTANGULAR = 2u;
const uint PROFILE_BLAZED = 3u;
const uint PROFILE_PATTERN = 4u;

const uint GROOVES_LINEAR = 0u;
const uint GROOVES_RADIAL = 1u;
const uint GROOVES_CROSSED = 2u;

const uint EVENT_SCATTER = 0u;
const uint EVENT_REFLECT = 1u;
const uint EVENT_TRANSMIT = 2u;
const uint EVENT_ABSORB = 3u;

// What a binding takes from a texel. 0 to 3 are single channels.
const uint CHANNEL_GREY = 4u;
const uint CHANNEL_RGB = 5u;
const uint CHANNEL_DIRECTION = 6u;

// The wavelengths that are traced, over which spectra are tabulated evenly.
struct BandData {
    float shortest_nm;
    float longest_nm;
    float steps_per_nm;
    uint samples;
};

// An energy table holds a cosine-weighted mean after each row of ENERGY_COSINES values.
const uint ENERGY_COSINES = 24u;
const uint ENERGY_ROUGHNESSES = 16u;
const uint ENERGY_WAVELENGTHS = 8u;
const uint ENERGY_OPAQUE = 0u;
const uint ENERGY_SOLID = 1u;
const uint ENERGY_SHEEN = 2u;

const float GLTF_CORRELATION_NM = 5000.0;
const float PATTERN_PHASE_STEP = 0.2;
const float PATTERN_REACH = 3.5; // of an order's amplitude, in its standard deviations
const float MAX_OVERLAPPING_ORDERS = 16384.0; // of a pattern, under one ray
const float BESSEL_STEPS = 32.0; // rows of the table for a unit of the argument

// A blaze with no more channels than this on a side is balanced over all its orders, and any other grating in order 0.
const int MAX_BALANCED_CHANNELS = 40;
// Bounds the orders that one sum over a grating's totals may visit.
const int BALANCE_BUDGET = 16384;

const uint MAX_TEXTURES = 16384u;

// One use of a texture. A channel's value is offset + scale * texel.
struct Binding {
    vec2 u_axis;
    vec2 v_axis;
    vec2 uv_origin;
    float scale;
    float offset;
    uint image;
    uint uv_set;
    uint channel;
    float log2_texels; // across one unit of uv
};
layout(buffer_reference) restrict readonly buffer Bindings { Binding at[]; };

// A vertex reads each of its material's bindings once. `binding` counts among those, or is NONE.
struct Number {
    float value;
    uint binding;
};

// With a spectrum, rgb.x scales it; without, rgb weighs the colour basis. A binding multiplies rgb.
struct Colour {
    vec3 rgb;
    uint binding;
    uint spectrum;
};

// n + ik: a spectrum of n followed by one of k, or else numbers. An Abbe number of 0 is none.
struct Index {
    uint spectrum;
    Number n;
    Number k;
    Number abbe;
};

struct Layer {
    Index index;
    Number thickness_nm;
};
layout(buffer_reference, buffer_reference_align = 4) restrict readonly buffer Layers { Layer at[]; };

// The energy table of a rough solid against one of the media that it may border.
struct Border {
    float index; // of that medium, at 550 nm
    uint energy_table;
};
layout(buffer_reference, buffer_reference_align = 8) restrict readonly buffer Borders { Border at[]; };

struct Material {
    uint model;
    uint flags;
    uint family;
    uint body; // the same for solids that differ only in their surfaces
    uint id; // in the layer of that name
    uint precedence; // where two solids touch, the higher one lends its surface
    uint first_binding;
    uint binding_count;
    Number numbers[NUMBER_SLOTS];
    Colour base;
    Colour specular_tint;
    Colour sheen;
    Colour translucence;
    Colour absorption;
    Colour emission; // its binding, and that of SLOT_ALPHA, lie after binding_count and are read on demand
    Index index;
    vec3 base_as_rgb; // what a base spectrum looks like
    float emission_line_nm;
    uint normal_map;
    uint clearcoat_normal_map;
    uint anisotropy_map;
    float anisotropy_angle;
    float alpha_cutoff;
    uint first_layer;
    uint layer_count;
    uint layer_repeats;
    uint energy_table; // where it does not refract
    uint first_border;
    uint border_count;
    float roughest; // the value of SLOT_ROUGHNESS at the tables' end
    uint profile;
    uint grooves;
    ivec2 highest_order;
    float pitch_v_nm;
    float least_waist; // bounds the orders that one ray can overlap
    uint pattern_phases;
    uint pattern_powers; // for each phase depth, the running sum over orders
    uint pattern_amplitudes;
    uint first_grating_table; // there is one for each medium that may cover it
    uint grating_table_count;
};
layout(buffer_reference, buffer_reference_align = 4) restrict readonly buffer Materials { Material at[]; };
