// Gives each free slot the batch's next item, and sources its generalized ray from the pixel's detection state.
#include "guiding/effort.glsl"
#include "scene/camera.glsl"
#include "transport/dimensions.glsl"
#include "transport/glints.glsl"
#include "transport/measure.glsl"
#include "transport/queues.glsl"

// The hero and its companions lie a quarter of the spectrum's density apart.
Path new_path(uint item, uvec2 pixel) {
    Path path;
    path.item = item;
    path.pixel_seed = pixel_seed(pixel, frame.seed);
    path.sample_index = launch.first_sample + item % launch.samples;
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

Walk new_walk(float travelled) {
    bool solves = frame.transport == TRANSPORT_SAMPLE_SOLVE;
    uint lanes = solves ? LANES : 1u;
    return Walk(WALK_LIVE | flag_if(solves, WALK_SOLVABLE), 0u, 0u, lanes, MediaStack(0u), float(lanes), 1.0, vec3(0.0),
        0u, vec3(0.0), travelled, vec3(0.0), 0.0, 1.0, 1.0, ROULETTE_THROUGHPUT, 0.0);
}

// Before the first vertex, the analysers only turn the frame to the image's.
void start_folds(uint slot, vec3 to_camera) {
    vec2 turn = c_conj(turn_to_image(to_camera));
    for (uint lane = 0u; lane < LANES; lane++) {
        wave.folds.at[slot * LANES + lane] = Fold(1.0, 1.0);
        for (uint component = 0u; component < frame.stokes_components; component++) {
            wave.analysers.at[analyser_place(slot, lane, component)] =
                turn_stokes(only_lane(vec4(1.0), component), turn);
        }
    }
}

// Neighbours in the queue take neighbouring items.
uint take_item() {
    uvec4 callers = subgroupBallot(true);
    uint first = 0u;
    if (subgroupElect()) first = atomicAdd(wave.progress.at[0].items_taken, subgroupBallotBitCount(callers));
    return subgroupBroadcastFirst(first) + subgroupBallotExclusiveBitCount(callers);
}

void main() {
    uint slot;
    if (!take_entry(slot)) return;
    uint item = take_item();
    if (item >= launch.pixels * launch.samples) return;

    uint pixel_number = launch.first_pixel + item / launch.samples;
    uvec2 pixel = frame.crop_origin + pixel_at(pixel_number);
    Path path = new_path(item, pixel);
    vec2 on_sensor = vec2(pixel) + sample_pixel(glint_of_pixel(pixel_number), draw_pair(path, 0u, PAIR_PIXEL)).place;
    GeneralizedRay ray = camera_ray(on_sensor, draw_pair(path, 0u, PAIR_LENS), path.lambda_nm.x);
    float slant = 1.0 / dot(ray.direction, frame.camera.forward);
    propagate(ray, slant * frame.camera.near);
    float reach = min(slant * (frame.camera.far - frame.camera.near), FAR);
    Walk walk = new_walk(slant * frame.camera.near);
    uint alpha_seed = make_alpha_seed(draw_noise(path, walk, NOISE_SEGMENT), false);

    wave.paths.at[slot] = path;
    wave.walks.at[slot] = walk;
    wave.segments.at[slot] =
        Segment(ray.origin, ray.wavenumber, ray.direction, ray.waist, ray.past_waist, reach, alpha_seed, 0u);
    wave.tallies.at[slot].rays = 0u;
    start_folds(slot, -ray.direction);
    enqueue(QUEUE_CAMERA_RAYS, slot);
}
