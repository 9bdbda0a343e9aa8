// A spatiotemporal, variance-guided wavelet filter after Schied et al. 2017. It differs in two
// ways. Weights are symmetric and not normalized, so pixels only trade light and energy is kept.
// Colours are compared in RGB, so the hues of neighbouring diffraction orders stay apart.
#include "post/pixels.glsl"

const float MAX_HISTORY = 6.0; // in samples
const float OUTLIER = 1.5; // times the second brightest neighbour
const float COLOUR_TOLERANCE = 20.0; // in variances

vec3 albedo_at(ivec2 pixel) {
    return film_mean(pixel, post.layers.albedo) + (1.0 - film_value(pixel, 3u) / post.samples) + 0.08;
}

// The history's pixel that saw the same point, or one of no samples.
Guide reproject(ivec2 pixel, Guide guide) {
    Guide none = Guide(vec3(0.0), 0.0, vec3(0.0), 0.0, vec3(0.0), 0u);
    if (post.history_size.x == 0u || guide.depth == 0.0) return none;
    CameraData now = post.camera, then = post.history_camera;
    vec2 offset = (vec2(pixel) + 0.5 - 0.5 * vec2(post.size)) * 2.0 * now.half_height / float(post.size.y);
    vec3 sideways = offset.x * now.right - offset.y * now.up;
    vec3 point = now.position - then.position
        + (now.orthographic != 0u ? sideways + guide.depth * now.forward
                                  : guide.depth * normalize(now.forward + sideways));
    float ahead = dot(point, then.forward), depth = then.orthographic != 0u ? ahead : length(point);
    if (ahead <= 0.0) return none;
    offset = vec2(dot(point, then.right), -dot(point, then.up))
        / (then.half_height * (then.orthographic != 0u ? 1.0 : ahead));
    ivec2 before =
        ivec2(floor(clamp(0.5 * (offset * float(post.history_size.y) + vec2(post.history_size)), -1.0, 1e6)));
    if (!in_image(before, post.history_size)) return none;
    Guide old = post.history.at[uint(before.y) * post.history_size.x + uint(before.x)];
    return abs(old.depth - depth) < 0.03 * depth && dot(old.normal, guide.normal) > 0.9 ? old : none;
}

// Leaves the light and the variance of its mean in image 0.
void gather(ivec2 pixel) {
    float n = post.samples, hits = max(film_value(pixel, 3u), 1.0);
    vec3 albedo = albedo_at(pixel), normal = normalize_or(film_triple(pixel, post.layers.normal), vec3(0.0));
    Guide guide = Guide(normal, film_value(pixel, post.layers.depth) / hits, albedo, n, film_mean(pixel, 0u) / albedo, 0u);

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
    post.colours.at[spark_place(0u, pixel)] = vec4(excess * albedo, 0.0);
    guide.light -= excess;

    // Diffraction colours move with the eye, so history is held near what is seen now.
    Guide old = reproject(pixel, guide);
    float borrowed = max(min(old.samples, MAX_HISTORY) - 0.25 * (n - 1.0), 0.0), share = borrowed / (borrowed + n);
    guide.light = mix(guide.light, clamp(old.light, mean - sqrt(between), mean + sqrt(between)), share);
    guide.samples += borrowed;
    post.guides.at[place_of(pixel)] = guide;
    post.colours.at[colour_place(0u, pixel)] = vec4(guide.light, dot(variance, vec3(1.0)) * (1.0 - share));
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
    post.colours.at[colour_place(level + 1u, pixel)] = vec4(centre.rgb + change, variance + square(1.0 - given) * centre.a);
}

// Leaves the finished colour in image 0. The filter fades out as samples accumulate.
void resolve(ivec2 pixel, uint levels) {
    vec3 filtered = post.colours.at[colour_place(levels, pixel)].rgb * post.guides.at[place_of(pixel)].albedo + post.colours.at[spark_place(levels, pixel)].rgb;
    post.colours.at[colour_place(0u, pixel)] = vec4(mix(filtered, film_mean(pixel, 0u), min(square(post.samples / FADE_SAMPLES), 1.0)), 1.0);
}
