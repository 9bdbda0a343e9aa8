// A material's response between the standard frames of the light that arrives and the light that leaves.
#include "materials/contract.glsl"

struct Passage {
    mat4 mueller;
    vec2 turn_in;
    vec2 turn_out;
};

Passage passage_of(Response response, mat3 shading, vec3 to_light, vec3 to_camera) {
    vec3 axis = shading * response.axis;
    return Passage(response.mueller, turn_from_standard(-to_light, axis), turn_from_standard(to_camera, axis));
}

vec4 carry_forward(Passage passage, vec4 stokes) {
    return turn_stokes(passage.mueller * turn_stokes(stokes, passage.turn_in), c_conj(passage.turn_out));
}

vec4 fold_backward(Passage passage, vec4 analyser) {
    return turn_stokes(turn_stokes(analyser, passage.turn_out) * passage.mueller, c_conj(passage.turn_in));
}
