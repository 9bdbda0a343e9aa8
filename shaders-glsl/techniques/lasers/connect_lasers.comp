// Joins each scattering vertex to the laser light that falls on it. The host has traced each laser's axis into segments
// (src/render/lasers). The segments of one bundle add as fields, and one bundle is drawn to stand for all.
#include "math/warp.glsl"
#include "optics/gaussian_beam.glsl"
#include "paths/connections.glsl"
#include "paths/dimensions.glsl"
#include "pool/compute.glsl"
#include "sensor/coherence.glsl"
#include "sensor/measure.glsl"
#include "techniques/edges/field.glsl"
#include "techniques/techniques.glsl"

// A beam has no light beyond this falloff, unless an edge throws it there.
const float DARK_FALLOFF = 40.0;
// Edges count within this many radii of the axis, and up to as many before the lit surface.
const float EDGE_RADII = 4.0;
// The tangent of the widest angle into which they throw light.
const float WIDEST_FAN = 0.5;
// Roughly what they throw there, beside the irradiance on the axis. It only steers the choice of a bundle.
const float FAN_SHARE = 0.01;
// A diverging beam lights a surface that its axis just fails to: by up to this cosine.
const float GRAZING_SLACK = 0.2;

// What a vertex is to a laser.
struct Screen {
    vec3 position;
    vec3 normal; // zero if light may come from either side
    vec3 face;
    uint turns_allowed;
    bool shows_fringes;
    bool is_detector;
};

float watts_of(BeamSegment segment) {
    return dot(segment.fields[0], segment.fields[0]) + dot(segment.fields[1], segment.fields[1]);
}

bool may_diffract(BeamSegment segment, Screen screen) {
    return HAS_EDGES && screen.shows_fringes && has_any(segment.flags, SEGMENT_PASSES_EDGES);
}

// Roughly what a segment brings, and 0 only if nothing.
float rough_irradiance(BeamSegment segment, Screen screen) {
    if (HAS_DETECTOR && has_any(segment.flags, SEGMENT_FOR_DETECTOR) != screen.is_detector) return 0.0;
    bool is_ahead = dot(screen.position - segment.start, segment.start_normal) > 0.0;
    if (!is_ahead || dot(screen.normal, segment.direction) > GRAZING_SLACK || segment.turns > screen.turns_allowed)
        return 0.0;
    BeamPoint point = point_in_beam(segment, screen.position);
    if (point.along > segment.overrun) return 0.0;
    float falloff = beam_falloff(segment, point);
    float share = falloff < DARK_FALLOFF ? exp(-falloff) : 0.0;
    bool in_fan = length(point.offset) < WIDEST_FAN * dot(screen.position - segment.start, segment.direction);
    if (may_diffract(segment, screen) && in_fan) share += FAN_SHARE / (1.0 + falloff);
    return watts_of(segment) * point.peak * share;
}

vec4 lanes_on_line(Path path, vec4 weights, float line_nm) {
    Emission line = Emission(Tint(vec3(1.0), NONE), line_nm);
    for (uint lane = 0u; lane < LANES; lane++) weights[lane] *= weighted_emission(line, lane_wavelength(path, lane));
    return weights;
}

struct BundleChoice {
    uint first; // of its segments
    float probability; // 0 if there is none
};

BundleChoice choose_bundle(Screen screen, Path path, vec4 weights, float u) {
    BundleChoice choice = BundleChoice(0u, 0.0);
    float total = 0.0;
    for (uint end = 0u; end < pool.beam_segment_count;) {
        uint first = end;
        end += pool.beam_segments.at[first].bundle_size;
        float line_nm = pool.beam_segments.at[first].line_nm;
        float own = 0.0;
        for (uint i = first; i < end; i++) own += rough_irradiance(pool.beam_segments.at[i], screen);
        if (own == 0.0 || lanes_on_line(path, weights, line_nm) == vec4(0.0)) continue;
        total += own;
        if (choose(u, own / total)) choice = BundleChoice(first, own);
    }
    return BundleChoice(choice.first, total > 0.0 ? choice.probability / total : 0.0);
}

// A segment's field at a screen, relative to that on its axis, and the way back that must be clear.
struct Arrival {
    vec2 field;
    vec3 to_light;
    float reach;
};

Arrival free_arrival(BeamSegment segment, BeamPoint point, Screen screen) {
    vec3 to_light = -beam_travel(segment, point);
    float to_plane =
        dot(screen.position - segment.start, segment.start_normal) / max(-dot(to_light, segment.start_normal), 1e-6);
    // The surface that it left may curve away from that plane.
    float margin = 0.5 * distance(screen.position + to_plane * to_light, segment.start)
        + 1e-5 * (max3(abs(segment.start)) + to_plane);
    return Arrival(beam_field(segment, point), to_light, to_plane - margin);
}

// Its axis is the beam's. It ends before the screen, lest that shade itself.
Aperture beam_aperture(BeamSegment segment, BeamPoint point, Screen screen, EdgeList list) {
    float cosine = dot(segment.direction, screen.face);
    float end = point.along;
    if (cosine < -1e-3) end = min(end, dot(screen.position - segment.anchor, screen.face) / cosine);
    float clear = EDGE_RADII * beam_radius(segment, point);
    // Edges well past the segment's own end lie in the dark, and those from its end on belong to any next segment.
    float on_surface = ON_SURFACE_SHARE * (max3(abs(segment.anchor)) + 0.1);
    end = min(end - clear, has_any(segment.flags, SEGMENT_GOES_ON) ? -on_surface : clear);
    vec2 source = round_source(point) + vec2(end - point.along, 0.0);
    float per_squared_distance = -2.0 / (segment.wavenumber * source.y);

    Aperture aperture;
    aperture.origin = segment.anchor + end * segment.direction;
    aperture.axes = mat3(segment.x_axis, -beam_axes(segment)[1], -segment.direction);
    aperture.magnitude = max3(abs(aperture.origin));
    aperture.nearest_depth = 0.0;
    aperture.farthest_depth = dot(aperture.origin - segment.start, segment.direction) + on_surface;
    aperture.scaling = Scaling(per_squared_distance * square(source.y), 0.0, per_squared_distance, source.x);
    aperture.reach = EDGE_RADII * EDGE_RADII;
    aperture.capacity = MAX_LISTED_EDGES;
    aperture.list = list;
    aperture.count = 0u;
    aperture.overflowed = false;
    return aperture;
}

// Light that an edge throws aside comes from the axis where the last edge stands.
Arrival arrival_of(BeamSegment segment, BeamPoint point, Screen screen, inout EdgeList list) {
    Arrival arrival = free_arrival(segment, point, screen);
    if (!may_diffract(segment, screen)) return arrival;
    Aperture aperture = beam_aperture(segment, point, screen, list);
    if (aperture.farthest_depth > 0.0) gather_edges(aperture);
    list = aperture.list;
    if (aperture.count == 0u || list.is_starved) return arrival;
    if (aperture.overflowed) meet_limit(LIMIT_LIST_FULL);

    ListedEdge last = listed_edge(aperture, 0u);
    for (uint i = 1u; i < aperture.count; i++) {
        if (listed_edge(aperture, i).depth < last.depth) last = listed_edge(aperture, i);
    }
    vec3 way_back = aperture.origin + last.depth * aperture.axes[2] - screen.position;
    vec3 local = (screen.position - aperture.origin) * aperture.axes;
    Illumination light = Illumination(vec4(segment.wavenumber, 0.0, 0.0, 0.0), local.xy, -local.z, round_source(point));
    // People centre things on a beam, so the cover is never counted on its axis.
    vec2 field = fields_behind(aperture, light, 1u, vec3(0.0))[0];
    list = aperture.list;
    // The way back stops short of the edges, but not of the surface at which the next segment takes over.
    float margin = 2.0 * EDGE_RADII * last.scale;
    float to_anchor = dot(segment.anchor - aperture.origin, segment.direction) + last.depth;
    if (has_any(segment.flags, SEGMENT_GOES_ON)) margin = min(margin, 0.5 * to_anchor);
    return Arrival(field, normalize(way_back), max(length(way_back) - margin, 1e-9));
}

// A bundle's light at a screen.
struct BundleLight {
    vec4 stokes; // about the x axis of its first segment
    Arrival brightest;
    float radius;
};

BundleLight bundle_light(uint first, Screen screen, inout EdgeList list) {
    BundleLight light = BundleLight(vec4(0.0), Arrival(vec2(0.0), UP, 0.0), 0.0);
    mat2x4 fields = mat2x4(0.0);
    float most = 0.0;
    uint end = first + pool.beam_segments.at[first].bundle_size;
    for (uint i = first; i < end; i++) {
        BeamSegment segment = pool.beam_segments.at[i];
        float irradiance = rough_irradiance(segment, screen);
        if (irradiance == 0.0) continue;
        BeamPoint point = point_in_beam(segment, screen.position);
        Arrival arrival = arrival_of(segment, point, screen, list);
        if (arrival.reach <= 0.0) continue;
        float phase =
            segment.phase + point.gouy_phase + dot(segment.tilt, screen.position - pool.beam_segments.at[first].anchor);
        vec2 factor = sqrt(point.peak) * c_mul(arrival.field, unit_circle(phase / TAU));
        for (int part = 0; part < 2; part++) fields[part] += scale_jones(segment.fields[part], factor);
        if (irradiance > most) light = BundleLight(vec4(0.0), arrival, beam_radius(segment, point));
        most = max(most, irradiance);
    }
    light.stokes = stokes_of(fields[0]) + stokes_of(fields[1]);
    return light;
}

bool is_in_sight(uint slot, Path path, PathState state, Arrival arrival) {
    Vertex vertex = load_vertex(slot);
    vec3 origin = leave_vertex(vertex, arrival.to_light, dot(arrival.to_light, vertex.normal) < 0.0);
    uint ray_key = make_ray_key(draw_noise(path, state, NOISE_SHADOW), has_any(vertex.flags, VERTEX_CUTAWAY));
    count_rays(slot, 1u);
    if (!is_traceable(origin, arrival.to_light, arrival.reach)) return false;
    // Beyond a sheet, the beam is another segment.
    return nearest_hit(origin, arrival.to_light, arrival.reach, ray_key).hit.instance == NONE;
}

void main() {
    if (!has_work(invocation())) return;
    uint slot = entry_at(invocation());
    Path path = pool.paths.at[slot];
    PathState state = pool.states.at[slot];
    VertexCore vertex = pool.vertices.at[slot];
    vec3 normal = has_any(vertex.flags, MATERIAL_SCATTERS_BELOW) ? vec3(0.0) : vertex.normal;
    Screen screen = Screen(vertex.position, normal, vertex.face, frame.max_bounces - state.depth - 1u,
        state.scatterings == 0u, has_any(vertex.flags, MATERIAL_DETECTS));
    vec4 weights = scattering_weights(state, vertex.flags);
    BundleChoice choice = choose_bundle(screen, path, weights, draw_pair(path, state.depth, PAIR_LASER).x);
    if (choice.probability == 0.0) return;
    EdgeList list = NEW_EDGE_LIST;
    BundleLight light = bundle_light(choice.first, screen, list);
    if (list.is_starved) {
        or_wait(slot, NONE);
        return;
    }
    vec3 to_light = light.brightest.to_light;
    if (!(light.stokes.x > 0.0) || dot(normal, to_light) < 0.0 || !is_in_sight(slot, path, state, light.brightest))
        return;

    BeamSegment first = pool.beam_segments.at[choice.first];
    weights = lanes_on_line(path, weights / choice.probability, first.line_nm);
    vec4 stokes = turn_stokes(light.stokes, c_conj(turn_from_standard(-to_light, first.x_axis)));
    CarriedLight carried = CarriedLight(outerProduct(stokes, weights), to_light, EVENT_SCATTER, 0.0, 0.0, 0.0, vec3(0.0), uvec2(0u));
    if (HAS_COHERENCE) {
        Beam beam = laser_beam(-to_light, light.radius);
        carried.coherence_area =
            coherence_at_first_vertex(beam, slot, state.depth + 1u, EVENT_SCATTER, pool.slots + slot);
    }
    deliver(slot, CONNECTION_LASER, pool.queues[QUEUE_LEADS].capacity + slot, carried);
}
