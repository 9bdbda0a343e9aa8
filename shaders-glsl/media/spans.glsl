// Which media a straight way runs through. Volumes have no surface for any other ray, and those that overlap add up.
#include "scene/media.glsl"
#include "scene/rays.glsl"

// A straight way within one solid, or in air.
struct Leg {
    vec3 origin;
    vec3 direction;
    float reach;
    uint medium;
};

// The part of a leg that lies in one volume.
struct Span {
    uint volume;
    float start;
    float end;
};

const Span NO_SPAN = Span(NONE, 0.0, 0.0);

vec3 point_along(Leg leg, float distance) { return leg.origin + distance * leg.direction; }

vec3 transform_vector(Affine map, vec3 vector) { return mat3(map.x_axis, map.y_axis, map.z_axis) * vector; }
vec3 transform_point(Affine map, vec3 point) { return transform_vector(map, point) + map.origin; }

Medium medium_of(uint volume) { return scene.media.at[scene.volumes.at[volume].material]; }

bool has_grid(Medium medium) { return HAS_GRIDS && medium.grid.size.x > 0u; }

vec4 coefficients_at(Colour colour, vec4 lambda_nm) {
    Tint tint = Tint(colour.rgb, colour.spectrum);
    if (tint.spectrum == NONE && tint.rgb == tint.rgb.xxx) return vec4(tint.rgb.x);
    vec4 coefficients;
    for (uint lane = 0u; lane < LANES; lane++) coefficients[lane] = tint_at(tint, lambda_nm[lane]);
    return coefficients;
}

vec3 slowness_of(vec3 direction) { return sign(direction + 1e-30) / max(abs(direction), 1e-20); }

// The distances between which a line lies in a box around the origin. They are in the wrong order if it misses.
vec2 range_in_box(vec3 origin, vec3 direction, vec3 half_size) {
    vec3 slowness = slowness_of(direction);
    vec3 middle = -origin * slowness;
    vec3 half_span = half_size * abs(slowness);
    return vec2(max3(middle - half_span), -max3(-middle - half_span));
}

struct Wall {
    float distance; // negative if there is none
    bool is_entry;
};

Wall next_wall(uint instance, Leg leg, float after, float reach) {
    float start = after * (1.0 + 1e-6);
    if (!is_traceable(leg.origin, leg.direction, reach - start)) return Wall(-1.0, false);
    rayQueryEXT query;
    rayQueryInitializeEXT(query, world, gl_RayFlagsNoOpaqueEXT, MASK_VOLUME, leg.origin, start, leg.direction, reach);
    while (rayQueryProceedEXT(query)) {
        if (candidate_hit(query).instance == instance) rayQueryConfirmIntersectionEXT(query);
    }
    if (rayQueryGetIntersectionTypeEXT(query, true) == gl_RayQueryCommittedIntersectionNoneEXT) return Wall(-1.0, false);
    return Wall(rayQueryGetIntersectionTEXT(query, true), rayQueryGetIntersectionFrontFaceEXT(query, true));
}

// A point is within a closed mesh if the next wall leads out.
vec2 range_in_mesh(uint instance, Leg leg, float start, float reach) {
    while (start < leg.reach) {
        Wall wall = next_wall(instance, leg, start, reach);
        if (wall.distance <= start) break;
        if (!wall.is_entry) return vec2(start, wall.distance);
        start = wall.distance;
    }
    return vec2(0.0);
}

// The first one after a distance. It is empty if there is none.
Span span_in(uint number, Leg leg, float after) {
    Volume volume = scene.volumes.at[number];
    if (volume.host == AIR ? leg.medium != AIR : !is_inside_of(leg.medium, volume.host - 1u)) return NO_SPAN;
    vec3 origin = transform_point(volume.to_box, leg.origin);
    vec2 range = range_in_box(origin, transform_vector(volume.to_box, leg.direction), vec3(1.0));
    if (HAS_VOLUME_MESHES && volume.shape == VOLUME_MESH && max(range.x, after) < min(range.y, leg.reach)) {
        range = range_in_mesh(volume.instance, leg, after, 1.001 * range.y);
    }
    return Span(number, max(range.x, after), min(range.y, leg.reach));
}

// Goes through a leg's spans volume by volume. It starts from NO_SPAN, and returns whether there was another.
bool find_next_span(Leg leg, inout Span span) {
    bool may_return = HAS_VOLUME_MESHES && span.volume != NONE && scene.volumes.at[span.volume].shape == VOLUME_MESH;
    float after = may_return ? span.end : 0.0;
    // NONE is followed by 0.
    for (uint number = span.volume + uint(!may_return); number < scene.volume_count; number++) {
        span = span_in(number, leg, after);
        if (span.start < span.end) return true;
        after = 0.0;
    }
    return false;
}
