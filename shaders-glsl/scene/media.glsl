// Which solids a ray is inside. The one entered last wins, so overlapping and nested solids
// both get the right relative index. A medium is its material's index plus one; air is 0.
#include "scene/textures.glsl"

const uint AIR = 0u;

// Four media of 16 bits, the current one lowest. A fifth pushes out the oldest.
#define MediaStack uvec2

uint current_medium(MediaStack stack) { return stack.x & 0xffffu; }

MediaStack entering(MediaStack stack, uint medium) {
    return MediaStack(stack.x << 16 | medium, stack.y << 16 | stack.x >> 16);
}

MediaStack leaving(MediaStack stack, uint medium) {
    if ((stack.x & 0xffffu) == medium) return MediaStack(stack.x >> 16 | stack.y << 16, stack.y >> 16);
    if (stack.x >> 16 == medium) return MediaStack((stack.x & 0xffffu) | stack.y << 16, stack.y >> 16);
    if ((stack.y & 0xffffu) == medium) return MediaStack(stack.x, stack.y >> 16);
    return stack.y >> 16 == medium ? MediaStack(stack.x, stack.y & 0xffffu) : stack;
}

struct Crossing {
    uint media; // on this side, and in the high half beyond
    MediaStack beyond;
};

Crossing crossing(MediaStack stack, uint material, bool front) {
    uint near = current_medium(stack), own = material + 1u;
    uint flags = HAS(FEATURE_TRANSMISSION) ? MATERIAL(material).flags : 0u;
    bool bubble_in_air = (flags & MATERIAL_UNIT_INDEX) != 0u && near == AIR;
    if ((flags & MATERIAL_SOLID) == 0u || bubble_in_air) return Crossing(near | near << 16, stack);
    MediaStack beyond = front ? entering(stack, own) : leaving(stack, own);
    // A path that began inside a solid learns of it at the back face.
    if (!front && beyond == stack) near = own;
    return Crossing(near | current_medium(beyond) << 16, beyond);
}

// Whether light that crosses here keeps its direction, so that shadow rays go on through it.
bool is_straight(uint material, uint media) {
    if (!HAS(FEATURE_SHEETS)) return false;
    uint flags = MATERIAL(material).flags;
    if ((flags & MATERIAL_WAVE) != 0u) return false;
    return (flags & MATERIAL_SHEET) != 0u || ((flags & MATERIAL_SOLID) != 0u && (media & 0xffffu) == media >> 16);
}

bool is_dispersive(uint medium) {
    return HAS(FEATURE_DISPERSION) && medium != AIR && (MATERIAL(medium - 1u).flags & MATERIAL_DISPERSIVE) != 0u;
}

vec2 medium_index(uint medium, float lambda_nm) {
    if (!HAS(FEATURE_TRANSMISSION) || medium == AIR) return vec2(1.0, 0.0);
    return index_at(untextured(MATERIAL(medium - 1u).index), lambda_nm);
}

// Beer and Lambert, for `absorption` and for the imaginary part of the index.
float medium_transmittance(uint medium, float lambda_nm, float distance) {
    if (!HAS(FEATURE_ABSORPTION) || medium == AIR) return 1.0;
    Colour absorption = MATERIAL(medium - 1u).colours[SLOT_ABSORPTION - NUMBER_SLOTS];
    float per_metre = tint_at(Tint(absorption.rgb, absorption.spectrum), lambda_nm)
        + 2e9 * TAU * medium_index(medium, lambda_nm).y / lambda_nm;
    return exp(-per_metre * distance);
}

// Where a solid touches another surface a ray finds either one. This looks for the other: an
// opaque one takes the hit's place, and a second solid is crossed in the same step.
Crossing crossing_with_contact(MediaStack stack, inout Hit hit, vec3 direction) {
    uint material = INSTANCE(hit).material;
    if (!HAS(FEATURE_TRANSMISSION) || (MATERIAL(material).flags & MATERIAL_SOLID) == 0u) {
        return crossing(stack, material, true);
    }
    Triangle t = triangle_of(hit);
    bool front = dot(direction, t.normal) < 0.0;
    Hit other = Hit(NONE, 0u, vec2(0.0));
    if (HAS(FEATURE_CONTACT)) {
        rayQueryEXT query;
        vec3 start = point_on(t, hit.barycentrics) + t.clearance * t.normal;
        rayQueryInitializeEXT(query, world, gl_RayFlagsNoOpaqueEXT, 0xffu, start, 0.0, -t.normal, 2.0 * t.clearance);
        while (rayQueryProceedEXT(query)) {
            uint instance = rayQueryGetIntersectionInstanceIdEXT(query, false);
            if (instance == hit.instance) continue;
            other = Hit(instance, rayQueryGetIntersectionPrimitiveIndexEXT(query, false),
                rayQueryGetIntersectionBarycentricsEXT(query, false));
        }
    }
    if (other.instance == NONE) return crossing(stack, material, front);
    uint other_material = INSTANCE(other).material;
    if ((MATERIAL(other_material).flags & MATERIAL_SOLID) == 0u) {
        if ((MATERIAL(other_material).flags & MATERIAL_SHEET) != 0u) return crossing(stack, material, front);
        hit = other;
        return crossing(stack, other_material, true);
    }
    bool other_front = dot(direction, triangle_of(other).normal) < 0.0;
    // Leave before entering. The later instance lends its surface, from either side.
    bool other_first = front == other_front ? other.instance < hit.instance == front : front;
    Crossing first = crossing(stack, other_first ? other_material : material, other_first ? other_front : front);
    Crossing second =
        crossing(first.beyond, other_first ? material : other_material, other_first ? front : other_front);
    if (other.instance > hit.instance) hit = other;
    return Crossing((first.media & 0xffffu) | (second.media & 0xffff0000u), second.beyond);
}
