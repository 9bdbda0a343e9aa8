// Plane waves in a uniaxial medium, as src/optics/crystal has them. Wave vectors are in units of the vacuum's.
#include "math/complex.glsl"
#include "math/frame.glsl"

// The extraordinary wave obeys k² + excess (k·axis)² = index² (1 + excess). Without the excess, it is the ordinary one.
struct Uniaxial {
    float index;
    float excess;
    vec3 axis;
};

Uniaxial isotropic(float index) { return Uniaxial(index, 0.0, UP); }

float extraordinary_index(Uniaxial medium) { return medium.index * sqrt(1.0 + medium.excess); }

// Of a wave vector, this is the way that its power flows.
vec3 walked_off(Uniaxial medium, vec3 v) { return v + medium.excess * dot(v, medium.axis) * medium.axis; }

// The inverse of that.
vec3 walked_back(Uniaxial medium, vec3 v) {
    return v - medium.excess / (1.0 + medium.excess) * dot(v, medium.axis) * medium.axis;
}

vec3 wave_vector(Uniaxial medium, vec3 ray) {
    vec3 unscaled = walked_back(medium, ray);
    return unscaled * extraordinary_index(medium) * inversesqrt(dot(unscaled, ray));
}

// A wave vector's part along the normal of a face that it leaves is (root - half_linear) / quadratic.
struct Dispersion {
    float quadratic;
    float half_linear;
    float discriminant; // the root's square; negative if the wave is evanescent
};

Dispersion dispersion_of(Uniaxial medium, vec3 tangential, vec3 onward) {
    float along = dot(tangential, medium.axis);
    float upright = dot(onward, medium.axis);
    float quadratic = 1.0 + medium.excess * upright * upright;
    float half_linear = medium.excess * along * upright;
    float constant = length2(tangential) + medium.excess * along * along - square(extraordinary_index(medium));
    return Dispersion(quadratic, half_linear, half_linear * half_linear - quadratic * constant);
}

vec2 rise_of(Dispersion dispersion) {
    return (c_sqrt(vec2(dispersion.discriminant, 0.0)) - vec2(dispersion.half_linear, 0.0)) / dispersion.quadratic;
}

// The ray of the wave that leaves a face, or zero if it is evanescent.
vec3 leaving_ray(Uniaxial medium, vec3 tangential, vec3 onward) {
    Dispersion dispersion = dispersion_of(medium, tangential, onward);
    if (dispersion.discriminant < 1e-8) return vec3(0.0);
    return normalize(walked_off(medium, tangential + rise_of(dispersion).x * onward));
}
