// Which triangles stop a ray, and tracing one without leaving the shader.
#include "math/random.glsl"
#include "scene/textures.glsl"

// A ray's alpha seed is random but for these bits.
const uint SEED_CUTAWAY = 1u; // its path came in through a single-sided face
const uint SEED_FROM_LIGHT = 2u; // it runs the way that light does
const uint SEED_PAST_EDGES = 4u; // what diffracts it is left to stages/diffract.comp
const uint SEED_FLAG_BITS = 3u;

uint make_alpha_seed(uint bits, bool cutaway) { return bits << SEED_FLAG_BITS | flag_if(cutaway, SEED_CUTAWAY); }

uint ray_mask(uint alpha_seed) { return has_any(alpha_seed, SEED_PAST_EDGES) ? MASK_NOT_DIFFRACTING : MASK_ANY; }

uint ray_flags(uint alpha_seed) { return has_any(alpha_seed, SEED_CUTAWAY) ? gl_RayFlagsNoOpaqueEXT : 0u; }

// A room of single-sided walls is lit through the walls that the camera sees through.
bool is_cut_away(Hit hit) {
    if (!has_any(instance_flags(hit), INSTANCE_SHELL)) return false;
    Triangle t = triangle_of(hit);
    vec3 to_camera = frame.camera.orthographic != 0u ? -frame.camera.forward : frame.camera.position - t.corner;
    return dot(to_camera, t.normal) < 0.0;
}

// The same seed, triangle and way of crossing it always get the same answer, whichever way the ray runs.
bool stops_ray(Hit hit, bool from_front, uint alpha_seed) {
    if (has_any(alpha_seed, SEED_CUTAWAY) && is_cut_away(hit)) return false;
    uint way = uint(from_front != has_any(alpha_seed, SEED_FROM_LIGHT));
    uint bits = hash(hash((alpha_seed >> SEED_FLAG_BITS) + way * 0x40000000u, hit.instance), hit.primitive);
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

Found nearest_hit(vec3 origin, vec3 direction, float reach, uint alpha_seed) {
    rayQueryEXT query;
    rayQueryInitializeEXT(query, world, ray_flags(alpha_seed), ray_mask(alpha_seed), origin, 0.0, direction, reach);
    while (rayQueryProceedEXT(query)) {
        bool from_front = rayQueryGetIntersectionFrontFaceEXT(query, false);
        if (stops_ray(candidate_hit(query), from_front, alpha_seed)) rayQueryConfirmIntersectionEXT(query);
    }
    if (rayQueryGetIntersectionTypeEXT(query, true) == gl_RayQueryCommittedIntersectionNoneEXT) {
        return Found(NO_HIT, reach);
    }
    Hit hit = Hit(rayQueryGetIntersectionInstanceIdEXT(query, true),
        rayQueryGetIntersectionPrimitiveIndexEXT(query, true), rayQueryGetIntersectionBarycentricsEXT(query, true));
    return Found(hit, rayQueryGetIntersectionTEXT(query, true));
}
