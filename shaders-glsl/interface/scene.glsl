#include "interface/light.glsl"
#include "interface/material.glsl"

const uint MESH_NORMALS = 1u << 0;
const uint MESH_TANGENTS = 1u << 1;
const uint MESH_COLOURS = 1u << 2;
const uint INSTANCE_MIRRORED = 1u << 3;

// Visibility masks of instances.
const uint MASK_ANY = 1u;
const uint MASK_CASTER = 2u;

struct Instance {
    Uvec3s triangles;
    Vec3s positions;
    Vec3s normals;
    Vec4s tangents;
    Vec2s uvs; // set after set
    Vec4s colours;
    vec3 x_axis;
    vec3 y_axis;
    vec3 z_axis;
    vec3 origin;
    uint flags;
    uint material;
    uint vertex_count;
    uint uv_sets;
    uint first_light;
    uint caster;
};
ARRAY(Instances, Instance);

// A group of smooth surfaces at which manifold chains are aimed.
const uint MAX_CASTERS = 16u;
const uint CASTER_POINTS = 256u;
struct Caster {
    vec3 centre;
    float radius;
    float area;
};
ARRAY(Casters, Caster);

// Light that a scout carried through casters to a surface: where a search nearby should start.
struct Seed {
    vec3 point; // on the last caster
    vec3 direction; // toward it
    uvec2 plan; // from the surface's side
    float share; // of its cell's draws, summed over the cell's seeds so far
};
ARRAY(Seeds, Seed);

// Seeds lie in hashed grids, each SEED_GROWTH times as coarse as the last. A key of 0 is no cell.
const uint SEED_LEVELS = 4u;
const float SEED_GROWTH = 3.0;
struct SeedCell {
    uint key;
    uint first;
    uint count;
};
ARRAY(SeedCells, SeedCell);

struct SceneData {
    Instances instances;
    Materials materials;
    Layers layers;
    Bindings bindings;
    Floats spectra;
    Vec3s colour_basis; // reflectance spectra of red, green and blue
    Vec3s observer; // linear Rec. 709 for each wavelength
    Uvec2s energy_tables; // four halves to an entry
    Floats pattern_powers;
    Vec2s pattern_amplitudes;
    Lights lights;
    LightNodes light_nodes;
    LightMaps light_maps;
    WavelengthCells wavelength_cells;
    Uvec2s cell_lookup; // the cells that may overlap each step of wavelength
    Casters casters;
    Vec3s caster_points;
    Seeds seeds;
    SeedCells seed_cells;
    uint seed_cell_mask;
    float seed_spacing; // of the finest grid
    vec3 caster_centre;
    uint unused;
    uint infinite_lights;
    uint local_lights;
    uint caster_count;
    uint daylight_spectrum; // D65, which RGB lights multiply
    uint sheen_table;
    float radius;
};
