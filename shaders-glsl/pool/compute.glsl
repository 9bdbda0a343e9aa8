// The start of a stage that is a compute shader.
#include "pool/queues.glsl"

layout(local_size_x = GROUP_SIZE) in;

uint invocation() { return gl_GlobalInvocationID.x; }
