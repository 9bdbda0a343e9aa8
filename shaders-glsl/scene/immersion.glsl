// The solids that hold a point: those that a ray from it leaves without having entered.
#include "pool/queues.glsl"
#include "scene/geometry.glsl"
#include "scene/media.glsl"

const vec3 PLUMB_LINE = vec3(PLUMB_LEAN_X, 0.99965, PLUMB_LEAN_Z);
const uint MAX_PLUMB_CROSSINGS = 256u;

MediaStack media_around(vec3 point) {
    MediaStack entered = MediaStack(0u);
    MediaStack left = MediaStack(0u); // the outermost is the current one
    uint crossings = 0u;
    for (; crossings <= MAX_PLUMB_CROSSINGS && is_finite(point); crossings++) {
        rayQueryEXT query;
        rayQueryInitializeEXT(query, world, gl_RayFlagsOpaqueEXT, MASK_SOLID, point, 0.0, PLUMB_LINE, FAR);
        while (rayQueryProceedEXT(query)) {
        }
        if (rayQueryGetIntersectionTypeEXT(query, true) == gl_RayQueryCommittedIntersectionNoneEXT) break;
        Hit hit = Hit(rayQueryGetIntersectionInstanceIdEXT(query, true),
            rayQueryGetIntersectionPrimitiveIndexEXT(query, true), rayQueryGetIntersectionBarycentricsEXT(query, true));
        Triangle t = triangle_of(hit);
        float facing = dot(PLUMB_LINE, t.normal);
        uint medium = material_of(hit) + 1u;
        if (facing < 0.0) entered = entering(entered, medium);
        else if (leaving_solid(entered, medium - 1u) != entered) entered = leaving_solid(entered, medium - 1u);
        else left = entering(left, medium);
        point = point_on(t, hit.barycentrics) + t.normal * t.clearance * sign_of(facing);
    }
    if (crossings > MAX_PLUMB_CROSSINGS) meet_limit(LIMIT_PLUMB_LINE);
    MediaStack stack = MediaStack(0u);
    for (; current_medium(left) != AIR; left = leaving(left, current_medium(left))) {
        uint material = current_medium(left) - 1u;
        stack = crossing(stack, material, true).beyond;
    }
    return stack;
}
