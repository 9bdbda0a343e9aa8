// Diffracting edges: see techniques/edges/aperture.glsl.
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
