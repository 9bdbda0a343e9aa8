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
    uint seed;
    uint index;
};

vec2 sobol(Sequence sequence, uint pair) {
    uint seed = hash(sequence.seed + 0x9e3779b9u * pair);
    uint index = bitfieldReverse(scramble_upward(bitfieldReverse(sequence.index), seed));
    uint x = scramble_upward(index, hash(seed + 1u));
    uint y = scramble_upward(pascal_transform(index), hash(seed + 2u));
    return vec2(to_unit(bitfieldReverse(x)), to_unit(bitfieldReverse(y)));
}

// A seed for choices that gain nothing from stratification.
uint white_noise(Sequence sequence, uint pair) { return hash(hash(sequence.seed, sequence.index), pair); }
