// Equirectangular environment maps. The image's centre lies toward -Z.
#include "interface/bindings.glsl"
#include "math/complex.glsl"
#include "math/sums.glsl"

vec2 map_coordinates(LightMap map, vec3 direction) {
    float level = length(direction.xz);
    float turn = level > 0.0 ? atan(direction.x, -direction.z) / TAU : 0.0;
    return vec2(fract(turn + 0.5 + map.turn), atan(level, direction.y) / PI) * vec2(map.size);
}

vec3 map_texel(LightMap map, ivec2 texel) {
    ivec2 size = ivec2(map.size);
    int column = texel.x < 0 ? size.x - 1 : texel.x < size.x ? texel.x : 0;
    return Vec3s(map.texels).at[clamp(texel.y, 0, size.y - 1) * size.x + column];
}

vec3 map_radiance(LightMap map, vec3 direction) {
    vec2 place = map_coordinates(map, direction) - 0.5;
    vec2 blend = fract(place);
    ivec2 texel = ivec2(floor(place));
    vec3 upper = mix(map_texel(map, texel), map_texel(map, texel + ivec2(1, 0)), blend.x);
    vec3 lower = mix(map_texel(map, texel + ivec2(0, 1)), map_texel(map, texel + 1), blend.x);
    return mix(upper, lower, blend.y);
}

// Where the table of tiles for a normal starts. src/render/upload/light_map.rs has the inverse.
uint tile_table(LightMap map, vec3 normal) {
    uint table = MAP_NORMALS_A_SIDE * MAP_NORMALS_A_SIDE;
    if (normal != vec3(0.0)) {
        vec2 level = c_mul(vec2(-normal.z, normal.x), unit_circle(map.turn));
        level /= abs(level.x) + abs(level.y) + abs(normal.y);
        if (normal.y < 0.0) level = (1.0 - abs(level.yx)) * vec2(sign_of(level.x), sign_of(level.y));
        uvec2 node = uvec2(round((0.5 + 0.5 * level) * float(MAP_NORMALS_A_SIDE - 1u)));
        table = node.y * MAP_NORMALS_A_SIDE + node.x;
    }
    return table * grid_sums(map.tiles);
}

uint texel_table(LightMap map, uvec2 tile) { return (tile.y * map.tiles.x + tile.x) * grid_sums(map.tile_size); }

// Uniform in both angles within a texel.
float map_pdf(LightMap map, vec3 normal, vec3 direction) {
    uvec2 texel = min(uvec2(map_coordinates(map, direction)), map.size - 1u);
    uvec2 tile = texel / map.tile_size;
    float probability = cell_probability(Floats(map.tile_sums), tile_table(map, normal), map.tiles, tile);
    uvec2 in_tile = texel - tile * map.tile_size;
    probability *= cell_probability(Floats(map.texel_sums), texel_table(map, tile), map.tile_size, in_tile);
    return probability * float(map.size.x * map.size.y) / (TAU * PI * max(length(direction.xz), 1e-6));
}

vec3 sample_map(LightMap map, vec3 normal, vec2 u) {
    uvec2 tile = draw_cell(Floats(map.tile_sums), tile_table(map, normal), map.tiles, u);
    uvec2 in_tile = draw_cell(Floats(map.texel_sums), texel_table(map, tile), map.tile_size, u);
    vec2 place = (vec2(tile * map.tile_size + in_tile) + u) / vec2(map.size);
    vec2 around = unit_circle(place.x - 0.5 - map.turn);
    vec2 down = unit_circle(0.5 * place.y);
    return normalize(vec3(down.y * around.y, down.x, -down.y * around.x));
}
