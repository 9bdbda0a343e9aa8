// A spatiotemporal, variance-guided wavelet filter after Schied et al. 2017. It differs in two
// ways. Weights are symmetric and not normalized, so pixels only trade light and energy is kept.
// Colours are compared in RGB, so the hues of neighbouring diffraction orders stay apart.
#include "post/history.glsl"

const float OUTLIER = 1.5; // times the second brightest neighbour
const float COLOUR_TOLERANCE = 20.0; // in variances

vec3 albedo_at(ivec2 pixel) {
    return film_mean(pixel, post.layers.albedo) + (1.0 - film_value(pixel, 3u) / post.samples) + 0.08;
}

// Leaves the light and the variance of its mean in image 0.
void gather(ivec2 pixel) {
    float n = post.samples, hits = max(film_value(pixel, 3u), 1.0);
    vec3 albedo = albedo_at(pixel), normal = normalize_or(film_triple(pixel, post.layers.normal), vec3(0.0));
    Guide guide = NO_GUIDE;
    guide.normal = normal;
    guide.depth = film_value(pixel, post.layers.depth) / hits;
    guide.albedo = albedo;
    guide.samples = n;
    guide.light = film_mean(pixel, 0u) / albedo;

    // A few samples say little of a pixel's variance, so its neighbours' are pooled with them.
    vec3 sum = vec3(0.0), squares = vec3(0.0), within = vec3(0.0);
    float total = 0.0;
    vec2 brightest = vec2(0.0);
    for (int i = 0; i < 9; i++) {
        ivec2 offset = neighbour(i, 1);
        if (!in_image(pixel + offset, post.size)) continue;
        float weight = exp2(-float(abs(offset.x) + abs(offset.y)));
        vec3 scale = 1.0 / albedo_at(pixel + offset), light = film_mean(pixel + offset, 0u) * scale;
        sum += weight * light;
        squares += weight * light * light;
        within += weight * max(film_mean(pixel + offset, post.layers.squares) * scale * scale - light * light, 0.0);
        total += weight;
        float level = offset == ivec2(0) ? 0.0 : length(light);
        brightest = vec2(max(brightest.x, level), max(brightest.y, min(brightest.x, level)));
    }
    vec3 mean = sum / total, between = max(squares / total - mean * mean, 0.0);
    vec3 variance = n > 1.0 ? within / (total * (n - 1.0)) : between;

    // What makes a pixel stand alone, as far as it is uncertain, is spread widely and apart from the rest.
    float level = max(length(guide.light), 1e-30);
    float own = n > 1.0
        ? dot(film_mean(pixel, post.layers.squares) / (albedo * albedo) - guide.light * guide.light, vec3(1.0))
            / (n - 1.0)
        : FAR;
    vec3 excess = guide.light * clamp(min(level - OUTLIER * brightest.y, 1.5 * safe_sqrt(own)) / level, 0.0, 1.0);
    guide.sparks = excess * albedo;
    guide.light -= excess;
    guide.spread = n * dot(variance, vec3(1.0));

    guide = with_history(guide, reproject(pixel, guide), Neighbourhood(mean, between));
    post.guides.at[place_of(pixel)] = guide;
    post.colours.at[spark_place(0u, pixel)] = vec4(guide.sparks, 0.0);
    post.colours.at[colour_place(0u, pixel)] = vec4(guide.light, guide.spread / guide.samples);
}

void filter_level(ivec2 pixel, uint level) {
    Guide here = post.guides.at[place_of(pixel)];
    vec4 centre = post.colours.at[colour_place(level, pixel)];
    vec3 change = vec3(0.0), sparks = post.colours.at[spark_place(level, pixel)].rgb, spread = vec3(0.0);
    float variance = 0.0, given = 0.0;
    int stride = 1 << level;
    for (int i = 0; i < 9; i++) {
        ivec2 offset = neighbour(i, 1);
        ivec2 other = pixel + stride * offset;
        if (offset == ivec2(0) || !in_image(other, post.size)) continue;
        Guide there = post.guides.at[place_of(other)];
        vec4 colour = post.colours.at[colour_place(level, other)];
        float apart = abs(here.depth - there.depth) / max(here.depth + there.depth, 1e-30) * 30.0 / float(stride);
        // Both must be uncertain, or a bright streak bleeds into its clean surroundings.
        float doubt = min(centre.a, colour.a);
        float unlike = length2(colour.rgb - centre.rgb) / max(COLOUR_TOLERANCE * doubt, 1e-30);
        float weight =
            exp(-apart - 4.0 * length2(here.normal - there.normal) - 3.0 * length2(here.albedo - there.albedo));
        weight *= 0.25 * exp2(-float(abs(offset.x) + abs(offset.y)));
        spread += weight * (post.colours.at[spark_place(level, other)].rgb - sparks);
        weight *= exp(-unlike);
        change += weight * (colour.rgb - centre.rgb);
        variance += weight * weight * colour.a;
        given += weight;
    }
    post.colours.at[spark_place(level + 1u, pixel)] = vec4(sparks + spread, 0.0);
    post.colours.at[colour_place(level + 1u, pixel)] =
        vec4(centre.rgb + change, variance + square(1.0 - given) * centre.a);
}

// Leaves the finished colour in image 0. The filter fades out as samples accumulate.
void resolve(ivec2 pixel, uint levels) {
    vec3 filtered = post.colours.at[colour_place(levels, pixel)].rgb * post.guides.at[place_of(pixel)].albedo
        + post.colours.at[spark_place(levels, pixel)].rgb;
    post.colours.at[colour_place(0u, pixel)] =
        vec4(mix(filtered, film_mean(pixel, 0u), min(square(post.samples / FADE_SAMPLES), 1.0)), 1.0);
}
