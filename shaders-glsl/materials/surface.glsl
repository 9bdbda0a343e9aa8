// The general surface: an interface with its coating and structure, over a body and under glTF's top layers.
#include "materials/body.glsl"
#include "materials/structure.glsl"

Lobes lobes_to_sample(Surface s, Optics o) {
    float lost = is_rough(s) ? energy_loss(s, o, s.wo.z, false).incoherent : 0.0;
    return lobe_probabilities(s, o, powers_of(interface_split(s, o, s.wo.z)), lost);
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
    if (takes_flat_fresnel(s))
        return refracted ? safe_sqrt(1.0 - square(o.n_far / o.n_near) * length2(wi.xy)) : abs(wi.z);
    if (refracted) return dot(s.wo, facet_between(s.wo, wi, o.n_near, o.n_far));
    return 0.5 * length(s.wo + vec3(wi.xy, abs(wi.z)));
}

// All that a response needs of the smooth interface.
struct FresnelFactors {
    Block block; // for the structure's share of light
    Powers at_wo;
    float transmitted_at_wi; // if light scatters in a body
    Powers typical; // if light scatters between facets
};

const uint FACTOR_AT_WO = 0u;
const uint FACTOR_AT_WI = 1u;
const uint FACTOR_TYPICAL = 2u;
const uint FACTOR_AT_FACET = 3u;

// One bit for each.
uint needed_factors(Surface s, bool scattering, bool specular) {
    uint needed = 1u << FACTOR_AT_WO;
    needed |= flag_if(scattering && has_body(s), 1u << FACTOR_AT_WI);
    needed |= flag_if(scattering && is_rough(s) && !refracts(s), 1u << FACTOR_TYPICAL);
    return needed | flag_if(!specular && (is_rough(s) || is_periodic(s)), 1u << FACTOR_AT_FACET);
}

// `specular` says that wi is wo's own mirror or refracted direction. It is a loop, so that a coating's code stands
// once.
FresnelFactors fresnel_factors(Surface s, Optics o, vec3 wi, bool scattering, bool specular) {
    FresnelFactors factors = FresnelFactors(Block(0.0), Powers(0.0, 0.0), 0.0, Powers(0.0, 0.0));
    for (uint left = needed_factors(s, scattering, specular); left != 0u; left &= left - 1u) {
        uint factor = findLSB(left);
        float cosine = factor == FACTOR_AT_WO ? s.wo.z : factor == FACTOR_AT_WI ? abs(wi.z) : TYPICAL_COSINE;
        if (factor == FACTOR_AT_FACET) cosine = fresnel_cosine(s, o, wi);
        Split split = interface_split(s, o, cosine);
        Block block = cosine <= 0.0 ? Block(0.0) : wi.z > 0.0 ? split.reflected : split.transmitted;
        if (factor == FACTOR_AT_WO) factors = FresnelFactors(block, powers_of(split), 0.0, Powers(0.0, 0.0));
        else if (factor == FACTOR_AT_WI) factors.transmitted_at_wi = split.transmitted.x;
        else if (factor == FACTOR_TYPICAL) factors.typical = powers_of(split);
        else if (!takes_flat_fresnel(s) || block.x <= factors.block.x) factors.block = block;
    }
    return factors;
}

// A structure's share of light as a Mueller matrix.
Block interface_block(Surface s, Optics o, vec3 wi, Share share, Block fresnel_factor) {
    Block block = share.lobe.power * fresnel_factor;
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
    if (!HAS_LAYERS || !has_flag(s, MATERIAL_MEASURED) || has_flag(s, MATERIAL_TINTED_METAL | MATERIAL_PERIODIC))
        return 1.0;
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
float depolarized_lobes(Surface s, Optics o, vec3 wi, FresnelFactors factors, Losses losses) {
    Loss mean = is_rough(s) ? energy_loss(s, o, MEAN_COSINE, false) : NO_LOSS;
    float both_lose = max(losses.at_wo.incoherent, 0.0) * max(losses.at_wi.incoherent, 0.0);
    float sum = restored_lobe(s, o, wi, both_lose, mean.incoherent, factors.typical);
    if (!has_body(s)) return sum;
    float entries = body_entry(s, o, factors.at_wo.transmitted, s.wo.z, losses.at_wo);
    entries *= body_entry(s, o, factors.transmitted_at_wi, abs(wi.z), losses.at_wi);
    return sum + body_lobe(s, o, wi, entries, mean);
}

// Where the rough lobe gains energy, that is taken away.
float rough_gain(Losses losses) {
    return 1.0 / (1.0 - min(min(losses.at_wo.incoherent, losses.at_wi.incoherent), 0.0));
}

// What the structure sends toward wi, before the energy tables have their say.
struct StructureLight {
    Share unscattered;
    Lobe rough;
};

StructureLight structure_light(Surface s, Optics o, uint event, bool scattering, vec3 wi, Powers at_wo) {
    if (!scattering) return StructureLight(coherent_order(s, o, event, at_wo), NO_LOBE);
    if (wi.z < 0.0 && !transmits(s)) return StructureLight(Share(NO_LOBE, 0.0), NO_LOBE);
    Lattice l = lattice_of(s, o);
    return StructureLight(blurred_lobes(s, o, l, wi, at_wo), is_rough(s) ? rough_lobes(s, o, l, wi) : NO_LOBE);
}

// `scattering` says whether the event is EVENT_SCATTER. Where it is a constant, the other half is compiled out.
Response evaluate_surface(Surface s, Optics o, uint event, bool scattering, vec3 wi) {
    if (!scattering) wi = delta_direction(s, lattice_of(s, o), event);
    if (wi.z == 0.0 || (!scattering && is_blurred(s, event))) return NO_RESPONSE;
    bool specular = !scattering && !is_diffracted(event);
    FresnelFactors factors = fresnel_factors(s, o, wi, scattering, specular);
    StructureLight light = structure_light(s, o, event, scattering, wi, factors.at_wo);
    Losses losses = losses_between(s, o, wi);
    Lobes lobes = lobe_probabilities(s, o, factors.at_wo, losses.at_wo.incoherent);

    Share share = Share(light.unscattered.lobe, light.unscattered.balance * coherent_gain(losses));
    share.lobe.power = share.lobe.power * coherent_gain(losses) + light.rough.power * rough_gain(losses);
    Reflex reflex;
    reflex.pdf = (share.lobe.pdf + light.rough.pdf) * (wi.z > 0.0 ? lobes.reflect : lobes.transmit);
    reflex.block = interface_block(s, o, wi, share, factors.block);
    reflex.depolarized = 0.0;
    if (scattering) {
        reflex.pdf += (wi.z > 0.0 ? lobes.diffuse : lobes.translucent) * abs(wi.z) / PI;
        reflex.block *= smooth_limit(s, o, wi, reflex.block.x);
        reflex.depolarized = depolarized_lobes(s, o, wi, factors, losses);
    }
    if (has_sheen(s)) add_sheen(s, o, wi, scattering, reflex);
    if (HAS_LAYERS && lobes.coat > 0.0) add_clearcoat(s, wi, scattering, lobes.coat, reflex);

    Response response = Response(mueller(reflex.block), interface_axis(s, wi, specular), wi, reflex.pdf);
    response.mueller[0][0] += reflex.depolarized;
    return response;
}

// The flat surface's Fresnel factors stand for the power, which only steers.
DeltaDraw sample_delta_surface(Surface s, Optics o, vec3 u) {
    Powers powers = powers_of(interface_split(s, o, s.wo.z));
    Lobes lobes = lobe_probabilities(s, o, powers, 0.0);
    if (lobes.reflect + lobes.transmit == 0.0) return NO_DELTA_DRAW;
    float reflect_share = lobes.reflect / (lobes.reflect + lobes.transmit);
    uint kind = u.x < reflect_share ? EVENT_REFLECT : EVENT_TRANSMIT;
    Lattice l = lattice_of(s, o);
    OrderDraw drawn = sample_order(s, l, kind, u.yz);
    uint event = make_event(kind, drawn.order);
    if (drawn.pdf == 0.0 || is_blurred(s, event)) return NO_DELTA_DRAW;
    float power = kind == EVENT_REFLECT ? powers.reflected : powers.transmitted * passing_share(s, o);
    // Orders go where the flat surface sends nothing.
    if (is_grating(s)) power = max(power, 0.02);
    float probability = drawn.pdf * (kind == EVENT_REFLECT ? reflect_share : 1.0 - reflect_share);
    return DeltaDraw(event, probability, power * drawn.pdf * coherent_share_of(s, o, l, event));
}
