// A point at which a medium scatters. It takes light from all sides, and its shading frame has the camera straight up.
#include "media/spans.glsl"
#include "scene/vertex.glsl"

Vertex vertex_in_medium(uint volume, vec3 position, vec3 to_camera, MediaStack stack) {
    uint solid = current_medium(stack);
    Vertex vertex;
    vertex.kind = KIND_MEDIUM;
    vertex.material = scene.volumes.at[volume].material;
    // In a scene with a medium that is not grey, no path is.
    vertex.flags = MATERIAL_SCATTERS | MATERIAL_SCATTERS_BELOW | VERTEX_FRONT | flag_if(is_grey_medium(solid), VERTEX_GREY);
    vertex.position = position;
    vertex.face = UP;
    vertex.clearance = 0.0;
    vertex.normal = to_camera;
    vertex.tangent = frame_about(to_camera)[0];
    vertex.lift = vec3(0.0);
    vertex.curvature = vec3(0.0);
    vertex.media = both_media(solid, solid);
    vertex.beyond = stack;
    vertex.first_texel = 0u;
    vertex.base_rgb = medium_of(volume).albedo;
    vertex.coat_normal = UP;
    vertex.groove = C_ONE;
    vertex.in_tile = vec2(0.0);
    vertex.to_camera = to_camera;
    vertex.distance = 0.0;
    vertex.wavenumber = 1.0;
    vertex.waist = 1.0;
    vertex.past_waist = 0.0;
    vertex.region = NONE;
    vertex.junction = NO_JUNCTION;
    return vertex;
}

Link link_in_medium(Vertex vertex) {
    return Link(NONE, 0u, vec2(0.0), vertex.to_camera, vertex.distance, EVENT_SCATTER, vertex.media, 0u, 0.0);
}
