// Where a path scatters along a leg. The first lane draws that by its scattering alone, and absorption is a weight. Each span
// draws by itself, and the nearest collision counts.
#include "media/grid.glsl"

struct FreePath {
    uint volume; // in which it scatters, or NONE
    float distance;
    vec4 weights; // what each lane's light keeps, over the first lane's density
    vec4 densities; // with which each lane would have drawn it, over the same
    float depth; // of scattering, roughly, for the first lane along the spans that were looked at
};

// What a span does, until its first collision. The factors of that collision are not in it.
struct Passing {
    float distance; // FAR if there is none
    vec4 weights;
    vec4 densities;
};

// `drawn` is the scattering by which each lane would draw.
Passing pass_evenly(Span span, vec4 extinction, vec4 drawn, float u) {
    float free = drawn.x > 0.0 && u < 1.0 ? -log(1.0 - u) / drawn.x : FAR;
    float flown = min(free, span.end - span.start);
    float distance = free == flown ? span.start + free : FAR;
    return Passing(distance, exp((drawn.x - extinction) * flown), exp((drawn.x - drawn) * flown));
}

// All lanes share the tentative collisions, so that each could have drawn the same ones.
Passing pass_grid(DensityGrid grid, Leg leg, Span span, vec4 extinction, vec4 drawn, uint noise) {
    float rate = max4(extinction);
    March march = start_march(grid, leg, span, noise);
    Passing passing = Passing(FAR, vec4(1.0), vec4(1.0));
    float share;
    while (max4(passing.weights) > 1e-20 && march_on(grid, rate, march, share)) {
        vec4 of_passing = 1.0 - share * drawn / rate;
        if (draw_along(march) >= of_passing.x) return Passing(march.distance, passing.weights, passing.densities);
        passing.weights *= (1.0 - share * extinction / rate) / of_passing.x;
        passing.densities *= of_passing / of_passing.x;
    }
    if (is_exhausted(march)) passing.weights = vec4(0.0);
    return passing;
}

// With `may_scatter` off the weights are the transmittance. `u` serves the first span.
FreePath draw_free_path(Leg leg, vec4 lambda_nm, bool may_scatter, float u, uint noise) {
    FreePath path = FreePath(NONE, leg.reach, vec4(1.0), vec4(1.0), 0.0);
    vec4 of_collision = vec4(1.0);
    uint spans = 0u;
    // A collision may cut short a span that was weighed before it. Then all are weighed again, up to that collision.
    bool is_weighing_again = false;
    bool must_weigh_again = false;
    Span span = NO_SPAN;
    for (;;) {
        if (!find_next_span(leg, span)) {
            if (is_weighing_again || !must_weigh_again) break;
            is_weighing_again = true;
            path.weights = vec4(1.0);
            path.densities = vec4(1.0);
            span = NO_SPAN;
            continue;
        }
        Medium medium = medium_of(span.volume);
        vec4 scattering = coefficients_at(medium.scattering, lambda_nm);
        vec4 extinction = scattering + coefficients_at(medium.absorption, lambda_nm);
        vec4 drawn = may_scatter ? scattering : vec4(0.0);
        float own_u = is_weighing_again ? 1.0 : spans == 0u ? u : to_unit(hash(noise, spans));
        Passing passing;
        if (has_grid(medium)) passing = pass_grid(medium.grid, leg, span, extinction, drawn, noise);
        else passing = pass_evenly(span, extinction, drawn, own_u);
        path.weights *= passing.weights;
        path.densities *= passing.densities;
        if (is_weighing_again) continue;

        path.depth += medium.grid.mean * scattering.x * (span.end - span.start);
        spans++;
        if (passing.distance == FAR) continue;
        must_weigh_again = spans > 1u;
        path.volume = span.volume;
        path.distance = passing.distance;
        of_collision = scattering / scattering.x;
        leg.reach = passing.distance * (1.0 - 1e-6);
    }
    path.weights *= of_collision;
    path.densities *= of_collision;
    return path;
}
