// The light of a bundle of a laser's segments, which add as fields.
#include "interface/bindings.glsl"
#include "optics/gaussian_beam.glsl"
#include "optics/polarization.glsl"
#include "optics/sampled_beam.glsl"
#include "sensor/measure.glsl"

// A diverging beam lights a surface that its axis just fails to: by up to this cosine.
const float GRAZING_SLACK = 0.2;

// What a vertex is to a laser.
struct Screen {
    vec3 position;
    vec3 normal; // zero if light may come from either side
    uint turns_allowed;
    uint audience;
    float u_slice;
    float detuning; // of this sample's frequency from the middle of the line, in standard deviations
};

// The way back from a screen that must be clear.
struct WayBack {
    vec3 direction;
    float reach;
};

float watts_of(BeamSegment segment) {
    return dot(segment.fields[0], segment.fields[0]) + dot(segment.fields[1], segment.fields[1]);
}

LaserWave wave_at(BeamSegment segment, Screen screen) {
    if ((HAS_DETECTOR || HAS_MEDIA) && segment.audience != screen.audience) return NO_LASER_WAVE;
    BeamPoint point = point_in_beam(segment, screen.position);
    bool is_ahead = dot(screen.position - segment.start, segment.start_normal) > 0.0 || point.along > segment.past_wall;
    bool is_faced = dot(screen.normal, segment.direction) <= GRAZING_SLACK;
    if (!is_ahead || !is_faced || point.along > segment.overrun || segment.turns > screen.turns_allowed)
        return NO_LASER_WAVE;
    bool is_sampled = HAS_FIELDS && segment.slice_count > 0u;
    LaserWave wave = is_sampled ? sampled_wave(segment, point, screen.u_slice) : gaussian_wave(segment, point);
    float flown = max(dot(screen.position - segment.start, segment.direction), 0.0);
    wave.envelope *= exp(-0.5 * segment.absorption * flown);
    return wave;
}

WayBack way_back(BeamSegment segment, vec3 direction, Screen screen) {
    float past_wall = dot(screen.position - segment.anchor, segment.direction) - segment.past_wall;
    if (past_wall > 0.0) return WayBack(direction, 0.999 * past_wall);
    float clearance = 2e-6 * max3(abs(segment.start));
    float height = dot(screen.position - segment.start, segment.start_normal) - clearance;
    float to_plane = height / max(-dot(direction, segment.start_normal), 1e-6);
    float margin = 1e-5 * to_plane;
    if (has_any(segment.flags, SEGMENT_START_MAY_CURVE)) {
        margin += 0.5 * distance(screen.position + to_plane * direction, segment.start) + 4.0 * clearance;
    }
    return WayBack(direction, to_plane - margin);
}

// Of its segments, added in power. It is 0 only if the bundle brings nothing.
float rough_irradiance(uint first, uint end, Screen screen) {
    float sum = 0.0;
    for (uint i = first; i < end; i++) {
        BeamSegment segment = pool.beam_segments.at[i];
        sum += watts_of(segment) * length2(wave_at(segment, screen).envelope);
    }
    return sum;
}

struct BundleLight {
    vec4 stokes; // about the x axis of its first segment
    float rough_irradiance;
    // The rest is of its brightest segment.
    uint brightest;
    WayBack way;
    float radius;
};

BundleLight bundle_light(uint first, Screen screen) {
    BundleLight light = BundleLight(vec4(0.0), 0.0, first, WayBack(UP, 0.0), 0.0);
    mat2x4 fields = mat2x4(0.0);
    float most = 0.0;
    uint end = first + pool.beam_segments.at[first].bundle_size;
    for (uint i = first; i < end; i++) {
        BeamSegment segment = pool.beam_segments.at[i];
        LaserWave wave = wave_at(segment, screen);
        float irradiance = watts_of(segment) * length2(wave.envelope);
        if (irradiance == 0.0) continue;
        light.rough_irradiance += irradiance;
        WayBack way = way_back(segment, -normalize(segment.direction + beam_axes(segment) * wave.slope), screen);
        if (way.reach <= 0.0) continue;
        float detour = dot(segment.tilt, screen.position - segment.anchor) + segment.wavenumber * wave.detour;
        float phase = segment.phase + detour + screen.detuning * segment.relative_spread * (segment.delay + detour);
        vec2 factor = c_mul(wave.envelope, unit_circle(phase / TAU));
        for (int part = 0; part < 2; part++) fields[part] += scale_jones(segment.fields[part], factor);
        if (irradiance > most) light = BundleLight(vec4(0.0), light.rough_irradiance, i, way, wave.radius);
        most = max(most, irradiance);
    }
    light.stokes = stokes_of(fields[0]) + stokes_of(fields[1]);
    return light;
}

// About the standard axis. `first` is the bundle's first segment.
vec4 standard_stokes(BundleLight light, BeamSegment first) {
    return turn_stokes(light.stokes, c_conj(turn_from_standard(-light.way.direction, first.x_axis)));
}

vec4 lanes_on_line(Path path, vec4 weights, float line_nm) {
    Emission line = Emission(Tint(vec3(1.0), NONE), line_nm);
    for (uint lane = 0u; lane < LANES; lane++) weights[lane] *= weighted_emission(line, lane_wavelength(path, lane));
    return weights;
}
