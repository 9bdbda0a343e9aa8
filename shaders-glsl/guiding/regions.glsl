// Before a render, a few training paths show how light travels in the scene (src/render/guiding). The host divides the
// diffuse surfaces into regions, and tells for each where its light comes from and how much that varies.
//
// Guidance only changes probabilities, which the solve divides by. It never changes what a path is worth, nor the
// weights by which a light sample and a sampled direction share a light: those use the material's own density.
#include "interface/bindings.glsl"
#include "scene/vertex.glsl"

// How much of a surface is a diffuse body. It must not depend on the wavelength, since any lane could have drawn the
// path.
float diffuse_share(Vertex vertex) {
    if (HAS_PHASE) return 0.0;
    if (scene.materials.at[vertex.material].model == MODEL_DIFFUSE) return 1.0;
    if (scene.materials.at[vertex.material].model != MODEL_SURFACE || has_any(vertex.flags, MATERIAL_PERIODIC))
        return 0.0;
    float metallic = slot_at(vertex.material, SLOT_METALLIC, vertex.first_texel);
    float transmission = slot_at(vertex.material, SLOT_TRANSMISSION, vertex.first_texel);
    return 0.8 * (1.0 - metallic) * (1.0 - transmission);
}

bool is_guidable(Vertex vertex) { return diffuse_share(vertex) > 0.5; }

// The octree for the axis that is nearest to a normal.
uint root_for(vec3 normal) {
    vec3 size = abs(normal);
    uint axis = size.x >= max(size.y, size.z) ? 0u : size.y >= size.z ? 1u : 2u;
    return 2u * axis + uint(normal[axis] < 0.0);
}

// NONE if nothing is known there.
uint find_region(Vertex vertex) {
    if (pool.guidance.inverse_side == 0.0 || !is_guidable(vertex)) return NONE;
    vec3 place = clamp((vertex.position - pool.guidance.corner) * pool.guidance.inverse_side, 0.0, BELOW_ONE);
    uint node = pool.guidance.nodes.at[root_for(vertex.normal)];
    while (!has_any(node, GUIDE_LEAF)) {
        uvec3 octant = uvec3(2.0 * place);
        place = fract(2.0 * place);
        node = pool.guidance.nodes.at[node + octant.x + 2u * octant.y + 4u * octant.z];
    }
    return node == NONE ? NONE : node & ~GUIDE_LEAF;
}
