// What a solid absorbs between two vertices: of a path's light, a connection's and a laser's. Media that scatter or vary are in
// media/transmittance.glsl.
#include "scene/media.glsl"

// Of power, per metre: Beer and Lambert, for `absorption` and for the imaginary part of the index.
float extinction(uint medium, float lambda_nm) {
    if (medium == AIR) return 0.0;
    Colour absorption = scene.materials.at[medium - 1u].absorption;
    float per_metre = tint_at(Tint(absorption.rgb, absorption.spectrum), lambda_nm);
    return per_metre + 2e9 * TAU * medium_index(medium, lambda_nm).y / lambda_nm;
}

struct SegmentEffect {
    float transmittance;
};

SegmentEffect cross_segment(uint medium, float length, float lambda_nm) {
    return SegmentEffect(medium == AIR ? 1.0 : exp(-extinction(medium, lambda_nm) * length));
}

vec4 carry_forward(SegmentEffect effect, vec4 stokes) { return effect.transmittance * stokes; }

vec4 fold_backward(SegmentEffect effect, vec4 analyser) { return effect.transmittance * analyser; }

vec4 unpolarized(float radiance) { return vec4(radiance, 0.0, 0.0, 0.0); }
