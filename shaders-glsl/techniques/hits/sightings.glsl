// The light that a segment meets, as far as no connection owns it.
#include "paths/dimensions.glsl"
#include "paths/segment.glsl"
#include "sensor/coherence.glsl"
#include "sensor/measure.glsl"
#include "techniques/orders/fan.glsl"

// Of more point lights than this, a segment looks at an even share.
const uint MAX_POINTS_SEEN = 16u;
// A point light in a mirror is a disc of the generalized ray's own width, but between these angles.
const float SMALLEST_POINT = 1e-4;
const float LARGEST_POINT = 0.05;

// Whether the vertices since one at `depth` would fit into a connection from it.
bool fits_a_route(PathState state, uint depth) { return state.depth - depth - 1u <= pool.links_per_chain; }

// The density with which a connection from the path's last turn would have made it, or 0.
float rival_density(uint slot, PathState state, uint light, vec3 direction) {
    bool is_order = HAS_ORDERS && has_any(state.flags, PATH_FROM_ORDER);
    if (!is_order && state.tail != TAIL_STRAIGHT) return 0.0;
    Receiver receiver;
    float density_on_light;
    if (is_order) {
        Fan fan = pool.fans.at[slot];
        float lambda_nm = pool.paths.at[slot].lambda_nm[state.first_lane];
        Aim aim = aim_fan(fan, light, lambda_nm);
        if (!fits_a_route(state, fan.depth) || !is_aimed_at(fan, aim, fan.event, lambda_nm)) return 0.0;
        receiver = fan_receiver(fan);
        density_on_light = aim_density(aim);
    } else {
        Anchor anchor = pool.anchors.at[slot];
        if (!fits_a_route(state, anchor.depth)) return 0.0;
        receiver = Receiver(anchor.position, anchor.normal, true);
        density_on_light = light_pdf(light, receiver, direction);
    }
    float probability = light_probability(receiver, light);
    if (probability == 0.0) return 0.0;
    return is_order ? order_density(probability, density_on_light)
                    : light_sample_density(state.scatterings - 1u, probability, density_on_light);
}

// What searches and photons leave to this path.
float unowned_share(uint slot, PathState state, uint light, vec3 direction) {
    uint target = state.tail == TAIL_CAUSTIC ? target_met(light, direction) : NONE;
    if (target == NONE) return 1.0;
    Anchor anchor = pool.anchors.at[slot];
    return fits_a_route(state, anchor.depth) ? 1.0 - chain_share(anchor.position, target) : 1.0;
}

// A light that the segment meets.
struct Sighting {
    uint light; // NONE for a surface that is never sampled
    Emission emission;
    float distance;
    uint light_group;
};

const Sighting NO_SIGHTING = Sighting(NONE, Emission(Tint(vec3(0.0), NONE), 0.0), 0.0, 0u);

Sighting sight_surface(Intersection intersection, vec3 direction) {
    Hit hit = Hit(intersection.instance, intersection.primitive, intersection.barycentrics);
    if (!has_any(instance_flags(hit), INSTANCE_EMITS)) return NO_SIGHTING;
    Emission emission = surface_emission(hit, -dot(direction, triangle_of(hit).normal));
    uint first_light = scene.instances.at[hit.instance].first_light;
    uint light_group = scene.instances.at[hit.instance].light_group;
    if (first_light != NONE) return Sighting(first_light + hit.primitive, emission, intersection.distance, light_group);
    emission.tint.rgb *= vertex_colour(hit).rgb;
    return Sighting(NONE, emission, intersection.distance, light_group);
}

float point_radius(PathState state, Segment segment, float distance) {
    float travelled = state.travelled + distance;
    if (has_any(state.flags, PATH_FROM_ORDER)) return diffracted_point_radius(travelled);
    GeneralizedRay ray =
        GeneralizedRay(segment.origin, segment.direction, segment.wavenumber, segment.waist, segment.past_waist);
    propagate(ray, distance);
    return min(max(2.0 * ray_beta(ray), SMALLEST_POINT * travelled), LARGEST_POINT * travelled);
}

// A light that is no surface.
Sighting sight_source(PathState state, Segment segment, float reach, uint light) {
    LightPoint point = pass_light(light, segment.origin, segment.direction);
    if (!is_infinite(light) && point.distance >= reach) return NO_SIGHTING;
    float radius = has_extent(light) ? 0.0 : point_radius(state, segment, point.distance);
    float factor = radiance_factor(light, segment.origin, point, radius);
    if (factor == 0.0) return NO_SIGHTING;
    Emission emission = source_emission(light, point);
    emission.tint.rgb *= factor;
    return Sighting(light, emission, point.distance, group_of_light(light));
}

float coherence_of(uint slot, PathState state, vec3 direction, Sighting sighting) {
    if (!HAS_COHERENCE || state.depth == 0u) return 0.0;
    Link last = own_link(slot, state.depth - 1u);
    Beam beam = source_beam(sighting.light, LightPoint(direction, sighting.distance, 0.0, vec2(0.0)), last);
    return coherence_at_first_vertex(beam, slot, state.depth, last.event, slot);
}

// `factors` multiply its light at each lane.
vec3 measure_sighting(uint slot, Path path, PathState state, vec3 direction, Sighting sighting, vec4 factors) {
    float share = sighting.light == NONE ? 1.0 : unowned_share(slot, state, sighting.light, direction);
    if (share == 0.0) return vec3(0.0);
    float rival = sighting.light == NONE ? 0.0 : rival_density(slot, state, sighting.light, direction);
    float coherence_area = coherence_of(slot, state, direction, sighting);
    bool is_grey_path = has_any(state.flags, PATH_GREY);
    vec4 weights = share * factors * (is_grey_path ? hero_weights(state) : lane_weights(state));
    vec3 lamp_colour = is_grey_path ? emitted_colour(sighting.emission) : vec3(0.0);
    if (is_grey_path && lamp_colour == vec3(0.0)) return vec3(0.0);
    vec3 colour = vec3(0.0);
    for (uint lane = state.first_lane; lane < (is_grey_path ? 1u : state.end_lane); lane++) {
        float lambda_nm = path.lambda_nm[lane];
        float radiance = weights[lane];
        if (!is_grey_path) radiance *= weighted_emission(sighting.emission, lane_wavelength(path, lane));
        radiance *= hit_share(sighting.light, rival, pool.folds.at[slot * LANES + lane].turn_pdf);
        SegmentEffect effect = cross_segment(current_medium(state.media), sighting.distance, lambda_nm);
        vec4 emitted = radiance * emitted_polarization(sighting.light, direction, lambda_nm);
        vec4 seen = analyse(slot, lane, carry_forward(effect, emitted));
        Sorting sorting = sorting_on_segment(slot, lane, sighting.light_group);
        colour += develop(path.item, seen, lambda_nm, lamp_colour, TECHNIQUE_HIT, coherence_area, sorting);
    }
    return colour;
}

// The point lights that a segment looks at. Each stands for `stride` of them.
struct PointLights {
    uint first;
    uint end;
    uint stride;
};

PointLights point_lights_in_sight(Path path, PathState state) {
    uint points = sees_point_lights(state) ? scene.first_triangle_light - scene.infinite_lights : 0u;
    uint stride = (points + MAX_POINTS_SEEN - 1u) / MAX_POINTS_SEEN;
    uint skipped = stride > 1u ? draw_noise(path, state, NOISE_POINT_LIGHTS) % stride : 0u;
    return PointLights(scene.infinite_lights + skipped, scene.infinite_lights + points, stride);
}
