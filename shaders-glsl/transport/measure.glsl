// What light is worth to the image.
//
// The camera side of a path can no longer change, so for each wavelength it is kept folded into analysers: the rows of
// one linear map, from the Stokes vector on the path's newest segment to the image's. They are already divided by the
// probability of the path. So the cost of a path stays linear in its length.
//
// A path carries up to four wavelengths, and any of them could have been the hero that drew it. By the balance
// heuristic over those choices each one counts 1 / Walk.densities. Light that only the hero can carry counts whole.
#include "materials/contract.glsl"
#include "transport/items.glsl"

uint analyser_place(uint slot, uint lane, uint component) {
    return (slot * LANES + lane) * frame.stokes_components + component;
}

Wavelength lane_wavelength(Path path, uint lane) { return Wavelength(path.lambda_nm[lane], path.weights[lane]); }

// For light that any of the path's wavelengths can carry.
vec4 lane_weights(Walk walk) {
    uvec4 lanes = uvec4(0u, 1u, 2u, 3u);
    vec4 carried = vec4(greaterThanEqual(lanes, uvec4(walk.first_lane))) * vec4(lessThan(lanes, uvec4(walk.end_lane)));
    return carried / (walk.survival * walk.densities);
}

vec4 hero_weights(Walk walk) { return vec4(1.0 / walk.survival, 0.0, 0.0, 0.0); }

vec4 only_lane(vec4 weights, uint lane) { return weights * vec4(equal(uvec4(lane), uvec4(0u, 1u, 2u, 3u))); }

// Companions follow delta events alone, and a narrow ray's width is the hero's.
bool scatters_hero_alone(Walk walk, uint vertex_flags) {
    return has_any(walk.flags, WALK_DISPERSED) || has_any(vertex_flags, MATERIAL_WAVE);
}

// For light that scatters at a vertex.
vec4 scattering_weights(Walk walk, Vertex vertex) {
    return scatters_hero_alone(walk, vertex.flags) ? hero_weights(walk) : lane_weights(walk);
}

vec4 weighted_radiance(Emission emission, Path path, vec4 weights) {
    vec4 radiance = vec4(0.0);
    for (uint lane = 0u; lane < LANES; lane++) {
        if (weights[lane] > 0.0)
            radiance[lane] = weights[lane] * weighted_emission(emission, lane_wavelength(path, lane));
    }
    return radiance;
}

// From the standard axis of the light that reaches the camera to the image's horizontal.
vec2 turn_to_image(vec3 to_camera) { return turn_from_standard(to_camera, frame.camera.right); }

// The image's Stokes vector, for one on the path's newest segment.
vec4 analyse(uint slot, uint lane, vec4 stokes) {
    vec4 seen = vec4(0.0);
    for (uint component = 0u; component < frame.stokes_components; component++) {
        seen[component] = dot(wave.analysers.at[analyser_place(slot, lane, component)], stokes);
    }
    return seen;
}

// Adds light of one wavelength to the layers that depend on wavelength or polarization, and returns its colour.
vec3 develop(uint item, vec4 seen, float lambda_nm) {
    vec3 colour = observer_at(lambda_nm);
    for (uint component = 1u; component < frame.stokes_components; component++) {
        add_to_item(item, frame.layers.stokes + 3u * (component - 1u), seen[component] * colour);
    }
    uint bands = frame.layers.band_count;
    float per_nm = float(bands) / (LONGEST_NM - SHORTEST_NM);
    uint band = min(uint((lambda_nm - SHORTEST_NM) * per_nm), bands - 1u);
    for (uint component = 0u; component < frame.stokes_components && bands > 0u; component++) {
        add_to_item(item, frame.layers.bands + component * bands + band, seen[component] * per_nm);
    }
    return seen.x * colour;
}

// A response between the standard frames of the light that arrives and the light that leaves.
struct Passage {
    mat4 mueller;
    vec2 turn_in;
    vec2 turn_out;
};

Passage passage_of(Response response, mat3 shading, vec3 to_light, vec3 to_camera) {
    vec3 axis = shading * response.axis;
    return Passage(response.mueller, turn_from_standard(-to_light, axis), turn_from_standard(to_camera, axis));
}

vec4 carry_forward(Passage passage, vec4 stokes) {
    return turn_stokes(passage.mueller * turn_stokes(stokes, passage.turn_in), c_conj(passage.turn_out));
}

vec4 fold_backward(Passage passage, vec4 analyser) {
    return turn_stokes(turn_stokes(analyser, passage.turn_out) * passage.mueller, c_conj(passage.turn_in));
}
