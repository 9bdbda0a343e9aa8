// A camera's aperture. A ray passes it at a point drawn by the power that it lets through, which makes the defocus, and is
// turned by an angle drawn from its far field. Those are the two marginals of the aperture's Wigner function.
//
// Far from a highlight, that angle would seldom lead to it, so some rays are aimed at the highlights that a pilot found.
#include "interface/bindings.glsl"
#include "math/sums.glsl"
#include "math/warp.glsl"

const float MOST_AIMED_SHARE = 0.5;
// Over the cube of the angle, it is the mean of Airy's rings.
const float AIRY_TAIL = 0.032;

// In the aperture's radii.
vec2 sample_opening(vec2 u) {
    if (!HAS_PUPIL || scene.pupil.opening_size.x == 0u) return sample_disc(u);
    uvec2 cell = draw_cell(scene.pupil.opening_sums, 0u, scene.pupil.opening_size, u);
    return 2.0 * (vec2(cell) + u) / vec2(scene.pupil.opening_size) - 1.0;
}

// Of its inner and its outer radius.
vec2 ring_squares(uint ring) {
    vec2 radii = RING_SCALE * (exp(RING_GROWTH * vec2(ring, ring + 1u)) - 1.0);
    return radii * radii;
}

// A real aperture's pattern is the same in opposite directions, and `side` chooses one.
vec2 sample_pattern(vec2 u, float side) {
    uvec2 cell = draw_cell(scene.pupil.pattern_sums, 0u, scene.pupil.pattern_size, u);
    vec2 squares = ring_squares(PATTERN_RINGS - 1u - cell.y);
    float turn = 0.5 * (float(cell.x) + u.x) / float(scene.pupil.pattern_size.x);
    return side * safe_sqrt(mix(squares.y, squares.x, u.y)) * unit_circle(turn);
}

float pattern_density(vec2 angle) {
    float place = max(log(1.0 + length(angle) / RING_SCALE) / RING_GROWTH, 0.0);
    if (!(place < float(PATTERN_RINGS))) return 0.0;
    uint sectors = scene.pupil.pattern_size.x;
    float half_turns = angle == vec2(0.0) ? 0.0 : fract(atan(angle.y, angle.x) / PI);
    uvec2 cell = uvec2(min(uint(half_turns * float(sectors)), sectors - 1u), PATTERN_RINGS - 1u - uint(place));
    vec2 squares = ring_squares(uint(place));
    float probability = cell_probability(scene.pupil.pattern_sums, 0u, scene.pupil.pattern_size, cell);
    return probability * float(sectors) / (PI * (squares.y - squares.x));
}

// The image's y runs down. Shifts and places are in the image's heights.
vec2 shift_per_angle(float lambda_nm) { return frame.camera.diffraction_per_nm * lambda_nm * vec2(1.0, -1.0); }

float shift_density(vec2 shift, float lambda_nm) {
    vec2 scale = shift_per_angle(lambda_nm);
    return pattern_density(shift / scale) / square(scale.x);
}

// Roughly what a highlight adds to a place, over the image's usual level. All lanes must agree on it.
float pull_of(Highlight highlight, vec2 place) {
    vec2 scale = shift_per_angle(0.5 * (scene.band.shortest_nm + scene.band.longest_nm));
    vec2 angle = (highlight.centre - place) / scale;
    float reach = 1.0 + length(angle);
    return highlight.power * (pattern_density(angle) + AIRY_TAIL / (reach * reach * reach)) / square(scale.x);
}

struct Aiming {
    float total_pull;
    uint highlight; // drawn by its pull
};

Aiming draw_highlight(vec2 place, float u) {
    Aiming aiming = Aiming(0.0, 0u);
    for (uint i = 0u; i < frame.highlight_count; i++) {
        float pull = pull_of(frame.highlights.at[i], place);
        aiming.total_pull += pull;
        if (pull > 0.0 && choose(u, pull / aiming.total_pull)) aiming.highlight = i;
    }
    return aiming;
}

// Times the total pull. A target that was drawn in a highlight may round to just outside.
float aimed_density(vec2 place, vec2 target, uint drawn_in) {
    float density = 0.0;
    for (uint i = 0u; i < frame.highlight_count; i++) {
        Highlight highlight = frame.highlights.at[i];
        if (i != drawn_in && any(greaterThan(abs(target - highlight.centre), highlight.half_size))) continue;
        density += pull_of(highlight, place) / (4.0 * highlight.half_size.x * highlight.half_size.y);
    }
    return density;
}

// Where the aperture turns a ray to, and what that is to each lane.
struct Deflection {
    vec2 shift;
    vec4 weights; // the pattern's density over that with which the lane would have drawn the shift
    vec4 densities; // that one, over the hero's
};

const Deflection NO_DEFLECTION = Deflection(vec2(0.0), vec4(1.0), vec4(1.0));

Deflection deflect(vec2 place, vec4 lambda_nm, vec2 u_choice, vec2 u) {
    Aiming aiming = draw_highlight(place, u_choice.y);
    float aimed_share = min(safe_sqrt(aiming.total_pull), MOST_AIMED_SHARE);
    bool is_aimed = choose(u_choice.x, aimed_share);
    vec2 shift;
    if (is_aimed) {
        Highlight highlight = frame.highlights.at[aiming.highlight];
        shift = highlight.centre + (2.0 * u - 1.0) * highlight.half_size - place;
    } else {
        shift = shift_per_angle(lambda_nm.x) * sample_pattern(u, u_choice.x < 0.5 ? 1.0 : -1.0);
    }

    vec4 own;
    for (uint lane = 0u; lane < LANES; lane++) own[lane] = shift_density(shift, lambda_nm[lane]);
    float aimed = aimed_density(place, place + shift, is_aimed ? aiming.highlight : NONE);
    vec4 drawn = (1.0 - aimed_share) * own + aimed_share * aimed / max(aiming.total_pull, 1e-30);
    // Rounding has taken the shift into a dark cell.
    if (drawn.x == 0.0) return Deflection(shift, vec4(1.0), vec4(1.0, 0.0, 0.0, 0.0));
    return Deflection(shift, own / max(drawn, 1e-30), drawn / drawn.x);
}
