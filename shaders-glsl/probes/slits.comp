// The paper's double slit: a generalized ray is sourced on the screen, propagated to the plate,
// cut by the slits over its whole extent, and measured against the plane wave behind them.
#include "optics/generalized_ray.glsl"
#include "probes/probe.glsl"

// The ray's field at a point of the plate. Its phase is taken relative to the point on its axis,
// which keeps it small enough for single precision.
vec2 field_on_plate(SlitQuery query, float tangent, float x) {
    float cosine = inversesqrt(1.0 + tangent * tangent);
    float off_axis = x - query.position - query.distance * tangent;
    GeneralizedRay ray =
        GeneralizedRay(vec3(query.position, 0.0, 0.0), cosine * vec3(tangent, 0.0, 1.0), TAU, query.waist, 0.0);
    propagate(ray, query.distance / cosine + off_axis * ray.direction.x);
    if (abs(off_axis * cosine) > query.cutoff * ray_beta(ray)) return vec2(0.0);
    return c_mul(ray_field(ray, off_axis * cosine), unit_circle(off_axis * ray.direction.x));
}

void main() {
    uint index;
    if (!take_query(index)) return;
    SlitQuery query = SlitQueries(probe.queries).at[index];
    float step = query.width / float(query.points);
    float sum = 0.0;
    for (uint i = 0u; i < query.angles; i++) {
        float tangent = query.first_tangent + float(i) * query.tangent_step;
        vec2 amplitude = vec2(0.0);
        for (uint j = 0u; j < 2u * query.points; j++) {
            float centre = j < query.points ? -0.5 * query.separation : 0.5 * query.separation;
            amplitude +=
                field_on_plate(query, tangent, centre + (float(j % query.points) + 0.5) * step - 0.5 * query.width);
        }
        // cos² theta d theta = cos⁴ theta d tan theta.
        sum += length2(amplitude * step) / square(1.0 + tangent * tangent);
    }
    WritableFloats(probe.answers).at[index] = sum * query.tangent_step;
}
