// Everything in this folder is shared with the host: build.rs turns its structs and constants
// into Rust. All layouts are scalar, and an ARRAY is a 64-bit device address.

#define ARRAY(Name, Type) \
    layout(buffer_reference, scalar, buffer_reference_align = 4) buffer Name { Type at[]; }

ARRAY(Uints, uint);
ARRAY(Uvec2s, uvec2);
ARRAY(Uvec3s, uvec3);
ARRAY(Floats, float);
ARRAY(Vec2s, vec2);
ARRAY(Vec3s, vec3);
ARRAY(Vec4s, vec4);

const uint NONE = 0xffffffffu;
