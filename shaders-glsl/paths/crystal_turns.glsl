// How a chain's ray and its derivatives turn at a face with a crystal on either side.
#include "optics/uniaxial.glsl"

struct TurnedRay {
    vec3 direction; // zero if the wave is evanescent
    mat2x3 d_direction;
};

// The wave vector changes along the normal alone, which points into the medium `after`. Each medium is its own wave's.
TurnedRay turn_between_crystals(TurnedRay ray, vec3 onward, mat2x3 d_onward, Uniaxial before, Uniaxial after) {
    vec3 arriving = wave_vector(before, ray.direction);
    vec3 tangential = arriving - dot(arriving, onward) * onward;
    Dispersion dispersion = dispersion_of(after, tangential, onward);
    if (dispersion.discriminant < 1e-6) return TurnedRay(vec3(0.0), ray.d_direction);
    float kick = rise_of(dispersion).x - dot(arriving, onward);
    vec3 flow = walked_off(after, arriving + kick * onward);
    TurnedRay turned = TurnedRay(normalize(flow), ray.d_direction);
    float ray_index = dot(arriving, ray.direction);
    float scale = square(extraordinary_index(before)) / ray_index;
    for (int i = 0; i < 2; i++) {
        vec3 d_ray = ray.d_direction[i];
        vec3 d_wave = scale * walked_back(before, d_ray) - arriving * dot(arriving, d_ray) / ray_index + kick * d_onward[i];
        vec3 d_flow = walked_off(after, d_wave - onward * dot(flow, d_wave) / dot(flow, onward));
        turned.d_direction[i] = (d_flow - turned.direction * dot(turned.direction, d_flow)) / length(flow);
    }
    return turned;
}
