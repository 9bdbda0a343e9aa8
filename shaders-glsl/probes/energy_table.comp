// Gives one entry of an energy table: see materials/energy.glsl.
#include "materials/top_layers.glsl"
#include "probes/probe.glsl"

const uint SAMPLES = 128u;

vec2 hammersley(uint i) { return vec2((float(i) + 0.5) / float(SAMPLES), float(bitfieldReverse(i)) / 4294967296.0); }

struct Albedo {
    float perfect; // as if every facet sent all its light that way
    float dielectric;
};

Albedo lobe_albedo(Roughness r, bool refracted, vec3 wo, float n_o, float n_beyond) {
    float n_i = refracted ? n_beyond : n_o;
    Albedo albedo = Albedo(0.0, 0.0);
    for (uint i = 0u; i < SAMPLES && r.phase > 0.0; i++) {
        vec3 wi = sample_rough_lobe(r, refracted, wo, n_o, n_i, hammersley(i));
        Lobe lobe = wi.z == 0.0 ? NO_LOBE : rough_lobe(r, wo, wi, n_o, n_i);
        if (lobe.pdf <= 0.0) continue;
        Split split = fresnel(n_o, vec2(n_beyond, 0.0), dot(wo, facet_between(wo, wi, n_o, n_i)));
        float weight = lobe.power / (lobe.pdf * float(SAMPLES));
        albedo.perfect += weight;
        albedo.dielectric += weight * (refracted ? split.transmitted.x : split.reflected.x);
    }
    return albedo;
}

vec4 sheen_entry(float roughness, vec3 wo) {
    float albedo = 0.0;
    for (uint i = 0u; i < 4u * SAMPLES; i++) {
        float z = (float(i) + 0.5) / float(4u * SAMPLES);
        vec3 wi = vec3(sqrt(1.0 - z * z) * unit_circle(hammersley(i).y), z);
        albedo += sheen_lobe(roughness, wo, wi) * TAU / float(4u * SAMPLES);
    }
    return vec4(albedo, 0.0, 0.0, 0.0);
}

vec4 opaque_entry(Roughness r, vec3 wo, float outer, float inner, Albedo scattered) {
    float mirrored = mirror_share(r, wo.z, outer);
    float loss = 1.0 - mirrored - scattered.perfect;
    float incoherent = loss * (1.0 - mirrored);
    float coherent_albedo = mirrored * fresnel(outer, vec2(inner, 0.0), wo.z).reflected.x * (1.0 + loss);
    return vec4(loss, incoherent, coherent_albedo + scattered.dielectric / (1.0 - min(incoherent, 0.0)), 0.0);
}

// The loss and its incoherent part, on one side of a solid.
vec2 solid_losses(Roughness r, vec3 wo, float n_o, float n_beyond, float scattered) {
    Split split = fresnel(n_o, vec2(n_beyond, 0.0), wo.z);
    float unscattered = mirror_share(r, wo.z, n_o) * split.reflected.x;
    unscattered += coherent_share(r, true, wo.z, n_o, n_beyond) * split.transmitted.x;
    float loss = 1.0 - unscattered - scattered;
    return vec2(loss, loss * (1.0 - unscattered));
}

vec4 table_entry(uint kind, float amount, Roughness r, vec3 wo, float outer, float inner) {
    if (kind == ENERGY_SHEEN) return sheen_entry(amount, wo);
    // Reflected and refracted from outside, and then from within. It is a loop, so that the lobe's code stands once.
    vec2 scattered = vec2(0.0);
    for (uint lobe = 0u; lobe < 4u; lobe++) {
        bool within = lobe >= 2u;
        Albedo albedo = lobe_albedo(r, lobe % 2u == 1u, wo, within ? inner : outer, within ? outer : inner);
        if (kind == ENERGY_OPAQUE) return opaque_entry(r, wo, outer, inner, albedo);
        scattered += albedo.dielectric * vec2(!within, within);
    }
    return vec4(solid_losses(r, wo, outer, inner, scattered.x), solid_losses(r, wo, inner, outer, scattered.y));
}

void main() {
    uint index;
    if (!take_query(index)) return;
    EnergyTableJobs jobs = EnergyTableJobs(probe.queries);
    uint table = index / (ENERGY_ROWS * ENERGY_COSINES);
    uint row = index / ENERGY_COSINES % ENERGY_ROWS;
    EnergyTableJob job = jobs.at[table];
    uint slice = row / ENERGY_ROUGHNESSES;
    float lambda_nm = mix(job.shortest_nm, job.longest_nm, (float(slice) + 0.5) / float(ENERGY_WAVELENGTHS));
    float amount = job.roughest * float(row % ENERGY_ROUGHNESSES) / float(ENERGY_ROUGHNESSES - 1u);
    Roughness r = gltf_roughness(amount, lambda_nm);
    if (job.measured != 0u) r = measured_roughness(amount, job.correlation_nm, job.falloff, lambda_nm);

    float cosine = max(float(index % ENERGY_COSINES) / float(ENERGY_COSINES - 1u), 0.01);
    vec3 wo = vec3(safe_sqrt(1.0 - cosine * cosine), 0.0, cosine);
    float outer = jobs.at[table].outer_indices[slice / 4u][slice % 4u];
    float inner = jobs.at[table].inner_indices[slice / 4u][slice % 4u];
    WritableVec4s(probe.answers).at[index] = table_entry(job.kind, amount, r, wo, outer, inner);
}
