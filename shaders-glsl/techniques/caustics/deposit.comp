// Drops each photon whose chain a search owns, and puts the others into the grid of their sample index.
#include "pool/compute.glsl"
#include "techniques/caustics/photon_grid.glsl"

void main() {
    if (!has_work(invocation(), launch.photons)) return;
    uint place = launch.first_photon + invocation();
    Photon photon = pool.photons.at[place];
    if (photon.etendue == 0.0) return;
    if (photon.is_owned != 0u) {
        pool.photons.at[place].etendue = 0.0;
        return;
    }
    // Scouts go to the host instead.
    if (pool.scouting.photon_buckets == 0u) return;

    uint set = place / pool.scouting.photons;
    uint number = place % pool.scouting.photons;
    uint sample_index = launch.first_sample + set;
    uint bucket = bucket_of(ivec3(floor(grid_place(photon.position, merge_radius(sample_index, photon.volume != NONE)))), set);
    uint bits = hash(hash(number, sample_index), frame.seed);
    uint part = bits % BUCKET_SETS;
    atomicAdd(pool.photon_buckets.at[bucket].counts[part], 1u);
    atomicMax(pool.photon_buckets.at[bucket].chosen[part], bits >> PHOTON_NUMBER_BITS << PHOTON_NUMBER_BITS | number);
}
