// Next-event estimation: joins a scattering vertex to sampled points of lights.
#include "guiding/effort.glsl"
#include "media/transmittance.glsl"
#include "paths/connections.glsl"
#include "paths/dimensions.glsl"
#include "paths/segment.glsl"
#include "sensor/measure.glsl"
#include "techniques/techniques.glsl"

ShadowRay shadow_ray(Path path, PathState state, Vertex vertex, uint number, uint light, vec3 direction) {
    ShadowRay ray;
    ray.direction = direction;
    ray.origin = leave_vertex(vertex, direction, dot(direction, vertex.normal) <= 0.0);
    // Starting off the surface changes the way to the light a little.
    LightPoint from_origin = pass_light(light, ray.origin, direction);
    ray.reach = max(from_origin.distance - from_origin.margin, 0.0);
    uint noise = draw_noise(path, state, NOISE_SHADOW) + number;
    ray.ray_key = make_ray_key(noise, has_any(vertex.flags, VERTEX_CUTAWAY));
    ray.ray_key |= flag_if(may_diffract(state, light), KEY_PAST_EDGES);
    return ray;
}

// Of an emission that crosses one segment, at each lane.
vec4 arriving_radiance(Emission emission, Path path, vec4 weights, uint medium, float distance) {
    vec4 radiance = vec4(0.0);
    for (uint lane = 0u; lane < LANES; lane++) {
        if (weights[lane] == 0.0) continue;
        vec4 emitted = unpolarized(weights[lane] * weighted_emission(emission, lane_wavelength(path, lane)));
        radiance[lane] = carry_forward(cross_segment(medium, distance, path.lambda_nm[lane]), emitted).x;
    }
    return radiance;
}

// `effort` is the chance with which the vertex's light samples are made at all.
void sample_one_light(uint slot, Path path, PathState state, Vertex vertex, uint number, float effort) {
    uint samples = light_samples_after(state.scatterings);
    bool two_sided = has_any(vertex.flags, MATERIAL_SCATTERS_BELOW);
    Receiver receiver = Receiver(vertex.position, two_sided ? vec3(0.0) : vertex.normal, true);
    LightChoice choice = choose_light(receiver, draw_one_of(path, state.depth, PAIR_LIGHT, number, samples).x);
    if (choice.probability == 0.0) return;
    vec2 u = draw_one_of(path, state.depth, PAIR_LIGHT_POINT, number, samples);
    LightSample drawn = sample_light(choice.light, receiver, u);
    float density = light_sample_density(state.scatterings, choice.probability, drawn.pdf);
    bool below = dot(drawn.point.direction, vertex.normal) <= 0.0;
    if (density <= 0.0 || drawn.point.distance <= 0.0 || (below && !two_sided)) return;
    Emission emission = light_emission(choice.light, drawn.point);
    ShadowRay ray = shadow_ray(path, state, vertex, number, choice.light, drawn.point.direction);
    if (is_dark(emission) || !is_traceable(ray.origin, ray.direction, ray.reach)) return;

    DirectLight direct;
    direct.light = choice.light;
    direct.density = rivalled_density(choice.light, density);
    direct.weight = 1.0 / (density * effort);
    direct.open_share = 1.0;
    direct.unused = 0u;
    uint medium = below ? far_medium(vertex.media) : near_medium(vertex.media);
    if (is_grey(state, vertex.flags) && !may_diffract(state, choice.light)) {
        direct.lamp_colour = emitted_colour(emission);
        float arriving = cross_segment(medium, drawn.point.distance, path.lambda_nm.x).transmittance;
        direct.radiance = direct.weight * arriving * hero_weights(state);
        if (direct.lamp_colour == vec3(0.0)) return;
    } else {
        direct.lamp_colour = vec3(0.0);
        vec4 weights = direct.weight * scattering_weights(state, vertex.flags);
        direct.radiance = arriving_radiance(emission, path, weights, medium, drawn.point.distance);
    }
    if (HAS_MEDIA) {
        if (vertex.kind == KIND_MEDIUM) {
            direct.open_share -= glow_share(pool.collisions.at[slot].grid_scattering, drawn.point.distance);
        }
        Leg leg = Leg(ray.origin, ray.direction, ray.reach, medium);
        direct.radiance *= direct.open_share * media_transmittance(leg, path.lambda_nm, 0.0, ray.ray_key);
    }

    uint place = light_sample_place(slot, number);
    pool.shadow_rays.at[place] = ray;
    pool.direct_lights.at[place] = direct;
    if (pool.has_edges != 0u) pool.fringes.at[fringe_place(slot, CONNECTION_LIGHT + number)] = vec4(1.0);
    enqueue(QUEUE_SHADOW_RAYS, place);
}

void sample_lights(uint slot, Path path, PathState state, Vertex vertex) {
    bool is_in_even_medium = HAS_MEDIA && vertex.kind == KIND_MEDIUM && pool.collisions.at[slot].grid_scattering == 0.0;
    if (is_in_even_medium && scene.has_sheets == 0u) return;
    float effort = light_effort(state, vertex.region);
    if (to_unit(draw_noise(path, state, NOISE_LIGHT_EFFORT)) >= effort) return;
    uint samples = light_samples_after(state.scatterings);
    for (uint number = 0u; number < samples; number++) sample_one_light(slot, path, state, vertex, number, effort);
}
