// Tracking through a grid of densities. Tentative collisions come at the rate of each block's majorant (Miller, Georgiev
// and Jarosz 2019, "A Null-Scattering Path Integral Formulation of Light Transport").
#include "math/random.glsl"
#include "media/spans.glsl"

float cell_at(DensityGrid grid, ivec3 cell) {
    uvec3 within = uvec3(clamp(cell, ivec3(0), ivec3(grid.size) - 1));
    uint place = (within.z * grid.size.y + within.y) * grid.size.x + within.x;
    return unpackHalf2x16(Uints(grid.cells).at[place / 2u] >> 16u * (place % 2u)).x;
}

// `place` is in cells.
float density_at(DensityGrid grid, vec3 place) {
    ivec3 first = grid_cell(place - 0.5);
    vec3 blend = place - 0.5 - vec3(first);
    float density = 0.0;
    for (int corner = 0; corner < 8; corner++) {
        ivec3 offset = ivec3(corner) >> ivec3(0, 1, 2) & 1;
        vec3 weights = mix(1.0 - blend, blend, vec3(offset));
        density += weights.x * weights.y * weights.z * cell_at(grid, first + offset);
    }
    return density;
}

float density_in(uint volume, vec3 position) {
    Medium medium = medium_of(volume);
    if (!has_grid(medium)) return 1.0;
    vec3 place = transform_point(scene.volumes.at[volume].to_grid, position);
    bool is_within = all(greaterThanEqual(place, vec3(0.0))) && all(lessThanEqual(place, vec3(medium.grid.size)));
    return is_within ? density_at(medium.grid, place) : 0.0;
}

// A walk along a span. Its origin and its direction are in cells, and its distances in metres.
struct March {
    vec3 origin;
    vec3 direction;
    float distance;
    float end;
    ivec3 block;
    uint noise;
    uint steps;
};

// The same noise and the same start give the same collisions, wherever the span ends.
March start_march(DensityGrid grid, Leg leg, Span span, uint noise) {
    Affine to_grid = scene.volumes.at[span.volume].to_grid;
    March march;
    march.origin = transform_point(to_grid, leg.origin);
    march.direction = transform_vector(to_grid, leg.direction);
    vec3 half_size = 0.5 * vec3(grid.size);
    vec2 range = range_in_box(march.origin - half_size, march.direction, half_size);
    march.distance = max(span.start, range.x);
    march.end = min(span.end, range.y);
    ivec3 block = grid_cell((march.origin + march.distance * march.direction) / float(grid.block));
    march.block = clamp(block, ivec3(0), ivec3(grid.blocks) - 1);
    march.noise = hash(hash(noise, span.volume), floatBitsToUint(span.start));
    march.steps = 0u;
    return march;
}

float draw_along(inout March march) {
    march.noise = hash(march.noise + 0x9e3779b9u);
    return to_unit(march.noise);
}

bool is_exhausted(March march) { return march.steps >= MAX_GRID_STEPS; }

// Goes on to the next tentative collision, if there is one. `rate` is per metre at a density of 1, and `share` becomes the
// density there over the majorant.
bool march_on(DensityGrid grid, float rate, inout March march, out float share) {
    float depth = -log(1.0 - draw_along(march));
    vec3 slowness = slowness_of(march.direction);
    share = 0.0;
    while (march.distance < march.end && all(lessThan(uvec3(march.block), grid.blocks)) && !is_exhausted(march)) {
        march.steps++;
        vec3 exits = ((vec3(march.block) + step(0.0, slowness)) * float(grid.block) - march.origin) * slowness;
        float exit = -max3(-exits);
        uvec3 block = uvec3(march.block);
        float majorant = Floats(grid.majorants).at[(block.z * grid.blocks.y + block.y) * grid.blocks.x + block.x];
        float depth_of_block = rate * majorant * max(exit - march.distance, 0.0);
        if (depth < depth_of_block) {
            march.distance += depth / (rate * majorant);
            share = min(density_at(grid, march.origin + march.distance * march.direction) / majorant, 1.0);
            return march.distance < march.end;
        }
        depth -= depth_of_block;
        march.distance = max(march.distance, exit);
        march.block += ivec3(equal(exits, vec3(exit))) * ivec3(sign(slowness));
    }
    return false;
}
