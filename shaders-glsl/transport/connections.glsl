// Where a vertex's connections are kept. A queue names one by its slot and its kind.
#include "interface/bindings.glsl"
#include "scene/media.glsl"

uint connection_entry(uint slot, uint kind) { return slot << CONNECTION_KIND_BITS | kind; }
uint entry_slot(uint entry) { return entry >> CONNECTION_KIND_BITS; }
uint entry_kind(uint entry) { return entry & ((1u << CONNECTION_KIND_BITS) - 1u); }

uint connection_place(uint slot, uint kind) { return wave.connection_starts[kind] + slot; }

uint first_link_of(uint slot, uint kind) { return wave.link_starts[kind] + slot * wave.links_per_chain; }

// The vertices of the path itself.
uint path_link(uint slot, uint depth) { return slot * wave.links_per_path + depth; }

// Room for the texels of one vertex at a time. `user` is a connection's place, or a photon's in its launch.
uint scratch_texel(uint user) { return wave.first_scratch_texel + user * scene.bindings_per_vertex; }

// How many links a connection from a vertex may have.
uint links_allowed(uint depth) { return min(frame.max_bounces - depth - 1u, wave.links_per_chain); }

uint light_samples(bool at_first_scattering) { return at_first_scattering ? scene.first_light_samples : 1u; }

Connection new_connection(uint light, uint event, vec3 direction, vec4 radiance) {
    return Connection(
        radiance, direction, event, vec3(0.0), 0.0, 0.0, 0u, 0.0, AIR, light, 0u, 0u, 0u, 0.0, 0.0, 0.0, 0.0);
}

void mark_lit(uint slot, uint kind) { atomicOr(wave.tallies.at[slot].lit, 1u << kind); }

void count_rays(uint slot, uint rays) { atomicAdd(wave.tallies.at[slot].rays, rays); }
