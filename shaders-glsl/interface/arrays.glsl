// Everything in this folder is shared with the host: build.rs turns its structs and constants into Rust.
//
// All layouts are scalar. An array is a 64-bit device address, and is aligned to 16 bytes unless it says otherwise.
// A struct that lies in an array holds other arrays as `uint64_t`: glslang gives members of reference type the wrong
// alignment. Nor does it hold an array of numbers or vectors, whose stride glslang would give to local copies too.
layout(scalar) buffer;
layout(scalar) uniform;

layout(buffer_reference, buffer_reference_align = 4) restrict readonly buffer Uints { uint at[]; };
layout(buffer_reference, buffer_reference_align = 8) restrict readonly buffer Uvec2s { uvec2 at[]; };
layout(buffer_reference, buffer_reference_align = 4) restrict readonly buffer Uvec3s { uvec3 at[]; };
layout(buffer_reference, buffer_reference_align = 4) restrict readonly buffer Floats { float at[]; };
layout(buffer_reference, buffer_reference_align = 8) restrict readonly buffer Vec2s { vec2 at[]; };
layout(buffer_reference, buffer_reference_align = 4) restrict readonly buffer Vec3s { vec3 at[]; };
layout(buffer_reference) restrict readonly buffer Vec4s { vec4 at[]; };

layout(buffer_reference, buffer_reference_align = 4) buffer WritableUints { uint at[]; };
layout(buffer_reference, buffer_reference_align = 8) buffer WritableUvec2s { uvec2 at[]; };
layout(buffer_reference, buffer_reference_align = 4) buffer WritableFloats { float at[]; };
layout(buffer_reference) buffer WritableVec4s { vec4 at[]; };

const uint NONE = 0xffffffffu;
