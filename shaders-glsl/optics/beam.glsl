// The geometry of a partially coherent beam: how widely its directions spread at a point.
// It describes the real emitter. Paths already sample the emitter's extent, so the spread is
// reported and never used to blur a lobe a second time.
#include "math/frame.glsl"

struct Beam {
    vec3 direction;
    vec3 axis;
    mat2 diffusivity; // angular covariance
    mat2 curvature; // inverse of the apparent distance to the source
};

Beam beam_from_cone(vec3 direction, float solid_angle, float curvature) {
    return Beam(direction, frame_about(direction)[0], mat2(solid_angle / (2.0 * TAU)), mat2(curvature));
}

// At `distance` from a triangle.
Beam beam_from_triangle(vec3 direction, float distance, mat3 corners) {
    Beam beam = beam_from_cone(direction, 0.0, 1.0 / distance);
    vec3 middle = corners * vec3(1.0 / 3.0), y = cross(direction, beam.axis);
    for (int i = 0; i < 3; i++) {
        vec2 v = vec2(dot(corners[i] - middle, beam.axis), dot(corners[i] - middle, y)) / distance;
        beam.diffusivity += outerProduct(v, v) / 12.0;
    }
    return beam;
}

void fly_beam(inout Beam beam, float distance) {
    mat2 map = inverse(mat2(1.0) + distance * beam.curvature);
    beam.diffusivity = map * beam.diffusivity * transpose(map);
    beam.curvature = beam.curvature * map;
}

// Columns: a beam's two axes, projected on a surface's.
mat2 beam_projection(vec3 direction, vec3 axis, mat3 surface) {
    return mat2((axis * surface).xy, (cross(direction, axis) * surface).xy);
}

// A mirror, a refraction or a grating order, on a surface taken as flat.
void turn_beam(inout Beam beam, mat3 surface, vec3 direction, float index_before, float index_after) {
    vec3 axis = frame_about(direction)[0];
    float ratio = index_before / index_after;
    mat2 map = ratio * inverse(beam_projection(direction, axis, surface))
        * beam_projection(beam.direction, beam.axis, surface);
    mat2 curvature = map * beam.curvature * transpose(map) / ratio;
    beam = Beam(direction, axis, map * beam.diffusivity * transpose(map), curvature);
}

// A rough lobe adds its own variance, which is 1/4 for a diffuse one.
void scatter_beam(inout Beam beam, vec3 direction, float variance) {
    float spread = 0.5 * (beam.diffusivity[0][0] + beam.diffusivity[1][1]);
    beam = Beam(direction, frame_about(direction)[0], mat2(min(spread + variance, 0.25)), mat2(0.0));
}

float beam_solid_angle(Beam beam) { return 2.0 * TAU * safe_sqrt(determinant(beam.diffusivity)); }

// Wavelength squared over solid angle (van Cittert and Zernike), in the wavelength's units.
float coherence_area(Beam beam, float wavelength) {
    return wavelength * wavelength / max(beam_solid_angle(beam), 1e-14);
}
