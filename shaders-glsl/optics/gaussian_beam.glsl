// A Gaussian beam. Across it the field is exp(ik p·Kp / 2), where K is the inverse of the complex distance from its
// source. That distance grows by the way that the beam flies.
#include "optics/laser_wave.glsl"

// It has no light where its irradiance has fallen by the exponential of this.
const float DARK_FALLOFF = 40.0;

LaserWave gaussian_wave(BeamSegment segment, BeamPoint point) {
    vec2 xx = segment.source_xx + vec2(point.along, 0.0);
    vec2 yy = segment.source_yy + vec2(point.along, 0.0);
    vec2 product = c_mul(xx, yy) - c_mul(segment.source_xy, segment.source_xy);
    float size = length(product);
    vec2 inverse_product = c_conj(product / size) / size;
    vec2 k_xx = c_mul(yy, inverse_product);
    vec2 k_xy = -c_mul(segment.source_xy, inverse_product);
    vec2 k_yy = c_mul(xx, inverse_product);
    mat2 spreading = mat2(k_xx.x, k_xy.x, k_xy.x, k_yy.x);
    mat2 narrowing = mat2(k_xx.y, k_xy.y, k_xy.y, k_yy.y);
    float falloff = segment.wavenumber * dot(point.offset, narrowing * point.offset);
    if (falloff >= DARK_FALLOFF) return NO_LASER_WAVE;

    LaserWave wave;
    float peak = segment.wavenumber / PI * safe_sqrt(determinant(narrowing));
    // The product's angle lies between -2 pi and 0.
    float gouy_phase = 0.5 * (PI - atan(-product.y, -product.x));
    wave.envelope = sqrt(peak) * c_exp(vec2(-0.5 * falloff, gouy_phase));
    wave.slope = spreading * point.offset;
    wave.detour = 0.5 * dot(point.offset, wave.slope);
    wave.radius = 2.0 * inversesqrt(segment.wavenumber * (narrowing[0][0] + narrowing[1][1]));
    return wave;
}
