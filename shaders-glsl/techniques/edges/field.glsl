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

struct FresnelField {
    mat4x2 lanes; // a column for each
    // Where the light passes the aperture: sums over the edges, each weighted by the power of its wave.
    vec3 weighted_place;
    float weight;
};

// Where the cover was counted, and what it is there.
struct Count {
    vec2 point;
    int cover;
};

FresnelField open_field(Count count) {
    vec2 own = count.cover <= 0 ? C_ONE : vec2(0.0);
    return FresnelField(mat4x2(own, own, own, own), vec3(0.0), 0.0);
}

// The places from `first` to `last` of a track, across which the openness changes by `opening`.
struct Stretch {
    float first;
    float last;
    int opening;
};

// A lane whose wavenumber is 0 is not wanted.
void add_stretch(
    inout FresnelField field, Aperture aperture, vec4 wavenumbers, Count count, Track track, Stretch stretch) {
    vec2 start = point_at(track, stretch.first);
    vec2 end = point_at(track, stretch.last);
    vec2 counted_at = count.point / track.edge.scale;
    // The waves are reckoned from the axis, and the cover from the counting point.
    bool faces_away = dot(start + counted_at, perpendicular(track.along)) >= 0.0;
    bool lies_between = faces_away && sweeps(track.edge.scale * start, track.edge.scale * end, -count.point);
    start += counted_at;
    end += counted_at;
    float power = 0.0;
    for (int lane = 0; lane < 4; lane++) {
        float wavenumber = wavenumbers[lane];
        if (wavenumber == 0.0) continue;
        Piece piece = Piece(sqrt(wavenumber) * start, sqrt(wavenumber) * end, track.along, wavenumber * aperture.reach);
        vec2 wave = boundary_wave(piece);
        power = length2(wave);
        field.lanes[lane] += float(stretch.opening) * ((faces_away ? -wave : wave) + float(lies_between) * C_ONE);
    }
    field.weighted_place += power * vec3(track.edge.scale * mix(start, end, nearest_place(start, end)), track.edge.depth);
    field.weight += power;
}

// The last long, visible stretch: its line, and the side on which it is open.
struct Jaw {
    vec2 foot;
    vec2 open_side;
};

void note_narrow_slit(inout Jaw last, Aperture aperture, vec4 wavenumbers, Track track, Stretch stretch) {
    if (square(stretch.last - stretch.first) < aperture.reach) return;
    Jaw jaw = Jaw(track.foot, -float(stretch.opening) * perpendicular(track.along));
    float width = dot(last.foot - jaw.foot, jaw.open_side);
    float lobes = width * sqrt(aperture.reach) * max(wavenumbers.x, wavenumbers.y) / PI;
    if (dot(jaw.open_side, last.open_side) < -0.9999 && lobes > 0.05 && lobes < LOBES_WITHIN_REACH)
        meet_limit(LIMIT_NARROW_SLIT);
    last = jaw;
}

// `last_depth` is that of the last visible edge near the axis, or 0.
void note_edges_in_row(inout float last_depth, Aperture aperture, ListedEdge edge) {
    if (edge.nearness > INNER_REACH * aperture.reach) return;
    float depth = aperture.scaling.before + edge.depth;
    if (last_depth > 0.0 && abs(depth - last_depth) > DEPTH_SPREAD * max(depth, last_depth)) meet_limit(LIMIT_EDGES_IN_ROW);
    last_depth = depth;
}

// Returns false if that took too many tests.
bool add_boundary_waves(inout FresnelField field, Aperture aperture, vec4 wavenumbers, Count count, out uint tests) {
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
            add_stretch(field, aperture, wavenumbers, count, track, stretch);
            note_narrow_slit(last_jaw, aperture, wavenumbers, track, stretch);
            note_edges_in_row(last_depth, aperture, track.edge);
        }
    }
    return true;
}

// What comes through an aperture.
struct Throughput {
    vec4 intensities; // at each lane
    vec3 place; // through which most of it comes, in the aperture's coordinates
};

Throughput throughput_of(FresnelField field, Aperture aperture, Count count) {
    Throughput throughput;
    for (int lane = 0; lane < 4; lane++) throughput.intensities[lane] = length2(field.lanes[lane]);
    float on_axis = count.cover <= 0 ? 1.0 : 1e-20;
    throughput.place.xy = field.weighted_place.xy / (field.weight + on_axis);
    throughput.place.z = field.weight > 1e-20 ? field.weighted_place.z / field.weight : aperture.nearest_depth;
    return throughput;
}

// The aperture's edges are gathered. `face` is as for count_cover.
Throughput pass_aperture(inout Aperture aperture, vec4 wavenumbers, vec3 face) {
    Count count;
    count.point = counting_point(aperture);
    count.cover = count_cover(aperture, count.point, face);
    centre_edges(aperture, count.point);
    for (uint restart = 0u; restart <= MAX_RESTARTS && aperture.count > 0u; restart++) {
        group_edges(aperture);
        FresnelField field = open_field(count);
        uint tests;
        bool is_complete = add_boundary_waves(field, aperture, wavenumbers, count, tests);
        aperture.list.tests_left -= min(tests, aperture.list.tests_left);
        if (is_complete) return throughput_of(field, aperture, count);
        meet_limit(LIMIT_TANGLED_OUTLINE);
        shorten_reach(aperture, 0.25);
    }
    return throughput_of(open_field(count), aperture, count);
}
