// A glow is the light that a medium scatters into a segment straight from a lamp or a laser. It is measured at a place of its
// own, whether the path scatters or not. So thin haze is as smooth as a surface. See techniques/techniques.glsl.
#include "media/phase.glsl"
#include "media/places.glsl"
#include "media/transmittance.glsl"
#include "paths/passage.glsl"
#include "sensor/measure.glsl"
#include "techniques/techniques.glsl"

// The light that reaches one place of a stretch, if nothing is in the way.
struct Glow {
    float distance; // of that place
    vec3 to_light;
    float reach; // that must be clear
    vec4 polarization; // a Stokes vector about the standard axis
    vec4 radiance; // its factor at each lane, over the probability of the sample and of the path; zero if there is none
    vec3 lamp_colour; // as in DirectLight
    float density; // the same
    uint technique;
    uint light_group;
};

const Glow NO_GLOW = Glow(0.0, UP, 0.0, vec4(0.0), vec4(0.0), vec3(0.0), 0.0, 0u, 0u);

// From the light to the place, and from there to the segment's start.
vec4 transmittance_of_glow(Leg leg, Glow glow, vec4 lambda_nm, uint noise) {
    vec3 position = point_along(leg, glow.distance);
    vec4 transmittance = vec4(1.0);
    for (uint part = 0u; part < 2u; part++) {
        Leg own = Leg(position, part == 0u ? glow.to_light : -leg.direction, part == 0u ? glow.reach : glow.distance, leg.medium);
        transmittance *= media_transmittance(own, lambda_nm, 0.0, hash(noise, part));
    }
    return transmittance;
}

// Returns its colour. What a solid absorbs of a laser is in the laser's own light.
vec3 measure_glow(uint slot, Path path, Leg leg, uint volume, Glow glow, uint noise) {
    vec4 scattering = coefficients_at(medium_of(volume).scattering, path.lambda_nm);
    vec4 radiance = glow.radiance * scattering * density_in(volume, point_along(leg, glow.distance));
    radiance *= transmittance_of_glow(leg, glow, path.lambda_nm, noise);
    float in_solid = glow.distance + (glow.technique == TECHNIQUE_LASER ? 0.0 : glow.reach);
    mat3 shading = frame_about(-leg.direction);
    vec3 colour = vec3(0.0);
    for (uint lane = 0u; lane < LANES; lane++) {
        if (radiance[lane] == 0.0) continue;
        float lambda_nm = path.lambda_nm[lane];
        Response response = evaluate_phase(scene.volumes.at[volume].material, lambda_nm, glow.to_light * shading);
        vec4 arriving = connection_share(glow.density, response.pdf) * radiance[lane] * glow.polarization;
        vec4 leaving = carry_forward(passage_of(response, shading, glow.to_light, -leg.direction), arriving);
        vec4 seen = analyse(slot, lane, carry_forward(cross_segment(leg.medium, in_solid, lambda_nm), leaving));
        Sorting sorting = sorting_at_vertex(slot, lane, Sorting(glow.light_group, PASS_VOLUME, 0.0));
        colour += develop(path.item, seen, lambda_nm, glow.lamp_colour, glow.technique, 0.0, sorting);
    }
    return colour;
}
