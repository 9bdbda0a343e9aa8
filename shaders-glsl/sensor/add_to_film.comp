// Adds a finished batch's items to the film, each pixel's in the order of their samples.
#include "math/common.glsl"
#include "paths/dimensions.glsl"
#include "pool/compute.glsl"
#include "sensor/glints.glsl"
#include "sensor/items.glsl"
#include "sensor/quotas.glsl"

bool holds_light(uint channel) {
    bool is_caught = HAS_COMPOSITING && frame.layers.caught != NONE && channel - frame.layers.caught < CHANNEL_ALPHA;
    return channel < CHANNEL_ALPHA || channel >= frame.layers.first_of_light || is_caught;
}

void add_companions(uint item) {
    uint channels = frame.layers.channels;
    WritableFloats items = pool.items;
    for (uint lanes = pool.companions_of_items.at[item]; lanes != 0u; lanes &= lanes - 1u) {
        uint companion = companion_item(item, findLSB(lanes));
        for (uint channel = 0u; channel < channels; channel++) {
            items.at[item * channels + channel] += items.at[companion * channels + channel];
        }
    }
}

// The samples of a pixel with a glint were not spread evenly. `camera_rays` drew the same places.
void weigh_items(Allotment own, uvec2 in_crop) {
    Glints glints = glints_of_pixel(in_crop);
    if (box_area(glints.first) == 0.0) return;
    uint seed = pixel_seed(frame.crop_origin + in_crop, frame.seed);
    uint channels = frame.layers.channels;
    WritableFloats items = pool.items;
    for (uint i = 0u; i < own.paths; i++) {
        float weight = sample_pixel(glints, sobol(Sequence(seed, own.first_path + i), PAIR_PIXEL)).weight;
        for (uint channel = 0u; channel < channels; channel++) {
            if (holds_light(channel)) items.at[(own.first_item + i) * channels + channel] *= weight;
        }
    }
}

void clear_light(uint item) {
    for (uint channel = 0u; channel < frame.layers.channels; channel++) {
        if (holds_light(channel)) pool.items.at[item * frame.layers.channels + channel] = 0.0;
    }
}

// A sample that is not finite is counted, and brings no light.
void finish_item(uint item) {
    add_to_item(item, CHANNEL_PATHS, 1.0);
    vec3 colour = item_colour(item);
    if (is_finite(colour * colour)) {
        if (frame.layers.squares != NONE) add_to_item(item, frame.layers.squares, colour * colour);
        return;
    }
    clear_light(item);
    add_to_item(item, frame.layers.non_finite, 1.0);
}

void add_to_groups(Allotment own) {
    uint watts_channel = frame.layers.is_unseen != 0u ? 0u : frame.layers.radiant;
    for (uint i = 0u; i < own.paths; i++) {
        uint item = own.first_item + i;
        uint channel = frame.layers.groups + index_of_path(own.quota, own.first_path + i) % SAMPLE_GROUPS;
        add_to_item(item, channel, pool.items.at[item * frame.layers.channels + watts_channel]);
        add_to_item(item, channel + SAMPLE_GROUPS, 1.0);
    }
}

// The host launches this after the round that it expects to be the last, and again if that was not.
bool batch_is_finished() {
    Schedule schedule = pool.schedule.at[0];
    bool all_started = schedule.first_item + schedule.new_paths == launch.items;
    return all_started && launch.next_queues.at[QUEUE_RAYS].count == 0u;
}

void main() {
    if (!has_work(invocation(), launch.pixels) || !batch_is_finished()) return;
    Allotment own = allotment_of_pixel(launch.first_pixel + invocation());
    uvec2 in_crop = pixel_at(own.pixel_number);
    for (uint i = 0u; i < own.paths && pool.has_dispersion != 0u; i++) add_companions(own.first_item + i);
    weigh_items(own, in_crop);
    for (uint i = 0u; i < own.paths; i++) finish_item(own.first_item + i);
    if (HAS_DETECTOR && frame.layers.groups != NONE) add_to_groups(own);

    WritableFloats pixel = film_pixel(in_crop);
    for (uint channel = 0u; channel < frame.layers.channels; channel++) {
        precise float sum = pixel.at[channel];
        for (uint i = 0u; i < own.paths; i++) {
            float value = pool.items.at[(own.first_item + i) * frame.layers.channels + channel];
            sum += is_finite(value) ? value : 0.0;
        }
        pixel.at[channel] = sum;
    }
}
