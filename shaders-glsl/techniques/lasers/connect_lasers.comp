// Joins each scattering vertex to the laser light that falls on it. The host has traced each laser into segments
// (src/render/lasers). The segments of one bundle add as fields, and one bundle is drawn to stand for all.
#include "math/warp.glsl"
#include "media/transmittance.glsl"
#include "paths/connections.glsl"
#include "paths/dimensions.glsl"
#include "pool/compute.glsl"
#include "sensor/coherence.glsl"
#include "sensor/measure.glsl"
#include "techniques/lasers/bundle.glsl"
#include "techniques/techniques.glsl"

struct BundleChoice {
    uint first; // of its segments
    float probability; // 0 if there is none
};

BundleChoice choose_bundle(Screen screen, Path path, vec4 weights, float u) {
    BundleChoice choice = BundleChoice(0u, 0.0);
    float total = 0.0;
    for (uint end = 0u; end < pool.beam_segment_count;) {
        uint first = end;
        end += pool.beam_segments.at[first].bundle_size;
        float line_nm = pool.beam_segments.at[first].line_nm;
        float own = rough_irradiance(first, end, screen);
        if (own == 0.0 || lanes_on_line(path, weights, line_nm) == vec4(0.0)) continue;
        total += own;
        if (choose(u, own / total)) choice = BundleChoice(first, own);
    }
    return BundleChoice(choice.first, total > 0.0 ? choice.probability / total : 0.0);
}

bool is_in_sight(uint slot, Path path, PathState state, WayBack way) {
    Vertex vertex = load_vertex(slot);
    vec3 origin = leave_vertex(vertex, way.direction, dot(way.direction, vertex.normal) < 0.0);
    float reach = max(way.reach - dot(origin - vertex.position, way.direction), 0.0);
    uint ray_key = make_ray_key(draw_noise(path, state, NOISE_SHADOW), has_any(vertex.flags, VERTEX_CUTAWAY));
    count_rays(slot, 1u);
    // Beyond a sheet, the beam is another segment.
    return is_clear(origin, way.direction, reach, ray_key);
}

// Light that has been diffracted need not follow a field's rays, so the way to the field's middle may serve too.
bool is_lit(uint slot, Path path, PathState state, BundleLight light, Screen screen) {
    WayBack way = light.way;
    for (uint attempt = 0u; attempt < (HAS_FIELDS ? 2u : 1u); attempt++) {
        if (is_in_sight(slot, path, state, way)) return true;
        BeamSegment segment = pool.beam_segments.at[light.brightest];
        if (segment.slice_count == 0u) break;
        way = way_back(segment, normalize(segment.start - screen.position), screen);
    }
    return false;
}

void main() {
    if (!has_work(invocation())) return;
    uint slot = entry_at(invocation());
    Path path = pool.paths.at[slot];
    PathState state = pool.states.at[slot];
    VertexCore vertex = pool.vertices.at[slot];
    vec3 normal = has_any(vertex.flags, MATERIAL_SCATTERS_BELOW) ? vec3(0.0) : vertex.normal;
    vec2 u = draw_pair(path, state.depth, PAIR_LASER);
    uint audience = has_any(vertex.flags, MATERIAL_DETECTS) ? AUDIENCE_DETECTOR : AUDIENCE_SURFACES;
    Screen screen = Screen(vertex.position, normal, frame.max_bounces - state.depth - 1u,
        audience, to_unit(draw_noise(path, state, NOISE_SLICE)), normal_quantile(u.y));
    vec4 weights = scattering_weights(state, vertex.flags);
    BundleChoice choice = choose_bundle(screen, path, weights, u.x);
    if (choice.probability == 0.0) return;
    BundleLight light = bundle_light(choice.first, screen);
    vec3 to_light = light.way.direction;
    if (!(light.stokes.x > 0.0) || dot(normal, to_light) < 0.0 || !is_lit(slot, path, state, light, screen)) return;

    BeamSegment first = pool.beam_segments.at[choice.first];
    weights = lanes_on_line(path, weights / choice.probability, first.line_nm);
    if (HAS_MEDIA) {
        uint medium = dot(to_light, vertex.normal) < 0.0 ? far_medium(vertex.media) : near_medium(vertex.media);
        Leg leg = Leg(vertex.position, to_light, light.way.reach, medium);
        weights *= media_transmittance(leg, path.lambda_nm, 0.0, draw_noise(path, state, NOISE_SHADOW));
    }
    vec4 stokes = standard_stokes(light, first);
    CarriedLight carried =
        CarriedLight(outerProduct(stokes, weights), to_light, EVENT_SCATTER, 0.0, 0.0, 0.0, vec3(0.0), first.light_group, 0u);
    if (HAS_COHERENCE) {
        Beam beam = laser_beam(-to_light, light.radius);
        carried.coherence_area =
            coherence_at_first_vertex(beam, slot, state.depth + 1u, EVENT_SCATTER, pool.slots + slot);
    }
    deliver(slot, CONNECTION_LASER, pool.queues[QUEUE_LEADS].capacity + slot, carried);
}
