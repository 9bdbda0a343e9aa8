#include "transport/calls.glsl"

layout(location = 0) rayPayloadInEXT Payload payload;

void main() { payload.hit.instance = NONE; }
