// Offers the choices that brought light to this frame's reservoirs: see transport/reuse.glsl.
#include "caustics/searches.glsl"
#include "transport/connections.glsl"
#include "transport/dimensions.glsl"
#include "transport/reuse.glsl"

void main() {
    uint slot;
    if (!take_entry(slot)) return;
    Walk walk = wave.walks.at[slot];
    if (has_any(walk.flags, WALK_SCATTERED) || wave.vertices.at[slot].material == NONE) return;
    vec3 position = wave.vertices.at[slot].position;
    uint noise = draw_noise(wave.paths.at[slot], walk, NOISE_RESERVOIR);

    for (uint lit = wave.tallies.at[slot].lit; lit != 0u; lit &= lit - 1u) {
        uint kind = findLSB(lit);
        Connection connection = wave.connections.at[connection_place(slot, kind)];
        noise = hash(noise);
        if (kind == CONNECTION_LIGHT || kind == CONNECTION_SECOND_LIGHT) {
            offer_choice(position, REUSE_LIGHTS, connection.light, connection.worth, noise);
        } else if (kind >= CONNECTION_ORDER && kind < CONNECTION_ORDER + LANES) {
            offer_choice(position, REUSE_ORDERS, connection.light, connection.worth, noise);
        } else if (kind == CONNECTION_SEEDED_CHAIN) {
            uint seed = wave.searches.at[search_place(slot, SEARCH_SEEDED)].seed;
            offer_choice(position, REUSE_SEEDS, seed, connection.worth, noise);
        }
    }
}
