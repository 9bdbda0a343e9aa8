// Where a solid touches another surface, a ray finds either one. Both make one interface, between the two real media.
#include "scene/media.glsl"
#include "scene/rays.glsl"

struct Meeting {
    Hit hit; // the surface that stands for the interface
    Crossing crossed;
    bool cemented; // a solid's own surface lies there too, whose coating counts
    Junction junction;
    Hit exit; // the first face of a gap, or NO_HIT
    float exit_height; // roughly, over the second
    float exit_clearance;
};

const Junction NO_JUNCTION = Junction(vec3(0.0), 0u, 0.0, AIR, WAVE_BOTH, 0.0);

Meeting plain_meeting(Hit hit, Crossing crossed, bool cemented) { return Meeting(hit, crossed, cemented, NO_JUNCTION, NO_HIT, 0.0, 0.0); }

// Whether it treats all wavelengths alike, as do the media on its sides.
bool is_grey(Meeting meeting) {
    if (!has_any(scene.materials.at[material_of(meeting.hit)].flags, MATERIAL_GREY)) return false;
    if (has_any(instance_flags(meeting.hit), MESH_COLOURS) || meeting.junction.flags != 0u) return false;
    return is_grey_medium(near_medium(meeting.crossed.media)) && is_grey_medium(far_medium(meeting.crossed.media));
}

// Another instance's triangle in the same place. Only a solid is sought if the hit is on none.
Hit touching_hit(Hit hit, Triangle t, bool on_solid) {
    Hit other = NO_HIT;
    rayQueryEXT query;
    vec3 start = point_on(t, hit.barycentrics) + t.clearance * t.normal;
    if (!is_traceable(start, t.normal, t.clearance)) return NO_HIT;
    uint mask = on_solid ? MASK_ANY : MASK_SOLID;
    rayQueryInitializeEXT(query, world, gl_RayFlagsNoOpaqueEXT, mask, start, 0.0, -t.normal, 2.0 * t.clearance);
    while (rayQueryProceedEXT(query)) {
        Hit candidate = candidate_hit(query);
        // Candidates come in no order, so the lowest numbers decide.
        bool is_lower = candidate.instance < other.instance
            || (candidate.instance == other.instance && candidate.primitive < other.primitive);
        // Where a mask has cut it away, it is not there.
        if (candidate.instance != hit.instance && is_lower && coverage_at(candidate) > 0.0) other = candidate;
    }
    return other;
}

// Between two solids. A ray leaves one before it enters the other.
Meeting cemented_meeting(MediaStack stack, Hit hit, bool front, Hit other, bool other_front) {
    uint material = material_of(hit);
    uint other_material = material_of(other);
    bool other_first = front == other_front ? (other.instance < hit.instance) == front : front;
    Crossing first = crossing(stack, other_first ? other_material : material, other_first ? other_front : front);
    Crossing second =
        crossing(first.beyond, other_first ? material : other_material, other_first ? front : other_front);
    Crossing crossed = Crossing(both_media(near_medium(first.media), far_medium(second.media)), second.beyond);
    uint precedence = scene.materials.at[material].precedence;
    uint other_precedence = scene.materials.at[other_material].precedence;
    // Where both lie on one side, the later instance is the inner one, and only its surface counts.
    bool abutting = front != other_front;
    bool other_lends = other.instance > hit.instance;
    if (abutting && other_precedence != precedence) other_lends = other_precedence > precedence;
    return plain_meeting(other_lends ? other : hit, crossed, abutting);
}

// An opaque surface that lies against a solid's face, as seen from within a solid.
Meeting lined_meeting(MediaStack stack, Hit opaque, uint face_material) {
    uint near = is_inside_of(current_medium(stack), face_material) ? face_material + 1u : current_medium(stack);
    return plain_meeting(opaque, Crossing(both_media(near, near), stack), near != AIR);
}

Meeting meet_surface(MediaStack stack, Hit hit, vec3 direction) {
    uint material = material_of(hit);
    uint flags = scene.materials.at[material].flags;
    uint near = current_medium(stack);
    Meeting meeting = plain_meeting(hit, Crossing(both_media(near, near), stack), false);
    bool on_solid = has_any(flags, MATERIAL_SOLID);
    // An opaque surface needs to know of the solid around the ray only if that may be coated.
    bool may_be_coated = HAS_CONTACT && near != AIR && scene.has_coated_contacts != 0u;
    if (!on_solid && !(may_be_coated && !has_any(flags, MATERIAL_SHEET))) return meeting;

    Triangle t = triangle_of(hit);
    bool front = dot(direction, t.normal) < 0.0;
    Hit other = HAS_CONTACT ? touching_hit(hit, t, on_solid) : NO_HIT;
    if (!on_solid) {
        return other.instance == NONE ? meeting : lined_meeting(stack, hit, material_of(other));
    }
    uint other_flags = other.instance == NONE ? MATERIAL_SHEET : scene.materials.at[material_of(other)].flags;
    if (has_any(other_flags, MATERIAL_SOLID)) {
        return cemented_meeting(stack, hit, front, other, dot(direction, triangle_of(other).normal) < 0.0);
    }
    if (!has_any(other_flags, MATERIAL_SHEET)) return front ? plain_meeting(other, meeting.crossed, false) : lined_meeting(stack, other, material);
    meeting.crossed = crossing(stack, material, front);
    return meeting;
}
