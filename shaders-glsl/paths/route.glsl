// A lead's route. Its technique says how it starts, `carry` follows it link by link, and the technique then says what
// light comes along it.
#include "paths/chain.glsl"
#include "sensor/measure.glsl"
#include "techniques/caustics/plan.glsl"
#include "techniques/techniques.glsl"

struct Trail {
    Chain chain;
    ChainRules rules;
    Plan plan;
    uint light;
    uint known_links; // or NONE, if it is followed until it passes the light
};

// From a vertex toward a light, through whatever lets it pass under the rules.
Trail trail_to_light(uint slot, vec3 origin, vec3 direction, ChainRules rules, uint light) {
    bool below = dot(direction, pool.vertices.at[slot].normal) <= 0.0;
    MediaStack stack = below ? pool.details.at[slot].beyond : pool.states.at[slot].media;
    return Trail(start_chain(origin, direction, stack), rules, STRAIGHT_PLAN, light, NONE);
}

// Where a trail that was followed to its light ended.
struct TrailEnd {
    vec3 origin; // of its last segment
    LightPoint point;
    uint medium;
    float travelled; // before its last segment
};

struct Route {
    vec3 direction; // from the vertex
    uint event; // at the vertex
    float density; // as in DirectLight
    uint light;
    LightPoint point; // as seen from the last link
    uint last_medium;
    vec4 weights; // of the light's emission at each lane; zero if the route brings nothing
    Wavelength solved; // the first lane's own, if its nm is positive
};

// With no rival, and at the path's own wavelengths.
Route scattered_route(vec3 direction, uint light, LightPoint point, uint last_medium, vec4 weights) {
    return Route(direction, EVENT_SCATTER, 0.0, light, point, last_medium, weights, Wavelength(0.0, 0.0));
}
