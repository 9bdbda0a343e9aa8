// The one place where the material models are told apart.
#include "materials/body.glsl"
#include "materials/sheets.glsl"
#include "materials/structure.glsl"

bool is_diffuse(Surface s) { return !HAS(FEATURE_INTERFACE) || s.model == MODEL_DIFFUSE; }
bool is_plate(Surface s) { return HAS(FEATURE_RETARDERS) && s.model == MODEL_PLATE; }
bool is_polarizer(Surface s) { return HAS(FEATURE_RETARDERS) && s.model == MODEL_POLARIZER; }
bool is_black(Surface s) { return s.model == MODEL_UNLIT || (is_diffuse(s) && s.base.rgb == vec3(0.0)); }

// Whether light sampling can find light through EVENT_SCATTER.
bool scatters(Surface s) {
    if (is_diffuse(s)) return true;
    return s.model == MODEL_SURFACE && (has_body(s) || is_rough(s) || has_sheen(s) || clearcoat_weight(s) > 0.0);
}

bool scatters_below(Surface s) {
    return !is_diffuse(s) && ((transmits(s) && is_rough(s)) || translucent_weight(s) > 0.0);
}

uint sample_material(Surface s, Optics o, vec2 u_lobe, vec2 u, out vec3 wi) {
    wi = sample_cosine(u);
    if (is_diffuse(s)) return EVENT_SCATTER;
    if (is_plate(s) || is_polarizer(s)) {
        bool mirrored = is_plate(s) && u_lobe.x < plate_mirror_probability(plate_reflection(s, o));
        wi = vec3(-s.wo.xy, mirrored ? s.wo.z : -s.wo.z);
        return mirrored ? EVENT_REFLECT : EVENT_TRANSMIT;
    }
    float lost = is_rough(s) ? energy_loss(s, o, s.wo.z, false).y : 0.0;
    Lobes lobes = lobe_probabilities(s, o, interface_split(s, o, s.wo.z), lost);
    float interface_share = lobes.reflect + lobes.transmit, cosine_share = lobes.diffuse + lobes.translucent;
    if (choose(u_lobe.x, interface_share / max(interface_share + cosine_share + lobes.coat, 1e-20))) {
        uint kind = choose(u_lobe.x, lobes.reflect / interface_share) ? EVENT_REFLECT : EVENT_TRANSMIT;
        return sample_structure(s, o, kind, u_lobe, u, wi);
    }
    if (clearcoat_weight(s) > 0.0 && choose(u_lobe.x, lobes.coat / (lobes.coat + cosine_share))) {
        wi = sample_clearcoat(s, u);
        return wi.z > 0.0 ? EVENT_SCATTER : EVENT_ABSORB;
    }
    if (u_lobe.x * cosine_share < lobes.translucent) wi.z = -wi.z;
    return cosine_share > 0.0 ? EVENT_SCATTER : EVENT_ABSORB;
}

// The cosine on the camera's side at which to take Fresnel's factor for the light's direction.
float fresnel_cosine(Surface s, Optics o, vec3 wi, bool flat_surface) {
    if (wi.z < 0.0 && refracts(s)) {
        return flat_surface ? safe_sqrt(1.0 - square(o.n_far / o.n_near) * length2(wi.xy))
                            : dot(s.wo, facet_between(s.wo, wi, o.n_near, o.n_far));
    }
    return flat_surface ? abs(wi.z) : 0.5 * length(s.wo + vec3(wi.xy, abs(wi.z)));
}

// The interface's Mueller matrix between two directions. Orders on a dielectric take the flat
// surface's at whichever direction gives less, so that its two families never exceed 1.
Block fresnel_between(Surface s, Optics o, vec3 wi, Split at_wo, bool specular) {
    bool flat_surface = s.profile != PROFILE_FLAT && s.numbers[SLOT_METALLIC] < 1.0;
    Split split = at_wo;
    if (!specular) {
        float cosine = fresnel_cosine(s, o, wi, flat_surface);
        if (cosine <= 0.0) return Block(0.0);
        split = interface_split(s, o, cosine);
    }
    if (wi.z > 0.0) return flat_surface && at_wo.reflected.x < split.reflected.x ? at_wo.reflected : split.reflected;
    Block block = flat_surface && at_wo.transmitted.x < split.transmitted.x ? at_wo.transmitted : split.transmitted;
    return block * transmission_weight(s) * o.base * square(o.n_near / o.n_far);
}

// Moves a bare, measured surface's reflection to Rayleigh-Rice as it becomes smooth.
float smooth_limit(Surface s, Optics o, vec3 wi, float reflected) {
    if (!HAS(FEATURE_MEASURED_ROUGHNESS) || !has_flag(s, MATERIAL_MEASURED) || has_flag(s, MATERIAL_TINTED_METAL)
        || coated_share(s) > 0.0 || s.profile != PROFILE_FLAT || wi.z <= 0.0 || reflected <= 1e-20)
        return 1.0;
    Roughness r = roughness_of(s, o);
    // First-order theory gains energy on a good conductor near the horizon, so it fades out there.
    float smoothness = exp(-4.0 * square(2.0 * o.n_near * r.phase)) * smoothstep(0.1, 0.33, min(s.wo.z, wi.z));
    return pow(max(rayleigh_rice(r, s.wo, wi, o.n_near, o.substrate) / reflected, 1e-20), smoothness);
}

Response evaluate_surface(Surface s, Optics o, uint event, inout vec3 wi) {
    bool scattering = event == EVENT_SCATTER;
    Split at_wo = interface_split(s, o, s.wo.z);
    mat3 losses = mat3(0.0); // columns: for wo, for wi, and the mean
    if (is_rough(s)) {
        losses[0] = energy_loss(s, o, s.wo.z, false);
        if (scattering)
            losses = mat3(losses[0], energy_loss(s, o, abs(wi.z), wi.z < 0.0), energy_loss(s, o, MEAN_COSINE, false));
    }
    Lobes lobes = lobe_probabilities(s, o, at_wo, losses[0].y);

    vec2 lobe = vec2(0.0);
    if (!scattering) {
        lobe = coherent_lobe(s, o, event, wi);
        if (lobe == vec2(0.0)) return NO_RESPONSE;
        if (is_rough(s)) lobe.x *= 1.0 + min(losses[0].x, energy_loss(s, o, abs(wi.z), wi.z < 0.0).x);
    } else if (is_rough(s) && (wi.z > 0.0 || transmits(s))) {
        lobe = rough_lobes(s, o, wi);
        lobe.x /= 1.0 - min(min(losses[0].y, losses[1].y), 0.0);
    }

    Response response = NO_RESPONSE;
    bool specular = !scattering && !is_diffracted(event) && !is_wave(s);
    response.axis = specular ? plane_normal(s.wo, vec3(0.0, 0.0, 1.0))
        : wi.z < 0.0 && (s.profile != PROFILE_FLAT || !refracts(s))
        ? plane_normal(normalize(s.wo - wi), vec3(0.0, 0.0, 1.0))
        : plane_normal(wi, s.wo);
    response.pdf = lobe.y * (wi.z > 0.0 ? lobes.reflect : lobes.transmit);
    if (lobe.x > 0.0) response.block = lobe.x * fresnel_between(s, o, wi, at_wo, specular);
    if (scattering) {
        response.block *= smooth_limit(s, o, wi, response.block.x);
        response.pdf += (wi.z > 0.0 ? lobes.diffuse : lobes.translucent) * abs(wi.z) / PI;
        losses = transpose(losses);
        if (has_body(s)) response.depolarized = body_lobe(s, o, wi, at_wo, interface_split(s, o, abs(wi.z)), losses[2]);
        if (is_rough(s)) response.depolarized += restored_lobe(s, o, wi, losses[1]);
    }
    if (HAS(FEATURE_GLTF_LAYERS)) add_top_layers(s, o, wi, scattering, lobes.coat, response);
    return response;
}

Response evaluate_material(Surface s, Optics o, uint event, inout vec3 wi) {
    if (is_diffuse(s)) {
        float pdf = event == EVENT_SCATTER ? max(wi.z, 0.0) / PI : 0.0;
        return Response(Block(0.0), o.base * pdf, pdf, vec3(1.0, 0.0, 0.0), vec4(0.0));
    }
    if (!is_plate(s) && !is_polarizer(s)) return evaluate_surface(s, o, event, wi);
    if (event == EVENT_SCATTER || (is_polarizer(s) && event == EVENT_REFLECT)) return NO_RESPONSE;
    wi = vec3(-s.wo.xy, event == EVENT_REFLECT ? s.wo.z : -s.wo.z);
    return is_plate(s) ? plate_response(s, o, event) : polarizer_response(s);
}
