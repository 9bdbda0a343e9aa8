// Points on a chosen light, and what they emit.
#include "scene/light_choice.glsl"
#include "scene/light_map.glsl"
#include "scene/textures.glsl"

const float UNHITTABLE = -1.0; // in place of the density of a point light

struct LightPoint {
    vec3 direction; // toward the light
    float distance; // FAR at infinity
    float margin; // by which a shadow ray stops short
    vec2 barycentrics;
};

LightPoint at_infinity(vec3 direction) { return LightPoint(direction, FAR, 0.0, vec2(0.0)); }

bool is_triangle(uint light) { return HAS(FEATURE_AREA_LIGHTS) && LIGHT(light).kind == LIGHT_TRIANGLE; }
bool is_point(uint light) { return HAS(FEATURE_POINT_LIGHTS) && LIGHT(light).kind == LIGHT_POINT; }
bool is_map(uint light) { return HAS(FEATURE_LIGHT_MAPS) && LIGHT(light).kind == LIGHT_MAP; }

Hit light_hit(uint light, vec2 barycentrics) { return Hit(LIGHT(light).source, LIGHT(light).primitive, barycentrics); }
Triangle light_triangle(uint light) { return triangle_of(light_hit(light, vec2(0.0))); }
LightMap light_map(uint light) { return scene.light_maps.at[LIGHT(light).source]; }
float triangle_area(Triangle t) { return 0.5 * abs(dot(cross(t.edge1, t.edge2), t.normal)); }

mat3 corner_directions(Triangle t, vec3 from) {
    vec3 a = t.corner - from;
    return mat3(normalize_or(a, t.normal), normalize_or(a + t.edge1, t.normal), normalize_or(a + t.edge2, t.normal));
}

// The solid angle, where sampling by it is both worthwhile and stable; else 0.
float sampled_solid_angle(mat3 corners) {
    float solid_angle = triangle_solid_angle(corners[0], corners[1], corners[2]);
    return solid_angle > 0.01 && solid_angle < 6.0 ? solid_angle : 0.0;
}

// Where a ray meets a triangle's plane. The distance is not positive if it does not.
LightPoint meet_plane(Triangle t, vec3 from, vec3 direction) {
    float cosine = dot(direction, t.normal);
    if (abs(cosine) < 1e-7) return LightPoint(direction, 0.0, 0.0, vec2(0.0));
    float distance = dot(t.corner - from, t.normal) / cosine;
    float margin = 1e-5 * distance + 4.0 * t.clearance / abs(cosine);
    return LightPoint(direction, distance, margin, barycentric_step(t, from - t.corner + distance * direction));
}

LightPoint toward_point(vec3 from, vec3 position) {
    return LightPoint(normalize_or(position - from, vec3(0.0, 1.0, 0.0)), distance(from, position), 0.0, vec2(0.0));
}

LightPoint sample_light(uint light, vec3 from, vec2 u) {
    if (is_point(light)) return toward_point(from, LIGHT(light).position);
    if (is_map(light)) return at_infinity(sample_map(light_map(light), u));
    if (!is_triangle(light)) return at_infinity(sample_cone(LIGHT(light).axis, LIGHT(light).chord, u));
    Triangle t = light_triangle(light);
    mat3 corners = corner_directions(t, from);
    float solid_angle = sampled_solid_angle(corners);
    vec3 direction = solid_angle > 0.0 ? sample_spherical_triangle(corners[0], corners[1], corners[2], solid_angle, u)
                                       : normalize_or(point_on(t, sample_barycentrics(u)) - from, t.normal);
    return meet_plane(t, from, direction);
}

// The density of sample_light in solid angle, for a point that lies on the light.
float light_pdf(uint light, vec3 from, vec3 direction) {
    if (is_point(light)) return UNHITTABLE;
    if (is_map(light)) return map_pdf(light_map(light), direction);
    if (!is_triangle(light)) return 1.0 / cone_solid_angle(LIGHT(light).chord);
    Triangle t = light_triangle(light);
    float solid_angle = sampled_solid_angle(corner_directions(t, from));
    if (solid_angle > 0.0) return 1.0 / solid_angle;
    float cosine = max(abs(dot(direction, t.normal)), 1e-7), height = dot(t.corner - from, t.normal);
    return square(height / cosine) / max(cosine * triangle_area(t), 1e-30);
}

bool in_cone(vec3 axis, float chord, vec3 direction) { return length2(direction - axis) <= chord * chord; }

// Radiance, or a point light's intensity, toward -direction.
Emission light_emission(uint light, LightPoint point) {
    if (is_triangle(light)) {
        Hit hit = light_hit(light, point.barycentrics);
        Emission emission = surface_emission(hit, -dot(point.direction, triangle_of(hit).normal));
        emission.tint.rgb *= coverage_at(hit);
        return emission;
    }
    Emission emission = Emission(Tint(LIGHT(light).rgb, LIGHT(light).spectrum), LIGHT(light).line_nm);
    if (is_map(light)) emission.tint.rgb *= map_radiance(light_map(light), point.direction);
    if (is_point(light)) {
        // The cone and the range of KHR_lights_punctual.
        float cone = LIGHT(light).spot_offset - LIGHT(light).spot_scale * dot(point.direction, LIGHT(light).axis);
        float reach = 1.0 - square(square(point.distance / LIGHT(light).range));
        emission.tint.rgb *= square(clamp(cone, 0.0, 1.0)) * max(reach, 0.0);
    }
    return emission;
}

// A cone that holds a light, or a map's brightest spot, as (axis, chord). A chord of 0 is none.
vec4 light_cone(uint light, vec3 from) {
    if (is_point(light)) return vec4(toward_point(from, LIGHT(light).position).direction, 0.0);
    if (!is_triangle(light)) return vec4(LIGHT(light).axis, LIGHT(light).chord);
    mat3 corners = corner_directions(light_triangle(light), from);
    vec3 axis = normalize_or(corners * vec3(1.0), corners[0]);
    float chord = sqrt(max3(vec3(length2(corners[0] - axis), length2(corners[1] - axis), length2(corners[2] - axis))));
    return vec4(axis, chord < 1.4 ? chord : 0.0);
}
