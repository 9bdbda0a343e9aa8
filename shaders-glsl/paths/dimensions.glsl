// Which random numbers decide what. They depend on the pixel, the path's number and the seed alone.
#include "interface/bindings.glsl"
#include "math/random.glsl"

// Pairs of Sobol dimensions: the camera's, and then those of each vertex.
const uint PAIR_PIXEL = 0u;
const uint PAIR_LENS = 1u;
const uint PAIR_WAVELENGTH = 2u;
const uint PAIR_LOBE = 3u;
const uint PAIR_DIRECTION = 4u;
const uint PAIR_LIGHT = 5u; // and roulette
const uint PAIR_LIGHT_POINT = 6u;
const uint PAIR_ORDER = 7u;
const uint PAIR_SEARCH = 8u;
const uint PAIR_LASER = 9u;
const uint PAIRS_PER_VERTEX = 7u;
// Beyond those of any vertex.
const uint PAIR_PATTERN = 1u << 16;
const uint PAIR_HIGHLIGHT = PAIR_PATTERN + 1u;
// Those of each segment among media.
const uint PAIR_FREE_PATH = 1u << 17;
const uint PAIR_GLOW = PAIR_FREE_PATH + 1u; // its place and its light
const uint PAIR_GLOW_POINT = PAIR_FREE_PATH + 2u;
const uint PAIR_GLOW_BEAM = PAIR_FREE_PATH + 3u;

// Choices that gain nothing from stratification.
const uint NOISE_SEGMENT = 0u;
const uint NOISE_SHADOW = 1u;
const uint NOISE_SEARCH = 2u;
const uint NOISE_SEED_CELL = 3u;
const uint NOISE_PHOTON = 4u;
const uint NOISE_POINT_LIGHTS = 5u;
const uint NOISE_LIGHT_EFFORT = 6u;
const uint NOISE_REACH = 7u;
const uint NOISE_ORDER = 8u; // and one more for each other lane
const uint NOISE_SLICE = 12u;
const uint NOISE_CANDIDATE = 13u;
const uint NOISE_FREE_PATH = 14u;
const uint NOISE_GLOW = 15u;

Sequence sequence_of(Path path) { return Sequence(path.pixel_seed, path.number); }

vec2 draw_pair(Path path, uint depth, uint pair) { return sobol(sequence_of(path), pair + PAIRS_PER_VERTEX * depth); }

// For one of a few draws that a sample makes alike. All of a pixel's are stratified together.
vec2 draw_one_of(Path path, uint depth, uint pair, uint number, uint draws) {
    return sobol(Sequence(path.pixel_seed, path.number * draws + number), pair + PAIRS_PER_VERTEX * depth);
}

uint draw_noise(Path path, PathState state, uint purpose) {
    return white_noise(sequence_of(path), purpose + 16u * (state.depth + 256u * state.first_lane));
}
