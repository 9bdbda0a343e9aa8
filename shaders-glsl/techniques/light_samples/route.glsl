// The route of a light sample through sheets.
#include "paths/route.glsl"

Trail light_sample_trail(Lead lead, PathState state) {
    ShadowRay ray = pool.shadow_rays.at[lead.request];
    ChainRules rules = ChainRules(TURNS_NOWHERE, false, 0.0, ray.ray_key, links_allowed(state.depth), 0u);
    return trail_to_light(lead.slot, ray.origin, ray.direction, rules, pool.direct_lights.at[lead.request].light);
}

Route light_sample_route(Lead lead, PathState state, TrailEnd end) {
    DirectLight direct = pool.direct_lights.at[lead.request];
    vec4 weights = lead.weight * scattering_weights(state, pool.vertices.at[lead.slot].flags);
    if (HAS_MEDIA && end.travelled == 0.0) weights *= direct.open_share;
    Route route = scattered_route(end.point.direction, direct.light, end.point, end.medium, weights);
    route.density = direct.density;
    return route;
}
