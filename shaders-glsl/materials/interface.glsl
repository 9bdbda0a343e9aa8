// How a smooth interface, bare or coated, splits light between reflection and transmission.
#include "materials/contract.glsl"
#include "optics/layer_stack.glsl"

// The index of a metal with this reflectance, taken as its edge tint too (Gulbrandsen 2014,
// "Artist Friendly Metallic Fresnel").
vec2 metal_from_reflectance(float reflectance) {
    float r = clamp(reflectance, 0.0, 0.9999), root = sqrt(r);
    float n = r * (1.0 - r) / (1.0 + r) + square(1.0 + root);
    return vec2(n, safe_sqrt((r * square(n + 1.0) - square(n - 1.0)) / (1.0 - r)));
}

Split coated_split(Surface s, Optics o, vec2 substrate, float cosine) {
    Stack stack = begin_stack(admittance(substrate, o.n_near, cosine));
    uint count = MATERIAL(s.material).layer_count, total = count * MATERIAL(s.material).layer_repeats;
    bool from_within = is_solid(s) && !s.front;
    for (uint i = 0u; i < total; i++) {
        uint place = from_within ? i % count : count - 1u - i % count;
        Layer layer = scene.layers.at[MATERIAL(s.material).first_layer + place];
        vec2 n = index_at(read_index(layer.index, SLOT_LAYERS, s.point), o.lambda_nm);
        float thickness_nm = read_number(layer.thickness_nm, SLOT_LAYERS, s.point);
        add_medium(stack, admittance(n, o.n_near, cosine), thickness_nm / o.lambda_nm);
    }
    return end_stack(stack, o.n_near, cosine);
}

float coated_share(Surface s) { return HAS(FEATURE_COATING) ? s.numbers[SLOT_COATED] : 0.0; }

Split substrate_split(Surface s, Optics o, vec2 substrate, float cosine) {
    float coated = coated_share(s);
    Split split = Split(Block(0.0), Block(0.0));
    if (coated < 1.0) split = fresnel(o.n_near, substrate, cosine);
    if (coated == 0.0) return split;
    Split film = coated_split(s, o, substrate, cosine);
    return Split(mix(split.reflected, film.reflected, coated), mix(split.transmitted, film.transmitted, coated));
}

// KHR_materials_specular: tints a dielectric's reflectance at normal incidence, then scales it.
float weighted_reflectance(Surface s, Optics o, float reflectance) {
    float f0 = normal_reflectance(o.n_near, o.substrate.x);
    float tint = tint_at(READ_COLOUR(s.material, SLOT_SPECULAR_TINT, s.point), o.lambda_nm);
    float change = (min(f0 * tint, 1.0) - f0) * (1.0 - reflectance) / (1.0 - f0);
    return s.numbers[SLOT_SPECULAR] * clamp(reflectance + change, 0.0, 1.0);
}

// What is transmitted is of the dielectric share alone.
Split interface_split(Surface s, Optics o, float cosine) {
    if (HAS(FEATURE_PATTERN) && s.model == MODEL_MASK) return Split(Block(0.0), BLOCK_IDENTITY);
    float metallic = s.numbers[SLOT_METALLIC];
    Split sum = Split(Block(0.0), Block(0.0));
    for (int metal = metallic < 1.0 ? 0 : 1; metal <= (metallic > 0.0 ? 1 : 0); metal++) {
        bool tinted = metal == 1 && has_flag(s, MATERIAL_TINTED_METAL);
        Split split = substrate_split(s, o, tinted ? metal_from_reflectance(o.base) : o.substrate, max(cosine, 1e-5));
        if (metal == 1) {
            sum.reflected += metallic * split.reflected;
            continue;
        }
        // Total reflection stays total.
        if (has_flag(s, MATERIAL_TINTED_METAL) && split.transmitted.x > 0.0 && split.reflected.x > 0.0) {
            float kept = weighted_reflectance(s, o, split.reflected.x);
            float freed = split.reflected.x - kept;
            split.transmitted = freed > 0.0 ? split.transmitted + freed * BLOCK_IDENTITY
                                            : split.transmitted * max(1.0 + freed / split.transmitted.x, 0.0);
            split.reflected *= kept / split.reflected.x;
        }
        sum = Split((1.0 - metallic) * split.reflected, (1.0 - metallic) * split.transmitted);
    }
    return sum;
}
