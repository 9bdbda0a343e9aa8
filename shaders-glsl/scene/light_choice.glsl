// Choosing one light: those at infinity by illuminance, the rest down a tree of bounding
// spheres and normal cones (Conty Estevez and Kulla 2018, "Importance Sampling of Many Lights").
#include "interface/bindings.glsl"
#include "math/warp.glsl"

#define LIGHT(index) scene.lights.at[index]

struct Receiver {
    vec3 position;
    vec3 normal; // zero if light may come from either side
    uint in_sight; // 0 if the light may come by a detour, so that its facing says nothing
};

// cos(max(0, a - b)) from both cosines.
float cos_excess(float cos_a, float cos_b) {
    return cos_a >= cos_b ? 1.0 : cos_a * cos_b + safe_sqrt((1.0 - cos_a * cos_a) * (1.0 - cos_b * cos_b));
}

float facing(Receiver receiver, vec3 to_light, float cos_size) {
    if (receiver.normal == vec3(0.0)) return 1.0;
    return max(cos_excess(dot(receiver.normal, to_light), cos_size), 0.0);
}

float node_importance(uint index, Receiver receiver) {
    LightNode node = scene.light_nodes.at[index];
    vec3 offset = node.centre - receiver.position;
    float distance2 = max(length2(offset), 1e-20), radius2 = node.radius * node.radius;
    float importance = node.intensity / max(distance2, radius2);
    if (receiver.in_sight == 0u || distance2 <= radius2) return importance;
    vec3 to_light = offset * inversesqrt(distance2);
    float cos_size = sqrt(1.0 - radius2 / distance2);
    float emitted = cos_excess(cos_excess(-dot(node.axis, to_light), node.cos_spread), cos_size);
    return importance * max(emitted, 0.0) * facing(receiver, to_light, cos_size);
}

// Of a light at infinity, or for the index after the last of them, of the whole tree.
float root_importance(uint index, Receiver receiver) {
    if (index == scene.infinite_lights) {
        return HAS(FEATURE_AREA_LIGHTS | FEATURE_POINT_LIGHTS) && scene.local_lights > 0u
            ? node_importance(0u, receiver)
            : 0.0;
    }
    if (LIGHT(index).kind != LIGHT_DISTANT) return LIGHT(index).illuminance;
    return LIGHT(index).illuminance * facing(receiver, LIGHT(index).axis, 1.0 - 0.5 * square(LIGHT(index).chord));
}

// Draws a light with u if `light` is NONE, and returns that light's probability.
float choose_light(Receiver receiver, float u, inout uint light) {
    bool drawing = light == NONE;
    uint root = min(light, scene.infinite_lights);
    float total = 0.0, chosen = 0.0;
    for (uint i = 0u; i <= scene.infinite_lights; i++) {
        float importance = root_importance(i, receiver);
        total += importance;
        if (drawing ? importance > 0.0 && choose(u, importance / total) : i == root) {
            root = i;
            chosen = importance;
        }
    }
    if (chosen == 0.0) return 0.0;
    float probability = chosen / total;
    if (!HAS(FEATURE_AREA_LIGHTS | FEATURE_POINT_LIGHTS) || root < scene.infinite_lights) {
        light = root;
        return probability;
    }
    uint node = 0u, trail = drawing ? 0u : LIGHT(light).trail;
    if (trail == NONE) return 0.0;
    for (; scene.light_nodes.at[node].second_child != NONE; trail >>= 1) {
        uint second = scene.light_nodes.at[node].second_child;
        vec2 both = vec2(node_importance(node + 1u, receiver), node_importance(second, receiver));
        if (both.x + both.y == 0.0) return 0.0;
        both /= both.x + both.y;
        bool first = drawing ? choose(u, both.x) : (trail & 1u) == 0u;
        probability *= first ? both.x : both.y;
        node = first ? node + 1u : second;
    }
    light = scene.light_nodes.at[node].light;
    return probability;
}

float light_probability(Receiver receiver, uint light) { return choose_light(receiver, 0.0, light); }
