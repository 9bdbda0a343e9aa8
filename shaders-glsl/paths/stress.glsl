// What a solid whose birefringence is a grid does to the light on a segment. It is a row of weak retarders, each of which
// turns Poincaré's sphere. The turns are quaternions, between the standard frames of the light.
#include "media/spans.glsl"
#include "optics/polarization.glsl"
#include "scene/crystals.glsl"

// With these, a cell's retardance is (xx - yy, 2 xy) across the light.
struct Projection {
    mat2x3 of_diagonal;
    mat2x3 of_rest;
};

Projection projection_on(vec3 x, vec3 y) {
    vec3 of_x = x.xxy * x.yzz;
    vec3 of_y = y.xxy * y.yzz;
    return Projection(mat2x3(x * x - y * y, 2.0 * x * y), 2.0 * mat2x3(of_x - of_y, x.xxy * y.yzz + y.xxy * x.yzz));
}

// `place` is in cells.
vec2 retardance_at(Crystal crystal, Projection projection, vec3 place) {
    ivec3 first = grid_cell(place - 0.5);
    vec3 blend = place - 0.5 - vec3(first);
    vec3 diagonal = vec3(0.0);
    vec3 rest = vec3(0.0);
    for (int corner = 0; corner < 8; corner++) {
        ivec3 offset = ivec3(corner) >> ivec3(0, 1, 2) & 1;
        vec3 weights = mix(1.0 - blend, blend, vec3(offset));
        uvec3 cell = uvec3(clamp(first + offset, ivec3(0), ivec3(crystal.size) - 1));
        uvec3 halves = Uvec3s(crystal.cells).at[(cell.z * crystal.size.y + cell.y) * crystal.size.x + cell.x];
        vec2 middle = unpackHalf2x16(halves.y);
        diagonal += weights.x * weights.y * weights.z * vec3(unpackHalf2x16(halves.x), middle.x);
        rest += weights.x * weights.y * weights.z * vec3(middle.y, unpackHalf2x16(halves.z));
    }
    return crystal.birefringence * (diagonal * projection.of_diagonal + rest * projection.of_rest);
}

vec4 quaternion_product(vec4 a, vec4 b) {
    return vec4(a.w * b.xyz + b.w * a.xyz + cross(a.xyz, b.xyz), a.w * b.w - dot(a.xyz, b.xyz));
}

// A column for each lane. It takes two steps for each cell.
mat4 stress_turns(Leg leg, vec4 lambda_nm) {
    Crystal crystal = scene.crystals.at[leg.medium - 1u];
    vec3 origin = transform_point(crystal.to_grid, leg.origin);
    vec3 direction = transform_vector(crystal.to_grid, leg.direction);
    vec3 half_size = 0.5 * vec3(crystal.size);
    vec2 range = clamp(range_in_box(origin - half_size, direction, half_size), 0.0, leg.reach);
    float cells = min((range.y - range.x) * max3(abs(direction)), 2.0 * max3(half_size));
    uint steps = cells > 0.0 ? uint(2.0 * cells) + 1u : 0u;
    float step = (range.y - range.x) / float(max(steps, 1u));
    vec3 x_axis = standard_axis(-leg.direction);
    vec3 y_axis = cross(-leg.direction, x_axis);
    Projection projection = projection_on(transform_vector(crystal.to_mesh, x_axis), transform_vector(crystal.to_mesh, y_axis));

    vec4 no_turn = vec4(0.0, 0.0, 0.0, 1.0);
    mat4 turns = mat4(no_turn, no_turn, no_turn, no_turn);
    for (uint i = 0u; i < steps; i++) {
        vec3 place = origin + (range.x + (float(i) + 0.5) * step) * direction;
        vec2 slow_nm = 1e9 * step * retardance_at(crystal, projection, place);
        float delay_nm = length(slow_nm);
        vec2 fast = -slow_nm / max(delay_nm, 1e-20);
        for (uint lane = 0u; lane < LANES; lane++) {
            vec2 half_turn = unit_circle(0.5 * delay_nm / lambda_nm[lane]);
            turns[lane] = quaternion_product(turns[lane], vec4(half_turn.y * fast, 0.0, half_turn.x));
        }
    }
    return turns;
}

vec4 turn_forward(vec4 turn, vec4 stokes) {
    turn = normalize(turn);
    return vec4(stokes.x, stokes.yzw + 2.0 * cross(turn.xyz, cross(turn.xyz, stokes.yzw) + turn.w * stokes.yzw));
}

vec4 turn_backward(vec4 turn, vec4 analyser) { return turn_forward(vec4(-turn.xyz, turn.w), analyser); }
