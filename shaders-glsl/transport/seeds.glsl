// Where a search for a chain starts. Before rendering, scouts fly from the lights through random
// points of the casters (probes/scout.comp), and leave seeds where they land. Seeds decide only
// how often a chain is tried, never what it is worth. A few searches start blind, at any caster.
#include "math/warp.glsl"
#include "transport/plan.glsl"

const float BLIND_SHARE = 0.03;
const float FINER_SHARE = 0.45; // each level's, of what the finer ones leave

struct Start {
    vec3 direction;
    Plan plan;
    float reach; // how far from `direction` a solution counts; 0 for no start
};

float seed_spacing(uint level) { return scene.seed_spacing * pow(SEED_GROWTH, float(level)); }

// The offset keeps floors and walls off the cells' faces.
uint seed_key(vec3 position, uint level) {
    uvec3 cell = uvec3(ivec3(floor(clamp(position / seed_spacing(level) + 0.382, -2e9, 2e9))));
    return max(hash(hash(hash(cell.x, level), cell.y), cell.z), 1u);
}

Start blind_start(vec3 origin, uint bits) {
    vec3 point = scene.caster_points.at[hash(bits + 1u) % (scene.caster_count * CASTER_POINTS)];
    return Start(normalize_or(point - origin, vec3(0.0, 1.0, 0.0)), draw_plan(hash(bits + 2u)), FAR);
}

Start draw_start(vec3 origin, vec3 normal, float u, uint bits) {
    if (choose(u, BLIND_SHARE)) return blind_start(origin, bits);
    uint level = 0u;
    while (level + 1u < SEED_LEVELS && !choose(u, FINER_SHARE)) level++;
    // Looking a little aside reaches the caustic's edge, where no scout may have landed.
    vec3 jitter = vec3(uvec3(hash(bits + 1u)) >> uvec3(0u, 10u, 20u) & 0x3ffu) / 1023.0;
    uint key = seed_key(origin + frame_about(normal) * vec3(jitter.xy - 0.5, 0.0) * seed_spacing(level), level);
    SeedCell cell = scene.seed_cells.at[key & scene.seed_cell_mask];
    for (uint step = 1u; cell.key != key && cell.key != 0u; step++)
        cell = scene.seed_cells.at[(key + step) & scene.seed_cell_mask];
    for (uint i = cell.first; i < cell.first + cell.count; i++) {
        if (u >= scene.seeds.at[i].share) continue;
        // Flat casters keep the scout's direction nearby, and curved ones its point.
        Seed seed = scene.seeds.at[i];
        vec3 direction =
            mix(seed.direction, normalize_or(seed.point - origin, normal), clamp(3.0 * jitter.z - 1.0, 0.0, 1.0));
        return Start(normalize_or(direction, normal), seed.plan, 0.4);
    }
    return Start(normal, Plan(0u), 0.0);
}
