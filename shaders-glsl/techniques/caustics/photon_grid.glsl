// The photons of one sample index lie in a hashed grid. A cell holds one of each few sets, drawn at random, and the
// set's count (after Hachisuka and Jensen 2010, "Parallel Progressive Photon Mapping on GPUs"). So the order in which
// they arrive changes nothing, and a focus costs no more than any other place.
#include "interface/bindings.glsl"
#include "math/random.glsl"
#include "scene/spectra.glsl"

// The area shrinks as the cube root of the index (Knaus and Zwicker 2011, "Progressive Photon Mapping: A Probabilistic
// Approach"), so the blur vanishes as samples are added. Photons lie far more sparsely in a medium.
float merge_radius(uint sample_index, bool is_in_medium) {
    return max(pool.scouting.merge_radius, is_in_medium ? pool.scouting.seed_spacing : 0.0) * pow(float(sample_index) + 1.0, -1.0 / 6.0);
}

// A dispersive photon serves the wavelengths in its own one of this many intervals, which shrink likewise. Where all
// light is in lines there are none, and it serves its own line.
float wavelength_intervals(uint sample_index) {
    return float(pool.scouting.wavelength_intervals << (findMSB(sample_index | 1u) / 6));
}

// In cells, which are as wide as a merge.
vec3 grid_place(vec3 position, float radius) { return clamp(position / (2.0 * radius), -2e9, 2e9); }

// `set` counts the sample indices of the batch.
uint bucket_of(ivec3 cell, uint set) {
    uint buckets = pool.scouting.photon_buckets;
    // Neighbouring cells never share a bucket, or a vertex would meet a photon twice.
    uvec3 block = uvec3(cell >> 1);
    uvec3 corner = uvec3(cell & 1);
    uint bucket = hash(hash(block.x, block.y), block.z) << 3 | corner.z << 2 | corner.y << 1 | corner.x;
    return set * buckets + (bucket & (buckets - 1u));
}

// The weights of the lanes that a photon can serve.
vec4 served_lanes(Photon photon, Path path, vec4 weights) {
    if (photon.wavelength_place < 0.0) return weights;
    if (pool.scouting.wavelength_intervals == 0u) {
        Wavelength line = wavelength_at(photon.wavelength_place * float(WAVELENGTH_CELLS));
        return weights * -line.weight * vec4(equal(path.lambda_nm, vec4(line.nm)));
    }
    float intervals = wavelength_intervals(path.sample_index);
    vec4 places = fract(path.wavelength_place + vec4(0.0, 1.0, 2.0, 3.0) / float(LANES));
    return weights * intervals
        * vec4(equal(floor(places * intervals), vec4(floor(photon.wavelength_place * intervals))));
}
