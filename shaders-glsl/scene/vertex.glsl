// From a hit to a Vertex: its frame, its curvature, and its material's textures.
#include "math/complex.glsl"
#include "scene/crystals.glsl"
#include "scene/gaps.glsl"

// A point of a path, with its textures read. Its shading frame is tangent, normal × tangent, normal.
struct Vertex {
    uint kind;
    uint material;
    uint flags;
    vec3 position;
    vec3 face; // the triangle's normal, on the camera's side
    float clearance; // a ray that starts this far off cannot hit the triangle again by rounding
    vec3 normal;
    vec3 tangent;
    vec3 lift; // to the smooth surface that the normals describe
    vec3 curvature; // xx, xy and yy in the shading frame; positive if it bulges toward the camera
    uint media; // on the camera's side, and in the high half beyond
    MediaStack beyond;
    uint first_texel;
    vec3 base_rgb;
    vec3 coat_normal; // in the shading frame
    vec2 groove; // in the shading frame, the unit vector at the material's angle
    vec2 in_tile; // of a pattern
    // Of the generalized ray that arrives.
    vec3 to_camera;
    float distance; // to the vertex before it
    float wavenumber;
    float waist;
    float past_waist;
    uint region; // of the guidance, or NONE

    Junction junction;
};

Tint base_colour(Vertex vertex) { return Tint(vertex.base_rgb, scene.materials.at[vertex.material].base.spectrum); }

mat3 shading_frame(Vertex vertex) { return mat3(vertex.tangent, cross(vertex.normal, vertex.tangent), vertex.normal); }

// Where a ray starts that leaves on the camera's side, or else below. Toward the terminator it starts from the smooth
// surface, so that a coarse mesh does not shadow itself.
vec3 leave_vertex(Vertex vertex, vec3 direction, bool below) {
    if (below) return vertex.position - vertex.clearance * vertex.face;
    float lifted = 1.0 - smoothstep(0.0, 0.1, dot(direction, vertex.face));
    return vertex.position + vertex.clearance * vertex.face + lifted * vertex.lift;
}

vec3 mapped_normal(uint binding, uint first_texel, mat3 axes) {
    return binding == NONE ? axes[2] : normalize_or(axes * texel_at(first_texel, binding), axes[2]);
}

// KHR_materials_anisotropy: the direction of the wider lobe, from u toward v.
vec2 anisotropy_direction(uint material, uint first_texel) {
    vec2 direction = unit_circle(scene.materials.at[material].anisotropy_angle / TAU);
    uint binding = scene.materials.at[material].anisotropy_map;
    return binding == NONE ? direction : c_mul(direction, texel_at(first_texel, binding).xy);
}

// Sets the frame of a vertex whose material follows u and v. `normal` is the smooth one, on the camera's side.
void orient_vertex(inout Vertex vertex, Hit hit, Triangle t, vec3 normal) {
    uint material = vertex.material;
    float facing = has_any(vertex.flags, VERTEX_FRONT) ? 1.0 : -1.0;
    mat3x2 uvs = uv_span(hit, 0u);
    mat2x3 steps = uv_steps(t, uvs);
    mat2x3 image = image_axes(hit, steps, facing * normal);
    mat3 axes = mat3(image[0], image[1], facing * normal);

    vec3 mapped = facing * mapped_normal(scene.materials.at[material].normal_map, vertex.first_texel, axes);
    vertex.normal = bend_normal(mapped, vertex.to_camera, vertex.face);
    vertex.tangent = across(vertex.normal, image * anisotropy_direction(vertex.material, vertex.first_texel));
    mat3 shading = shading_frame(vertex);
    vec3 coat = facing * mapped_normal(scene.materials.at[material].clearcoat_normal_map, vertex.first_texel, axes);
    vertex.coat_normal = bend_normal(coat, vertex.to_camera, vertex.face) * shading;

    bool left_handed = dot(cross(image[0], image[1]), normal) < 0.0;
    vertex.flags |= flag_if(left_handed, VERTEX_LEFT_HANDED);
    float angle = slot_at(material, SLOT_ANGLE, vertex.first_texel);
    vec3 groove = groove_direction(vertex.material, image, steps, uvs * vec3(1.0, hit.barycentrics), angle);
    vertex.groove = (across(vertex.normal, groove) * shading).xy;
    if (!has_any(vertex.flags, MATERIAL_NEAR_FIELD)) return;
    vec2 local = ((vertex.position - scene.instances.at[hit.instance].origin) * shading).xy;
    vec2 along_v = perpendicular(vertex.groove) * (left_handed ? -1.0 : 1.0);
    vec2 pitches_nm =
        vec2(scene.materials.at[material].numbers[SLOT_PITCH_NM].value, scene.materials.at[material].pitch_v_nm);
    vertex.in_tile = fract(1e9 * vec2(dot(local, vertex.groove), dot(local, along_v)) / pitches_nm + 0.5);
}

// What a ray of a wave finds where it hits. `overlap` is as in a Junction.
Meeting meet(MediaStack stack, uint wave, float overlap, Hit hit, vec3 direction, uint ray_key) {
    Meeting meeting;
    if (!HAS_GAPS || !meet_gap(stack, hit, direction, ray_key, meeting)) meeting = meet_surface(stack, hit, direction);
    if (!HAS_CRYSTALS) return meeting;
    uint flags = scene.materials.at[material_of(meeting.hit)].flags;
    meeting.junction.flags |= flag_if(parts_waves(flags, meeting.crossed.media, wave), VERTEX_CRYSTAL);
    meeting.junction.wave = wave;
    meeting.junction.overlap = overlap;
    return meeting;
}

// Whether an extraordinary ray must go on as one that stands for both waves.
bool rejoins_waves(Meeting meeting) {
    return HAS_CRYSTALS && meeting.junction.wave == WAVE_EXTRAORDINARY && !has_any(meeting.junction.flags, VERTEX_CRYSTAL);
}

// The vertex of a gap lies in its middle, and rays start beyond both faces.
void straddle_gap(inout Vertex vertex, Meeting meeting) {
    vertex.position += 0.5 * meeting.exit_height * vertex.face;
    vertex.clearance += 0.5 * abs(meeting.exit_height) + meeting.exit_clearance;
    vertex.lift = vec3(0.0);
}

// `narrow` says that the ray is still one pixel's own, and no part of a continuum. Only then can it resolve a pattern.
Vertex vertex_at(Meeting meeting, vec3 to_camera, float footprint, uint first_texel, bool narrow) {
    Hit hit = meeting.hit;
    Triangle t = triangle_of(hit);
    bool front = dot(to_camera, t.normal) > 0.0;

    Vertex vertex;
    vertex.kind = KIND_SURFACE;
    vertex.material = material_of(hit);
    vertex.flags = scene.materials.at[vertex.material].flags & ~flag_if(!narrow, MATERIAL_NEAR_FIELD);
    vertex.flags |= flag_if(front, VERTEX_FRONT) | flag_if(meeting.cemented, VERTEX_CEMENTED);
    vertex.flags |= flag_if(has_any(instance_flags(hit), INSTANCE_MANIFOLD), VERTEX_MANIFOLD);
    vertex.flags |= flag_if(is_grey(meeting), VERTEX_GREY) | meeting.junction.flags;
    if (has_any(vertex.flags, MATERIAL_NEAR_FIELD)) {
        bool transmits = has_any(vertex.flags, MATERIAL_SOLID | MATERIAL_SHEET);
        vertex.flags |= MATERIAL_SCATTERS | flag_if(transmits, MATERIAL_SCATTERS_BELOW);
    }
    vertex.position = point_on(t, hit.barycentrics);
    vertex.face = front ? t.normal : -t.normal;
    vertex.clearance = t.clearance;
    vertex.media = meeting.crossed.media;
    vertex.beyond = meeting.crossed.beyond;
    vertex.to_camera = to_camera;
    vertex.first_texel = first_texel;

    read_texels(hit, t, footprint, first_texel);
    Tint base = colour_at(scene.materials.at[vertex.material].base, first_texel);
    vertex.base_rgb = base.spectrum == NONE ? base.rgb * vertex_colour(hit).rgb : base.rgb;

    mat3 normals = normal_span(hit, t);
    vec3 normal = smooth_normal(normals, hit.barycentrics, vertex.face);
    vertex.normal = bend_normal(normal, to_camera, vertex.face);
    vertex.tangent = frame_about(vertex.normal)[0];
    vertex.coat_normal = UP;
    vertex.groove = C_ONE;
    vertex.in_tile = vec2(0.0);
    if (has_any(vertex.flags, MATERIAL_ORIENTED)) orient_vertex(vertex, hit, t, normal);

    vertex.curvature = vec3(0.0);
    vertex.lift = vec3(0.0);
    if (has_any(instance_flags(hit), MESH_NORMALS)) {
        vertex.curvature = surface_curvature(t, normals, hit.barycentrics, normal, shading_frame(vertex));
        vertex.lift = terminator_lift(t, normals, hit.barycentrics, vertex.face);
    }
    vertex.junction = meeting.junction;
    if (HAS_GAPS && meeting.exit.instance != NONE) straddle_gap(vertex, meeting);
    vertex.distance = 0.0;
    vertex.wavenumber = 1.0;
    vertex.waist = 1.0;
    vertex.past_waist = 0.0;
    vertex.region = NONE;
    return vertex;
}

// The wave on its light's side is still WAVE_BOTH.
Link make_link(Meeting meeting, vec3 to_camera, float distance, uint event) {
    Hit hit = meeting.hit;
    Junction junction = meeting.junction;
    uint flags = flag_if(meeting.cemented, LINK_CEMENTED) | flag_if(has_any(junction.flags, VERTEX_GAP), LINK_GAP);
    flags |= flag_if(has_any(junction.flags, VERTEX_CRYSTAL), LINK_CRYSTAL);
    flags |= junction.wave << LINK_CAMERA_WAVE_SHIFT | junction.gap_medium << LINK_MEDIUM_SHIFT;
    return Link(
        hit.instance, hit.primitive, hit.barycentrics, to_camera, distance, event, meeting.crossed.media, flags, junction.gap_nm);
}

uint camera_wave(Link link) { return HAS_CRYSTALS ? link.flags >> LINK_CAMERA_WAVE_SHIFT & WAVE_BITS : WAVE_BOTH; }

uint light_wave(Link link) { return HAS_CRYSTALS ? link.flags >> LINK_LIGHT_WAVE_SHIFT & WAVE_BITS : WAVE_BOTH; }

Meeting meeting_of_link(Link link) {
    Hit hit = Hit(link.instance, link.primitive, link.barycentrics);
    Meeting meeting = plain_meeting(hit, Crossing(link.media, MediaStack(0u)), has_any(link.flags, LINK_CEMENTED));
    uint flags = flag_if(HAS_CRYSTALS && has_any(link.flags, LINK_CRYSTAL), VERTEX_CRYSTAL);
    flags |= flag_if(HAS_GAPS && has_any(link.flags, LINK_GAP), VERTEX_GAP);
    meeting.junction = Junction(vec3(0.0), flags, link.gap_nm, link.flags >> LINK_MEDIUM_SHIFT, camera_wave(link), 0.0);
    return meeting;
}

Vertex vertex_of_link(Link link, float footprint, uint first_texel) {
    return vertex_at(meeting_of_link(link), link.to_camera, footprint, first_texel, false);
}
