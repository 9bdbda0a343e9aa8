// Propagates the generalized ray to the surface.
#include "paths/payload.glsl"

layout(location = 0) rayPayloadInEXT Payload payload;
hitAttributeEXT vec2 barycentrics;

void main() {
    payload.hit = Hit(gl_InstanceID, gl_PrimitiveID, barycentrics);
    payload.distance = gl_HitTEXT;
    bool from_front = gl_HitKindEXT == gl_HitKindFrontFacingTriangleEXT;
    payload.custom = uint(gl_InstanceCustomIndexEXT) & ~flag_if(from_front, CUSTOM_SINGLE_SIDED);
    propagate(payload.ray, gl_HitTEXT);
}
