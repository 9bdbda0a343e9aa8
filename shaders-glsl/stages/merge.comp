// Joins each scattering vertex to one of the photons around it, which stands for them all: see caustics/ownership.glsl.
#include "caustics/photon_grid.glsl"
#include "scene/lights.glsl"
#include "transport/connections.glsl"
#include "transport/dimensions.glsl"
#include "transport/measure.glsl"
#include "transport/queues.glsl"

// The weights of the lanes that a photon can serve.
vec4 served_lanes(Photon photon, Path path, vec4 weights) {
    if (photon.wavelength_place < 0.0) return weights;
    float intervals = wavelength_intervals(path.sample_index);
    vec4 places = fract(path.wavelength_place + vec4(0.0, 1.0, 2.0, 3.0) / float(LANES));
    return weights * intervals
        * vec4(equal(floor(places * intervals), vec4(floor(photon.wavelength_place * intervals))));
}

// Whether a photon lies near, on what may be the same surface, and on a side that the vertex takes light from.
bool lies_beside(Photon photon, Vertex vertex, float radius) {
    vec3 offset = photon.position - vertex.position;
    if (length2(offset) >= radius * radius || abs(dot(offset, vertex.face)) > 0.3 * radius) return false;
    float alike = dot(photon.normal, vertex.face);
    return (has_any(vertex.flags, MATERIAL_SCATTERS_BELOW) ? abs(alike) : alike) > 0.5;
}

// A photon drawn by its power from those seen so far.
struct Reservoir {
    uint photon;
    float own; // its power, for each of the photons that it stands for
    float total;
    float u;
};

void visit_bucket(uint bucket, uint set, Path path, Walk walk, Vertex vertex, float radius, inout Reservoir reservoir) {
    uvec4 counts = wave.photon_buckets.at[bucket].counts;
    for (uint part = 0u; part < BUCKET_SETS && counts != uvec4(0u); part++) {
        if (counts[part] == 0u) continue;
        uint number = wave.photon_buckets.at[bucket].chosen[part] & ((1u << PHOTON_NUMBER_BITS) - 1u);
        uint place = set * wave.scouting.photons + number;
        Photon photon = wave.photons.at[place];
        if (!lies_beside(photon, vertex, radius) || photon.links > links_allowed(walk.depth)) continue;
        float own =
            max(photon.power, 1e-30) * dot(served_lanes(photon, path, scattering_weights(walk, vertex)), vec4(1.0));
        if (own == 0.0) continue;
        reservoir.total += own * float(counts[part]);
        if (choose(reservoir.u, own * float(counts[part]) / reservoir.total)) {
            reservoir.photon = place;
            reservoir.own = own;
        }
    }
}

void main() {
    uint slot;
    if (!take_entry(slot)) return;
    Path path = wave.paths.at[slot];
    Walk walk = wave.walks.at[slot];
    Vertex vertex = wave.vertices.at[slot];
    uint set = path.sample_index - launch.first_sample;
    float radius = merge_radius(path.sample_index);
    ivec3 first_cell = ivec3(floor(grid_place(vertex.position, radius) - 0.5));
    Reservoir reservoir = Reservoir(NONE, 0.0, 0.0, to_unit(draw_noise(path, walk, NOISE_PHOTON)));
    for (int corner = 0; corner < 8; corner++) {
        uint bucket = bucket_of(first_cell + (ivec3(corner) >> ivec3(0, 1, 2) & 1), set);
        visit_bucket(bucket, set, path, walk, vertex, radius, reservoir);
    }
    if (reservoir.photon == NONE) return;

    Photon photon = wave.photons.at[reservoir.photon];
    float area = PI * radius * radius * max(dot(photon.direction, photon.normal), 1e-6);
    float solid_angle = photon.etendue / area * reservoir.total / reservoir.own;
    vec4 weights = served_lanes(photon, path, scattering_weights(walk, vertex)) * solid_angle;
    Emission emission =
        light_emission(photon.light, LightPoint(-photon.from_light, photon.first_distance, 0.0, photon.barycentrics));
    Connection connection =
        new_connection(photon.light, EVENT_SCATTER, photon.direction, weighted_radiance(emission, path, weights));
    connection.last_distance = photon.first_distance;
    connection.last_medium = photon.first_medium;
    connection.first_link = photon.first_link;
    connection.links = photon.links;
    wave.connections.at[connection_place(slot, CONNECTION_PHOTON)] = connection;
    mark_lit(slot, CONNECTION_PHOTON);
    enqueue(QUEUE_CARRY, connection_entry(slot, CONNECTION_PHOTON));
}
