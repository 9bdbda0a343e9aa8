// Drops each photon whose chain a search owns, and puts the others into the grid of their sample index.
#include "caustics/photon_grid.glsl"
#include "caustics/searches.glsl"

void main() {
    uint asker = gl_GlobalInvocationID.x;
    if (asker >= launch.photons) return;
    uint place = launch.first_photon + asker;
    Photon photon = wave.photons.at[place];
    if (photon.etendue == 0.0) return;
    if (found_chain(search_place(asker, SEARCH_STRAIGHT), photon.direction, photon.links)
        || found_chain(search_place(asker, SEARCH_SEEDED), photon.direction, photon.links)) {
        wave.photons.at[place].etendue = 0.0;
        return;
    }
    // Scouts go to the host instead.
    if (wave.scouting.photon_buckets == 0u) return;

    uint set = place / wave.scouting.photons;
    uint number = place % wave.scouting.photons;
    uint sample_index = launch.first_sample + set;
    uint bucket = bucket_of(ivec3(floor(grid_place(photon.position, merge_radius(sample_index)))), set);
    uint bits = hash(hash(number, sample_index), frame.seed);
    uint part = bits % BUCKET_SETS;
    atomicAdd(wave.photon_buckets.at[bucket].counts[part], 1u);
    atomicMax(wave.photon_buckets.at[bucket].chosen[part], bits >> PHOTON_NUMBER_BITS << PHOTON_NUMBER_BITS | number);
}
