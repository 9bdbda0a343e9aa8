// Which solids a ray is inside. The one entered last wins, so overlapping and nested solids both get the right
// relative index. A medium is its material's index plus one; air is 0.
#include "scene/spectra.glsl"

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

// Whether a medium is the inside of a material. The faces of one solid may have several.
bool is_inside_of(uint medium, uint material) {
    return medium != AIR && scene.materials.at[medium - 1u].body == scene.materials.at[material].body;
}

// The stack beyond the back of a solid's face. It is unchanged if the ray was not in that solid.
MediaStack leaving_solid(MediaStack stack, uint material) {
    MediaStack beyond = leaving(stack, material + 1u);
    for (uint place = 0u; place < 4u && beyond == stack; place++) {
        uint medium = bitfieldExtract(place < 2u ? stack.x : stack.y, int(16u * (place & 1u)), 16);
        if (is_inside_of(medium, material)) beyond = leaving(stack, medium);
    }
    return beyond;
}

bool is_full(MediaStack stack) { return stack.y >> 16 != AIR; }

// The media on the two sides of a surface share one word.
uint both_media(uint near, uint far) { return near | far << 16; }
uint near_medium(uint media) { return media & 0xffffu; }
uint far_medium(uint media) { return media >> 16; }
uint swapped_media(uint media) { return both_media(far_medium(media), near_medium(media)); }

struct Crossing {
    uint media;
    MediaStack beyond;
};

Crossing crossing(MediaStack stack, uint material, bool front) {
    uint near = current_medium(stack);
    uint own = material + 1u;
    uint flags = scene.materials.at[material].flags;
    bool bubble_in_air = has_any(flags, MATERIAL_UNIT_INDEX) && near == AIR;
    if (!has_any(flags, MATERIAL_SOLID) || bubble_in_air) return Crossing(both_media(near, near), stack);
    MediaStack beyond = front ? entering(stack, own) : leaving_solid(stack, material);
    // A ray may slip into a solid that is not closed. It learns of it at the back face.
    if (!front && beyond == stack) near = own;
    // The face that it leaves by has the coating, whichever it entered by.
    if (!front && current_medium(beyond) != near) near = own;
    return Crossing(both_media(near, current_medium(beyond)), beyond);
}

// Whether light that crosses a surface in order 0 keeps its direction.
bool is_straight(uint flags, uint media) {
    if (scene.has_sheets == 0u || has_any(flags, MATERIAL_NEAR_FIELD | VERTEX_CRYSTAL | VERTEX_GAP)) return false;
    return has_any(flags, MATERIAL_SHEET) || (has_any(flags, MATERIAL_SOLID) && media == swapped_media(media));
}

bool is_dispersive(uint medium) {
    return medium != AIR && has_any(scene.materials.at[medium - 1u].flags, MATERIAL_DISPERSIVE);
}

bool is_grey_medium(uint medium) { return medium == AIR || has_any(scene.materials.at[medium - 1u].flags, MATERIAL_GREY); }

// Whether refraction between the two depends on the wavelength.
bool disperse(uint media) {
    return media != swapped_media(media) && (is_dispersive(near_medium(media)) || is_dispersive(far_medium(media)));
}

vec2 medium_index(uint medium, float lambda_nm) {
    if (medium == AIR) return vec2(1.0, 0.0);
    return index_at(untextured(scene.materials.at[medium - 1u].index), lambda_nm);
}
