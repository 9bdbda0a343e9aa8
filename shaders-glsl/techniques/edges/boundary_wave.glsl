// The Fresnel field that the region behind one straight piece of an edge passes, relative to the free field on the
// axis. A laser is a source at a complex distance, so the same formulas serve it. Dot products here do not conjugate.
#include "math/complex.glsl"

// The way from a source past an edge's plane to the lit point.
struct Passing {
    float wavenumber;
    vec2 offset; // of the lit point from the axis
    vec2 before; // complex: from the source to the edge
    float after; // from there to the lit point
    vec2 whole; // complex: their sum
    vec2 gamma; // complex: the root of -(ik/2)(1/before + 1/after)
    vec2 lever; // complex: before / whole
    vec2 centre; // where the real part of gamma (x - lever offset) vanishes
};

Passing passing_of(float wavenumber, vec2 offset, vec2 whole, float after) {
    Passing passing;
    passing.wavenumber = wavenumber;
    passing.offset = offset;
    passing.whole = whole;
    passing.after = after;
    passing.before = whole - vec2(after, 0.0);
    vec2 vergence = c_div(C_ONE, passing.before) + vec2(1.0 / after, 0.0);
    passing.gamma = c_sqrt(0.5 * wavenumber * vec2(vergence.y, abs(vergence.x))) * vec2(1.0, -sign_of(vergence.x));
    passing.lever = c_div(passing.before, whole);
    passing.centre = offset * c_mul(passing.gamma, passing.lever).x / passing.gamma.x;
    return passing;
}

// exp(ik/2 times a complex length).
vec2 delayed(float wavenumber, vec2 twice_detour) { return c_exp(0.5 * wavenumber * perpendicular(twice_detour)); }

vec2 free_field(float wavenumber, vec2 offset, vec2 whole) {
    return delayed(wavenumber, c_div(vec2(length2(offset), 0.0), whole));
}

// The component of gamma (x - lever offset) along a unit vector.
vec2 fresnel_coordinate(Passing passing, vec2 point, vec2 along) {
    return c_mul(passing.gamma, vec2(dot(point, along), 0.0) - dot(passing.offset, along) * passing.lever);
}

// 1 / (sqrt(pi) erfcx(z)) - z, by a rational fit that holds erfcx to 0.16% for Re z >= 0.
vec2 erfcx_excess(vec2 z) {
    vec2 above = vec2(0.56419, 0.0) + c_mul(z, vec2(0.28577, 0.0) + 0.07124 * z);
    vec2 below = C_ONE + c_mul(z, vec2(1.15299, 0.0) + c_mul(z, vec2(0.58971, 0.0) + 0.14248 * z));
    return c_div(above, below);
}

// Of the wedge at a piece's end, between the edge and the ray from the centre.
vec2 wedge_wave(Passing passing, vec2 end, vec2 along) {
    vec2 from_centre = end - passing.centre;
    vec2 outward = length2(from_centre) > 1e-30 ? normalize(from_centre) : perpendicular(along);
    along *= sign_of(dot(along, from_centre));
    vec2 z_along = fresnel_coordinate(passing, end, along);
    vec2 z_outward = fresnel_coordinate(passing, end, outward);
    vec2 g_along = erfcx_excess(z_along);
    vec2 g_outward = erfcx_excess(z_outward);
    vec2 coupling = 2.0 * dot(along, outward) * c_mul(g_along, g_outward);
    vec2 spread = c_mul(c_mul(z_along + g_along, z_outward + g_outward), C_ONE + 1.2 * coupling);
    vec2 detour =
        c_div(vec2(length2(end), 0.0), passing.before) + vec2(length2(end - passing.offset) / passing.after, 0.0);
    float sine = abs(dot(perpendicular(along), outward));
    return c_mul(delayed(passing.wavenumber, detour), c_div(C_ONE + 0.2 * coupling, spread)) * sine / (4.0 * PI);
}

// Of the half plane beyond the line through a point. `away` is the line's normal, away from the centre.
vec2 half_plane_wave(Passing passing, vec2 point, vec2 away) {
    float height = dot(point, away);
    vec2 detour = c_div(vec2(height * height, 0.0), passing.before);
    detour.x += square(height - dot(passing.offset, away)) / passing.after;
    detour += c_div(vec2(square(dot(passing.offset, perpendicular(away))), 0.0), passing.whole);
    vec2 z = fresnel_coordinate(passing, point, away);
    return c_div(delayed(passing.wavenumber, detour), 2.0 * sqrt(PI) * (z + erfcx_excess(z)));
}

// A visible piece of an edge, in metres from the axis.
struct Piece {
    vec2 start;
    vec2 end;
    vec2 along;
    float reach2; // the waves fade out between half of this squared offset and all of it
};

float window_at(Piece piece, vec2 point) { return 1.0 - smoothstep(0.5 * piece.reach2, piece.reach2, length2(point)); }

// What lies behind a piece, as seen from the centre.
vec2 boundary_wave(Passing passing, Piece piece) {
    float start_place = dot(piece.start - passing.centre, piece.along);
    float end_place = dot(piece.end - passing.centre, piece.along);
    vec2 wave = vec2(0.0);
    for (int i = 0; i < 2; i++) {
        vec2 end = i == 0 ? piece.start : piece.end;
        float weight = window_at(piece, end) * (i == 0 ? sign_of(start_place) : -sign_of(end_place));
        if (weight != 0.0) wave += weight * wedge_wave(passing, end, piece.along);
    }
    if (start_place >= 0.0 || end_place < 0.0) return wave;
    vec2 foot = piece.start - start_place * piece.along;
    vec2 away = perpendicular(piece.along) * sign_of(dot(perpendicular(piece.along), piece.start - passing.centre));
    return wave + window_at(piece, foot) * half_plane_wave(passing, foot, away);
}
