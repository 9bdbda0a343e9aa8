// How much light the media along a leg let through. paths/segment.glsl has what a solid itself absorbs.
#include "media/grid.glsl"

// Below this, roulette may end a walk through a grid.
const float FAINT_TRANSMITTANCE = 0.1;

// Ratio tracking. An extinction may be negative.
vec4 transmittance_of_grid(DensityGrid grid, Leg leg, Span span, vec4 extinction, uint noise) {
    float rate = max4(abs(extinction));
    March march = start_march(grid, leg, span, noise);
    vec4 transmittance = vec4(1.0);
    float share;
    while (march_on(grid, rate, march, share)) {
        transmittance *= 1.0 - share * extinction / rate;
        float chance = min(max4(transmittance) / FAINT_TRANSMITTANCE, 1.0);
        if (draw_along(march) >= chance) return vec4(0.0);
        transmittance /= chance;
    }
    return is_exhausted(march) ? vec4(0.0) : transmittance;
}

// If `drawn_nm` is positive, it is over the chance that a path of that wavelength comes through unscattered.
vec4 media_transmittance(Leg leg, vec4 lambda_nm, float drawn_nm, uint noise) {
    vec4 transmittance = vec4(1.0);
    // Mesa's software driver may crash if a stage first reads `scene` within a loop.
    if (!HAS_MEDIA || scene.volume_count == 0u) return transmittance;
    Span span = NO_SPAN;
    while (find_next_span(leg, span)) {
        Medium medium = medium_of(span.volume);
        vec4 extinction = coefficients_at(medium.scattering, lambda_nm) + coefficients_at(medium.absorption, lambda_nm);
        if (drawn_nm > 0.0) extinction -= tint_at(Tint(medium.scattering.rgb, medium.scattering.spectrum), drawn_nm);
        if (has_grid(medium)) transmittance *= transmittance_of_grid(medium.grid, leg, span, extinction, noise);
        else transmittance *= exp(-extinction * (span.end - span.start));
    }
    return transmittance;
}
