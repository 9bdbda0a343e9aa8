// From a stored path vertex to a Surface: its frame, and its material with the textures read.
#include "materials/contract.glsl"

Hit vertex_hit(PathVertex vertex) { return Hit(vertex.instance, vertex.primitive, vertex.barycentrics); }

PathVertex make_vertex(Hit hit, vec3 direction, uint event, uint media, float distance, vec2 widths, float past_waist) {
    return PathVertex(hit.instance, hit.primitive, hit.barycentrics, to_octahedral(-direction), event, media, distance,
        1.0, packHalf2x16(log2(max(widths, 1e-30))), past_waist);
}

// The direction in the world across a grating's grooves, or at any other material's angle.
// The columns of `axes` are the unit tangent and the unit vector up the image.
vec3 groove_direction(uint material, mat2x3 axes, mat2x3 steps, vec2 uv, float angle) {
    if (HAS(FEATURE_GRATING) && MATERIAL(material).grooves == GROOVES_RADIAL) {
        // The gradient of the distance from the centre of the uv square.
        vec3 normal = normalize_or(cross(steps[0], steps[1]), axes[0]);
        return normalize_or((uv.x - 0.5) * cross(steps[1], normal) + (uv.y - 0.5) * cross(normal, steps[0]), axes[0]);
    }
    return axes * unit_circle(angle / TAU);
}

vec3 mapped_normal(uint binding, uint slot, TexturePoint point, mat3 axes) {
    if (!IS_TEXTURED(slot) || binding == NONE) return axes[2];
    vec3 texel = 2.0 * read_texture(binding, point).xyz - 1.0;
    return normalize_or(axes * vec3(texel.xy * scene.bindings.at[binding].scale, texel.z), axes[2]);
}

// A surface's material, in the frame that it already has.
void read_material(inout Surface s) {
    s.model = MATERIAL(s.material).model;
    s.flags = MATERIAL(s.material).flags;
    s.profile = HAS(FEATURE_GRATING | FEATURE_PATTERN) ? MATERIAL(s.material).profile : PROFILE_FLAT;
    s.base = READ_COLOUR(s.material, SLOT_BASE, s.point);
    s.index = Medium(NONE, C_ONE, 0.0);
#define SLOTS(DO) \
    DO(SLOT_METALLIC) \
    DO(SLOT_ROUGHNESS) DO(SLOT_CORRELATION_NM) DO(SLOT_FALLOFF) DO(SLOT_SPECULAR) DO(SLOT_TRANSMISSION) \
        DO(SLOT_DIFFUSE_TRANSMISSION) DO(SLOT_CLEARCOAT) DO(SLOT_CLEARCOAT_ROUGHNESS) DO(SLOT_SHEEN_ROUGHNESS) \
            DO(SLOT_ANISOTROPY) DO(SLOT_COATED) DO(SLOT_PITCH_NM) DO(SLOT_DEPTH_NM) DO(SLOT_DUTY) DO(SLOT_ANGLE) \
                DO(SLOT_BIREFRINGENCE)
#define CLEAR(slot) s.numbers[slot] = 0.0;
#define READ(slot) s.numbers[slot] = READ_NUMBER(s.material, slot, s.point);
    SLOTS(CLEAR)
    if (!HAS(FEATURE_INTERFACE) || s.model == MODEL_DIFFUSE) return;
    SLOTS(READ)
    s.index = read_index(MATERIAL(s.material).index, SLOT_INDEX, s.point);
}

// KHR_materials_anisotropy. Returns the direction of the wider lobe, from u toward v.
vec2 read_anisotropy(inout Surface s) {
    if (!HAS(FEATURE_GLTF_LAYERS)) return C_ONE;
    Number number = MATERIAL(s.material).numbers[SLOT_ANISOTROPY];
    float strength = s.numbers[SLOT_ANISOTROPY];
    s.numbers[SLOT_ANISOTROPY] = 1.0;
    if (strength == 0.0) return C_ONE;
    float narrow = max(square(s.numbers[SLOT_ROUGHNESS]), 0.005), wide = mix(narrow, 1.0, strength * strength);
    s.numbers[SLOT_ROUGHNESS] = sqrt(sqrt(narrow * wide));
    s.numbers[SLOT_ANISOTROPY] = sqrt(wide / narrow);
    vec2 direction = unit_circle(MATERIAL(s.material).anisotropy_angle / TAU);
    if (!IS_TEXTURED(SLOT_ANISOTROPY) || number.binding == NONE) return direction;
    return c_mul(direction, 2.0 * read_texture(number.binding, s.point).xy - 1.0);
}

const uint NEEDS_TANGENTS = FEATURE_GRATING | FEATURE_PATTERN | FEATURE_RETARDERS | FEATURE_GLTF_LAYERS;

Surface surface_at(PathVertex vertex) {
    Hit hit = vertex_hit(vertex);
    Triangle t = triangle_of(hit);
    vec3 to_camera = from_octahedral(vertex.to_camera), weights = vec3(1.0, hit.barycentrics);
    vec2 log2_widths = unpackHalf2x16(vertex.widths);
    Surface s;
    s.material = INSTANCE(hit).material;
    s.media = vertex.media;
    s.front = dot(to_camera, t.normal) > 0.0;
    s.position = point_on(t, hit.barycentrics);
    s.face = s.front ? t.normal : -t.normal;
    s.clearance = t.clearance;
    s.waist = exp2(log2_widths.x);
    s.past_waist = vertex.past_waist;

    mat3x2 uvs = uv_span(hit, 0u);
    vec2 areas = abs(vec2(determinant(mat2(uvs[1], uvs[2])), dot(cross(t.edge1, t.edge2), t.normal)));
    s.point =
        TexturePoint(hit, uvs * weights, log2_widths.y + 0.5 * (log2(max(areas.x, 1e-30)) - log2(max(areas.y, 1e-30))));
    read_material(s);
    if (s.base.spectrum == NONE) s.base.rgb *= vertex_colour(hit).rgb;

    vec3 normal = smooth_normal(normal_span(hit, t), hit.barycentrics, t);
    float facing = s.front ? 1.0 : -1.0;
    s.groove = C_ONE;
    s.v_side = 1.0;
    s.coat_normal = vec3(0.0, 0.0, 1.0);
    if (!HAS(NEEDS_TANGENTS) && !IS_TEXTURED(SLOT_NORMAL)) {
        s.frame = frame_about(bend_normal(facing * normal, to_camera, s.face));
    } else {
        float side;
        vec3 tangent = across(normal, tangent_span(hit, t, uvs, side) * weights);
        mat3 axes = mat3(tangent, side * cross(normal, tangent), normal);
        vec3 z = bend_normal(
            facing * mapped_normal(MATERIAL(s.material).normal_map, SLOT_NORMAL, s.point, axes), to_camera, s.face);
        vec3 x = across(z, mat2x3(axes) * read_anisotropy(s));
        s.frame = mat3(x, cross(z, x), z);
        s.v_side = side * facing;
        vec3 groove = groove_direction(s.material, mat2x3(axes), uv_steps(t, uvs), s.point.uv, s.numbers[SLOT_ANGLE]);
        s.groove = (across(z, groove) * s.frame).xy;
        if (HAS(FEATURE_GLTF_LAYERS)) {
            vec3 coat = mapped_normal(MATERIAL(s.material).clearcoat_normal_map, SLOT_CLEARCOAT_NORMAL, s.point, axes);
            s.coat_normal = bend_normal(facing * coat, to_camera, s.face) * s.frame;
        }
    }
    s.wo = to_camera * s.frame;
    s.wo.z = max(s.wo.z, 1e-5);
    return s;
}

// Whether the triangle and the shading frame agree on which side a direction lies.
bool on_its_side(Surface s, vec3 direction) { return dot(direction, s.face) * dot(direction, s.frame[2]) > 0.0; }
