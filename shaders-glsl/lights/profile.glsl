// The intensity of a luminaire by direction, between the angles that its photometric file lists.
#include "interface/bindings.glsl"
#include "math/frame.glsl"
#include "math/sums.glsl"

// `travel` is the direction in which the light leaves.
float profile_intensity(LightProfile profile, vec3 axis, vec3 travel) {
    vec2 sideways = vec2(dot(travel, profile.ahead), dot(travel, cross(profile.ahead, axis)));
    float polar = atan(length(sideways), dot(travel, axis));
    Floats polar_angles = Floats(profile.polar_angles);
    if (polar < polar_angles.at[0] - 1e-4 || polar > polar_angles.at[profile.polar_count - 1u] + 1e-4) return 0.0;
    float azimuth = sideways == vec2(0.0) ? 0.0 : TAU * fract(atan(sideways.y, sideways.x) / TAU);

    // Each angle becomes its place within an interval.
    uint column = search_sums(polar_angles, 0u, profile.polar_count - 1u, polar);
    uint row = search_sums(Floats(profile.azimuths), 0u, profile.azimuth_count - 1u, azimuth);
    Floats values = Floats(profile.values);
    uint before = row * profile.polar_count + column;
    uint after = before + profile.polar_count;
    vec2 rows = mix(vec2(values.at[before], values.at[after]), vec2(values.at[before + 1u], values.at[after + 1u]),
        max(polar, 0.0));
    return mix(rows.x, rows.y, azimuth);
}
