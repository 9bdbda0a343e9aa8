// Makes a vertex of each hit and of each collision in a medium, asks for its connections, and queues it for the stages that it needs.
#include "guiding/regions.glsl"
#include "media/vertex.glsl"
#include "pool/compute.glsl"
#include "pool/vertices.glsl"
#include "sensor/matte.glsl"
#include "techniques/caustics/gather_photons.glsl"
#include "techniques/caustics/request_chains.glsl"
#include "techniques/light_samples/sample_lights.glsl"

bool is_in_medium(Vertex vertex) { return HAS_MEDIA && vertex.kind == KIND_MEDIUM; }

vec3 albedo_of(Vertex vertex) {
    return is_in_medium(vertex) ? vertex.base_rgb : vertex.base_rgb * scene.materials.at[vertex.material].base_as_rgb;
}

void record_first_hit(Path path, Vertex vertex, float travelled) {
    uint item = path.item;
    if (frame.layers.albedo != NONE) add_to_item(item, frame.layers.albedo, path.coverage * albedo_of(vertex));
    if (frame.layers.normal != NONE) add_to_item(item, frame.layers.normal, path.coverage * vertex.normal);
    if (frame.layers.depth != NONE) add_to_item(item, frame.layers.depth, path.coverage * travelled);
    if (frame.layers.footprint != NONE) {
        GeneralizedRay ray = GeneralizedRay(vertex.position, UP, vertex.wavenumber, vertex.waist, vertex.past_waist);
        add_to_item(item, frame.layers.footprint, path.coverage * ray_beta(ray));
    }
}

// `instance` is NONE in a medium.
void record_for_compositing(Path path, Vertex vertex, uint instance) {
    uint item = path.item;
    if (frame.layers.position != NONE) add_to_item(item, frame.layers.position, path.coverage * (scene.origin + vertex.position));
    if (frame.layers.ids != NONE && path.number == 0u) {
        add_to_item(item, frame.layers.ids, instance == NONE ? 0.0 : float(scene.instances.at[instance].id));
        add_to_item(item, frame.layers.ids + 1u, float(scene.materials.at[vertex.material].id));
    }
}

// Glass passes its share of a catcher, whose radiance is denser if it lies within that glass.
void record_catch(uint slot, Path path, PathState state, Vertex vertex) {
    float density = square(medium_index(near_medium(vertex.media), path.lambda_nm[state.first_lane]).x);
    float share = state.depth == 0u ? path.coverage : density * passed_share(slot, path, state);
    add_to_item(path.item, frame.layers.caught + CHANNEL_ALPHA, share);
}

// What a denoiser should know of the things that show in mirrors and glass.
void record_what_is_behind(Path path, PathState state, Vertex vertex) {
    bool is_first_body = !has_any(state.flags, PATH_PAST_BODY) && has_any(vertex.flags, MATERIAL_SCATTERS);
    if (!is_first_body || state.first_lane > 0u) return;
    float seen = path.coverage * min(state.throughput / state.survival, 1.0);
    add_to_item(path.item, frame.layers.behind, seen * albedo_of(vertex));
    add_to_item(path.item, frame.layers.behind + 3u, path.coverage * vertex.normal);
}

bool goes_on(PathState state, Vertex vertex) {
    if (state.depth >= frame.max_bounces || has_any(vertex.flags, MATERIAL_BLACK)) return false;
    // Companion wavelengths follow delta events alone.
    return state.first_lane == 0u || has_any(vertex.flags, MATERIAL_MIRRORS | MATERIAL_SOLID | MATERIAL_SHEET);
}

Vertex make_vertex(uint slot, PathState state, Segment segment, Intersection intersection, Meeting meeting) {
    float footprint = 0.5 * pixel_footprint(frame.camera, state.travelled + intersection.distance);
    Vertex vertex = vertex_at(meeting, -segment.direction, footprint, texels_of_slot(slot), state.scatterings == 0u);
    vertex.flags |= flag_if(intersection.saw_through != 0u || has_any(state.flags, PATH_CUTAWAY), VERTEX_CUTAWAY);
    vertex.distance = intersection.distance;
    vertex.wavenumber = segment.wavenumber;
    vertex.waist = segment.waist;
    vertex.past_waist = intersection.past_waist;
    if (!goes_on(state, vertex)) vertex.kind = KIND_END;
    else if (state.first_lane == 0u) vertex.region = find_region(vertex);
    return vertex;
}

// A surface that cannot part the waves takes an extraordinary ray for the ordinary one whose phase along it is the same.
vec3 ordinary_twin(vec3 direction, Meeting meeting, float lambda_nm) {
    Triangle t = triangle_of(meeting.hit);
    vec3 onward = smooth_normal(normal_span(meeting.hit, t), meeting.hit.barycentrics, sign_of(dot(direction, t.normal)) * t.normal);
    Uniaxial medium = uniaxial_at(near_medium(meeting.crossed.media), lambda_nm);
    vec3 wave = wave_vector(medium, direction);
    vec3 twin = leaving_ray(isotropic(medium.index), wave - dot(wave, onward) * onward, onward);
    return dot(twin, t.normal) * dot(direction, t.normal) > 0.0 ? twin : direction;
}

// From the standard frame of light against one direction to that of light against a nearby one.
void turn_analysers(uint slot, PathState state, vec3 from, vec3 to) {
    vec2 turn = c_conj(turn_from_standard(-to, standard_axis(-from)));
    for (uint lane = state.first_lane; lane < state.end_lane; lane++) {
        for (uint component = 0u; component < frame.stokes_components; component++) {
            uint place = analyser_place(slot, lane, component);
            pool.analysers.at[place] = turn_stokes(pool.analysers.at[place], turn);
        }
    }
}

Vertex make_scattering(PathState state, Segment segment, Intersection intersection, Collision collision) {
    vec3 position = segment.origin + collision.distance * segment.direction;
    Vertex vertex = vertex_in_medium(collision.volume, position, -segment.direction, state.media);
    vertex.flags |= flag_if(intersection.saw_through != 0u || has_any(state.flags, PATH_CUTAWAY), VERTEX_CUTAWAY);
    vertex.distance = collision.distance;
    vertex.wavenumber = segment.wavenumber;
    vertex.waist = segment.waist;
    vertex.past_waist = segment.past_waist + collision.distance;
    return vertex;
}

void record_layers(Path path, PathState state, Vertex vertex, uint instance) {
    if (HAS_COMPOSITING && state.depth == 0u) record_for_compositing(path, vertex, instance);
    if (state.depth == 0u) record_first_hit(path, vertex, state.travelled + vertex.distance);
    if (frame.layers.behind != NONE) record_what_is_behind(path, state, vertex);
}

// `hit_lights` needs the surface that stands for the one that the ray met.
void queue_sighting(uint slot, PathState state, Hit hit, uint kind) {
    bool emits = has_any(instance_flags(hit), INSTANCE_EMITS);
    bool may_see_point = pool.has_point_lights != 0u && sees_point_lights(state);
    if (!emits && !may_see_point && kind != KIND_END) return;
    enqueue(QUEUE_SIGHTINGS, slot);
    if (!HAS_CONTACT) return;
    pool.intersections.at[slot].instance = hit.instance;
    pool.intersections.at[slot].primitive = hit.primitive;
    pool.intersections.at[slot].barycentrics = hit.barycentrics;
}

void queue_vertex(uint slot, Vertex vertex) {
    if ((vertex.flags & (MATERIAL_PERIODIC | MATERIAL_NEAR_FIELD)) == MATERIAL_PERIODIC && pool.has_orders != 0u) {
        enqueue(QUEUE_PERIODIC, slot);
    }
    // Compilers join atomics only on an address that is the same for all invocations.
    uint own_family = family_of(vertex);
    for (uint family = 0u; family < (HAS_CRYSTALS ? FAMILIES : FAMILY_CRYSTAL); family++) {
        if (family == own_family) enqueue(QUEUE_FAMILIES + family, slot);
    }
}

void connect(uint slot, Path path, PathState state, Vertex vertex) {
    if (pool.beam_segment_count > 0u && !is_in_medium(vertex)) enqueue(QUEUE_SCATTERING, slot);
    if (pool.light_samples > 0u) sample_lights(slot, path, state, vertex);
    if (!HAS_CAUSTICS) return;
    if (pool.has_searches != 0u) request_chains(slot, path, state, vertex);
    gather_photons(slot, path, state, vertex);
}

void main() {
    if (!has_work(invocation())) return;
    uint slot = entry_at(invocation());
    if (invocation() >= pool.schedule.at[0].vertex_limit) {
        trace_next_round(slot);
        return;
    }
    Path path = pool.paths.at[slot];
    PathState state = pool.states.at[slot];
    Segment segment = pool.segments.at[slot];
    Intersection intersection = pool.intersections.at[slot];
    bool is_new = !has_any(state.flags, PATH_REPEATED);
    if (is_new && state.depth == 0u) add_to_item(path.item, CHANNEL_ALPHA, path.coverage);
    Collision collision = Collision(NONE, 0.0, 0.0, 0u);
    if (HAS_MEDIA) collision = pool.collisions.at[slot];
    bool scatters = collision.volume != NONE;
    // Through haze, the layers show the surface behind it.
    bool shows_medium = scatters && collision.is_in_haze == 0u;
    bool shows_surface = !shows_medium && intersection.instance != NONE && !has_any(state.flags, PATH_PAST_BODY);
    Vertex vertex;
    Link link;
    if (!scatters || shows_surface) {
        Hit hit = Hit(intersection.instance, intersection.primitive, intersection.barycentrics);
        uint wave = HAS_CRYSTALS ? state.flags >> PATH_WAVE_SHIFT & WAVE_BITS : WAVE_BOTH;
        float overlap = wave == WAVE_BOTH ? 0.0 : pool.partings.at[slot].overlap;
        Meeting meeting = meet(state.media, wave, overlap, hit, segment.direction, segment.ray_key);
        if (!scatters && rejoins_waves(meeting)) {
            vec3 twin = ordinary_twin(segment.direction, meeting, path.lambda_nm[state.first_lane]);
            if (is_new) turn_analysers(slot, state, segment.direction, twin);
            segment.direction = twin;
        }
        vertex = make_vertex(slot, state, segment, intersection, meeting);
        link = make_link(meeting, vertex.to_camera, vertex.distance, EVENT_SCATTER);
        if (is_new) record_layers(path, state, vertex, link.instance);
        if (is_new && !scatters && is_caught(state, vertex.flags)) record_catch(slot, path, state, vertex);
        if (is_new && !scatters) queue_sighting(slot, state, meeting.hit, vertex.kind);
    }
    if (scatters) {
        vertex = make_scattering(state, segment, intersection, collision);
        link = link_in_medium(vertex);
        if (is_new && shows_medium) record_layers(path, state, vertex, NONE);
    }
    if (vertex.kind == KIND_END) {
        pool.vertices.at[slot].kind = KIND_END;
        return;
    }

    bool enters_solid = has_any(vertex.flags, MATERIAL_SOLID) && has_any(vertex.flags, VERTEX_FRONT);
    if (HAS_CONTACT && enters_solid && is_full(state.media)) meet_limit(LIMIT_NESTING);
    store_vertex(slot, vertex);
    if (keeps_links(state) && state.depth < pool.links_per_path) {
        link.flags |= flag_if(HAS_MEDIA && state.first_lane == 0u, LINK_DRAWN);
        pool.path_links.at[path_link(slot, state.depth)] = link;
    }
    pool.tallies.at[slot] = Tally(0u, 0u, 0u, 0u);
    queue_vertex(slot, vertex);
    if (has_any(vertex.flags, MATERIAL_SCATTERS) && state.first_lane == 0u) connect(slot, path, state, vertex);
}
