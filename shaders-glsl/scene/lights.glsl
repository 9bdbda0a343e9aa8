// Points on a chosen light, and what they emit.
#include "scene/light_choice.glsl"
#include "scene/light_map.glsl"
#include "scene/light_profile.glsl"
#include "scene/textures.glsl"

struct LightPoint {
    vec3 direction; // toward the light
    float distance; // FAR at infinity; not positive if there is no such point
    float margin; // by which a shadow ray stops short
    vec2 barycentrics;
};

LightPoint at_infinity(vec3 direction) { return LightPoint(direction, FAR, 0.0, vec2(0.0)); }

bool is_infinite(uint light) { return light < scene.infinite_lights; }
bool is_triangle(uint light) { return light >= scene.first_triangle_light; }
bool is_point(uint light) { return !is_infinite(light) && !is_triangle(light); }
bool is_map(uint light) { return is_infinite(light) && scene.lights.at[light].kind == LIGHT_MAP; }

LightMap light_map(uint light) { return scene.light_maps.at[scene.lights.at[light].map]; }

LightTriangle emissive_triangle(uint light) { return scene.light_triangles.at[light - scene.first_triangle_light]; }

Triangle light_triangle(uint light) {
    LightTriangle t = emissive_triangle(light);
    vec3 normal = t.handedness * normalize_or(cross(t.edge1, t.edge2), UP);
    return Triangle(t.corner, t.edge1, t.edge2, normal, t.clearance);
}

uint lamp_of(uint light) { return is_triangle(light) ? emissive_triangle(light).lamp : light; }

// Draws one of a lamp's lights by its power.
LightChoice choose_in_lamp(uint lamp_index, float u) {
    Lamp lamp = scene.lamps.at[lamp_index];
    if (!is_triangle(lamp.first_light)) return LightChoice(lamp.first_light, 1.0);
    uint low = lamp.first_light;
    uint end = lamp.first_light + lamp.lights;
    for (uint high = end; high - low > 1u;) {
        uint middle = (low + high) / 2u;
        if (emissive_triangle(middle).share_before <= u) low = middle;
        else high = middle;
    }
    float share_after = low + 1u < end ? emissive_triangle(low + 1u).share_before : 1.0;
    return LightChoice(low, share_after - emissive_triangle(low).share_before);
}

mat3 corner_directions(Triangle t, vec3 from) {
    vec3 a = t.corner - from;
    return mat3(normalize_or(a, t.normal), normalize_or(a + t.edge1, t.normal), normalize_or(a + t.edge2, t.normal));
}

// The solid angle, where sampling by it is both worthwhile and stable; else 0.
float sampled_solid_angle(mat3 corners) {
    float solid_angle = triangle_solid_angle(corners[0], corners[1], corners[2]);
    return solid_angle > 0.01 && solid_angle < 6.0 ? solid_angle : 0.0;
}

// Where a ray meets a triangle's plane.
LightPoint meet_plane(Triangle t, vec3 from, vec3 direction) {
    float cosine = dot(direction, t.normal);
    if (abs(cosine) < 1e-7) return LightPoint(direction, 0.0, 0.0, vec2(0.0));
    float distance = dot(t.corner - from, t.normal) / cosine;
    float margin = 1e-5 * distance + 4.0 * t.clearance / abs(cosine);
    return LightPoint(direction, distance, margin, barycentric_step(t, from - t.corner + distance * direction));
}

bool lies_on_triangle(LightPoint point) {
    vec2 b = point.barycentrics;
    return point.distance > 0.0 && min(b.x, b.y) >= 0.0 && b.x + b.y <= 1.0;
}

// Where a ray passes a light: at its plane, abreast of it, or at infinity.
LightPoint pass_light(uint light, vec3 from, vec3 direction) {
    if (is_infinite(light)) return at_infinity(direction);
    if (is_triangle(light)) return meet_plane(light_triangle(light), from, direction);
    return LightPoint(direction, dot(scene.lights.at[light].position - from, direction), 0.0, vec2(0.0));
}

// The density in solid angle of a direction toward a triangle whose area is sampled.
float area_pdf(Triangle t, vec3 from, vec3 direction) {
    float cosine = max(abs(dot(direction, t.normal)), 1e-7);
    float height = dot(t.corner - from, t.normal);
    return square(height / cosine) / max(cosine * triangle_area(t), 1e-30);
}

struct LightSample {
    LightPoint point;
    float pdf; // in solid angle; for a point light, the square of its distance
};

LightSample sample_light(uint light, Receiver receiver, vec2 u) {
    vec3 from = receiver.position;
    if (is_triangle(light)) {
        Triangle t = light_triangle(light);
        mat3 corners = corner_directions(t, from);
        float solid_angle = sampled_solid_angle(corners);
        if (solid_angle > 0.0) {
            vec3 direction = sample_spherical_triangle(corners[0], corners[1], corners[2], solid_angle, u);
            return LightSample(meet_plane(t, from, direction), 1.0 / solid_angle);
        }
        vec3 direction = normalize_or(point_on(t, sample_barycentrics(u)) - from, t.normal);
        return LightSample(meet_plane(t, from, direction), area_pdf(t, from, direction));
    }
    Light source = scene.lights.at[light];
    if (source.kind == LIGHT_POINT) {
        vec3 offset = source.position - from;
        return LightSample(LightPoint(normalize_or(offset, UP), length(offset), 0.0, vec2(0.0)), length2(offset));
    }
    if (source.kind == LIGHT_MAP) {
        vec3 direction = sample_map(light_map(light), receiver.normal, u);
        return LightSample(at_infinity(direction), map_pdf(light_map(light), receiver.normal, direction));
    }
    return LightSample(at_infinity(sample_cone(source.axis, source.chord, u)), 1.0 / cone_solid_angle(source.chord));
}

// The density of sample_light, for a direction that meets a light that is no point.
float light_pdf(uint light, Receiver receiver, vec3 direction) {
    vec3 from = receiver.position;
    if (is_map(light)) return map_pdf(light_map(light), receiver.normal, direction);
    if (!is_triangle(light)) return 1.0 / cone_solid_angle(scene.lights.at[light].chord);
    Triangle t = light_triangle(light);
    float solid_angle = sampled_solid_angle(corner_directions(t, from));
    return solid_angle > 0.0 ? 1.0 / solid_angle : area_pdf(t, from, direction);
}

// Radiance, or a point light's intensity, toward -point.direction, for any light but a triangle.
Emission source_emission(uint light, LightPoint point) {
    Light source = scene.lights.at[light];
    Emission emission = Emission(Tint(source.rgb, source.spectrum), source.line_nm);
    if (source.kind == LIGHT_MAP) emission.tint.rgb *= map_radiance(light_map(light), point.direction);
    if (source.kind == LIGHT_POINT) {
        // The cone and the range of KHR_lights_punctual.
        float cone = source.spot_offset - source.spot_scale * dot(point.direction, source.axis);
        float reach = 1.0 - square(square(point.distance / source.range));
        emission.tint.rgb *= square(clamp(cone, 0.0, 1.0)) * max(reach, 0.0);
        if (HAS_PROFILES && source.profile != NONE) {
            emission.tint.rgb *=
                profile_intensity(scene.light_profiles.at[source.profile], source.axis, -point.direction);
        }
    }
    return emission;
}

Emission light_emission(uint light, LightPoint point) {
    if (!is_triangle(light)) return source_emission(light, point);
    Hit hit = Hit(emissive_triangle(light).instance, emissive_triangle(light).primitive, point.barycentrics);
    Emission emission = surface_emission(hit, -dot(point.direction, light_triangle(light).normal));
    emission.tint.rgb *= coverage_at(hit);
    return emission;
}

struct Cone {
    vec3 axis;
    float chord; // 0 for none
};

// A cone that holds a light, or a map's brightest spot.
Cone light_cone(uint light, vec3 from) {
    if (is_infinite(light)) return Cone(scene.lights.at[light].axis, scene.lights.at[light].chord);
    if (is_point(light)) return Cone(normalize_or(scene.lights.at[light].position - from, UP), 0.0);
    mat3 corners = corner_directions(light_triangle(light), from);
    vec3 axis = normalize_or(corners * vec3(1.0), corners[0]);
    float chord = sqrt(max3(vec3(length2(corners[0] - axis), length2(corners[1] - axis), length2(corners[2] - axis))));
    return Cone(axis, chord < 1.4 ? chord : 0.0);
}
