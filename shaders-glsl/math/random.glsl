// Owen-scrambled Sobol points, shuffled anew for each pair of dimensions (Burley 2020,
// "Practical Hash-based Owen Scrambling"), and a plain hash for everything else.

uint hash(uint x) {
    x = (x ^ (x >> 16)) * 0x7feb352du;
    x = (x ^ (x >> 15)) * 0x846ca68bu;
    return x ^ (x >> 16);
}

uint hash(uint a, uint b) { return hash(hash(a) + 0x9e3779b9u * (b + 1u)); }

float to_unit(uint bits) { return float(bits >> 8) / 16777216.0; }

// Flips each bit depending on the bits below it alone.
uint scramble_upward(uint x, uint seed) {
    x ^= x * 0x3d20adeau;
    x += seed;
    x *= (seed >> 16) | 1u;
    x ^= x * 0x05526c56u;
    return x ^ x * 0x53a22864u;
}

// Sobol's second generator matrix is Pascal's triangle modulo 2.
uint pascal_transform(uint x) {
    x ^= (x >> 1) & 0x55555555u;
    x ^= (x >> 2) & 0x33333333u;
    x ^= (x >> 4) & 0x0f0f0f0fu;
    x ^= (x >> 8) & 0x00ff00ffu;
    return x ^ (x >> 16);
}

// One sample of one pixel.
struct Sequence {
    uint seed; // the pixels of a block of 4 x 4 share all but its lowest four bits
    uint index;
};

uint pixel_seed(uvec2 pixel, uint seed) {
    uint in_block = (pixel.x & 1u) | (pixel.y & 1u) << 1 | (pixel.x & 2u) << 1 | (pixel.y & 2u) << 2;
    return hash(hash(pixel.x >> 2, pixel.y >> 2), seed) << 4 | in_block;
}

// Binary digits are reversed here: the lowest bit is the first digit.
uvec2 sobol_digits(uint index, uint shuffle) {
    uint shuffled = bitfieldReverse(scramble_upward(bitfieldReverse(index), shuffle));
    return uvec2(shuffled, pascal_transform(shuffled));
}

uint swap_two_bits(uint bits) { return (bits >> 1 | bits << 1) & 3u; }

// The first two digits of a pixel's first point. A block's pixels share the 16 cells among them, and any 2 x 2 of them
// that lie together get different quarters, rows and columns. So at few samples the errors of neighbours cancel.
uvec2 first_cell(uint pixel_seed, uint pair) {
    uint of_block = hash((pixel_seed >> 4) + 0x9e3779b9u * pair);
    uint of_four = hash(of_block + (pixel_seed >> 2 & 3u));
    uint place = pixel_seed & 3u;
    place = (of_four & 4u) != 0u ? swap_two_bits(place) : place;
    place = (place ^ (place >> 1 & of_four >> 3) ^ of_four) & 3u;
    return uvec2(place, swap_two_bits(place) ^ ((pixel_seed >> 2 ^ of_block) & 3u));
}

vec2 sobol(Sequence sequence, uint pair) {
    uint seed = hash(sequence.seed + 0x9e3779b9u * pair);
    uvec2 digits = sobol_digits(sequence.index, seed);
    uvec2 scrambled = uvec2(scramble_upward(digits.x, hash(seed + 1u)), scramble_upward(digits.y, hash(seed + 2u)));
    uvec2 cell = digits ^ sobol_digits(0u, seed) ^ first_cell(sequence.seed, pair);
    scrambled = bitfieldReverse((scrambled & ~3u) | (cell & 3u));
    return vec2(to_unit(scrambled.x), to_unit(scrambled.y));
}

// A seed for choices that gain nothing from stratification.
uint white_noise(Sequence sequence, uint pair) { return hash(hash(sequence.seed, sequence.index), pair); }
