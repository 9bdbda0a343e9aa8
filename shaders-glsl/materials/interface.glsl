// How a smooth interface, bare or coated, splits light between reflection and transmission.
#include "materials/contract.glsl"
#include "optics/layer_stack.glsl"

// The index of a metal with this reflectance, taken as its edge tint too (Gulbrandsen 2014, "Artist Friendly Metallic
// Fresnel").
vec2 metal_from_reflectance(float reflectance) {
    float r = clamp(reflectance, 0.0, 0.9999);
    float n = r * (1.0 - r) / (1.0 + r) + square(1.0 + sqrt(r));
    return vec2(n, safe_sqrt((r * square(n + 1.0) - square(n - 1.0)) / (1.0 - r)));
}

// The material of the solid that the surface is cemented to, if that is coated; else NONE.
uint coated_partner(Surface s) {
    if (!has_flag(s, VERTEX_CEMENTED) || outer_medium(s) == AIR) return NONE;
    uint partner = outer_medium(s) - 1u;
    return scene.materials.at[partner].layer_count > 0u ? partner : NONE;
}

float coated_share(Surface s) {
    if (!HAS_LAYERS) return 0.0;
    return is_gap(s) || coated_partner(s) != NONE ? 1.0 : number(s, SLOT_COATED);
}

// The films of an interface are counted from the far side to the camera's: outward through the coating of the material
// beyond, which is side 0, then through a gap, and inward through the coating on side 1.
bool is_own_coating(Surface s, int side) { return (side == 1) == is_within(s); }

// NONE if nothing is there.
uint coated_material(Surface s, int side) { return is_own_coating(s, side) ? s.material : coated_partner(s); }

struct Coating {
    uint first_layer;
    uint layers; // before they repeat
    uint films;
};

Coating coating_of(uint material) {
    uint first_layer = scene.materials.at[material].first_layer;
    uint layers = scene.materials.at[material].layer_count;
    return Coating(first_layer, layers, layers * scene.materials.at[material].layer_repeats);
}

// A partner's textures are not at hand, so its layers take their mean values.
Film film_of(Surface s, Optics o, Coating coating, int side, uint number) {
    uint place = side == 1 ? number % coating.layers : coating.layers - 1u - number % coating.layers;
    Layer layer = scene.layers.at[coating.first_layer + place];
    bool own = is_own_coating(s, side);
    IndexModel medium = own ? index_model_at(layer.index, s.first_texel) : untextured(layer.index);
    float thickness_nm = own ? number_at(layer.thickness_nm, s.first_texel) : layer.thickness_nm.value;
    return Film(index_at(medium, o.lambda_nm), thickness_nm / o.lambda_nm);
}

Film gap_film(Surface s, Optics o) { return Film(medium_index(s.junction.gap_medium, o.lambda_nm), s.junction.gap_nm / o.lambda_nm); }

void add_film(inout Stack stack, Film film, Optics o, float cosine) {
    add_medium(stack, admittance(film.index, o.n_near, cosine), film.waves);
}

Stack coating_stack(Surface s, Optics o, vec2 substrate, float cosine) {
    Stack stack = begin_stack(admittance(substrate, o.n_near, cosine));
    for (int side = 0; side < 2; side++) {
        if (is_gap(s) && side == 1) add_film(stack, gap_film(s, o), o, cosine);
        uint material = coated_material(s, side);
        if (material == NONE) continue;
        Coating coating = coating_of(material);
        for (uint i = 0u; i < coating.films; i++) add_film(stack, film_of(s, o, coating, side, i), o, cosine);
    }
    return stack;
}

// KHR_materials_specular: tints a dielectric's reflectance at normal incidence, then scales it.
float weighted_reflectance(Surface s, Optics o, float reflectance) {
    float f0 = normal_reflectance(o.n_near, o.substrate.x);
    float tint = tint_at(colour_at(scene.materials.at[s.material].specular_tint, s.first_texel), o.lambda_nm);
    float change = (min(f0 * tint, 1.0) - f0) * (1.0 - reflectance) / (1.0 - f0);
    return number(s, SLOT_SPECULAR) * clamp(reflectance + change, 0.0, 1.0);
}

// What is no longer reflected is transmitted. Total reflection stays total.
Split weighted_split(Surface s, Optics o, Split split) {
    if (split.transmitted.x <= 0.0 || split.reflected.x <= 0.0) return split;
    float kept = weighted_reflectance(s, o, split.reflected.x);
    float freed = split.reflected.x - kept;
    if (freed > 0.0) split.transmitted += freed * BLOCK_IDENTITY;
    else split.transmitted *= max(1.0 + freed / split.transmitted.x, 0.0);
    split.reflected *= kept / split.reflected.x;
    return split;
}

// The dielectric or the metal by itself.
Split substrate_split(Surface s, Optics o, vec2 substrate, float cosine) {
    float coated = coated_share(s);
    Split film = Split(Block(0.0), Block(0.0));
    if (coated > 0.0) film = end_stack(coating_stack(s, o, substrate, cosine), o.n_near, cosine);
    if (coated == 1.0) return film;
    Split bare = fresnel(o.n_near, substrate, cosine);
    return Split(mix(bare.reflected, film.reflected, coated), mix(bare.transmitted, film.transmitted, coated));
}

// What is transmitted is of the dielectric share alone.
Split interface_split(Surface s, Optics o, float cosine) {
    if (HAS_PATTERN && s.model == MODEL_MASK) return Split(Block(0.0), BLOCK_IDENTITY);
    bool from_gltf = has_flag(s, MATERIAL_TINTED_METAL);
    Block of_metal = Block(0.0);
    Split split;
    // The metal and then the dielectric. It is a loop, so that the stack's code stands once.
    for (bool metal = s.metallic > 0.0;; metal = false) {
        vec2 substrate = metal && from_gltf ? metal_from_reflectance(o.base) : o.substrate;
        split = substrate_split(s, o, substrate, max(cosine, 1e-5));
        if (metal) of_metal = s.metallic * split.reflected;
        if (!metal || s.metallic >= 1.0) break;
    }
    if (s.metallic >= 1.0) return Split(of_metal, Block(0.0));
    if (from_gltf) split = weighted_split(s, o, split);
    return Split(of_metal + (1.0 - s.metallic) * split.reflected, (1.0 - s.metallic) * split.transmitted);
}

// A split of unpolarized light.
struct Powers {
    float reflected;
    float transmitted;
};

Powers powers_of(Split split) { return Powers(split.reflected.x, split.transmitted.x); }

// The share of what the interface transmits that goes on unscattered, rather than into a body.
float passing_share(Surface s, Optics o) { return s.transmission * o.base; }
