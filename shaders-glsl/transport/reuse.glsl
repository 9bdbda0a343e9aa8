// Reuse across pixels and frames, while the viewport's camera moves. After ReSTIR (Bitterli et al. 2020), reservoirs keep
// the samples that brought most light, each with a chance that follows its worth.
//
// A reservoir keeps only a sample's choice: its light, or its chain's seed. An order or a dispersive chain holds for one
// wavelength and one place, so it is solved anew. The next frame makes up to half of its choices from the reservoirs
// nearby. That mixture has a known probability, so it adds no bias. MIS weights stay those of the fresh choices.
#include "math/random.glsl"
#include "scene/camera.glsl"
#include "scene/light_choice.glsl"

const uint REUSE_LIGHTS = 0u;
const uint REUSE_ORDERS = 1u; // the lights that they met
const uint REUSE_SEEDS = 2u;

const float REUSED_SHARE = 0.5;
const float REUSE_CELL_PIXELS = 6.0; // at least, across a cell of the grid
// A reservoir holds a random priority above its choice, or 0.
const uint CHOICE_BITS = 22u;
const uint CHOICE_MASK = (1u << CHOICE_BITS) - 1u;

// Cells that hash alike share their reservoirs, whatever their kinds. So a choice is checked when it is recalled.
uint first_reservoir(vec3 position, uint kind, uint cell_mask) {
    float footprint = pixel_footprint(distance(position, frame.camera.position));
    int level = int(ceil(log2(max(REUSE_CELL_PIXELS * footprint, 1e-20))));
    uvec3 cell = uvec3(grid_cell(position * exp2(-float(level)) + SEED_GRID_OFFSET));
    uint key = hash(hash(hash(hash(cell.x, kind), cell.y), cell.z), uint(level));
    return (key & cell_mask) * RESERVOIRS_PER_CELL;
}

// The largest worth / -log(u) wins, so offers can come in any order (Efraimidis and Spirakis 2006).
void offer_choice(vec3 position, uint kind, uint choice, float worth, uint noise) {
    if (!(worth > 0.0) || choice > CHOICE_MASK) return;
    float stops = log2(worth) - log2(-log(max(to_unit(noise), 1e-7)) + 1e-7);
    uint priority = uint(clamp(8.0 * stops + 512.0, 1.0, 1023.0));
    uint reservoir = first_reservoir(position, kind, wave.reuse.current_mask) + noise % RESERVOIRS_PER_CELL;
    atomicMax(wave.reuse.current.at[reservoir], priority << CHOICE_BITS | choice);
}

// The last frame's choices near a vertex, as far as they are among those that it can make.
struct Recollection {
    uint first_reservoir;
    uint first_choice;
    uint choices;
    uint count;
};

const float SHARE_OF_ONE_RESERVOIR = REUSED_SHARE / float(RESERVOIRS_PER_CELL);

uint recalled_choice(Recollection recalled, uint number) {
    uint kept = wave.reuse.earlier.at[recalled.first_reservoir + number];
    uint choice = kept & CHOICE_MASK;
    return kept != 0u && choice - recalled.first_choice < recalled.choices ? choice : NONE;
}

Recollection recall(Walk walk, vec3 position, uint kind, uint first_choice, uint choices) {
    Recollection recalled = Recollection(0u, first_choice, choices, 0u);
    if (wave.reuse.earlier_mask == 0u || has_any(walk.flags, WALK_SCATTERED)) return recalled;
    recalled.first_reservoir = first_reservoir(position, kind, wave.reuse.earlier_mask);
    for (uint i = 0u; i < RESERVOIRS_PER_CELL; i++) recalled.count += uint(recalled_choice(recalled, i) != NONE);
    return recalled;
}

// NONE if a fresh choice is to be made, for which `u` is left uniform.
uint draw_recalled(Recollection recalled, inout float u) {
    if (recalled.count == 0u || !choose(u, SHARE_OF_ONE_RESERVOIR * float(recalled.count))) return NONE;
    uint to_skip = min(uint(u * float(recalled.count)), recalled.count - 1u);
    for (uint i = 0u; i < RESERVOIRS_PER_CELL; i++) {
        uint choice = recalled_choice(recalled, i);
        if (choice != NONE && to_skip-- == 0u) return choice;
    }
    return NONE;
}

// Of a choice, whether it is recalled or made afresh.
float mixed_probability(Recollection recalled, uint choice, float fresh_probability) {
    if (recalled.count == 0u) return fresh_probability;
    uint votes = 0u;
    for (uint i = 0u; i < RESERVOIRS_PER_CELL; i++) votes += uint(recalled_choice(recalled, i) == choice);
    float fresh_share = 1.0 - SHARE_OF_ONE_RESERVOIR * float(recalled.count);
    return fresh_share * fresh_probability + SHARE_OF_ONE_RESERVOIR * float(votes);
}

// A light, and two probabilities. Both are 0 if there is none.
struct DrawnLight {
    uint light;
    float probability; // with which it was drawn
    float fresh_probability; // of choose_light, for MIS
};

DrawnLight draw_light(Recollection recalled, Receiver receiver, float u) {
    uint light = draw_recalled(recalled, u);
    LightChoice choice =
        light == NONE ? choose_light(receiver, u) : LightChoice(light, light_probability(receiver, light));
    if (choice.probability == 0.0) return DrawnLight(NONE, 0.0, 0.0);
    return DrawnLight(choice.light, mixed_probability(recalled, choice.light, choice.probability), choice.probability);
}
