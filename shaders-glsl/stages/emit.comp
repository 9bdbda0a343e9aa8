// Measures the light that a segment meets, and shares it with whichever connection could have made the same path.
#include "transport/connections.glsl"
#include "transport/dimensions.glsl"
#include "transport/fan.glsl"
#include "transport/measure.glsl"
#include "transport/queues.glsl"

// Of more point lights than this, a segment looks at an even share.
const uint MAX_POINTS_SEEN = 16u;

// Whether the vertices since one at `depth` would fit into a connection from it.
bool fits_a_chain(Walk walk, uint depth) { return walk.depth - depth - 1u <= wave.links_per_chain; }

// The density with which a grating's fan would have made the path, or 0.
float order_density(uint slot, Walk walk, uint light) {
    Fan fan = wave.fans.at[slot];
    float lambda_nm = wave.paths.at[slot].lambda_nm[walk.first_lane];
    Aim aim = aim_fan(fan, walk.anchor, light, lambda_nm);
    if (!fits_a_chain(walk, fan.depth) || !is_aimed_at(fan, aim, fan.event, lambda_nm)) return 0.0;
    return light_probability(fan_receiver(fan), light) * aim_density(aim);
}

// The density with which a connection from the path's last turn would have made it, or 0.
float rival_density(uint slot, Walk walk, uint light, vec3 direction) {
    if (has_any(walk.flags, WALK_FROM_ORDER)) return order_density(slot, walk, light);
    if (!has_any(walk.flags, WALK_FROM_SCATTER) || !fits_a_chain(walk, walk.anchor_depth)) return 0.0;
    Receiver receiver = Receiver(walk.anchor, walk.anchor_normal, true);
    float probability = light_probability(receiver, light);
    float samples = float(light_samples(!has_any(walk.flags, WALK_SCATTERED_TWICE)));
    return probability > 0.0 ? samples * probability * light_pdf(light, receiver, direction) : 0.0;
}

// What searches and photons leave to this path: see caustics/ownership.glsl.
float unowned_share(Walk walk, uint light, vec3 direction) {
    bool is_caustic = (walk.flags & (WALK_ANCHORED | WALK_FROM_SCATTER)) == WALK_ANCHORED;
    if (!is_caustic || !fits_a_chain(walk, walk.anchor_depth)) return 1.0;
    if (is_map(light) && !in_cone(scene.lights.at[light].axis, scene.lights.at[light].chord, direction)) return 1.0;
    return 1.0 - chain_share(walk.anchor, light);
}

// A light that the segment meets.
struct Sighting {
    uint light; // NONE for a surface that is never sampled
    Emission emission;
    float distance;
};

const Sighting NO_SIGHTING = Sighting(NONE, Emission(Tint(vec3(0.0), NONE), 0.0), 0.0);

Sighting sight_surface(Landing landing, vec3 direction) {
    Hit hit = Hit(landing.instance, landing.primitive, landing.barycentrics);
    if (!has_any(instance_flags(hit), INSTANCE_EMITS)) return NO_SIGHTING;
    Emission emission = surface_emission(hit, -dot(direction, triangle_of(hit).normal));
    uint first_light = scene.instances.at[hit.instance].first_light;
    if (first_light != NONE) return Sighting(first_light + hit.primitive, emission, landing.distance);
    emission.tint.rgb *= vertex_colour(hit).rgb;
    return Sighting(NONE, emission, landing.distance);
}

// The radiance of a point light, per unit of intensity, as a disc of the generalized ray's own width; 0 for a miss.
float point_spread(Walk walk, Segment segment, vec3 position, float distance) {
    float travelled = walk.travelled + distance;
    GeneralizedRay ray =
        GeneralizedRay(segment.origin, segment.direction, segment.wavenumber, segment.waist, segment.past_waist);
    propagate(ray, distance);
    float radius = clamp(2.0 * ray_beta(ray), 1e-4 * travelled, 0.05 * travelled);
    if (has_any(walk.flags, WALK_FROM_ORDER)) radius = diffracted_point_radius(travelled);
    return length2(position - ray.origin) < radius * radius ? 1.0 / (PI * radius * radius) : 0.0;
}

// A light at infinity or a point light.
Sighting sight_source(Walk walk, Segment segment, float reach, uint light) {
    Light source = scene.lights.at[light];
    LightPoint point = at_infinity(segment.direction);
    float scale = source.kind != LIGHT_DISTANT || in_cone(source.axis, source.chord, segment.direction) ? 1.0 : 0.0;
    if (source.kind == LIGHT_POINT) {
        point.distance = dot(source.position - segment.origin, segment.direction);
        scale = point.distance > 0.0 && point.distance < reach
            ? point_spread(walk, segment, source.position, point.distance)
            : 0.0;
    }
    if (scale == 0.0) return NO_SIGHTING;
    Emission emission = source_emission(light, point);
    emission.tint.rgb *= scale;
    return Sighting(light, emission, point.distance);
}

vec3 measure_sighting(uint slot, Path path, Walk walk, vec3 direction, Sighting sighting) {
    float share = 1.0;
    float rival = 0.0;
    if (sighting.light != NONE) {
        share = unowned_share(walk, sighting.light, direction);
        rival = share > 0.0 ? rival_density(slot, walk, sighting.light, direction) : 0.0;
        // A fan takes all of a point light that it aims at.
        if (rival > 0.0 && is_point(sighting.light)) share = 0.0;
    }
    vec3 colour = vec3(0.0);
    for (uint lane = walk.first_lane; lane < walk.end_lane && share > 0.0; lane++) {
        float radiance = weighted_emission(sighting.emission, lane_wavelength(path, lane));
        radiance *= share / (walk.survival * walk.densities);
        radiance *= medium_transmittance(current_medium(walk.media), path.lambda_nm[lane], sighting.distance);
        if (rival > 0.0) radiance *= mis_weight(wave.folds.at[slot * LANES + lane].turn_pdf, rival);
        colour += develop(path.item, analyse(slot, lane, vec4(radiance, 0.0, 0.0, 0.0)), path.lambda_nm[lane]);
    }
    return colour;
}

// The brightest sighting stands for all in the coherence layer.
void keep_for_coherence(uint slot, vec3 direction, Sighting brightest, float worth) {
    Connection connection = new_connection(brightest.light, EVENT_ABSORB, direction, vec4(0.0));
    connection.last_distance = brightest.distance;
    connection.worth = worth;
    wave.connections.at[connection_place(slot, CONNECTION_ARRIVAL)] = connection;
    mark_lit(slot, CONNECTION_ARRIVAL);
}

void main() {
    uint slot;
    if (!take_entry(slot)) return;
    Path path = wave.paths.at[slot];
    Walk walk = wave.walks.at[slot];
    Segment segment = wave.segments.at[slot];
    Landing landing = wave.landings.at[slot];
    bool escaped = landing.instance == NONE;
    bool hidden = walk.depth == 0u && frame.hides_environment != 0u;
    uint ends = escaped ? (hidden ? 0u : scene.infinite_lights) : 1u;
    // A point light shows where a camera ray has been reflected or diffracted toward it.
    bool sees_points = (walk.flags & (WALK_MIRRORED | WALK_SCATTERED)) == WALK_MIRRORED;
    uint points = sees_points ? scene.first_triangle_light - scene.infinite_lights : 0u;
    uint stride = (points + MAX_POINTS_SEEN - 1u) / MAX_POINTS_SEEN;
    uint first_point = stride > 1u ? draw_noise(path, walk, NOISE_POINT_LIGHTS) % stride : 0u;

    vec3 colour = vec3(0.0);
    Sighting brightest = NO_SIGHTING;
    float brightest_worth = 0.0;
    for (uint i = 0u; i < ends || first_point + (i - ends) * stride < points; i++) {
        uint source = i < ends ? i : scene.infinite_lights + first_point + (i - ends) * stride;
        Sighting sighting = i < ends && !escaped ? sight_surface(landing, segment.direction)
                                                 : sight_source(walk, segment, landing.distance, source);
        if (is_dark(sighting.emission)) continue;
        if (i >= ends) sighting.emission.tint.rgb *= float(stride);
        vec3 added = measure_sighting(slot, path, walk, segment.direction, sighting);
        colour += added;
        if (luminance(added) > brightest_worth) {
            brightest = sighting;
            brightest_worth = luminance(added);
        }
    }
    add_to_item(path.item, 0u, colour);
    if (frame.layers.coherence != NONE && brightest_worth > 0.0) {
        keep_for_coherence(slot, segment.direction, brightest, luminance(colour));
    }
}
