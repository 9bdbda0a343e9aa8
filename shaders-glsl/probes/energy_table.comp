// Fills one row of an energy table: see materials/energy.glsl.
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

vec4 opaque_entry(Roughness r, vec3 wo, float outer, float inner) {
    float mirrored = mirror_share(r, wo.z, outer);
    Albedo scattered = lobe_albedo(r, false, wo, outer, inner);
    float loss = 1.0 - mirrored - scattered.perfect;
    float incoherent = loss * (1.0 - mirrored);
    float coherent_albedo = mirrored * fresnel(outer, vec2(inner, 0.0), wo.z).reflected.x * (1.0 + loss);
    return vec4(loss, incoherent, coherent_albedo + scattered.dielectric / (1.0 - min(incoherent, 0.0)), 0.0);
}

// The loss and its incoherent part, on one side of a solid.
vec2 solid_losses(Roughness r, vec3 wo, float n_o, float n_beyond) {
    Split split = fresnel(n_o, vec2(n_beyond, 0.0), wo.z);
    float unscattered = mirror_share(r, wo.z, n_o) * split.reflected.x;
    unscattered += coherent_share(r, true, wo.z, n_o, n_beyond) * split.transmitted.x;
    float scattered = 0.0;
    for (int refracted = 0; refracted < 2; refracted++)
        scattered += lobe_albedo(r, refracted == 1, wo, n_o, n_beyond).dielectric;
    float loss = 1.0 - unscattered - scattered;
    return vec2(loss, loss * (1.0 - unscattered));
}

vec4 table_entry(uint kind, float amount, Roughness r, vec3 wo, float outer, float inner) {
    if (kind == ENERGY_SHEEN) return sheen_entry(amount, wo);
    if (kind == ENERGY_OPAQUE) return opaque_entry(r, wo, outer, inner);
    return vec4(solid_losses(r, wo, outer, inner), solid_losses(r, wo, inner, outer));
}

void store_entry(uint place, vec4 entry) {
    WritableUvec2s(probe.answers).at[place] = uvec2(packHalf2x16(entry.xy), packHalf2x16(entry.zw));
}

// The integral of twice the cosine times a node's hat function.
float node_weight(uint node) {
    float step = 1.0 / float(ENERGY_COSINES - 1u);
    if (node == 0u) return step * step / 3.0;
    return node + 1u == ENERGY_COSINES ? step - step * step / 3.0 : 2.0 * float(node) * step * step;
}

void main() {
    uint row;
    if (!take_query(row)) return;
    EnergyTableJobs jobs = EnergyTableJobs(probe.queries);
    EnergyTableJob job = jobs.at[0];
    uint slice = row / ENERGY_ROUGHNESSES;
    float lambda_nm = mix(SHORTEST_NM, LONGEST_NM, (float(slice) + 0.5) / float(ENERGY_WAVELENGTHS));
    float amount = job.roughest * float(row % ENERGY_ROUGHNESSES) / float(ENERGY_ROUGHNESSES - 1u);
    Roughness r = gltf_roughness(amount, lambda_nm);
    if (job.measured != 0u) r = measured_roughness(amount, job.correlation_nm, job.falloff, lambda_nm);

    uint first = row * (ENERGY_COSINES + 1u);
    vec4 mean = vec4(0.0);
    for (uint node = 0u; node < ENERGY_COSINES; node++) {
        float cosine = max(float(node) / float(ENERGY_COSINES - 1u), 0.01);
        vec3 wo = vec3(safe_sqrt(1.0 - cosine * cosine), 0.0, cosine);
        vec4 entry = table_entry(job.kind, amount, r, wo, jobs.at[0].outer_indices[slice / 4u][slice % 4u],
            jobs.at[0].inner_indices[slice / 4u][slice % 4u]);
        store_entry(first + node, entry);
        mean += node_weight(node) * max(entry, 0.0);
    }
    store_entry(first + ENERGY_COSINES, mean);
}
