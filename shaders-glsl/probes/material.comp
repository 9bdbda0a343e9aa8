// Samples and evaluates a scene's material on a flat patch in air.
#include "materials/material.glsl"
#include "probes/probe.glsl"
#include "scene/surface.glsl"

Surface patch_surface(MaterialQuery query) {
    Surface s;
    s.material = query.material;
    s.front = query.wo.z > 0.0;
    s.media = crossing(MediaStack(0u), s.material, s.front).media;
    s.point = TexturePoint(Hit(0u, 0u, vec2(0.0)), query.uv, SHARPEST);
    read_material(s);
    s.position = INSTANCE(s.point.hit).origin + vec3(query.uv - 0.5, 0.0) * 1e-9 * pitches_nm(s).x;
    s.v_side = s.front ? 1.0 : -1.0;
    s.face = vec3(0.0, 0.0, s.v_side);
    vec3 x = normalize(vec3(read_anisotropy(s), 0.0));
    s.frame = mat3(x, cross(s.face, x), s.face);
    s.wo = query.wo * s.frame;
    s.groove = (vec3(unit_circle(s.numbers[SLOT_ANGLE] / TAU), 0.0) * s.frame).xy;
    s.coat_normal = vec3(0.0, 0.0, 1.0);
    s.clearance = 0.0;
    s.waist = query.waist;
    s.past_waist = query.past_waist;
    return s;
}

vec3 s_axis(vec3 travel) {
    return length2(travel.xy) > 1e-9 ? normalize(vec3(travel.y, -travel.x, 0.0)) : vec3(0.0, 1.0, 0.0);
}

void answer(uint index) {
    MaterialQuery query = MaterialQueries(probe.queries).at[index];
    Surface s = patch_surface(query);
    Optics o = optics_at(s, query.lambda_nm);
    vec3 wi = query.wi * s.frame;
    uint event = query.event;
    if (query.ask == ASK_SAMPLE) event = sample_material(s, o, query.u.xy, query.u.zw, wi);
    Response response = NO_RESPONSE;
    if (event != EVENT_ABSORB) response = evaluate_material(s, o, event, wi);

    MaterialAnswer result;
    result.wi = s.frame * wi;
    result.event = event;
    result.pdf = response.pdf;
    result.delta = event != EVENT_SCATTER && !is_blurred(s, event) ? 1u : 0u;
    result.index_ratio = wi.z < 0.0 ? o.n_far / o.n_near : 1.0;
    vec3 axis = s.frame * response.axis, arriving = -normalize_or(result.wi, s.face);
    vec2 turn_in = turn_between(arriving, s_axis(arriving), across(arriving, axis));
    vec2 turn_out = turn_between(query.wo, across(query.wo, axis), s_axis(query.wo));
    for (int i = 0; i < 4; i++)
        result.mueller[i] = turn_stokes(respond(response, turn_stokes(mat4(1.0)[i], turn_in), false), turn_out);
    MaterialAnswers(probe.answers).at[index] = result;
}

void main() { RUN_PROBE(answer); }
