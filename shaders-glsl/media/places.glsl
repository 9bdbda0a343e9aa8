// Draws places in the media along a leg, with a known density, for what is not the path's own collision.
#include "math/warp.glsl"
#include "media/spans.glsl"
#include "paths/segment.glsl"

// One span that stands for all of a leg's.
struct Stretch {
    Span span;
    float probability; // 0 if nothing scatters
    vec4 decays; // of the light along it, per metre; 0 in a grid
    float scattered; // roughly, the share of the leg's light that all spans scatter
};

Stretch choose_stretch(Leg leg, vec4 lambda_nm, float u) {
    Stretch stretch = Stretch(NO_SPAN, 0.0, vec4(0.0), 0.0);
    Span span = NO_SPAN;
    while (find_next_span(leg, span)) {
        Medium medium = medium_of(span.volume);
        vec4 scattering = coefficients_at(medium.scattering, lambda_nm);
        float own = one_minus_exp(medium.grid.mean * max4(scattering) * (span.end - span.start));
        stretch.scattered += own;
        if (own == 0.0 || !choose(u, own / stretch.scattered)) continue;
        stretch.span = span;
        stretch.probability = own;
        stretch.decays = has_grid(medium) ? vec4(0.0) : scattering + coefficients_at(medium.absorption, lambda_nm);
    }
    if (stretch.probability == 0.0) return stretch;
    stretch.probability /= stretch.scattered;
    for (uint lane = 0u; lane < LANES; lane++) stretch.decays[lane] += extinction(leg.medium, lambda_nm[lane]);
    return stretch;
}

float span_length(Span span) { return span.end - span.start; }

// Over the whole stretch. It is never 0.
float optical_depth(Stretch stretch, uint lane) { return max(stretch.decays[lane] * span_length(stretch.span), 1e-6); }

// By the transmittance of any one lane.
float draw_by_decay(Stretch stretch, float u) {
    float depth = optical_depth(stretch, uint(u * float(LANES)));
    float lost = fract(u * float(LANES)) * one_minus_exp(depth);
    float reached = lost < 0.02 ? lost * (1.0 + lost * (0.5 + lost / 3.0)) : -log(1.0 - lost);
    return stretch.span.start + span_length(stretch.span) * min(reached / depth, 1.0);
}

float decay_pdf(Stretch stretch, float distance) {
    float share = (distance - stretch.span.start) / span_length(stretch.span);
    float sum = 0.0;
    for (uint lane = 0u; lane < LANES; lane++) {
        float depth = optical_depth(stretch, lane);
        sum += depth * exp(-depth * share) / one_minus_exp(depth);
    }
    return sum / (float(LANES) * span_length(stretch.span));
}

// A point beside a leg. Places are drawn evenly in the angle under which it sees them (Kulla and Fajardo 2012, "Importance
// Sampling Techniques for Path Tracing in Participating Media").
struct Focus {
    float along;
    float apart;
};

Focus focus_at(float along, float apart) { return Focus(along, max(apart, max(1e-6 * abs(along), 1e-9))); }

float angle_of_span(Focus focus, Span span) {
    return atan(focus.apart * span_length(span), square(focus.apart) + (span.start - focus.along) * (span.end - focus.along));
}

float draw_about(Focus focus, Span span, float u) {
    float angle = u * angle_of_span(focus, span);
    float sine = angle * sinc(angle);
    float before = span.start - focus.along;
    float divisor = focus.apart * (1.0 - 0.5 * square(angle * sinc(0.5 * angle))) - before * sine;
    return min(span.start + (square(focus.apart) + square(before)) * sine / max(divisor, 1e-20), span.end);
}

float pdf_about(Focus focus, Span span, float distance) {
    return focus.apart / (angle_of_span(focus, span) * (square(focus.apart) + square(distance - focus.along)));
}
