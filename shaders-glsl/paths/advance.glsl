// Takes a path past its solved vertex, by Russian roulette. At the first event whose direction depends on the
// wavelength, each companion wavelength goes on in a slot and an item of its own.
#include "guiding/effort.glsl"
#include "guiding/visits.glsl"
#include "paths/dimensions.glsl"
#include "paths/ending.glsl"
#include "paths/stepping.glsl"
#include "pool/vertices.glsl"

void set_out(uint slot, Path path, PathState state, Segment segment) {
    segment.ray_key = make_ray_key(draw_noise(path, state, NOISE_SEGMENT), has_any(state.flags, PATH_CUTAWAY));
    pool.states.at[slot] = state;
    pool.segments.at[slot] = segment;
    trace_next_round(slot);
}

// All that a path remembers of its way, beside its state.
void copy_memories(uint from, uint to, PathState state) {
    if (state.scatterings > 0u) pool.anchors.at[to] = pool.anchors.at[from];
    else if (pool.has_orders != 0u) pool.covers.at[to] = pool.covers.at[from];
    if (HAS_ORDERS && has_any(state.flags, PATH_FROM_ORDER)) pool.fans.at[to] = pool.fans.at[from];
    if (HAS_CRYSTALS) pool.partings.at[to] = pool.partings.at[from];
    uint links = keeps_links(state) ? min(state.depth, pool.links_per_path) : 0u;
    for (uint depth = 0u; depth < links; depth++) {
        pool.path_links.at[path_link(to, depth)] = pool.path_links.at[path_link(from, depth)];
    }
}

// The solve has put its analysers and its direction into its slot. The rest it takes from the hero's, which has set
// out.
void start_companion(uint hero, uint slot, uint lane) {
    Path path = pool.paths.at[hero];
    pool.companions_of_items.at[path.item] |= 1u << lane;
    path.item = companion_item(path.item, lane);
    clear_item(path.item);
    pool.paths.at[slot] = path;

    PathState state = pool.states.at[hero];
    copy_memories(hero, slot, state);
    state.first_lane = lane;
    state.end_lane = lane + 1u;
    state.rays = 0u;
    Segment segment = pool.segments.at[hero];
    segment.direction = pool.segments.at[slot].direction;
    segment.wavenumber *= path.lambda_nm.x / path.lambda_nm[lane];
    set_out(slot, path, state, segment);
}

// What later vertices need to know of this one.
void remember_vertex(uint slot, PathState before, inout PathState after, Vertex vertex, Step step, float lambda_nm) {
    if (keeps_links(before) && before.depth < pool.links_per_path) {
        pool.path_links.at[path_link(slot, before.depth)].event = step.event;
    }
    if (scatters(step)) {
        pool.anchors.at[slot] = anchor_at(vertex, before.depth);
        return;
    }
    if (wave_of(step) != WAVE_BOTH) {
        float depth = has_any(vertex.flags, VERTEX_GAP) ? 0.0 : vertex.clearance;
        pool.partings.at[slot] = Parting(vertex.normal, depth, 0.0);
    }
    if (pool.has_orders == 0u) return;
    if (HAS_ORDERS && is_diffracted(step.event)) {
        Fan fan = fan_of(slot, before, vertex, lambda_nm);
        fan.event = step.event;
        pool.fans.at[slot] = fan;
    }
    if (before.scatterings > 0u) return;
    pool.covers.at[slot] =
        cover_after(pool.covers.at[slot], before, after, vertex, step, near_index(vertex, lambda_nm));
}

void count_searches(uint item, uint searches) {
    uvec3 counts = (uvec3(searches) / uvec3(TALLY_SEARCH, TALLY_SUCCESS, TALLY_ITERATION)) & 0xffu;
    add_to_item(item, frame.layers.manifold, vec3(counts));
}

void record_visit(
    Path path, PathState before, Vertex vertex, Step step, Outcome outcome, vec3 colour, float throughput) {
    Visit visit = vertex_visit(path, before, vertex, colour);
    if (outcome.pdf > 0.0) {
        visit.direction = step.direction;
        visit.pdf = scatters(step) ? outcome.pdf : 0.0;
        visit.onward_throughput = throughput / before.survival;
    }
    store_visit(path, before, visit);
}

// Returns whether the path goes on. `colour` is that of the vertex's connections.
bool take_step(uint slot, Step step, Outcome outcome, vec3 colour) {
    Path path = pool.paths.at[slot];
    PathState before = pool.states.at[slot];
    Tally tally = pool.tallies.at[slot];
    before.rays += tally.rays + 1u;
    if (tally.lit != 0u) add_to_item(path.item, 0u, colour);
    if (frame.layers.manifold != NONE) count_searches(path.item, tally.searches);

    Vertex vertex = load_vertex(slot);
    float lambda_nm = path.lambda_nm[before.first_lane];
    PathState after = state_after(before, vertex, step, outcome, near_index(vertex, lambda_nm));
    if (is_visited(before)) record_visit(path, before, vertex, step, outcome, colour, after.throughput);
    bool goes_on = outcome.pdf > 0.0;
    if (goes_on) remember_vertex(slot, before, after, vertex, step, lambda_nm);
    if (has_any(step.flags, STEP_FORKS)) {
        after.end_lane = 1u;
    } else {
        float chance = survival_chance(before, after, vertex.region);
        goes_on = goes_on && draw_pair(path, after.depth, PAIR_LIGHT).y < chance;
        after = after_roulette(before, after, vertex.region, chance);
    }

    Segment segment = segment_after(vertex, step);
    if (goes_on && !is_traceable(segment.origin, segment.direction, segment.reach)) {
        add_to_item(path.item, frame.layers.non_finite, 1.0);
        goes_on = false;
    }
    if (goes_on) set_out(slot, path, after, segment);
    else end_path(slot, path.item, after.rays);
    return goes_on;
}

void advance(uint slot, Step step, Outcome outcome, vec3 colour) {
    bool goes_on = take_step(slot, step, outcome, colour);
    if (HAS_DIFFUSE || !has_any(step.flags, STEP_FORKS)) return;
    for (uint lane = 1u; lane < LANES; lane++) {
        uint companion = companion_slot(step.first_companion, lane);
        vec3 direction = pool.segments.at[companion].direction;
        if (goes_on && direction != vec3(0.0) && is_finite(direction)) start_companion(slot, companion, lane);
        else free_slot(companion);
    }
}
