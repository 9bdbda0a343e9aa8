// Fresnel amplitudes of an interface under any number of films. Fields vary as exp(-i omega t).
// Rouard's recursion climbs from the substrate and only ever decays, where a product of
// transfer matrices overflows in an absorbing layer.
#include "optics/polarization.glsl"

// Complex values for s in xy and for p in zw.
#define Pair vec4
const Pair PAIR_ONE = Pair(1.0, 0.0, 1.0, 0.0);
Pair pair_mul(Pair a, Pair b) { return Pair(c_mul(a.xy, b.xy), c_mul(a.zw, b.zw)); }
Pair pair_div(Pair a, Pair b) { return Pair(c_div(a.xy, b.xy), c_div(a.zw, b.zw)); }

struct Split {
    Block reflected;
    Block transmitted; // in power, without the index factor of radiance
};

// (n cos theta, its admittance for p) in a medium, for light at `cosine` in the medium n0.
Pair admittance(vec2 n, float n0, float cosine) {
    vec2 q = c_sqrt(vec2((n.x - n0) * (n.x + n0) - n.y * n.y + square(n0 * cosine), 2.0 * n.x * n.y));
    return Pair(q, c_div(q, c_mul(n, n)));
}

struct Film {
    vec2 index;
    float waves; // its thickness, in wavelengths of the vacuum
};

struct Stack {
    Pair top; // admittance of the medium reached so far
    Pair r;
    Pair t;
    vec2 substrate; // Re of its admittances
};

Stack begin_stack(Pair substrate) { return Stack(substrate, Pair(0.0), PAIR_ONE, substrate.xz); }

// Adds a medium on top, and crosses `wavelengths` (vacuum) of its thickness.
void add_medium(inout Stack stack, Pair medium, float wavelengths) {
    Pair f = pair_div(medium - stack.top, medium + stack.top);
    Pair divisor = PAIR_ONE + pair_mul(f, stack.r);
    Pair delay = (exp(-TAU * wavelengths * medium.y) * unit_circle(wavelengths * medium.x)).xyxy;
    stack.t = pair_mul(delay, pair_div(pair_mul(stack.t, PAIR_ONE + f), divisor));
    stack.r = pair_mul(pair_mul(delay, delay), pair_div(f + stack.r, divisor));
    stack.top = medium;
}

// Scaled so that their squares are shares of power.
struct Amplitudes {
    Pair reflected;
    Pair transmitted;
};

Amplitudes stack_amplitudes(Stack stack, float n0, float cosine) {
    Pair incident = Pair(n0 * cosine, 0.0, cosine / n0, 0.0);
    Pair f = pair_div(incident - stack.top, incident + stack.top);
    Pair r = f;
    Pair t = PAIR_ONE + f;
    if (stack.r != Pair(0.0) || stack.t != PAIR_ONE) {
        Pair divisor = PAIR_ONE + pair_mul(f, stack.r);
        r = pair_div(f + stack.r, divisor);
        t = pair_div(pair_mul(stack.t, t), divisor);
    }
    return Amplitudes(r, t * sqrt(max(stack.substrate, 0.0) / incident.xz).xxyy);
}

Split end_stack(Stack stack, float n0, float cosine) {
    Amplitudes amplitudes = stack_amplitudes(stack, n0, cosine);
    Block reflected = block_from_amplitudes(amplitudes.reflected.xy, amplitudes.reflected.zw);
    return Split(reflected, block_from_amplitudes(amplitudes.transmitted.xy, amplitudes.transmitted.zw));
}

Split fresnel(float n0, vec2 n1, float cosine) {
    return end_stack(begin_stack(admittance(n1, n0, cosine)), n0, cosine);
}

float normal_reflectance(float n0, float n1) { return square((n1 - n0) / (n1 + n0)); }

// Cosine-weighted mean reflectance of a bare dielectric, by relative index. The rational fit is
// that of Kulla and Conty 2017; the mean from inside follows by reciprocity.
float mean_reflectance(float eta) {
    float n = max(eta, 1.0 / eta);
    float outside = (n - 1.0) / (4.08567 + 1.00071 * n);
    return eta >= 1.0 ? outside : 1.0 - (1.0 - outside) * eta * eta;
}
