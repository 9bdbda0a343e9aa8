// From a hit to positions, normals and tangents in the world.
#include "interface/bindings.glsl"
#include "math/frame.glsl"

struct Hit {
    uint instance; // NONE if the ray escaped
    uint primitive;
    vec2 barycentrics;
};

#define INSTANCE(hit) scene.instances.at[(hit).instance]
#define BLEND(a, b, c, weights) ((a) + (weights).x * ((b) - (a)) + (weights).y * ((c) - (a)))

uvec3 corners_of(Hit hit) { return INSTANCE(hit).triangles.at[hit.primitive]; }

mat3 linear_part(Hit hit) { return mat3(INSTANCE(hit).x_axis, INSTANCE(hit).y_axis, INSTANCE(hit).z_axis); }

float handedness(Hit hit) { return (INSTANCE(hit).flags & INSTANCE_MIRRORED) != 0u ? -1.0 : 1.0; }

struct Triangle {
    vec3 corner;
    vec3 edge1;
    vec3 edge2;
    vec3 normal; // toward the front
    float clearance; // a ray that starts this far off cannot hit it again by rounding
};

Triangle triangle_of(Hit hit) {
    uvec3 corners = corners_of(hit);
    Vec3s positions = INSTANCE(hit).positions;
    vec3 a = positions.at[corners.x], e1 = positions.at[corners.y] - a, e2 = positions.at[corners.z] - a;
    mat3 linear = linear_part(hit);
    vec3 origin = INSTANCE(hit).origin;
    Triangle t = Triangle(linear * a + origin, linear * e1, linear * e2, vec3(0.0), 0.0);
    t.normal = handedness(hit) * normalize_or(cross(t.edge1, t.edge2), vec3(0.0, 0.0, 1.0));
    // Rounding in the transform, there and back, and in the triangle test.
    vec3 magnitude = mat3(abs(linear[0]), abs(linear[1]), abs(linear[2])) * (abs(a) + abs(e1) + abs(e2)) + abs(origin);
    t.clearance = 4.8e-7 * (dot(abs(t.normal), magnitude) + max3(abs(t.edge1) + abs(t.edge2)));
    return t;
}

vec3 point_on(Triangle t, vec2 barycentrics) {
    return t.corner + (barycentrics.x * t.edge1 + barycentrics.y * t.edge2);
}

// The change of barycentrics for a step in the triangle's plane.
vec2 barycentric_step(Triangle t, vec3 step) {
    float area = dot(cross(t.edge1, t.edge2), t.normal);
    return vec2(dot(cross(step, t.edge2), t.normal), dot(cross(t.edge1, step), t.normal)) / area;
}

// Columns: a value at the first corner and its changes to the other two.
mat3x2 uv_span(Hit hit, uint set) {
    uint sets = INSTANCE(hit).uv_sets;
    if (sets == 0u) return mat3x2(0.0, 0.0, 0.0, 0.0, 0.0, 0.0);
    uvec3 corners = corners_of(hit) + min(set, sets - 1u) * INSTANCE(hit).vertex_count;
    Vec2s uvs = INSTANCE(hit).uvs;
    vec2 a = uvs.at[corners.x];
    return mat3x2(a, uvs.at[corners.y] - a, uvs.at[corners.z] - a);
}

// Normals in the world, all scaled alike.
mat3 normal_span(Hit hit, Triangle t) {
    if ((INSTANCE(hit).flags & MESH_NORMALS) == 0u) return mat3(t.normal, vec3(0.0), vec3(0.0));
    uvec3 corners = corners_of(hit);
    Vec3s normals = INSTANCE(hit).normals;
    mat3 m = linear_part(hit);
    m /= max3(abs(m[0]) + abs(m[1]) + abs(m[2]));
    mat3 cofactors = handedness(hit) * mat3(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]));
    vec3 a = normals.at[corners.x];
    return cofactors * mat3(a, normals.at[corners.y] - a, normals.at[corners.z] - a);
}

// Columns: the steps in the world for a unit of u and of v.
mat2x3 uv_steps(Triangle t, mat3x2 uvs) {
    mat2 span = mat2(uvs[1], uvs[2]);
    mat2x3 edges = mat2x3(t.edge1, t.edge2);
    return abs(determinant(span)) > 1e-20 ? edges * inverse(span) : edges;
}

// Tangents along u. `side` times normal × tangent points up the image, against glTF's v.
mat3 tangent_span(Hit hit, Triangle t, mat3x2 uvs, out float side) {
    if ((INSTANCE(hit).flags & MESH_TANGENTS) == 0u) {
        mat2x3 steps = uv_steps(t, uvs);
        side = -sign_of(dot(cross(t.normal, steps[0]), steps[1]));
        return mat3(steps[0], vec3(0.0), vec3(0.0));
    }
    uvec3 corners = corners_of(hit);
    Vec4s tangents = INSTANCE(hit).tangents;
    vec4 a = tangents.at[corners.x];
    side = sign_of(a.w) * handedness(hit);
    return linear_part(hit) * mat3(a.xyz, tangents.at[corners.y].xyz - a.xyz, tangents.at[corners.z].xyz - a.xyz);
}

// The interpolated normal, on the triangle's front side.
vec3 smooth_normal(mat3 normals, vec2 barycentrics, Triangle t) {
    vec3 normal = normalize_or(normals * vec3(1.0, barycentrics), t.normal);
    return normal * sign_of(dot(normal, t.normal));
}

// A shading normal is bent until the mirror direction clears the triangle by this cosine, which
// keeps rims from going black.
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
