#include "transport/calls.glsl"

layout(location = 0) rayPayloadInEXT Payload payload;
hitAttributeEXT vec2 barycentrics;

void main() {
    payload.hit = Hit(gl_InstanceID, gl_PrimitiveID, barycentrics);
    payload.distance = gl_HitTEXT;
    propagate(payload.ray, gl_HitTEXT);
}
