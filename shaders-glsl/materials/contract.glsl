// What every material model is given, and what it answers.
//
// Directions are in a right-handed shading frame with the camera's side up, and point away from the surface: wo toward
// the camera, wi toward the light. A model draws an event, and evaluates one. For EVENT_SCATTER wi is given, the value
// includes its cosine and the density is per solid angle. For a delta event wi follows from the wavelength, and the
// density is a probability.
#include "materials/events.glsl"
#include "optics/polarization.glsl"
#include "scene/vertex.glsl"

// A material at a vertex. Numbers that few models need are read on demand, by `number`.
struct Surface {
    uint material;
    uint model;
    uint flags; // the vertex's
    uint media;
    uint first_texel;
    vec3 wo;
    Tint base;
    float metallic;
    float transmission;
    float roughness; // as in SLOT_ROUGHNESS; the geometric mean if it is anisotropic
    float anisotropy; // the root of the ratio of its two widths
    uint energy_table;
    vec3 coat_normal;
    vec2 groove;
    vec2 in_tile;
    float waist;
    float past_waist;
    Junction junction;
    mat3 shading; // its frame in the world
};

float number(Surface s, uint slot) { return slot_at(s.material, slot, s.first_texel); }

bool has_flag(Surface s, uint flag) { return has_any(s.flags, flag); }

bool is_diffuse(Surface s) {
    return HAS_DIFFUSE
        && (!(HAS_INTERFACE || HAS_RETARDERS || HAS_RIGOROUS) || s.model == MODEL_DIFFUSE || s.model == MODEL_UNLIT);
}

bool is_retarder(Surface s) { return HAS_RETARDERS && (s.model == MODEL_PLATE || s.model == MODEL_POLARIZER); }
bool is_solid(Surface s) { return has_flag(s, MATERIAL_SOLID); }
bool refracts(Surface s) { return is_solid(s) && s.media != swapped_media(s.media); }
bool is_within(Surface s) { return is_solid(s) && !has_flag(s, VERTEX_FRONT); }
bool transmits(Surface s) { return s.transmission > 0.0 && s.metallic < 1.0; }
bool is_periodic(Surface s) { return HAS_ORDERS && has_flag(s, MATERIAL_PERIODIC); }

bool is_rigorous(Surface s) { return HAS_RIGOROUS && has_flag(s, MATERIAL_RIGOROUS); }

bool is_pattern(Surface s) {
    return HAS_PATTERN && is_periodic(s)
        && (!(HAS_GRATING || HAS_RIGOROUS) || scene.materials.at[s.material].profile == PROFILE_PATTERN);
}

// A scalar one.
bool is_grating(Surface s) { return HAS_GRATING && is_periodic(s) && !is_pattern(s) && !is_rigorous(s); }

bool is_near_field(Surface s) { return HAS_PATTERN && has_flag(s, MATERIAL_NEAR_FIELD); }
bool is_crystal_face(Surface s) { return HAS_CRYSTALS && has_flag(s, VERTEX_CRYSTAL); }
bool is_gap(Surface s) { return HAS_GAPS && has_flag(s, VERTEX_GAP); }

// The medium that is not the material's own.
uint outer_medium(Surface s) { return is_within(s) ? far_medium(s.media) : near_medium(s.media); }

uint energy_table_for(Surface s) {
    if (is_solid(s) && !refracts(s)) return scene.materials.at[s.material].energy_table;
    uint nearest = scene.materials.at[s.material].first_border;
    if (outer_medium(s) != AIR) {
        float index = medium_index(outer_medium(s), 550.0).x;
        uint end = nearest + scene.materials.at[s.material].border_count;
        for (uint i = nearest + 1u; i < end; i++) {
            if (abs(scene.borders.at[i].index - index) < abs(scene.borders.at[nearest].index - index)) nearest = i;
        }
    }
    return scene.borders.at[nearest].energy_table;
}

Surface surface_of(Vertex vertex) {
    vec3 wo = vertex.to_camera * shading_frame(vertex);
    wo.z = max(wo.z, 1e-5);
    Surface s = Surface(vertex.material, scene.materials.at[vertex.material].model, vertex.flags, vertex.media,
        vertex.first_texel, wo, base_colour(vertex), 0.0, 0.0, 0.0, 1.0, 0u, vertex.coat_normal, vertex.groove,
        vertex.in_tile, vertex.waist, vertex.past_waist, vertex.junction, shading_frame(vertex));
    if (!(HAS_INTERFACE || HAS_RIGOROUS) || is_diffuse(s)) return s;
    s.metallic = number(s, SLOT_METALLIC);
    s.transmission = number(s, SLOT_TRANSMISSION);
    // A solid has no surface where it meets itself.
    if (is_solid(s) && !refracts(s) && !has_flag(s, MATERIAL_UNIT_INDEX)) return s;
    s.roughness = number(s, SLOT_ROUGHNESS);
    float stretch = HAS_LAYERS ? number(s, SLOT_ANISOTROPY) : 0.0;
    if (stretch > 0.0) {
        // KHR_materials_anisotropy.
        float narrow = max(square(s.roughness), 0.005);
        float wide = mix(narrow, 1.0, stretch * stretch);
        s.roughness = sqrt(sqrt(narrow * wide));
        s.anisotropy = sqrt(wide / narrow);
    }
    if (s.roughness > 0.0) s.energy_table = energy_table_for(s);
    return s;
}

// Whether the event's direction depends on the wavelength.
bool disperses(Vertex vertex, uint event, uint onward_wave) {
    bool parts = HAS_CRYSTALS && has_any(vertex.flags, VERTEX_CRYSTAL);
    if (parts && disperses_waves(vertex.media, event, vertex.junction.wave, onward_wave)) return true;
    bool refracts = event == EVENT_TRANSMIT && has_any(vertex.flags, MATERIAL_SOLID);
    return is_diffracted(event) || (refracts && disperse(vertex.media));
}

// A surface at one wavelength.
struct Optics {
    float lambda_nm;
    float n_near;
    float n_far; // of the medium that transmitted light comes from
    vec2 substrate; // the index beneath the interface
    float base;
};

Optics optics_at(Surface s, float lambda_nm) {
    Optics o = Optics(lambda_nm, 1.0, 1.0, C_ONE, tint_at(s.base, lambda_nm));
    if (HAS_PHASE || is_diffuse(s)) return o;
    o.substrate = index_at(index_model_at(scene.materials.at[s.material].index, s.first_texel), lambda_nm);
    float outer = medium_index(outer_medium(s), lambda_nm).x;
    float inner = refracts(s) ? o.substrate.x : outer;
    o.n_near = is_within(s) ? inner : outer;
    o.n_far = is_within(s) ? outer : inner;
    // Light from within has crossed the solid, so its k is too small to matter at the surface.
    if (is_solid(s)) o.substrate = vec2(o.n_far, refracts(s) && !is_within(s) ? o.substrate.y : 0.0);
    return o;
}

float incident_index(Optics o, uint kind) { return kind == EVENT_REFLECT ? o.n_near : o.n_far; }

struct Draw {
    uint event;
    vec3 wi;
};

const Draw ABSORBED = Draw(EVENT_ABSORB, UP);

struct Response {
    mat4 mueller; // from wi's frame to wo's. The x axis of each is the one nearest to `axis`.
    vec3 axis;
    vec3 wi;
    float pdf;
};

const Response NO_RESPONSE = Response(mat4(0.0), vec3(1.0, 0.0, 0.0), UP, 0.0);

// A delta event that was drawn among those alone.
struct DeltaDraw {
    uint event;
    float probability;
    float power; // roughly, the share that takes it
};

const DeltaDraw NO_DELTA_DRAW = DeltaDraw(EVENT_ABSORB, 0.0, 0.0);

// A share of power and the density with which it is drawn.
struct Lobe {
    float power;
    float pdf;
};

const Lobe NO_LOBE = Lobe(0.0, 0.0);

Lobe add_lobes(Lobe a, Lobe b) { return Lobe(a.power + b.power, a.pdf + b.pdf); }
Lobe scale_lobe(Lobe lobe, float factor) { return Lobe(factor * lobe.power, factor * lobe.pdf); }

// The direction with a tangential part, on the side of an event's kind. z is 0 if evanescent.
vec3 lift(vec2 tangential, uint kind) {
    return vec3(tangential, safe_sqrt(1.0 - length2(tangential)) * (kind == EVENT_REFLECT ? 1.0 : -1.0));
}

uint kind_toward(vec3 wi) { return wi.z > 0.0 ? EVENT_REFLECT : EVENT_TRANSMIT; }
