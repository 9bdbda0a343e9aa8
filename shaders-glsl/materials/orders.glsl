// The directions of diffraction orders: n_o u_o + n_i u_i = order × wavelength / pitch, where u is the tangential part
// of a direction. Vectors here are in the frame of the grooves: across them, and along them.
#include "materials/contract.glsl"

// A periodic surface at one wavelength.
struct Lattice {
    vec2 spacing; // what each of the two orders adds to n u
    ivec2 highest;
    float n_near;
    float n_far;
    float depth; // peak to valley, times the vacuum wavenumber; negative from within a solid
    float sheet_index; // of a thin sheet, or 0
};

// A direction that points away from the surface.
struct Channel {
    vec2 momentum; // n u
    bool far; // from the camera's side
};

// Columns: in the shading frame, the unit vectors across and along the grooves.
mat2 groove_axes(Surface s) {
    return mat2(s.groove, perpendicular(s.groove) * (has_flag(s, VERTEX_LEFT_HANDED) ? -1.0 : 1.0));
}

vec2 pitches_nm(uint material, uint first_texel) {
    float pitch = slot_at(material, SLOT_PITCH_NM, first_texel);
    bool is_tile = scene.materials.at[material].profile == PROFILE_PATTERN;
    return vec2(pitch, is_tile ? scene.materials.at[material].pitch_v_nm : pitch);
}

Lattice lattice_of(Surface s, Optics o) {
    Lattice l = Lattice(vec2(1.0), ivec2(0), o.n_near, o.n_far, 0.0, 0.0);
    if (!is_periodic(s)) return l;
    l.spacing = o.lambda_nm / pitches_nm(s.material, s.first_texel);
    l.highest = scene.materials.at[s.material].highest_order;
    l.depth = TAU * number(s, SLOT_DEPTH_NM) / o.lambda_nm * (is_within(s) ? -1.0 : 1.0);
    if (!is_solid(s)) l.sheet_index = o.substrate.x;
    return l;
}

float side_index(Lattice l, bool far) { return far ? l.n_far : l.n_near; }

Channel channel_of(Surface s, Lattice l, vec3 w) {
    return Channel(side_index(l, w.z < 0.0) * w.xy * groove_axes(s), w.z < 0.0);
}

// n cos theta, or 0 if the channel is evanescent.
float rise(Lattice l, Channel channel) {
    return safe_sqrt(square(side_index(l, channel.far)) - length2(channel.momentum));
}

Channel order_channel(Lattice l, Channel from, ivec2 order, bool far) {
    return Channel(l.spacing * vec2(order) - from.momentum, far);
}

// z is 0 if the channel is evanescent.
vec3 channel_direction(Surface s, Lattice l, Channel channel) {
    vec2 tangential = groove_axes(s) * channel.momentum / side_index(l, channel.far);
    return lift(tangential, channel.far ? EVENT_TRANSMIT : EVENT_REFLECT);
}

// By both faces of a gap, which is a thin prism. z is not negative if light only tunnels there.
vec3 through_wedge(Surface s, Lattice l) {
    if (s.junction.exit_normal == vec3(0.0)) return vec3(0.0);
    float index = wedge_index(s.junction);
    vec3 within = refract(-s.wo, s.junction.exit_normal * s.shading, l.n_near / index);
    return within.z < 0.0 ? refract(within, UP, index / l.n_far) : vec3(0.0);
}

// Where a delta event leads. z is 0 if nowhere.
vec3 delta_direction(Surface s, Lattice l, uint event) {
    uint kind = event_kind(event);
    if (is_periodic(s) && is_diffracted(event)) {
        Channel to = order_channel(l, channel_of(s, l, s.wo), event_order(event), kind == EVENT_TRANSMIT);
        return channel_direction(s, l, to);
    }
    if (kind == EVENT_REFLECT) return vec3(-s.wo.xy, s.wo.z);
    vec3 deflected = is_gap(s) ? through_wedge(s, l) : vec3(0.0);
    if (deflected.z < 0.0) return deflected;
    return l.n_near == l.n_far ? -s.wo : lift(-s.wo.xy * l.n_near / l.n_far, kind);
}

// A rectangle of orders.
struct OrderRange {
    ivec2 lowest;
    ivec2 size;
};

int order_count(OrderRange range) { return range.size.x * range.size.y; }

// To visit a range: start at `lowest`, and go on while `holds`.
bool holds(OrderRange range, ivec2 order) { return range.size.x > 0 && order.y < range.lowest.y + range.size.y; }

ivec2 next_order(OrderRange range, ivec2 order) {
    return order.x + 1 < range.lowest.x + range.size.x ? order + ivec2(1, 0) : ivec2(range.lowest.x, order.y + 1);
}

OrderRange orders_between(vec2 low, vec2 high, ivec2 highest) {
    vec2 limit = vec2(highest);
    ivec2 lowest = ivec2(clamp(ceil(low), -limit, limit + 1.0));
    ivec2 last = ivec2(clamp(floor(high), -limit - 1.0, limit));
    return OrderRange(lowest, max(last - lowest + 1, 0));
}

// Those that may propagate from a channel to one side.
OrderRange open_orders(Lattice l, Channel from, bool far) {
    float reach = side_index(l, far);
    return orders_between((from.momentum - reach) / l.spacing, (from.momentum + reach) / l.spacing, l.highest);
}

// The phase between peak and valley, for light between two channels whose rises are given.
float phase_depth(Lattice l, bool from_far, float from_rise, bool to_far, float to_rise) {
    bool solid = l.sheet_index == 0.0;
    float depth = from_far && solid ? -l.depth : l.depth;
    if (from_far == to_far) return depth * (from_rise + to_rise);
    if (solid) return depth * (from_rise - to_rise);
    vec2 rises = vec2(from_rise, to_rise);
    vec2 within = sqrt(max(square(l.sheet_index) - square(l.n_near) + rises * rises, 0.0));
    return 0.5 * depth * (rises.x + rises.y - within.x - within.y);
}

struct OrderDraw {
    ivec2 order;
    float pdf; // 0 if none was drawn
};
