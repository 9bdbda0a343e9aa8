// Adding to this pixel's channels. One invocation owns a pixel, so nothing is atomic.
#include "transport/calls.glsl"

void add_to_film(uint channel, float value) {
    uvec2 pixel = crop_pixel();
    // Rows are addressed apart, since a whole film may pass 4 GB.
    uint64_t row = uint64_t(pixel.y) * uint64_t(4u * frame.crop_size.x * frame.layers.channels);
    Floats(uint64_t(frame.film) + row).at[pixel.x * frame.layers.channels + channel] += value;
}

void add_to_film(uint channel, vec3 value) {
    for (uint i = 0u; i < 3u; i++) add_to_film(channel + i, value[i]);
}

// The layers that depend on wavelength or polarization, for light at one wavelength.
void add_spectral_layers(vec4 stokes, float lambda_nm) {
    if (HAS(FEATURE_STOKES)) {
        for (uint i = 1u; i < 4u; i++)
            add_to_film(frame.layers.stokes + 3u * (i - 1u), stokes[i] * observer_at(lambda_nm));
    }
    if (!HAS(FEATURE_BANDS)) return;
    float per_nm = float(frame.layers.band_count) / (LONGEST_NM - SHORTEST_NM);
    uint band = min(uint((lambda_nm - SHORTEST_NM) * per_nm), frame.layers.band_count - 1u);
    for (uint i = 0u; i < (HAS(FEATURE_STOKES) ? 4u : 1u); i++) {
        add_to_film(frame.layers.bands + i * frame.layers.band_count + band, stokes[i] * per_nm);
    }
}
