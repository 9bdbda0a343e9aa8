// Follows a ray from an anchor through smooth surfaces. Shooting from the anchor leaves two unknowns
// for a chain of any length, and lets the chain slide from one surface to another.
#include "transport/calls.glsl"
#include "transport/turn.glsl"

layout(location = 1) callableDataInEXT ManifoldCall call;

// How far a ray may go: to the light, once it has turned and points roughly at it.
float chain_reach(Chain chain) {
    if (call.point.distance == FAR || chain.turns == 0u) return FAR;
    vec3 offset = call.target - chain.origin;
    float along = dot(offset, chain.direction);
    return along > 0.95 * length(offset) ? along : FAR;
}

// A search sees only casters. The walk that records a solution sees everything, and stops short of
// the light as a shadow ray does.
Chain walk_chain(vec3 direction, Plan plan, bool recording) {
    Chain chain = Chain(0u, NONE, call.first, AIR, false, Plan(0u), call.origin, direction, mat2x3(0.0),
        mat2x3(frame_about(direction)));
    MediaStack stack = call.stack;
    chain.medium = current_medium(stack);
    for (uint place = 0u;;) {
        float distance, reach = chain_reach(chain);
        if (recording && reach < FAR) {
            reach = is_triangle(call.light)
                ? min(reach, meet_plane(light_triangle(call.light), chain.origin, chain.direction).distance)
                : reach;
            reach = max(0.999 * reach, 0.0);
        }
        Hit hit = query_hit(chain.origin, chain.direction, reach, recording ? 0xffu : MASK_CASTER,
            hash(call.seed, chain.end), distance);
        call.rays++;
        if (hit.instance == NONE) return chain;
        Crossing crossed = crossing_with_contact(stack, hit, chain.direction);
        uint material = INSTANCE(hit).material, event = EVENT_TRANSMIT;
        bool caster = INSTANCE(hit).caster != NONE;
        if (chain.end >= frame.max_bounces || (caster ? place == MAX_CHAIN : !is_straight(material, crossed.media)))
            break;

        Triangle t = triangle_of(hit);
        vec3 arriving = chain.direction;
        for (int i = 0; i < 2; i++) {
            vec3 moved = chain.d_origin[i] + distance * chain.d_direction[i];
            chain.d_origin[i] = moved - arriving * dot(moved, t.normal) / dot(arriving, t.normal);
        }
        if (caster) {
            if (place == 0u) chain.caster = INSTANCE(hit).caster;
            event = turn_chain(chain, hit, t, crossed.media, place++, plan, call.lambda_nm);
            if (event == EVENT_ABSORB) break;
        }
        if (recording) VERTEX(chain.end) = make_vertex(hit, arriving, event, crossed.media, distance, call.widths, 0.0);
        chain.end++;
        bool through = event_kind(event) == EVENT_TRANSMIT;
        if (through) stack = crossed.beyond;
        chain.medium = through ? crossed.media >> 16 : crossed.media & 0xffffu;
        move_past(chain, hit, t);
    }
    chain.turns = 0u;
    return chain;
}
