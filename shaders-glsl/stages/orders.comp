// Aims the orders of each grating at a sampled light: see transport/fan.glsl.
#include "transport/connections.glsl"
#include "transport/dimensions.glsl"
#include "transport/measure.glsl"
#include "transport/order_wavelengths.glsl"
#include "transport/queues.glsl"
#include "transport/reuse.glsl"

const uint LIGHT_CANDIDATES = 6u;

// An order and the wavelength at which it is tried.
struct Attempt {
    ivec2 order;
    Wavelength wavelength;
    vec4 weights;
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
        if (place < count) return Attempt(order, wavelength_at(float(cells.x) + place), vec4(0.0));
        place -= count;
    }
    return Attempt(ivec2(0), Wavelength(SHORTEST_NM, 0.0), vec4(0.0));
}

// The more of the spectrum reaches the light, the more wavelengths are drawn. Companions each draw their own.
uint wavelengths_to_draw(Walk walk, float cells) {
    if (cells == 0.0) return 0u;
    if (has_any(walk.flags, WALK_DISPERSED)) return 1u;
    return cells < 0.05 * float(WAVELENGTH_CELLS) ? 2u : LANES;
}

// How well a light suits the orders, beside what `choose_light` knows of it: the share of the spectrum that meets it,
// over its solid angle.
float fitness(Fan fan, Aim aim) {
    if (!aim.solving) return aim.chord > 0.0 ? 1.0 : 0.0;
    return count_cells(fan, aim) / (float(WAVELENGTH_CELLS) * aim.chord * aim.width);
}

// Most lights meet no order at any wavelength. So a few are drawn, and one of those by its fitness (Talbot et al. 2005).
DrawnLight resample_lights(Path path, Walk walk, Fan fan, Recollection recalled) {
    vec2 u = draw_pair(path, walk.depth, PAIR_LIGHT);
    uint candidates = has_any(fan.flags, WALK_SOLVABLE) && scene.light_count > 1u ? LIGHT_CANDIDATES : 1u;
    if (candidates == 1u) return draw_light(recalled, fan_receiver(fan), u.x);
    DrawnLight chosen = DrawnLight(NONE, 0.0, 0.0);
    float u_keep = to_unit(draw_noise(path, walk, NOISE_CANDIDATE));
    float chosen_weight = 0.0;
    float total = 0.0;
    uint last_light = NONE;
    float weight = 0.0;
    for (uint i = 0u; i < candidates; i++) {
        float stratified = min((float(i) + u.x) / float(candidates), BELOW_ONE);
        DrawnLight candidate = draw_light(recalled, fan_receiver(fan), stratified);
        if (candidate.probability == 0.0) continue;
        if (candidate.light != last_light) {
            Aim aim = aim_fan(fan, walk.anchor, candidate.light, path.lambda_nm[walk.first_lane]);
            weight = fitness(fan, aim) * candidate.fresh_probability / candidate.probability;
            last_light = candidate.light;
        }
        total += weight;
        if (weight > 0.0 && choose(u_keep, weight / total)) {
            chosen = candidate;
            chosen_weight = weight;
        }
    }
    if (total > 0.0) chosen.probability *= float(candidates) * chosen_weight / total;
    return chosen;
}

void try_order(uint slot, uint kind, Vertex vertex, Fan fan, Aim aim, DrawnLight choice, Attempt attempt, uint noise) {
    uint event = make_event(aim.kind, attempt.order);
    float lambda_nm = attempt.wavelength.nm;
    if (!is_aimed_at(fan, aim, event, lambda_nm)) return;
    bool below = aim.kind == EVENT_TRANSMIT;
    float index = medium_index(below ? far_medium(vertex.media) : near_medium(vertex.media), lambda_nm).x;
    vec3 local = lift(order_momentum(fan, attempt.order, lambda_nm) / index, aim.kind);
    if (local.z == 0.0) return;

    vec3 direction = normalize(fan_axes(fan) * local);
    Connection connection = new_connection(choice.light, event, direction, attempt.weights / choice.probability);
    connection.origin = leave_vertex(vertex, direction, below);
    connection.flags = flag_if(aim.solving, CONNECTION_SOLVED);
    connection.lambda_nm = lambda_nm;
    connection.wavelength_weight = attempt.wavelength.weight;
    connection.light_density = is_point(choice.light) ? 0.0 : choice.fresh_probability * aim_density(aim);
    connection.alpha_seed = make_alpha_seed(noise, has_any(vertex.flags, VERTEX_CUTAWAY));
    wave.connections.at[connection_place(slot, kind)] = connection;
    enqueue(QUEUE_FOLLOW, connection_entry(slot, kind));
}

void main() {
    uint slot;
    if (!take_entry(slot)) return;
    Path path = wave.paths.at[slot];
    Walk walk = wave.walks.at[slot];
    Vertex vertex = wave.vertices.at[slot];
    Fan fan = fan_of(walk, vertex, path.lambda_nm[walk.first_lane]);
    Recollection recalled = recall(walk, vertex.position, REUSE_ORDERS, 0u, scene.light_count);
    DrawnLight choice = resample_lights(path, walk, fan, recalled);
    if (choice.probability == 0.0) return;
    vec2 u = draw_pair(path, walk.depth, PAIR_ORDER);

    // Either a few solved wavelengths, stratified, or one order for each of the path's own.
    uint lanes = walk.end_lane - walk.first_lane;
    uint attempts = lanes;
    float cells = 0.0;
    for (uint i = 0u; i < attempts; i++) {
        uint lane = walk.first_lane + min(i, lanes - 1u);
        Aim aim = aim_fan(fan, walk.anchor, choice.light, path.lambda_nm[lane]);
        if (aim.solving && i == 0u) {
            cells = count_cells(fan, aim);
            attempts = wavelengths_to_draw(walk, cells);
            if (attempts == 0u) return;
        }
        Attempt attempt;
        if (aim.solving) {
            // It stands for all the path's wavelengths, and none of the analysers' divisors is in it yet.
            attempt = solve_for_wavelength(fan, aim, cells * (float(i) + u.x) / float(attempts));
            float share_of_spectrum = cells / float(WAVELENGTH_CELLS * attempts);
            attempt.weights.x = share_of_spectrum * float(lanes) / (walk.survival * walk.densities * walk.drawn_pdf);
        } else {
            attempt.order = aim.orders.lowest + ivec2(u * vec2(aim.orders.size));
            attempt.wavelength = lane_wavelength(path, lane);
            attempt.weights = only_lane(lane_weights(walk), lane) * float(order_count(aim.orders));
        }
        try_order(
            slot, CONNECTION_ORDER + i, vertex, fan, aim, choice, attempt, draw_noise(path, walk, NOISE_ORDER + i));
    }
}
