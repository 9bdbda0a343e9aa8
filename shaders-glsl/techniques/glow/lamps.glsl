// The glow of a lamp. The lamp is chosen first, and then a place that suits it.
#include "paths/dimensions.glsl"
#include "techniques/glow/glow.glsl"

// Of the places near a lamp, at most this share is drawn by their angle from it.
const float MOST_BY_ANGLE = 0.9;

// It must not depend on which way a lamp faces, since the lamp may light any part of the stretch. In a grid, the lights at
// infinity are left to the path's own collisions.
LightChoice choose_glowing_light(vec3 position, bool in_grid, float u) {
    Receiver in_sight = Receiver(position, vec3(0.0), true);
    float at_infinity = in_grid ? 0.0 : total_importance_at_infinity(in_sight);
    float of_tree = scene.light_node_count > 0u ? node_importance(0u, receiver_by_detour(position)) : 0.0;
    if (at_infinity + of_tree == 0.0) return LightChoice(NONE, 0.0);
    float tree_share = of_tree / (at_infinity + of_tree);
    if (choose(u, tree_share)) return choose_in_tree(receiver_by_detour(position), 0.0, tree_share, u);
    float left = u * at_infinity;
    LightChoice choice = LightChoice(NONE, 0.0);
    for (uint light = 0u; light < scene.infinite_lights && left >= 0.0; light++) {
        float importance = importance_at_infinity(light, in_sight);
        if (importance > 0.0) choice = LightChoice(light, importance / (at_infinity + of_tree));
        left -= importance;
    }
    return choice;
}

// The part of a span within a spot light's cone.
Span lit_part(Span span, Leg leg, vec3 apex, Cone cone) {
    float cosine = 0.9999 - 0.5 * square(cone.chord);
    if (cosine < 0.05) return span;
    // About the span's middle, the cone's surface is a t² + 2 b t + c = 0.
    float middle = 0.5 * (span.start + span.end);
    vec3 offset = point_along(leg, middle) - apex;
    float rise = dot(leg.direction, cone.axis);
    float height = dot(offset, cone.axis);
    float a = square(rise) - square(cosine);
    float b = rise * height - square(cosine) * dot(offset, leg.direction);
    float c = square(height) - square(cosine) * length2(offset);
    if (abs(a) < 1e-4) return span;
    float half_span = safe_sqrt(b * b - a * c) / abs(a);
    vec2 range = middle - b / a + vec2(-half_span, half_span);
    // A steep line enters the cone once and stays.
    if (a > 0.0) range = rise > 0.0 ? vec2(range.y, FAR) : vec2(0.0, range.x);
    return Span(span.volume, max(span.start, range.x), min(span.end, range.y));
}

struct Place {
    float distance;
    float pdf; // 0 if there is none
};

Place draw_place_for(uint light, Leg leg, Stretch stretch, float u) {
    Focus focus = Focus(0.0, 1.0);
    float by_angle = 0.0;
    if (!is_infinite(light)) {
        Sphere lamp = light_sphere(light);
        stretch.span = lit_part(stretch.span, leg, lamp.centre, shining_cone(light));
        if (stretch.span.start >= stretch.span.end) return Place(0.0, 0.0);
        float along = dot(lamp.centre - leg.origin, leg.direction);
        focus = focus_at(along, max(distance(point_along(leg, along), lamp.centre), lamp.radius));
        // A lamp that lies deep in a medium does not show.
        float hidden = -max4(-stretch.decays) * (clamp(along, stretch.span.start, stretch.span.end) - stretch.span.start);
        by_angle = MOST_BY_ANGLE / (1.0 + square(0.5 * hidden));
    }
    float distance = choose(u, by_angle) ? draw_about(focus, stretch.span, u) : draw_by_decay(stretch, u);
    float pdf = (1.0 - by_angle) * decay_pdf(stretch, distance);
    return Place(distance, by_angle > 0.0 ? pdf + by_angle * pdf_about(focus, stretch.span, distance) : pdf);
}

// `weights` are those of the path's lanes.
Glow glow_of_lamp(Path path, PathState state, Leg leg, Stretch stretch, vec4 weights) {
    vec2 u = draw_pair(path, state.depth, PAIR_GLOW);
    Medium medium = medium_of(stretch.span.volume);
    float u_trial = to_unit(hash(draw_noise(path, state, NOISE_GLOW)));
    LightChoice choice = choose_glowing_light(point_along(leg, draw_by_decay(stretch, u_trial)), has_grid(medium), u.y);
    if (choice.probability == 0.0) return NO_GLOW;
    Place place = draw_place_for(choice.light, leg, stretch, u.x);
    if (!(place.pdf > 0.0)) return NO_GLOW;
    Receiver receiver = Receiver(point_along(leg, place.distance), vec3(0.0), true);
    LightSample drawn = sample_light(choice.light, receiver, draw_pair(path, state.depth, PAIR_GLOW_POINT));
    if (drawn.pdf <= 0.0 || drawn.point.distance <= 0.0) return NO_GLOW;

    Glow glow = NO_GLOW;
    glow.distance = place.distance;
    glow.to_light = drawn.point.direction;
    glow.reach = max(drawn.point.distance - drawn.point.margin, 0.0);
    glow.polarization = unpolarized(1.0);
    glow.technique = TECHNIQUE_LIGHT_SAMPLE;
    glow.light_group = group_of_light(choice.light);
    if (has_extent(choice.light)) {
        glow.density = light_sample_density(state.scatterings, light_probability(receiver, choice.light), drawn.pdf);
        // A hit takes all of a light that this place would never choose.
        if (glow.density == 0.0) return NO_GLOW;
    }
    float in_grid = has_grid(medium) ? density_in(stretch.span.volume, receiver.position) : 0.0;
    float grid_scattering = in_grid * mean4(coefficients_at(medium.scattering, path.lambda_nm));
    weights *= glow_share(grid_scattering, drawn.point.distance) / (choice.probability * place.pdf * drawn.pdf);
    Emission emission = light_emission(choice.light, drawn.point);
    if (has_any(state.flags, PATH_GREY)) {
        glow.lamp_colour = emitted_colour(emission);
        glow.radiance.x = glow.lamp_colour == vec3(0.0) ? 0.0 : dot(weights, vec4(1.0));
        return glow;
    }
    for (uint lane = 0u; lane < LANES; lane++) {
        glow.radiance[lane] = weights[lane] * weighted_emission(emission, lane_wavelength(path, lane));
    }
    return glow;
}
