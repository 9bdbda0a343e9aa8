// Aims the orders of each grating at a sampled light: see techniques/orders/fan.glsl.
#include "paths/connections.glsl"
#include "paths/dimensions.glsl"
#include "pool/compute.glsl"
#include "pool/vertices.glsl"
#include "sensor/measure.glsl"
#include "techniques/orders/wavelengths.glsl"

const uint LIGHT_CANDIDATES = 6u;
// If less of the spectrum than this reaches the light, two wavelengths serve as well as four.
const float NARROW_SPECTRUM = 0.05;

// An order and the wavelength at which it is tried.
struct Attempt {
    ivec2 order;
    Wavelength wavelength;
    uint lane; // as in AimedOrder
    float weight;
};

// The wavelength cells at which any order meets the light, counted order by order.
float count_cells(Fan fan, Aim aim) {
    float total = 0.0;
    for (ivec2 order = aim.orders.lowest; holds(aim.orders, order); order = next_order(aim.orders, order)) {
        uvec2 cells = cells_aimed_at(fan, aim, order);
        total += float(cells.y - cells.x);
    }
    return total;
}

// At a place in that count.
Attempt solve_for_wavelength(Fan fan, Aim aim, float place) {
    for (ivec2 order = aim.orders.lowest; holds(aim.orders, order); order = next_order(aim.orders, order)) {
        uvec2 cells = cells_aimed_at(fan, aim, order);
        float count = float(cells.y - cells.x);
        if (place < count) return Attempt(order, wavelength_at(float(cells.x) + place), NONE, 0.0);
        place -= count;
    }
    return Attempt(ivec2(0), Wavelength(scene.band.shortest_nm, 0.0), NONE, 0.0);
}

// The more of the spectrum reaches the light, the more wavelengths are drawn. Companions each draw their own.
uint wavelengths_to_draw(PathState state, float cells) {
    if (cells == 0.0) return 0u;
    if (has_any(state.flags, PATH_DISPERSED)) return 1u;
    return cells < NARROW_SPECTRUM * float(WAVELENGTH_CELLS) ? 2u : LANES;
}

// How well a light suits the orders, beside what `choose_light` knows of it: the share of the spectrum that meets it,
// over its solid angle.
float fitness(Fan fan, Aim aim) {
    if (!aim.solving) return aim.chord > 0.0 ? 1.0 : 0.0;
    return count_cells(fan, aim) / (float(WAVELENGTH_CELLS) * aim.chord * aim.width);
}

struct ResampledLight {
    LightChoice choice; // as choose_light made it, which is what MIS goes by
    float gain; // by which resampling multiplied its probability; 0 if there is none
};

// Most lights meet no order at any wavelength. So a few are drawn, and one of those by its fitness (Talbot et al.
// 2005).
ResampledLight resample_lights(Path path, PathState state, Fan fan) {
    float u = draw_pair(path, state.depth, PAIR_LIGHT).x;
    uint candidates = has_any(fan.flags, FAN_SOLVABLE) && scene.light_count > 1u ? LIGHT_CANDIDATES : 1u;
    LightChoice chosen = LightChoice(NONE, 0.0);
    float u_keep = to_unit(draw_noise(path, state, NOISE_CANDIDATE));
    float chosen_weight = 0.0;
    float total = 0.0;
    uint last_light = NONE;
    float weight = 0.0;
    for (uint i = 0u; i < candidates; i++) {
        LightChoice candidate = choose_light(fan_receiver(fan), min((float(i) + u) / float(candidates), BELOW_ONE));
        if (candidate.probability == 0.0) continue;
        if (candidate.light != last_light) {
            float lambda_nm = path.lambda_nm[state.first_lane];
            weight = candidates == 1u ? 1.0 : fitness(fan, aim_fan(fan, candidate.light, lambda_nm));
            last_light = candidate.light;
        }
        total += weight;
        if (weight > 0.0 && choose(u_keep, weight / total)) {
            chosen = candidate;
            chosen_weight = weight;
        }
    }
    return ResampledLight(chosen, total > 0.0 ? float(candidates) * chosen_weight / total : 0.0);
}

void try_order(uint slot, uint kind, Vertex vertex, Fan fan, Aim aim, LightChoice choice, Attempt attempt, uint noise) {
    uint event = make_event(aim.kind, attempt.order);
    float lambda_nm = attempt.wavelength.nm;
    if (!is_aimed_at(fan, aim, event, lambda_nm)) return;
    bool below = aim.kind == EVENT_TRANSMIT;
    float index = medium_index(below ? far_medium(vertex.media) : near_medium(vertex.media), lambda_nm).x;
    vec3 local = lift(order_momentum(fan, attempt.order, lambda_nm) / index, aim.kind);
    if (local.z == 0.0) return;

    AimedOrder order;
    order.direction = normalize(fan_axes(fan) * local);
    order.origin = leave_vertex(vertex, order.direction, below);
    order.ray_key = make_ray_key(noise, has_any(vertex.flags, VERTEX_CUTAWAY));
    order.event = event;
    order.lambda_nm = lambda_nm;
    order.wavelength_weight = attempt.wavelength.weight;
    order.lane = attempt.lane;
    order.light = choice.light;
    order.density = rivalled_density(choice.light, order_density(choice.probability, aim_density(aim)));
    uint place = or_wait(slot, take_places(QUEUE_AIMED_ORDERS, 1u));
    if (place == NONE) return;
    pool.aimed_orders.at[place] = order;
    add_lead(Lead(slot, kind, place, attempt.weight / choice.probability));
}

void main() {
    if (!has_work(invocation())) return;
    uint slot = entry_at(invocation());
    Path path = pool.paths.at[slot];
    PathState state = pool.states.at[slot];
    Vertex vertex = load_vertex(slot);
    Fan fan = fan_of(slot, state, vertex, path.lambda_nm[state.first_lane]);
    ResampledLight resampled = resample_lights(path, state, fan);
    if (resampled.gain == 0.0) return;
    vec2 u = draw_pair(path, state.depth, PAIR_ORDER);
    vec4 weights = lane_weights(state) / resampled.gain;

    // Either a few solved wavelengths, stratified, or one order for each of the path's own.
    uint lanes = state.end_lane - state.first_lane;
    uint attempts = lanes;
    float cells = 0.0;
    for (uint i = 0u; i < attempts; i++) {
        uint lane = state.first_lane + min(i, lanes - 1u);
        Aim aim = aim_fan(fan, resampled.choice.light, path.lambda_nm[lane]);
        if (aim.solving && i == 0u) {
            cells = count_cells(fan, aim);
            attempts = wavelengths_to_draw(state, cells);
            if (attempts == 0u) return;
        }
        Attempt attempt;
        if (aim.solving) {
            // It stands for all the path's wavelengths, and none of the analysers' divisors is in it yet.
            attempt = solve_for_wavelength(fan, aim, cells * (float(i) + u.x) / float(attempts));
            float share_of_spectrum = cells / float(WAVELENGTH_CELLS * attempts);
            attempt.weight = share_of_spectrum * dot(weights, vec4(1.0)) / state.drawn_pdf;
        } else {
            ivec2 order = aim.orders.lowest + ivec2(u * vec2(aim.orders.size));
            attempt = Attempt(order, lane_wavelength(path, lane), lane, weights[lane] * float(order_count(aim.orders)));
        }
        uint noise = draw_noise(path, state, NOISE_ORDER + i);
        try_order(slot, CONNECTION_ORDER + i, vertex, fan, aim, resampled.choice, attempt, noise);
    }
}
