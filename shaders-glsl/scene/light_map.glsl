// Equirectangular environment maps. The image's centre lies toward -Z.
#include "interface/bindings.glsl"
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

// Uniform in both angles within a texel.
float map_pdf(LightMap map, vec3 direction) {
    uvec2 texel = min(uvec2(map_coordinates(map, direction)), map.size - 1u);
    uint column = texel.y * (map.size.x + 1u) + texel.x;
    Floats rows = Floats(map.rows);
    Floats columns = Floats(map.columns);
    float probability = (rows.at[texel.y + 1u] - rows.at[texel.y]) * (columns.at[column + 1u] - columns.at[column]);
    return probability * float(map.size.x * map.size.y) / (TAU * PI * max(length(direction.xz), 1e-6));
}

vec3 sample_map(LightMap map, vec2 u) {
    uint row = search_sums(Floats(map.rows), 0u, map.size.y, u.y);
    uint column = search_sums(Floats(map.columns), row * (map.size.x + 1u), map.size.x, u.x);
    vec2 place = (vec2(column, row) + u) / vec2(map.size);
    vec2 around = unit_circle(place.x - 0.5 - map.turn);
    vec2 down = unit_circle(0.5 * place.y);
    return normalize(vec3(down.y * around.y, down.x, -down.y * around.x));
}
