// Diffracting edges, and the beams of lasers: see techniques/edges/aperture.glsl and techniques/lasers/connect_lasers.comp.
#include "interface/arrays.glsl"

// Each normal is of a face that runs anticlockwise through start and end. A missing one is zero.
struct Edge {
    vec3 start;
    vec3 end;
    vec3 first_normal;
    vec3 second_normal;
};
layout(buffer_reference) restrict readonly buffer Edges { Edge at[]; };

// Nodes lie in the order of a walk down the tree.
struct EdgeNode {
    vec3 centre;
    float radius;
    vec3 axis;
    float sin_spread; // of the faces' normals about the axis; 1 if they may point anywhere
    uint after_subtree;
    uint first_edge;
    uint edge_count; // 0 but in a leaf
    uint unused;
};
layout(buffer_reference) restrict readonly buffer EdgeNodes { EdgeNode at[]; };

// An edge of an aperture, projected along its axis.
const uint FEW_LISTED_EDGES = 8u;
const uint LIST_GROWTH = 7u;
const uint MAX_LISTED_EDGES = 320u;
struct ListedEdge {
    vec2 start; // in metres: from the axis, and once the list is prepared from the counting point
    vec2 end;
    vec2 line; // its dot product with any scaled point of the edge is 1
    int excess; // of surfaces to the left over those to the right
    uint sectors; // one bit for each 32nd of a turn that it crosses
    float depth;
    float scale;
    float nearness; // the least squared, scaled distance from the axis
    uint group_sectors; // in each 16th edge, the sectors of it and the next 15
};
layout(buffer_reference) buffer ListedEdges { ListedEdge at[]; };

// Bounds an invocation's tests of one edge against another, since a driver resets a device that stays in one launch.
const uint MAX_PAIR_TESTS = 1u << 19;

const uint SEGMENT_PASSES_EDGES = 1u << 0;
const uint SEGMENT_GOES_ON = 1u << 1; // other segments leave its end
const uint SEGMENT_FOR_DETECTOR = 1u << 2; // a detector meets only these, and nothing else does
// Of the largest coordinate. An edge that is so near to a surface lies on it.
const float ON_SURFACE_SHARE = 4e-6;

// A straight part of a laser's beam. Parts that run together form a bundle, and their fields add.
struct BeamSegment {
    vec3 anchor; // on its axis, where it ends
    float wavenumber; // in its medium
    vec3 direction;
    float line_nm;
    vec3 x_axis;
    float absorption; // of power, per metre
    vec3 start;
    uint turns; // the events on its way from the laser
    vec3 start_normal; // of the surface that it leaves, on its own side
    uint bundle_size; // in a bundle's first segment
    vec3 tilt; // its wavevector, less that of its bundle's first segment
    float phase; // at that segment's anchor, without Gouy's
    vec2 source_xx; // the complex distance from its source at the anchor: the inverse of its curvature
    vec2 source_xy;
    vec2 source_yy;
    uint flags;
    float overrun; // how far past its anchor it can light anything
    mat2x4 fields; // Jones vectors at its start, in roots of watts; an unpolarized laser has two, which add in power
};
layout(buffer_reference) restrict readonly buffer BeamSegments { BeamSegment at[]; };
