// The curves of src/output/curves.rs, to which a test holds them.

const mat3 AGX_INSET = mat3(0.842479, 0.042328, 0.042376, 0.078434, 0.878469, 0.078434, 0.079224, 0.079166, 0.879143);
const float AGX_MIDDLE_GREY = 0.18;
const float AGX_STOPS_BELOW = 10.0;
const float AGX_STOPS_ABOVE = 6.5;

vec3 into_gamut(vec3 colour) {
    float grey = max(luminance(colour), 0.0);
    float least = -max3(-colour);
    return least < 0.0 ? mix(vec3(grey), colour, grey / (grey - least)) : colour;
}

vec3 compress_highlights(vec3 colour, float knee, float fading) {
    float peak = max3(colour);
    if (peak <= knee) return colour;
    float room = 1.0 - knee;
    float compressed = 1.0 - room * room / (peak + room - knee);
    return mix(vec3(compressed), colour * compressed / peak, 1.0 / (1.0 + fading * (peak - compressed)));
}

vec3 neutral_curve(vec3 colour) {
    float least = -max3(-colour);
    float offset = least < 0.08 ? least - 6.25 * least * least : 0.04;
    return compress_highlights(colour - offset, 0.76, 0.15);
}

float agx_contrast(float linear) {
    float stops = clamp(log2(max(linear, 1e-10) / AGX_MIDDLE_GREY), -AGX_STOPS_BELOW, AGX_STOPS_ABOVE);
    float power = stops < 0.0 ? 3.0 : 3.25;
    float reach = stops < 0.0 ? AGX_STOPS_BELOW : AGX_STOPS_ABOVE;
    float slope = 2.0 / (AGX_STOPS_BELOW + AGX_STOPS_ABOVE);
    float scale = pow(pow(0.5, -power) - pow(slope * reach, -power), -1.0 / power);
    return 0.5 + slope * stops / pow(1.0 + pow(max(slope * abs(stops) / scale, 1e-10), power), 1.0 / power);
}

vec3 agx_curve(vec3 colour) {
    vec3 inset = AGX_INSET * colour;
    vec3 encoded = inverse(AGX_INSET) * vec3(agx_contrast(inset.r), agx_contrast(inset.g), agx_contrast(inset.b));
    return pow(max(encoded, 1e-10), vec3(2.2));
}

vec3 tone_curve(uint tonemap, vec3 colour) {
    if (tonemap == TONEMAP_SOFT) return compress_highlights(colour, 0.6, 0.08);
    if (tonemap == TONEMAP_NEUTRAL) return neutral_curve(colour);
    return tonemap == TONEMAP_AGX ? agx_curve(colour) : colour;
}
