// Which pieces of an aperture's edges are visible. The cover of a place is the number of diffracting triangles before
// it, and the place is open if that is 0. One ray counts the cover at one point, and each edge that is crossed on the
// way from there changes it by its excess.
#include "techniques/edges/aperture.glsl"

const uint GROUP_EDGES = 16u;
const uint COUNTING_ATTEMPTS = 8u;

// Without a fused multiply-add, so that two edges agree on the vertex that they share.
float cross2(vec2 a, vec2 b) {
    precise float product = a.x * b.y - a.y * b.x;
    return product;
}

// The hardware and this shader disagree about a ray that grazes an edge, so the counting ray keeps clear of them all.
vec2 counting_point(Aperture aperture) {
    float margin = 2e-6 * max(aperture.magnitude, 1.0);
    vec2 point = vec2(0.0);
    for (uint attempt = 0u; attempt < COUNTING_ATTEMPTS; attempt++) {
        point = 2.0 * float(attempt) * margin * unit_circle(2.4 * float(attempt) / TAU);
        bool is_clear = true;
        for (uint i = 0u; i < aperture.count && is_clear; i++) {
            vec2 start = listed_edge(aperture, i).start - point;
            vec2 end = listed_edge(aperture, i).end - point;
            is_clear = length2(mix(start, end, nearest_place(start, end))) > margin * margin;
        }
        if (is_clear) break;
    }
    return point;
}

// `face` is the normal of the surface at the aperture's origin, which the ray starts clear of; or zero.
int count_cover(Aperture aperture, vec2 point, vec3 face) {
    vec3 aside = mat2x3(aperture.axes) * point;
    float under_surface = -dot(aside, face) / max(abs(dot(aperture.axes[2], face)), 0.05);
    float start = min(max(aperture.nearest_depth, under_surface), aperture.farthest_depth);
    if (!is_finite(aperture.origin + aside + aperture.axes[2] + start)) return 0;
    rayQueryEXT query;
    rayQueryInitializeEXT(query, world, gl_RayFlagsNoOpaqueEXT, MASK_DIFFRACTING, aperture.origin + aside, start,
        aperture.axes[2], aperture.farthest_depth);
    int cover = 0;
    while (rayQueryProceedEXT(query)) cover++;
    return cover;
}

// Those that a short way from `start` anticlockwise to `end` crosses, with a little to spare.
uint sectors_between(vec2 start, vec2 end) {
    float from = 32.0 * atan(start.y, start.x) / TAU - 0.02;
    float span = 32.0 * atan(cross2(start, end), dot(start, end)) / TAU + 0.04;
    uint first = uint(int(floor(from))) & 31u;
    uint run = (2u << uint(floor(from + span) - floor(from))) - 1u;
    return run << first | run >> ((32u - first) & 31u);
}

// Measures each edge from the counting point, and makes it run anticlockwise about that.
void centre_edges(Aperture aperture, vec2 point) {
    for (uint i = 0u; i < aperture.count; i++) {
        ListedEdge edge = listed_edge(aperture, i);
        vec2 start = edge.start - point;
        vec2 end = edge.end - point;
        float turn = cross2(start, end);
        edge.start = turn > 0.0 ? start : end;
        edge.end = turn > 0.0 ? end : start;
        edge.excess *= turn > 0.0 ? 1 : -1;
        // One that points at the counting point is taken to miss it by a hair.
        edge.line = -edge.scale * perpendicular(edge.end - edge.start) / max(abs(turn), 1e-12 * length(end - start));
        edge.sectors = sectors_between(edge.start, edge.end);
        pool.listed_edges.at[listed_place(aperture, i)] = edge;
    }
}

void group_edges(Aperture aperture) {
    for (uint first = 0u; first < aperture.count; first += GROUP_EDGES) {
        uint sectors = 0u;
        for (uint i = first; i < min(first + GROUP_EDGES, aperture.count); i++)
            sectors |= listed_edge(aperture, i).sectors;
        pool.listed_edges.at[listed_place(aperture, first)].group_sectors = sectors;
    }
}

// The first edge from `number` on that shares one of the sectors, or the count of all.
uint next_rival(Aperture aperture, uint sectors, uint number) {
    while (number < aperture.count) {
        if (number % GROUP_EDGES == 0u && !has_any(listed_edge(aperture, number).group_sectors, sectors))
            number += GROUP_EDGES;
        else if (has_any(listed_edge(aperture, number).sectors, sectors)) return number;
        else number++;
    }
    return aperture.count;
}

// An edge in scaled offsets from the counting point. Places along it are measured from the foot of the perpendicular.
struct Track {
    uint number;
    ListedEdge edge;
    vec2 foot;
    vec2 along;
    float first; // of its places within reach
    float last;
};

Track track_of(Aperture aperture, uint number) {
    Track track;
    track.number = number;
    track.edge = listed_edge(aperture, number);
    track.foot = track.edge.line / length2(track.edge.line);
    track.along = normalize(track.edge.end - track.edge.start);
    float half_chord = safe_sqrt(aperture.reach - length2(track.foot));
    track.first = max(dot(track.edge.start, track.along) / track.edge.scale, -half_chord);
    track.last = min(dot(track.edge.end, track.along) / track.edge.scale, half_chord);
    return track;
}

vec2 point_at(Track track, float place) { return track.foot + place * track.along; }

// The next place at which another edge crosses the track, or its end. A spare cut does no harm.
float next_cut(Aperture aperture, Track track, float after, inout uint tests) {
    float cut = track.last;
    uint sectors = track.edge.sectors;
    for (uint i = next_rival(aperture, sectors, 0u); i < aperture.count; i = next_rival(aperture, sectors, i + 1u)) {
        tests++;
        ListedEdge rival = listed_edge(aperture, i);
        vec2 difference = rival.line - track.edge.line;
        float slope = dot(difference, track.along);
        if (slope == 0.0) continue;
        float place = -dot(difference, track.foot) / slope;
        vec2 point = point_at(track, place);
        float size = length(point);
        if (!(place > after + 1e-4 * size && place < cut - 1e-4 * size)) continue;
        vec2 along = normalize(rival.end - rival.start);
        float past_start = dot(point - rival.start / rival.scale, along);
        float before_end = dot(rival.end / rival.scale - point, along);
        if (min(past_start, before_end) >= -1e-3 * size) cut = place;
    }
    return cut;
}

// Whether the way from the counting point to a point crosses an edge's sweep. A shared vertex belongs to one edge.
bool sweeps(vec2 start, vec2 end, vec2 point) { return cross2(start, point) >= 0.0 && cross2(end, point) < 0.0; }

// By how much crossing the track outward at a place changes the openness: 1, 0 or -1.
int opening_at(Aperture aperture, Track track, float place, int cover, inout uint tests) {
    vec2 point = point_at(track, place);
    uint sectors = track.edge.sectors;
    for (uint i = next_rival(aperture, sectors, 0u); i < aperture.count; i = next_rival(aperture, sectors, i + 1u)) {
        tests++;
        ListedEdge rival = listed_edge(aperture, i);
        float lead = dot(rival.line - track.edge.line, point);
        bool comes_first = lead > 0.0 || (lead == 0.0 && i < track.number);
        if (comes_first && sweeps(rival.start, rival.end, point)) cover -= rival.excess;
    }
    return int(cover - track.edge.excess <= 0) - int(cover <= 0);
}
