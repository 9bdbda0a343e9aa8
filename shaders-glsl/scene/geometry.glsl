// From a hit to positions, normals and tangents in the world.
#include "interface/bindings.glsl"
#include "math/frame.glsl"

struct Hit {
    uint instance; // NONE if the ray escaped
    uint primitive;
    vec2 barycentrics;
};

const Hit NO_HIT = Hit(NONE, 0u, vec2(0.0));

uint instance_flags(Hit hit) { return scene.instances.at[hit.instance].flags; }

uint material_of(Hit hit) { return scene.instances.at[hit.instance].material; }

uvec3 corners_of(Hit hit) { return Uvec3s(scene.instances.at[hit.instance].triangles).at[hit.primitive]; }

mat3 linear_part(Hit hit) {
    Instances instances = scene.instances;
    return mat3(
        instances.at[hit.instance].x_axis, instances.at[hit.instance].y_axis, instances.at[hit.instance].z_axis);
}

float handedness(Hit hit) { return has_any(instance_flags(hit), INSTANCE_MIRRORED) ? -1.0 : 1.0; }

struct Triangle {
    vec3 corner;
    vec3 edge1;
    vec3 edge2;
    vec3 normal; // toward the front
    float clearance; // a ray that starts this far off cannot hit it again by rounding
};

Triangle triangle_of(Hit hit) {
    uvec3 corners = corners_of(hit);
    Vec3s positions = Vec3s(scene.instances.at[hit.instance].positions);
    vec3 corner = positions.at[corners.x];
    vec3 edge1 = positions.at[corners.y] - corner;
    vec3 edge2 = positions.at[corners.z] - corner;
    mat3 linear = linear_part(hit);
    vec3 origin = scene.instances.at[hit.instance].origin;

    Triangle t;
    t.corner = linear * corner + origin;
    t.edge1 = linear * edge1;
    t.edge2 = linear * edge2;
    t.normal = handedness(hit) * normalize_or(cross(t.edge1, t.edge2), UP);
    // Rounding in the transform, there and back, and in the triangle test.
    mat3 stretch = mat3(abs(linear[0]), abs(linear[1]), abs(linear[2]));
    vec3 magnitude = stretch * (abs(corner) + abs(edge1) + abs(edge2)) + abs(origin);
    t.clearance = 4.8e-7 * (dot(abs(t.normal), magnitude) + max3(abs(t.edge1) + abs(t.edge2)));
    return t;
}

vec3 point_on(Triangle t, vec2 barycentrics) {
    return t.corner + (barycentrics.x * t.edge1 + barycentrics.y * t.edge2);
}

float triangle_area(Triangle t) { return 0.5 * abs(dot(cross(t.edge1, t.edge2), t.normal)); }

// The change of barycentrics for a step in the triangle's plane.
vec2 barycentric_step(Triangle t, vec3 step) {
    float area = dot(cross(t.edge1, t.edge2), t.normal);
    return vec2(dot(cross(step, t.edge2), t.normal), dot(cross(t.edge1, step), t.normal)) / area;
}

// A span is a value at the first corner and its changes to the other two, as columns.
mat3x2 uv_span(Hit hit, uint set) {
    uint sets = scene.instances.at[hit.instance].uv_sets;
    if (sets == 0u) return mat3x2(0.0, 0.0, 0.0, 0.0, 0.0, 0.0);
    uvec3 corners = corners_of(hit) + min(set, sets - 1u) * scene.instances.at[hit.instance].vertex_count;
    Vec2s uvs = Vec2s(scene.instances.at[hit.instance].uvs);
    vec2 first = uvs.at[corners.x];
    return mat3x2(first, uvs.at[corners.y] - first, uvs.at[corners.z] - first);
}

// Normals in the world, all scaled alike.
mat3 normal_span(Hit hit, Triangle t) {
    if (!has_any(instance_flags(hit), MESH_NORMALS)) return mat3(t.normal, vec3(0.0), vec3(0.0));
    uvec3 corners = corners_of(hit);
    Vec3s normals = Vec3s(scene.instances.at[hit.instance].normals);
    mat3 m = linear_part(hit);
    m /= max3(abs(m[0]) + abs(m[1]) + abs(m[2]));
    mat3 cofactors = handedness(hit) * mat3(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]));
    vec3 first = normals.at[corners.x];
    return cofactors * mat3(first, normals.at[corners.y] - first, normals.at[corners.z] - first);
}

// Columns: the steps in the world for a unit of u and of v.
mat2x3 uv_steps(Triangle t, mat3x2 uvs) {
    mat2 span = mat2(uvs[1], uvs[2]);
    mat2x3 edges = mat2x3(t.edge1, t.edge2);
    return abs(determinant(span)) > 1e-20 ? edges * inverse(span) : edges;
}

// Columns: the unit vectors along u and up the image, which is against glTF's v. The barycentrics may lie outside.
mat2x3 image_axes(Hit hit, mat2x3 steps, vec3 front_normal) {
    vec3 along_u = steps[0];
    float side = -sign_of(dot(cross(front_normal, steps[0]), steps[1]));
    if (has_any(instance_flags(hit), MESH_TANGENTS)) {
        uvec3 corners = corners_of(hit);
        Vec4s tangents = Vec4s(scene.instances.at[hit.instance].tangents);
        vec4 first = tangents.at[corners.x];
        mat3 span = mat3(first.xyz, tangents.at[corners.y].xyz - first.xyz, tangents.at[corners.z].xyz - first.xyz);
        along_u = linear_part(hit) * (span * vec3(1.0, hit.barycentrics));
        side = sign_of(first.w) * handedness(hit);
    }
    vec3 tangent = across(front_normal, along_u);
    return mat2x3(tangent, side * cross(front_normal, tangent));
}

// The direction across a grating's grooves, or at any other material's angle.
vec3 groove_direction(uint material, mat2x3 axes, mat2x3 steps, vec2 uv, float angle) {
    if (scene.materials.at[material].grooves != GROOVES_RADIAL) return axes * unit_circle(angle / TAU);
    // The gradient of the distance from the centre of the uv square.
    vec3 normal = normalize_or(cross(steps[0], steps[1]), axes[0]);
    return normalize_or((uv.x - 0.5) * cross(steps[1], normal) + (uv.y - 0.5) * cross(normal, steps[0]), axes[0]);
}
