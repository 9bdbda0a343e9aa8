// Fills one row of an energy table: see materials/energy.glsl.
#include "materials/top_layers.glsl"
#include "probes/probe.glsl"

const uint SAMPLES = 128u;

vec2 hammersley(uint i) { return vec2((float(i) + 0.5) / float(SAMPLES), float(bitfieldReverse(i)) / 4294967296.0); }

// The albedo of one rough lobe: (of a perfect mirror, with a dielectric's Fresnel factor).
vec2 lobe_albedo(Roughness r, bool refracted, vec3 wo, float n_o, float n_beyond) {
    float n_i = refracted ? n_beyond : n_o;
    vec2 sum = vec2(0.0);
    for (uint i = 0u; i < SAMPLES; i++) {
        vec3 wi = sample_rough_lobe(r, refracted, wo, n_o, n_i, hammersley(i));
        vec2 lobe = wi.z == 0.0 ? vec2(0.0) : rough_lobe(r, wo, wi, n_o, n_i);
        if (lobe.y <= 0.0) continue;
        Split split = fresnel(n_o, vec2(n_beyond, 0.0), dot(wo, facet_between(wo, wi, n_o, n_i)));
        sum += lobe.x / lobe.y * vec2(1.0, refracted ? split.transmitted.x : split.reflected.x);
    }
    return sum / float(SAMPLES);
}

vec4 table_entry(EnergyTableJob job, float amount, Roughness r, vec3 wo) {
    vec4 entry = vec4(0.0);
    if (job.kind == ENERGY_SHEEN) {
        for (uint i = 0u; i < 4u * SAMPLES; i++) {
            float z = (float(i) + 0.5) / float(4u * SAMPLES);
            vec3 wi = vec3(sqrt(1.0 - z * z) * unit_circle(hammersley(i).y), z);
            entry.x += sheen_lobe(amount, wo, wi) * TAU / float(4u * SAMPLES);
        }
        return entry;
    }
    for (int side = 0; side < (job.kind == ENERGY_SOLID ? 2 : 1); side++) {
        float n_o = side == 0 ? 1.0 : job.index, n_beyond = side == 0 ? job.index : 1.0;
        Split split = fresnel(n_o, vec2(n_beyond, 0.0), wo.z);
        vec2 mirrored = mirror_share(r, wo.z, n_o) * vec2(1.0, split.reflected.x), scattered = vec2(0.0);
        for (int refracted = 0; refracted < (job.kind == ENERGY_SOLID ? 2 : 1) && amount > 0.0; refracted++) {
            scattered += lobe_albedo(r, refracted == 1, wo, n_o, n_beyond);
        }
        if (job.kind == ENERGY_OPAQUE) {
            float loss = 1.0 - mirrored.x - scattered.x, rest = loss * (1.0 - mirrored.x);
            return vec4(loss, rest, mirrored.y * (1.0 + loss) + scattered.y / (1.0 - min(rest, 0.0)), 0.0);
        }
        mirrored.y += coherent_share(r, true, wo.z, n_o, n_beyond) * split.transmitted.x;
        float loss = 1.0 - mirrored.y - scattered.y;
        entry = vec4(entry.zw, loss, loss * (1.0 - mirrored.y));
    }
    return entry;
}

uvec2 in_halves(vec4 entry) { return uvec2(packHalf2x16(entry.xy), packHalf2x16(entry.zw)); }

void fill_row(uint index) {
    EnergyTableJob job = EnergyTableJobs(probe.queries).at[index / ENERGY_ROWS];
    uint row = index % ENERGY_ROWS, first = job.first + row * (ENERGY_COSINES + 1u);
    float amount = job.roughest * float(row % ENERGY_ROUGHNESSES) / float(ENERGY_ROUGHNESSES - 1u);
    Roughness r = make_roughness(
        job.measured != 0u, amount, job.correlation_nm, job.falloff, energy_wavelength(row / ENERGY_ROUGHNESSES));
    vec4 mean = vec4(0.0);
    for (uint i = 0u; i < ENERGY_COSINES; i++) {
        float step = 1.0 / float(ENERGY_COSINES - 1u), cosine = max(float(i) * step, 0.01);
        vec4 entry = table_entry(job, amount, r, vec3(safe_sqrt(1.0 - cosine * cosine), 0.0, cosine));
        Uvec2s(probe.answers).at[first + i] = in_halves(entry);
        // The integral of 2 c times this node's hat function.
        float weight = i == 0u         ? step * step / 3.0
            : i + 1u == ENERGY_COSINES ? step - step * step / 3.0
                                       : 2.0 * cosine * step;
        mean += weight * max(entry, 0.0);
    }
    Uvec2s(probe.answers).at[first + ENERGY_COSINES] = in_halves(mean);
}

void main() { RUN_PROBE(fill_row); }
