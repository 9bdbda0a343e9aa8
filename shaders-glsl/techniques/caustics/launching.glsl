// Sends a photon from a small light toward a group of casters.
#include "techniques/techniques.glsl"
#include "math/random.glsl"
#include "math/sums.glsl"

const uint PAIR_PHOTON_CELL = 0u; // and its light
const uint PAIR_PHOTON_AIM = 1u;
const uint PAIR_PHOTON_TARGET = 2u;
const uint PAIR_PHOTON_WAVELENGTH = 3u;
const uint PAIR_PHOTON_EVENTS = 4u; // two for each link
const uint PAIR_PHOTON_IN_MEDIA = 1u << 16; // one for each link

struct Departure {
    uint light;
    Target target;
    uint aim_cell;
    vec3 origin;
    vec3 direction;
    float etendue; // over the probability of this departure; 0 if there is none
};

uint aimed_group(uint aim_cell) { return aim_cell / (AIM_CELLS * AIM_CELLS); }

// The directions from a point that meet a group's sphere, or a spot light's own cone if that is narrower.
Cone cone_toward(CasterGroup group, uint light, vec3 from) {
    float sine2 = square(group.radius) / max(length2(group.centre - from), 1e-30);
    float chord = sine2 < 1.0 ? sqrt(2.0 * sine2 / (1.0 + sqrt(1.0 - sine2))) : 2.0;
    Cone own = shining_cone(light);
    return own.chord < chord ? own : Cone(normalize_or(group.centre - from, UP), chord);
}

Departure depart(Sequence sequence) {
    Departure departure;
    departure.etendue = 0.0;
    vec2 u = sobol(sequence, PAIR_PHOTON_CELL);
    Floats sums = pool.scouting.aim_sums;
    uint cell = search_sums(sums, 0u, scene.caster_group_count * AIM_CELLS * AIM_CELLS, u.x);
    vec2 aim =
        (vec2(cell % AIM_CELLS, cell / AIM_CELLS % AIM_CELLS) + sobol(sequence, PAIR_PHOTON_AIM)) / float(AIM_CELLS);
    float aim_density = (sums.at[cell + 1u] - sums.at[cell]) * float(AIM_CELLS * AIM_CELLS);
    CasterGroup group = scene.caster_groups.at[aimed_group(cell)];
    LightChoice choice = choose_light(receiver_by_detour(group.centre), u.y);
    departure.aim_cell = cell;
    departure.light = choice.light;
    if (choice.probability == 0.0) return departure;
    if (is_infinite(choice.light) && chain_share(group.centre, choice.light) == 0.0) return departure;

    departure.target = draw_target(choice.light, sobol(sequence, PAIR_PHOTON_TARGET));
    vec3 place = departure.target.place;
    float aperture;
    if (is_infinite(choice.light)) {
        float to_outside = dot(scene.centre - group.centre, place) + 1.01 * scene.radius;
        departure.origin = group.centre + frame_about(place) * vec3(group.radius * sample_disc(aim), to_outside);
        departure.direction = -place;
        aperture = PI * square(group.radius);
    } else {
        Cone cone = cone_toward(group, choice.light, place);
        departure.direction = sample_cone(cone.axis, cone.chord, aim);
        departure.origin = leave_target(choice.light, place, departure.direction);
        aperture = cone_solid_angle(cone.chord) * foreshortening(choice.light, departure.direction);
    }
    departure.etendue = departure.target.extent * aperture / (choice.probability * aim_density);
    return departure;
}
