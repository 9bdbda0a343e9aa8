// Light that bends round geometry. The diffracting triangles between a point and its light are flattened into one
// aperture, and the light's visibility gives way to the Fresnel field behind that aperture. The field is a sum of
// boundary waves from the visible pieces of the outline (Maggi and Rubinowicz).
//
// This file gathers the edges near the axis, techniques/edges/cover.glsl finds their visible pieces, and
// techniques/edges/field.glsl adds the waves. Offsets from the axis are scaled so that their square is the detour by
// way of them.
#include "math/frame.glsl"
#include "pool/queues.glsl"

// Of the way from a lit point to its lamp, with all mirrors and windows taken out.
struct Scaling {
    float before; // from the lit point to the aperture's origin
    float whole;
};

// Depths are sorted into 32 bins of equal ratios, by which two edges' Fresnel zones differ.
const float SHALLOWEST_BIN = 1e-3;
const float BINS_PER_OCTAVE = 2.0;

// Room among the round's listed edges. It grows as edges are found, and serves all apertures of one invocation.
struct EdgeList {
    uint first;
    uint room;
    bool is_starved; // the round had no more
    uint tests_left; // of one edge against another
};

const EdgeList NEW_EDGE_LIST = EdgeList(0u, 0u, false, MAX_PAIR_TESTS);

struct Aperture {
    vec3 origin;
    mat3 axes; // the third points toward the light
    float nearest_depth;
    float farthest_depth;
    Scaling scaling;
    float reach; // the squared, scaled offset beyond which edges are left out
    uint capacity;
    EdgeList list;
    uint count;
    float magnitude; // the largest coordinate in the world, which bounds rounding
    bool overflowed;
    uint depth_bins; // one bit for each that a listed edge reaches
};

uint listed_place(Aperture aperture, uint number) { return aperture.list.first + number; }

ListedEdge listed_edge(Aperture aperture, uint number) { return pool.listed_edges.at[listed_place(aperture, number)]; }

float squared_scale(Scaling scaling, float depth) {
    float from_point = scaling.before + depth;
    return max(2.0 * from_point * (1.0 - from_point / scaling.whole), 1e-18);
}

uint depth_bin(Scaling scaling, float depth) {
    float from_point = scaling.before + depth;
    float stretched = from_point / max(1.0 - from_point / scaling.whole, 1e-9);
    return uint(clamp(BINS_PER_OCTAVE * log2(max(stretched / SHALLOWEST_BIN, 1.0)), 0.0, 31.0));
}

float middle_of_bin(Scaling scaling, uint bin) {
    float stretched = SHALLOWEST_BIN * exp2((float(bin) + 0.5) / BINS_PER_OCTAVE);
    return stretched / (1.0 + stretched / scaling.whole) - scaling.before;
}

// Each vertex must come out the same for all its edges.
vec3 project(Aperture aperture, vec3 point) {
    precise vec3 offset = point - aperture.origin;
    precise vec3 projected = offset.x * transpose(aperture.axes)[0] + offset.y * transpose(aperture.axes)[1];
    projected += offset.z * transpose(aperture.axes)[2];
    return projected;
}

bool is_within_reach(Aperture aperture, vec3 centre, float radius) {
    vec3 local = (centre - aperture.origin) * aperture.axes;
    float near = max(local.z - radius, aperture.nearest_depth);
    float far = min(local.z + radius, aperture.farthest_depth);
    if (near > far) return false;
    float widest = squared_scale(aperture.scaling, clamp(0.5 * aperture.scaling.whole - aperture.scaling.before, near, far));
    return length(local.xy) < radius + sqrt(aperture.reach * widest);
}

// Narrows the reach, and drops the edges beyond it.
void shorten_reach(inout Aperture aperture, float factor) {
    aperture.reach *= factor;
    uint kept = 0u;
    for (uint i = 0u; i < aperture.count; i++) {
        ListedEdge edge = listed_edge(aperture, i);
        if (edge.nearness < aperture.reach) pool.listed_edges.at[listed_place(aperture, kept++)] = edge;
    }
    aperture.count = kept;
}

// Returns false if the round has no more room.
bool make_room(inout Aperture aperture) {
    if (aperture.count < aperture.list.room) return true;
    uint room = aperture.list.room == 0u ? FEW_LISTED_EDGES : min(LIST_GROWTH * aperture.list.room, MAX_LISTED_EDGES);
    uint first = take_places(QUEUE_LISTED_EDGES, room);
    aperture.list.is_starved = first == NONE;
    if (aperture.list.is_starved) return false;
    for (uint i = 0u; i < aperture.count; i++) pool.listed_edges.at[first + i] = listed_edge(aperture, i);
    aperture.list.first = first;
    aperture.list.room = room;
    return true;
}

// Moves one end of an edge along it to within the aperture's depths.
vec3 clip_end(Aperture aperture, vec3 end, vec3 other) {
    float depth = clamp(end.z, aperture.nearest_depth, aperture.farthest_depth);
    return depth == end.z ? end : vec3(mix(end.xy, other.xy, (depth - end.z) / (other.z - end.z)), depth);
}

// From 0 to 1, the place on a segment that is nearest to the origin.
float nearest_place(vec2 start, vec2 end) {
    return clamp(dot(start, start - end) / max(length2(end - start), 1e-36), 0.0, 1.0);
}

float side_of(vec3 normal, vec3 axis) {
    precise float facing = normal.x * axis.x + normal.y * axis.y + normal.z * axis.z;
    return sign(facing);
}

void consider_edge(inout Aperture aperture, Edge edge) {
    int excess = int(side_of(edge.first_normal, aperture.axes[2]) + side_of(edge.second_normal, aperture.axes[2]));
    if (excess == 0) return;
    vec3 whole_start = project(aperture, edge.start);
    vec3 whole_end = project(aperture, edge.end);
    if (max(whole_start.z, whole_end.z) <= aperture.nearest_depth
        || min(whole_start.z, whole_end.z) >= aperture.farthest_depth)
        return;
    vec3 start = clip_end(aperture, whole_start, whole_end);
    vec3 end = clip_end(aperture, whole_end, whole_start);
    // All of an edge takes the depth of its point nearest the axis.
    vec3 nearest = mix(start, end, nearest_place(start.xy, end.xy));
    float scale2 = squared_scale(aperture.scaling, nearest.z);
    float nearness = length2(nearest.xy) / scale2;
    while (nearness < aperture.reach && aperture.count == aperture.capacity) {
        // Edges that all cross the axis would never fall out of reach.
        shorten_reach(aperture, aperture.reach > 1e-14 ? 0.5 : 0.0);
        aperture.overflowed = true;
    }
    if (nearness >= aperture.reach || start.xy == end.xy || aperture.list.is_starved || !make_room(aperture)) return;
    aperture.magnitude = max(aperture.magnitude, max3(max(abs(edge.start), abs(edge.end))));
    uint first_bin = depth_bin(aperture.scaling, min(start.z, end.z));
    aperture.depth_bins |= (2u << depth_bin(aperture.scaling, max(start.z, end.z))) - (1u << first_bin);
    pool.listed_edges.at[listed_place(aperture, aperture.count++)] =
        ListedEdge(start.xy, end.xy, vec2(0.0), excess, 0u, nearest.z, sqrt(scale2), nearness, 0u);
}

// Walks the tree without a stack. A node whose faces all face the light, or all away, holds no outline.
void gather_edges(inout Aperture aperture) {
    uint nodes = scene.edge_node_count;
    for (uint index = 0u; index < nodes && !aperture.list.is_starved;) {
        bool may_count =
            is_within_reach(aperture, scene.edge_nodes.at[index].centre, scene.edge_nodes.at[index].radius);
        if (may_count) {
            may_count =
                abs(dot(scene.edge_nodes.at[index].axis, aperture.axes[2])) <= scene.edge_nodes.at[index].sin_spread;
        }
        if (!may_count) {
            index = scene.edge_nodes.at[index].after_subtree;
            continue;
        }
        uint first = scene.edge_nodes.at[index].first_edge;
        uint count = scene.edge_nodes.at[index].edge_count;
        for (uint i = first; i < first + count; i++) consider_edge(aperture, scene.edges.at[i]);
        index++;
    }
}
