// What ray generation, closest-hit, any-hit and miss hand to one another.
#include "optics/generalized_ray.glsl"
#include "scene/rays.glsl"

// 64 bytes. Closest-hit propagates the ray to the surface.
struct Payload {
    GeneralizedRay ray;
    Hit hit;
    float distance;
    uint ray_key;
    uint custom; // the instance's custom index, with CUSTOM_SINGLE_SIDED only if its back was hit
};

Payload start_payload(GeneralizedRay ray, float reach, uint ray_key) {
    return Payload(ray, Hit(0u, 0u, vec2(0.0)), reach, ray_key, 0u);
}
