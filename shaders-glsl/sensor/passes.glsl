// Sorts light for compositing: by the group of its source, and by what it last did on its way to the camera.
//
// A path's first event decides its pass, but an order that it takes before it scatters makes it one of diffraction. So a disc
// counts as a grating under its lacquer. What a diffuse body gave the first event goes to the diffuse pass.
#include "interface/bindings.glsl"
#include "materials/events.glsl"
#include "math/common.glsl"

struct Sorting {
    uint light_group;
    uint pass;
    float body_share;
};

const Sorting UNSORTED = Sorting(0u, PASS_EMISSION, 0.0);

bool has_passes() { return HAS_COMPOSITING && frame.layers.passes != NONE; }

uint group_of_light(uint light) {
    if (!HAS_COMPOSITING) return 0u;
    if (light < scene.first_triangle_light) return scene.light_groups.at[light];
    return scene.instances.at[scene.light_triangles.at[light - scene.first_triangle_light].instance].light_group;
}

uint with_pass(uint path_flags, uint pass) { return path_flags & ~PATH_PASS | pass << PATH_PASS_SHIFT; }

// Of light on a path's newest segment.
Sorting sorting_on_segment(uint slot, uint lane, uint light_group) {
    if (!HAS_COMPOSITING) return UNSORTED;
    Sorting sorting = Sorting(light_group, (pool.states.at[slot].flags & PATH_PASS) >> PATH_PASS_SHIFT, 0.0);
    if (has_passes() && sorting.pass != PASS_EMISSION) sorting.body_share = pool.body_shares.at[slot][lane];
    return sorting;
}

// Of light that takes an event at the end of that segment. `own` is how it would be sorted if that were the first vertex.
Sorting sorting_at_vertex(uint slot, uint lane, Sorting own) {
    if (!HAS_COMPOSITING) return UNSORTED;
    Sorting sorting = sorting_on_segment(slot, lane, own.light_group);
    if (sorting.pass == PASS_EMISSION || own.pass == PASS_CAUGHT) return own;
    if (sorting.pass == PASS_CAUGHT) return sorting;
    if (own.pass == PASS_DIFFRACTION && pool.states.at[slot].scatterings == 0u) sorting.pass = PASS_DIFFRACTION;
    return sorting;
}
