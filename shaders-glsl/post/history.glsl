// The denoiser's reuse of earlier views while the camera moves.
#include "post/pixels.glsl"

const float MAX_HISTORY = 24.0; // in samples
const float DRIFT_RATE = 0.25;
const float DRIFT_TOLERANCE = 0.1; // of the variance of one sample

const Guide NO_GUIDE = Guide(vec3(0.0), 0.0, vec3(0.0), 0.0, vec3(0.0), 0.0, vec3(0.0), vec3(0.0), uvec2(0u));

// Where the last view saw a pixel's point.
struct Sight {
    vec2 place; // in its pixels
    float depth; // 0 if it did not
};

Sight sight_in_history(ivec2 pixel, float depth) {
    CameraData now = post.camera;
    CameraData then = post.history_camera;
    vec2 offset = (vec2(pixel) + 0.5 - 0.5 * vec2(post.size)) * 2.0 * now.half_height / float(post.size.y);
    vec3 sideways = offset.x * now.right - offset.y * now.up;
    vec3 from_camera =
        now.orthographic != 0u ? sideways + depth * now.forward : depth * normalize(now.forward + sideways);
    vec3 point = now.position - then.position + from_camera;
    float ahead = dot(point, then.forward);
    if (ahead <= 0.0) return Sight(vec2(0.0), 0.0);
    float half_height = then.half_height * (then.orthographic != 0u ? 1.0 : ahead);
    vec2 on_screen = vec2(dot(point, then.right), -dot(point, then.up)) / half_height;
    vec2 place = 0.5 * (on_screen * float(post.history_size.y) + vec2(post.history_size));
    return Sight(clamp(place, -2.0, 1e6), then.orthographic != 0u ? ahead : length(point));
}

// The history between the four pixels that saw the same point, as far as they saw the same surface.
Guide reproject(ivec2 pixel, Guide guide) {
    if (post.history_size.x == 0u || guide.depth == 0.0) return NO_GUIDE;
    Sight sight = sight_in_history(pixel, guide.depth);
    vec2 corner = floor(sight.place - 0.5);
    Guide blend = NO_GUIDE;
    float total = 0.0;
    for (int i = 0; i < 4; i++) {
        vec2 before = corner + vec2(i & 1, i >> 1);
        if (!in_image(ivec2(before), post.history_size)) continue;
        Guide old = post.history.at[uint(before.y) * post.history_size.x + uint(before.x)];
        if (abs(old.depth - sight.depth) >= 0.03 * sight.depth || dot(old.normal, guide.normal) < 0.9) continue;
        vec2 nearness = 1.0 - abs(before + 0.5 - sight.place);
        float weight = nearness.x * nearness.y + 1e-4;
        total += weight;
        float share = weight / total;
        blend.samples = mix(blend.samples, old.samples, share);
        blend.light = mix(blend.light, old.light, share);
        blend.spread = mix(blend.spread, old.spread, share);
        blend.sparks = mix(blend.sparks, old.sparks, share);
        blend.drift = mix(blend.drift, old.drift, share);
    }
    return blend;
}

// The light of a pixel and its neighbours in this view alone.
struct Neighbourhood {
    vec3 mean;
    vec3 variance;
};

// Diffraction colours and reflections move with the eye. So history is held near what is seen now, and is shortened
// where several views in a row have differed from it in the same way.
Guide with_history(Guide guide, Guide old, Neighbourhood seen) {
    if (old.samples == 0.0) return guide;
    guide.drift = mix(old.drift, guide.light - old.light, DRIFT_RATE);
    float staleness = length2(guide.drift) / max(DRIFT_TOLERANCE * max(old.spread, guide.spread), 1e-30);
    float kept = min(old.samples, MAX_HISTORY / (1.0 + staleness * staleness));
    // At rest it gives way to the view's own samples.
    float borrowed = max(kept - 0.5 * (guide.samples - 1.0), 0.0);
    float share = borrowed / (borrowed + guide.samples);

    vec3 leeway = sqrt(max(seen.variance, old.spread / (3.0 * guide.samples)));
    guide.light = mix(guide.light, clamp(old.light, seen.mean - leeway, seen.mean + leeway), share);
    guide.sparks = mix(guide.sparks, old.sparks, share);
    guide.spread = mix(guide.spread, old.spread, share);
    guide.samples += borrowed;
    return guide;
}
