// Manifold next-event estimation (Hanika et al. 2015; Zeltner et al. 2020): Newton's method bends
// a chain of smooth surfaces until it ends on a point of a light.
//
// One search starts along the shadow ray. A second starts from a random seed on a caster, and is
// weighted by the number of fresh seeds that it takes to find the same chain again. An ordinary
// path that ends in such a chain repeats both searches: it shares the chain by MIS if either
// finds it, and keeps it whole if not. So what a search cannot find is never lost.
#include "transport/chain.glsl"
#include "transport/seeds.glsl"

const uint MAX_ITERATIONS = 16u;
const uint MAX_SETBACKS = 3u;
const uint MAX_SEARCHES = 48u;
const float CONVERGED = 3e-4;
const float SAME_CHAIN = 2e-3;

// A light that fills this solid angle or less at the casters always gets a search.
const float SMALL_LIGHT = 0.15;

float light_effort(uint light) {
    if (is_point(light)) return 1.0;
    float chord = light_cone(light, scene.caster_centre).w,
          effort = square(SMALL_LIGHT / max(cone_solid_angle(chord), SMALL_LIGHT));
    return chord > 0.0 && effort > 0.02 ? effort : 0.0;
}

// The wider a light, the sooner ordinary paths are the better way to a chain that is seldom seeded.
uint most_draws(uint light) {
    return uint(clamp(3.0 / max(cone_solid_angle(light_cone(light, scene.caster_centre).w), 1e-6), 16.0, 2000.0));
}

bool passes_a_caster(vec3 origin, vec3 direction) {
    for (uint i = 0u; i < scene.caster_count; i++) {
        vec3 offset = scene.casters.at[i].centre - origin;
        if (length2(offset - direction * max(dot(offset, direction), 0.0)) <= square(scene.casters.at[i].radius))
            return true;
    }
    return false;
}

// Tolerances shrink with the angle that a caster fills.
float angular_scale(uint group, vec3 origin) {
    Caster caster = scene.casters.at[group];
    return clamp(4.0 * caster.radius / max(distance(caster.centre, origin), 1e-20), 0.02, 1.0);
}

vec3 toward_light(vec3 from) {
    return call.point.distance == FAR ? call.point.direction : toward_point(from, call.target).direction;
}

// How the end of a chain moves with its first direction: in angle if the light is at infinity,
// else in length at the light.
mat2x3 end_derivatives(Chain chain) {
    if (call.point.distance == FAR) return chain.d_direction;
    return chain.d_origin + distance(chain.origin, call.target) * chain.d_direction;
}

// Damped Newton iteration on the first direction. Returns a chain of no turns if it fails.
Chain converge(inout vec3 direction, Plan plan) {
    vec3 accepted = direction, step = vec3(0.0);
    float least = FAR;
    uint setbacks = 0u;
    Chain chain;
    for (uint i = 0u; i < MAX_ITERATIONS; i++) {
        chain = walk_chain(direction, plan, false);
        call.iterations++;
        vec3 wanted = toward_light(chain.origin);
        float error = distance(wanted, chain.direction);
        if (chain.turns == 0u || error >= least) {
            step *= 0.35;
            if (i == 0u || ++setbacks > MAX_SETBACKS) break;
        } else {
            mat2x3 plane = mat2x3(frame_about(chain.direction));
            mat2 jacobian = transpose(plane) * end_derivatives(chain);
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
float end_density(Chain chain) {
    mat2x3 derivatives = end_derivatives(chain);
    float spread = abs(dot(cross(derivatives[0], derivatives[1]), chain.direction));
    if (is_point(call.light)) return spread;
    if (!is_triangle(call.light)) return spread / cone_solid_angle(LIGHT(call.light).chord);
    Triangle t = light_triangle(call.light);
    return spread / max(triangle_area(t) * abs(dot(t.normal, chain.direction)), 1e-30);
}

void draw_target() {
    call.point = LightPoint(vec3(0.0), 0.0, 0.0, sample_barycentrics(call.u.yz));
    if (is_point(call.light)) call.target = LIGHT(call.light).position;
    else if (is_triangle(call.light)) call.target = point_on(light_triangle(call.light), call.point.barycentrics);
    else call.point = at_infinity(sample_cone(LIGHT(call.light).axis, LIGHT(call.light).chord, call.u.yz));
}

bool follows(Plan plan) { return ((plan ^ call.plan) & call.planned) == Plan(0u); }

void search_manifold() {
    bool verifying = call.task == SEED_TO_VERIFY;
    call.end = 0u;
    call.density = 0.0;
    call.trials = 1.0;
    if (!verifying) call.light = NONE;
    float probability = choose_light(Receiver(scene.caster_centre, vec3(0.0), 0u), call.u.x, call.light);
    if (probability == 0.0) return;
    float effort = call.effort * light_effort(call.light);
    if (effort == 0.0 || (!verifying && call.u_search.x >= effort)) return;
    if (!verifying) draw_target();

    // Draw 0 is the shadow ray. Once a chain is known, further draws only try to find it again.
    bool known = verifying;
    uint searches = 0u, last = call.task == SEED_SHADOW_RAY ? 0u : most_draws(call.light) + (verifying ? 0u : 1u);
    for (uint draw = call.task == SEED_CASTER ? 1u : 0u; draw <= last && searches < MAX_SEARCHES; draw++) {
        Start start = Start(toward_light(call.origin), Plan(0u), FAR);
        if (draw > 0u) {
            uint bits = hash(call.seed, draw);
            start = draw_start(call.origin, call.normal, known ? to_unit(bits) : call.u_search.y, bits);
        } else if (!passes_a_caster(call.origin, start.direction)) {
            start.reach = 0.0;
        }
        if (known && !verifying) call.trials = float(draw - 1u);
        if (start.reach == 0.0
            || (known && (!follows(start.plan) || distance(start.direction, call.direction) > start.reach))) {
            if (known) continue;
            return;
        }
        if (known && draw > 0u) searches++;
        vec3 direction = start.direction;
        Chain chain = converge(direction, start.plan);
        bool found = chain.turns > 0u && dot(direction, call.normal) > 0.0
            && distance(direction, start.direction) <= start.reach;
        bool same =
            found && distance(direction, call.direction) < SAME_CHAIN * angular_scale(chain.caster, call.origin);
        if (known && !same) continue;
        if (known && !verifying) return;
        // The shadow ray's own solution is not counted again.
        if (!known && (!found || (draw > 0u && same && (start.plan & chain.planned) == Plan(0u)))) return;
        call.density = probability * effort * end_density(chain);
        if (verifying) return;
        call.direction = direction;
        chain = walk_chain(direction, start.plan, true);
        if (chain.turns == 0u || distance(chain.direction, toward_light(chain.origin)) > 0.02) return;
        known = true;
        call.plan = start.plan;
        call.planned = chain.planned;
        call.end = chain.end;
        call.medium = chain.medium;
        call.dispersive = chain.dispersive;
        call.point.direction = toward_light(chain.origin);
        if (call.point.distance != FAR) call.point.distance = distance(chain.origin, call.target);
    }
}
