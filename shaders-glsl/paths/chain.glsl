// Follows a ray from a vertex through smooth surfaces, one link at a time, with its derivatives (Igehy 1999, "Tracing
// Ray Differentials"). A stage that does not read the derivatives does not pay for them.
#include "materials/events.glsl"
#include "paths/crystal_turns.glsl"
#include "scene/vertex.glsl"

const uint CHAIN_TURNED = 1u << 0;
const uint CHAIN_DISPERSIVE = 1u << 1;
const uint CHAIN_BENT_NORMAL = 1u << 2; // so that its derivatives are wrong

// In barycentrics, of the differences that give an order's derivatives.
const float KICK_STEP = 2e-3;

struct Chain {
    vec3 origin; // of its last segment
    vec3 direction;
    mat2x3 d_origin; // per change of the first direction, along the axes of frame_about
    mat2x3 d_direction;
    MediaStack stack;
    uint medium; // of its last segment
    uint links;
    uint flags;
    uint caster_group; // of its first turn
    uint wave; // of its last segment
    uint wave_choices; // so far
};

Chain start_chain(vec3 origin, vec3 direction, MediaStack stack) {
    mat2x3 d_direction = mat2x3(frame_about(direction));
    return Chain(origin, direction, mat2x3(0.0), d_direction, stack, current_medium(stack), 0u, 0u, NONE, WAVE_BOTH, 0u);
}

const uint TURNS_NOWHERE = 0u;
const uint TURNS_AT_MANIFOLDS = 1u; // where manifold sampling is on
const uint TURNS_ANYWHERE = 2u;

struct ChainRules {
    uint turns;
    bool narrow; // as for vertex_at
    float lambda_nm;
    uint ray_key;
    uint most_links;
    uint waves; // a bit for each segment in a crystal, from the first on: whether it is extraordinary
};

// Whether a chain may turn at a surface in this way. No texture may steer it.
bool can_turn(Hit hit, uint flags, uint event, ChainRules rules) {
    if (rules.turns == TURNS_NOWHERE || has_any(flags, MATERIAL_STEERED | MATERIAL_NEAR_FIELD)) return false;
    if (rules.turns == TURNS_AT_MANIFOLDS && !has_any(instance_flags(hit), INSTANCE_MANIFOLD)) return false;
    // Only a search draws waves.
    if (HAS_CRYSTALS && has_any(flags, VERTEX_CRYSTAL) && rules.turns != TURNS_AT_MANIFOLDS) return false;
    if (is_diffracted(event) && (!has_any(flags, MATERIAL_PERIODIC) || frame.transport == TRANSPORT_PC_SAMPLING))
        return false;
    return has_any(flags, event_kind(event) == EVENT_REFLECT ? MATERIAL_MIRRORS : MATERIAL_SOLID | MATERIAL_SHEET);
}

// What an order adds to n u, at a point that may lie beyond the triangle.
vec3 order_kick(Hit hit, uint event, float lambda_nm) {
    Triangle t = triangle_of(hit);
    vec3 front_normal = smooth_normal(normal_span(hit, t), hit.barycentrics, t.normal);
    uint material = material_of(hit);
    mat3x2 uvs = uv_span(hit, 0u);
    mat2x3 steps = uv_steps(t, uvs);
    mat2x3 axes = image_axes(hit, steps, front_normal);
    float angle = scene.materials.at[material].numbers[SLOT_ANGLE].value;
    vec3 groove =
        across(front_normal, groove_direction(material, axes, steps, uvs * vec3(1.0, hit.barycentrics), angle));
    vec2 pitches_nm = vec2(scene.materials.at[material].numbers[SLOT_PITCH_NM].value);
    if (scene.materials.at[material].profile == PROFILE_PATTERN) pitches_nm.y = scene.materials.at[material].pitch_v_nm;
    vec2 kick = vec2(event_order(event)) * lambda_nm / pitches_nm;
    return kick.x * groove + kick.y * cross(cross(axes[0], axes[1]), groove);
}

// The smooth normal and an order's kick where a chain meets a surface, and their derivatives.
struct Bend {
    vec3 normal;
    vec3 kick;
    mat2x3 d_normal;
    mat2x3 d_kick;
};

Bend bend_at(Hit hit, Triangle t, vec3 face, mat2x3 d_position, uint event, float lambda_nm) {
    mat2 slides = mat2(barycentric_step(t, d_position[0]), barycentric_step(t, d_position[1]));
    Bend bend = Bend(face, vec3(0.0), mat2x3(0.0), mat2x3(0.0));
    // The kick, and then by finite differences its two derivatives.
    for (int i = 0; i < 3 && HAS_ORDERS && is_diffracted(event); i++) {
        vec2 slide = i == 0 ? vec2(0.0) : i == 1 ? slides[0] : slides[1];
        float step = KICK_STEP / max(length(slide), 1e-12);
        vec3 kick = order_kick(Hit(hit.instance, hit.primitive, hit.barycentrics + step * slide), event, lambda_nm);
        if (i == 0) bend.kick = kick;
        else if (i == 1) bend.d_kick[0] = (kick - bend.kick) / step;
        else bend.d_kick[1] = (kick - bend.kick) / step;
    }
    mat3 normals = normal_span(hit, t);
    bend.normal = smooth_normal(normals, hit.barycentrics, face);
    bend.d_normal[0] = normal_change(normals, hit.barycentrics, bend.normal, slides[0]);
    bend.d_normal[1] = normal_change(normals, hit.barycentrics, bend.normal, slides[1]);
    return bend;
}

// Snell's law and the grating equation. Returns false if the light cannot propagate.
bool turn_chain(inout Chain chain, Bend bend, float n_before, float n_after, bool transmitted) {
    vec3 normal = bend.normal;
    vec3 before = chain.direction;
    vec3 tangential = n_before * (before - normal * dot(before, normal)) + bend.kick;
    float rise = safe_sqrt(n_after * n_after - length2(tangential)) * (transmitted ? -1.0 : 1.0);
    if (abs(rise) < 1e-3) return false;
    chain.direction = normalize(tangential + rise * normal);
    for (int i = 0; i < 2; i++) {
        vec3 d_before = chain.d_direction[i];
        vec3 d_normal = bend.d_normal[i];
        float d_cosine = dot(d_before, normal) + dot(before, d_normal);
        vec3 d_tangential = n_before * (d_before - d_normal * dot(before, normal) - normal * d_cosine) + bend.d_kick[i];
        chain.d_direction[i] =
            (d_tangential + rise * d_normal - normal * dot(tangential, d_tangential) / rise) / n_after;
    }
    return true;
}

// The same from one wave's medium to another's, on the side that `side` times the normal points to.
bool turn_waves(inout Chain chain, Bend bend, float side, Uniaxial before, Uniaxial after) {
    TurnedRay ray = TurnedRay(chain.direction, chain.d_direction);
    TurnedRay turned = turn_between_crystals(ray, side * bend.normal, side * bend.d_normal, before, after);
    if (turned.direction == vec3(0.0)) return false;
    chain.direction = turned.direction;
    chain.d_direction = turned.d_direction;
    return true;
}

// For its next segment, at a face that parts the waves.
void choose_wave(inout Chain chain, ChainRules rules) {
    if (!is_crystal(chain.medium)) return;
    chain.wave = has_any(rules.waves >> chain.wave_choices, 1u) ? WAVE_EXTRAORDINARY : WAVE_ORDINARY;
    chain.wave_choices++;
}

// A turn that comes before a link's own: to the ordinary twin of an extraordinary ray, or into a gap.
const uint TURN_TO_TWIN = 0u;
const uint TURN_INTO_GAP = 1u;
const uint TURN_OWN = 2u;

// Moves the derivatives of the origin along the segment and into the plane that it meets.
void fly_derivatives(inout Chain chain, float distance, vec3 face) {
    for (int i = 0; i < 2; i++) {
        vec3 moved = chain.d_origin[i] + distance * chain.d_direction[i];
        chain.d_origin[i] = moved - chain.direction * dot(moved, face) / dot(chain.direction, face);
    }
}

const uint LINK_TAKEN = 0u;
const uint LINK_CLEAR = 1u; // nothing lies within reach
const uint LINK_BLOCKED = 2u; // the chain is as it was
const uint LINK_FAILED = 3u;

// Takes an event at the surface that the last segment meets.
uint take_link(inout Chain chain, ChainRules rules, uint event, Meeting meeting, float distance) {
    uint media = meeting.crossed.media;
    uint flags = scene.materials.at[material_of(meeting.hit)].flags & ~flag_if(!rules.narrow, MATERIAL_NEAR_FIELD);
    flags |= meeting.junction.flags;
    bool straight = event == EVENT_TRANSMIT && is_straight(flags, media);
    if (chain.links == rules.most_links || !(straight || can_turn(meeting.hit, flags, event, rules)))
        return LINK_BLOCKED;
    bool transmitted = event_kind(event) == EVENT_TRANSMIT;
    chain.links++;
    chain.medium = transmitted ? far_medium(media) : near_medium(media);
    if (transmitted) chain.stack = meeting.crossed.beyond;

    Triangle t = triangle_of(meeting.hit);
    vec3 face = dot(chain.direction, t.normal) < 0.0 ? t.normal : -t.normal;
    fly_derivatives(chain, distance, face);
    chain.origin = point_on(t, meeting.hit.barycentrics) + face * (transmitted ? -t.clearance : t.clearance);
    bool is_gap = HAS_GAPS && has_any(flags, VERTEX_GAP);
    float side = transmitted ? -1.0 : 1.0;
    if (is_gap) chain.origin += side * (max(side * meeting.exit_height, 0.0) + meeting.exit_clearance) * face;
    chain.wave = WAVE_BOTH;
    if (straight && !rejoins_waves(meeting)) return LINK_TAKEN;

    if (!has_any(chain.flags, CHAIN_TURNED)) chain.caster_group = scene.instances.at[meeting.hit.instance].caster_group;
    chain.flags |= CHAIN_TURNED | flag_if(is_diffracted(event) || (transmitted && disperse(media)), CHAIN_DISPERSIVE);
    bool parts = HAS_CRYSTALS && has_any(flags, VERTEX_CRYSTAL);
    if (parts) choose_wave(chain, rules);
    if (HAS_CRYSTALS) chain.flags |= flag_if(disperses_waves(media, event, meeting.junction.wave, chain.wave), CHAIN_DISPERSIVE);
    float n_before = medium_index(near_medium(media), rules.lambda_nm).x;
    uint turn = rejoins_waves(meeting) ? TURN_TO_TWIN : is_gap && transmitted && !parts ? TURN_INTO_GAP : TURN_OWN;
    // It is a loop, so that the code stands once. An earlier turn is left out where its wave is evanescent.
    for (;; turn = TURN_OWN) {
        bool to_twin = HAS_CRYSTALS && turn == TURN_TO_TWIN;
        bool into_gap = HAS_GAPS && turn == TURN_INTO_GAP;
        Hit hit = into_gap ? meeting.exit : meeting.hit;
        Bend bend = bend_at(hit, HAS_GAPS ? triangle_of(hit) : t, face, chain.d_origin, event, rules.lambda_nm);
        if (needs_bending(bend.normal, -chain.direction, face)) {
            chain.flags |= CHAIN_BENT_NORMAL;
            bend.normal = bend_normal(bend.normal, -chain.direction, face);
            bend.kick = across(bend.normal, bend.kick) * length(bend.kick);
        }
        bool has_turned;
        if (parts || to_twin) {
            Uniaxial before = for_wave(uniaxial_at(near_medium(media), rules.lambda_nm), meeting.junction.wave);
            Uniaxial after = for_wave(uniaxial_at(to_twin ? near_medium(media) : chain.medium, rules.lambda_nm), chain.wave);
            has_turned = turn_waves(chain, bend, to_twin ? -1.0 : side, before, after);
        } else {
            float n_after = into_gap ? wedge_index(meeting.junction) : medium_index(chain.medium, rules.lambda_nm).x;
            has_turned = turn_chain(chain, bend, n_before, n_after, transmitted);
            if (has_turned) n_before = n_after;
        }
        if (!to_twin && !into_gap) return has_turned ? LINK_TAKEN : LINK_FAILED;
    }
}

// Traces the last segment, and takes an event where it ends. `link` is set only with LINK_TAKEN.
uint add_link(inout Chain chain, ChainRules rules, uint event, float reach, out Link link) {
    Found found = nearest_hit(chain.origin, chain.direction, max(reach, 0.0), rules.ray_key);
    if (found.hit.instance == NONE) return is_finite(chain.origin + chain.direction) ? LINK_CLEAR : LINK_FAILED;
    Meeting meeting = meet(chain.stack, chain.wave, 0.0, found.hit, chain.direction, rules.ray_key);
    link = make_link(meeting, -chain.direction, found.distance, event);
    uint result = take_link(chain, rules, event, meeting, found.distance);
    link.flags |= chain.wave << LINK_LIGHT_WAVE_SHIFT;
    return result;
}
