// One step of a chain of smooth surfaces, with its derivatives (Igehy 1999, "Tracing Ray
// Differentials").
#include "scene/surface.glsl"
#include "transport/plan.glsl"

struct Chain {
    uint turns; // 0 if the walk failed
    uint caster; // the group of its first caster
    uint end;
    uint medium;
    bool dispersive;
    Plan planned;
    vec3 origin; // of the last segment
    vec3 direction;
    mat2x3 d_origin; // per change of the first direction, along the axes of frame_about
    mat2x3 d_direction;
};

Hit query_hit(vec3 origin, vec3 direction, float reach, uint mask, uint seed, out float distance) {
    rayQueryEXT query;
    rayQueryInitializeEXT(query, world, HAS(FEATURE_ALPHA) ? gl_RayFlagsNoneEXT : gl_RayFlagsOpaqueEXT, mask, origin,
        0.0, direction, reach);
    while (rayQueryProceedEXT(query)) {
        if (!HAS(FEATURE_ALPHA)) continue;
        Hit hit = Hit(rayQueryGetIntersectionInstanceIdEXT(query, false),
            rayQueryGetIntersectionPrimitiveIndexEXT(query, false),
            rayQueryGetIntersectionBarycentricsEXT(query, false));
        if (stops_ray(hit, seed)) rayQueryConfirmIntersectionEXT(query);
    }
    distance = reach;
    if (rayQueryGetIntersectionTypeEXT(query, true) == gl_RayQueryCommittedIntersectionNoneEXT)
        return Hit(NONE, 0u, vec2(0.0));
    distance = rayQueryGetIntersectionTEXT(query, true);
    return Hit(rayQueryGetIntersectionInstanceIdEXT(query, true), rayQueryGetIntersectionPrimitiveIndexEXT(query, true),
        rayQueryGetIntersectionBarycentricsEXT(query, true));
}

// The unit vector across a caster's grooves, at a point that may lie beyond the triangle.
vec3 groove_at(Hit hit, Triangle t, mat3 normals, vec2 barycentrics) {
    uint material = INSTANCE(hit).material;
    mat3x2 uvs = uv_span(hit, 0u);
    float side;
    vec3 weights = vec3(1.0, barycentrics), normal = smooth_normal(normals, barycentrics, t);
    vec3 tangent = across(normal, tangent_span(hit, t, uvs, side) * weights);
    mat2x3 axes = mat2x3(tangent, side * cross(normal, tangent));
    return across(normal,
        groove_direction(
            material, axes, uv_steps(t, uvs), uvs * weights, MATERIAL(material).numbers[SLOT_ANGLE].value));
}

// Turns the chain at a caster as the plan says. Returns the event, or EVENT_ABSORB.
uint turn_chain(inout Chain chain, Hit hit, Triangle t, uint media, uint place, Plan plan, float lambda_nm) {
    uint material = INSTANCE(hit).material;
    mat3 normals = normal_span(hit, t);
    vec3 d = chain.direction, face = dot(d, t.normal) < 0.0 ? t.normal : -t.normal;
    vec3 blended = normals * vec3(1.0, hit.barycentrics), normal = normalize_or(blended, face);
    float facing = sign_of(dot(normal, face));
    normal *= facing;
    if (needs_bending(normal, -d, face)) return EVENT_ABSORB;

    int order = 0;
    if (caster_diffracts(material, place)) {
        order = planned_order(plan, place);
        chain.planned.y |= 0xfu << 4u * place;
    }
    float n_near = medium_index(media & 0xffffu, lambda_nm).x, n_far = medium_index(media >> 16, lambda_nm).x;
    float shift = order == 0 ? 0.0 : float(order) * lambda_nm / MATERIAL(material).numbers[SLOT_PITCH_NM].value;
    vec3 groove = order == 0 ? vec3(0.0) : groove_at(hit, t, normals, hit.barycentrics);
    vec3 tangential = n_near * (d - normal * dot(d, normal)) + shift * groove;
    bool has_choice = caster_transmits(material) && length2(tangential) < n_far * n_far;
    bool transmitted = has_choice && (plan.x >> place & 1u) == 0u;
    if (has_choice) chain.planned.x |= 1u << place;
    float n = transmitted ? n_far : n_near, rise = safe_sqrt(n * n - length2(tangential)) * (transmitted ? -1.0 : 1.0);
    chain.direction = (tangential + rise * normal) / n;
    if (abs(rise) < 1e-3 || dot(chain.direction, face) * rise <= 0.0) return EVENT_ABSORB;

    for (int i = 0; i < 2; i++) {
        vec2 slide = barycentric_step(t, chain.d_origin[i]);
        vec3 d_normal = normals * vec3(0.0, slide) * facing / max(length(blended), 1e-20), d_d = chain.d_direction[i];
        d_normal -= normal * dot(normal, d_normal);
        vec3 d_tangential = n_near * (d_d - d_normal * dot(d, normal) - normal * (dot(d_d, normal) + dot(d, d_normal)));
        if (order != 0) {
            float h = 2e-3 / max(length(slide), 1e-12);
            d_tangential += shift * (groove_at(hit, t, normals, hit.barycentrics + h * slide) - groove) / h;
        }
        chain.d_direction[i] = (d_tangential + rise * d_normal - normal * dot(tangential, d_tangential) / rise) / n;
    }
    chain.direction = normalize(chain.direction);
    bool bends = transmitted && (media & 0xffffu) != media >> 16;
    if (order != 0 || bends || !transmitted) chain.turns++;
    chain.dispersive =
        chain.dispersive || order != 0 || (bends && (is_dispersive(media & 0xffffu) || is_dispersive(media >> 16)));
    return make_event(transmitted ? EVENT_TRANSMIT : EVENT_REFLECT, ivec2(order, 0));
}

void move_past(inout Chain chain, Hit hit, Triangle t) {
    chain.origin = point_on(t, hit.barycentrics) + t.normal * t.clearance * sign_of(dot(chain.direction, t.normal));
}
