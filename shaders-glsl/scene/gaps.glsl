// Where a solid's face nearly touches another smooth face, the two are one interface with the gap as a film between them.
#include "scene/contact.glsl"
#include "scene/normals.glsl"

// A ray leaves a solid by one face, and then meets the other.
struct GapFaces {
    Hit exit;
    Hit entry;
};

bool is_solid_at(Hit hit) { return has_any(scene.materials.at[material_of(hit)].flags, MATERIAL_SOLID); }

// The nearest face that a ray would meet after the one by which it `leaves` a solid. Otherwise the ray has come to the
// second face first, by rounding or since the two overlap, and the face of its own `medium` is sought.
Found face_across(Hit hit, Triangle t, vec3 onward, bool leaves, uint medium) {
    float slack = DEEPEST_OVERLAP + t.clearance;
    vec3 start = point_on(t, hit.barycentrics) - slack * onward;
    float reach = slack + (leaves ? WIDEST_GAP : slack);
    if (!is_traceable(start, onward, reach)) return Found(NO_HIT, 0.0);
    Hit nearest = NO_HIT;
    float least = FAR;
    rayQueryEXT query;
    rayQueryInitializeEXT(query, world, gl_RayFlagsNoOpaqueEXT, MASK_ANY, start, 0.0, onward, reach);
    while (rayQueryProceedEXT(query)) {
        Hit candidate = candidate_hit(query);
        float apart = rayQueryGetIntersectionTEXT(query, false) - slack;
        bool is_exit = is_solid_at(candidate) && !rayQueryGetIntersectionFrontFaceEXT(query, false);
        bool is_own_far_side = candidate.instance == hit.instance && apart < -t.clearance;
        bool fits = leaves ? !is_exit && !is_own_far_side : is_exit && is_inside_of(medium, material_of(candidate));
        // Candidates come in no order, so of two in one place the lowest numbers decide.
        bool is_lower = candidate.instance < nearest.instance
            || (candidate.instance == nearest.instance && candidate.primitive < nearest.primitive);
        if (fits && (apart < least || (apart == least && is_lower)) && coverage_at(candidate) > 0.0) {
            nearest = candidate;
            least = apart;
        }
    }
    return Found(nearest, least);
}

uint gap_triangle_of(Hit hit) { return scene.first_gap_triangles.at[hit.instance] + hit.primitive; }

// From the plane of one triangle to a point of another, positive along `onward`. The sums wrap, and only their result must fit.
float height_over(Hit plane, Hit point, vec3 onward) {
    GapTriangles triangles = scene.gap_triangles;
    uint below = gap_triangle_of(plane);
    uint above = gap_triangle_of(point);
    vec3 heights;
    float facing = 0.0;
    for (uint corner = 0u; corner < 3u; corner++) {
        uint64_t sum = 0ul;
        for (uint axis = 0u; axis < 3u; axis++) {
            uint64_t offset = triangles.at[above].corners[3u * corner + axis] - triangles.at[below].corners[axis];
            sum += offset * uint64_t(int64_t(triangles.at[below].normal[axis]));
        }
        heights[corner] = ldexp(float(int64_t(sum)), -PLACE_BITS - NORMAL_BITS);
        facing += onward[corner] * float(triangles.at[below].normal[corner]);
    }
    return sign_of(facing) * (heights.x + dot(point.barycentrics, heights.yz - heights.x));
}

// The smooth surface that a triangle's normals describe, at a hit.
struct Bulge {
    vec3 normal;
    float height; // over the triangle
};

// Both are toward `side`. The height is exact for a paraboloid.
Bulge bulge_at(Hit hit, vec3 side) {
    Triangle t = triangle_of(hit);
    mat3 normals = normal_span(hit, t);
    vec3 first = smooth_normal(normals, vec2(0.0), side);
    vec3 second = smooth_normal(normals, vec2(1.0, 0.0), side);
    vec3 third = smooth_normal(normals, vec2(0.0, 1.0), side);
    vec3 bends = vec3(dot(second - first, t.edge1), dot(third - second, t.edge2 - t.edge1), dot(third - first, t.edge2));
    vec3 weights = vec3(1.0 - hit.barycentrics.x - hit.barycentrics.y, hit.barycentrics);
    return Bulge(smooth_normal(normals, hit.barycentrics, side), 0.5 * dot(weights * weights.yzx, bends));
}

// The smaller triangle's corners lie nearer to the other's plane.
float between_triangles(GapFaces faces, vec3 onward) {
    GapTriangles triangles = scene.gap_triangles;
    bool from_exit = triangles.at[gap_triangle_of(faces.exit)].area > triangles.at[gap_triangle_of(faces.entry)].area;
    return height_over(from_exit ? faces.exit : faces.entry, from_exit ? faces.entry : faces.exit, from_exit ? onward : -onward);
}

// Where the film fades, the ray's key decides between it and two faces. So either is followed in full, and no seam shows.
// A rough thickness does for that, so a stage that needs only directions does not work out the exact one.
bool is_film(GapFaces faces, float thickness, float tilt, uint ray_key) {
    float share = (1.0 - smoothstep(0.5, 1.0, thickness / WIDEST_GAP)) * (1.0 - smoothstep(0.5, 1.0, tilt / STEEPEST_GAP));
    return to_unit(hash(ray_key >> KEY_FLAG_BITS, faces.exit.instance + faces.entry.instance)) < share;
}

// Returns whether the ray meets a film.
bool meet_gap(MediaStack stack, Hit hit, vec3 direction, uint ray_key, out Meeting meeting) {
    if (!has_any(instance_flags(hit), INSTANCE_AT_GAPS)) return false;
    Triangle t = triangle_of(hit);
    float facing = sign_of(dot(direction, t.normal));
    bool leaves = is_solid_at(hit) && facing > 0.0;
    if (!leaves && current_medium(stack) == AIR) return false;
    vec3 onward = facing * t.normal;
    Found found = face_across(hit, t, onward, leaves, current_medium(stack));
    Hit other = found.hit;
    if (other.instance == NONE || !has_any(instance_flags(other), INSTANCE_AT_GAPS)) return false;
    if (!has_any(instance_flags(hit) | instance_flags(other), INSTANCE_MAKES_GAPS)) return false;
    // A ray that grazes one face may run away from the other.
    Triangle across = triangle_of(other);
    if (dot(direction, across.normal) * dot(onward, across.normal) <= 0.0) return false;

    GapFaces faces = leaves ? GapFaces(hit, other) : GapFaces(other, hit);
    Bulge exit = bulge_at(faces.exit, onward);
    Bulge entry = bulge_at(faces.entry, -onward);
    if (!is_film(faces, found.distance, length(exit.normal + entry.normal), ray_key)) return false;
    float thickness = max(between_triangles(faces, onward) - exit.height - entry.height, 0.0);

    Crossing out_of = crossing(stack, material_of(faces.exit), false);
    uint near = near_medium(out_of.media);
    Crossing into = crossing(out_of.beyond, material_of(faces.entry), true);
    Crossing crossed = Crossing(both_media(near, far_medium(into.media)), into.beyond);
    if (!is_solid_at(faces.entry)) crossed = Crossing(both_media(near, near), stack);
    Junction junction = Junction(-exit.normal, VERTEX_GAP, 1e9 * thickness, far_medium(out_of.media), WAVE_BOTH, 0.0);
    meeting = Meeting(faces.entry, crossed, true, junction, faces.exit, leaves ? found.distance : -found.distance, t.clearance + across.clearance);
    return true;
}

// A wedge turns light little, so one index serves for all wavelengths.
float wedge_index(Junction junction) { return medium_index(junction.gap_medium, 550.0).x; }
