// Lets the diffracting geometry act on each connection that nothing else blocks: see edges/aperture.glsl.
//
// Sampled paths see ray optics, and the weights of MIS stay as they are. Those paths matter only for a wide light, over
// which the fringes average to its visibility.
#include "edges/field.glsl"
#include "scene/lights.glsl"
#include "transport/connections.glsl"
#include "transport/dimensions.glsl"
#include "transport/queues.glsl"

// The longest detour that counts, in metres: 376 Fresnel zones of green light.
const float DETOUR_REACH = 100e-6;
// A source that is wider than this, in radians, washes the outer fringes out, so a short list serves.
const float WIDE_ANGLE = 1e-3;
const uint SHORT_LIST = 32u;
// Stands for a light at infinity, and keeps its square finite.
const float REMOTE = 1e12;

float source_angle(uint light, float distance) {
    if (is_triangle(light)) return sqrt(scene.lamps.at[lamp_of(light)].area) / distance;
    return is_point(light) ? 0.0 : 2.0 * scene.lights.at[light].chord;
}

Aperture aperture_for(Connection connection, uint noise) {
    Aperture aperture;
    aperture.origin = connection.origin;
    aperture.axes = frame_about(connection.direction);
    aperture.magnitude = max3(abs(connection.origin));
    aperture.nearest_depth = 4e-6 * aperture.magnitude + 1e-7;
    aperture.farthest_depth = 0.9999 * min(connection.reach, REMOTE);
    aperture.scaling = Scaling(0.0, 2.0, -2.0 / min(connection.reach, REMOTE), 0.0);
    // A reach that varies hides the steps by which a full list shortens it.
    aperture.reach = DETOUR_REACH * exp2(to_unit(noise));
    aperture.capacity = source_angle(connection.light, connection.reach) > WIDE_ANGLE ? SHORT_LIST : MAX_LISTED_EDGES;
    aperture.list = gl_GlobalInvocationID.x;
    aperture.count = 0u;
    aperture.overflowed = false;
    return aperture;
}

// A lane that shares its spectral line with the one before it is left out.
vec4 wanted_wavenumbers(Connection connection, vec4 lambda_nm, uint medium) {
    vec4 wavenumbers = vec4(0.0);
    float last_nm = 0.0;
    for (uint lane = 0u; lane < LANES; lane++) {
        if (connection.radiance[lane] == 0.0 || lambda_nm[lane] == last_nm) continue;
        last_nm = lambda_nm[lane];
        wavenumbers[lane] = TAU * 1e9 * medium_index(medium, last_nm).x / last_nm;
    }
    return wavenumbers;
}

void diffract(uint slot, uint kind) {
    uint place = connection_place(slot, kind);
    Connection connection = wave.connections.at[place];
    Path path = wave.paths.at[slot];
    Aperture aperture = aperture_for(connection, draw_noise(path, wave.walks.at[slot], NOISE_REACH));
    if (aperture.farthest_depth <= aperture.nearest_depth) return;
    gather_edges(aperture);
    if (aperture.overflowed && aperture.capacity == MAX_LISTED_EDGES) meet_limit(LIMIT_LIST_FULL);

    vec4 wavenumbers = wanted_wavenumbers(connection, path.lambda_nm, near_medium(wave.vertices.at[slot].media));
    Illumination light = Illumination(wavenumbers, vec2(0.0), 0.0, vec2(min(connection.reach, REMOTE), 0.0));
    vec3 face = wave.vertices.at[slot].face;
    mat4x2 fields = fields_behind(aperture, light, 0u, face * sign_of(dot(face, connection.direction)));
    count_rays(slot, 1u);
    float intensity = 0.0;
    for (uint lane = 0u; lane < LANES; lane++) {
        if (wavenumbers[lane] != 0.0) intensity = length2(fields[lane]);
        connection.radiance[lane] *= intensity;
    }
    wave.connections.at[place].radiance = connection.radiance;
}

// There is one invocation for each of the wave's lists, and each takes its turn of the queue.
void main() {
    uint entry;
    for (uint place = gl_GlobalInvocationID.x; entry_at(place, entry); place += wave.edge_lists) {
        bool is_lit = has_any(wave.tallies.at[entry_slot(entry)].lit, 1u << entry_kind(entry));
        if (is_lit) diffract(entry_slot(entry), entry_kind(entry));
    }
}
