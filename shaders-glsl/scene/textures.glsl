// Reading textures. A vertex reads all of its material's once, into texels that later stages look up.
#include "scene/geometry.glsl"
#include "scene/spectra.glsl"

const float SHARPEST = -100.0;

// A direction in a texture turns with the texture. The result is along u, up the image, and along the normal.
vec3 decode_direction(Binding binding, vec3 texel) {
    vec3 direction = 2.0 * texel - 1.0;
    // The columns of the inverse transform, with y up the image.
    float orientation = sign_of(determinant(mat2(binding.u_axis, binding.v_axis)));
    vec3 right = normalize_or(orientation * vec3(binding.v_axis.y, binding.u_axis.y, 0.0), vec3(1.0, 0.0, 0.0));
    vec3 up = normalize_or(orientation * vec3(binding.v_axis.x, binding.u_axis.x, 0.0), vec3(0.0, 1.0, 0.0));
    return binding.scale * (direction.x * right + direction.y * up) + direction.z * UP;
}

// `log2_footprint` is in units of uv. A single channel fills all three of the result.
vec3 read_binding(Binding binding, vec2 uv, float log2_footprint) {
    vec2 place = binding.uv_origin + uv.x * binding.u_axis + uv.y * binding.v_axis;
    float level = max(log2_footprint + binding.log2_texels, 0.0);
    vec4 texel = textureLod(images[nonuniformEXT(binding.image)], place, level);
    if (binding.channel == CHANNEL_RGB) return texel.rgb;
    if (binding.channel == CHANNEL_DIRECTION) return decode_direction(binding, texel.rgb);
    float value = binding.channel == CHANNEL_GREY ? luminance(texel.rgb) : texel[binding.channel & 3u];
    return vec3(binding.offset + binding.scale * value);
}

// Reads a material's bindings at a hit, blurred over a footprint in metres.
void read_texels(Hit hit, Triangle t, float footprint, uint first_texel) {
    uint material = material_of(hit);
    uint first = scene.materials.at[material].first_binding;
    uint count = scene.materials.at[material].binding_count;
    uint loaded_set = NONE;
    vec2 uv = vec2(0.0);
    float log2_footprint = SHARPEST;
    for (uint i = 0u; i < count; i++) {
        Binding binding = scene.bindings.at[first + i];
        if (binding.uv_set != loaded_set) {
            loaded_set = binding.uv_set;
            mat3x2 uvs = uv_span(hit, loaded_set);
            uv = uvs * vec3(1.0, hit.barycentrics);
            float uv_area = 0.5 * abs(determinant(mat2(uvs[1], uvs[2])));
            float log2_density = log2(max(uv_area, 1e-30)) - log2(max(triangle_area(t), 1e-30));
            log2_footprint = log2(max(footprint, 1e-30)) + 0.5 * log2_density;
        }
        pool.texels.at[first_texel + i] = vec4(read_binding(binding, uv, log2_footprint), 0.0);
    }
}

vec3 texel_at(uint first_texel, uint binding) { return pool.texels.at[first_texel + binding].rgb; }

float number_at(Number number, uint first_texel) {
    return number.binding == NONE ? number.value : texel_at(first_texel, number.binding).x;
}

float slot_at(uint material, uint slot, uint first_texel) {
    return number_at(scene.materials.at[material].numbers[slot], first_texel);
}

Tint colour_at(Colour colour, uint first_texel) {
    vec3 texel = colour.binding == NONE ? vec3(1.0) : texel_at(first_texel, colour.binding);
    return Tint(colour.rgb * texel, colour.spectrum);
}

IndexModel index_model_at(Index index, uint first_texel) {
    if (index.spectrum != NONE) return IndexModel(index.spectrum, vec2(0.0), 0.0);
    vec2 value = vec2(number_at(index.n, first_texel), number_at(index.k, first_texel));
    return IndexModel(NONE, value, number_at(index.abbe, first_texel));
}

// One of the bindings that are needed where there is no vertex: those of emission and alpha.
vec3 read_sharply(Hit hit, uint binding_in_material) {
    Binding binding = scene.bindings.at[scene.materials.at[material_of(hit)].first_binding + binding_in_material];
    return read_binding(binding, uv_span(hit, binding.uv_set) * vec3(1.0, hit.barycentrics), SHARPEST);
}

vec4 vertex_colour(Hit hit) {
    if (!has_any(instance_flags(hit), MESH_COLOURS)) return vec4(1.0);
    uvec3 corners = corners_of(hit);
    Vec4s colours = Vec4s(scene.instances.at[hit.instance].colours);
    vec4 first = colours.at[corners.x];
    vec2 weights = hit.barycentrics;
    return first + weights.x * (colours.at[corners.y] - first) + weights.y * (colours.at[corners.z] - first);
}

// The share of rays that a surface stops.
float coverage_at(Hit hit) {
    uint material = material_of(hit);
    uint flags = scene.materials.at[material].flags;
    if (!has_any(flags, MATERIAL_ALPHA_MASK | MATERIAL_ALPHA_BLEND)) return 1.0;
    Number number = scene.materials.at[material].numbers[SLOT_ALPHA];
    float alpha = number.binding == NONE ? number.value : read_sharply(hit, number.binding).x;
    alpha *= vertex_colour(hit).a;
    return has_any(flags, MATERIAL_ALPHA_MASK) ? step(scene.materials.at[material].alpha_cutoff, alpha) : alpha;
}

// What a surface emits toward a direction whose cosine with its front normal is given.
Emission surface_emission(Hit hit, float cosine) {
    uint material = material_of(hit);
    Colour colour = scene.materials.at[material].emission;
    Emission emission = Emission(Tint(colour.rgb, colour.spectrum), scene.materials.at[material].emission_line_nm);
    if (cosine <= 0.0 && !has_any(scene.materials.at[material].flags, MATERIAL_EMITS_BOTH_WAYS)) {
        emission.tint.rgb = vec3(0.0);
    } else if (colour.binding != NONE) {
        emission.tint.rgb *= read_sharply(hit, colour.binding);
    }
    return emission;
}
