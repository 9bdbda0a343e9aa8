// Lets the diffracting geometry act on each light sample that nothing else blocks: see techniques/edges/aperture.glsl.
//
// Sampled paths see ray optics, and the weights of MIS stay as they are. Those paths matter only for a wide light, over
// which the fringes average to its visibility.
#include "lights/lights.glsl"
#include "paths/connections.glsl"
#include "paths/dimensions.glsl"
#include "pool/compute.glsl"
#include "scene/media.glsl"
#include "techniques/edges/field.glsl"

// The longest detour that counts, in metres: 376 Fresnel zones of green light.
const float DETOUR_REACH = 100e-6;
// A source that is wider than this, in radians, washes the outer fringes out, so a short list serves.
const float WIDE_ANGLE = 1e-3;
const uint SHORT_LIST = 32u;
// Stands for a light at infinity, and keeps its square finite.
const float REMOTE = 1e12;

Aperture aperture_for(ShadowRay ray, uint light, uint noise) {
    Aperture aperture;
    aperture.origin = ray.origin;
    aperture.axes = frame_about(ray.direction);
    aperture.magnitude = max3(abs(ray.origin));
    aperture.nearest_depth = 4e-6 * aperture.magnitude + 1e-7;
    aperture.farthest_depth = 0.9999 * min(ray.reach, REMOTE);
    aperture.scaling = Scaling(0.0, 2.0, -2.0 / min(ray.reach, REMOTE), 0.0);
    // A reach that varies hides the steps by which a full list shortens it.
    aperture.reach = DETOUR_REACH * exp2(to_unit(noise));
    aperture.capacity = lamp_angle(light, ray.reach) > WIDE_ANGLE ? SHORT_LIST : MAX_LISTED_EDGES;
    aperture.list = NEW_EDGE_LIST;
    aperture.count = 0u;
    aperture.overflowed = false;
    return aperture;
}

// A lane that shares its spectral line with the one before it is left out.
vec4 wanted_wavenumbers(vec4 radiance, vec4 lambda_nm, uint medium) {
    vec4 wavenumbers = vec4(0.0);
    float last_nm = 0.0;
    for (uint lane = 0u; lane < LANES; lane++) {
        if (radiance[lane] == 0.0 || lambda_nm[lane] == last_nm) continue;
        last_nm = lambda_nm[lane];
        wavenumbers[lane] = TAU * 1e9 * medium_index(medium, last_nm).x / last_nm;
    }
    return wavenumbers;
}

void main() {
    if (!has_work(invocation())) return;
    uint place = entry_at(invocation());
    uint slot = slot_of_light_sample(place);
    ShadowRay ray = pool.shadow_rays.at[place];
    DirectLight direct = pool.direct_lights.at[place];
    Path path = pool.paths.at[slot];
    Aperture aperture = aperture_for(ray, direct.light, draw_noise(path, pool.states.at[slot], NOISE_REACH));
    if (aperture.farthest_depth <= aperture.nearest_depth) return;
    gather_edges(aperture);
    if (aperture.list.is_starved) {
        or_wait(slot, NONE);
        return;
    }
    if (aperture.overflowed && aperture.capacity == MAX_LISTED_EDGES) meet_limit(LIMIT_LIST_FULL);

    vec4 wavenumbers = wanted_wavenumbers(direct.radiance, path.lambda_nm, near_medium(pool.vertices.at[slot].media));
    Illumination light = Illumination(wavenumbers, vec2(0.0), 0.0, vec2(min(ray.reach, REMOTE), 0.0));
    vec3 face = pool.vertices.at[slot].face;
    mat4x2 fields = fields_behind(aperture, light, 0u, face * sign_of(dot(face, ray.direction)));
    count_rays(slot, 1u);
    vec4 intensities;
    float intensity = 0.0;
    for (uint lane = 0u; lane < LANES; lane++) {
        if (wavenumbers[lane] != 0.0) intensity = length2(fields[lane]);
        intensities[lane] = intensity;
    }
    pool.fringes.at[place] = intensities;
}
