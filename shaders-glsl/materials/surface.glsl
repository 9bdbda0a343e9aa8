// The general surface: an interface with its coating and structure, over a body and under glTF's top layers.
#include "materials/body.glsl"
#include "materials/structure.glsl"

Lobes lobes_to_sample(Surface s, Optics o) {
    float lost = is_rough(s) ? energy_loss(s, o, s.wo.z, false).incoherent : 0.0;
    return lobe_probabilities(s, o, interface_split(s, o, s.wo.z), lost);
}

Draw sample_surface(Surface s, Optics o, vec2 u_lobe, vec2 u) {
    Lobes lobes = lobes_to_sample(s, o);
    float interface_share = lobes.reflect + lobes.transmit;
    float cosine_share = lobes.diffuse + lobes.translucent;
    if (choose(u_lobe.x, interface_share / max(interface_share + cosine_share + lobes.coat, 1e-20))) {
        uint kind = choose(u_lobe.x, lobes.reflect / interface_share) ? EVENT_REFLECT : EVENT_TRANSMIT;
        return sample_structure(s, o, kind, u_lobe, u);
    }
    if (HAS_LAYERS && lobes.coat > 0.0 && choose(u_lobe.x, lobes.coat / (lobes.coat + cosine_share))) {
        vec3 wi = sample_clearcoat(s, u);
        return wi.z > 0.0 ? Draw(EVENT_SCATTER, wi) : ABSORBED;
    }
    vec3 wi = sample_cosine(u);
    if (u_lobe.x * cosine_share < lobes.translucent) wi.z = -wi.z;
    return cosine_share > 0.0 ? Draw(EVENT_SCATTER, wi) : ABSORBED;
}

// Orders on a dielectric take the flat surface's Fresnel factor at whichever direction gives less, so that its two
// families never exceed 1. All else takes the factor of the facet that joins the two directions.
bool takes_flat_fresnel(Surface s) { return is_periodic(s) && s.metallic < 1.0; }

// The cosine on the camera's side at which to take Fresnel's factor for the light's direction.
float fresnel_cosine(Surface s, Optics o, vec3 wi) {
    bool refracted = wi.z < 0.0 && refracts(s);
    if (takes_flat_fresnel(s)) return refracted ? safe_sqrt(1.0 - square(o.n_far / o.n_near) * length2(wi.xy)) : abs(wi.z);
    if (refracted) return dot(s.wo, facet_between(s.wo, wi, o.n_near, o.n_far));
    return 0.5 * length(s.wo + vec3(wi.xy, abs(wi.z)));
}

// A structure's share of light as a Mueller matrix. `specular` says that wi is wo's own mirror or refracted direction.
Block interface_block(Surface s, Optics o, vec3 wi, Share share, Split at_wo, bool specular) {
    Split split = at_wo;
    if (!specular && share.lobe.power > 0.0) {
        float cosine = fresnel_cosine(s, o, wi);
        split = interface_split(s, o, cosine);
        if (cosine <= 0.0) split = Split(Block(0.0), Block(0.0));
    }
    Block own = wi.z > 0.0 ? at_wo.reflected : at_wo.transmitted;
    Block block = wi.z > 0.0 ? split.reflected : split.transmitted;
    if (takes_flat_fresnel(s) && own.x < block.x) block = own;
    block *= share.lobe.power;
    if (wi.z > 0.0) return block + share.balance * BLOCK_MIRROR;
    return (block * passing_share(s, o) + share.balance * BLOCK_IDENTITY) * square(o.n_near / o.n_far);
}

// The s axis of interface_block.
vec3 interface_axis(Surface s, vec3 wi, bool specular) {
    if (specular) return plane_normal(s.wo, UP);
    if (wi.z < 0.0 && (is_periodic(s) || !refracts(s))) return plane_normal(normalize(s.wo - wi), UP);
    return plane_normal(wi, s.wo);
}

// Moves a bare, measured surface's reflection to Rayleigh-Rice as it becomes smooth.
float smooth_limit(Surface s, Optics o, vec3 wi, float reflected) {
    if (!HAS_LAYERS || !has_flag(s, MATERIAL_MEASURED) || has_flag(s, MATERIAL_TINTED_METAL | MATERIAL_PERIODIC)) return 1.0;
    if (wi.z <= 0.0 || reflected <= 1e-20 || coated_share(s) > 0.0) return 1.0;
    Roughness r = roughness_of(s, o);
    // First-order theory gains energy on a good conductor near the horizon, so it fades out there.
    float smoothness = exp(-4.0 * square(2.0 * o.n_near * r.phase)) * smoothstep(0.1, 0.33, min(s.wo.z, wi.z));
    return pow(max(rayleigh_rice(r, s.wo, wi, o.n_near, o.substrate) / reflected, 1e-20), smoothness);
}

// What a rough surface loses in each of two directions.
struct Losses {
    Loss at_wo;
    Loss at_wi;
};

Losses losses_between(Surface s, Optics o, vec3 wi) {
    if (!is_rough(s)) return Losses(NO_LOSS, NO_LOSS);
    return Losses(energy_loss(s, o, s.wo.z, false), energy_loss(s, o, abs(wi.z), wi.z < 0.0));
}

// A coherent event gets the coherent part of the loss back.
float coherent_gain(Losses losses) { return 1.0 + min(losses.at_wo.whole, losses.at_wi.whole); }

// The body and the multiply scattered light.
float depolarized_lobes(Surface s, Optics o, vec3 wi, float transmitted_at_wo, Losses losses) {
    Loss mean = is_rough(s) ? energy_loss(s, o, MEAN_COSINE, false) : NO_LOSS;
    float both_lose = max(losses.at_wo.incoherent, 0.0) * max(losses.at_wi.incoherent, 0.0);
    float sum = restored_lobe(s, o, wi, both_lose, mean.incoherent);
    if (!has_body(s)) return sum;
    float entries = body_entry(s, o, transmitted_at_wo, s.wo.z, losses.at_wo);
    entries *= body_entry(s, o, interface_split(s, o, abs(wi.z)).transmitted.x, abs(wi.z), losses.at_wi);
    return sum + body_lobe(s, o, wi, entries, mean);
}

// All that the structure sends toward a direction, but for its delta events.
Share scattered_share(Surface s, Optics o, vec3 wi, Split at_wo, Losses losses) {
    if (wi.z < 0.0 && !transmits(s)) return Share(NO_LOBE, 0.0);
    Lattice l = lattice_of(s, o);
    Share share = blurred_lobes(s, o, l, wi, at_wo);
    share.lobe.power *= coherent_gain(losses);
    if (!is_rough(s)) return share;
    Lobe rough = rough_lobes(s, o, l, wi);
    // Where the lobe gains energy, that is taken away.
    rough.power /= 1.0 - min(min(losses.at_wo.incoherent, losses.at_wi.incoherent), 0.0);
    return Share(add_lobes(share.lobe, rough), share.balance);
}

// `scattering` says whether the event is EVENT_SCATTER. Where it is a constant, the other half is compiled out.
Response evaluate_surface(Surface s, Optics o, uint event, bool scattering, vec3 wi) {
    if (!scattering) wi = coherent_direction(s, lattice_of(s, o), event);
    if (wi.z == 0.0 || (!scattering && is_blurred(s, event))) return NO_RESPONSE;
    Split at_wo = interface_split(s, o, s.wo.z);
    Losses losses = losses_between(s, o, wi);
    Share share = scattering ? scattered_share(s, o, wi, at_wo, losses) : coherent_order(s, o, event, at_wo);
    Lobes lobes = lobe_probabilities(s, o, at_wo, losses.at_wo.incoherent);

    bool specular = !scattering && !is_diffracted(event);
    Reflex reflex;
    reflex.pdf = share.lobe.pdf * (wi.z > 0.0 ? lobes.reflect : lobes.transmit);
    reflex.block = interface_block(s, o, wi, share, at_wo, specular);
    reflex.depolarized = 0.0;
    if (scattering) {
        reflex.pdf += (wi.z > 0.0 ? lobes.diffuse : lobes.translucent) * abs(wi.z) / PI;
        reflex.block *= smooth_limit(s, o, wi, reflex.block.x);
        reflex.depolarized = depolarized_lobes(s, o, wi, at_wo.transmitted.x, losses);
    } else {
        reflex.block *= coherent_gain(losses);
    }
    if (has_sheen(s)) add_sheen(s, o, wi, scattering, reflex);
    if (HAS_LAYERS && lobes.coat > 0.0) add_clearcoat(s, wi, scattering, lobes.coat, reflex);

    Response response = Response(mueller(reflex.block), interface_axis(s, wi, specular), wi, reflex.pdf);
    response.mueller[0][0] += reflex.depolarized;
    return response;
}
