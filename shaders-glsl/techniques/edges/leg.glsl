// What diffracting geometry leaves of the light on one straight leg of its way from a lamp.
//
// Edges at one depth are one aperture. Where a clear gap parts them into two, as a source slit from a double slit, each
// is lit by way of the other: the far one as seen from where light passes the near one, and the near one from where it
// passes the far one.
#include "techniques/edges/field.glsl"

struct Leg {
    vec3 origin;
    vec3 direction; // toward the lamp
    float nearest_depth;
    float farthest_depth;
    Scaling scaling;
    vec3 face; // as for count_cover
};

// What all apertures of one connection share.
struct Diffraction {
    vec4 wavenumbers; // 0 for a lane that is not wanted
    float reach; // as in Aperture; 0 for sharp shadows
    uint capacity;
    EdgeList list;
    uint apertures; // that have had edges so far
};

const uint STEP_WHOLE = 0u;
const uint STEP_FIND_NEAR_PLACE = 1u;
const uint STEP_FAR = 2u;
const uint STEP_NEAR = 3u;

Aperture aperture_of(Leg leg, Diffraction diffraction) {
    return Aperture(leg.origin, frame_about(leg.direction), leg.nearest_depth, leg.farthest_depth, leg.scaling,
        diffraction.reach, diffraction.capacity, diffraction.list, 0u, max3(abs(leg.origin)), false, 0u);
}

// The first empty bin between two that are not, or NONE.
uint first_gap(uint bins) {
    uint past_first_run = bins + (bins & (0u - bins));
    return bitCount(past_first_run) > 1 ? uint(findLSB(past_first_run)) : NONE;
}

// Beyond a depth, from a point in the leg's coordinates toward the lamp.
Leg leg_from(Leg leg, vec3 point, float depth) {
    float to_lamp = leg.scaling.whole - leg.scaling.before - point.z;
    mat3 axes = frame_about(leg.direction);
    vec3 direction = normalize(axes * vec3(-point.xy / to_lamp, 1.0));
    return Leg(leg.origin + axes * point, direction, depth - point.z, leg.farthest_depth - point.z, Scaling(0.0, to_lamp), vec3(0.0));
}

// Up to a depth, from the lit point toward a point in the world.
Leg leg_toward(Leg leg, vec3 point, float depth) {
    vec3 direction = normalize(point - leg.origin + leg.scaling.before * leg.direction);
    vec3 origin = leg.origin + leg.scaling.before * (direction - leg.direction);
    return Leg(origin, direction, leg.nearest_depth, depth, leg.scaling, leg.face);
}

// At each lane. It is one loop, so that the field's code stands once.
vec4 pass_leg(Leg whole, inout Diffraction diffraction) {
    Leg leg = whole;
    float gap_depth = 0.0;
    vec4 intensities = vec4(1.0);
    for (uint step = STEP_WHOLE; step <= STEP_NEAR && leg.farthest_depth > leg.nearest_depth; step++) {
        Aperture aperture = aperture_of(leg, diffraction);
        if (diffraction.reach > 0.0) gather_edges(aperture);
        diffraction.list = aperture.list;
        if (aperture.list.is_starved) break;
        if (aperture.overflowed && aperture.capacity == MAX_LISTED_EDGES) meet_limit(LIMIT_LIST_FULL);
        uint gap = step == STEP_WHOLE && !aperture.overflowed ? first_gap(aperture.depth_bins) : NONE;
        if (step == STEP_WHOLE && aperture.count > 0u) diffraction.apertures++;
        if (gap != NONE) {
            gap_depth = middle_of_bin(whole.scaling, gap);
            leg.farthest_depth = gap_depth;
            continue;
        }
        Throughput passed = pass_aperture(aperture, diffraction.wavenumbers, leg.face);
        diffraction.list = aperture.list;
        if (step != STEP_FIND_NEAR_PLACE) intensities *= passed.intensities;
        if (step == STEP_WHOLE) break;
        if (step == STEP_FIND_NEAR_PLACE) leg = leg_from(whole, passed.place, gap_depth);
        else leg = leg_toward(whole, aperture.origin + aperture.axes * passed.place, gap_depth);
    }
    return intensities;
}
