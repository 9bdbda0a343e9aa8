// Samples and evaluates a scene's first material on a flat patch.
#include "materials/material.glsl"
#include "probes/patch.glsl"
#include "probes/probe.glsl"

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
    PatchTurns turns = patch_turns(-normalize_or(answer.wi, vertex.normal), query.wo, shading * response.axis);
    answer.mueller = stokes_rotator(turns.leaving) * response.mueller * stokes_rotator(turns.arriving);
    MaterialAnswers(probe.answers).at[index] = answer;
}
