// Where a region's light comes from. Each lobe points at a place, so it stays right across the region (Ruppert et al.
// 2020, "Robust Fitting of Parallax-Aware Mixtures for Path Guiding").
#include "interface/guidance.glsl"
#include "math/warp.glsl"

// As seen from one point.
struct AimedLobes {
    mat4x3 axes;
    vec4 sharpness;
    vec4 weights;
};

AimedLobes aim_lobes(Region region, vec3 position) {
    AimedLobes lobes;
    for (uint i = 0u; i < GUIDE_LOBES; i++) {
        lobes.axes[i] = normalize_or(region.lobes[i].focus - position, UP);
        lobes.sharpness[i] = region.lobes[i].sharpness;
    }
    lobes.weights = region.lobe_weights;
    return lobes;
}

vec3 sample_lobes(AimedLobes lobes, vec2 u) {
    vec3 axis = lobes.axes[0];
    float sharpness = lobes.sharpness[0];
    float total = lobes.weights[0];
    for (uint i = 1u; i < GUIDE_LOBES; i++) {
        total += lobes.weights[i];
        if (!choose(u.x, lobes.weights[i] / total)) continue;
        axis = lobes.axes[i];
        sharpness = lobes.sharpness[i];
    }
    float drop = clamp(-log(1.0 - u.x * one_minus_exp(2.0 * sharpness)) / sharpness, 0.0, 2.0);
    return frame_about(axis) * vec3(sqrt(drop * (2.0 - drop)) * unit_circle(u.y), 1.0 - drop);
}

float lobes_pdf(AimedLobes lobes, vec3 direction) {
    float pdf = 0.0;
    for (uint i = 0u; i < GUIDE_LOBES; i++) {
        float sharpness = lobes.sharpness[i];
        float peak = sharpness / (TAU * one_minus_exp(2.0 * sharpness));
        pdf += lobes.weights[i] * peak * exp(-0.5 * sharpness * length2(direction - lobes.axes[i]));
    }
    return pdf;
}
