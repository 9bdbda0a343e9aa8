// What one delta event does to a laser's beam. A query's `wo` points back toward the laser.
#include "materials/amplitudes.glsl"
#include "paths/segment.glsl"
#include "probes/patch.glsl"
#include "probes/probe.glsl"

// A beam is far wider than a camera's ray, so a pattern's orders are apart.
Vertex wide_patch(MaterialQuery query) {
    Vertex vertex = patch_vertex(query);
    vertex.flags &= ~(MATERIAL_NEAR_FIELD | flag_if(query.ask == ASK_WITHOUT_STRUCTURE, MATERIAL_PERIODIC));
    return vertex;
}

// A material is asked from where the light leaves. By reciprocity, the way back tells where that is. z is 0 if nowhere.
vec3 leaving_direction(MaterialQuery query) {
    Vertex vertex = wide_patch(query);
    Surface s = surface_of(vertex);
    return shading_frame(vertex) * delta_direction(s, lattice_of(s, optics_at(s, query.lambda_nm)), query.event);
}

LaserAnswer event_answer(MaterialQuery query) {
    vec3 arriving = -query.wo;
    query.wo = leaving_direction(query);
    LaserAnswer answer = LaserAnswer(vec4(0.0), vec4(0.0), query.wo, 0.0);
    if (query.wo.z == 0.0) return answer;
    Vertex vertex = wide_patch(query);
    Surface s = surface_of(vertex);
    Optics o = optics_at(s, query.lambda_nm);
    Response response = evaluate_delta(s, o, query.event);
    if (!(response.mueller[0][0] > 0.0)) return answer;

    Jones jones = delta_jones(s, o, query.event, response);
    PatchTurns turns = patch_turns(arriving, query.wo, shading_frame(vertex) * response.axis);
    answer.of_s = turn_jones(apply_jones(jones, turn_jones(vec4(1.0, 0.0, 0.0, 0.0), turns.arriving)), turns.leaving);
    answer.of_p = turn_jones(apply_jones(jones, turn_jones(vec4(0.0, 0.0, 1.0, 0.0), turns.arriving)), turns.leaving);
    return answer;
}

void main() {
    uint index;
    if (!take_query(index)) return;
    MaterialQuery query = MaterialQueries(probe.queries).at[index];
    LaserAnswer answer = LaserAnswer(vec4(0.0), vec4(0.0), UP, extinction(query.outer_medium, query.lambda_nm));
    if (query.ask != ASK_EXTINCTION) answer = event_answer(query);
    LaserAnswers(probe.answers).at[index] = answer;
}
