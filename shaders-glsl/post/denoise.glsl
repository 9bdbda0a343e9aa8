// A variance-guided wavelet filter after Schied et al. 2017. It differs in two ways. Weights are symmetric and not
// normalized, so pixels only trade light. Colours are compared in RGB, so the hues of neighbouring orders stay apart.
// It works on light, which is colour over albedo.
#include "post/history.glsl"

const float OUTLIER = 1.2; // times the second brightest neighbour
// Outliers are spread as sparks, which may brighten a pixel by this share at most.
const float SPARK_SHARE = 0.3;
const float COLOUR_TOLERANCE = 15.0; // in variances, at the first level; each further level halves it
const float DEPTH_SHARPNESS = 15.0;
const float EDGE_SHARPNESS = 4.0;
const float ALBEDO_SHARPNESS = 1.2;
// The first levels, where noise is strongest, compare patches of 3×3 pixels (Buades et al. 2005).
const uint PATCH_LEVELS = 2u;
// Each reprojection pools neighbours, so a history of n samples counts as n + POOLING n².
const float POOLING = 0.25;

vec3 light_of(Guide guide) { return guide.colour / guide.albedo; }

// Of one sample's light, summed over R, G and B.
float light_variance(Guide guide) {
    if (guide.colour == vec3(0.0)) return 0.0;
    return sample_variance(guide) * length2(light_of(guide)) / max(length2(guide.colour), 1e-30);
}

// Leaves the light and the variance of its mean in image 0.
void gather(ivec2 pixel) {
    // A few samples say little of a pixel's variance, so its neighbours' are pooled with them.
    vec3 sum = vec3(0.0);
    float squares = 0.0;
    float within = 0.0;
    float total = 0.0;
    Brightest around = Brightest(0.0, 0.0);
    for (int i = 0; i < 9; i++) {
        ivec2 offset = neighbour(i, 1);
        if (!in_image(pixel + offset, post.size)) continue;
        Guide there = post.guides.at[place_of(pixel + offset)];
        float weight = exp2(-float(abs(offset.x) + abs(offset.y)));
        vec3 light = light_of(there);
        sum += weight * light;
        squares += weight * length2(light);
        within += weight * light_variance(there);
        total += weight;
        if (offset != ivec2(0)) around = with_level(around, length(light));
    }
    Guide here = post.guides.at[place_of(pixel)];
    float between = max(squares / total - length2(sum / total), 0.0);
    float freedom = here.samples - 1.0 + POOLING * square(here.samples - paths_of(pixel));
    float variance = mix(between, within / (total * max(freedom, 1.0)), min(freedom, 1.0));

    // What makes a pixel stand alone, as far as it is uncertain, is spread widely and apart from the rest.
    vec3 light = light_of(here);
    float alone = 1.0 - OUTLIER * around.second / max(length(light), 1e-30);
    float uncertain = doubt_of(here) / max(length(here.colour), 1e-30);
    float spark_share = is_on_soft_outline(pixel) ? 0.0 : clamp(min(alone, uncertain), 0.0, 1.0);
    post.colours.at[spark_place(0u, pixel)] = vec4(spark_share * here.colour, 0.0);
    post.colours.at[colour_place(0u, pixel)] = vec4((1.0 - spark_share) * light, variance);
}

// How far two pixels show the same surface.
float likeness(Guide here, Guide there, int stride) {
    if (post.is_transparent != 0u && (here.depth == 0.0) != (there.depth == 0.0)) return 0.0;
    float apart = abs(here.depth - there.depth) / max(here.depth + there.depth, 1e-30) / float(stride);
    float turned = length2(here.normal - there.normal);
    float tinted = length2(here.albedo - there.albedo);
    return exp(-DEPTH_SHARPNESS * apart - EDGE_SHARPNESS * turned - ALBEDO_SHARPNESS * tinted);
}

// The squared difference of two pixels' light, in variances. Both must be uncertain for it to be small, or a bright
// streak would bleed into its clean surroundings.
float contrast(ivec2 one, ivec2 other, uint level) {
    int reach = level < PATCH_LEVELS ? 1 : 0;
    float difference = 0.0;
    float variance = 0.0;
    for (int i = 0; i < (2 * reach + 1) * (2 * reach + 1); i++) {
        ivec2 offset = neighbour(i, reach);
        if (!in_image(one + offset, post.size) || !in_image(other + offset, post.size)) continue;
        vec4 here = post.colours.at[colour_place(level, one + offset)];
        vec4 there = post.colours.at[colour_place(level, other + offset)];
        difference += length2(here.rgb - there.rgb);
        variance += min(here.a, there.a);
    }
    return difference / max(variance, 1e-30);
}

void filter_level(ivec2 pixel, uint level) {
    Guide here = post.guides.at[place_of(pixel)];
    vec4 centre = post.colours.at[colour_place(level, pixel)];
    vec3 sparks = post.colours.at[spark_place(level, pixel)].rgb;
    vec3 light_change = vec3(0.0);
    vec3 spark_change = vec3(0.0);
    float variance = 0.0;
    float given = 0.0;
    int stride = 1 << level;
    float tolerance = COLOUR_TOLERANCE / float(stride);
    for (int i = 0; i < 9; i++) {
        ivec2 offset = neighbour(i, 1);
        ivec2 other = pixel + stride * offset;
        if (offset == ivec2(0) || !in_image(other, post.size)) continue;
        float weight = 0.25 * exp2(-float(abs(offset.x) + abs(offset.y)));
        weight *= likeness(here, post.guides.at[place_of(other)], stride);
        spark_change += weight * (post.colours.at[spark_place(level, other)].rgb - sparks);

        vec4 there = post.colours.at[colour_place(level, other)];
        weight *= exp(-square(min(contrast(pixel, other, level) / tolerance, 10.0)));
        light_change += weight * (there.rgb - centre.rgb);
        variance += weight * weight * there.a;
        given += weight;
    }
    variance += square(1.0 - given) * centre.a;
    post.colours.at[spark_place(level + 1u, pixel)] = vec4(sparks + spark_change, 0.0);
    post.colours.at[colour_place(level + 1u, pixel)] = vec4(centre.rgb + light_change, variance);
}

// Leaves the finished colour in image 0. The filter fades out as samples accumulate.
void resolve(ivec2 pixel, uint levels) {
    vec3 filtered = post.colours.at[colour_place(levels, pixel)].rgb * post.guides.at[place_of(pixel)].albedo;
    vec3 sparks = post.colours.at[spark_place(levels, pixel)].rgb;
    filtered += sparks * min(SPARK_SHARE * length(filtered) / max(length(sparks), 1e-30), 1.0);
    float faded = min(square(post.samples / FADE_SAMPLES), 1.0);
    post.colours.at[colour_place(0u, pixel)] = vec4(mix(filtered, film_mean(pixel, 0u), faded), 1.0);
}
