// The wavelengths at which an order meets a light. As the wavelength grows, the order's direction slides along a line
// in the grating's plane, which is a half circle of directions. The light cuts an interval from it.
#include "techniques/orders/fan.glsl"

// Covers the error that Vulkan allows its trigonometry.
const float ANGLE_MARGIN = 2e-3;

struct OrderCircle {
    mat2 line; // the axes along and across it
    float offset; // across the line
    float radius;
};

// Places along the line. It is empty if low > high.
struct Interval {
    float low;
    float high;
};

const Interval NO_INTERVAL = Interval(1.0, -1.0);

Interval cut_by_cone(OrderCircle circle, Aim aim) {
    vec2 centre = aim.axis.xy * circle.line;
    // Of the circle of directions that share the axis's offset.
    float axis_radius = length(vec2(centre.x, aim.axis.z));
    float slack = square(aim.chord) - square(circle.radius - axis_radius) - square(circle.offset - centre.y);
    if (circle.radius == 0.0 || slack <= 0.0) return NO_INTERVAL;
    float haversine = slack / max(4.0 * circle.radius * axis_radius, 1e-12);
    if (haversine >= 0.5) return Interval(-circle.radius, circle.radius);
    vec2 middle = vec2(aim.axis.z, centre.x) * circle.radius / axis_radius;
    vec2 turn = vec2(1.0 - 2.0 * haversine, 2.0 * sqrt(haversine * (1.0 - haversine)));
    vec2 low = c_mul(middle, c_conj(turn));
    vec2 high = c_mul(middle, turn);
    return Interval(low.x > 0.0 ? low.y : -circle.radius, high.x > 0.0 ? high.y : circle.radius);
}

// It holds every direction whose product with `side` is at least -slack.
Interval cut_by_side(OrderCircle circle, vec3 side, float slack) {
    Interval whole = Interval(-circle.radius, circle.radius);
    vec2 in_plane = side.xy * circle.line;
    float constant = in_plane.y * circle.offset + slack;
    float swing = circle.radius * length(vec2(in_plane.x, side.z));
    if (constant >= swing) return whole;
    if (constant <= -swing) return NO_INTERVAL;
    // Angles count from the grating's normal.
    float middle = atan(in_plane.x, side.z);
    float half_arc = acos(-constant / swing) + ANGLE_MARGIN;
    // Such an arc may hold both ends of the half circle.
    if (abs(middle) + half_arc > 1.5 * PI) return whole;
    float low = max(middle - half_arc, -0.5 * PI);
    float high = min(middle + half_arc, 0.5 * PI);
    if (low >= high) return NO_INTERVAL;
    return Interval(circle.radius * sin(low) - ANGLE_MARGIN, circle.radius * sin(high) + ANGLE_MARGIN);
}

// The wavelength cells that cover all that `is_aimed_at` accepts of an order.
uvec2 cells_aimed_at(Fan fan, Aim aim, ivec2 order) {
    if (order == ivec2(0)) return uvec2(0u);
    vec2 slope = vec2(order) * fan.per_nm / aim.index;
    mat2 line = mat2(normalize(slope), perpendicular(normalize(slope)));
    vec2 start = -fan.incoming / aim.index * line;
    OrderCircle circle = OrderCircle(line, start.y, safe_sqrt(1.0 - start.y * start.y));

    Interval met = cut_by_cone(circle, aim);
    for (int i = 0; i < 3 && met.low <= met.high; i++) {
        Interval within = cut_by_side(circle, aim.sides[i], SIDE_SLACK * aim.width);
        met = Interval(max(met.low, within.low), min(met.high, within.high));
    }
    if (met.low > met.high) return uvec2(0u);
    return cells_between((met.low - start.x) / length(slope), (met.high - start.x) / length(slope));
}
