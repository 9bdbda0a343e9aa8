// An item is one sample of one pixel. It has the channels of a pixel to itself, so that paths can end in any order and
// `add_to_film` can still add them to the film in the order of their samples.
#include "interface/bindings.glsl"

// Pixels are numbered band by band, and down each column of a band, which keeps a subgroup's rays together. The whole
// bands come in a scattered order, so that the first timings of a render say something of all of it. With
// quotas the host sorts them.
uvec2 pixel_at(uint number) {
    if (frame.quota_count > 0u) return uvec2(frame.pixel_order.at[number]) >> uvec2(0u, 16u) & 0xffffu;
    uint band_pixels = BAND_ROWS * frame.crop_size.x;
    uint whole_bands = frame.crop_size.y / BAND_ROWS;
    uint band = number / band_pixels;
    uint place = number % band_pixels;
    uint rows = band < whole_bands ? BAND_ROWS : frame.crop_size.y % BAND_ROWS;
    if (band < whole_bands) band = band * frame.band_stride % whole_bands;
    return uvec2(place / rows, band * BAND_ROWS + place % rows);
}

// Rows are addressed apart, since a whole film may pass 4 GB.
WritableFloats film_pixel(uvec2 pixel) {
    uint64_t place = uint64_t(pixel.y * frame.crop_size.x + pixel.x) * uint64_t(4u * frame.layers.channels);
    return WritableFloats(uint64_t(frame.film) + place);
}

// Only one invocation of a launch may add to an item.
void add_to_item(uint item, uint channel, float value) {
    pool.items.at[item * frame.layers.channels + channel] += value;
}

void add_to_item(uint item, uint channel, vec3 value) {
    add_to_item(item, channel, value.x);
    add_to_item(item, channel + 1u, value.y);
    add_to_item(item, channel + 2u, value.z);
}

vec3 item_colour(uint item) {
    uint first = item * frame.layers.channels;
    return vec3(pool.items.at[first], pool.items.at[first + 1u], pool.items.at[first + 2u]);
}

// A companion wavelength that goes its own way has an item of its own too, which is cleared only then.
uint companion_item(uint item, uint lane) { return pool.first_companion_item + item * (LANES - 1u) + lane - 1u; }

void clear_item(uint item) {
    uint channels = frame.layers.channels;
    WritableFloats items = pool.items;
    for (uint channel = 0u; channel < channels; channel++) items.at[item * channels + channel] = 0.0;
}
