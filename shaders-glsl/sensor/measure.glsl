// What light is worth to the image.
//
// The camera side of a path can no longer change, so for each wavelength it is kept folded into analysers: the rows of
// one linear map, from the Stokes vector on the path's newest segment to the image's. They are already divided by the
// probability of the path. So the cost of a path stays linear in its length.
//
// A grey path is worth the same at all wavelengths. Its first lane carries a unit of light that stands for the lamp's whole
// spectrum, and is given the lamp's colour here. So it has no noise in its colour.
#include "optics/polarization.glsl"
#include "scene/spectra.glsl"
#include "sensor/items.glsl"
#include "sensor/passes.glsl"
#include "sensor/sensor.glsl"

uint analyser_place(uint slot, uint lane, uint component) {
    return (slot * LANES + lane) * frame.stokes_components + component;
}

Wavelength lane_wavelength(Path path, uint lane) { return Wavelength(path.lambda_nm[lane], path.weights[lane]); }

// From the standard axis of the light that reaches the sensor to the image's horizontal.
vec2 turn_to_image(vec3 to_camera) { return turn_from_standard(to_camera, sensor_horizontal(frame.camera)); }

// The image's Stokes vector, for one on the path's newest segment.
vec4 analyse(uint slot, uint lane, vec4 stokes) {
    vec4 seen = vec4(0.0);
    for (uint component = 0u; component < frame.stokes_components; component++) {
        seen[component] = dot(pool.analysers.at[analyser_place(slot, lane, component)], stokes);
    }
    return seen;
}

void add_to_passes(uint item, vec3 colour, Sorting sorting) {
    if (frame.layers.light_groups != NONE) add_to_item(item, frame.layers.light_groups + 3u * sorting.light_group, colour);
    if (frame.layers.passes == NONE) return;
    add_to_item(item, frame.layers.passes + 3u * PASS_DIFFUSE, sorting.body_share * colour);
    add_to_item(item, frame.layers.passes + 3u * sorting.pass, (1.0 - sorting.body_share) * colour);
}

// Adds light to every layer of light but the colour, and returns that. It has one wavelength, unless `lamp_colour` is not
// zero and its path is grey.
vec3 develop(
    uint item, vec4 seen, float lambda_nm, vec3 lamp_colour, uint technique, float coherence_area, Sorting sorting) {
    vec3 colour = lamp_colour == vec3(0.0) ? observer_at(lambda_nm) : lamp_colour;
    if (HAS_COMPOSITING && sorting.pass == PASS_CAUGHT) {
        add_to_item(item, frame.layers.caught, seen.x * colour);
        return vec3(0.0);
    }
    if (frame.layers.channels == frame.layers.first_of_light) return seen.x * colour;
    if (HAS_COMPOSITING) add_to_passes(item, seen.x * colour, sorting);
    for (uint component = 1u; component < frame.stokes_components; component++) {
        add_to_item(item, frame.layers.stokes + 3u * (component - 1u), seen[component] * colour);
    }
    for (uint component = 0u; component < frame.stokes_components && frame.layers.radiant != NONE; component++) {
        float response = spectrum_at(scene.response_spectrum, lambda_nm);
        add_to_item(item, frame.layers.radiant + component, seen[component] * response);
    }
    uint bands = frame.layers.band_count;
    float per_nm = float(bands) / (scene.band.longest_nm - scene.band.shortest_nm);
    uint band = min(uint(max(lambda_nm - scene.band.shortest_nm, 0.0) * per_nm), bands - 1u);
    for (uint component = 0u; component < frame.stokes_components && bands > 0u; component++) {
        add_to_item(item, frame.layers.bands + component * bands + band, seen[component] * per_nm);
    }
    float worth = seen.x * luminance(colour);
    if (frame.layers.techniques != NONE) add_to_item(item, frame.layers.techniques + technique, worth);
    if (frame.layers.coherence != NONE && coherence_area > 0.0 && worth > 0.0 && is_finite(worth * coherence_area)) {
        add_to_item(item, frame.layers.coherence, worth * coherence_area);
        add_to_item(item, frame.layers.coherence + 1u, worth);
    }
    return seen.x * colour;
}
