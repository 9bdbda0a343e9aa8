// A segment of a laser's beam, as a point sees it. Across the beam its field is exp(ik p·Kp / 2), where K is the
// inverse of the complex distance from its source. That distance grows by the way that the beam flies.
#include "interface/edges.glsl"
#include "math/complex.glsl"
#include "math/frame.glsl"

struct BeamPoint {
    float along; // past the anchor
    vec2 offset; // from the axis
    mat2 spreading; // the real part of K
    mat2 narrowing; // and the imaginary part
    float gouy_phase;
    float peak; // the irradiance on the axis, for each watt at the segment's start
};

mat2x3 beam_axes(BeamSegment segment) { return mat2x3(segment.x_axis, cross(segment.direction, segment.x_axis)); }

BeamPoint point_in_beam(BeamSegment segment, vec3 position) {
    BeamPoint point;
    point.along = dot(position - segment.anchor, segment.direction);
    point.offset = (position - segment.anchor) * beam_axes(segment);
    vec2 xx = segment.source_xx + vec2(point.along, 0.0);
    vec2 yy = segment.source_yy + vec2(point.along, 0.0);
    vec2 product = c_mul(xx, yy) - c_mul(segment.source_xy, segment.source_xy);
    float size = length(product);
    vec2 inverse_product = c_conj(product / size) / size;
    vec2 k_xx = c_mul(yy, inverse_product);
    vec2 k_xy = -c_mul(segment.source_xy, inverse_product);
    vec2 k_yy = c_mul(xx, inverse_product);
    point.spreading = mat2(k_xx.x, k_xy.x, k_xy.x, k_yy.x);
    point.narrowing = mat2(k_xx.y, k_xy.y, k_xy.y, k_yy.y);
    // The product's angle lies between -2 pi and 0.
    point.gouy_phase = 0.5 * (PI - atan(-product.y, -product.x));
    float flown = max(dot(position - segment.start, segment.direction), 0.0);
    point.peak = segment.wavenumber / PI * safe_sqrt(determinant(point.narrowing)) * exp(-segment.absorption * flown);
    return point;
}

// The irradiance falls by the exponential of this.
float beam_falloff(BeamSegment segment, BeamPoint point) {
    return segment.wavenumber * dot(point.offset, point.narrowing * point.offset);
}

// Relative to the field on the axis.
vec2 beam_field(BeamSegment segment, BeamPoint point) {
    float phase = 0.5 * segment.wavenumber * dot(point.offset, point.spreading * point.offset);
    return c_exp(vec2(-0.5 * beam_falloff(segment, point), phase));
}

// The complex distance from the source of the round beam that is most like it.
vec2 round_source(BeamPoint point) {
    vec2 trace = vec2(point.spreading[0][0] + point.spreading[1][1], point.narrowing[0][0] + point.narrowing[1][1]);
    return c_div(vec2(2.0, 0.0), trace);
}

// Where the irradiance has fallen by e².
float beam_radius(BeamSegment segment, BeamPoint point) {
    return 2.0 * inversesqrt(segment.wavenumber * (point.narrowing[0][0] + point.narrowing[1][1]));
}

// The normal of the wavefront.
vec3 beam_travel(BeamSegment segment, BeamPoint point) {
    return normalize(segment.direction + beam_axes(segment) * (point.spreading * point.offset));
}
