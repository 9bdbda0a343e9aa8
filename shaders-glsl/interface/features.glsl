// What a scene uses. The rest is compiled out through specialization constants.

const uint FEATURE_INTERFACE = 1u << 0; // any material but Lambertian
const uint FEATURE_BODY = 1u << 1; // a diffuse body under an interface
const uint FEATURE_TRANSMISSION = 1u << 2;
const uint FEATURE_COATING = 1u << 3;
const uint FEATURE_ROUGHNESS = 1u << 4;
const uint FEATURE_MEASURED_ROUGHNESS = 1u << 5;
const uint FEATURE_GRATING = 1u << 6;
const uint FEATURE_BLAZE = 1u << 7;
const uint FEATURE_PATTERN = 1u << 8; // reliefs and masks
const uint FEATURE_WAVE_PATTERN = 1u << 9;
const uint FEATURE_SHEETS = 1u << 10; // surfaces that light crosses without turning
const uint FEATURE_RETARDERS = 1u << 11; // plates and polarizers
const uint FEATURE_GLTF_LAYERS = 1u << 12; // clearcoat, sheen, anisotropy, diffuse transmission
const uint FEATURE_DISPERSION = 1u << 13;
const uint FEATURE_ABSORPTION = 1u << 14;
const uint FEATURE_CONTACT = 1u << 15; // a solid that may touch another surface
const uint FEATURE_ALPHA = 1u << 16;
const uint FEATURE_AREA_LIGHTS = 1u << 17;
const uint FEATURE_POINT_LIGHTS = 1u << 18;
const uint FEATURE_LIGHT_MAPS = 1u << 19;
const uint FEATURE_MANIFOLD = 1u << 20;
const uint FEATURE_STOKES = 1u << 21;
const uint FEATURE_BANDS = 1u << 22;
const uint FEATURE_COHERENCE = 1u << 23;
const uint FEATURE_VERTEX_COLOURS = 1u << 24;

const uint TRANSPORT_SAMPLE_SOLVE = 0u;
const uint TRANSPORT_COHERENT = 1u;
const uint TRANSPORT_PC_SAMPLING = 2u;

layout(constant_id = 0) const uint FEATURES = 0u;
layout(constant_id = 1) const uint TEXTURED = 0u; // one bit for each slot of interface/material.glsl
layout(constant_id = 2) const uint TRANSPORT = 0u;

#define HAS(feature) ((FEATURES & (feature)) != 0u)
#define IS_TEXTURED(slot) ((TEXTURED & (1u << (slot))) != 0u)
