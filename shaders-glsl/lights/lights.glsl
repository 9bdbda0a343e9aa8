// All that a stage may ask of a light, and the only place where the kinds of light are told apart.
#include "lights/choice.glsl"
#include "lights/map.glsl"
#include "lights/profile.glsl"
#include "lights/sky.glsl"
#include "lights/triangle.glsl"

// For the coherence layer, a point light stands for one square millimetre.
const float POINT_SOURCE_AREA = 1e-6;

bool is_infinite(uint light) { return light < scene.infinite_lights; }
bool is_triangle(uint light) { return light >= scene.first_triangle_light; }
bool is_point(uint light) { return !is_infinite(light) && !is_triangle(light); }
bool is_map(uint light) { return is_infinite(light) && scene.lights.at[light].kind == LIGHT_MAP; }
bool is_map_spot(uint light) { return is_infinite(light) && scene.lights.at[light].kind == LIGHT_MAP_SPOT; }

LightMap light_map(uint light) { return scene.light_maps.at[scene.lights.at[light].map]; }

// Whether a ray can meet it by chance.
bool has_extent(uint light) { return !is_point(light); }

// Whether it throws a shadow with a place for fringes.
bool has_outline(uint light) { return !is_map(light); }

uint lamp_of(uint light) { return is_triangle(light) ? emissive_triangle(light).lamp : light; }

// Draws one of a lamp's lights by its power.
LightChoice choose_in_lamp(uint lamp_index, float u) {
    Lamp lamp = scene.lamps.at[lamp_index];
    LightChoice choice = LightChoice(lamp.first_light, 1.0);
    if (is_triangle(lamp.first_light)) choice.light = triangle_in_lamp(lamp, u, choice.probability);
    return choice;
}

// --- Seen from a point

LightPoint at_infinity(vec3 direction) { return LightPoint(direction, FAR, 0.0, vec2(0.0)); }

LightSample sample_light(uint light, Receiver receiver, vec2 u) {
    if (is_triangle(light)) return sample_triangle(light_triangle(light), receiver.position, u);
    Light source = scene.lights.at[light];
    if (source.kind == LIGHT_POINT) {
        vec3 offset = source.position - receiver.position;
        return LightSample(LightPoint(normalize_or(offset, UP), length(offset), 0.0, vec2(0.0)), length2(offset));
    }
    if (source.kind == LIGHT_MAP) {
        vec3 direction = sample_map(light_map(light), receiver.normal, u);
        return LightSample(at_infinity(direction), map_pdf(light_map(light), receiver.normal, direction));
    }
    return LightSample(at_infinity(sample_cone(source.axis, source.chord, u)), 1.0 / cone_solid_angle(source.chord));
}

// The density of sample_light, for a direction that meets a light with an extent.
float light_pdf(uint light, Receiver receiver, vec3 direction) {
    if (is_triangle(light)) return triangle_pdf(light_triangle(light), receiver.position, direction);
    if (is_map(light)) return map_pdf(light_map(light), receiver.normal, direction);
    return 1.0 / cone_solid_angle(scene.lights.at[light].chord);
}

struct Cone {
    vec3 axis;
    float chord; // 0 for none
};

// A cone that holds a light, or a map's brightest spot.
Cone light_cone(uint light, vec3 from) {
    if (is_infinite(light)) return Cone(scene.lights.at[light].axis, scene.lights.at[light].chord);
    if (is_point(light)) return Cone(normalize_or(scene.lights.at[light].position - from, UP), 0.0);
    mat3 corners = corner_directions(light_triangle(light), from);
    vec3 axis = normalize_or(corners * vec3(1.0), corners[0]);
    float chord = sqrt(max3(vec3(length2(corners[0] - axis), length2(corners[1] - axis), length2(corners[2] - axis))));
    // A cone that is nearly a hemisphere says nothing.
    return Cone(axis, chord < 1.4 ? chord : 0.0);
}

struct Sphere {
    vec3 centre;
    float radius;
};

// About as large as a light that is not at infinity.
Sphere light_sphere(uint light) {
    if (is_point(light)) return Sphere(scene.lights.at[light].position, 0.0);
    Triangle t = light_triangle(light);
    return Sphere(point_on(t, vec2(1.0 / 3.0)), sqrt(triangle_area(t) / PI));
}

// The directions to the corners of a triangle that holds the light. Returns false if only its cone is known.
bool light_corners(uint light, vec3 from, out mat3 corners) {
    if (!is_triangle(light)) return false;
    corners = corner_directions(light_triangle(light), from);
    return true;
}

// Roughly how wide its lamp looks, in radians.
float lamp_angle(uint light, float distance) {
    if (is_triangle(light)) return sqrt(scene.lamps.at[lamp_of(light)].area) / distance;
    return is_point(light) ? 0.0 : 2.0 * scene.lights.at[light].chord;
}

// The partially coherent beam that its lamp sends to a position.
Beam light_beam(uint light, vec3 position, vec3 travel, float distance) {
    if (is_triangle(light)) return lamp_beam(scene.lamps.at[lamp_of(light)], position, travel, distance);
    Light source = scene.lights.at[light];
    if (source.kind == LIGHT_POINT) return beam_from_cone(travel, POINT_SOURCE_AREA / square(distance), 1.0 / distance);
    if (source.kind == LIGHT_UNIFORM || source.kind == LIGHT_SKY) return beam_from_cone(travel, PI, 0.0);
    float chord2 = square(source.chord);
    if (source.kind == LIGHT_DISTANT) return beam_from_cone(travel, PI * chord2 * (1.0 - 0.25 * chord2), 0.0);
    uvec2 size = light_map(light).size;
    return beam_from_cone(travel, TAU * PI * max(length(travel.xz), 1e-3) / float(size.x * size.y), 0.0);
}

// --- Along a ray

// Where a ray passes a light: at its plane, abreast of it, or at infinity.
LightPoint pass_light(uint light, vec3 from, vec3 direction) {
    if (is_infinite(light)) return at_infinity(direction);
    if (is_triangle(light)) return meet_plane(light_triangle(light), from, direction);
    return LightPoint(direction, dot(scene.lights.at[light].position - from, direction), 0.0, vec2(0.0));
}

// What turns the light's emission there into the ray's radiance: 1 if the ray meets it, and 0 if not. A point light
// counts as a disc of the given radius.
float radiance_factor(uint light, vec3 from, LightPoint point, float point_radius) {
    if (is_triangle(light)) return float(lies_on_triangle(point));
    Light source = scene.lights.at[light];
    if (source.kind == LIGHT_DISTANT) return float(in_cone(source.axis, source.chord, point.direction));
    if (source.kind != LIGHT_POINT) return float(source.kind != LIGHT_MAP_SPOT);
    vec3 miss = from + point.distance * point.direction - source.position;
    return point.distance > 0.0 && length2(miss) < square(point_radius) ? 1.0 / (PI * square(point_radius)) : 0.0;
}

// Radiance, or a point light's intensity, toward -point.direction, for any light but a triangle.
Emission source_emission(uint light, LightPoint point) {
    Light source = scene.lights.at[light];
    Emission emission = Emission(Tint(source.rgb, source.spectrum), source.line_nm);
    if (source.kind == LIGHT_MAP || source.kind == LIGHT_MAP_SPOT) {
        emission.tint.rgb *= map_radiance(light_map(light), point.direction);
    }
    if (source.kind == LIGHT_POINT) {
        // The cone and the range of KHR_lights_punctual.
        float cone = source.spot_offset - source.spot_scale * dot(point.direction, source.axis);
        float reach = 1.0 - square(square(point.distance / source.range));
        emission.tint.rgb *= square(clamp(cone, 0.0, 1.0)) * max(reach, 0.0);
        if (HAS_PROFILES && source.profile != NONE) {
            emission.tint.rgb *=
                profile_intensity(scene.light_profiles.at[source.profile], source.axis, -point.direction);
        }
    }
    return emission;
}

Emission light_emission(uint light, LightPoint point) {
    return is_triangle(light) ? triangle_emission(light, point) : source_emission(light, point);
}

// The factor of that emission for a ray that meets a light, as a Stokes vector about the standard axis. `light` may be NONE.
vec4 emitted_polarization(uint light, vec3 direction, float lambda_nm) {
    bool is_sky = HAS_SKY && is_infinite(light) && scene.lights.at[light].kind == LIGHT_SKY;
    return is_sky ? sky_stokes(scene.lights.at[light], direction, lambda_nm) : vec4(1.0, 0.0, 0.0, 0.0);
}

// --- As the end of a chain. Of a map, only the spots are.

// A point of a light, drawn evenly.
struct Target {
    vec3 place; // or a direction, if the light is at infinity
    vec2 barycentrics;
    float extent; // the light's area or solid angle; 1 for a point
};

Target draw_target(uint light, vec2 u) {
    if (is_triangle(light)) {
        Triangle t = light_triangle(light);
        vec2 barycentrics = sample_barycentrics(u);
        return Target(point_on(t, barycentrics), barycentrics, triangle_area(t));
    }
    Light source = scene.lights.at[light];
    if (is_point(light)) return Target(source.position, vec2(0.0), 1.0);
    return Target(sample_cone(source.axis, source.chord, u), vec2(0.0), cone_solid_angle(source.chord));
}

// The light whose target a ray meets, if it meets this one: itself, or one of a map's spots, or NONE.
uint target_met(uint light, vec3 direction) {
    if (!is_map(light)) return light;
    for (uint spot = light + 1u; is_map_spot(spot); spot++) {
        if (in_cone(scene.lights.at[spot].axis, scene.lights.at[spot].chord, direction)) return spot;
    }
    return NONE;
}

// Roughly, for its whole lamp and from any side. It is FAR for a light that is never a target.
float target_solid_angle(uint light, vec3 from) {
    if (is_point(light)) return 0.0;
    if (is_infinite(light)) {
        float chord = scene.lights.at[light].chord;
        return chord > 0.0 ? cone_solid_angle(chord) : FAR;
    }
    LightTriangle t = emissive_triangle(light);
    if (t.trail == NONE) return FAR;
    vec3 centre = t.corner + (t.edge1 + t.edge2) / 3.0;
    return 0.5 * scene.lamps.at[t.lamp].area / max(length2(centre - from), 1e-30);
}

vec3 toward_target(uint light, vec3 place, vec3 from) {
    return is_infinite(light) ? place : normalize_or(place - from, UP);
}

// How a target's extent is foreshortened for light along a direction.
float foreshortening(uint light, vec3 direction) {
    return is_triangle(light) ? abs(dot(direction, light_triangle(light).normal)) : 1.0;
}

// The directions in which a light that is not at infinity shines.
Cone shining_cone(uint light) {
    return is_point(light) ? Cone(scene.lights.at[light].axis, scene.lights.at[light].chord) : Cone(UP, 2.0);
}

// Where a ray starts that leaves a target.
vec3 leave_target(uint light, vec3 place, vec3 direction) {
    if (!is_triangle(light)) return place;
    Triangle t = light_triangle(light);
    return place + t.normal * t.clearance * sign_of(dot(t.normal, direction));
}
