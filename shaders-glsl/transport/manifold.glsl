// Manifold next-event estimation (Hanika et al. 2015; Zeltner et al. 2020): Newton's method bends
// a chain of smooth surfaces until it ends on a point of a light.
//
// One search starts along the shadow ray. A second starts at a random point of a caster, and is
// weighted by the number of fresh starts that it takes to find the same chain again. An ordinary
// path that ends in such a chain repeats both searches: it shares the chain by MIS if either
// finds it, and keeps it whole if not. So what a search cannot find is never lost.
#include "transport/chain.glsl"

const uint MAX_ITERATIONS = 16u;
const uint MAX_TRIALS = 16u;
const float CONVERGED = 2e-4;
const float SAME_CHAIN = 1.5e-3;

// A light that fills this solid angle or less always gets a search.
const float SMALL_LIGHT = 0.01;

float light_effort(uint light, vec3 from) {
    if (is_point(light)) return 1.0;
    float chord = light_cone(light, from).w, effort = SMALL_LIGHT / max(cone_solid_angle(chord), SMALL_LIGHT);
    return chord > 0.0 && effort > 0.02 ? effort : 0.0;
}

float caster_importance(uint index, ManifoldCall call) {
    Caster caster = scene.casters.at[index];
    vec3 offset = caster.centre - call.origin;
    if (dot(offset, call.normal) < -caster.radius) return 0.0;
    return sqrt(caster.area / max(length2(offset), square(caster.radius)));
}

// Draws a group with u if `group` is NONE, and returns that group's probability.
float choose_caster(ManifoldCall call, float u, inout uint group) {
    bool drawing = group == NONE;
    float total = 0.0, chosen = 0.0;
    for (uint i = 0u; i < scene.caster_count; i++) {
        float importance = caster_importance(i, call);
        total += importance;
        if (drawing ? importance > 0.0 && choose(u, importance / total) : i == group) {
            group = i;
            chosen = importance;
        }
    }
    return chosen > 0.0 ? chosen / total : 0.0;
}

bool passes_a_caster(vec3 origin, vec3 direction) {
    for (uint i = 0u; i < scene.caster_count; i++) {
        vec3 offset = scene.casters.at[i].centre - origin;
        if (length2(offset - direction * max(dot(offset, direction), 0.0)) <= square(scene.casters.at[i].radius)) return true;
    }
    return false;
}

// Tolerances shrink with the angle that a caster fills.
float angular_scale(uint group, vec3 origin) {
    Caster caster = scene.casters.at[group];
    return clamp(4.0 * caster.radius / max(distance(caster.centre, origin), 1e-20), 0.02, 1.0);
}

vec3 toward_light(ManifoldCall call, vec3 from) {
    return call.point.distance == FAR ? call.point.direction : toward_point(from, call.target).direction;
}

// How the end of a chain moves with its first direction: in angle if the light is at infinity,
// else in length at the light.
mat2x3 end_derivatives(Chain chain, ManifoldCall call) {
    if (call.point.distance == FAR) return chain.d_direction;
    return chain.d_origin + distance(chain.origin, call.target) * chain.d_direction;
}

// Damped Newton iteration on the first direction. Returns a chain of no turns if it fails.
Chain converge(inout ManifoldCall call, inout vec3 direction, Plan plan) {
    vec3 accepted = direction, step = vec3(0.0);
    float least = FAR;
    Chain chain;
    for (uint i = 0u; i < MAX_ITERATIONS; i++) {
        chain = walk_chain(call, direction, plan, false);
        call.iterations++;
        vec3 wanted = toward_light(call, chain.origin);
        float error = distance(wanted, chain.direction);
        if (chain.turns == 0u || error >= least) {
            step *= 0.4;
            if (i == 0u || length(step) < CONVERGED * 0.01) break;
        } else {
            mat2x3 plane = mat2x3(frame_about(chain.direction));
            mat2 jacobian = transpose(plane) * end_derivatives(chain, call);
            if (abs(determinant(jacobian)) < 1e-20) break;
            // The stereographic offset stays useful up to a half turn.
            vec2 miss = wanted * plane * 2.0 / max(1.0 + dot(wanted, chain.direction), 0.2);
            if (call.point.distance != FAR) miss *= distance(chain.origin, call.target);
            step = mat2x3(frame_about(direction)) * (inverse(jacobian) * miss);
            float scale = angular_scale(chain.caster, call.origin), size = length(step);
            if (!is_finite(size)) break;
            if (size < CONVERGED * scale && error < 0.01) return chain;
            step *= min(1.0, 0.3 * scale / size);
            accepted = direction;
            least = error;
        }
        direction = normalize(accepted + step);
    }
    chain.turns = 0u;
    return chain;
}

// The density, per solid angle at the anchor, with which a chain's end is drawn on its light.
float end_density(Chain chain, ManifoldCall call) {
    mat2x3 derivatives = end_derivatives(chain, call);
    float spread = abs(dot(cross(derivatives[0], derivatives[1]), chain.direction));
    if (is_point(call.light)) return spread;
    if (!is_triangle(call.light)) return spread / cone_solid_angle(LIGHT(call.light).chord);
    Triangle t = light_triangle(call.light);
    return spread / max(triangle_area(t) * abs(dot(t.normal, chain.direction)), 1e-30);
}

void draw_target(inout ManifoldCall call) {
    call.point = LightPoint(vec3(0.0), 0.0, 0.0, sample_barycentrics(call.u.yz));
    if (is_point(call.light)) call.target = LIGHT(call.light).position;
    else if (is_triangle(call.light)) call.target = point_on(light_triangle(call.light), call.point.barycentrics);
    else call.point = at_infinity(sample_cone(LIGHT(call.light).axis, LIGHT(call.light).chord, call.u.yz));
}

vec3 caster_seed(ManifoldCall call, uint group, uint attempt) {
    uint point = hash(call.seed, 100u + attempt) % CASTER_POINTS;
    return toward_point(call.origin, scene.caster_points.at[group * CASTER_POINTS + point]).direction;
}

// The share of chosen lights that get the search from a caster.
float caster_effort(uint group, vec3 origin) {
    Caster caster = scene.casters.at[group];
    return caster.curved == 0u ? 1.0 : clamp(9.0 * square(caster.radius) / length2(caster.centre - origin), 0.05, 1.0);
}

void search_manifold(inout ManifoldCall call) {
    bool verifying = call.task == SEED_TO_VERIFY;
    call.end = 0u;
    call.density = 0.0;
    call.trials = 1.0;
    if (!verifying) call.light = NONE;
    float probability = choose_light(Receiver(call.origin, vec3(0.0), false), call.u.x, call.light);
    if (probability == 0.0) return;
    float effort = call.effort * light_effort(call.light, call.origin), u_effort = call.u_plan.z;
    if (effort == 0.0 || (!verifying && !choose(u_effort, effort))) return;

    Plan plan = draw_plan(call.u_plan.xy, call.seed);
    uint group = NONE;
    if (verifying) {
        plan = (plan & ~call.planned) | (call.plan & call.planned);
        group = call.caster;
    } else {
        draw_target(call);
    }
    float group_probability = 1.0;
    if (call.task != SEED_SHADOW_RAY) {
        group_probability = choose_caster(call, call.u_plan.w, group);
        if (group_probability > 0.0) {
            float share = caster_effort(group, call.origin);
            group_probability *= verifying || u_effort < share ? share : 0.0;
        }
    }

    // Attempt 0 starts along the shadow ray. Attempt 1 finds a chain, and later ones find it again.
    uint last = call.task == SEED_SHADOW_RAY || group_probability == 0.0 ? 0u : MAX_TRIALS;
    vec3 known = call.direction;
    for (uint attempt = call.task == SEED_CASTER || (verifying && (call.plan.x & call.planned.x) != 0u) ? 1u : 0u; attempt <= last; attempt++) {
        vec3 direction = attempt == 0u ? toward_light(call, call.origin) : caster_seed(call, group, attempt);
        Plan taken = Plan(attempt == 0u ? 0u : plan.x, plan.y);
        Chain chain;
        chain.turns = 0u;
        if (attempt > 0u || passes_a_caster(call.origin, direction)) chain = converge(call, direction, taken);
        bool found = chain.turns > 0u && dot(direction, call.normal) > 0.0 && (attempt == 0u || chain.caster == group);
        bool same = found && distance(direction, known) < SAME_CHAIN * angular_scale(chain.caster, call.origin);
        if (!verifying && attempt > 1u) {
            if (same) return;
            call.trials++;
            continue;
        }
        // The shadow ray's own solution is not counted again.
        if (verifying ? !same : !found || (attempt == 1u && same && (taken.x & chain.planned.x) == 0u)) {
            if (verifying) continue;
            return;
        }
        call.density = probability * effort * end_density(chain, call) * (attempt == 0u
            ? plan_probability(taken, Plan(0u, chain.planned.y)) : group_probability * plan_probability(taken, chain.planned));
        if (verifying) return;
        call.direction = known = direction;
        chain = walk_chain(call, direction, taken, true);
        if (chain.turns == 0u || distance(chain.direction, toward_light(call, chain.origin)) > 0.02) return;
        call.end = chain.end;
        call.medium = chain.medium;
        call.dispersive = chain.dispersive;
        call.last_origin = chain.origin;
    }
}
