// Joins a scattering vertex to one of the photons around it, which stands for them all: see techniques/techniques.glsl.
#include "paths/connections.glsl"
#include "paths/dimensions.glsl"
#include "techniques/caustics/photon_grid.glsl"
#include "techniques/techniques.glsl"

// A photon may lie this many radii off the vertex's plane, on a surface whose normal has this cosine with the vertex's.
const float PHOTON_HEIGHT = 0.3;
const float PHOTON_ALIKE = 0.5;

// Whether a photon lies near, on what may be the same surface, and on a side that the vertex takes light from. In a medium
// the vertex's `volume` must be the photon's.
bool lies_beside(Photon photon, Vertex vertex, uint volume, float radius) {
    if (HAS_MEDIA && (volume != NONE || photon.volume != NONE)) {
        return photon.volume == volume && distance(photon.position, vertex.position) < radius;
    }
    if (HAS_DETECTOR && (photon.is_on_detector != 0u) != has_any(vertex.flags, MATERIAL_DETECTS)) return false;
    vec3 offset = photon.position - vertex.position;
    if (length2(offset) >= radius * radius || abs(dot(offset, vertex.face)) > PHOTON_HEIGHT * radius) return false;
    float alike = dot(photon.normal, vertex.face);
    return (has_any(vertex.flags, MATERIAL_SCATTERS_BELOW) ? abs(alike) : alike) > PHOTON_ALIKE;
}

// A photon drawn by its power from those seen so far.
struct Reservoir {
    uint photon;
    float own; // its power, for each of the photons that it stands for
    float total;
    float u;
};

void visit_bucket(
    uint bucket, uint set, Path path, PathState state, Vertex vertex, uint volume, float radius, inout Reservoir reservoir) {
    uvec4 counts = pool.photon_buckets.at[bucket].counts;
    for (uint part = 0u; part < BUCKET_SETS && counts != uvec4(0u); part++) {
        if (counts[part] == 0u) continue;
        uint number = pool.photon_buckets.at[bucket].chosen[part] & ((1u << PHOTON_NUMBER_BITS) - 1u);
        uint place = set * pool.scouting.photons + number;
        Photon photon = pool.photons.at[place];
        if (!lies_beside(photon, vertex, volume, radius) || photon.links > links_allowed(state.depth)) continue;
        float own = max(photon.power, 1e-30)
            * dot(served_lanes(photon, path, scattering_weights(state, vertex.flags)), vec4(1.0));
        if (own == 0.0) continue;
        reservoir.total += own * float(counts[part]);
        if (choose(reservoir.u, own * float(counts[part]) / reservoir.total)) {
            reservoir.photon = place;
            reservoir.own = own;
        }
    }
}

void gather_photons(uint slot, Path path, PathState state, Vertex vertex) {
    uint set = path.sample_index - launch.first_sample;
    uint volume = HAS_MEDIA ? pool.collisions.at[slot].volume : NONE;
    float radius = merge_radius(path.sample_index, volume != NONE);
    ivec3 first_cell = ivec3(floor(grid_place(vertex.position, radius) - 0.5));
    Reservoir reservoir = Reservoir(NONE, 0.0, 0.0, to_unit(draw_noise(path, state, NOISE_PHOTON)));
    for (int corner = 0; corner < 8; corner++) {
        uint bucket = bucket_of(first_cell + (ivec3(corner) >> ivec3(0, 1, 2) & 1), set);
        visit_bucket(bucket, set, path, state, vertex, volume, radius, reservoir);
    }
    if (reservoir.photon == NONE) return;

    Photon photon = pool.photons.at[reservoir.photon];
    // A disc as the photon sees it, or a ball.
    float size = PI * radius * radius * (volume == NONE ? max(dot(photon.direction, photon.normal), 1e-6) : 4.0 / 3.0 * radius);
    float solid_angle = photon.etendue / size * reservoir.total / reservoir.own;
    add_lead(Lead(slot, CONNECTION_PHOTON, reservoir.photon, solid_angle));
}
