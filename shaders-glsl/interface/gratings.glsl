// Rigorous gratings: the Jones matrices that the host solved for. materials/rigorous.glsl reads them.
#include "interface/arrays.glsl"

// The nodes of one wavelength. They are evenly spaced in t, and then in the angle whose sine is beta / n.
struct GratingSlice {
    float lambda_nm;
    uint first_node;
    uint t_nodes;
    uint beta_nodes;
};
layout(buffer_reference) restrict readonly buffer GratingSlices { GratingSlice at[]; };

// The open channels are counted through the cover's and then the substrate's. There is an entry for each pair of them,
// leaving channel by leaving channel.
const int CHANNEL_BIAS = 128;
struct GratingNode {
    uint first_entry;
    uint channels; // a byte each: the cover's lowest plus CHANNEL_BIAS, their count, and the same for the substrate
};
layout(buffer_reference, buffer_reference_align = 8) restrict readonly buffer GratingNodes { GratingNode at[]; };

// A Jones matrix, row by row, as complex halves.
layout(buffer_reference) restrict readonly buffer GratingEntries { uvec4 at[]; };

// First come the slices of spectral lines. The rest are evenly spaced in 1 / wavelength, from the longest on.
struct GratingTable {
    uint64_t slices; // GratingSlices
    uint64_t nodes; // GratingNodes
    uint64_t entries; // GratingEntries
    uint line_slices;
    uint even_slices;
    float cover_index; // at 550 nm
    uint unused;
};
layout(buffer_reference, buffer_reference_align = 8) restrict readonly buffer GratingTables { GratingTable at[]; };
