// A sampled path meets a light, and shares it with the connection that could have made it too.
#include "transport/connect.glsl"

bool extends_trail(Hit hit) {
    return HAS(FEATURE_MANIFOLD) && walk.anchored != 0u && INSTANCE(hit).caster != NONE
        && NOTES.trail.casters < MAX_CHAIN;
}

void follow_trail(Hit hit, uint event, bool straight) {
    ivec2 order = event_order(event);
    if (!extends_trail(hit) || order.y != 0
        || abs(order.x) > (NOTES.trail.casters < PLANNED_ORDERS ? MAX_PLANNED_ORDER : 0)) {
        if (!straight || INSTANCE(hit).caster != NONE) walk.anchored = 0u;
        return;
    }
    uint place = NOTES.trail.casters++;
    NOTES.trail.plan |= plan_step(place, event_kind(event) == EVENT_REFLECT, order.x);
    if (caster_diffracts(INSTANCE(hit).material, place)) NOTES.trail.planned.y |= 0xfu << 4u * place;
}

float manifold_density(uint light, LightPoint point, vec3 position) {
    if (is_map(light) && !in_cone(LIGHT(light).axis, LIGHT(light).chord, point.direction)) return 0.0;
    begin_manifold(SEED_TO_VERIFY, NOTES.trail.anchor);
    manifold_call.light = light;
    manifold_call.point = point;
    manifold_call.target = position;
    manifold_call.direction = NOTES.trail.direction;
    manifold_call.plan = NOTES.trail.plan;
    manifold_call.planned = NOTES.trail.planned;
    executeCallableEXT(MANIFOLD_CALLABLE, 1);
    rays += manifold_call.rays;
    return manifold_call.density;
}

float rival_density(uint light, LightPoint point, vec3 position) {
    if (walk.rival == RIVAL_NONE || light == NONE || LIGHT(light).kind == LIGHT_UNIFORM) return 0.0;
    if (HAS(FEATURE_MANIFOLD) && walk.rival == RIVAL_MANIFOLD)
        return walk.anchored != 0u ? manifold_density(light, point, position) : 0.0;
    float probability = light_probability(NOTES.turn.receiver, light);
    if (!HAS(FEATURE_GRATING | FEATURE_PATTERN) || walk.rival == RIVAL_LIGHT_POINT) {
        return probability * light_pdf(light, NOTES.turn.receiver.position, point.direction);
    }
    vec4 cone = light_cone(light, NOTES.turn.receiver.position);
    Aim aim = aim_fan(NOTES.turn.fan, cone, HERO_NM);
    bool covered = aim.kind == NOTES.turn.kind && (!is_map(light) || in_cone(cone.xyz, cone.w, point.direction));
    return covered ? probability * aim_density(aim) : 0.0;
}

// Gathers what the hit surface emits, or all the lights at infinity that the ray meets.
void gather_emission(Hit hit, float distance, uint medium) {
    bool escaped = hit.instance == NONE;
    for (uint i = 0u; i < (escaped ? scene.infinite_lights : 1u); i++) {
        LightPoint point = LightPoint(walk.ray.direction, escaped ? FAR : distance, 0.0, hit.barycentrics);
        uint light = i;
        Emission emission;
        if (escaped) {
            if (LIGHT(i).kind == LIGHT_DISTANT && !in_cone(LIGHT(i).axis, LIGHT(i).chord, point.direction)) continue;
            emission = light_emission(i, point);
        } else {
            if (MATERIAL(INSTANCE(hit).material).colours[SLOT_EMISSION - NUMBER_SLOTS].rgb == vec3(0.0)) return;
            emission = surface_emission(hit, -dot(point.direction, triangle_of(hit).normal));
            light = INSTANCE(hit).first_light == NONE ? NONE : INSTANCE(hit).first_light + hit.primitive;
        }
        if (!source_solve(light, emission, point.distance, 0.0)) continue;
        solve_call.light_density = rival_density(light, point, walk.ray.origin);
        begin_solve(walk.rival == RIVAL_MANIFOLD ? SOLVE_CHAIN_ARRIVAL : SOLVE_ARRIVAL, walk.depth, walk.ray.direction);
        finish_solve(medium);
    }
}
