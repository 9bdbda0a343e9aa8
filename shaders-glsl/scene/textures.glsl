// Reading a material's slots at a point.
#include "math/random.glsl"
#include "scene/geometry.glsl"
#include "scene/spectra.glsl"

struct TexturePoint {
    Hit hit;
    vec2 uv; // of the first set
    float log2_footprint; // in units of that set
};

const float SHARPEST = -100.0;

TexturePoint sharp_point(Hit hit) {
    return TexturePoint(hit, uv_span(hit, 0u) * vec3(1.0, hit.barycentrics), SHARPEST);
}

vec4 read_texture(uint index, TexturePoint point) {
    Binding binding = scene.bindings.at[index];
    vec2 uv = point.uv;
    float level = point.log2_footprint + binding.log2_texels;
    if (binding.uv_set != 0u) {
        mat3x2 own = uv_span(point.hit, binding.uv_set), first = uv_span(point.hit, 0u);
        uv = own * vec3(1.0, point.hit.barycentrics);
        vec2 areas = abs(vec2(determinant(mat2(own[1], own[2])), determinant(mat2(first[1], first[2]))));
        level += 0.5 * (log2(max(areas.x, 1e-30)) - log2(max(areas.y, 1e-30)));
    }
    uv = binding.uv_origin + uv.x * binding.u_axis + uv.y * binding.v_axis;
    return textureLod(images[nonuniformEXT(binding.image)], uv, max(level, 0.0));
}

float scaled_channel(uint index, vec4 texel) {
    uint channel = scene.bindings.at[index].channel;
    float value = channel == CHANNEL_GREY ? luminance(texel.rgb) : texel[channel];
    return scene.bindings.at[index].offset + scene.bindings.at[index].scale * value;
}

float read_number(Number number, uint slot, TexturePoint point) {
    if (!IS_TEXTURED(slot) || number.binding == NONE) return number.value;
    return scaled_channel(number.binding, read_texture(number.binding, point));
}

// A binding with the channel CHANNEL_GREY makes a colour grey; any other multiplies it.
Tint read_colour(Colour colour, uint slot, TexturePoint point) {
    Tint tint = Tint(colour.rgb, colour.spectrum);
    if (!IS_TEXTURED(slot) || colour.binding == NONE) return tint;
    vec4 texel = read_texture(colour.binding, point);
    bool grey = scene.bindings.at[colour.binding].channel == CHANNEL_GREY;
    tint.rgb *= grey ? vec3(scaled_channel(colour.binding, texel)) : texel.rgb;
    return tint;
}

Medium read_index(Index index, uint slot, TexturePoint point) {
    vec2 value = vec2(read_number(index.n, slot, point), read_number(index.k, slot, point));
    return Medium(index.spectrum, value, read_number(index.abbe, slot, point));
}

#define MATERIAL(index) scene.materials.at[index]
#define READ_NUMBER(material, slot, point) read_number(MATERIAL(material).numbers[slot], slot, point)
#define READ_COLOUR(material, slot, point) read_colour(MATERIAL(material).colours[slot - NUMBER_SLOTS], slot, point)

vec4 vertex_colour(Hit hit) {
    if (!HAS(FEATURE_VERTEX_COLOURS) || (INSTANCE(hit).flags & MESH_COLOURS) == 0u) return vec4(1.0);
    uvec3 corners = corners_of(hit);
    Vec4s colours = INSTANCE(hit).colours;
    return BLEND(colours.at[corners.x], colours.at[corners.y], colours.at[corners.z], hit.barycentrics);
}

// The share of rays that a surface stops.
float coverage_at(Hit hit) {
    uint material = INSTANCE(hit).material, flags = MATERIAL(material).flags;
    if (!HAS(FEATURE_ALPHA) || (flags & (MATERIAL_ALPHA_MASK | MATERIAL_ALPHA_BLEND)) == 0u) return 1.0;
    float alpha = READ_NUMBER(material, SLOT_ALPHA, sharp_point(hit)) * vertex_colour(hit).a;
    return (flags & MATERIAL_ALPHA_MASK) != 0u ? step(MATERIAL(material).alpha_cutoff, alpha) : alpha;
}

// The same ray and triangle always get the same answer.
bool stops_ray(Hit hit, uint seed) { return to_unit(hash(hash(seed, hit.instance), hit.primitive)) < coverage_at(hit); }

// What a surface emits toward a direction whose cosine with its front normal is given.
Emission surface_emission(Hit hit, float cosine) {
    uint material = INSTANCE(hit).material;
    Emission emission = Emission(Tint(vec3(0.0), NONE), MATERIAL(material).emission_line_nm);
    if (cosine <= 0.0 && (MATERIAL(material).flags & MATERIAL_EMITS_BOTH_WAYS) == 0u) return emission;
    if (MATERIAL(material).colours[SLOT_EMISSION - NUMBER_SLOTS].rgb == vec3(0.0)) return emission;
    emission.tint = READ_COLOUR(material, SLOT_EMISSION, sharp_point(hit));
    if (MATERIAL(material).model == MODEL_UNLIT) emission.tint.rgb *= vertex_colour(hit).rgb;
    return emission;
}
