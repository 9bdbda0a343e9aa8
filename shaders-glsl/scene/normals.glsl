// Shading normals: the smooth surface that they describe, and where they must give way to the triangles.
#include "scene/geometry.glsl"

// The interpolated normal, on the side of `face`.
vec3 smooth_normal(mat3 normals, vec2 barycentrics, vec3 face) {
    vec3 normal = normalize_or(normals * vec3(1.0, barycentrics), face);
    return normal * sign_of(dot(normal, face));
}

// How that normal changes for a step in the triangle's plane.
vec3 normal_change(mat3 normals, vec2 barycentrics, vec3 normal, vec2 barycentric_change) {
    float signed_length = dot(normals * vec3(1.0, barycentrics), normal);
    vec3 change = normals * vec3(0.0, barycentric_change) * sign_of(signed_length) / max(abs(signed_length), 1e-20);
    return change - normal * dot(normal, change);
}

// The curvature's xx, xy and yy about the first two axes, positive where the surface bulges along the third.
vec3 surface_curvature(Triangle t, mat3 normals, vec2 barycentrics, vec3 normal, mat3 axes) {
    vec3 along_x = normal_change(normals, barycentrics, normal, barycentric_step(t, axes[0]));
    vec3 along_y = normal_change(normals, barycentrics, normal, barycentric_step(t, axes[1]));
    float twist = 0.5 * (dot(along_x, axes[1]) + dot(along_y, axes[0]));
    vec3 curvature = vec3(dot(along_x, axes[0]), twist, dot(along_y, axes[1]));
    return is_finite(curvature) ? curvature : vec3(0.0);
}

// From a point of a triangle up to the tangent planes of its corners, on the side of `face`. A ray from there clears
// the neighbouring triangles wherever the shading normal faces it (Hanika 2021, "Hacking the Shadow Terminator").
vec3 terminator_lift(Triangle t, mat3 normals, vec2 barycentrics, vec3 face) {
    vec3 weights = vec3(1.0 - barycentrics.x - barycentrics.y, barycentrics);
    vec3 lift = vec3(0.0);
    for (int i = 0; i < 3; i++) {
        vec2 corner = vec2(i == 1, i == 2);
        vec3 normal = smooth_normal(normals, corner, face);
        float height = dot(mat2x3(t.edge1, t.edge2) * (barycentrics - corner), normal);
        lift -= weights[i] * min(height, 0.0) * normal;
    }
    return lift;
}

// A shading normal is bent until the mirror direction clears the triangle by this cosine, which keeps rims from going
// black.
float mirror_clearance(vec3 to_camera, vec3 face) { return min(0.5 * dot(to_camera, face), 0.01); }

bool needs_bending(vec3 normal, vec3 to_camera, vec3 face) {
    return dot(normal, to_camera) <= 0.0 || dot(reflect(-to_camera, normal), face) < mirror_clearance(to_camera, face);
}

vec3 bend_normal(vec3 normal, vec3 to_camera, vec3 face) {
    if (!needs_bending(normal, to_camera, face)) return normal;
    float height = mirror_clearance(to_camera, face);
    vec3 mirrored = across(face, reflect(-to_camera, normal)) * sqrt(1.0 - height * height) + height * face;
    return normalize_or(to_camera + mirrored, face);
}
