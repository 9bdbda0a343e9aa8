// The parts of a path's state that wait in memory. Whatever stays in variables is saved and restored
// around every trace and call, and these are large and seldom needed. They hold no bool, which
// some versions of glslang copy wrongly.
#include "transport/order_fan.glsl"
#include "transport/path.glsl"

// What connections need of the newest vertex.
struct Junction {
    vec3 position;
    vec3 offset; // clears the surface on the camera's side
    vec3 normal;
    uint media;
    MediaStack beyond;
    vec2 widths;
    uint two_sided;
    Fan fan;
    vec4 cone; // of the light at which the fan is aimed
};

// The start of manifold chains: a vertex that scatters light.
struct Anchor {
    vec3 origin;
    vec3 normal;
    MediaStack stack;
    uint depth;
    float effort;
};

// The last vertex at which the path turned.
struct Turn {
    uint kind;
    Receiver receiver;
    Fan fan;
};

// The casters since the last anchor.
struct Trail {
    Anchor anchor;
    vec3 direction;
    Plan plan;
    Plan planned;
    uint casters;
};

// The path just past its first dispersive vertex, from which the companion wavelengths go on.
struct Fork {
    Walk walk;
    Turn turn;
    Trail trail;
    float densities;
};

struct Notes {
    Junction junction;
    Turn turn;
    Trail trail;
    Fork fork;
};
ARRAY(AllNotes, Notes); // build.rs tells the host its size

#define NOTES AllNotes(frame.notes).at[path_place(0u)]
#define AT NOTES.junction
