// The start of a stage that is a ray-generation shader.
#include "pool/queues.glsl"

uint invocation() { return GROUP_SIZE * gl_LaunchIDEXT.y + gl_LaunchIDEXT.x; }
