// Light sampling at a grating. A sampled light direction never meets a delta order, so only the
// light is chosen. Then either the grating equation is solved for the wavelengths at which each
// order meets the light, or at one wavelength an order is drawn among those that may meet it.
#include "materials/lobes.glsl"
#include "materials/orders.glsl"
#include "scene/lights.glsl"

const int MAX_SOLVED_ORDERS = 256;

// All that is needed to aim a surface's orders, in the frame of its grooves.
struct Fan {
    mat3 axes;
    vec2 incoming; // n_o u_o
    vec2 per_nm; // 1 / pitch
    ivec2 highest;
    vec2 indices; // for reflection, and for transmission or else 0
    uint spectral; // 1 if the path so far holds for every wavelength
};

Fan fan_of(Surface s, Optics o, bool spectral) {
    mat2 axes = groove_axes(s);
    return Fan(mat3(mat2x3(s.frame) * axes[0], mat2x3(s.frame) * axes[1], s.frame[2]), o.n_near * s.wo.xy * axes,
        1.0 / pitches_nm(s), MATERIAL(s.material).highest_order, vec2(o.n_near, transmits(s) ? o.n_far : 0.0),
        uint(spectral && !has_dispersive_side(s)));
}

// A fan aimed at a cone, on the side where the cone's axis lies.
struct Aim {
    vec3 axis; // in the fan's frame, with z made positive
    float chord;
    uint kind;
    float index;
    ivec4 bounds;
    int count; // of orders within the bounds
    bool solving; // for the wavelength
};

Aim aim_fan(Fan fan, vec4 cone, float lambda_nm) {
    vec3 axis = cone.xyz * fan.axes;
    uint kind = axis.z > 0.0 ? EVENT_REFLECT : EVENT_TRANSMIT;
    Aim aim =
        Aim(vec3(axis.xy, abs(axis.z)), cone.w, kind, axis.z > 0.0 ? fan.indices.x : fan.indices.y, ivec4(0), 0, false);
    if (aim.index == 0.0 || aim.chord == 0.0) return aim;
    vec2 low = (fan.incoming + aim.index * (axis.xy - aim.chord)) / fan.per_nm;
    vec2 high = (fan.incoming + aim.index * (axis.xy + aim.chord)) / fan.per_nm;
    for (int pass = fan.spectral != 0u ? 0 : 1; pass < 2; pass++) {
        vec2 band = pass == 0 ? vec2(SHORTEST_NM, LONGEST_NM) : vec2(lambda_nm), limit = vec2(fan.highest);
        aim.bounds = ivec4(clamp(ceil(min(low / band.x, low / band.y)), -limit, limit + 1.0),
            clamp(floor(max(high / band.x, high / band.y)), -limit - 1.0, limit));
        ivec2 size = max(aim.bounds.zw - aim.bounds.xy + 1, 0);
        aim.count = size.x * size.y;
        aim.solving = pass == 0;
        if (aim.count <= MAX_SOLVED_ORDERS) break;
    }
    return aim;
}

// What stands against the probability of a sampled order in MIS, per unit of the light's own.
// Solving wins by about the share of the spectrum that misses the light.
float aim_density(Aim aim) {
    return aim.count == 0 ? 0.0 : aim.solving ? max(1.0, 1.0 / aim.chord) : 1.0 / float(aim.count);
}

// As the wavelength grows an order slides along a line, from which the cone cuts a chord.
// Returns the wavelength cells that cover it.
uvec2 cells_in_cone(Fan fan, Aim aim, ivec2 order) {
    if (order == ivec2(0)) return uvec2(0u);
    vec2 slope = vec2(order) * fan.per_nm / aim.index;
    mat2 line = mat2(normalize(slope), perpendicular(normalize(slope)));
    vec2 start = -fan.incoming / aim.index * line, centre = aim.axis.xy * line;
    // Radii of the circles of directions that share the order's and the axis's offset.
    float a = safe_sqrt(1.0 - start.y * start.y), b = length(vec2(centre.x, aim.axis.z));
    float slack = square(aim.chord) - square(a - b) - square(start.y - centre.y);
    if (a == 0.0 || slack <= 0.0) return uvec2(0u);
    float haversine = slack / max(4.0 * a * b, 1e-12);
    vec2 ends = vec2(-a, a);
    if (haversine < 0.5) {
        vec2 middle = vec2(aim.axis.z, centre.x) * a / b;
        vec2 turn = vec2(1.0 - 2.0 * haversine, 2.0 * sqrt(haversine * (1.0 - haversine)));
        vec2 low = c_mul(middle, c_conj(turn)), high = c_mul(middle, turn);
        ends = vec2(low.x > 0.0 ? low.y : -a, high.x > 0.0 ? high.y : a);
    }
    ends = (ends - start.x) / length(slope);
    return cells_between(ends.x, ends.y);
}

// Counts the cells of all orders. If `place` falls among them, it becomes the cell's own place.
float walk_cells(Fan fan, Aim aim, inout float place, out ivec2 chosen) {
    float total = 0.0, wanted = place;
    chosen = ivec2(0);
    FOR_ORDERS(order, aim.bounds) {
        uvec2 cells = cells_in_cone(fan, aim, order);
        float count = float(cells.y - cells.x);
        if (wanted >= total && wanted < total + count) {
            chosen = order;
            place = float(cells.x) + (wanted - total);
        }
        total += count;
    }
    return total;
}

ivec2 draw_order(Aim aim, vec2 u) { return aim.bounds.xy + ivec2(u * vec2(aim.bounds.zw - aim.bounds.xy + 1)); }

// In the world. Zero if the order is evanescent.
vec3 fan_direction(Fan fan, Aim aim, ivec2 order, float lambda_nm) {
    vec3 local = lift((vec2(order) * fan.per_nm * lambda_nm - fan.incoming) / aim.index, aim.kind);
    return local.z == 0.0 ? vec3(0.0) : normalize(fan.axes * local);
}
