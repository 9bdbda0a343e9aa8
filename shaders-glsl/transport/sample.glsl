// The sample pass: a generalized ray runs backward from the sensor and draws a path. It is scalar,
// and supplies nothing but probabilities.
#include "scene/camera.glsl"
#include "transport/arrival.glsl"

// Roulette holds a path's throughput near this. Its floor keeps every wavelength possible.
const float ROULETTE_THROUGHPUT = 0.3;
const float ROULETTE_FLOOR = 0.1;

const bool DISPERSES = HAS(FEATURE_GRATING | FEATURE_PATTERN | FEATURE_DISPERSION);

bool forked = false;

void record_first_hit(Surface s, float distance) {
    if (frame.layers.albedo != NONE) {
        vec3 albedo = s.base.rgb * (s.base.spectrum == NONE ? vec3(1.0) : MATERIAL(s.material).base_as_rgb);
        add_to_film(frame.layers.albedo, albedo);
    }
    if (frame.layers.normal != NONE) add_to_film(frame.layers.normal, s.frame[2]);
    if (frame.layers.depth != NONE) add_to_film(frame.layers.depth, distance);
    if (frame.layers.footprint != NONE) add_to_film(frame.layers.footprint, ray_beta(walk.ray));
}

// Decides whether the path goes on, given the largest throughput among its wavelengths.
bool survives(float throughput) {
    // A wavelength solved at a later grating may carry light where these carry none.
    bool more_may_come = HAS(FEATURE_GRATING | FEATURE_PATTERN) && !dispersed;
    if (throughput <= 0.0 && !more_may_come) return false;
    // Radiance is denser inside a medium, which is no reason to stop.
    float index = walk.ray.wavenumber * HERO_NM / (TAU * 1e9);
    float share = float(end_lane - first_lane) / (dispersed ? 1.0 : densities);
    float chance =
        clamp(throughput * share * index * index / (walk.survival * ROULETTE_THROUGHPUT), ROULETTE_FLOOR, 1.0);
    if (walk.depth < 2u) chance = 1.0;
    walk.survival *= chance;
    return draw(PAIR_LIGHT).y < chance;
}

// Traces to the next vertex, connects it to the lights and scatters. Returns whether to go on.
bool bounce() {
    bool at_camera = walk.depth == 0u;
    trace(walk.ray, FAR, at_camera ? gl_RayFlagsCullBackFacingTrianglesEXT : 0u, draw_seed(0u));
    Hit hit = payload.hit;
    float distance = payload.distance;
    walk.ray = payload.ray;
    Crossing crossed = Crossing(current_medium(walk.stack), walk.stack);
    if (hit.instance != NONE) crossed = crossing_with_contact(walk.stack, hit, walk.ray.direction);
    gather_emission(hit, distance, crossed.media & 0xffffu);
    if (hit.instance == NONE) return false;

    walk.travelled += distance;
    vec2 widths = vec2(walk.ray.waist, 0.5 * pixel_footprint(walk.travelled));
    PathVertex vertex =
        make_vertex(hit, walk.ray.direction, EVENT_SCATTER, crossed.media, distance, widths, walk.ray.past_waist);
    Surface s = surface_at(vertex);
    if (at_camera) {
        add_to_film(3u, 1.0);
        record_first_hit(s, distance);
    }
    if (walk.depth >= frame.max_bounces || is_black(s)) return false;
    VERTEX(walk.depth) = vertex;

    // All that needs the surface is done before the connections trace any ray.
    Optics o = optics_at(s, HERO_NM);
    vec3 wi;
    uint event = sample_material(s, o, draw(PAIR_LOBE), draw(PAIR_DIRECTION), wi);
    vec3 direction = normalize_or(s.frame * wi, s.face);
    bool straight = event == EVENT_TRANSMIT && is_straight(s.material, s.media);
    if (straight) direction = walk.ray.direction;
    if (!on_its_side(s, direction)) event = EVENT_ABSORB;
    bool delta = event != EVENT_SCATTER && !is_blurred(s, event), dispersive = DISPERSES && disperses(s, event);
    bool periodic = is_grating(s) || is_pattern(s), wave = is_wave(s);
    bool scattering = scatters(s) && first_lane == 0u;
    bool blurred = first_lane == 0u && (wave || (periodic && TRANSPORT == TRANSPORT_PC_SAMPLING));
    bool aims_orders = periodic && !wave && TRANSPORT == TRANSPORT_SAMPLE_SOLVE && !extends_trail(hit);
    bool anchors = HAS(FEATURE_MANIFOLD) && scattering;
    AT.position = s.position;
    AT.offset = s.face * s.clearance;
    AT.normal = s.frame[2];
    AT.media = s.media;
    AT.beyond = crossed.beyond;
    AT.widths = widths;
    AT.two_sided = uint(scatters_below(s) || (periodic && transmits(s)));
    if (periodic) AT.fan = fan_of(s, o, !dispersed);
    vec3 crossing_ray = vec3(s.wo.z, abs(wi.z), wi.z < 0.0 ? o.n_far / o.n_near : 1.0);
    // Under total reflection a chain has no choice to make.
    bool has_choice = caster_transmits(s.material) && (wi.z < 0.0 || o.n_near * length(wi.xy) < o.n_far);

    if (scattering || blurred) connect_to_light_point(scattering, blurred, wave);
    if (aims_orders) connect_orders();
    if (anchors && walk.depth + 1u < frame.max_bounces) connect_through_casters();
    if (event == EVENT_ABSORB || (!delta && first_lane > 0u)) return false;

    bool forks = dispersive && delta && !dispersed && end_lane > 1u;
    if (!delta && (dispersed || dispersive)) {
        end_lane = 1u;
        densities = 1.0;
    }
    VERTEX(walk.depth).event = event;
    begin_solve(SOLVE_FOLD, walk.depth + 1u, direction);
    executeCallableEXT(SOLVE_CALLABLE, 0);
    if (solve_call.result.x <= 0.0) return false;
    if (HAS(FEATURE_GRATING | FEATURE_PATTERN)) VERTEX(walk.depth).hero_pdf = solve_call.result.x;
    if (!dispersed && (forks || !dispersive)) densities = solve_call.densities;
    dispersed = dispersed || dispersive;

    if (HAS(FEATURE_MANIFOLD)) {
        if (delta) {
            if (extends_trail(hit) && has_choice) NOTES.trail.planned.x |= 1u << NOTES.trail.casters;
            follow_trail(hit, event, straight);
        } else {
            walk.anchored = uint(anchors && event == EVENT_SCATTER && wi.z > 0.0);
            if (walk.anchored != 0u) NOTES.trail = Trail(junction_anchor(), direction, Plan(0u), Plan(0u), 0u);
        }
    }
    if (!straight) {
        walk.rival = !delta                                ? RIVAL_LIGHT_POINT
            : aims_orders && is_diffracted(event)          ? RIVAL_ORDERS
            : HAS(FEATURE_MANIFOLD) && walk.anchored != 0u ? RIVAL_MANIFOLD
                                                           : RIVAL_NONE;
        NOTES.turn.receiver = junction_receiver();
        if (periodic) NOTES.turn = Turn(event_kind(event), junction_receiver(), AT.fan);
    }

    cross_interface(walk.ray, crossing_ray.x, event == EVENT_SCATTER ? crossing_ray.x : crossing_ray.y, crossing_ray.z);
    // Scattering keeps the ray's width and forgets its curvature.
    if (event == EVENT_SCATTER) set_beta_rho(walk.ray, ray_beta(walk.ray), 0.0);
    walk.ray.origin = AT.position + sign_of(wi.z) * AT.offset;
    walk.ray.direction = direction;
    if (wi.z < 0.0) walk.stack = AT.beyond;
    if (!delta) walk.scatterings++;
    walk.depth++;
    if (!forks) return survives(solve_call.result.y);
    NOTES.fork = Fork(walk, NOTES.turn, NOTES.trail, densities);
    forked = true;
    end_lane = 1u;
    return true;
}

// Takes up the next companion wavelength at the fork, in its own direction.
bool resume_companion() {
    if (!DISPERSES || !forked) return false;
    do first_lane++;
    while (first_lane < LANES && FOLD(first_lane).direction == vec3(0.0));
    if (first_lane == LANES) return false;
    end_lane = first_lane + 1u;
    walk = NOTES.fork.walk;
    walk.ray.direction = normalize(FOLD(first_lane).direction);
    walk.ray.wavenumber *= solve_call.lambda_nm[0] / HERO_NM;
    NOTES.turn = NOTES.fork.turn;
    NOTES.trail = NOTES.fork.trail;
    densities = NOTES.fork.densities;
    return true;
}

void sample_pixel() {
    uvec2 pixel = frame.crop_origin + crop_pixel();
    sequence = Sequence(hash(hash(pixel.x, pixel.y), frame.seed), tile.sample_index);
    float u = sobol(sequence, PAIR_WAVELENGTH).x;
    for (uint lane = 0u; lane < LANES; lane++) {
        vec2 wavelength = wavelength_at(fract(u + float(lane) / float(LANES)) * float(WAVELENGTH_CELLS));
        solve_call.lambda_nm[lane] = wavelength.x;
        solve_call.weights[lane] = wavelength.y;
    }
    GeneralizedRay ray =
        camera_ray(vec2(pixel) + sobol(sequence, PAIR_PIXEL), sobol(sequence, PAIR_LENS), solve_call.lambda_nm[0]);
    walk = Walk(ray, MediaStack(0u), 0u, 0u, 0.0, 1.0, RIVAL_NONE, 0u);
    while (bounce() || resume_companion());

    if (frame.layers.rays != NONE) add_to_film(frame.layers.rays, float(rays));
    if (!is_finite(radiance * radiance)) {
        add_to_film(frame.layers.non_finite, 1.0);
        return;
    }
    add_to_film(0u, radiance);
    if (frame.layers.squares != NONE) add_to_film(frame.layers.squares, radiance * radiance);
}
