// Starts a path for each of the round's new items, with the generalized ray of its pixel's detection state.
#include "guiding/effort.glsl"
#include "paths/dimensions.glsl"
#include "pool/compute.glsl"
#include "pool/slots.glsl"
#include "scene/immersion.glsl"
#include "sensor/glints.glsl"
#include "sensor/measure.glsl"
#include "sensor/pupil.glsl"
#include "sensor/quotas.glsl"
#include "techniques/techniques.glsl"

// The hero and its companions lie a quarter of the spectrum's density apart.
Path new_path(uint item, Allotment own, uvec2 pixel) {
    Path path;
    path.item = item;
    path.pixel_seed = pixel_seed(pixel, frame.seed);
    path.number = own.first_path + item - own.first_item;
    path.sample_index = index_of_path(own.quota, path.number);
    path.coverage = 1.0;
    path.unused = uvec2(0u);
    // The lanes cover every quarter, so one dimension picks the hero's and the other the place within each.
    vec2 u = draw_pair(path, 0u, PAIR_WAVELENGTH);
    path.wavelength_place = min((floor(float(LANES) * u.y) + u.x) / float(LANES), BELOW_ONE);
    for (uint lane = 0u; lane < LANES; lane++) {
        float place = fract(path.wavelength_place + float(lane) / float(LANES));
        Wavelength wavelength = wavelength_at(place * float(WAVELENGTH_CELLS));
        path.lambda_nm[lane] = wavelength.nm;
        path.weights[lane] = wavelength.weight;
    }
    return path;
}

PathState new_state(float travelled) {
    bool solves = frame.transport == TRANSPORT_SAMPLE_SOLVE;
    PathState state;
    state.flags = flag_if(solves && pool.has_orders != 0u, PATH_SOLVABLE) | flag_if(frame.keeps_grey != 0u, PATH_GREY);
    state.tail = TAIL_DIRECT;
    state.depth = 0u;
    state.scatterings = 0u;
    state.first_lane = 0u;
    state.end_lane = solves ? LANES : 1u;
    state.media = MediaStack(0u);
    state.densities = float(state.end_lane);
    state.survival = 1.0;
    state.drawn_pdf = 1.0;
    state.travelled = travelled;
    state.throughput = 1.0;
    state.roulette_level = ROULETTE_THROUGHPUT;
    state.expected = 0.0;
    state.rays = 0u;
    return state;
}

// Before the first vertex, the analysers only turn the frame to the image's.
void start_folds(uint slot, vec3 to_camera, vec4 densities) {
    vec2 turn = c_conj(turn_to_image(to_camera));
    for (uint lane = 0u; lane < LANES; lane++) {
        pool.folds.at[slot * LANES + lane] = Fold(densities[lane], 1.0);
        for (uint component = 0u; component < frame.stokes_components; component++) {
            pool.analysers.at[analyser_place(slot, lane, component)] =
                turn_stokes(only_lane(vec4(densities[lane]), component), turn);
        }
    }
}

// The smooth filter is a tent that reaches to the centres of the neighbours. It has no glints.
vec2 place_in_pixel(uvec2 in_crop, vec2 u) {
    if (!HAS_COMPOSITING || frame.has_smooth_filter == 0u) return sample_pixel(glints_of_pixel(in_crop), u).place;
    vec2 centred = 2.0 * u - 1.0;
    return 0.5 + sign(centred) * (1.0 - sqrt(1.0 - abs(centred)));
}

void main() {
    if (!has_work(invocation())) return;
    Schedule schedule = pool.schedule.at[0];
    uint slot = free_slot_at(invocation());
    uint item = schedule.first_item + invocation();
    Allotment own = allotment_of_item(item);
    uvec2 in_crop = pixel_at(own.pixel_number);
    uvec2 pixel = frame.crop_origin + in_crop;
    Path path = new_path(item, own, pixel);
    vec2 place = vec2(pixel) + place_in_pixel(in_crop, draw_pair(path, 0u, PAIR_PIXEL));
    bool diffracts = HAS_PUPIL && frame.camera.diffraction_per_nm > 0.0;
    Deflection deflection = NO_DEFLECTION;
    if (diffracts) {
        vec2 u_choice = draw_pair(path, 0u, PAIR_HIGHLIGHT);
        deflection = deflect(place / frame.camera.size.y, path.lambda_nm, u_choice, draw_pair(path, 0u, PAIR_PATTERN));
        place += deflection.shift * frame.camera.size.y;
        // These weights stay out of the analysers, or roulette would end the rays that are aimed at highlights.
        path.weights *= deflection.weights;
        path.coverage = deflection.weights.x;
    }
    SensorRay first = sensor_ray(frame.camera, place, sample_opening(draw_pair(path, 0u, PAIR_LENS)), path.lambda_nm.x);
    PathState state = new_state(first.travelled);
    if (diffracts) {
        state.densities *= dot(lane_weights(state), deflection.densities);
        // Another wavelength would have been turned otherwise.
        state.flags &= ~(PATH_SOLVABLE | PATH_GREY);
    }
    if (HAS_IMMERSION) {
        state.media = media_around(first.ray.origin);
        state.rays++;
        if (!is_grey_medium(current_medium(state.media))) state.flags &= ~PATH_GREY;
        immerse(frame.camera, first.ray, medium_index(current_medium(state.media), path.lambda_nm.x).x);
    }

    GeneralizedRay ray = first.ray;
    // The host has checked the camera, but its numbers may still overflow here.
    if (!is_traceable(ray.origin, ray.direction, first.reach)) {
        add_to_item(item, frame.layers.non_finite, 1.0);
        ray = GeneralizedRay(vec3(0.0), UP, 1.0, 1.0, 0.0);
        first.reach = 0.0;
    }
    uint ray_key = make_ray_key(draw_noise(path, state, NOISE_SEGMENT), false);
    pool.paths.at[slot] = path;
    pool.states.at[slot] = state;
    pool.segments.at[slot] =
        Segment(ray.origin, ray.wavenumber, ray.direction, ray.waist, ray.past_waist, first.reach, ray_key, 1u);
    start_folds(slot, -ray.direction, deflection.densities);
    if (pool.has_orders != 0u) pool.covers.at[slot] = Cover(vec3(0.0), 0.0);
    if (pool.has_dispersion != 0u) pool.companions_of_items.at[item] = 0u;
    pool.entries.at[pool.queues[QUEUE_RAYS].first_entry + schedule.first_new_ray + invocation()] = slot;
}
