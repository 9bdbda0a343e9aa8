// Propagates a generalized ray, and answers with its beta and rho.
#include "optics/generalized_ray.glsl"
#include "probes/probe.glsl"

void main() {
    uint index;
    if (!take_query(index)) return;
    RayQuery query = RayQueries(probe.queries).at[index];
    GeneralizedRay ray = GeneralizedRay(vec3(0.0), vec3(0.0, 0.0, 1.0), query.wavenumber, 0.0, 0.0);
    set_beta_rho(ray, query.beta, query.rho);
    propagate(ray, query.before);
    cross_interface(ray, query.cos_in, query.leaving, query.index_ratio, query.curvature);
    propagate(ray, query.after);
    WritableFloats(probe.answers).at[2u * index] = ray_beta(ray);
    WritableFloats(probe.answers).at[2u * index + 1u] = ray_rho(ray);
}
