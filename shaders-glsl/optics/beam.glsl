// The geometry of a partially coherent beam: how widely its directions spread at a point. It describes the real
// emitter. Paths already sample the emitter's extent, so the spread is reported and never used to blur a lobe again.
#include "math/frame.glsl"

// The matrices are about the axes of frame_about(direction).
struct Beam {
    vec3 direction;
    mat2 diffusivity; // angular covariance
    mat2 curvature; // inverse of the apparent distance to the source
};

Beam beam_from_cone(vec3 direction, float solid_angle, float curvature) {
    return Beam(direction, mat2(solid_angle / (2.0 * TAU)), mat2(curvature));
}

void fly_beam(inout Beam beam, float distance) {
    mat2 map = inverse(mat2(1.0) + distance * beam.curvature);
    beam.diffusivity = map * beam.diffusivity * transpose(map);
    beam.curvature = beam.curvature * map;
}

// Columns: a beam's two axes, projected on a surface's.
mat2 beam_projection(vec3 direction, mat3 surface) {
    mat3 axes = frame_about(direction);
    return mat2((axes[0] * surface).xy, (axes[1] * surface).xy);
}

// A mirror, a refraction or a grating order. `bulge` is the surface's curvature about its axes, positive where it
// bulges along its normal.
void turn_beam(inout Beam beam, mat3 surface, mat2 bulge, vec3 direction, float index_before, float index_after) {
    float ratio = index_before / index_after;
    mat2 onto_surface = beam_projection(direction, surface);
    mat2 map = ratio * inverse(onto_surface) * beam_projection(beam.direction, surface);
    float deflection = dot(direction - ratio * beam.direction, surface[2]);
    mat2 lens = deflection * inverse(onto_surface) * bulge * transpose(inverse(onto_surface));
    beam.curvature = map * beam.curvature * transpose(map) / ratio + lens;
    beam.diffusivity = map * beam.diffusivity * transpose(map);
    beam.direction = direction;
}

// A rough lobe adds its own variance, which is 1/4 for a diffuse one.
void scatter_beam(inout Beam beam, vec3 direction, float variance) {
    float spread = 0.5 * (beam.diffusivity[0][0] + beam.diffusivity[1][1]);
    beam = Beam(direction, mat2(min(spread + variance, 0.25)), mat2(0.0));
}

float beam_solid_angle(Beam beam) { return 2.0 * TAU * safe_sqrt(determinant(beam.diffusivity)); }

// Wavelength squared over solid angle (van Cittert and Zernike), in the wavelength's units.
float coherence_area(Beam beam, float wavelength) {
    return wavelength * wavelength / max(beam_solid_angle(beam), 1e-14);
}
