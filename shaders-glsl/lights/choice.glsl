// Choosing one light: those at infinity by illuminance, the rest down a tree of bounding spheres and normal cones
// (Conty Estevez and Kulla 2018, "Importance Sampling of Many Lights").
#include "interface/bindings.glsl"
#include "math/warp.glsl"

struct Receiver {
    vec3 position;
    vec3 normal; // zero if light may come from either side
    bool in_sight; // false if the light may come by a detour, so that its facing says nothing
};

Receiver receiver_by_detour(vec3 position) { return Receiver(position, vec3(0.0), false); }

struct LightChoice {
    uint light;
    float probability; // 0 if there is none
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
    float distance2 = max(length2(offset), 1e-20);
    float radius2 = node.radius * node.radius;
    float importance = node.intensity / max(distance2, radius2);
    if (!receiver.in_sight || distance2 <= radius2) return importance;
    vec3 to_light = offset * inversesqrt(distance2);
    float cos_size = sqrt(1.0 - radius2 / distance2);
    float emitted = cos_excess(cos_excess(-dot(node.axis, to_light), node.cos_spread), cos_size);
    return emitted < node.cos_overshoot ? 0.0 : importance * emitted * facing(receiver, to_light, cos_size);
}

// Beside lights at infinity its two branches count apart, since one may hold bright spot lights that face elsewhere.
float tree_importance(Receiver receiver) {
    if (scene.light_node_count == 0u) return 0.0;
    if (scene.light_node_count == 1u || scene.infinite_lights == 0u) return node_importance(0u, receiver);
    return node_importance(1u, receiver) + node_importance(scene.light_nodes.at[0].second_child, receiver);
}

float importance_at_infinity(uint index, Receiver receiver) {
    Light light = scene.lights.at[index];
    if (light.kind != LIGHT_DISTANT) return light.illuminance;
    return light.illuminance * facing(receiver, light.axis, 1.0 - 0.5 * square(light.chord));
}

float total_importance_at_infinity(Receiver receiver) {
    float total = 0.0;
    uint count = scene.infinite_lights;
    for (uint index = 0u; index < count; index++) total += importance_at_infinity(index, receiver);
    return total;
}

float total_importance(Receiver receiver) { return tree_importance(receiver) + total_importance_at_infinity(receiver); }

// The probability of going on to a node's first child, or a negative number if neither can light the receiver.
float first_child_share(uint node, uint second_child, Receiver receiver) {
    float first = node_importance(node + 1u, receiver);
    float both = first + node_importance(second_child, receiver);
    return both > 0.0 ? first / both : -1.0;
}

LightChoice choose_light(Receiver receiver, float u) {
    uint chosen = NONE;
    float chosen_importance = 0.0;
    float total = 0.0;
    float of_tree = tree_importance(receiver);
    uint at_infinity = scene.infinite_lights;
    for (uint index = 0u; index < at_infinity; index++) {
        float importance = importance_at_infinity(index, receiver);
        total += importance;
        if (importance > 0.0 && choose(u, importance / total)) {
            chosen = index;
            chosen_importance = importance;
        }
    }
    total += of_tree;
    bool in_tree = of_tree > 0.0 && choose(u, of_tree / total);
    if (!in_tree) return LightChoice(chosen, chosen == NONE ? 0.0 : chosen_importance / total);

    float probability = of_tree / total;
    uint node = 0u;
    for (uint second = scene.light_nodes.at[0].second_child; second != NONE;) {
        float share = first_child_share(node, second, receiver);
        if (share < 0.0) return LightChoice(NONE, 0.0);
        bool first = choose(u, share);
        probability *= first ? share : 1.0 - share;
        node = first ? node + 1u : second;
        second = scene.light_nodes.at[node].second_child;
    }
    return LightChoice(scene.light_nodes.at[node].light, probability);
}

uint light_trail(uint light) {
    if (light < scene.first_triangle_light) return scene.lights.at[light].trail;
    return scene.light_triangles.at[light - scene.first_triangle_light].trail;
}

// The probability that choose_light gives a light.
float light_probability(Receiver receiver, uint light) {
    float of_tree = tree_importance(receiver);
    bool in_tree = light >= scene.infinite_lights;
    uint trail = in_tree ? light_trail(light) : 0u;
    if (trail == NONE) return 0.0;
    float own = in_tree ? of_tree : importance_at_infinity(light, receiver);
    if (own == 0.0) return 0.0;
    float probability = own / (total_importance_at_infinity(receiver) + of_tree);
    if (!in_tree) return probability;

    uint node = 0u;
    for (uint second = scene.light_nodes.at[0].second_child; second != NONE; trail >>= 1) {
        float share = first_child_share(node, second, receiver);
        if (share < 0.0) return 0.0;
        bool first = (trail & 1u) == 0u;
        probability *= first ? share : 1.0 - share;
        node = first ? node + 1u : second;
        second = scene.light_nodes.at[node].second_child;
    }
    return probability;
}
