// Which triangles stop a ray, and tracing one without leaving the shader.
#include "math/random.glsl"
#include "scene/textures.glsl"
#include "sensor/sensor.glsl"

// A ray's key decides which transparent surfaces stop it. It is random but for these bits.
const uint KEY_CUTAWAY = 1u; // its path came in through a single-sided face
const uint KEY_FROM_LIGHT = 2u; // it runs the way that light does
const uint KEY_PAST_EDGES = 4u; // what diffracts it is left to techniques/edges/diffract.comp
const uint KEY_FLAG_BITS = 3u;

uint make_ray_key(uint bits, bool cutaway) { return bits << KEY_FLAG_BITS | flag_if(cutaway, KEY_CUTAWAY); }

uint ray_mask(uint ray_key) { return has_any(ray_key, KEY_PAST_EDGES) ? MASK_NOT_DIFFRACTING : MASK_ANY; }

uint ray_flags(uint ray_key) { return has_any(ray_key, KEY_CUTAWAY) ? gl_RayFlagsNoOpaqueEXT : 0u; }

// A room of single-sided walls is lit through the walls that the camera sees through.
bool is_cut_away(Hit hit) {
    if (!has_any(instance_flags(hit), INSTANCE_SHELL)) return false;
    Triangle t = triangle_of(hit);
    return dot(toward_sensor(frame.camera, t.corner), t.normal) < 0.0;
}

// The same key, triangle and way of crossing it always get the same answer, whichever way the ray runs.
bool stops_ray(Hit hit, bool from_front, uint ray_key) {
    if (has_any(ray_key, KEY_CUTAWAY) && is_cut_away(hit)) return false;
    uint way = uint(from_front != has_any(ray_key, KEY_FROM_LIGHT));
    uint bits = hash(hash((ray_key >> KEY_FLAG_BITS) + way * 0x40000000u, hit.instance), hit.primitive);
    return to_unit(bits) < coverage_at(hit);
}

Hit candidate_hit(rayQueryEXT query) {
    return Hit(rayQueryGetIntersectionInstanceIdEXT(query, false),
        rayQueryGetIntersectionPrimitiveIndexEXT(query, false), rayQueryGetIntersectionBarycentricsEXT(query, false));
}

struct Found {
    Hit hit;
    float distance;
};

// Vulkan allows no other ray, and a GPU may take very long over one.
bool is_traceable(vec3 origin, vec3 direction, float reach) {
    return is_finite(origin) && is_finite(direction) && is_finite(reach) && reach >= 0.0;
}

Found nearest_among(uint mask, vec3 origin, vec3 direction, float reach, uint ray_key) {
    if (!is_traceable(origin, direction, reach)) return Found(NO_HIT, 0.0);
    rayQueryEXT query;
    rayQueryInitializeEXT(query, world, ray_flags(ray_key), mask, origin, 0.0, direction, reach);
    while (rayQueryProceedEXT(query)) {
        bool from_front = rayQueryGetIntersectionFrontFaceEXT(query, false);
        if (stops_ray(candidate_hit(query), from_front, ray_key)) rayQueryConfirmIntersectionEXT(query);
    }
    if (rayQueryGetIntersectionTypeEXT(query, true) == gl_RayQueryCommittedIntersectionNoneEXT) {
        return Found(NO_HIT, reach);
    }
    Hit hit = Hit(rayQueryGetIntersectionInstanceIdEXT(query, true),
        rayQueryGetIntersectionPrimitiveIndexEXT(query, true), rayQueryGetIntersectionBarycentricsEXT(query, true));
    return Found(hit, rayQueryGetIntersectionTEXT(query, true));
}

Found nearest_hit(vec3 origin, vec3 direction, float reach, uint ray_key) {
    return nearest_among(ray_mask(ray_key), origin, direction, reach, ray_key);
}

bool is_clear(vec3 origin, vec3 direction, float reach, uint ray_key) {
    if (!is_traceable(origin, direction, reach)) return false;
    rayQueryEXT query;
    uint flags = ray_flags(ray_key) | gl_RayFlagsTerminateOnFirstHitEXT;
    rayQueryInitializeEXT(query, world, flags, ray_mask(ray_key), origin, 0.0, direction, reach);
    while (rayQueryProceedEXT(query)) {
        bool from_front = rayQueryGetIntersectionFrontFaceEXT(query, false);
        if (stops_ray(candidate_hit(query), from_front, ray_key)) rayQueryConfirmIntersectionEXT(query);
    }
    return rayQueryGetIntersectionTypeEXT(query, true) == gl_RayQueryCommittedIntersectionNoneEXT;
}
