// Takes each segment through the media on its way. It measures what glows along it, draws where it scatters, and folds the
// transmittance up to there into the path. Later stages need not know of that.
#include "media/free_path.glsl"
#include "pool/compute.glsl"
#include "techniques/glow/lamps.glsl"
#include "techniques/glow/lasers.glsl"
#include "techniques/hits/sightings.glsl"

// After a path has scattered, a glow is measured with this many times the chance that its segment scatters.
const float GLOW_EFFORT = 4.0;
const float LEAST_GLOW_EFFORT = 0.05;

// A detector's own rays only find its face.
Leg leg_of(Segment segment, Intersection intersection, PathState state) {
    bool finds_detector = segment.leaves_sensor != 0u && frame.camera.ray_mask == MASK_DETECTOR;
    return Leg(segment.origin, segment.direction, finds_detector ? 0.0 : intersection.distance, current_medium(state.media));
}

// Each shows through the media before it, wherever the segment scatters.
vec3 measure_point_lights(uint slot, Path path, PathState state, Segment segment, Leg leg, uint noise) {
    vec3 colour = vec3(0.0);
    PointLights points = point_lights_in_sight(path, state);
    for (uint light = points.first; light < points.end; light += points.stride) {
        Sighting sighting = sight_source(state, segment, leg.reach, light);
        if (is_dark(sighting.emission)) continue;
        Leg to_light = Leg(leg.origin, leg.direction, sighting.distance, leg.medium);
        vec4 weights = float(points.stride) * media_transmittance(to_light, path.lambda_nm, 0.0, hash(noise, light));
        colour += measure_sighting(slot, path, state, leg.direction, sighting, weights);
    }
    return colour;
}

vec3 measure_glows(uint slot, Path path, inout PathState state, Leg leg, bool is_cutaway) {
    uint noise = draw_noise(path, state, NOISE_GLOW);
    Stretch stretch = choose_stretch(leg, path.lambda_nm, to_unit(hash(noise, 2u)));
    float effort = state.scatterings == 0u ? 1.0 : clamp(GLOW_EFFORT * stretch.scattered, LEAST_GLOW_EFFORT, 1.0);
    if (stretch.probability == 0.0 || to_unit(noise) >= effort) return vec3(0.0);
    vec4 weights = scattering_weights(state, 0u) / (effort * stretch.probability);
    vec3 colour = vec3(0.0);
    for (uint kind = pool.light_samples > 0u ? 0u : 1u; kind < (HAS_LIT_BEAMS ? 2u : 1u); kind++) {
        Glow glow;
        if (HAS_LIT_BEAMS && kind == 1u) glow = glow_of_laser(path, state, leg, stretch, weights);
        else glow = glow_of_lamp(path, state, leg, stretch, weights);
        if (glow.radiance == vec4(0.0)) continue;
        uint own_noise = hash(noise, 3u + kind);
        state.rays++;
        if (!is_clear(point_along(leg, glow.distance), glow.to_light, glow.reach, make_ray_key(own_noise, is_cutaway))) continue;
        colour += measure_glow(slot, path, leg, stretch.span.volume, glow, own_noise);
    }
    return colour;
}

void fold_free_path(uint slot, inout PathState state, FreePath free) {
    if (free.weights == vec4(1.0) && free.densities == vec4(1.0)) return;
    float densities = 0.0;
    for (uint lane = state.first_lane; lane < state.end_lane; lane++) {
        for (uint component = 0u; component < frame.stokes_components; component++) {
            pool.analysers.at[analyser_place(slot, lane, component)] *= free.weights[lane];
        }
        pool.folds.at[slot * LANES + lane].density *= free.densities[lane];
        densities += pool.folds.at[slot * LANES + lane].density;
    }
    if (!has_any(state.flags, PATH_DISPERSED)) state.densities = densities;
}

// Of a path that may not go on: all that would scatter, or that meets a surface within a medium.
void count_lost_light(PathState state, FreePath free, bool meets_surface, uint noise) {
    float lost = state.throughput / state.survival * (meets_surface ? float(free.depth > 0.0) : one_minus_exp(free.depth));
    uint parts = uint(PARTS_OF_A_PATH * min(lost, 4.0) + to_unit(hash(noise)));
    if (parts > 0u) atomicAdd(pool.alarms.at[0].lost_in_media, parts);
}

Collision collision_of(FreePath free, Leg leg, vec4 lambda_nm) {
    Collision collision = Collision(free.volume, free.distance, 0.0, uint(free.depth < 1.0));
    if (!HAS_GRIDS || free.volume == NONE) return collision;
    Medium medium = medium_of(free.volume);
    if (!has_grid(medium)) return collision;
    float density = density_in(free.volume, point_along(leg, free.distance));
    collision.grid_scattering = max(density * mean4(coefficients_at(medium.scattering, lambda_nm)), 1e-12);
    return collision;
}

void cross_media(uint slot, PathState state, Intersection intersection) {
    Path path = pool.paths.at[slot];
    Segment segment = pool.segments.at[slot];
    Leg leg = leg_of(segment, intersection, state);
    uint noise = draw_noise(path, state, NOISE_FREE_PATH);
    // Companion wavelengths follow delta events alone.
    bool is_drawing = state.first_lane == 0u;
    bool may_scatter = is_drawing && state.depth < frame.max_bounces;
    vec3 colour = measure_point_lights(slot, path, state, segment, leg, noise);
    bool is_cutaway = intersection.saw_through != 0u || has_any(state.flags, PATH_CUTAWAY);
    if (may_scatter) colour += measure_glows(slot, path, state, leg, is_cutaway);
    if (colour != vec3(0.0)) add_to_item(path.item, 0u, colour);

    float u = draw_pair(path, state.depth, PAIR_FREE_PATH).x;
    FreePath free = draw_free_path(leg, path.lambda_nm, may_scatter, u, noise);
    fold_free_path(slot, state, free);
    if (is_drawing && !may_scatter) count_lost_light(state, free, intersection.instance != NONE, noise);
    state.flags |= PATH_PAST_MEDIA;
    pool.states.at[slot] = state;
    pool.collisions.at[slot] = collision_of(free, leg, path.lambda_nm);
}

void main() {
    if (!has_work(invocation())) return;
    uint slot = entry_at(invocation());
    PathState state = pool.states.at[slot];
    Intersection intersection = pool.intersections.at[slot];
    if (!has_any(state.flags, PATH_PAST_MEDIA)) cross_media(slot, state, intersection);
    if (intersection.instance == NONE && pool.collisions.at[slot].volume == NONE) enqueue(QUEUE_SIGHTINGS, slot);
    else enqueue(QUEUE_HITS, slot);
}
