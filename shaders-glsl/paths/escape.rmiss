// Reports that the ray left the scene.
#include "paths/payload.glsl"

layout(location = 0) rayPayloadInEXT Payload payload;

void main() { payload.hit.instance = NONE; }
