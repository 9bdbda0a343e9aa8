// What every material model is given, and what it answers.
//
// Directions are in a right-handed shading frame with the camera's side up, and point away from
// the surface: wo toward the camera, wi toward the light. A model draws an event, and evaluates
// one. For a scattering event wi is given, the value includes its cosine and the density is per
// solid angle. For a delta event wi follows from the wavelength, and the density is a probability.
#include "optics/polarization.glsl"
#include "scene/media.glsl"

// An event is its kind and two diffraction orders of 12 bits.
uint make_event(uint kind, ivec2 order) {
    return kind | (uint(order.x) & 0xfffu) << 2 | (uint(order.y) & 0xfffu) << 14;
}
uint event_kind(uint event) { return event & 3u; }
ivec2 event_order(uint event) { return ivec2(bitfieldExtract(int(event), 2, 12), bitfieldExtract(int(event), 14, 12)); }
bool is_diffracted(uint event) { return event > 3u; }

// A material at a point, with its textures read.
struct Surface {
    uint material;
    uint model;
    uint flags;
    uint profile;
    uint media;
    bool front;
    vec3 position;
    vec3 face; // the triangle's normal, on the camera's side
    float clearance;
    mat3 frame;
    vec3 wo;
    vec2 groove; // the unit vector at the material's angle: across grooves, or along an optic axis
    float v_side; // 1 if v lies a quarter turn anticlockwise from u, else -1
    vec3 coat_normal;
    float numbers[SLOT_ALPHA];
    Tint base;
    Medium index;
    TexturePoint point;
    float waist; // of the arriving generalized ray
    float past_waist;
};

bool has_flag(Surface s, uint flag) { return (s.flags & flag) != 0u; }
bool is_solid(Surface s) { return HAS(FEATURE_TRANSMISSION) && has_flag(s, MATERIAL_SOLID); }
bool is_grating(Surface s) { return HAS(FEATURE_GRATING) && s.profile != PROFILE_FLAT && s.profile != PROFILE_PATTERN; }
bool is_pattern(Surface s) { return HAS(FEATURE_PATTERN) && s.profile == PROFILE_PATTERN; }
bool is_wave(Surface s) { return HAS(FEATURE_WAVE_PATTERN) && has_flag(s, MATERIAL_WAVE); }
bool refracts(Surface s) { return is_solid(s) && (s.media & 0xffffu) != s.media >> 16; }

// An order that spreads into a narrow lobe, and so is no delta event.
bool is_blurred(Surface s, uint event) {
    return event_kind(event) != EVENT_SCATTER
        && (is_wave(s) || (TRANSPORT == TRANSPORT_PC_SAMPLING && is_diffracted(event)));
}

bool has_dispersive_side(Surface s) { return is_dispersive(s.media & 0xffffu) || is_dispersive(s.media >> 16); }

// Whether the event's direction depends on the wavelength.
bool disperses(Surface s, uint event) {
    if (is_diffracted(event) || is_blurred(s, event)) return true;
    return event == EVENT_TRANSMIT && refracts(s) && has_dispersive_side(s);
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
    if (!HAS(FEATURE_INTERFACE) || s.model == MODEL_DIFFUSE) return o;
    uint near = s.media & 0xffffu, far = s.media >> 16, own = s.material + 1u;
    o.substrate = index_at(s.index, lambda_nm);
    o.n_near = near == own ? o.substrate.x : medium_index(near, lambda_nm).x;
    o.n_far = far == own ? o.substrate.x : medium_index(far, lambda_nm).x;
    if (is_solid(s)) o.substrate = vec2(o.n_far, 0.0);
    return o;
}

float incident_index(Optics o, uint kind) { return kind == EVENT_REFLECT ? o.n_near : o.n_far; }

struct Response {
    Block block; // about `axis`
    float depolarized;
    float pdf;
    vec3 axis;
    // A retarder between two passes through `block`: the turn to its axis, and its delay. Or zero.
    vec4 retarder;
};

const Response NO_RESPONSE = Response(Block(0.0), 0.0, 0.0, vec3(1.0, 0.0, 0.0), vec4(0.0));

// Carries a Stokes vector forward, or an analyser's row backward, in the response's own frames.
vec4 respond(Response response, vec4 stokes, bool backward) {
    vec4 mirror = vec4(1.0, 1.0, 1.0, backward ? -1.0 : 1.0);
    vec4 result = mueller(response.block * mirror) * stokes;
    if (HAS(FEATURE_RETARDERS) && response.retarder != vec4(0.0)) {
        result = mueller(Block(1.0, 0.0, response.retarder.zw) * mirror) * turn_stokes(result, response.retarder.xy);
        result = mueller(response.block * mirror) * turn_stokes(result, c_conj(response.retarder.xy));
    }
    result.x += response.depolarized * stokes.x;
    return result;
}

// The direction with a tangential part, on the side of an event's kind. z is 0 if evanescent.
vec3 lift(vec2 tangential, uint kind) {
    return vec3(tangential, safe_sqrt(1.0 - length2(tangential)) * (kind == EVENT_REFLECT ? 1.0 : -1.0));
}
