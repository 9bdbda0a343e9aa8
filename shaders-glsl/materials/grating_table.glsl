// Reading a rigorous grating's table.
//
// With G = wavelength / pitch, channel j of either side has the momentum (t + j) G across the grooves and beta along
// them, where |t| <= 1/2. The table holds t >= 0 and beta >= 0: reciprocity and a mirror give the rest. Its z points
// from the substrate to the cover, and the x axis of each Jones vector is the one nearest to the grooves.
#include "materials/orders.glsl"

struct TableChannel {
    int number;
    bool in_substrate;
};

// Light that leaves in one direction.
struct TablePlace {
    uint table;
    float slice; // counted in slices; whole for a spectral line
    vec2 in_slice; // t and beta, each from 0 to 1 over the table
    TableChannel leaving;
    bool negative_t;
    bool negative_beta;
};

// A conductor shows the same profile on both faces.
bool camera_is_in_substrate(Surface s) { return transmits(s) && !has_flag(s, VERTEX_FRONT); }

uint table_for_cover(Surface s) {
    uint first = scene.materials.at[s.material].first_grating_table;
    if (outer_medium(s) == AIR) return first;
    float index = medium_index(outer_medium(s), 550.0).x;
    uint nearest = first;
    uint end = first + scene.materials.at[s.material].grating_table_count;
    for (uint i = first + 1u; i < end; i++) {
        float nearest_index = scene.grating_tables.at[nearest].cover_index;
        if (abs(scene.grating_tables.at[i].cover_index - index) < abs(nearest_index - index)) nearest = i;
    }
    return nearest;
}

float slice_at(GratingTable table, float lambda_nm) {
    for (uint i = 0u; i < table.line_slices; i++) {
        if (GratingSlices(table.slices).at[i].lambda_nm == lambda_nm) return float(i);
    }
    if (table.even_slices == 0u) return 0.0;
    float least = 1.0 / scene.band.longest_nm;
    float share = (1.0 / lambda_nm - least) / (1.0 / scene.band.shortest_nm - least);
    return float(table.line_slices) + clamp(share, 0.0, 1.0) * float(table.even_slices - 1u);
}

// `w` points away from the surface, on either side.
TablePlace place_in_table(Surface s, Optics o, Lattice l, vec3 w) {
    TablePlace place;
    place.table = table_for_cover(s);
    place.slice = slice_at(scene.grating_tables.at[place.table], o.lambda_nm);
    vec2 momentum = side_index(l, w.z < 0.0) * w.xy * mat2(s.groove, perpendicular(s.groove));
    float densest = max(max(o.n_near, o.n_far), transmits(s) ? o.substrate.x : 0.0);
    float channel = round(momentum.x / l.spacing.x);
    float t = momentum.x / l.spacing.x - channel;
    float sine = min(abs(momentum.y) / densest, 1.0);
    place.in_slice.x = min(abs(t) / min(0.5, densest / l.spacing.x), 1.0);
    place.in_slice.y = atan(sine, safe_sqrt(1.0 - sine * sine)) / (0.5 * PI);
    place.leaving = TableChannel(int(channel), camera_is_in_substrate(s) != (w.z < 0.0));
    place.negative_t = t < 0.0;
    place.negative_beta = (momentum.y < 0.0) != camera_is_in_substrate(s);
    return place;
}

struct WeightedNode {
    GratingNode node;
    float weight;
};

// One of the eight nodes around a place, by a bit for each axis. The nearest of all is NONE.
WeightedNode node_near(TablePlace place, uint corner) {
    GratingTable table = scene.grating_tables.at[place.table];
    bvec3 upper = notEqual(uvec3(corner) & uvec3(1u, 2u, 4u), uvec3(0u));
    float slice = corner == NONE ? round(place.slice) : upper.z ? ceil(place.slice) : floor(place.slice);
    GratingSlice nodes = GratingSlices(table.slices).at[uint(slice)];
    vec2 at = place.in_slice * vec2(nodes.t_nodes - 1u, nodes.beta_nodes - 1u);
    vec2 node = corner == NONE ? round(at) : mix(floor(at), ceil(at), upper.xy);
    vec3 blend = fract(vec3(at, place.slice));
    vec3 weights = mix(1.0 - blend, blend, upper);
    uint number = nodes.first_node + uint(node.x) * nodes.beta_nodes + uint(node.y);
    return WeightedNode(GratingNodes(table.nodes).at[number], weights.x * weights.y * weights.z);
}

// A channel's place among a node's open ones, or NONE.
uint open_place(GratingNode node, TableChannel channel) {
    uint range = channel.in_substrate ? node.channels >> 16 : node.channels;
    uint in_side = uint(channel.number + CHANNEL_BIAS) - (range & 0xffu);
    if (in_side >= (range >> 8 & 0xffu)) return NONE;
    return channel.in_substrate ? in_side + (node.channels >> 8 & 0xffu) : in_side;
}

// For the light that an order brings from the same side, or else across. A channel that is closed at the node is a
// mirror.
Jones order_jones(TablePlace place, GratingNode node, int order, bool across) {
    TableChannel leaving = place.leaving;
    TableChannel arriving = TableChannel(leaving.number - order, leaving.in_substrate != across);
    if (place.negative_t) {
        leaving = TableChannel(-arriving.number, arriving.in_substrate);
        arriving = TableChannel(-place.leaving.number, place.leaving.in_substrate);
    }
    uint row = open_place(node, leaving);
    uint column = open_place(node, arriving);
    if (row == NONE || column == NONE) {
        float mirror = float(order == 0 && !across);
        return Jones(vec4(mirror, 0.0, 0.0, 0.0), vec4(0.0, 0.0, mirror, 0.0));
    }
    uint open_channels = (node.channels >> 8 & 0xffu) + (node.channels >> 24);
    GratingEntries entries = GratingEntries(scene.grating_tables.at[place.table].entries);
    uvec4 entry = entries.at[node.first_entry + row * open_channels + column];
    if (place.negative_t) entry = entry.xzyw;
    float mixing = place.negative_beta ? -1.0 : 1.0;
    vec4 of_x = vec4(unpackHalf2x16(entry.x), mixing * unpackHalf2x16(entry.z));
    return Jones(of_x, vec4(mixing * unpackHalf2x16(entry.y), unpackHalf2x16(entry.w)));
}

// Mueller matrices are blended, since Jones matrices of unlike phase would cancel. The weights are the same for all
// orders and both ways, which keeps energy and reciprocity.
void add_order_mueller(inout mat4 sum, float weight, TablePlace place, int order, bool across) {
    for (uint corner = 0u; corner < 8u; corner++) {
        WeightedNode near = node_near(place, corner);
        if (near.weight == 0.0) continue;
        Jones jones = order_jones(place, near.node, order, across);
        sum += weight * near.weight * mueller_of_jones(jones);
    }
}

float order_efficiency(TablePlace place, int order, bool across) {
    float sum = 0.0;
    for (uint corner = 0u; corner < 8u; corner++) {
        WeightedNode near = node_near(place, corner);
        if (near.weight > 0.0) sum += near.weight * jones_power(order_jones(place, near.node, order, across));
    }
    return sum;
}
