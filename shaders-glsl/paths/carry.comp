// The first half of the solve pass. It finds each lead's route, sources the light at its end, and carries the Stokes
// vectors forward along its links, up to the vertex. Nothing is folded for a wavelength that was solved at a grating,
// so that one is carried on to the sensor.
#include "materials/material.glsl"
#include "media/transmittance.glsl"
#include "paths/birefringence.glsl"
#include "paths/connections.glsl"
#include "paths/dimensions.glsl"
#include "paths/passage.glsl"
#include "paths/segment.glsl"
#include "paths/stress.glsl"
#include "pool/compute.glsl"
#include "sensor/coherence.glsl"
#include "techniques/caustics/route.glsl"
#include "techniques/light_samples/route.glsl"
#include "techniques/orders/route.glsl"

Trail trail_of(Lead lead, PathState state) {
    uint technique = technique_of(lead.kind);
    if (HAS_CAUSTICS && technique == TECHNIQUE_SEARCH) return chain_trail(lead);
    if (HAS_ORDERS && technique == TECHNIQUE_ORDER) return order_trail(lead, state);
    return light_sample_trail(lead, state);
}

Route route_of(Lead lead, Path path, PathState state, TrailEnd end) {
    uint technique = technique_of(lead.kind);
    if (HAS_CAUSTICS && technique == TECHNIQUE_SEARCH) return chain_route(lead, state);
    if (HAS_CAUSTICS && technique == TECHNIQUE_PHOTON) return photon_route(lead, path, state);
    if (HAS_ORDERS && technique == TECHNIQUE_ORDER) return order_route(lead, state, end);
    return light_sample_route(lead, state, end);
}

// Returns a LINK_ result. With LINK_CLEAR the trail has come to its end.
uint follow_link(inout Trail trail, inout TrailEnd end, out Link link) {
    end.origin = trail.chain.origin;
    end.medium = trail.chain.medium;
    if (trail.chain.links == trail.known_links) return LINK_CLEAR;
    end.point = pass_light(trail.light, trail.chain.origin, trail.chain.direction);
    bool is_known = trail.known_links != NONE;
    float reach = is_known ? FAR : end.point.distance - end.point.margin;
    uint result = add_link(trail.chain, trail.rules, planned_event(trail.plan, trail.chain.links), reach, link);
    end.travelled += distance(end.origin, trail.chain.origin);
    return is_known && result == LINK_CLEAR ? LINK_FAILED : result;
}

// Light on its way, with a column for each lane.
struct Flux {
    mat4 stokes;
    vec4 lambda_nm;
    vec3 travel;
    vec3 lamp_colour; // as in DirectLight
};

// It leaves unpolarized, so any frame serves until the first link.
Flux source_flux(Route route, Path path, bool is_grey_path) {
    bool is_solved = route.solved.nm > 0.0;
    Flux flux = Flux(mat4(0.0), is_solved ? vec4(route.solved.nm) : path.lambda_nm, -route.point.direction, vec3(0.0));
    if (route.weights == vec4(0.0)) return flux;
    Emission emission = light_emission(route.light, route.point);
    if (is_grey_path) {
        flux.lamp_colour = emitted_colour(emission);
        vec4 emitted = unpolarized(flux.lamp_colour == vec3(0.0) ? 0.0 : dot(route.weights, vec4(1.0)));
        flux.stokes[0] = carry_forward(cross_segment(route.last_medium, route.point.distance, path.lambda_nm.x), emitted);
        return flux;
    }
    for (uint lane = 0u; lane < LANES; lane++) {
        if (route.weights[lane] == 0.0) continue;
        Wavelength wavelength = is_solved ? route.solved : lane_wavelength(path, lane);
        vec4 emitted = unpolarized(route.weights[lane] * weighted_emission(emission, wavelength));
        flux.stokes[lane] =
            carry_forward(cross_segment(route.last_medium, route.point.distance, wavelength.nm), emitted);
    }
    return flux;
}

bool is_dark(Flux flux) { return transpose(flux.stokes)[0] == vec4(0.0); }

void cross_media(inout Flux flux, Leg leg, float drawn_nm, uint noise) {
    vec4 transmittance = media_transmittance(leg, flux.lambda_nm, drawn_nm, noise);
    for (uint lane = 0u; lane < LANES; lane++) flux.stokes[lane] *= transmittance[lane];
}

// The waves overlap as two rays do that are as wide as the lit vertex's, or as its pixel.
void cross_birefringence(inout Flux flux, Traverse way, uint slot) {
    if (is_stressed(way.leg.medium)) {
        mat4 turns = stress_turns(way.leg, flux.lambda_nm);
        for (uint lane = 0u; lane < LANES; lane++) flux.stokes[lane] = turn_forward(turns[lane], flux.stokes[lane]);
    }
    if (!is_crystal(way.leg.medium)) return;
    VertexCore lit = pool.vertices.at[slot];
    float beta = ray_beta(GeneralizedRay(lit.position, UP, lit.wavenumber, lit.waist, lit.past_waist));
    float pixel = pixel_footprint(frame.camera, pool.states.at[slot].travelled + lit.distance);
    RayWidth width = RayWidth(beta, 0.0, DETECTION_WIDTH * pixel);
    for (uint lane = 0u; lane < LANES; lane++) {
        if (flux.stokes[lane].x == 0.0) continue;
        Wavelength wavelength = Wavelength(flux.lambda_nm[lane], pool.paths.at[slot].weights[lane]);
        flux.stokes[lane] = carry_forward(crystal_effect(way, width, wavelength), flux.stokes[lane]);
    }
}

// The segment that light last came along. Its other end is known only at the next link.
struct LastSegment {
    vec3 position;
    vec3 normal;
    float distance;
    uint medium;
};

Traverse traverse_of(LastSegment last, vec3 travel, uint wave, vec3 normal) {
    return Traverse(Leg(last.position + last.distance * travel, -travel, last.distance, last.medium), wave, normal, last.normal, 0.0);
}

// From the light to the last link, or to the vertex if there is none.
Leg leg_to_light(uint slot, Route route, Link last, bool has_links) {
    Hit hit = Hit(last.instance, last.primitive, last.barycentrics);
    vec3 origin = has_links ? point_on(triangle_of(hit), hit.barycentrics) : pool.vertices.at[slot].position;
    return Leg(origin, route.point.direction, is_infinite(route.light) ? FAR : route.point.distance, route.last_medium);
}

// Through a link and along the segment after it. `density` is the connection's if the link is its own vertex, or else
// 0.
void cross_link(inout Flux flux, Link link, Vertex vertex, float density) {
    Surface s = surface_of(vertex);
    for (uint lane = 0u; lane < LANES; lane++) {
        if (flux.stokes[lane].x == 0.0) continue;
        float lambda_nm = flux.lambda_nm[lane];
        Response response = evaluate_delta(s, optics_at(s, lambda_nm), with_wave(link.event, light_wave(link)));
        Passage passage = passage_of(response, shading_frame(vertex), -flux.travel, link.to_camera);
        vec4 leaving = connection_share(density, response.pdf) * carry_forward(passage, flux.stokes[lane]);
        flux.stokes[lane] = carry_forward(cross_segment(near_medium(link.media), link.distance, lambda_nm), leaving);
    }
    flux.travel = link.to_camera;
}

void main() {
    if (!has_work(invocation())) return;
    Lead lead = pool.leads.at[invocation()];
    if (HAS_CAUSTICS && lead.kind == CONNECTION_SEEDED_CHAIN && is_lost_to_rival(lead)) return;
    PathState state = pool.states.at[lead.slot];

    // From the vertex toward the light.
    Link links[MAX_LINKS];
    uint link_count = 0u;
    TrailEnd end = TrailEnd(vec3(0.0), at_infinity(UP), AIR, 0.0);
    if (HAS_CAUSTICS && lead.kind == CONNECTION_PHOTON) {
        Photon photon = pool.photons.at[lead.request];
        Links recorded = pool.photon_links;
        for (; link_count < photon.links; link_count++) links[link_count] = recorded.at[photon.first_link + link_count];
    } else {
        Trail trail = trail_of(lead, state);
        uint result = LINK_TAKEN;
        while (result == LINK_TAKEN) {
            Link link;
            result = follow_link(trail, end, link);
            if (result == LINK_TAKEN) links[link_count++] = link;
        }
        count_rays(lead.slot, link_count + uint(trail.known_links == NONE));
        if (result != LINK_CLEAR) return;
        if (HAS_CRYSTALS) lead.weight *= exp2(float(trail.chain.wave_choices));
    }

    Path path = pool.paths.at[lead.slot];
    Route route = route_of(lead, path, state, end);
    bool is_grey_path = is_grey(state, pool.vertices.at[lead.slot].flags);
    if (pool.has_edges != 0u && lead.kind < FRINGED_KINDS) is_grey_path = false;
    for (uint i = 0u; i < link_count && is_grey_path; i++) is_grey_path = is_grey(meeting_of_link(links[i]));
    Flux flux = source_flux(route, path, is_grey_path);
    if (is_dark(flux)) return;
    uint noise = hash(draw_noise(path, state, NOISE_SHADOW), lead.kind);
    if (HAS_MEDIA) {
        Link last = link_count > 0u ? links[link_count - 1u] : Link(0u, 0u, vec2(0.0), UP, 0.0, 0u, 0u, 0u, 0.0);
        cross_media(flux, leg_to_light(lead.slot, route, last, link_count > 0u), 0.0, noise);
    }
    CarriedLight carried = CarriedLight(mat4(0.0), route.direction, route.event, route.density, route.solved.nm, 0.0,
        flux.lamp_colour, group_of_light(route.light), 0u);
    if (HAS_COHERENCE) {
        Link last = own_link(lead.slot, state.depth);
        if (link_count > 0u) last = links[link_count - 1u];
        Beam beam = source_beam(route.light, route.point, last);
        for (uint count = link_count; count > 0u; count--) beam_across_link(beam, links[count - 1u], invocation());
        carried.coherence_area =
            coherence_at_first_vertex(beam, lead.slot, state.depth + 1u, route.event, invocation());
    }

    float footprint = 0.5 * pixel_footprint(frame.camera, state.travelled + pool.vertices.at[lead.slot].distance);
    uint own_links = HAS_ORDERS && route.solved.nm > 0.0 ? state.depth + 1u : 0u;
    LastSegment last = LastSegment(vec3(0.0), flux.travel, route.point.distance, AIR);
    if (!is_infinite(route.light) && is_crystal(route.last_medium)) last.medium = route.last_medium;
    for (uint count = own_links + link_count; count > 0u; count--) {
        Link link = count > own_links ? links[count - 1u - own_links] : own_link(lead.slot, count - 1u);
        bool is_grating = count == own_links;
        if (is_grating) link.event = carried.event;
        Vertex vertex = vertex_of_link(link, footprint, scratch_texels(invocation()));
        if (HAS_CRYSTALS || HAS_STRESS) {
            cross_birefringence(flux, traverse_of(last, flux.travel, light_wave(link), vertex.normal), lead.slot);
            last = LastSegment(vertex.position, vertex.normal, link.distance, near_medium(link.media));
        }
        cross_link(flux, link, vertex, is_grating ? carried.density : 0.0);
        Leg leg = Leg(vertex.position, link.to_camera, link.distance, near_medium(link.media));
        float drawn_nm = has_any(link.flags, LINK_DRAWN) ? pool.paths.at[lead.slot].lambda_nm.x : 0.0;
        if (HAS_MEDIA) cross_media(flux, leg, drawn_nm, hash(noise, count));
    }
    if (HAS_CRYSTALS || HAS_STRESS) cross_birefringence(flux, traverse_of(last, flux.travel, WAVE_BOTH, flux.travel), lead.slot);
    carried.stokes = flux.stokes;
    if (own_links > 0u) carried.stokes[0] = turn_stokes(flux.stokes[0], turn_to_image(flux.travel));
    deliver(lead.slot, lead.kind, invocation(), carried);
}
