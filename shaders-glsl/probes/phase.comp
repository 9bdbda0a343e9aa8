// Samples and evaluates a medium's phase function, for a camera that is straight up.
#include "guiding/sunward.glsl"
#include "interface/probes.glsl"
#include "probes/probe.glsl"

void main() {
    uint index;
    if (!take_query(index)) return;
    MaterialQuery query = MaterialQueries(probe.queries).at[index];
    vec3 wi = query.ask == ASK_SAMPLE ? sample_phase(query.material, query.lambda_nm, query.u.xy) : query.wi;
    Response response = evaluate_phase(query.material, query.lambda_nm, wi);
    // With a `waist`, it asks for the steps toward a sun of that chord at `wo` instead.
    if (query.waist > 0.0) {
        Cone cone = Cone(query.wo, query.waist);
        if (query.ask == ASK_SAMPLE) wi = sample_sunward(cone, query.material, query.u.xy);
        response.pdf = sunward_pdf(cone, query.material, wi);
    }
    MaterialAnswer answer;
    answer.wi = wi;
    answer.event = EVENT_SCATTER;
    answer.pdf = response.pdf;
    answer.delta = 0u;
    answer.index_ratio = 1.0;
    answer.mueller = response.mueller;
    MaterialAnswers(probe.answers).at[index] = answer;
}
