// A grating whose orders were solved from Maxwell's equations. The table takes the place of the scalar efficiency and
// of Fresnel's factor. Roughness acts on each order as it does on a scalar grating's.
#include "materials/grating_table.glsl"
#include "materials/surface.glsl"

// Of the draws, this share is spread evenly over the open orders, since the nearest node may know nothing of one.
const float EVEN_SHARE = 0.1;

// The orders that bring light toward wo, with their powers at the table's nearest node.
struct OpenOrders {
    TablePlace place;
    GratingNode nearest;
    OrderRange reflected;
    OrderRange transmitted;
    float total_power;
};

OrderRange propagating_orders(Lattice l, Channel from, bool far) {
    float reach = safe_sqrt(square(side_index(l, far)) - square(from.momentum.y));
    vec2 low = vec2((from.momentum.x - reach) / l.spacing.x, 0.0);
    vec2 high = vec2((from.momentum.x + reach) / l.spacing.x, 0.0);
    return reach > 0.0 ? orders_between(low, high, l.highest) : OrderRange(ivec2(0), ivec2(0));
}

int open_count(OpenOrders open) { return open.reflected.size.x + open.transmitted.size.x; }

// They are counted through the reflected ones and then the transmitted ones.
uint open_event(OpenOrders open, int number) {
    if (number < open.reflected.size.x) return make_event(EVENT_REFLECT, open.reflected.lowest + ivec2(number, 0));
    return make_event(EVENT_TRANSMIT, open.transmitted.lowest + ivec2(number - open.reflected.size.x, 0));
}

float nearest_power(OpenOrders open, uint event) {
    return jones_power(
        order_jones(open.place, open.nearest, event_order(event).x, event_kind(event) == EVENT_TRANSMIT));
}

OpenOrders open_orders_of(Surface s, Optics o, Lattice l) {
    Channel from = channel_of(s, l, s.wo);
    OpenOrders open;
    open.place = place_in_table(s, o, l, s.wo);
    open.nearest = node_near(open.place, NONE).node;
    open.reflected = propagating_orders(l, from, false);
    open.transmitted = transmits(s) ? propagating_orders(l, from, true) : OrderRange(ivec2(0), ivec2(0));
    open.total_power = 0.0;
    for (int i = 0; i < open_count(open); i++) open.total_power += nearest_power(open, open_event(open, i));
    return open;
}

float event_probability(OpenOrders open, uint event) {
    float even = 1.0 / float(max(open_count(open), 1));
    return open.total_power > 1e-9 ? mix(nearest_power(open, event) / open.total_power, even, EVEN_SHARE) : even;
}

DeltaDraw draw_open_order(OpenOrders open, float u) {
    for (int i = 0; i < open_count(open); i++) {
        uint event = open_event(open, i);
        float probability = event_probability(open, event);
        if (u < probability) return DeltaDraw(event, probability, probability * min(open.total_power + 0.01, 1.0));
        u -= probability;
    }
    return NO_DELTA_DRAW;
}

// Of the draws, the share for the light that a rough surface scatters more than once.
float restoring_share(Surface s, Optics o) {
    return is_rough(s) ? clamp(energy_loss(s, o, s.wo.z, false).incoherent, 0.01, 0.9) : 0.0;
}

Draw sample_rigorous(Surface s, Optics o, vec2 u_lobe, vec2 u) {
    if (choose(u_lobe.x, restoring_share(s, o))) {
        bool below = transmits(s) && u_lobe.x < 0.5;
        return Draw(EVENT_SCATTER, sample_cosine(u) * vec3(1.0, 1.0, below ? -1.0 : 1.0));
    }
    Lattice l = lattice_of(s, o);
    uint event = draw_open_order(open_orders_of(s, o, l), u_lobe.y).event;
    if (event == EVENT_ABSORB) return ABSORBED;
    Draw draw = Draw(event, delta_direction(s, l, event));
    if (u_lobe.x >= coherent_share_of(s, o, l, event))
        draw = Draw(EVENT_SCATTER, sample_rough_order(s, o, l, event, u));
    return draw.wi.z == 0.0 ? ABSORBED : draw;
}

DeltaDraw sample_delta_rigorous(Surface s, Optics o, float u) {
    Lattice l = lattice_of(s, o);
    DeltaDraw drawn = draw_open_order(open_orders_of(s, o, l), u);
    if (drawn.event != EVENT_ABSORB) drawn.power *= coherent_share_of(s, o, l, drawn.event);
    return drawn;
}

vec3 along_grooves(Surface s) { return vec3(perpendicular(s.groove), 0.0); }

float radiance_gain(Optics o, vec3 wi) { return wi.z < 0.0 ? square(o.n_near / o.n_far) : 1.0; }

Response rigorous_order(Surface s, Optics o, uint event) {
    Lattice l = lattice_of(s, o);
    vec3 wi = delta_direction(s, l, event);
    if (wi.z == 0.0 || event_order(event).y != 0 || (wi.z < 0.0 && !transmits(s))) return NO_RESPONSE;
    float unscattered = coherent_share_of(s, o, l, event);
    float scale = unscattered * coherent_gain(losses_between(s, o, wi)) * radiance_gain(o, wi);
    float drawn_share = unscattered * (1.0 - restoring_share(s, o));
    OpenOrders open = open_orders_of(s, o, l);
    float pdf = drawn_share * event_probability(open, event);
    mat4 mueller = mat4(0.0);
    add_order_mueller(mueller, scale, open.place, event_order(event).x, wi.z < 0.0);
    return Response(mueller, along_grooves(s), wi, pdf);
}

// The light that a rough surface scatters more than once, as the flat interface would tint it.
Lobe rigorous_restored_lobe(Surface s, Optics o, vec3 wi, Losses losses) {
    float both_lose = max(losses.at_wo.incoherent, 0.0) * max(losses.at_wi.incoherent, 0.0);
    Powers typical = powers_of(fresnel(o.n_near, o.substrate, TYPICAL_COSINE));
    float power = restored_lobe(s, o, wi, both_lose, energy_loss(s, o, MEAN_COSINE, false).incoherent, typical);
    return Lobe(power, restoring_share(s, o) * (transmits(s) ? 0.5 : 1.0) * abs(wi.z) / PI);
}

// Each order's rough lobe takes the smaller efficiency of its two directions, which keeps it reciprocal.
Response rigorous_lobes(Surface s, Optics o, vec3 wi) {
    if (!is_rough(s) || wi.z == 0.0 || (wi.z < 0.0 && !transmits(s))) return NO_RESPONSE;
    Losses losses = losses_between(s, o, wi);
    Lobe restored = rigorous_restored_lobe(s, o, wi, losses);
    float scale = rough_gain(losses) * radiance_gain(o, wi);
    float drawn_share = 1.0 - restoring_share(s, o);
    Lattice l = lattice_of(s, o);
    OpenOrders open = open_orders_of(s, o, l);
    TablePlace from_wi = place_in_table(s, o, l, wi);

    Response response = Response(mat4(0.0), along_grooves(s), wi, restored.pdf);
    response.mueller[0][0] = restored.power;
    for (int i = 0; i < open_count(open); i++) {
        uint event = open_event(open, i);
        Lobe lobe = event_kind(event) == kind_toward(wi) ? rough_order(s, o, l, event, wi) : NO_LOBE;
        if (lobe.power == 0.0 && lobe.pdf == 0.0) continue;
        response.pdf += drawn_share * event_probability(open, event) * lobe.pdf;
        int order = event_order(event).x;
        float forward = order_efficiency(open.place, order, wi.z < 0.0);
        float lesser = min(order_efficiency(from_wi, order, wi.z < 0.0) / max(forward, 1e-20), 1.0);
        add_order_mueller(response.mueller, scale * lesser * lobe.power, open.place, order, wi.z < 0.0);
    }
    return response;
}
