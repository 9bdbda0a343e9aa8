// The solve pass, which alone decides what a path is worth. Stokes vectors leave the light and
// cross the path's last vertices. The camera side can no longer change, so it is kept folded
// into one linear map per wavelength, and the cost stays linear in the path's length.
#include "materials/material.glsl"
#include "transport/coherence.glsl"
#include "transport/film.glsl"

#define FOLDED_ROWS (HAS(FEATURE_STOKES) ? 4u : 1u)
#define FOR_LANES(lane) for (uint lane = call.first_lane; lane < call.end_lane; lane++)

// Without an interface in the scene no light is ever polarized.
const bool POLARIZED = HAS(FEATURE_INTERFACE);

vec3 image_axis(vec3 travel) { return across(travel, frame.camera.right); }

// Takes a vertex's response into one wavelength's fold.
void fold_response(uint lane, Surface s, uint event, Response response, vec3 wi, float attenuation) {
    bool at_camera = call.first == 0u;
    if (lane == call.first_lane) call.result.x = response.pdf;
    float per_hero = call.result.x > 0.0 ? 1.0 / call.result.x : 0.0;
    vec3 travel = s.frame * s.wo, direction = s.frame * wi, axis = s.frame * response.axis;
    if (!on_its_side(s, direction)) attenuation = 0.0;
    vec2 turn = C_ONE;
    if (POLARIZED) {
        turn = turn_between(travel, at_camera ? image_axis(travel) : FOLD(lane).axis, across(travel, axis));
        FOLD(lane).axis = across(direction, axis);
    }
    for (uint i = 0u; i < FOLDED_ROWS; i++) {
        vec4 row = at_camera ? vec4(equal(uvec4(i), uvec4(0u, 1u, 2u, 3u))) : FOLD(lane).rows[i];
        row = respond(response, turn_stokes(row, turn), true) * attenuation * per_hero;
        FOLD(lane).rows[i] = row;
        if (i == 0u) call.result.y = max(call.result.y, row.x);
    }
    float density = (at_camera ? 1.0 : FOLD(lane).density) * response.pdf * per_hero;
    FOLD(lane).density = density;
    call.densities += density;

    bool straight = event == EVENT_TRANSMIT && is_straight(s.material, s.media);
    FOLD(lane).pdf_since_turn = response.pdf * (straight && !at_camera ? FOLD(lane).pdf_since_turn : 1.0);
    if (HAS(FEATURE_MANIFOLD)) {
        FOLD(lane).pdf_since_scatter =
            response.pdf * (event != EVENT_SCATTER && !at_camera ? FOLD(lane).pdf_since_scatter : 1.0);
    }
    if (disperses(s, event)) FOLD(lane).direction = response.pdf > 0.0 && attenuation > 0.0 ? direction : vec3(0.0);
}

// Veach's power heuristic, for the technique whose density is `own`.
float mis_weight(float own, float rival) { return own > 0.0 ? 1.0 / (1.0 + square(rival / own)) : 0.0; }

// Measures the light that reaches the folded camera side. `pdfs` are of the connected vertices.
void measure(mat4 stokes, vec3 axis, vec3 travel, vec4 pdfs) {
    bool folded = call.first > 0u && call.mode != SOLVE_ANEW;
    float densities = call.densities;
    if (densities == SUM_OF_LANES)
        FOR_LANES(lane) densities += folded ? FOLD(lane).density : 1.0;
    FOR_LANES(lane) {
        vec4 arriving = stokes[lane], seen = vec4(0.0);
        if (arriving.x == 0.0) continue;
        if (POLARIZED)
            arriving = turn_stokes(
                arriving, turn_between(travel, axis, folded ? across(travel, FOLD(lane).axis) : image_axis(travel)));
        for (uint i = 0u; i < FOLDED_ROWS; i++) seen[i] = folded ? dot(FOLD(lane).rows[i], arriving) : arriving[i];
        float weight = call.scale * abs(call.weights[lane]) / densities;
        if (call.light_density > 0.0) {
            weight *= call.mode >= SOLVE_CONNECTION
                ? mis_weight(call.light_density, pdfs[lane])
                : mis_weight(call.mode == SOLVE_ARRIVAL ? FOLD(lane).pdf_since_turn : FOLD(lane).pdf_since_scatter,
                      call.light_density);
        }
        seen *= weight;
        call.result += seen.x * observer_at(call.lambda_nm[lane]);
        if (is_finite(seen.x) && is_finite(seen.yzw)) add_spectral_layers(seen, call.lambda_nm[lane]);
    }
    float brightness = luminance(call.result);
    if (HAS(FEATURE_COHERENCE) && brightness > 0.0) {
        float area = coherence_at_first_hit(550.0);
        if (!is_finite(brightness * area)) return;
        add_to_film(frame.layers.coherence, brightness * area);
        add_to_film(frame.layers.coherence + 1u, brightness);
    }
}

void solve() {
    bool folding = call.mode == SOLVE_FOLD;
    vec3 travel = -call.direction, axis = frame_about(travel)[0];
    mat4 stokes = mat4(0.0); // a column for each wavelength
    vec4 pdfs = vec4(1.0);
    call.result = vec3(0.0);
    if (!folding) {
        FOR_LANES(lane) {
            float lambda_nm = call.lambda_nm[lane];
            stokes[lane].x = emission_at(call.emission, lambda_nm, call.weights[lane] < 0.0)
                * medium_transmittance(call.medium, lambda_nm, call.distance);
        }
    }
    for (uint i = call.end; i > (call.mode == SOLVE_ANEW ? 0u : call.first); i--) {
        PathVertex vertex = VERTEX(i - 1u);
        Surface s = surface_at(vertex);
        vec3 onward = from_octahedral(vertex.to_camera), next_axis = axis;
        FOR_LANES(lane) {
            float lambda_nm = call.lambda_nm[lane];
            vec3 wi = -travel * s.frame;
            Response response = evaluate_material(s, optics_at(s, lambda_nm), vertex.event, wi);
            float attenuation = medium_transmittance(s.media & 0xffffu, lambda_nm, vertex.distance);
            if (folding) {
                fold_response(lane, s, vertex.event, response, wi, attenuation);
                continue;
            }
            vec3 own_axis = s.frame * response.axis;
            vec2 turn = POLARIZED ? turn_between(travel, axis, across(travel, own_axis)) : C_ONE;
            stokes[lane] = respond(response, turn_stokes(stokes[lane], turn), false) * attenuation;
            if (i > call.first) pdfs[lane] *= response.pdf;
            else stokes[lane] /= vertex.hero_pdf;
            if (stokes[lane].x != 0.0) next_axis = own_axis;
        }
        travel = onward;
        if (POLARIZED) axis = across(travel, next_axis);
    }
    if (!folding) measure(stokes, axis, travel, pdfs);
}
