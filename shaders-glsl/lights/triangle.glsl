// Emissive triangles, and the lamps that they make up.
#include "math/warp.glsl"
#include "optics/beam.glsl"
#include "scene/textures.glsl"

struct LightPoint {
    vec3 direction; // toward the light
    float distance; // FAR at infinity; not positive if there is no such point
    float margin; // by which a shadow ray stops short
    vec2 barycentrics;
};

struct LightSample {
    LightPoint point;
    float pdf; // in solid angle; for a point light, the square of its distance
};

LightTriangle emissive_triangle(uint light) { return scene.light_triangles.at[light - scene.first_triangle_light]; }

Triangle light_triangle(uint light) {
    LightTriangle t = emissive_triangle(light);
    vec3 normal = t.handedness * normalize_or(cross(t.edge1, t.edge2), UP);
    return Triangle(t.corner, t.edge1, t.edge2, normal, t.clearance);
}

// Draws one of a lamp's triangles by its power.
uint triangle_in_lamp(Lamp lamp, float u, out float probability) {
    uint low = lamp.first_light;
    uint end = lamp.first_light + lamp.lights;
    for (uint high = end; high - low > 1u;) {
        uint middle = (low + high) / 2u;
        if (emissive_triangle(middle).share_before <= u) low = middle;
        else high = middle;
    }
    float share_after = low + 1u < end ? emissive_triangle(low + 1u).share_before : 1.0;
    probability = share_after - emissive_triangle(low).share_before;
    return low;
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

// The density in solid angle of a direction toward a triangle whose area is sampled.
float area_pdf(Triangle t, vec3 from, vec3 direction) {
    float cosine = max(abs(dot(direction, t.normal)), 1e-7);
    float height = dot(t.corner - from, t.normal);
    return square(height / cosine) / max(cosine * triangle_area(t), 1e-30);
}

LightSample sample_triangle(Triangle t, vec3 from, vec2 u) {
    mat3 corners = corner_directions(t, from);
    float solid_angle = sampled_solid_angle(corners);
    vec3 direction = solid_angle > 0.0 ? sample_spherical_triangle(corners[0], corners[1], corners[2], solid_angle, u)
                                       : normalize_or(point_on(t, sample_barycentrics(u)) - from, t.normal);
    float pdf = solid_angle > 0.0 ? 1.0 / solid_angle : area_pdf(t, from, direction);
    return LightSample(meet_plane(t, from, direction), pdf);
}

float triangle_pdf(Triangle t, vec3 from, vec3 direction) {
    float solid_angle = sampled_solid_angle(corner_directions(t, from));
    return solid_angle > 0.0 ? 1.0 / solid_angle : area_pdf(t, from, direction);
}

Emission triangle_emission(uint light, LightPoint point) {
    Hit hit = Hit(emissive_triangle(light).instance, emissive_triangle(light).primitive, point.barycentrics);
    Emission emission = surface_emission(hit, -dot(point.direction, light_triangle(light).normal));
    emission.tint.rgb *= coverage_at(hit);
    return emission;
}

// By van Cittert and Zernike, coherence follows from how the whole lamp looks from a point.
Beam lamp_beam(Lamp lamp, vec3 from, vec3 travel, float distance) {
    const uint points = 128u;
    const vec2 plastic_steps = vec2(0.7548777, 0.5698403); // of Roberts's R2 sequence
    mat2x3 axes = mat2x3(frame_about(travel));
    float total = 0.0;
    vec2 sum = vec2(0.0);
    mat2 squares = mat2(0.0);
    for (uint i = 0u; i < points; i++) {
        float probability;
        uint part = triangle_in_lamp(lamp, (float(i) + 0.5) / float(points), probability);
        Triangle t = light_triangle(part);
        vec3 offset = point_on(t, sample_barycentrics(fract(0.5 + float(i) * plastic_steps))) - from;
        vec3 direction = normalize_or(offset, UP);
        uint material = scene.instances.at[emissive_triangle(part).instance].material;
        float facing = -dot(direction, t.normal);
        if (has_any(scene.materials.at[material].flags, MATERIAL_EMITS_BOTH_WAYS)) facing = abs(facing);
        float weight = max(facing, 0.0) * square(distance) / max(length2(offset), 1e-30);
        vec2 angle = direction * axes;
        total += weight;
        sum += weight * angle;
        squares += weight * outerProduct(angle, angle);
    }
    vec2 mean = sum / max(total, 1e-30);
    return Beam(travel, squares / max(total, 1e-30) - outerProduct(mean, mean), mat2(1.0 / distance));
}
