// Tabulated spectra, the colour basis, the observer, and drawing wavelengths.
#include "interface/bindings.glsl"
#include "math/common.glsl"

#define INTERPOLATE(array, first, lambda_nm) \
    float place = clamp(lambda_nm - SHORTEST_NM, 0.0, float(SPECTRUM_SAMPLES) - 1.001); \
    return mix(array.at[first + uint(place)], array.at[first + uint(place) + 1u], fract(place))

float spectrum_at(uint spectrum, float lambda_nm) { INTERPOLATE(scene.spectra, spectrum, lambda_nm); }
vec3 basis_at(float lambda_nm) { INTERPOLATE(scene.colour_basis, 0u, lambda_nm); }
vec3 observer_at(float lambda_nm) { INTERPOLATE(scene.observer, 0u, lambda_nm); }

// A Colour with its texture read.
struct Tint {
    vec3 rgb;
    uint spectrum;
};

float tint_at(Tint tint, float lambda_nm) {
    if (tint.spectrum != NONE) return tint.rgb.x * spectrum_at(tint.spectrum, lambda_nm);
    if (tint.rgb == tint.rgb.xxx) return tint.rgb.x;
    return dot(tint.rgb, basis_at(lambda_nm));
}

struct Emission {
    Tint tint;
    float line_nm; // if positive, all the power is at this wavelength
};

// A wavelength drawn from a line sees that line alone, and any other only continuous spectra.
float emission_at(Emission emission, float lambda_nm, bool on_line) {
    if (on_line || emission.line_nm > 0.0) {
        return on_line && lambda_nm == emission.line_nm ? emission.tint.rgb.x : 0.0;
    }
    float white = emission.tint.spectrum == NONE ? spectrum_at(scene.daylight_spectrum, lambda_nm) : 1.0;
    return white * tint_at(emission.tint, lambda_nm);
}

// An Index with its textures read.
struct Medium {
    uint spectrum;
    vec2 index;
    float abbe;
};

Medium untextured(Index index) { return Medium(index.spectrum, vec2(index.n.value, index.k.value), index.abbe.value); }

vec2 index_at(Medium medium, float lambda_nm) {
    if (medium.spectrum != NONE) {
        return vec2(
            spectrum_at(medium.spectrum, lambda_nm), spectrum_at(medium.spectrum + SPECTRUM_SAMPLES, lambda_nm));
    }
    if (medium.abbe == 0.0) return medium.index;
    // Cauchy's law through the d line; 1.9097 / µm² is 1/F² - 1/C².
    float slope = (medium.index.x - 1.0) / (1.9097 * medium.abbe);
    return medium.index + vec2(slope * (1e6 / square(lambda_nm) - 1.0 / square(0.5876)), 0.0);
}

// (wavelength in nm, signed weight) at a place counted in cells.
vec2 wavelength_at(float place) {
    WavelengthCell cell = scene.wavelength_cells.at[min(uint(place), WAVELENGTH_CELLS - 1u)];
    return vec2(cell.start_nm + fract(place) * cell.width_nm, cell.weight);
}

// The cells that may hold a wavelength between two others, as (first, one past the last).
uvec2 cells_between(float shortest_nm, float longest_nm) {
    if (shortest_nm > LONGEST_NM || longest_nm < SHORTEST_NM) return uvec2(0u);
    vec2 clipped = clamp(vec2(shortest_nm, longest_nm), SHORTEST_NM, LONGEST_NM);
    uvec2 steps = uvec2((clipped - SHORTEST_NM) * float(CELL_LOOKUPS_PER_NM));
    uint first = scene.cell_lookup.at[steps.x].x;
    return uvec2(first, max(first, scene.cell_lookup.at[steps.y].y));
}

// The index of the interval of a running sum that holds u, and where in it u lies.
uint search_sums(Floats sums, uint first, uint intervals, inout float u) {
    uint low = 0u, high = intervals;
    while (high - low > 1u) {
        uint middle = (low + high) / 2u;
        if (sums.at[first + middle] <= u) low = middle;
        else high = middle;
    }
    float start = sums.at[first + low];
    u = min((u - start) / max(sums.at[first + low + 1u] - start, 1e-30), BELOW_ONE);
    return low;
}
