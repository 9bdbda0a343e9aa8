// Scattering media: see media/spans.glsl and src/render/upload/media.rs.
#include "interface/material.glsl"

const uint PHASE_HENYEY_GREENSTEIN = 0u;
const uint PHASE_RAYLEIGH = 1u;
const uint PHASE_TABLE = 2u;

// Mueller matrices per steradian, for some wavelengths and many angles: see src/media/angles.rs.
struct PhaseTable {
    uint64_t blocks; // Vec4s, a row for each wavelength
    uint64_t sums; // Floats, in the same rows: the share of the light up to each angle
    uint64_t angles; // Floats
    uint angle_count;
    uint row_count;
    uint row_spectrum; // the place of a wavelength among the rows
    float even_steps;
    float peak_steps;
    float peak_width;
};

// A cell's value lies at its centre, and x runs fastest.
struct DensityGrid {
    uint64_t cells; // Uints, of two halves each
    uint64_t majorants; // Floats: for each block of cells, the most that the density reaches in it
    uvec3 size; // zero if the medium is even
    uint block; // its side, in cells
    uvec3 blocks;
    float mean; // 1 if the medium is even
};

// What fills a material. Its coefficients are per metre, at a density of 1.
struct Medium {
    PhaseTable table;
    DensityGrid grid;
    Colour scattering;
    Colour absorption;
    uint phase;
    float anisotropy; // Henyey and Greenstein's g
    vec3 albedo; // for denoisers
    uint unused;
};
layout(buffer_reference) restrict readonly buffer Media { Medium at[]; };

const uint VOLUME_BOX = 0u;
const uint VOLUME_MESH = 1u; // its walls are found by rays

struct Affine {
    vec3 x_axis;
    vec3 y_axis;
    vec3 z_axis;
    vec3 origin;
};

// Where a medium is. A solid's own is a box around that solid.
struct Volume {
    Affine to_box; // the cube from -1 to 1
    Affine to_grid; // in cells
    uint material;
    uint host; // the solid within which it counts, or air, as scene/media.glsl numbers them
    uint shape;
    uint instance; // of a mesh
};
layout(buffer_reference) restrict readonly buffer Volumes { Volume at[]; };

// A ray takes at most so many steps through one grid. What lies beyond them counts as black.
const uint MAX_GRID_STEPS = 4096u;

// Where a segment scatters, before it reaches its Intersection.
struct Collision {
    uint volume; // or NONE
    float distance;
    float grid_scattering; // per metre there, in the mean over the lanes; 0 in an even medium
    uint is_in_haze; // so that the surface behind mostly shows
};
layout(buffer_reference) buffer Collisions { Collision at[]; };

// The light that `max_bounces` ends in media is counted in so many parts of a path.
const float PARTS_OF_A_PATH = 32.0;

// A sky's table has these wavelengths, spread evenly in their logarithm: see src/media/sky/mod.rs.
const uint SKY_WAVELENGTHS = 24u;
const uint SKY_ELEVATIONS = 48u;
const uint SKY_AZIMUTHS = 64u;
