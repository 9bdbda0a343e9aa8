// Who carries a caustic: light that comes from a source by a chain of delta events, with at least one turn, to a vertex
// that scatters it. Every such path is counted exactly once.
//
// 1. A wide source is found well by ordinary paths, and belongs to them. A small one belongs to the rest of this list,
//    by `chain_share`, as long as manifold sampling is on at every turn. A point light always does.
// 2. The straight search starts toward the light and is transmitted by all that it meets. It owns what it finds.
// 3. Any other chain is offered to one seed: the nearest with its lamp, its plan and its band of wavelengths. It owns
// the
//    chain if its search finds it. So a search that draws a seed needs only divide by the seed's probability.
// 4. Photons carry what is left. Each one that comes to rest repeats both searches, and is dropped if either finds its
//    chain. A vertex merges with the others within a radius that shrinks with the sample index.
#include "scene/lights.glsl"

// For a map it holds within the cone of its brightest spot.
float chain_share(vec3 position, uint light) {
    if (is_point(light)) return 1.0;
    float solid_angle;
    if (is_triangle(light)) {
        LightTriangle t = emissive_triangle(light);
        if (t.trail == NONE) return 0.0;
        vec3 centre = t.corner + (t.edge1 + t.edge2) / 3.0;
        solid_angle = 0.5 * scene.lamps.at[t.lamp].area / max(length2(centre - position), 1e-30);
    } else {
        if (scene.lights.at[light].chord == 0.0) return 0.0;
        solid_angle = cone_solid_angle(scene.lights.at[light].chord);
    }
    return 1.0 - smoothstep(SMALL_SOURCE, WIDE_SOURCE, solid_angle);
}

// A point of a light, drawn evenly.
struct Target {
    vec3 place; // or a direction, if the light is at infinity
    vec2 barycentrics;
    float extent; // the light's area or solid angle; 1 for a point
};

Target draw_target(uint light, vec2 u) {
    if (is_triangle(light)) {
        Triangle t = light_triangle(light);
        vec2 barycentrics = sample_barycentrics(u);
        return Target(point_on(t, barycentrics), barycentrics, triangle_area(t));
    }
    Light source = scene.lights.at[light];
    if (is_point(light)) return Target(source.position, vec2(0.0), 1.0);
    return Target(sample_cone(source.axis, source.chord, u), vec2(0.0), cone_solid_angle(source.chord));
}

vec3 toward_target(uint light, vec3 place, vec3 from) {
    return is_infinite(light) ? place : normalize_or(place - from, UP);
}

// How a triangle is foreshortened for light along a direction. Other lights are not.
float foreshortening(uint light, vec3 direction) {
    return is_triangle(light) ? abs(dot(direction, light_triangle(light).normal)) : 1.0;
}
