// The field behind an aperture, relative to the free field on its axis.
#include "techniques/edges/boundary_wave.glsl"
#include "techniques/edges/cover.glsl"

// An attempt may use half of the tests that are left. Then the reach is quartered, and in the end ray optics serves.
const uint MAX_RESTARTS = 4u;
// A slit is noted if less than this many lobes of its pattern lie within the reach.
const float LOBES_WITHIN_REACH = 3.0;
// Edges within this share of the reach are noted if their depths differ by more than this share.
const float INNER_REACH = 0.03;
const float DEPTH_SPREAD = 0.2;

struct Illumination {
    vec4 wavenumbers; // 0 for a lane that is not wanted
    vec2 offset; // of the lit point from the axis
    float gap; // from the lit point to the aperture's origin, along the axis
    vec2 source_distance; // complex, from the lit point
};

// Where the cover was counted, and what it is there.
struct Count {
    vec2 point;
    int cover;
};

// A column for each lane.
mat4x2 open_fields(Illumination light, Count count) {
    mat4x2 fields = mat4x2(0.0);
    for (int lane = 0; lane < 4 && count.cover <= 0; lane++) {
        fields[lane] = free_field(light.wavenumbers[lane], light.offset, light.source_distance);
    }
    return fields;
}

// The places from `first` to `last` of a track, across which the openness changes by `opening`.
struct Stretch {
    float first;
    float last;
    int opening;
};

void add_stretch(
    inout mat4x2 fields, Aperture aperture, Illumination light, Count count, Track track, Stretch stretch) {
    vec2 start = track.edge.scale * point_at(track, stretch.first);
    vec2 end = track.edge.scale * point_at(track, stretch.last);
    Piece piece = Piece(start + count.point, end + count.point, track.along, aperture.reach * square(track.edge.scale));
    for (int lane = 0; lane < 4; lane++) {
        float wavenumber = light.wavenumbers[lane];
        if (wavenumber == 0.0) continue;
        Passing passing = passing_of(wavenumber, light.offset, light.source_distance, track.edge.depth + light.gap);
        vec2 wave = boundary_wave(passing, piece);
        // The waves are reckoned from the centre, and the cover from the counting point.
        if (dot(piece.start - passing.centre, perpendicular(track.along)) >= 0.0) {
            wave = -wave;
            if (sweeps(start, end, passing.centre - count.point))
                wave += free_field(wavenumber, light.offset, light.source_distance);
        }
        fields[lane] += float(stretch.opening) * wave;
    }
}

// The last long, visible stretch: its line, and the side on which it is open.
struct Jaw {
    vec2 foot;
    vec2 open_side;
};

void note_narrow_slit(inout Jaw last, Aperture aperture, Illumination light, Track track, Stretch stretch) {
    if (square(stretch.last - stretch.first) < aperture.reach || aperture.scaling.slope == 0.0) return;
    Jaw jaw = Jaw(track.foot, -float(stretch.opening) * perpendicular(track.along));
    float width = dot(last.foot - jaw.foot, jaw.open_side);
    float lobes = width * sqrt(aperture.reach) * max(light.wavenumbers.x, light.wavenumbers.y) / PI;
    if (dot(jaw.open_side, last.open_side) < -0.9999 && lobes > 0.05 && lobes < LOBES_WITHIN_REACH)
        meet_limit(LIMIT_NARROW_SLIT);
    last = jaw;
}

// `last_depth` is that of the last visible edge near the axis, or 0.
void note_edges_in_row(inout float last_depth, Aperture aperture, ListedEdge edge) {
    if (edge.nearness > INNER_REACH * aperture.reach) return;
    if (last_depth > 0.0 && abs(edge.depth - last_depth) > DEPTH_SPREAD * max(edge.depth, last_depth)) {
        meet_limit(LIMIT_EDGES_IN_ROW);
    }
    last_depth = edge.depth;
}

// Returns false if that took too many tests.
bool add_boundary_waves(inout mat4x2 fields, Aperture aperture, Illumination light, Count count, out uint tests) {
    tests = 0u;
    Jaw last_jaw = Jaw(vec2(0.0), vec2(0.0));
    float last_depth = 0.0;
    for (uint number = 0u; number < aperture.count; number++) {
        Track track = track_of(aperture, number);
        for (Stretch stretch = Stretch(0.0, track.first, 0); stretch.last < track.last;) {
            stretch.first = stretch.last;
            stretch.last = next_cut(aperture, track, stretch.first, tests);
            stretch.opening = opening_at(aperture, track, 0.5 * (stretch.first + stretch.last), count.cover, tests);
            if (tests > aperture.list.tests_left / 2u) return false;
            if (stretch.opening == 0) continue;
            add_stretch(fields, aperture, light, count, track, stretch);
            note_narrow_slit(last_jaw, aperture, light, track, stretch);
            note_edges_in_row(last_depth, aperture, track.edge);
        }
    }
    return true;
}

// The aperture's edges are gathered. `face` is as for count_cover.
mat4x2 fields_behind(inout Aperture aperture, Illumination light, uint first_counting_attempt, vec3 face) {
    Count count;
    count.point = counting_point(aperture, first_counting_attempt);
    count.cover = count_cover(aperture, count.point, face);
    centre_edges(aperture, count.point);
    for (uint restart = 0u; restart <= MAX_RESTARTS && aperture.count > 0u; restart++) {
        group_edges(aperture);
        mat4x2 fields = open_fields(light, count);
        uint tests;
        bool is_complete = add_boundary_waves(fields, aperture, light, count, tests);
        aperture.list.tests_left -= min(tests, aperture.list.tests_left);
        if (is_complete) return fields;
        meet_limit(LIMIT_TANGLED_OUTLINE);
        shorten_reach(aperture, 0.25);
    }
    return open_fields(light, count);
}
