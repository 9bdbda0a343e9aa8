// The polarized light of a clear sky, from the table that src/media/sky makes. Its sun is a light of its own.
#include "optics/polarization.glsl"
#include "scene/spectra.glsl"

// `place` is an azimuth and an elevation, in steps.
vec3 sky_entry(uint first, vec2 place) {
    uvec2 cell = min(uvec2(place), uvec2(SKY_AZIMUTHS - 2u, SKY_ELEVATIONS - 1u));
    vec2 blend = place - vec2(cell);
    uint low = first + cell.y * SKY_AZIMUTHS + cell.x;
    uint high = low + SKY_AZIMUTHS;
    vec3 below = mix(scene.skies.at[low], scene.skies.at[low + 1u], blend.x);
    return mix(below, mix(scene.skies.at[high], scene.skies.at[high + 1u], blend.x), blend.y);
}

// About the standard axis, for each unit of the light's own spectrum.
vec4 sky_stokes(Light sky, vec3 direction, float lambda_nm) {
    vec3 up = vec3(0.0, 1.0, 0.0);
    vec2 level = vec2(dot(direction, sky.axis), dot(direction, cross(sky.axis, up)));
    float azimuth = level == vec2(0.0) ? 0.0 : atan(abs(level.y), level.x);
    float elevation = atan(max(direction.y, 0.0), length(level));
    vec2 place = sqrt(min(vec2(azimuth, 2.0 * elevation) / PI, 1.0)) * vec2(SKY_AZIMUTHS - 1u, SKY_ELEVATIONS - 1u);
    if (direction.y < 0.0) place.y = float(SKY_ELEVATIONS);

    float share = log(lambda_nm / scene.band.shortest_nm) / log(scene.band.longest_nm / scene.band.shortest_nm);
    float slice = clamp(share, 0.0, 0.99999) * float(SKY_WAVELENGTHS - 1u);
    uint entries = SKY_AZIMUTHS * (SKY_ELEVATIONS + 1u);
    uint first = sky.map + uint(slice) * entries;
    vec3 stokes = mix(sky_entry(first, place), sky_entry(first + entries, place), fract(slice));
    // The table has the half on one side of the sun.
    stokes.z *= sign_of(level.y);
    vec3 horizontal = normalize_or(cross(up, direction), cross(up, sky.axis));
    return turn_stokes(vec4(stokes, 0.0), c_conj(turn_from_standard(-direction, horizontal)));
}
