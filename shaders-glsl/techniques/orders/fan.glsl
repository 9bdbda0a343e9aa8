// Light sampling at a grating. A sampled light direction never meets a delta order, so only the light is chosen. Then
// either the grating equation is solved for the wavelengths at which each order meets the light, or at one wavelength
// an order is drawn among those that may meet it.
//
// Faces that are parallel to a grating keep n u. So orders are aimed as they would run in the light's own medium, and
// then followed through whatever solids there are. An order that is aimed at is shared with the sampled path by MIS.
// Any other is the sampled path's alone.
#include "materials/orders.glsl"
#include "sensor/sensor.glsl"
#include "techniques/techniques.glsl"

const int MAX_SOLVED_ORDERS = 256;
// The wavelengths that crossed a dispersive cover lie apart by about this share of the lift that it gives.
const float COVER_SPREAD = 0.02;
const float PARALLEL = 0.99999;
// Orders are aimed a little beyond a triangle's sides, by this share of its width, since solids on the way shift them.
const float SIDE_SLACK = 0.1;
// For the same reason they are aimed at a disc this much wider than a point light's, with solids and without.
const float POINT_SLACK_WITH_SOLIDS = 2.0;
const float POINT_SLACK = 1.01;

// Whether a path that has only turned on the spot could have come to this vertex at any wavelength.
bool is_solvable(PathState state, Vertex vertex, Cover cover, float travelled) {
    if (!has_any(state.flags, PATH_SOLVABLE) || state.depth >= pool.links_per_path) return false;
    if (!has_any(state.flags, PATH_DISPERSED)) return true;
    bool thin = COVER_SPREAD * cover.lift < pixel_footprint(frame.camera, travelled);
    return thin && abs(dot(cover.normal, vertex.normal)) > PARALLEL;
}

// Of the medium in which the path came, as its generalized ray has it.
float near_index(Vertex vertex, float lambda_nm) { return vertex.wavenumber * lambda_nm / (TAU * 1e9); }

float cover_lift_at(Cover cover, Vertex vertex, float n_near) {
    return cover.lift + vertex.distance * dot(vertex.to_camera, vertex.normal) * (1.0 - 1.0 / n_near);
}

Fan fan_of(uint slot, PathState state, Vertex vertex, float lambda_nm) {
    float n_near = medium_index(near_medium(vertex.media), lambda_nm).x;
    bool transmits = has_any(vertex.flags, MATERIAL_SOLID | MATERIAL_SHEET);
    Fan fan;
    fan.travelled = state.travelled + vertex.distance;
    fan.depth = state.depth;
    fan.flags = flag_if(transmits, FAN_TRANSMITS);
    fan.position = vertex.position;
    fan.anchor = vec3(0.0);
    if (state.scatterings > 0u) {
        bool is_caustic = next_tail(state.tail, EVENT_REFLECT, vertex.flags) == TAIL_CAUSTIC;
        fan.flags |= FAN_SCATTERED | flag_if(is_caustic, FAN_CAUSTIC);
        fan.anchor = pool.anchors.at[slot].position;
    } else {
        Cover cover = pool.covers.at[slot];
        cover.lift = cover_lift_at(cover, vertex, n_near);
        fan.flags |= flag_if(is_solvable(state, vertex, cover, fan.travelled), FAN_SOLVABLE);
        if (!transmits) fan.position += cover.lift * vertex.normal;
    }
    fan.normal = vertex.normal;
    fan.across_grooves = mat2x3(shading_frame(vertex)) * vertex.groove;
    fan.handedness = has_any(vertex.flags, VERTEX_LEFT_HANDED) ? -1.0 : 1.0;
    vec3 along_grooves = fan.handedness * cross(fan.normal, fan.across_grooves);
    fan.incoming = n_near * vec2(dot(vertex.to_camera, fan.across_grooves), dot(vertex.to_camera, along_grooves));
    fan.per_nm = 1.0 / pitches_nm(vertex.material, vertex.first_texel);
    fan.highest = scene.materials.at[vertex.material].highest_order;
    fan.event = EVENT_ABSORB;
    fan.unused = 0u;
    return fan;
}

mat3 fan_axes(Fan fan) {
    return mat3(fan.across_grooves, fan.handedness * cross(fan.normal, fan.across_grooves), fan.normal);
}

Receiver fan_receiver(Fan fan) {
    return Receiver(fan.position, has_any(fan.flags, FAN_TRANSMITS) ? vec3(0.0) : fan.normal, true);
}

// A point light has no extent for an order to meet, so it counts as a disc about a pixel wide.
float diffracted_point_radius(float travelled) {
    return max(0.5 * pixel_footprint(frame.camera, travelled), 1e-4 * travelled);
}

// A fan aimed at a light, on the side where the light's cone has its axis.
struct Aim {
    vec3 axis; // in the fan's frame, with z made positive
    float chord;
    mat3 sides; // of a triangle, the inward normals of the planes through them; else zero
    float width; // across the light where it is narrowest, as a sine
    uint kind;
    float index; // of the light's medium
    OrderRange orders;
    bool solving; // for the wavelength
};

// The chord is 0 if the fan leaves this light to other techniques.
Cone cone_to_aim_at(Fan fan, uint light) {
    Cone cone = light_cone(light, fan.position);
    if (!has_extent(light)) {
        if (has_any(fan.flags, FAN_SCATTERED)) return cone;
        float range = pass_light(light, fan.position, cone.axis).distance;
        float slack = scene.has_solids != 0u ? POINT_SLACK_WITH_SOLIDS : POINT_SLACK;
        return Cone(cone.axis, min(slack * diffracted_point_radius(fan.travelled + range) / range, 1.0));
    }
    bool belongs_to_chains = has_any(fan.flags, FAN_CAUSTIC);
    if (belongs_to_chains) belongs_to_chains = is_map(light) ? is_map_spot(light + 1u) : chain_share(fan.anchor, light) > 0.0;
    return Cone(cone.axis, belongs_to_chains || frame.transport != TRANSPORT_SAMPLE_SOLVE ? 0.0 : cone.chord);
}

OrderRange orders_toward(Fan fan, Aim aim, float shortest_nm, float longest_nm) {
    vec2 low = (fan.incoming + aim.index * (aim.axis.xy - aim.chord)) / fan.per_nm;
    vec2 high = (fan.incoming + aim.index * (aim.axis.xy + aim.chord)) / fan.per_nm;
    return orders_between(
        min(low / shortest_nm, low / longest_nm), max(high / shortest_nm, high / longest_nm), fan.highest);
}

// A long, thin triangle fills little of its cone.
Aim narrowed_to_triangle(Aim aim, Fan fan, mat3 in_world) {
    mat3 axes = fan_axes(fan);
    if (aim.kind == EVENT_TRANSMIT) axes[2] = -axes[2];
    mat3 corners = transpose(axes) * in_world;
    for (int i = 0; i < 3; i++) {
        vec3 start = corners[(i + 1) % 3];
        vec3 normal = normalize_or(cross(start, corners[(i + 2) % 3] - start), vec3(0.0));
        float height = dot(normal, corners[i]);
        aim.sides[i] = sign(height) * normal;
        aim.width = min(aim.width, max(abs(height), 1e-5));
    }
    return aim;
}

Aim aim_fan(Fan fan, uint light, float lambda_nm) {
    Cone cone = cone_to_aim_at(fan, light);
    vec3 axis = cone.axis * fan_axes(fan);
    uint medium = scene.lamps.at[lamp_of(light)].medium;
    Aim aim = Aim(vec3(axis.xy, abs(axis.z)), cone.chord, mat3(0.0), cone.chord, kind_toward(axis),
        medium_index(medium, lambda_nm).x, OrderRange(ivec2(0), ivec2(0)), false);
    if (cone.chord == 0.0 || (aim.kind == EVENT_TRANSMIT && !has_any(fan.flags, FAN_TRANSMITS))) return aim;
    if (has_any(fan.flags, FAN_SOLVABLE) && !is_dispersive(medium)) {
        aim.orders = orders_toward(fan, aim, scene.band.shortest_nm, scene.band.longest_nm);
        aim.solving = order_count(aim.orders) <= MAX_SOLVED_ORDERS;
    }
    if (!aim.solving) aim.orders = orders_toward(fan, aim, lambda_nm, lambda_nm);
    mat3 corners;
    return light_corners(light, fan.position, corners) ? narrowed_to_triangle(aim, fan, corners) : aim;
}

// n u of an order.
vec2 order_momentum(Fan fan, ivec2 order, float lambda_nm) {
    return vec2(order) * fan.per_nm * lambda_nm - fan.incoming;
}

bool is_aimed_at(Fan fan, Aim aim, uint event, float lambda_nm) {
    vec3 direction = lift(order_momentum(fan, event_order(event), lambda_nm) / aim.index, EVENT_REFLECT);
    bool propagates = order_count(aim.orders) > 0 && direction.z > 0.0;
    bool within_sides = all(greaterThanEqual(direction * aim.sides, vec3(-SIDE_SLACK * aim.width)));
    return propagates && is_diffracted(event) && event_kind(event) == aim.kind
        && in_cone(aim.axis, aim.chord, direction) && within_sides;
}

// What stands against the probability of a sampled order in MIS, per unit of the light's own. Solving wins by about the
// share of the spectrum that misses the light.
float aim_density(Aim aim) { return aim.solving ? max(1.0, 1.0 / aim.width) : 1.0 / float(order_count(aim.orders)); }
