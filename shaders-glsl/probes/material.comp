// Samples and evaluates a scene's first material on a flat patch.
#include "materials/material.glsl"
#include "probes/probe.glsl"

Vertex patch_vertex(MaterialQuery query) {
    Material material = scene.materials.at[query.material];
    bool front = query.wo.z > 0.0;
    MediaStack outside = query.outer_medium == AIR ? MediaStack(0u) : entering(MediaStack(0u), query.outer_medium);
    MediaStack stack = front ? outside : crossing(outside, query.material, true).beyond;

    Vertex vertex;
    vertex.material = query.material;
    vertex.flags = material.flags | (front ? VERTEX_FRONT : VERTEX_LEFT_HANDED);
    vertex.media = crossing(stack, query.material, front).media;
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

void main() {
    uint index;
    if (!take_query(index)) return;
    MaterialQuery query = MaterialQueries(probe.queries).at[index];
    Vertex vertex = patch_vertex(query);
    mat3 shading = shading_frame(vertex);
    Surface s = surface_of(vertex);
    Optics o = optics_at(s, query.lambda_nm);
    Draw draw = Draw(query.event, query.wi * shading);
    if (query.ask == ASK_SAMPLE) draw = sample_material(s, o, query.u.xy, query.u.zw);
    Response response = draw.event == EVENT_ABSORB ? NO_RESPONSE : evaluate_material(s, o, draw.event, draw.wi);

    MaterialAnswer answer;
    answer.wi = shading * (draw.event == EVENT_SCATTER ? draw.wi : response.wi);
    answer.event = draw.event;
    answer.pdf = response.pdf;
    answer.delta = uint(draw.event != EVENT_SCATTER);
    answer.index_ratio = response.wi.z < 0.0 ? o.n_far / o.n_near : 1.0;
    vec3 axis = shading * response.axis;
    vec3 arriving = -normalize_or(answer.wi, vertex.normal);
    mat4 turn_in = stokes_rotator(turn_between(arriving, s_axis(arriving), across(arriving, axis)));
    mat4 turn_out = stokes_rotator(turn_between(query.wo, across(query.wo, axis), s_axis(query.wo)));
    mat4 mueller = turn_out * response.mueller * turn_in;
    answer.mueller = mueller;
    MaterialAnswers(probe.answers).at[index] = answer;
}
