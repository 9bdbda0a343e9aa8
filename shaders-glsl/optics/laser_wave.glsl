// A segment of a laser's beam, as a point sees it.
#include "interface/lasers.glsl"
#include "math/complex.glsl"
#include "math/frame.glsl"

struct BeamPoint {
    float along; // past the anchor
    vec2 offset; // from the axis
};

// The field is the envelope times exp(ik detour), and times a plane wave along the axis.
struct LaserWave {
    vec2 envelope; // its square is an irradiance, for each watt
    float detour;
    vec2 slope; // of the way that its light takes
    float radius; // over which it is coherent
};

const LaserWave NO_LASER_WAVE = LaserWave(vec2(0.0), 0.0, vec2(0.0), 0.0);

mat2x3 beam_axes(BeamSegment segment) { return mat2x3(segment.x_axis, cross(segment.direction, segment.x_axis)); }

BeamPoint point_in_beam(BeamSegment segment, vec3 position) {
    return BeamPoint(dot(position - segment.anchor, segment.direction), (position - segment.anchor) * beam_axes(segment));
}
