// Where a search for a chain starts. Before rendering, scouts fly from the lights through the casters and leave seeds
// where they land. Seeds decide only who carries a chain, never what it is worth.
#include "techniques/caustics/plan.glsl"
#include "interface/bindings.glsl"
#include "math/frame.glsl"
#include "math/random.glsl"

// src/render/scouting/seeds.rs has the same.
uint seed_key(ivec3 finest_cell, uint level) {
    uvec3 cell = uvec3(finest_cell >> (level * SEED_LEVEL_SHIFT));
    return max(hash(hash(hash(cell.x, level), cell.y), cell.z), 1u);
}

uint cell_with_key(uint key) {
    for (uint place = key;; place++) {
        uint cell = place & pool.scouting.seed_cell_mask;
        uint found = pool.scouting.seed_cells.at[cell].key;
        if (found == key) return cell;
        if (found == 0u) return NONE;
    }
}

// The finest cell at a point of a surface, or NONE. Looking a little aside at random hides the cells' borders.
uint find_seed_cell(vec3 position, vec3 normal, uint bits) {
    vec3 aside = frame_about(normal) * vec3(to_unit(bits) - 0.5, to_unit(hash(bits)) - 0.5, 0.0);
    uint cell = NONE;
    for (uint attempt = 0u; attempt < 2u * SEED_LEVELS && cell == NONE; attempt++) {
        float jitter = attempt % 2u == 0u ? pool.scouting.seed_jitter : 0.0;
        vec3 in_cells = (position + jitter * aside) / pool.scouting.seed_spacing + SEED_GRID_OFFSET;
        cell = cell_with_key(seed_key(grid_cell(in_cells), attempt / 2u));
    }
    return cell;
}

// NONE if no search is to be made.
uint draw_seed(uint cell, float u) {
    SeedCell seeds = pool.scouting.seed_cells.at[cell];
    for (uint i = seeds.first; i < seeds.first + seeds.count; i++) {
        u -= pool.scouting.seeds.at[i].probability;
        if (u < 0.0) return i;
    }
    return NONE;
}

vec3 seed_direction(ChainSeed seed, vec3 from) {
    return seed.image_is_direction != 0u ? seed.image : normalize_or(seed.image - from, UP);
}

// The seed to which a chain is offered, or NONE. `like` has the chain's lamp, plan and band.
uint nearest_seed(uint cell, ChainSeed like, vec3 from, vec3 direction) {
    SeedCell seeds = pool.scouting.seed_cells.at[cell];
    uint nearest = NONE;
    float least = FAR;
    for (uint i = seeds.first; i < seeds.first + seeds.count; i++) {
        ChainSeed seed = pool.scouting.seeds.at[i];
        if (seed.lamp != like.lamp || seed.band != like.band || seed.plan != like.plan) continue;
        float apart = length2(seed_direction(seed, from) - direction);
        if (apart < least) {
            least = apart;
            nearest = i;
        }
    }
    return nearest;
}

uint band_of(float wavelength_place) { return min(uint(float(LANES) * wavelength_place), LANES - 1u); }
