// The beams of lasers, as the host has traced them: see src/render/lasers and techniques/lasers/connect_lasers.comp.
#include "interface/arrays.glsl"

// A sampled field on one plane across its segment: a cubic B-spline, on a wavefront of some curvature.
struct FieldSlice {
    uint64_t coefficients; // Vec2s, row by row
    uvec2 size;
    vec2 cells_per_x; // for each metre along the segment's axes
    vec2 cells_per_y;
    vec2 cell_on_axis;
    // These three are the xx, xy and yy of symmetric matrices.
    vec3 curvature;
    vec3 core_curvature; // by which the bright middle of the field spreads, while its skirts follow the wavefront
    vec3 core_narrowing; // the inverse of that middle's covariance
    float along; // past the anchor
    float gouy_phase;
    float scale; // makes the spline's square an irradiance, for each watt
    uvec2 unused;
};
layout(buffer_reference) restrict readonly buffer FieldSlices { FieldSlice at[]; };

// What a segment lights. Each has its own, since a field is worked out only where it is needed.
const uint AUDIENCE_SURFACES = 0u;
const uint AUDIENCE_DETECTOR = 1u;
const uint AUDIENCE_MEDIA = 2u;

const uint SEGMENT_START_MAY_CURVE = 1u << 0;

// A straight part of a laser's beam. Parts that run together form a bundle, and their fields add.
struct BeamSegment {
    vec3 anchor; // on its axis, near what it lights
    float wavenumber; // in its medium
    vec3 direction;
    float line_nm;
    vec3 x_axis;
    float absorption; // of power, per metre
    vec3 start;
    uint turns; // the events on its way from the laser
    vec3 start_normal; // of the surface that it leaves, on its own side
    uint bundle_size;
    vec3 tilt; // its wavevector, less that of its bundle's first segment
    float phase; // at its anchor, without Gouy's, less that of a plane wave along that first segment
    vec2 source_xx; // of a Gaussian, the complex distance from its source at the anchor: the inverse of its curvature
    vec2 source_xy;
    vec2 source_yy;
    uint flags;
    float overrun; // how far past its anchor it can light anything
    mat2x4 fields; // Jones vectors at its start, in roots of watts; an unpolarized laser has two, which add in power
    uint64_t slices; // FieldSlices, one after another along it
    uint slice_count; // 0 for a Gaussian
    float past_wall; // how far past its anchor the wall ends that reflected it. From there it spreads behind that plane
    float relative_spread; // the standard deviation of its frequency, as a share of that
    float delay; // its group's behind that of the first segment, in radians
    uint audience;
    uint light_group;
};
layout(buffer_reference) restrict readonly buffer BeamSegments { BeamSegment at[]; };
