// Adds a finished batch's items to the film, each pixel's in the order of their samples.
#include "math/common.glsl"
#include "paths/dimensions.glsl"
#include "pool/compute.glsl"
#include "sensor/glints.glsl"
#include "sensor/items.glsl"

bool holds_light(uint channel) { return channel < CHANNEL_ALPHA || channel >= frame.layers.first_of_light; }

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
void weigh_items(uint first_item, uint pixel_number) {
    Glint glint = glint_of_pixel(pixel_number);
    if (glint_area(glint) == 0.0) return;
    uint seed = pixel_seed(frame.crop_origin + pixel_at(pixel_number), frame.seed);
    uint channels = frame.layers.channels;
    WritableFloats items = pool.items;
    for (uint i = 0u; i < launch.samples; i++) {
        float weight = sample_pixel(glint, sobol(Sequence(seed, launch.first_sample + i), PAIR_PIXEL)).weight;
        for (uint channel = 0u; channel < channels; channel++) {
            if (holds_light(channel)) items.at[(first_item + i) * channels + channel] *= weight;
        }
    }
}

// A sample that is not finite is counted, and brings no light.
void finish_item(uint item) {
    vec3 colour = item_colour(item);
    if (is_finite(colour * colour)) {
        if (frame.layers.squares != NONE) add_to_item(item, frame.layers.squares, colour * colour);
        return;
    }
    for (uint channel = 0u; channel < frame.layers.channels; channel++) {
        if (holds_light(channel)) pool.items.at[item * frame.layers.channels + channel] = 0.0;
    }
    add_to_item(item, frame.layers.non_finite, 1.0);
}

// The host launches this after the round that it expects to be the last, and again if that was not.
bool batch_is_finished() {
    Schedule schedule = pool.schedule.at[0];
    bool all_started = schedule.first_item + schedule.new_paths == launch.pixels * launch.samples;
    return all_started && launch.next_queues.at[QUEUE_RAYS].count == 0u;
}

void main() {
    if (!has_work(invocation(), launch.pixels) || !batch_is_finished()) return;
    uint first_item = invocation() * launch.samples;
    uint pixel_number = launch.first_pixel + invocation();
    for (uint i = 0u; i < launch.samples && pool.has_dispersion != 0u; i++) add_companions(first_item + i);
    weigh_items(first_item, pixel_number);
    for (uint i = 0u; i < launch.samples; i++) finish_item(first_item + i);

    WritableFloats pixel = film_pixel(pixel_at(pixel_number));
    for (uint channel = 0u; channel < frame.layers.channels; channel++) {
        precise float sum = pixel.at[channel];
        for (uint i = 0u; i < launch.samples; i++) {
            float value = pool.items.at[(first_item + i) * frame.layers.channels + channel];
            sum += is_finite(value) ? value : 0.0;
        }
        pixel.at[channel] = sum;
    }
}
