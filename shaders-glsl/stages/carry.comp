// The first half of the solve pass: carries a light's Stokes vectors forward along a connection's links, up to the
// vertex. Nothing is folded for a wavelength that was solved at a grating, so that one is carried on to the camera.
#include "materials/material.glsl"
#include "scene/camera.glsl"
#include "transport/connections.glsl"
#include "transport/measure.glsl"
#include "transport/queues.glsl"

// A column for each lane.
mat4 source_stokes(Connection connection, vec4 lambda_nm) {
    mat4 stokes = mat4(0.0);
    for (uint lane = 0u; lane < LANES; lane++) {
        if (connection.radiance[lane] == 0.0) continue;
        float transmittance = medium_transmittance(connection.last_medium, lambda_nm[lane], connection.last_distance);
        stokes[lane].x = connection.radiance[lane] * transmittance;
    }
    return stokes;
}

void main() {
    uint entry;
    if (!take_entry(entry)) return;
    uint slot = entry_slot(entry);
    uint place = connection_place(slot, entry_kind(entry));
    Connection connection = wave.connections.at[place];
    Walk walk = wave.walks.at[slot];
    bool solved = has_any(connection.flags, CONNECTION_SOLVED);
    vec4 lambda_nm = solved ? vec4(connection.lambda_nm) : wave.paths.at[slot].lambda_nm;
    float footprint = 0.5 * pixel_footprint(walk.travelled + wave.vertices.at[slot].distance);

    mat4 stokes = source_stokes(connection, lambda_nm);
    vec3 travel = -connection.direction; // the light leaves unpolarized, so any frame serves until the first link
    uint own_links = solved ? walk.depth + 1u : 0u;
    for (uint count = own_links + connection.links; count > 0u; count--) {
        bool is_own = count <= own_links;
        Link link =
            wave.links.at[is_own ? path_link(slot, count - 1u) : connection.first_link + count - 1u - own_links];
        bool is_grating = count == own_links;
        Vertex vertex = vertex_of_link(link, footprint, scratch_texel(place));
        Surface s = surface_of(vertex);
        for (uint lane = 0u; lane < LANES; lane++) {
            if (stokes[lane].x == 0.0) continue;
            Response response =
                evaluate_coherent(s, optics_at(s, lambda_nm[lane]), is_grating ? connection.event : link.event);
            float scale = medium_transmittance(near_medium(link.media), lambda_nm[lane], link.distance);
            if (is_grating && connection.light_density > 0.0)
                scale *= mis_weight(connection.light_density, response.pdf);
            stokes[lane] = scale
                * carry_forward(passage_of(response, shading_frame(vertex), -travel, link.to_camera), stokes[lane]);
        }
        travel = link.to_camera;
    }
    if (solved) stokes[0] = turn_stokes(stokes[0], turn_to_image(travel));
    wave.beams.at[place] = CarriedLight(stokes);
    wave.connections.at[place].flags = connection.flags | CONNECTION_HAS_BEAM;
}
