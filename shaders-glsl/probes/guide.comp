// Draws a direction from a region's lobes, or gives the density of one.
#include "guiding/lobes.glsl"
#include "probes/probe.glsl"

void main() {
    uint index;
    if (!take_query(index)) return;
    GuideQuery query = GuideQueries(probe.queries).at[index];
    AimedLobes lobes = aim_lobes(query.region, query.position);
    vec3 direction = query.direction == vec3(0.0) ? sample_lobes(lobes, query.u) : query.direction;
    WritableVec4s(probe.answers).at[index] = vec4(direction, lobes_pdf(lobes, direction));
}
