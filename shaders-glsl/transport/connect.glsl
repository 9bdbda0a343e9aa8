// Next-event estimation: joining the path's newest vertex to a light.
#include "transport/film.glsl"
#include "transport/notes.glsl"

Receiver junction_receiver() { return Receiver(AT.position, AT.two_sided != 0u ? vec3(0.0) : AT.normal, 1u); }

// Traces a shadow ray, and solves the path if it arrives. Sheets on the way become vertices.
// begin_solve must have been called.
void connect(uint event, uint light, LightPoint point, float light_density) {
    float side = dot(point.direction, AT.offset);
    if (side * dot(point.direction, AT.normal) <= 0.0 || point.distance <= 0.0) return;
    if (!source_solve(light, light_emission(light, point), point.distance, light_density)) return;
    VERTEX(walk.depth).event = event;
    vec3 origin = AT.position + sign_of(side) * AT.offset;
    MediaStack stack = side > 0.0 ? walk.stack : AT.beyond;
    solve_call.medium = side > 0.0 ? AT.media & 0xffffu : AT.media >> 16;
    for (;; solve_call.end++) {
        // Starting off a surface shortens the way to a light's plane.
        if (is_triangle(solve_call.light))
            solve_call.distance = meet_plane(light_triangle(solve_call.light), origin, solve_call.direction).distance;
        uint flags = HAS(FEATURE_SHEETS) ? 0u : gl_RayFlagsTerminateOnFirstHitEXT | gl_RayFlagsSkipClosestHitShaderEXT;
        GeneralizedRay ray =
            GeneralizedRay(origin, solve_call.direction, walk.ray.wavenumber, walk.ray.waist, walk.ray.past_waist);
        trace(ray, max(solve_call.distance - point.margin, 0.0), flags, hash(draw_seed(1u), solve_call.end + event));
        if (payload.hit.instance == NONE) break;
        if (!HAS(FEATURE_SHEETS) || solve_call.end >= frame.max_bounces) return;
        Hit hit = payload.hit;
        Triangle t = triangle_of(hit);
        float facing = dot(solve_call.direction, t.normal);
        Crossing crossed = crossing(stack, INSTANCE(hit).material, facing < 0.0);
        if (!is_straight(INSTANCE(hit).material, crossed.media)) return;
        VERTEX(solve_call.end) =
            make_vertex(hit, solve_call.direction, EVENT_TRANSMIT, crossed.media, payload.distance, AT.widths, 0.0);
        origin = point_on(t, hit.barycentrics) + t.normal * t.clearance * sign_of(facing);
        solve_call.distance -= payload.distance;
        solve_call.medium = crossed.media >> 16;
        stack = crossed.beyond;
    }
    finish_solve(solve_call.medium);
}

// The nearest order to a direction, for an order that is blurred into a lobe.
uint blurred_event(bool wave, vec3 direction) {
    vec3 local = direction * AT.fan.axes;
    uint kind = local.z > 0.0 ? EVENT_REFLECT : EVENT_TRANSMIT;
    float index = local.z > 0.0 ? AT.fan.indices.x : AT.fan.indices.y;
    vec2 limit = vec2(AT.fan.highest);
    ivec2 order = ivec2(clamp(round((AT.fan.incoming + index * local.xy) / (AT.fan.per_nm * HERO_NM)), -limit, limit));
    if (index == 0.0 || (!wave && order == ivec2(0))) return EVENT_ABSORB;
    return make_event(kind, wave ? ivec2(0) : order);
}

// Samples a point on a light, for the scattering lobes and for blurred orders.
void connect_to_light_point(bool scattering, bool blurred, bool wave) {
    uint light = NONE;
    float probability = choose_light(junction_receiver(), draw(PAIR_LIGHT).x, light);
    if (probability == 0.0) return;
    LightPoint point = sample_light(light, AT.position, draw(PAIR_LIGHT_POINT));
    float pdf = light_pdf(light, AT.position, point.direction);
    float density = probability * (is_point(light) ? square(point.distance) : pdf);
    if (density <= 0.0) return;
    for (int part = scattering ? 0 : 1; part <= (blurred ? 1 : 0); part++) {
        uint event = part == 0 ? EVENT_SCATTER : blurred_event(wave, point.direction);
        if (event == EVENT_ABSORB || (AT.two_sided == 0u && dot(point.direction, AT.normal) <= 0.0)) continue;
        begin_solve(SOLVE_CONNECTION, walk.depth + 1u, point.direction);
        if (dispersed || part == 1) solve_for_hero_alone();
        solve_call.scale /= density;
        connect(event, light, point, is_point(light) ? UNHITTABLE : density);
    }
}

// Samples a light for a grating's delta orders.
void connect_orders() {
    uint light = NONE;
    float probability = choose_light(junction_receiver(), draw(PAIR_LIGHT).x, light);
    if (probability == 0.0) return;
    vec4 cone = light_cone(light, AT.position);
    float scale = 1.0 / probability;
    if (is_point(light)) {
        // A generalized ray sees a point as a disc of its own width. After a scattering event the
        // ray is only one of a continuum, and manifold sampling finds the point itself.
        if (walk.scatterings > 0u) return;
        GeneralizedRay ray = walk.ray;
        float range = distance(AT.position, LIGHT(light).position);
        ray.past_waist += range;
        cone.w = clamp(2.0 * ray_beta(ray) / range, 1e-4, 1.0);
        scale /= cone_solid_angle(cone.w) * range * range;
    }
    AT.cone = cone;
    vec2 hero = vec2(solve_call.lambda_nm.x, solve_call.weights.x);
    // A first pass counts the cells. Wavelengths are then drawn among them, stratified.
    float cells = 0.0;
    uint count = 1u;
    for (int i = -1; i < int(count); i++) {
        // Aiming again costs less than keeping the aim across a trace.
        cone = AT.cone;
        Aim aim = aim_fan(AT.fan, cone, HERO_NM);
        if (aim.count == 0) return;
        if (!aim.solving) i = 0;
        vec2 u = draw(PAIR_ORDER);
        ivec2 order = draw_order(aim, u);
        vec2 wavelength = vec2(HERO_NM, 0.0);
        if (aim.solving) {
            float place = i < 0 ? -1.0 : cells * (float(i) + u.x) / float(count);
            cells = walk_cells(AT.fan, aim, place, order);
            count = cells == 0.0                         ? 0u
                : walk.scatterings > 0u                  ? 1u
                : cells < 0.05 * float(WAVELENGTH_CELLS) ? 2u
                                                         : LANES;
            if (i >= 0) wavelength = wavelength_at(place);
        }
        vec3 direction = fan_direction(AT.fan, aim, order, wavelength.x);
        if (order == ivec2(0) || !in_cone(cone.xyz, cone.w, direction) || direction == vec3(0.0)) continue;
        LightPoint point = at_infinity(direction);
        if (is_point(light)) point.distance = distance(AT.position, LIGHT(light).position);
        if (is_triangle(light)) {
            point = meet_plane(light_triangle(light), AT.position, direction);
            if (min(point.barycentrics.x, point.barycentrics.y) < 0.0
                || point.barycentrics.x + point.barycentrics.y > 1.0)
                continue;
        }
        begin_solve(aim.solving ? SOLVE_ANEW : SOLVE_CONNECTION, walk.depth + 1u, direction);
        if (aim.solving) {
            solve_call.end_lane = 1u;
            solve_call.lambda_nm.x = wavelength.x;
            solve_call.weights.x = wavelength.y;
            solve_call.scale *= scale * float(LANES) * cells / float(WAVELENGTH_CELLS * count);
        } else {
            if (!dispersed) solve_for_hero_alone();
            solve_call.scale *= scale * float(aim.count);
        }
        connect(
            make_event(aim.kind, order), light, point, is_point(light) ? UNHITTABLE : probability * aim_density(aim));
        solve_call.lambda_nm.x = hero.x;
        solve_call.weights.x = hero.y;
    }
}

// Caustics matter less the more often light scatters after them.
Anchor junction_anchor() {
    return Anchor(AT.position + AT.offset, AT.normal, walk.stack, walk.depth, walk.scatterings == 0u ? 1.0 : 0.25);
}

void begin_manifold(uint task, Anchor anchor) {
    manifold_call.task = task;
    manifold_call.origin = anchor.origin;
    manifold_call.normal = anchor.normal;
    manifold_call.stack = anchor.stack;
    manifold_call.first = anchor.depth + 1u;
    manifold_call.lambda_nm = HERO_NM;
    manifold_call.effort = anchor.effort;
    manifold_call.u = vec3(draw(PAIR_LIGHT).x, draw(PAIR_LIGHT_POINT));
    // Neighbouring pixels decide alike, so that few invocations wait for one that searches.
    uvec2 block = (frame.crop_origin + crop_pixel()) / uvec2(8u, 4u);
    Sequence together = Sequence(hash(hash(block.x, block.y), ~frame.seed), sequence.index);
    manifold_call.u_search = sobol(together, PAIR_SEARCH + PAIRS_PER_BOUNCE * walk.depth);
    manifold_call.seed = draw_seed(task == SEED_TO_VERIFY ? 3u : 2u);
    manifold_call.iterations = 0u;
    manifold_call.rays = 0u;
}

void connect_through_casters() {
    manifold_call.direction = vec3(0.0);
    manifold_call.widths = AT.widths;
    for (uint task = SEED_SHADOW_RAY; task <= SEED_CASTER; task++) {
        begin_manifold(task, junction_anchor());
        executeCallableEXT(MANIFOLD_CALLABLE, 1);
        rays += manifold_call.rays;
        if (frame.layers.manifold != NONE && manifold_call.iterations > 0u) {
            add_to_film(
                frame.layers.manifold, vec3(1.0, manifold_call.end > 0u ? 1.0 : 0.0, float(manifold_call.iterations)));
        }
        if (manifold_call.end == 0u || manifold_call.density <= 0.0 || dot(manifold_call.direction, AT.offset) <= 0.0)
            continue;
        uint light = manifold_call.light;
        LightPoint point = manifold_call.point;
        VERTEX(walk.depth).event = EVENT_SCATTER;
        begin_solve(SOLVE_CONNECTION, manifold_call.end, point.direction);
        if (dispersed || manifold_call.dispersive) solve_for_hero_alone();
        solve_call.scale *= manifold_call.trials / manifold_call.density;
        float density = is_point(light) ? UNHITTABLE : manifold_call.density;
        if (source_solve(light, light_emission(light, point), point.distance, density))
            finish_solve(manifold_call.medium);
    }
}
