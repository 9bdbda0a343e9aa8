// The Fresnel field that the region behind one straight piece of an edge passes, relative to the free field. Places
// are in units in which the phase by way of them is their square.
#include "math/complex.glsl"

// The root of -i.
const vec2 FRESNEL_TURN = vec2(0.70710678, -0.70710678);

vec2 detour_phase(float squared_place) { return unit_circle(squared_place / TAU); }

// 1 / (sqrt(pi) erfcx(z)) - z, by a rational fit that holds erfcx to 0.16% for Re z >= 0.
vec2 erfcx_excess(vec2 z) {
    vec2 above = vec2(0.56419, 0.0) + c_mul(z, vec2(0.28577, 0.0) + 0.07124 * z);
    vec2 below = C_ONE + c_mul(z, vec2(1.15299, 0.0) + c_mul(z, vec2(0.58971, 0.0) + 0.14248 * z));
    return c_div(above, below);
}

// Of the wedge at a piece's end, between the edge and the ray from the axis.
vec2 wedge_wave(vec2 end, vec2 along) {
    vec2 outward = length2(end) > 1e-24 ? normalize(end) : perpendicular(along);
    vec2 z_along = abs(dot(end, along)) * FRESNEL_TURN;
    vec2 z_outward = length(end) * FRESNEL_TURN;
    vec2 g_along = erfcx_excess(z_along);
    vec2 g_outward = erfcx_excess(z_outward);
    vec2 coupling = 2.0 * abs(dot(along, outward)) * c_mul(g_along, g_outward);
    vec2 spread = c_mul(c_mul(z_along + g_along, z_outward + g_outward), C_ONE + 1.2 * coupling);
    float sine = abs(dot(perpendicular(along), outward));
    return c_mul(detour_phase(length2(end)), c_div(C_ONE + 0.2 * coupling, spread)) * sine / (4.0 * PI);
}

// Of the half plane beyond a line at some distance from the axis.
vec2 half_plane_wave(float height) {
    vec2 z = height * FRESNEL_TURN;
    return c_div(detour_phase(height * height), 2.0 * sqrt(PI) * (z + erfcx_excess(z)));
}

// A visible piece of an edge.
struct Piece {
    vec2 start;
    vec2 end;
    vec2 along;
    float reach2; // the waves fade out between half of this squared offset and all of it
};

float window_at(Piece piece, float offset2) { return 1.0 - smoothstep(0.5 * piece.reach2, piece.reach2, offset2); }

// What lies behind a piece, as seen from the axis.
vec2 boundary_wave(Piece piece) {
    float start_place = dot(piece.start, piece.along);
    float end_place = dot(piece.end, piece.along);
    vec2 wave = vec2(0.0);
    for (int i = 0; i < 2; i++) {
        vec2 end = i == 0 ? piece.start : piece.end;
        float weight = window_at(piece, length2(end)) * (i == 0 ? sign_of(start_place) : -sign_of(end_place));
        if (weight != 0.0) wave += weight * wedge_wave(end, piece.along);
    }
    if (start_place >= 0.0 || end_place < 0.0) return wave;
    float height = abs(dot(perpendicular(piece.along), piece.start));
    return wave + window_at(piece, height * height) * half_plane_wave(height);
}
