// Phase functions, as a material whose frame has the camera straight up: see materials/contract.glsl.
#include "materials/contract.glsl"
#include "math/sums.glsl"

// Of the angle by which light is turned. Halves keep a peak that is a ten-thousandth of a radian wide.
struct HalfAngle {
    float sine;
    float cosine;
};

HalfAngle half_angle_of(vec3 wi) { return HalfAngle(0.5 * length(wi + UP), 0.5 * length(wi - UP)); }

vec3 direction_turned_by(HalfAngle half_angle, float u_around) {
    float sine = 2.0 * half_angle.sine * half_angle.cosine;
    return vec3(sine * unit_circle(u_around), square(half_angle.sine) - square(half_angle.cosine));
}

HalfAngle from_square_sine(float share) { return HalfAngle(safe_sqrt(share), safe_sqrt(1.0 - share)); }

struct Phase {
    Block block;
    float pdf;
};

Phase henyey_greenstein(float g, HalfAngle half_angle) {
    float spread = square((1.0 - g) * half_angle.cosine) + square((1.0 + g) * half_angle.sine);
    float value = (1.0 - g * g) / (2.0 * TAU * spread * sqrt(spread));
    return Phase(Block(value, 0.0, 0.0, 0.0), value);
}

HalfAngle draw_henyey_greenstein(float g, float u) {
    float stretch = 1.0 + g - 2.0 * g * u;
    return from_square_sine(square(1.0 - g) * u * (1.0 + g - g * u) / square(stretch));
}

Phase rayleigh(HalfAngle half_angle) {
    float cosine = square(half_angle.cosine) - square(half_angle.sine);
    Block block = 3.0 / (8.0 * PI) * block_from_amplitudes(C_ONE, vec2(cosine, 0.0));
    return Phase(block, block.x);
}

// Cardano's root of the cubic that its distribution is.
HalfAngle draw_rayleigh(float u) {
    float level = 4.0 * u - 2.0;
    float root = pow(abs(level) + sqrt(level * level + 1.0), 1.0 / 3.0);
    return from_square_sine(0.5 + 0.5 * sign_of(level) * (root - 1.0 / root));
}

// Counted in the table's steps. src/media/angles.rs has the same map.
float angle_place(PhaseTable table, float angle, float to_back) {
    float width = table.peak_width;
    return table.even_steps * angle + table.peak_steps * log((angle + width) / width * (PI + width) / (to_back + width));
}

float row_place(PhaseTable table, float lambda_nm) { return spectrum_at(table.row_spectrum, lambda_nm); }

// Directions are drawn by the nearest row, and evenly in angle within a step.
uint first_of_sums(PhaseTable table, float row) { return uint(round(row)) * table.angle_count; }

Phase tabulated_phase(PhaseTable table, float lambda_nm, HalfAngle half_angle) {
    float angle = 2.0 * atan(half_angle.sine, half_angle.cosine);
    float place = max(angle_place(table, angle, 2.0 * atan(half_angle.cosine, half_angle.sine)), 0.0);
    uint step = min(uint(place), table.angle_count - 2u);
    float row = row_place(table, lambda_nm);
    uint below = uint(row) * table.angle_count + step;
    uint above = min(uint(row) + 1u, table.row_count - 1u) * table.angle_count + step;
    Vec4s blocks = Vec4s(table.blocks);
    Block before = mix(blocks.at[below], blocks.at[above], fract(row));
    Block after = mix(blocks.at[below + 1u], blocks.at[above + 1u], fract(row));

    uint sum = first_of_sums(table, row) + step;
    float share = Floats(table.sums).at[sum + 1u] - Floats(table.sums).at[sum];
    float width = Floats(table.angles).at[step + 1u] - Floats(table.angles).at[step];
    float ring = max(2.0 * TAU * half_angle.sine * half_angle.cosine * width, 1e-20);
    return Phase(mix(before, after, min(place - float(step), 1.0)), share / ring);
}

HalfAngle draw_tabulated(PhaseTable table, float lambda_nm, float u) {
    uint first = first_of_sums(table, row_place(table, lambda_nm));
    uint step = search_sums(Floats(table.sums), first, table.angle_count - 1u, u);
    float half_angle = 0.5 * mix(Floats(table.angles).at[step], Floats(table.angles).at[step + 1u], u);
    return HalfAngle(half_angle * sinc(half_angle), (0.5 * PI - half_angle) * sinc(0.5 * PI - half_angle));
}

vec3 sample_phase(uint material, float lambda_nm, vec2 u) {
    Medium medium = scene.media.at[material];
    HalfAngle half_angle;
    if (HAS_PARTICLES && medium.phase == PHASE_TABLE) half_angle = draw_tabulated(medium.table, lambda_nm, u.x);
    else if (medium.phase == PHASE_RAYLEIGH) half_angle = draw_rayleigh(u.x);
    else half_angle = draw_henyey_greenstein(medium.anisotropy, u.x);
    return direction_turned_by(half_angle, u.y);
}

Response evaluate_phase(uint material, float lambda_nm, vec3 wi) {
    Medium medium = scene.media.at[material];
    HalfAngle half_angle = half_angle_of(wi);
    Phase phase;
    if (HAS_PARTICLES && medium.phase == PHASE_TABLE) phase = tabulated_phase(medium.table, lambda_nm, half_angle);
    else if (medium.phase == PHASE_RAYLEIGH) phase = rayleigh(half_angle);
    else phase = henyey_greenstein(medium.anisotropy, half_angle);
    Response response = Response(mueller(phase.block), plane_normal(UP, wi), wi, phase.pdf);
    if (medium.phase == PHASE_HENYEY_GREENSTEIN) response.mueller[1][1] = 0.0;
    return response;
}
