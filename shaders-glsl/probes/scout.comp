// Flies one scout from a light through a group of casters: see transport/seeds.glsl.
#include "probes/probe.glsl"
#include "scene/lights.glsl"
#include "transport/seeds.glsl"
#include "transport/turn.glsl"

// Roughly what glass reflects. Only the ranking of seeds depends on it.
const float TYPICAL_REFLECTANCE = 0.07;

Plan reversed_plan(Plan plan, uint casters) {
    Plan back = Plan(0u);
    for (uint place = 0u; place < casters; place++) {
        back |= plan_step(casters - 1u - place, (plan.x >> place & 1u) != 0u,
            place < PLANNED_ORDERS ? planned_order(plan, place) : 0);
    }
    return back;
}

Scout fly(uint number) {
    Scout scout = Scout(Seed(vec3(0.0), vec3(0.0), Plan(0u), 0.0), uint[](0u, 0u, 0u, 0u));
    Caster group = scene.casters.at[number % scene.caster_count];
    Sequence sequence = Sequence(number % scene.caster_count, number / scene.caster_count);
    vec2 u = sobol(sequence, 0u), u_light = sobol(sequence, 1u);
    uint light = NONE;
    if (choose_light(Receiver(scene.caster_centre, vec3(0.0), 0u), u.x, light) == 0.0) return scout;
    LightPoint source = sample_light(light, group.centre, u_light);
    if (is_map(light)) source.direction = sample_cone(LIGHT(light).axis, LIGHT(light).chord, u_light);
    vec3 aim =
        group.centre + frame_about(source.direction) * vec3(group.radius * sample_disc(sobol(sequence, 2u)), 0.0);
    vec3 origin = source.distance == FAR ? aim + 2.1 * scene.radius * source.direction
                                         : group.centre + 0.999 * source.distance * source.direction;
    vec3 direction = source.distance == FAR ? -source.direction : normalize_or(aim - origin, -source.direction);

    Chain chain = Chain(0u, NONE, 0u, AIR, false, Plan(0u), origin, direction, mat2x3(0.0), mat2x3(0.0));
    Plan plan = draw_plan(hash(number));
    MediaStack stack = MediaStack(0u);
    float lambda_nm = wavelength_at(u.y * float(WAVELENGTH_CELLS)).x,
          area = PI * square(group.radius) * float(scene.caster_count);
    vec3 turned_at = origin;
    for (uint step = 0u, place = 0u; step < 2u * MAX_CHAIN; step++) {
        float distance;
        Hit hit = query_hit(chain.origin, chain.direction, FAR, 0xffu, number, distance);
        if (hit.instance == NONE) break;
        Crossing crossed = crossing_with_contact(stack, hit, chain.direction);
        Triangle t = triangle_of(hit);
        uint event = EVENT_TRANSMIT;
        if (INSTANCE(hit).caster != NONE) {
            event = place < MAX_CHAIN ? turn_chain(chain, hit, t, crossed.media, place, plan, lambda_nm) : EVENT_ABSORB;
            if (event == EVENT_ABSORB) break;
            if (((plan.x & chain.planned.x) >> place++ & 1u) != 0u) area *= TYPICAL_REFLECTANCE / REFLECTION_SHARE;
            turned_at = point_on(t, hit.barycentrics);
        } else if (!is_straight(INSTANCE(hit).material, crossed.media)) {
            if (chain.turns == 0u) break;
            scout.seed = Seed(turned_at, -chain.direction, reversed_plan(plan & chain.planned, place), area);
            for (uint level = 0u; level < SEED_LEVELS; level++)
                scout.keys[level] = seed_key(point_on(t, hit.barycentrics), level);
            break;
        }
        if (event_kind(event) == EVENT_TRANSMIT) stack = crossed.beyond;
        move_past(chain, hit, t);
    }
    return scout;
}

void answer(uint index) { Scouts(probe.answers).at[index] = fly(Uints(probe.queries).at[index]); }

void main() { RUN_PROBE(answer); }
