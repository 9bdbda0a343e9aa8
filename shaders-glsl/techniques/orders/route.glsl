// The route of an aimed order, through sheets and solids.
#include "paths/route.glsl"
#include "techniques/orders/fan.glsl"

Trail order_trail(Lead lead, PathState state) {
    AimedOrder order = pool.aimed_orders.at[lead.request];
    ChainRules rules =
        ChainRules(TURNS_ANYWHERE, state.scatterings == 0u, order.lambda_nm, order.ray_key, links_allowed(state.depth), 0u);
    return trail_to_light(lead.slot, order.origin, order.direction, rules, order.light);
}

Route order_route(Lead lead, PathState state, TrailEnd end) {
    AimedOrder order = pool.aimed_orders.at[lead.request];
    float travelled = state.travelled + pool.vertices.at[lead.slot].distance + end.travelled + end.point.distance;
    float factor = radiance_factor(order.light, end.origin, end.point, diffracted_point_radius(travelled));
    bool is_solved = order.lane == NONE;
    vec4 weights = only_lane(vec4(factor * lead.weight), is_solved ? 0u : order.lane);
    Wavelength solved = Wavelength(is_solved ? order.lambda_nm : 0.0, order.wavelength_weight);
    return Route(order.direction, order.event, order.density, order.light, end.point, end.medium, weights, solved);
}
