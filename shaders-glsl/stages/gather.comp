// Adds a finished batch's items to the film, each pixel's in the order of their samples.
#include "math/common.glsl"
#include "transport/dimensions.glsl"
#include "transport/glints.glsl"
#include "transport/items.glsl"
#include "transport/queues.glsl"

bool holds_light(uint channel) { return channel < CHANNEL_ALPHA || channel >= frame.layers.first_of_light; }

// The samples of a pixel with a glint were not spread evenly. `source` drew the same places.
void weigh_items(uint first_item, uint pixel_number) {
    Glint glint = glint_of_pixel(pixel_number);
    if (glint_area(glint) == 0.0) return;
    uint seed = pixel_seed(frame.crop_origin + pixel_at(pixel_number), frame.seed);
    uint channels = frame.layers.channels;
    WritableFloats items = wave.items;
    for (uint i = 0u; i < launch.samples; i++) {
        float weight = sample_pixel(glint, sobol(Sequence(seed, launch.first_sample + i), PAIR_PIXEL)).weight;
        for (uint channel = 0u; channel < channels; channel++) {
            if (holds_light(channel)) items.at[(first_item + i) * channels + channel] *= weight;
        }
    }
}

// A sample that is not finite is counted, and brings no light.
void finish_item(uint item) {
    uint first = item * frame.layers.channels;
    vec3 colour = vec3(wave.items.at[first], wave.items.at[first + 1u], wave.items.at[first + 2u]);
    if (is_finite(colour * colour)) {
        if (frame.layers.squares != NONE) add_to_item(item, frame.layers.squares, colour * colour);
        return;
    }
    for (uint channel = 0u; channel < frame.layers.channels; channel++) {
        if (holds_light(channel)) wave.items.at[first + channel] = 0.0;
    }
    add_to_item(item, frame.layers.non_finite, 1.0);
}

void main() {
    uint number = gl_GlobalInvocationID.x;
    if (number >= launch.queues.at[launch.queue].count) return;
    uint first_item = number * launch.samples;
    weigh_items(first_item, launch.first_pixel + number);
    for (uint i = 0u; i < launch.samples; i++) finish_item(first_item + i);

    WritableFloats pixel = film_pixel(pixel_at(launch.first_pixel + number));
    for (uint channel = 0u; channel < frame.layers.channels; channel++) {
        precise float sum = pixel.at[channel];
        for (uint i = 0u; i < launch.samples; i++) {
            float value = wave.items.at[(first_item + i) * frame.layers.channels + channel];
            sum += is_finite(value) ? value : 0.0;
        }
        pixel.at[channel] = sum;
    }
}
