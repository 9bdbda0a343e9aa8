#include "interface/caustics.glsl"
#include "interface/crystals.glsl"
#include "interface/edges.glsl"
#include "interface/gratings.glsl"
#include "interface/light.glsl"
#include "interface/material.glsl"
#include "interface/media.glsl"
#include "interface/pupil.glsl"

// Along which a point finds the solids that hold it: upward, so that an open sheet of water holds what lies under it,
// and a little askew, so as to miss edges.
const float PLUMB_LEAN_X = 0.01234;
const float PLUMB_LEAN_Z = 0.02345;

const uint MESH_NORMALS = 1u << 0; // that differ from its triangles'
const uint MESH_TANGENTS = 1u << 1;
const uint MESH_COLOURS = 1u << 2;
const uint INSTANCE_MIRRORED = 1u << 3;
const uint INSTANCE_EMITS = 1u << 4;
const uint INSTANCE_SHELL = 1u << 5; // single-sided, and no closed body: the walls of a room, say
const uint INSTANCE_MANIFOLD = 1u << 6; // a caster at which manifold sampling is on
const uint INSTANCE_AT_GAPS = 1u << 7; // it has GapTriangles
const uint INSTANCE_MAKES_GAPS = 1u << 8; // its own material asks for them

// Visibility masks of instances.
const uint MASK_ANY = 1u;
const uint MASK_SOLID = 2u;
const uint MASK_DIFFRACTING = 4u;
const uint MASK_NOT_DIFFRACTING = 8u;
const uint MASK_DETECTOR = 16u; // which has no other
const uint MASK_VOLUME = 32u; // the same
const uint MASK_SEEN = 64u; // by a camera

// Bits of an instance's custom index, which hit shaders get for nothing.
const uint CUSTOM_SINGLE_SIDED = 1u;
const uint CUSTOM_SHEET = 2u; // light may cross it without turning

struct Instance {
    uint64_t triangles; // Uvec3s
    uint64_t positions; // Vec3s
    uint64_t normals; // Vec3s
    uint64_t tangents; // Vec4s
    uint64_t uvs; // Vec2s, set after set
    uint64_t colours; // Vec4s
    vec3 x_axis;
    uint flags;
    vec3 y_axis;
    uint material;
    vec3 z_axis;
    uint vertex_count;
    vec3 origin;
    uint uv_sets;
    uint first_light;
    uint caster_group; // or NONE
    uint light_group;
    uint id; // in the layer of that name
};
layout(buffer_reference) restrict readonly buffer Instances { Instance at[]; };

struct SceneData {
    Instances instances;
    Materials materials;
    Layers layers;
    Borders borders;
    Bindings bindings;
    Floats spectra;
    Vec3s colour_basis; // reflectance spectra of red, green and blue
    Vec3s observer; // linear Rec. 709 for each wavelength, or where no eye sees the response thrice
    Uvec2s energy_tables; // four halves to an entry
    Floats bessel_table; // J_m(x), with bessel_orders values in each row
    Floats pattern_powers;
    Vec2s pattern_amplitudes;
    Lights lights;
    LightTriangles light_triangles;
    Lamps lamps;
    LightNodes light_nodes;
    LightMaps light_maps;
    WavelengthCells wavelength_cells;
    Uvec2s cell_lookup; // the cells that may overlap each step of wavelength
    CasterGroups caster_groups;
    vec3 centre; // of a sphere that holds everything
    float radius;
    uint infinite_lights;
    uint first_triangle_light;
    uint light_node_count;
    uint caster_group_count;
    uint daylight_spectrum; // D65, which RGB lights multiply
    uint sheen_table;
    uint bessel_orders;
    uint has_solids;
    uint has_sheets;
    uint bindings_per_vertex; // the most that any material has
    LightProfiles light_profiles;
    GratingTables grating_tables;
    Edges edges;
    EdgeNodes edge_nodes;
    uint edge_node_count;
    uint lamp_outline_count;
    LampOutlines lamp_outlines;
    uint light_count; // with the triangles
    uint beam_branch; // the node of the light tree that holds spot lights and luminaires, if its bound is loose; or NONE
    Floats light_strays; // for each node, the most that its luminaires send beyond their beams
    uint has_coated_contacts; // whether a coated solid may touch another surface
    uint response_spectrum;
    PupilData pupil;
    BandData band;
    uint worth_spectrum; // of a watt, for steering: see src/render/tables/sensitivity.rs
    uint volume_count;
    Volumes volumes;
    Media media; // one for each material, if there is any volume
    Vec3s skies; // S0 to S2, table after table
    Uints light_groups; // of each light that is no triangle
    Crystals crystals; // one for each material, if any is birefringent
    GapTriangles gap_triangles;
    Uints first_gap_triangles; // of each instance
    vec3 origin; // the point of the world from which positions are measured
    uint unused;
};
