// What a birefringent solid does to the light on a segment: see docs/crystals.md. All is between the standard frames of
// the light, which runs against the segment.
#include "media/spans.glsl"
#include "optics/generalized_ray.glsl"
#include "optics/polarization.glsl"
#include "scene/crystals.glsl"

// A segment in a crystal, with the normals of the faces at its two ends. Where there is none, its direction serves.
struct Traverse {
    Leg leg;
    uint wave;
    vec3 first_normal;
    vec3 last_normal;
    float first_depth; // as in Parting
};

// At the segment's end.
struct RayWidth {
    float waist; // of the generalized ray
    float past_waist;
    float in_focus; // the waist of one that is focused there, as narrow as the camera resolves
};

// How the two waves that left one point stand to each other at the segment's end.
struct Meshing {
    float overlap; // of their generalized rays
    float waves; // by which the extraordinary one lags
};

// Of two Gaussians with one waist, whose waists lie `shift` apart and whose wave vectors differ by `tilt`.
float overlap_of(float waist, vec3 shift, vec3 tilt) { return exp(-0.25 * (length2(shift / waist) + length2(waist * tilt))); }

Meshing meshing_of(Traverse way, Uniaxial medium, RayWidth width, Wavelength wavelength) {
    vec3 own_ray = way.leg.direction;
    vec3 onward = way.wave == WAVE_BOTH ? own_ray : way.first_normal * sign_of(dot(way.first_normal, own_ray));
    vec3 own = wave_vector(for_wave(medium, way.wave), own_ray);
    vec3 tangential = own - dot(own, onward) * onward;
    float ordinary_rise = safe_sqrt(square(medium.index) - length2(tangential));
    Dispersion dispersion = dispersion_of(medium, tangential, onward);
    if (ordinary_rise == 0.0 || dispersion.discriminant <= 0.0) return Meshing(0.0, 0.0);

    // The difference of the two rises, which may be a millionth of either.
    vec3 ordinary = tangential + ordinary_rise * onward;
    float lead = medium.excess * length2(cross(ordinary, medium.axis))
        / (dispersion.quadratic * ordinary_rise + dispersion.half_linear + sqrt(dispersion.discriminant));
    bool is_extraordinary = way.wave == WAVE_EXTRAORDINARY;
    vec3 other_ray = normalize(is_extraordinary ? ordinary : walked_off(medium, ordinary + lead * onward));
    float own_cosine = dot(way.last_normal, own_ray);
    float other_cosine = dot(way.last_normal, other_ray);
    if (own_cosine * other_cosine < 1e-12) return Meshing(0.0, 0.0);

    // Across the own ray, as the last face passes them on: the other's place, and the extraordinary wave's tilt.
    vec3 shift = (other_ray - own_ray * dot(other_ray, own_ray)) * way.leg.reach * own_cosine / other_cosine;
    vec3 tilt = lead * (onward - way.last_normal * dot(onward, own_ray) / own_cosine);
    float depth = way.first_depth + way.leg.reach * dot(onward, own_ray);
    float waves_per_metre = 1e9 / wavelength.nm;
    float waves = waves_per_metre * (lead * depth + 0.5 * dot(tilt, shift));
    vec3 shift_of_waist = shift - width.past_waist / medium.index * (is_extraordinary ? -tilt : tilt);
    float at_own_focus = overlap_of(width.waist, shift_of_waist, TAU * waves_per_metre * tilt);
    // Fringes that are finer than a continuous spectrum's steps never show.
    if (wavelength.weight >= 0.0) at_own_focus *= exp(-square(waves / (wavelength.nm * scene.band.steps_per_nm)));
    return Meshing(max(at_own_focus, overlap_of(width.in_focus, shift, TAU * waves_per_metre * tilt)), waves);
}

// The Mueller matrix of a segment in a crystal.
struct CrystalEffect {
    Block block;
    vec2 turn; // to the ordinary wave's axis
    float overlap;
};

// As far as the waves overlap it is a retarder. For the rest, the wave that is followed counts twice and the other not at all.
CrystalEffect crystal_effect(Traverse way, RayWidth width, Wavelength wavelength) {
    Uniaxial medium = uniaxial_at(way.leg.medium, wavelength.nm);
    Meshing meshing = meshing_of(way, medium, width, wavelength);
    float preference = float(way.wave == WAVE_ORDINARY) - float(way.wave == WAVE_EXTRAORDINARY);
    Block block = Block(1.0, preference * (1.0 - meshing.overlap), meshing.overlap * unit_circle(meshing.waves));
    vec3 travel = -way.leg.direction;
    return CrystalEffect(block, turn_from_standard(travel, plane_normal(travel, medium.axis)), meshing.overlap);
}

vec4 carry_forward(CrystalEffect effect, vec4 stokes) {
    return turn_stokes(mueller(effect.block) * turn_stokes(stokes, effect.turn), c_conj(effect.turn));
}

vec4 fold_backward(CrystalEffect effect, vec4 analyser) {
    return turn_stokes(turn_stokes(analyser, effect.turn) * mueller(effect.block), c_conj(effect.turn));
}
