// The viewport's views.
#include "post/pixels.glsl"
#include "post/curves.glsl"

vec3 for_display(vec3 radiance) {
    vec3 colour = mat3(post.balanced_red, post.balanced_green, post.balanced_blue) * (radiance / post.white);
    if (post.maps_gamut != 0u) colour = into_gamut(colour);
    colour = min(tone_curve(post.tonemap, max(colour, 0.0)), 1.0);
    return mix(
        12.92 * colour, 1.055 * pow(max(colour, 1e-6), vec3(1.0 / 2.4)) - 0.055, greaterThan(colour, vec3(0.0031308)));
}

// From black through violet and orange to pale yellow. src/output/false_colour.rs has the same.
vec3 heat(float t) {
    t = clamp(t, 0.0, 1.0);
    return vec3(smoothstep(0.0, 0.7, t), t * t,
        0.55 * smoothstep(0.0, 0.3, t) * (1.0 - smoothstep(0.3, 0.75, t)) + 0.7 * smoothstep(0.75, 1.0, t));
}

vec3 decades(float value, float least, float most) { return heat(log(max(value, least) / least) / log(most / least)); }

vec3 view_polarization(ivec2 pixel) {
    vec3 s1 = film_mean(pixel, post.layers.stokes), s2 = film_mean(pixel, post.layers.stokes + 3u);
    if (post.view == VIEW_POLARIZING_FILTER) {
        vec2 turn = unit_circle(post.filter_angle / PI);
        return for_display(0.5 * (film_mean(pixel, 0u) + turn.x * s1 + turn.y * s2));
    }
    vec3 state = vec3(luminance(s1), luminance(s2), luminance(film_mean(pixel, post.layers.stokes + 6u)));
    state /= max(luminance(film_mean(pixel, 0u)), 1e-30);
    if (post.view == VIEW_POLARIZATION_DEGREE) return heat(length(state));
    float linear = length(state.xy);
    vec3 hue = 0.5
        + 0.5 * vec3(state.x, dot(state.xy, vec2(-0.5, 0.866)), dot(state.xy, vec2(-0.5, -0.866))) / max(linear, 1e-6);
    return hue * sqrt(min(linear, 1.0));
}

// Hits are grey, light samples blue, orders green, searches orange, photons red and lasers violet.
vec3 view_techniques(ivec2 pixel) {
    const vec3 colours[TECHNIQUES] = vec3[](vec3(0.5), vec3(0.1, 0.3, 1.0), vec3(0.1, 1.0, 0.1), vec3(1.0, 0.5, 0.0),
        vec3(1.0, 0.0, 0.0), vec3(0.7, 0.0, 1.0));
    vec3 sum = vec3(0.0);
    for (uint technique = 0u; technique < TECHNIQUES; technique++) {
        sum += colours[technique] * film_value(pixel, post.layers.techniques + technique);
    }
    return for_display(sum / paths_of(pixel));
}

vec3 beauty(ivec2 pixel) {
    return post.denoised != 0u ? post.colours.at[colour_place(0u, pixel)].rgb : film_mean(pixel, 0u);
}

vec3 view_colour(ivec2 pixel) {
    switch (post.view) {
    case VIEW_BEAUTY:
        return post.layers.is_unseen != 0u ? heat(beauty(pixel).g / post.white) : for_display(beauty(pixel));
    case VIEW_COHERENCE:
        return decades(
            film_value(pixel, post.layers.coherence) / max(film_value(pixel, post.layers.coherence + 1u), 1e-30), 0.01,
            1e4);
    case VIEW_FOOTPRINT:
        float hits = max(film_value(pixel, CHANNEL_ALPHA), 1.0);
        return decades(film_value(pixel, post.layers.footprint) / hits, 1e-6, 1e-2);
    case VIEW_MANIFOLD:
        vec3 counts = film_triple(pixel, post.layers.manifold);
        return counts.x > 0.0 ? mix(vec3(0.45, 0.05, 0.05), vec3(0.2, 1.0, 0.3), sqrt(counts.y / counts.x)) : vec3(0.0);
    case VIEW_TECHNIQUES:
        return view_techniques(pixel);
    case VIEW_ALBEDO:
        return sqrt(max(film_mean(pixel, post.layers.albedo), 0.0));
    case VIEW_NORMAL:
        return 0.5 + 0.5 * film_mean(pixel, post.layers.normal);
    default:
        return view_polarization(pixel);
    }
}

// A transparent picture is shown as its PNG would be, over black.
vec4 displayed(ivec2 pixel) {
    bool is_in_colour = post.view == VIEW_BEAUTY && post.layers.is_unseen == 0u;
    if (post.is_transparent == 0u || !is_in_colour) return vec4(view_colour(pixel), 1.0);
    float coverage = film_value(pixel, CHANNEL_ALPHA) / paths_of(pixel);
    if (post.layers.through != NONE) coverage -= film_value(pixel, post.layers.through) / paths_of(pixel);
    return coverage > 0.0 ? coverage * vec4(for_display(beauty(pixel) / coverage), 1.0) : vec4(0.0);
}

// The mean colour and coverage of one cell of a coarse grid, for automatic exposure.
void meter(ivec2 cell) {
    vec4 sum = vec4(0.0);
    for (int i = 0; i < 25; i++) {
        ivec2 offset = neighbour(i, 2);
        ivec2 pixel = ivec2((vec2(cell) + 0.5 + 0.2 * vec2(offset)) * vec2(post.size) / float(METER_CELLS));
        sum += vec4(film_triple(pixel, 0u), film_value(pixel, CHANNEL_ALPHA)) / paths_of(pixel);
    }
    post.meter.at[uint(cell.y) * METER_CELLS + uint(cell.x)] = sum / 25.0;
}
