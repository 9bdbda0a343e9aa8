// Drops throw most light straight on. So a path in a cloud that happens to turn toward the sun brings very much at its next
// scattering. Some steps are drawn that way on purpose (Buras and Mayer 2011, "Efficient unbiased variance reduction
// techniques for Monte Carlo simulations of radiative transfer in cloudy atmospheres").
#include "lights/lights.glsl"
#include "math/warp.glsl"
#include "media/phase.glsl"

const float SUNWARD_SHARE = 0.2;
// The weights of all other steps grow by it, so it serves only the first few.
const uint SUNWARD_SCATTERINGS = 2u;
// Some are drawn evenly within so many of the sun's radii, since a peak may be narrower than the sun.
const float SHARE_IN_DISC = 0.3;
const float DISC_RADII = 1.5;

// Around the brightest distant light. Its chord is 0 if no step is to be drawn toward it.
Cone sunward_cone(PathState state, uint material) {
    Cone cone = Cone(UP, 0.0);
    if (!HAS_PARTICLES || scene.media.at[material].phase != PHASE_TABLE || state.scatterings >= SUNWARD_SCATTERINGS) return cone;
    float brightest = 0.0;
    for (uint number = 0u; number < scene.infinite_lights; number++) {
        Light light = scene.lights.at[number];
        if (light.kind != LIGHT_DISTANT || light.illuminance <= brightest) continue;
        brightest = light.illuminance;
        cone = Cone(light.axis, min(DISC_RADII * light.chord, 2.0));
    }
    return cone;
}

// It must be the same for all lanes, since any of them could have drawn the path.
float sunward_nm() { return wavelength_at(0.5 * float(WAVELENGTH_CELLS)).nm; }

vec3 sample_sunward(Cone cone, uint material, vec2 u) {
    if (choose(u.x, SHARE_IN_DISC)) return sample_cone(cone.axis, cone.chord, u);
    return frame_about(-cone.axis) * sample_phase(material, sunward_nm(), u);
}

float sunward_pdf(Cone cone, uint material, vec3 direction) {
    float in_disc = in_cone(cone.axis, cone.chord, direction) ? 1.0 / cone_solid_angle(cone.chord) : 0.0;
    return mix(evaluate_phase(material, sunward_nm(), direction * frame_about(-cone.axis)).pdf, in_disc, SHARE_IN_DISC);
}
