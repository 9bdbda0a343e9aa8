// Adds a finished batch's items to the film, each pixel's in the order of their samples.
#include "math/common.glsl"
#include "transport/items.glsl"
#include "transport/queues.glsl"

// A sample that is not finite is counted, and brings no light.
void finish_item(uint item) {
    uint first = item * frame.layers.channels;
    vec3 colour = vec3(wave.items.at[first], wave.items.at[first + 1u], wave.items.at[first + 2u]);
    if (is_finite(colour * colour)) {
        if (frame.layers.squares != NONE) add_to_item(item, frame.layers.squares, colour * colour);
        return;
    }
    for (uint channel = 0u; channel < frame.layers.channels; channel++) {
        if (channel < CHANNEL_ALPHA || channel >= frame.layers.first_of_light) wave.items.at[first + channel] = 0.0;
    }
    add_to_item(item, frame.layers.non_finite, 1.0);
}

void main() {
    uint number = gl_GlobalInvocationID.x;
    if (number >= launch.queues.at[launch.queue].count) return;
    uint first_item = number * launch.samples;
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
