// A path's vertices in the pool: the newest in full, and the earlier ones as links.
#include "scene/vertex.glsl"

uint texels_of_slot(uint slot) { return slot * scene.bindings_per_vertex; }

// Room for the texels of one vertex at a time. Invocations that run at the same time differ in `user`.
uint scratch_texels(uint user) { return (pool.slots + user) * scene.bindings_per_vertex; }

uint path_link(uint slot, uint depth) { return slot * pool.links_per_path + depth; }

Link own_link(uint slot, uint depth) { return pool.path_links.at[path_link(slot, depth)]; }

uint family_of(Vertex vertex) {
    if (HAS_CRYSTALS && has_any(vertex.flags, VERTEX_CRYSTAL)) return FAMILY_CRYSTAL;
    return HAS_MEDIA && vertex.kind == KIND_MEDIUM ? FAMILY_MEDIUM : scene.materials.at[vertex.material].family;
}

bool has_junction(uint flags) { return HAS_JUNCTIONS && has_any(flags, VERTEX_CRYSTAL | VERTEX_GAP); }

void store_vertex(uint slot, Vertex v) {
    bool is_plain_diffuse = family_of(v) == FAMILY_DIFFUSE && !has_any(v.flags, MATERIAL_ORIENTED);
    uint flags = v.flags | flag_if(!is_plain_diffuse, VERTEX_DETAILED);
    pool.vertices.at[slot] = VertexCore(v.position, v.kind, v.face, v.clearance, v.normal, flags, v.to_camera,
        v.distance, v.base_rgb, v.material, v.lift, v.media, v.wavenumber, v.waist, v.past_waist, v.region);
    if (is_plain_diffuse) return;
    pool.details.at[slot] = VertexDetail(v.tangent, v.coat_normal, v.groove, v.curvature, 0u, v.in_tile, v.beyond);
    if (has_junction(flags)) pool.junctions.at[slot] = v.junction;
}

Vertex load_vertex(uint slot) {
    VertexCore core = pool.vertices.at[slot];
    VertexDetail detail = VertexDetail(frame_about(core.normal)[0], UP, C_ONE, vec3(0.0), 0u, vec2(0.0), uvec2(0u));
    if (has_any(core.flags, VERTEX_DETAILED)) detail = pool.details.at[slot];
    Junction junction = NO_JUNCTION;
    if (has_junction(core.flags)) junction = pool.junctions.at[slot];
    return Vertex(core.kind, core.material, core.flags, core.position, core.face, core.clearance, core.normal,
        detail.tangent, core.lift, detail.curvature, core.media, detail.beyond, texels_of_slot(slot), core.base_rgb,
        detail.coat_normal, detail.groove, detail.in_tile, core.to_camera, core.distance, core.wavenumber, core.waist,
        core.past_waist, core.region, junction);
}
