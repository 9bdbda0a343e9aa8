// The energy that a single-scattering lobe loses, read from tables that probes/energy_table.comp
// fills. The coherent share of the loss returns to the mirror and the rest to a reciprocal
// diffuse lobe (after Kulla and Conty 2017), so polished surfaces gain no false haze.
//
// Entries are (loss, its incoherent part, a dielectric's albedo, -) for opaque surfaces, the first
// two for the front and then the back of a solid, and (albedo, -, -, -) for sheen.
#include "materials/contract.glsl"

const float MEAN_COSINE = -1.0; // asks for the cosine-weighted mean

vec4 energy_entry(uint index) {
    uvec2 entry = scene.energy_tables.at[index];
    return vec4(unpackHalf2x16(entry.x), unpackHalf2x16(entry.y));
}

vec4 energy_in_row(uint row, float cosine) {
    if (cosine == MEAN_COSINE) return energy_entry(row + ENERGY_COSINES);
    float place = min(cosine, 0.9999) * float(ENERGY_COSINES - 1u);
    return mix(energy_entry(row + uint(place)), energy_entry(row + uint(place) + 1u), fract(place));
}

float energy_wavelength(uint slice) {
    return mix(SHORTEST_NM, LONGEST_NM, (float(slice) + 0.5) / float(ENERGY_WAVELENGTHS));
}

// `roughness` runs from 0 to 1 over the table.
vec4 energy_at(uint table, float roughness, float lambda_nm, float cosine) {
    float band = (lambda_nm - SHORTEST_NM) / (LONGEST_NM - SHORTEST_NM);
    uint slice = uint(clamp(band, 0.0, 0.9999) * float(ENERGY_WAVELENGTHS));
    float place = clamp(roughness, 0.0, 0.9999) * float(ENERGY_ROUGHNESSES - 1u);
    uint row = table + (slice * ENERGY_ROUGHNESSES + uint(place)) * (ENERGY_COSINES + 1u);
    return mix(energy_in_row(row, cosine), energy_in_row(row + ENERGY_COSINES + 1u, cosine), fract(place));
}

bool has_solid_table(Surface s) { return is_solid(s) && !has_flag(s, MATERIAL_UNIT_INDEX); }

// (loss, its incoherent part, a dielectric's albedo) for a direction on either side.
vec3 energy_loss(Surface s, Optics o, float cosine, bool far_side) {
    if (refracts(s) && !has_solid_table(s)) return vec3(0.0);
    float roughness = s.numbers[SLOT_ROUGHNESS] / MATERIAL(s.material).roughest;
    vec4 entry = energy_at(MATERIAL(s.material).energy_table, roughness, o.lambda_nm, cosine);
    if (!has_solid_table(s)) return entry.xyz;
    return vec3(s.front != far_side ? entry.xy : entry.zw, 0.0);
}
