// Light sampling at a grating. A sampled light direction never meets a delta order, so only the light is chosen. Then
// either the grating equation is solved for the wavelengths at which each order meets the light, or at one wavelength
// an order is drawn among those that may meet it.
//
// Faces that are parallel to a grating keep n u. So orders are aimed as they would run in the light's own medium, and
// then followed through whatever solids there are. An order that is aimed at is shared with the sampled path by MIS.
// Any other is the sampled path's alone.
#include "caustics/ownership.glsl"
#include "materials/orders.glsl"
#include "scene/camera.glsl"

const int MAX_SOLVED_ORDERS = 256;
// The wavelengths that crossed a dispersive cover lie apart by about this share of the lift that it gives.
const float COVER_SPREAD = 0.02;
const float PARALLEL = 0.99999;

// Whether a path that has only turned on the spot could have come to this vertex at any wavelength.
bool is_solvable(Walk walk, Vertex vertex, float cover_lift, float travelled) {
    if (!has_any(walk.flags, WALK_SOLVABLE) || walk.depth >= wave.links_per_path) return false;
    if (!has_any(walk.flags, WALK_DISPERSED)) return true;
    bool thin = COVER_SPREAD * cover_lift < pixel_footprint(travelled);
    return thin && abs(dot(walk.cover_normal, vertex.normal)) > PARALLEL;
}

float cover_lift_at(Walk walk, Vertex vertex, float n_near) {
    return walk.cover_lift + vertex.distance * dot(vertex.to_camera, vertex.normal) * (1.0 - 1.0 / n_near);
}

Fan fan_of(Walk walk, Vertex vertex, float lambda_nm) {
    float n_near = medium_index(near_medium(vertex.media), lambda_nm).x;
    float cover_lift = cover_lift_at(walk, vertex, n_near);
    Fan fan;
    fan.travelled = walk.travelled + vertex.distance;
    fan.depth = walk.depth;
    fan.flags = walk.flags & (WALK_SCATTERED | flag_if(has_any(vertex.flags, VERTEX_MANIFOLD), WALK_ANCHORED));
    fan.flags |= flag_if(is_solvable(walk, vertex, cover_lift, fan.travelled), WALK_SOLVABLE);
    fan.transmits = uint(has_any(vertex.flags, MATERIAL_SOLID | MATERIAL_SHEET));
    fan.normal = vertex.normal;
    fan.position = vertex.position;
    if (fan.transmits == 0u && !has_any(walk.flags, WALK_SCATTERED)) fan.position += cover_lift * vertex.normal;
    fan.across_grooves = mat2x3(shading_frame(vertex)) * vertex.groove;
    fan.handedness = has_any(vertex.flags, VERTEX_LEFT_HANDED) ? -1.0 : 1.0;
    vec3 along_grooves = fan.handedness * cross(fan.normal, fan.across_grooves);
    fan.incoming = n_near * vec2(dot(vertex.to_camera, fan.across_grooves), dot(vertex.to_camera, along_grooves));
    fan.per_nm = 1.0 / pitches_nm(vertex.material, vertex.first_texel);
    fan.highest = scene.materials.at[vertex.material].highest_order;
    fan.event = EVENT_ABSORB;
    fan.unused = uvec3(0u);
    return fan;
}

mat3 fan_axes(Fan fan) {
    return mat3(fan.across_grooves, fan.handedness * cross(fan.normal, fan.across_grooves), fan.normal);
}

Receiver fan_receiver(Fan fan) { return Receiver(fan.position, fan.transmits != 0u ? vec3(0.0) : fan.normal, true); }

// A point light has no extent for an order to meet, so it counts as a disc about a pixel wide.
float diffracted_point_radius(float travelled) { return max(0.5 * pixel_footprint(travelled), 1e-4 * travelled); }

// A fan aimed at a light, on the side where the light's cone has its axis.
struct Aim {
    vec3 axis; // in the fan's frame, with z made positive
    float chord;
    uint kind;
    float index; // of the light's medium
    OrderRange orders;
    bool solving; // for the wavelength
};

// The chord is 0 if the fan leaves this light to other techniques.
Cone cone_to_aim_at(Fan fan, vec3 anchor, uint light) {
    Cone cone = light_cone(light, fan.position);
    if (is_point(light)) {
        if (has_any(fan.flags, WALK_SCATTERED)) return cone;
        float range = distance(fan.position, scene.lights.at[light].position);
        // Solids on the way may shift the light a little.
        float slack = scene.has_solids != 0u ? 2.0 : 1.01;
        return Cone(cone.axis, min(slack * diffracted_point_radius(fan.travelled + range) / range, 1.0));
    }
    bool belongs_to_chains = has_any(fan.flags, WALK_ANCHORED) && chain_share(anchor, light) > 0.0;
    return Cone(cone.axis, belongs_to_chains || frame.transport != TRANSPORT_SAMPLE_SOLVE ? 0.0 : cone.chord);
}

OrderRange orders_toward(Fan fan, Aim aim, float shortest_nm, float longest_nm) {
    vec2 low = (fan.incoming + aim.index * (aim.axis.xy - aim.chord)) / fan.per_nm;
    vec2 high = (fan.incoming + aim.index * (aim.axis.xy + aim.chord)) / fan.per_nm;
    return orders_between(
        min(low / shortest_nm, low / longest_nm), max(high / shortest_nm, high / longest_nm), fan.highest);
}

Aim aim_fan(Fan fan, vec3 anchor, uint light, float lambda_nm) {
    Cone cone = cone_to_aim_at(fan, anchor, light);
    vec3 axis = cone.axis * fan_axes(fan);
    uint medium = scene.lamps.at[lamp_of(light)].medium;
    Aim aim = Aim(vec3(axis.xy, abs(axis.z)), cone.chord, kind_toward(axis), medium_index(medium, lambda_nm).x,
        OrderRange(ivec2(0), ivec2(0)), false);
    if (cone.chord == 0.0 || (aim.kind == EVENT_TRANSMIT && fan.transmits == 0u)) return aim;
    if (has_any(fan.flags, WALK_SOLVABLE) && !is_dispersive(medium)) {
        aim.orders = orders_toward(fan, aim, SHORTEST_NM, LONGEST_NM);
        aim.solving = order_count(aim.orders) <= MAX_SOLVED_ORDERS;
    }
    if (!aim.solving) aim.orders = orders_toward(fan, aim, lambda_nm, lambda_nm);
    return aim;
}

// n u of an order.
vec2 order_momentum(Fan fan, ivec2 order, float lambda_nm) {
    return vec2(order) * fan.per_nm * lambda_nm - fan.incoming;
}

bool is_aimed_at(Fan fan, Aim aim, uint event, float lambda_nm) {
    vec3 direction = lift(order_momentum(fan, event_order(event), lambda_nm) / aim.index, EVENT_REFLECT);
    bool propagates = order_count(aim.orders) > 0 && direction.z > 0.0;
    return propagates && is_diffracted(event) && event_kind(event) == aim.kind
        && in_cone(aim.axis, aim.chord, direction);
}

// What stands against the probability of a sampled order in MIS, per unit of the light's own. Solving wins by about the
// share of the spectrum that misses the light.
float aim_density(Aim aim) { return aim.solving ? max(1.0, 1.0 / aim.chord) : 1.0 / float(order_count(aim.orders)); }

// As the wavelength grows an order slides along a line, from which the cone cuts a chord. Returns the wavelength cells
// that cover it.
uvec2 cells_in_cone(Fan fan, Aim aim, ivec2 order) {
    if (order == ivec2(0)) return uvec2(0u);
    vec2 slope = vec2(order) * fan.per_nm / aim.index;
    mat2 line = mat2(normalize(slope), perpendicular(normalize(slope)));
    vec2 start = -fan.incoming / aim.index * line;
    vec2 centre = aim.axis.xy * line;
    // Of the circles of directions that share the order's and the axis's offset from the line.
    float order_radius = safe_sqrt(1.0 - start.y * start.y);
    float axis_radius = length(vec2(centre.x, aim.axis.z));
    float slack = square(aim.chord) - square(order_radius - axis_radius) - square(start.y - centre.y);
    if (order_radius == 0.0 || slack <= 0.0) return uvec2(0u);
    float haversine = slack / max(4.0 * order_radius * axis_radius, 1e-12);
    vec2 ends = vec2(-order_radius, order_radius);
    if (haversine < 0.5) {
        vec2 middle = vec2(aim.axis.z, centre.x) * order_radius / axis_radius;
        vec2 turn = vec2(1.0 - 2.0 * haversine, 2.0 * sqrt(haversine * (1.0 - haversine)));
        vec2 low = c_mul(middle, c_conj(turn));
        vec2 high = c_mul(middle, turn);
        ends = vec2(low.x > 0.0 ? low.y : -order_radius, high.x > 0.0 ? high.y : order_radius);
    }
    ends = (ends - start.x) / length(slope);
    return cells_between(ends.x, ends.y);
}
