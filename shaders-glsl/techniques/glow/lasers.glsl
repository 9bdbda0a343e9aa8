// The glow of a laser's beam. One of its segments is chosen, and then a place near where the leg passes that.
#include "paths/dimensions.glsl"
#include "techniques/glow/glow.glsl"
#include "techniques/lasers/bundle.glsl"

// Along its wider axis, where the irradiance has fallen to 1/e².
float beam_radius(BeamSegment segment, float along) {
    if (HAS_FIELDS && segment.slice_count > 0u) {
        vec3 narrowing = FieldSlices(segment.slices).at[choose_slice(segment, along, 0.5)].core_narrowing;
        return sqrt(2.0 * (narrowing.x + narrowing.z) / determinant(symmetric(narrowing)));
    }
    vec2 xx = segment.source_xx + vec2(along, 0.0);
    vec2 yy = segment.source_yy + vec2(along, 0.0);
    return sqrt(2.0 / segment.wavenumber * max(length2(xx) / abs(xx.y), length2(yy) / abs(yy.y)));
}

// Where a leg comes nearest to a segment.
struct Approach {
    Focus focus;
    float brightness; // roughly, the irradiance summed along the leg. It is never 0
};

Approach approach_to(BeamSegment segment, Leg leg, Span span) {
    float cosine = dot(leg.direction, segment.direction);
    float sine = max(length(cross(leg.direction, segment.direction)), 1e-4);
    vec3 to_anchor = segment.anchor - leg.origin;
    float nearest = (dot(to_anchor, leg.direction) - cosine * dot(to_anchor, segment.direction)) / square(sine);
    nearest = clamp(nearest, span.start, span.end);
    BeamPoint point = point_in_beam(segment, point_along(leg, nearest));
    float along = clamp(point.along, dot(segment.start - segment.anchor, segment.direction), max(segment.overrun, 0.0));
    float radius = beam_radius(segment, along);
    float apart = length(vec3(point.offset, sine * (point.along - along)));
    float crossed = min(radius / sine, span_length(span));
    // A field has skirts.
    float falloff = pow(1.0 + square(apart / radius), segment.slice_count > 0u ? -1.5 : -3.0);
    float width = (segment.slice_count > 0u ? max(radius, apart) : radius) / (2.0 * sine);
    return Approach(focus_at(nearest, width), max(watts_of(segment) * crossed / square(radius) * falloff, 1e-30));
}

// `weights` are those of the path's lanes.
Glow glow_of_laser(Path path, PathState state, Leg leg, Stretch stretch, vec4 weights) {
    vec2 u = draw_pair(path, state.depth, PAIR_GLOW_BEAM);
    uint chosen = NONE;
    uint first_of_chosen = 0u;
    Approach approach = Approach(Focus(0.0, 1.0), 0.0);
    float total = 0.0;
    for (uint i = 0u, first = 0u; i < pool.beam_segment_count; i++) {
        if (i == first + pool.beam_segments.at[first].bundle_size) first = i;
        BeamSegment segment = pool.beam_segments.at[i];
        if (segment.audience != AUDIENCE_MEDIA || lanes_on_line(path, weights, segment.line_nm) == vec4(0.0)) continue;
        Approach own = approach_to(segment, leg, stretch.span);
        total += own.brightness;
        if (!choose(u.y, own.brightness / total)) continue;
        chosen = i;
        first_of_chosen = first;
        approach = own;
    }
    if (chosen == NONE) return NO_GLOW;

    Glow glow = NO_GLOW;
    glow.distance = draw_about(approach.focus, stretch.span, u.x);
    float pdf = approach.brightness / total * pdf_about(approach.focus, stretch.span, glow.distance);
    uint noise = hash(draw_noise(path, state, NOISE_GLOW), 1u);
    Screen screen = Screen(point_along(leg, glow.distance), vec3(0.0), frame.max_bounces - state.depth - 1u,
        AUDIENCE_MEDIA, to_unit(noise), normal_quantile(to_unit(hash(noise))));
    // The segments of a bundle share its light by their irradiances.
    float own = rough_irradiance(chosen, chosen + 1u, screen);
    if (own == 0.0) return NO_GLOW;
    BundleLight light = bundle_light(first_of_chosen, screen);
    if (!(light.stokes.x > 0.0)) return NO_GLOW;
    BeamSegment first = pool.beam_segments.at[first_of_chosen];
    glow.to_light = light.way.direction;
    glow.reach = light.way.reach;
    glow.polarization = standard_stokes(light, first);
    glow.radiance = lanes_on_line(path, weights * own / (light.rough_irradiance * pdf), first.line_nm);
    glow.technique = TECHNIQUE_LASER;
    glow.light_group = first.light_group;
    return glow;
}
