// A spatiotemporal, variance-guided wavelet filter after Schied et al. 2017. It differs in two
// ways. Weights are symmetric and not normalized, so pixels only trade light and energy is kept.
// Colours are compared in RGB, so the hues of neighbouring diffraction orders stay apart.
#include "post/pixels.glsl"

const float MAX_HISTORY = 6.0; // in samples
const float FADE_SAMPLES = 400.0;
const float OUTLIER = 1.5; // times the second brightest neighbour
const float COLOUR_TOLERANCE = 20.0; // in variances

vec3 albedo_at(ivec2 pixel) {
    return film_mean(pixel, POST.layers.albedo) + (1.0 - film_value(pixel, 3u) / POST.samples) + 0.08;
}

// The history's pixel that saw the same point, or one of no samples.
Guide reproject(ivec2 pixel, Guide guide) {
    Guide none = Guide(vec3(0.0), 0.0, vec3(0.0), 0.0, vec3(0.0));
    if (POST.history_size.x == 0u || guide.depth == 0.0) return none;
    CameraData now = POST.camera, then = POST.history_camera;
    vec2 offset = (vec2(pixel) + 0.5 - 0.5 * vec2(POST.size)) * 2.0 * now.half_height / float(POST.size.y);
    vec3 sideways = offset.x * now.right - offset.y * now.up;
    vec3 point = now.position - then.position
        + (now.orthographic != 0u ? sideways + guide.depth * now.forward
                                  : guide.depth * normalize(now.forward + sideways));
    float ahead = dot(point, then.forward), depth = then.orthographic != 0u ? ahead : length(point);
    if (ahead <= 0.0) return none;
    offset = vec2(dot(point, then.right), -dot(point, then.up))
        / (then.half_height * (then.orthographic != 0u ? 1.0 : ahead));
    ivec2 before =
        ivec2(floor(clamp(0.5 * (offset * float(POST.history_size.y) + vec2(POST.history_size)), -1.0, 1e6)));
    if (!in_image(before, POST.history_size)) return none;
    Guide old = POST.history.at[uint(before.y) * POST.history_size.x + uint(before.x)];
    return abs(old.depth - depth) < 0.03 * depth && dot(old.normal, guide.normal) > 0.9 ? old : none;
}

// Leaves the light and the variance of its mean in image 0.
void gather(ivec2 pixel) {
    float n = POST.samples, hits = max(film_value(pixel, 3u), 1.0);
    vec3 albedo = albedo_at(pixel), normal = normalize_or(film_triple(pixel, POST.layers.normal), vec3(0.0));
    Guide guide = Guide(normal, film_value(pixel, POST.layers.depth) / hits, albedo, n, film_mean(pixel, 0u) / albedo);

    // A few samples say little of a pixel's variance, so its neighbours' are pooled with them.
    vec3 sum = vec3(0.0), squares = vec3(0.0), within = vec3(0.0);
    float total = 0.0;
    vec2 brightest = vec2(0.0);
    FOR_NEIGHBOURS(offset, 1) {
        if (!in_image(pixel + offset, POST.size)) continue;
        float weight = exp2(-float(abs(offset.x) + abs(offset.y)));
        vec3 scale = 1.0 / albedo_at(pixel + offset), light = film_mean(pixel + offset, 0u) * scale;
        sum += weight * light;
        squares += weight * light * light;
        within += weight * max(film_mean(pixel + offset, POST.layers.squares) * scale * scale - light * light, 0.0);
        total += weight;
        float level = offset == ivec2(0) ? 0.0 : length(light);
        brightest = vec2(max(brightest.x, level), max(brightest.y, min(brightest.x, level)));
    }
    vec3 mean = sum / total, between = max(squares / total - mean * mean, 0.0);
    vec3 variance = n > 1.0 ? within / (total * (n - 1.0)) : between;

    // What makes a pixel stand alone, as far as it is uncertain, is spread widely and apart from the rest.
    float level = max(length(guide.light), 1e-30);
    float own = n > 1.0
        ? dot(film_mean(pixel, POST.layers.squares) / (albedo * albedo) - guide.light * guide.light, vec3(1.0))
            / (n - 1.0)
        : FAR;
    vec3 excess = guide.light * clamp(min(level - OUTLIER * brightest.y, 1.5 * safe_sqrt(own)) / level, 0.0, 1.0);
    SPARKS(0u, pixel) = vec4(excess * albedo, 0.0);
    guide.light -= excess;

    // Diffraction colours move with the eye, so history is held near what is seen now.
    Guide old = reproject(pixel, guide);
    float borrowed = max(min(old.samples, MAX_HISTORY) - 0.25 * (n - 1.0), 0.0), share = borrowed / (borrowed + n);
    guide.light = mix(guide.light, clamp(old.light, mean - sqrt(between), mean + sqrt(between)), share);
    guide.samples += borrowed;
    POST.guides.at[place_of(pixel)] = guide;
    COLOUR(0u, pixel) = vec4(guide.light, dot(variance, vec3(1.0)) * (1.0 - share));
}

void filter_level(ivec2 pixel, uint level) {
    Guide here = POST.guides.at[place_of(pixel)];
    vec4 centre = COLOUR(level, pixel);
    vec3 change = vec3(0.0), sparks = SPARKS(level, pixel).rgb, spread = vec3(0.0);
    float variance = 0.0, given = 0.0;
    int stride = 1 << level;
    FOR_NEIGHBOURS(offset, 1) {
        ivec2 other = pixel + stride * offset;
        if (offset == ivec2(0) || !in_image(other, POST.size)) continue;
        Guide there = POST.guides.at[place_of(other)];
        vec4 colour = COLOUR(level, other);
        float apart = abs(here.depth - there.depth) / max(here.depth + there.depth, 1e-30) * 30.0 / float(stride);
        // Both must be uncertain, or a bright streak bleeds into its clean surroundings.
        float doubt = min(centre.a, colour.a);
        float unlike = length2(colour.rgb - centre.rgb) / max(COLOUR_TOLERANCE * doubt, 1e-30);
        float weight =
            exp(-apart - 4.0 * length2(here.normal - there.normal) - 3.0 * length2(here.albedo - there.albedo));
        weight *= 0.25 * exp2(-float(abs(offset.x) + abs(offset.y)));
        spread += weight * (SPARKS(level, other).rgb - sparks);
        weight *= exp(-unlike);
        change += weight * (colour.rgb - centre.rgb);
        variance += weight * weight * colour.a;
        given += weight;
    }
    SPARKS(level + 1u, pixel) = vec4(sparks + spread, 0.0);
    COLOUR(level + 1u, pixel) = vec4(centre.rgb + change, variance + square(1.0 - given) * centre.a);
}

// Leaves the finished colour in image 0. The filter fades out as samples accumulate.
void resolve(ivec2 pixel, uint levels) {
    vec3 filtered = COLOUR(levels, pixel).rgb * POST.guides.at[place_of(pixel)].albedo + SPARKS(levels, pixel).rgb;
    COLOUR(0u, pixel) = vec4(mix(filtered, film_mean(pixel, 0u), min(square(POST.samples / FADE_SAMPLES), 1.0)), 1.0);
}
