// Choosing one light: those at infinity by illuminance, the rest down a tree of bounding spheres and normal cones
// (Conty Estevez and Kulla 2018, "Importance Sampling of Many Lights").
#include "interface/bindings.glsl"
#include "lights/profile.glsl"
#include "math/warp.glsl"

// Spot lights and luminaires together may seem far brighter than they are between their beams. Lest they starve all other
// lights there, they count at most so many times as much as those.
const float MOST_FOR_BEAMS = 3.0;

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
    if (emitted < node.cos_overshoot) emitted = HAS_PROFILES ? scene.light_strays.at[index] / node.intensity : 0.0;
    if (HAS_PROFILES && node.light < scene.first_triangle_light && emitted > 0.0) {
        uint profile = scene.lights.at[node.light].profile;
        if (profile != NONE) emitted = profile_intensity(scene.light_profiles.at[profile], node.axis, -to_light);
    }
    return importance * emitted * facing(receiver, to_light, cos_size);
}

float importance_at_infinity(uint index, Receiver receiver) {
    Light light = scene.lights.at[index];
    if (light.kind == (receiver.in_sight ? LIGHT_MAP_SPOT : LIGHT_MAP)) return 0.0;
    if (light.kind != LIGHT_DISTANT) return light.illuminance;
    return light.illuminance * facing(receiver, light.axis, 1.0 - 0.5 * square(light.chord));
}

float total_importance_at_infinity(Receiver receiver) {
    float total = 0.0;
    uint count = scene.infinite_lights;
    for (uint index = 0u; index < count; index++) total += importance_at_infinity(index, receiver);
    return total;
}

// `of_others` is the importance of all lights outside the node, if it is the branch of beams.
float held_importance(uint node, Receiver receiver, float of_others) {
    float importance = node_importance(node, receiver);
    return node == scene.beam_branch && of_others > 0.0 ? min(importance, MOST_FOR_BEAMS * of_others) : importance;
}

// Of a node's two children.
vec2 child_importances(uint node, uint second_child, Receiver receiver, float at_infinity) {
    float first = node_importance(node + 1u, receiver);
    return vec2(first, held_importance(second_child, receiver, first + at_infinity));
}

// Beside lights at infinity its two branches count apart, since one may hold bright spot lights that face elsewhere.
float tree_importance(Receiver receiver, float at_infinity) {
    if (scene.light_node_count == 0u) return 0.0;
    if (scene.light_node_count == 1u || scene.infinite_lights == 0u || scene.beam_branch == 0u) {
        return held_importance(0u, receiver, at_infinity);
    }
    vec2 branches = child_importances(0u, scene.light_nodes.at[0].second_child, receiver, at_infinity);
    return branches.x + branches.y;
}

float total_importance(Receiver receiver) {
    float at_infinity = total_importance_at_infinity(receiver);
    return tree_importance(receiver, at_infinity) + at_infinity;
}

// The probability of going on to a node's first child, or a negative number if neither can light the receiver.
float first_child_share(uint node, uint second_child, Receiver receiver, float at_infinity) {
    vec2 children = child_importances(node, second_child, receiver, at_infinity);
    return children.x + children.y > 0.0 ? children.x / (children.x + children.y) : -1.0;
}

// `probability` is that of the tree itself.
LightChoice choose_in_tree(Receiver receiver, float at_infinity, float probability, float u) {
    uint node = 0u;
    for (uint second = scene.light_nodes.at[0].second_child; second != NONE;) {
        float share = first_child_share(node, second, receiver, at_infinity);
        if (share < 0.0) return LightChoice(NONE, 0.0);
        bool first = choose(u, share);
        probability *= first ? share : 1.0 - share;
        node = first ? node + 1u : second;
        second = scene.light_nodes.at[node].second_child;
    }
    return LightChoice(scene.light_nodes.at[node].light, probability);
}

LightChoice choose_light(Receiver receiver, float u) {
    uint chosen = NONE;
    float chosen_importance = 0.0;
    float total = 0.0;
    float at_infinity = scene.beam_branch == NONE ? 0.0 : total_importance_at_infinity(receiver);
    float of_tree = tree_importance(receiver, at_infinity);
    uint infinite_lights = scene.infinite_lights;
    for (uint index = 0u; index < infinite_lights; index++) {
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

    return choose_in_tree(receiver, at_infinity, of_tree / total, u);
}

uint light_trail(uint light) {
    if (light < scene.first_triangle_light) return scene.lights.at[light].trail;
    return scene.light_triangles.at[light - scene.first_triangle_light].trail;
}

// The probability that choose_light gives a light.
float light_probability(Receiver receiver, uint light) {
    float at_infinity = total_importance_at_infinity(receiver);
    float of_tree = tree_importance(receiver, at_infinity);
    bool in_tree = light >= scene.infinite_lights;
    uint trail = in_tree ? light_trail(light) : 0u;
    if (trail == NONE) return 0.0;
    float own = in_tree ? of_tree : importance_at_infinity(light, receiver);
    if (own == 0.0) return 0.0;
    float probability = own / (at_infinity + of_tree);
    if (!in_tree) return probability;

    uint node = 0u;
    for (uint second = scene.light_nodes.at[0].second_child; second != NONE; trail >>= 1) {
        float share = first_child_share(node, second, receiver, at_infinity);
        if (share < 0.0) return 0.0;
        bool first = (trail & 1u) == 0u;
        probability *= first ? share : 1.0 - share;
        node = first ? node + 1u : second;
        second = scene.light_nodes.at[node].second_child;
    }
    return probability;
}
