// A flat patch of one material, as interface/probes.glsl lays it out.
#include "interface/probes.glsl"
#include "materials/contract.glsl"

Vertex patch_vertex(MaterialQuery query) {
    Material material = scene.materials.at[query.material];
    bool front = query.wo.z > 0.0;
    MediaStack outside = query.outer_medium == AIR ? MediaStack(0u) : entering(MediaStack(0u), query.outer_medium);
    MediaStack stack = front ? outside : crossing(outside, query.material, true).beyond;

    Vertex vertex;
    vertex.material = query.material;
    vertex.flags = material.flags | (front ? VERTEX_FRONT : VERTEX_LEFT_HANDED);
    vertex.flags |= flag_if(query.cemented != 0u, VERTEX_CEMENTED);
    vertex.media = crossing(stack, query.material, front).media;
    vertex.junction = Junction(vec3(0.0), 0u, query.gap_nm, AIR, query.wave, 1.0);
    vertex.flags |= flag_if(parts_waves(material.flags, vertex.media, query.wave), VERTEX_CRYSTAL);
    vertex.flags |= flag_if(query.gap_nm > 0.0, VERTEX_GAP);
    vertex.first_texel = gl_GlobalInvocationID.x * scene.bindings_per_vertex;
    for (uint i = 0u; i < material.binding_count; i++) {
        vec3 texel = read_binding(scene.bindings.at[material.first_binding + i], query.uv, SHARPEST);
        pool.texels.at[vertex.first_texel + i] = vec4(texel, 0.0);
    }
    Tint base = colour_at(material.base, vertex.first_texel);
    vertex.base_rgb = base.rgb;
    vertex.to_camera = query.wo;
    vertex.normal = front ? UP : -UP;
    vertex.tangent = normalize(vec3(anisotropy_direction(query.material, vertex.first_texel), 0.0));
    vertex.coat_normal = UP;
    vec2 groove = unit_circle(number_at(material.numbers[SLOT_ANGLE], vertex.first_texel) / TAU);
    vertex.groove = (vec3(groove, 0.0) * shading_frame(vertex)).xy;
    vertex.in_tile = query.uv;
    vertex.waist = query.waist;
    vertex.past_waist = query.past_waist;
    return vertex;
}

vec3 s_axis(vec3 travel) {
    return length2(travel.xy) > 1e-9 ? normalize(vec3(travel.y, -travel.x, 0.0)) : vec3(0.0, 1.0, 0.0);
}

// From the s axis of arriving light to a Response's axis, and from that to the s axis of leaving light.
struct PatchTurns {
    vec2 arriving;
    vec2 leaving;
};

PatchTurns patch_turns(vec3 arriving, vec3 leaving, vec3 axis) {
    return PatchTurns(turn_between(arriving, s_axis(arriving), across(arriving, axis)),
        turn_between(leaving, across(leaving, axis), s_axis(leaving)));
}
