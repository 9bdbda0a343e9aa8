// The energy that a single-scattering lobe loses, read from tables that probes/energy_table.comp fills. The coherent
// share of the loss returns to the mirror and the rest to a reciprocal diffuse lobe (after Kulla and Conty 2017), so
// polished surfaces gain no false haze. A material has a table for each medium that it may border.
//
// Entries are (loss, its incoherent part, a dielectric's albedo, -) for opaque surfaces, the first two for the front
// and then the back of a solid, and (albedo, -, -, -) for sheen.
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

// `roughness` runs from 0 to 1 over the table.
vec4 energy_at(uint table, float roughness, float lambda_nm, float cosine) {
    uint slice = uint(clamp(band_share(lambda_nm), 0.0, 0.9999) * float(ENERGY_WAVELENGTHS));
    float place = clamp(roughness, 0.0, 0.9999) * float(ENERGY_ROUGHNESSES - 1u);
    uint row = table + (slice * ENERGY_ROUGHNESSES + uint(place)) * (ENERGY_COSINES + 1u);
    return mix(energy_in_row(row, cosine), energy_in_row(row + ENERGY_COSINES + 1u, cosine), fract(place));
}

struct Loss {
    float whole;
    float incoherent;
    float albedo; // of the bare, rough dielectric, if the surface does not refract
};

const Loss NO_LOSS = Loss(0.0, 0.0, 0.0);

// For a direction on either side.
Loss energy_loss(Surface s, Optics o, float cosine, bool far_side) {
    float roughness = s.roughness / scene.materials.at[s.material].roughest;
    vec4 entry = energy_at(s.energy_table, roughness, o.lambda_nm, cosine);
    if (!refracts(s)) return Loss(entry.x, entry.y, entry.z);
    return has_flag(s, VERTEX_FRONT) != far_side ? Loss(entry.x, entry.y, 0.0) : Loss(entry.z, entry.w, 0.0);
}
