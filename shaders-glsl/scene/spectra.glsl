// Tabulated spectra, the colour basis, the observer, and drawing wavelengths.
#include "interface/bindings.glsl"
#include "math/common.glsl"

float band_steps(float lambda_nm) { return (lambda_nm - scene.band.shortest_nm) * scene.band.steps_per_nm; }

// From 0 to 1 over the band.
float band_share(float lambda_nm) { return band_steps(lambda_nm) / float(scene.band.samples - 1u); }

float spectrum_place(float lambda_nm) {
    return clamp(band_steps(lambda_nm), 0.0, 0.999998 * float(scene.band.samples - 1u));
}

float spectrum_at(uint spectrum, float lambda_nm) {
    float place = spectrum_place(lambda_nm);
    uint below = spectrum + uint(place);
    return mix(scene.spectra.at[below], scene.spectra.at[below + 1u], fract(place));
}

vec3 triple_at(Vec3s table, float lambda_nm) {
    float place = spectrum_place(lambda_nm);
    return mix(table.at[uint(place)], table.at[uint(place) + 1u], fract(place));
}

vec3 observer_at(float lambda_nm) { return triple_at(scene.observer, lambda_nm); }

// A Colour with its texture read.
struct Tint {
    vec3 rgb;
    uint spectrum;
};

float tint_at(Tint tint, float lambda_nm) {
    if (tint.spectrum != NONE) return tint.rgb.x * spectrum_at(tint.spectrum, lambda_nm);
    if (tint.rgb == tint.rgb.xxx) return tint.rgb.x;
    return dot(tint.rgb, triple_at(scene.colour_basis, lambda_nm));
}

struct Wavelength {
    float nm;
    float weight; // as in WavelengthCell
};

// `place` is counted in cells.
Wavelength wavelength_at(float place) {
    WavelengthCell cell = scene.wavelength_cells.at[min(uint(place), WAVELENGTH_CELLS - 1u)];
    return Wavelength(cell.start_nm + fract(place) * cell.width_nm, cell.weight);
}

// The cells that may hold a wavelength between two others, as (first, one past the last).
uvec2 cells_between(float shortest_nm, float longest_nm) {
    if (shortest_nm > scene.band.longest_nm || longest_nm < scene.band.shortest_nm) return uvec2(0u);
    vec2 places = clamp(vec2(band_steps(shortest_nm), band_steps(longest_nm)), 0.0, float(scene.band.samples - 1u));
    uvec2 steps = uvec2(places * float(CELL_LOOKUPS_PER_STEP));
    uint first = scene.cell_lookup.at[steps.x].x;
    return uvec2(first, max(first, scene.cell_lookup.at[steps.y].y));
}

struct Emission {
    Tint tint;
    float line_nm; // if positive, all the power is at this wavelength
};

bool is_dark(Emission emission) { return emission.tint.rgb == vec3(0.0); }

// Over the wavelength's density. One that was drawn from a line sees that line alone, and any other sees only
// continuous spectra.
float weighted_emission(Emission emission, Wavelength wavelength) {
    bool on_line = wavelength.weight < 0.0;
    if (on_line || emission.line_nm > 0.0) {
        return on_line && wavelength.nm == emission.line_nm ? -wavelength.weight * emission.tint.rgb.x : 0.0;
    }
    float white = emission.tint.spectrum == NONE ? spectrum_at(scene.daylight_spectrum, wavelength.nm) : 1.0;
    return wavelength.weight * white * tint_at(emission.tint, wavelength.nm);
}

// Of all its wavelengths together. An emission's spectrum is followed by its colour and its worth.
vec3 emitted_colour(Emission emission) {
    if (emission.line_nm > 0.0) return emission.tint.rgb.x * observer_at(emission.line_nm);
    if (emission.tint.spectrum == NONE) return emission.tint.rgb;
    uint place = emission.tint.spectrum + scene.band.samples;
    return emission.tint.rgb.x * vec3(scene.spectra.at[place], scene.spectra.at[place + 1u], scene.spectra.at[place + 2u]);
}

// What it counts for in steering: its luminance, if the film holds no watts.
float emitted_worth(Emission emission) {
    float strength = luminance(emission.tint.rgb);
    if (emission.line_nm > 0.0) return strength * spectrum_at(scene.worth_spectrum, emission.line_nm);
    uint spectrum = emission.tint.spectrum == NONE ? scene.daylight_spectrum : emission.tint.spectrum;
    return strength * scene.spectra.at[spectrum + scene.band.samples + 3u];
}

// An Index with its textures read.
struct IndexModel {
    uint spectrum;
    vec2 index;
    float abbe;
};

IndexModel untextured(Index index) {
    return IndexModel(index.spectrum, vec2(index.n.value, index.k.value), index.abbe.value);
}

vec2 index_at(IndexModel medium, float lambda_nm) {
    if (medium.spectrum != NONE) {
        float n = spectrum_at(medium.spectrum, lambda_nm);
        return vec2(n, spectrum_at(medium.spectrum + scene.band.samples, lambda_nm));
    }
    if (medium.abbe == 0.0) return medium.index;
    // Cauchy's law through the d line; 1.9097 / µm² is 1/F² - 1/C².
    float slope = (medium.index.x - 1.0) / (1.9097 * medium.abbe);
    return medium.index + vec2(slope * (1e6 / square(lambda_nm) - 1.0 / square(0.5876)), 0.0);
}
