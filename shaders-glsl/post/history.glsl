// The denoiser's first pass: it joins each pixel's samples to those of earlier views, while the camera moves.
#include "post/pixels.glsl"
#include "sensor/sensor.glsl"

const float MAX_HISTORY = 32.0; // in samples
const float DEPTH_TOLERANCE = 0.1;
const float OFFSET_SHARPNESS = 6.0; // per square pixel
const float NORMAL_SHARPNESS = 1.0;
// A history whose weights sum to less is trusted less.
const float FULL_WEIGHT = 0.01;
// How many times brighter than the pixels around it a new colour may be, and a remembered one.
const float NEW_CEILING = 2.0;
const float OLD_CEILING = 4.0;
const float LEAST_ALBEDO = 0.08;
const float DOUBT = 1.5; // in standard errors

const Guide NO_GUIDE = Guide(vec3(0.0), 0.0, vec3(0.0), 0.0, vec3(0.0), 0.0, vec2(0.0), vec2(0.0));

float sample_variance(Guide guide) { return max(guide.squares - length2(guide.colour), 0.0); }

// How much of a colour's length may be noise. Of one sample, all may.
float doubt_of(Guide guide) {
    float error = DOUBT * sqrt(sample_variance(guide) / max(guide.samples - 1.0, 1.0));
    return mix(length(guide.colour), error, min(guide.samples - 1.0, 1.0));
}

Guide held_below(Guide guide, float ceiling) {
    float level = length(guide.colour);
    if (level <= ceiling) return guide;
    guide.colour *= ceiling / level;
    guide.squares *= square(ceiling / level);
    return guide;
}

// All but the depth.
Guide blend(Guide one, Guide other, float share) {
    one.normal = mix(one.normal, other.normal, share);
    one.albedo = mix(one.albedo, other.albedo, share);
    one.samples = mix(one.samples, other.samples, share);
    one.colour = mix(one.colour, other.colour, share);
    one.squares = mix(one.squares, other.squares, share);
    one.offset = mix(one.offset, other.offset, share);
    return one;
}

Guide guide_from_film(ivec2 pixel) {
    float hits = film_value(pixel, CHANNEL_ALPHA);
    Guide guide = NO_GUIDE;
    guide.normal = normalize_or(film_triple(pixel, post.layers.normal), vec3(0.0));
    guide.depth = film_value(pixel, post.layers.depth) / max(hits, 1.0);
    // Colours are divided by it, so the background counts as white and nothing as black.
    // A transparent one counts for nothing, so that the filter works on straight colours and keeps the coverage.
    float coverage = hits / paths_of(pixel);
    float beside_albedo = post.is_transparent != 0u && hits > 0.0 ? LEAST_ALBEDO * coverage : 1.0 - coverage + LEAST_ALBEDO;
    guide.albedo = film_mean(pixel, post.layers.albedo) + beside_albedo;
    guide.samples = paths_of(pixel);
    guide.colour = film_mean(pixel, 0u);
    guide.squares = dot(film_mean(pixel, post.layers.squares), vec3(1.0));
    return guide;
}

// Where the last view saw a pixel's point.
Sight sight_in_history(ivec2 pixel, float depth) {
    vec3 point = point_in_sight(post.camera, Sight(vec2(pixel) + 0.5, depth));
    Sight sight = sight_of(post.history_camera, post.camera.position - post.history_camera.position + point);
    return Sight(clamp(sight.place, -2.0, 1e6), sight.depth);
}

// What the last view knew of the same point. Each history remembers where its samples lie, so that passing it on from
// view to view does not blur it more and more.
Guide reproject(ivec2 pixel, Guide guide) {
    if (post.history_size.x == 0u || guide.depth == 0.0) return NO_GUIDE;
    Sight sight = sight_in_history(pixel, guide.depth);
    Guide found = NO_GUIDE;
    float total = 0.0;
    for (int i = 0; i < 9; i++) {
        ivec2 before = ivec2(floor(sight.place)) + neighbour(i, 1);
        if (!in_image(before, post.history_size)) continue;
        Guide old = post.history.at[uint(before.y) * post.history_size.x + uint(before.x)];
        if (abs(old.depth - sight.depth) >= DEPTH_TOLERANCE * sight.depth) continue;
        old.offset += vec2(before) + 0.5 - sight.place;
        float unlike = OFFSET_SHARPNESS * length2(old.offset) + NORMAL_SHARPNESS * length2(old.normal - guide.normal);
        float weight = exp(-unlike) + 1e-20;
        total += weight;
        found = blend(found, old, weight / total);
    }
    found.samples *= min(total / FULL_WEIGHT, 1.0);
    // Several pixels share the samples of one that was larger.
    float growth = float(post.size.y) / float(post.history_size.y);
    found.samples /= square(max(growth, 1.0));
    found.offset *= growth;
    return found;
}

// The lengths of the two brightest colours of some pixels.
struct Brightest {
    float first;
    float second;
};

Brightest with_level(Brightest brightest, float level) {
    return Brightest(max(brightest.first, level), max(brightest.second, min(brightest.first, level)));
}

Brightest brightest_around(ivec2 pixel) {
    Brightest brightest = Brightest(0.0, 0.0);
    for (int i = 0; i < 25; i++) {
        ivec2 other = pixel + neighbour(i, 2);
        if (other == pixel || !in_image(other, post.size)) continue;
        brightest = with_level(brightest, length(film_mean(other, 0u)));
    }
    return brightest;
}

// Such a pixel may stand alone only because it alone was hit.
bool is_on_soft_outline(ivec2 pixel) {
    return post.is_transparent != 0u && film_value(pixel, CHANNEL_ALPHA) < paths_of(pixel);
}

// A rare, bright sample would stay in the history for long, and orders and reflections move with the eye. So both the
// new colour and the old are held near what is seen around them.
void accumulate(ivec2 pixel) {
    Guide now = guide_from_film(pixel);
    Guide old = reproject(pixel, now);
    Brightest around = brightest_around(pixel);
    float level = length(now.colour);
    float certain = is_on_soft_outline(pixel) ? level : level - doubt_of(now);
    now = held_below(now, max(NEW_CEILING * max(around.second, length(old.colour)), certain));
    old = held_below(old, OLD_CEILING * max(around.first, level));

    // At rest the history gives way to the view's own samples.
    float borrowed = max(min(old.samples, MAX_HISTORY) - 0.5 * (now.samples - 1.0), 0.0);
    Guide joined = blend(now, old, borrowed / (borrowed + now.samples));
    joined.samples = now.samples + borrowed;
    post.guides.at[place_of(pixel)] = joined;
}
