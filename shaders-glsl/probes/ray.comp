// Propagates a generalized ray, and answers with its beta and rho.
#include "optics/generalized_ray.glsl"
#include "probes/probe.glsl"

void answer(uint index) {
    RayQuery query = RayQueries(probe.queries).at[index];
    GeneralizedRay ray = GeneralizedRay(vec3(0.0), vec3(0.0, 0.0, 1.0), query.wavenumber, 0.0, 0.0);
    set_beta_rho(ray, query.beta, query.rho);
    propagate(ray, query.before);
    cross_interface(ray, query.crossing.x, query.crossing.y, query.crossing.z);
    propagate(ray, query.after);
    Vec2s(probe.answers).at[index] = vec2(ray_beta(ray), ray_rho(ray));
}

void main() { RUN_PROBE(answer); }
