// Flies photons from the small lights through the casters, until each comes to rest on a surface that scatters or in
// a medium. There it asks for the searches that may own its chain: see techniques/techniques.glsl. Scouts are photons too.
#include "materials/material.glsl"
#include "media/places.glsl"
#include "media/vertex.glsl"
#include "pool/compute.glsl"
#include "pool/vertices.glsl"
#include "scene/immersion.glsl"
#include "techniques/caustics/launching.glsl"
#include "techniques/caustics/searches.glsl"

// Floors on the chance of going on at a surface: a photon serves other wavelengths than its own.
const float LEAST_FIRST_CHANCE = 0.25;
const float LEAST_CHANCE = 0.05;
const float MOST_CHANCE_BESIDE_REST = 0.85;
const float CHANCE_OF_DETECTION = 0.8;
const float CHANCE_IN_MEDIA = 0.5;
// A photon has no width by which to tell whether its waves overlap.
const float UNKNOWN_OVERLAP = 0.5;

struct Flight {
    vec3 origin;
    vec3 direction;
    MediaStack stack;
    float etendue;
    float throughput; // roughly, of power
    uint links;
    bool turned;
    bool dispersive;
    bool searchable;
    Plan plan;
    float to_image; // from the origin back to where the light seems to come from, or FAR
    float first_distance;
    uint first_medium;
    float last_length;
    uint volume; // in which it rests, or NONE
    uint wave;
    uint waves; // as in ChainRules
};

// Links are recorded backward from the end of the photon's room, so that they start at the point that they light.
uint newest_link(uint photon, uint links) { return (photon + 1u) * pool.links_per_chain - links; }

// A delta event, and roughly what it keeps of the photon's power over its probability.
struct Turn {
    uint event;
    float probability;
    vec3 wi;
    float kept;
    float index_ratio;
    uint wave;
};

// Materials are reciprocal, so the photon takes the camera's place.
Turn draw_turn(Vertex vertex, float lambda_nm, vec3 u) {
    Turn turn = Turn(EVENT_ABSORB, 0.0, UP, 0.0, 1.0, WAVE_BOTH);
    if (!has_any(vertex.flags, MATERIAL_MIRRORS | MATERIAL_SOLID | MATERIAL_SHEET)) return turn;
    Surface s = surface_of(vertex);
    Optics o = optics_at(s, lambda_nm);
    DeltaDraw drawn = sample_delta(s, o, u);
    if (drawn.event == EVENT_ABSORB) return turn;
    vec3 wi = event_direction(s, o, drawn.event);
    if (wi.z == 0.0) return turn;
    float index_ratio = incident_index(o, event_kind(drawn.event)) / o.n_near;
    uint wave = HAS_CRYSTALS ? event_wave(drawn.event) : WAVE_BOTH;
    uint event = HAS_CRYSTALS ? without_wave(drawn.event) : drawn.event;
    return Turn(event, drawn.probability, wi, drawn.power / drawn.probability, index_ratio, wave);
}

// The first turn must be in the group that was aimed at, so that no other aim counts the same chain.
bool may_turn(Flight flight, Departure departure, Hit hit) {
    if (!flight.turned && scene.instances.at[hit.instance].caster_group != aimed_group(departure.aim_cell))
        return false;
    return !has_extent(departure.light) || has_any(instance_flags(hit), INSTANCE_MANIFOLD);
}

void take_turn(inout Flight flight, Vertex vertex, Turn turn, bool straight) {
    vec3 direction = straight ? flight.direction : normalize(shading_frame(vertex) * turn.wi);
    bool below = turn.wi.z < 0.0;
    // Radiance keeps n² cos theta d omega about the shading normal, and area is measured across the triangle's.
    float before = dot(vertex.to_camera, vertex.face) / max(dot(vertex.to_camera, vertex.normal), 1e-5);
    float after = abs(dot(direction, vertex.face)) / max(abs(turn.wi.z), 1e-5);
    flight.etendue *= (straight ? 1.0 : after / before) / (square(turn.index_ratio) * turn.probability);
    flight.throughput *= turn.kept * square(turn.index_ratio) * turn.probability;

    bool dispersive = is_diffracted(turn.event) || (below && disperse(vertex.media));
    if (HAS_CRYSTALS && disperses_waves(vertex.media, turn.event, flight.wave, turn.wave)) dispersive = true;
    flight.wave = turn.wave;
    if (turn.wave != WAVE_BOTH) flight.waves = flight.waves << 1 | uint(turn.wave == WAVE_EXTRAORDINARY);
    bool steerable = has_any(vertex.flags, VERTEX_MANIFOLD) && !has_any(vertex.flags, MATERIAL_STEERED);
    flight.searchable = flight.searchable && (straight || steerable) && has_room_for(flight.plan, turn.event);
    flight.plan = preceded_by(flight.plan, turn.event);
    flight.dispersive = flight.dispersive || dispersive;
    flight.turned = flight.turned || !straight;
    flight.to_image = min(flight.to_image + flight.last_length, FAR);
    if (dispersive || (!straight && vertex.curvature != vec3(0.0))) flight.to_image = 0.0;
    flight.origin = vertex.position + vertex.face * (below ? -vertex.clearance : vertex.clearance);
    flight.direction = direction;
    if (below) flight.stack = vertex.beyond;
    flight.links++;
}

// As seen from the other end: the camera's side is the one to which the photon went on.
Link link_from_camera(Meeting meeting, Turn turn, vec3 direction) {
    if (turn.wi.z < 0.0) meeting.crossed.media = swapped_media(meeting.crossed.media);
    uint arriving_wave = meeting.junction.wave;
    meeting.junction.wave = turn.wave;
    Link link = make_link(meeting, direction, 0.0, turn.event);
    link.flags |= arriving_wave << LINK_LIGHT_WAVE_SHIFT;
    return link;
}

// It has come within a crystal to something that is no polished face. A path from there would stand for both waves along the
// ordinary ray, so its own way in that crystal must too. Returns false if it has been extraordinary.
bool rejoin_waves(uint photon, inout Flight flight) {
    for (uint links = flight.links; HAS_CRYSTALS && flight.wave != WAVE_BOTH; links--) {
        if (flight.wave == WAVE_EXTRAORDINARY) return false;
        flight.waves >>= 1;
        Link link = pool.photon_links.at[newest_link(photon, links)];
        uint of_waves = LINK_CRYSTAL | WAVE_BITS << LINK_CAMERA_WAVE_SHIFT | WAVE_BITS << LINK_LIGHT_WAVE_SHIFT;
        pool.photon_links.at[newest_link(photon, links)].flags = link.flags & ~of_waves;
        flight.wave = light_wave(link);
    }
    return true;
}

// A detector casts no shadow, so a photon that meets its front may end there or go on to what was `found` beyond.
Found detected_or(Found found, inout Flight flight, float u) {
    // The camera's own direction leads into that front.
    if (!flight.turned || dot(flight.direction, frame.camera.forward) <= 0.0) return found;
    Found on_detector = nearest_among(MASK_DETECTOR, flight.origin, flight.direction, found.distance, 0u);
    if (on_detector.hit.instance == NONE) return found;
    bool ends = u < CHANCE_OF_DETECTION;
    flight.etendue /= ends ? CHANCE_OF_DETECTION : 1.0 - CHANCE_OF_DETECTION;
    if (ends) return on_detector;
    return found;
}

// Returns whether it rests in a medium on its last segment, which then ends there. A photon serves any wavelength.
bool rests_in_media(inout Flight flight, Sequence sequence) {
    vec4 lambda_nm;
    for (uint lane = 0u; lane < LANES; lane++) {
        lambda_nm[lane] = wavelength_at((float(lane) + 0.5) * float(WAVELENGTH_CELLS / LANES)).nm;
    }
    vec2 u = sobol(sequence, PAIR_PHOTON_IN_MEDIA + flight.links);
    bool rests = choose(u.y, CHANCE_IN_MEDIA);
    Leg leg = Leg(flight.origin, flight.direction, flight.last_length, current_medium(flight.stack));
    Stretch stretch = choose_stretch(leg, lambda_nm, u.y);
    if (stretch.probability == 0.0) return false;
    flight.etendue /= rests ? CHANCE_IN_MEDIA : 1.0 - CHANCE_IN_MEDIA;
    if (!rests) return false;
    flight.volume = stretch.span.volume;
    flight.last_length = draw_by_decay(stretch, u.x);
    flight.etendue /= stretch.probability * decay_pdf(stretch, flight.last_length);
    return true;
}

// Returns whether it came to rest, at `vertex`.
bool fly(uint photon, Sequence sequence, Departure departure, float lambda_nm, inout Flight flight, out Vertex vertex) {
    uint ray_key = make_ray_key(white_noise(sequence, 0u), false) | KEY_FROM_LIGHT;
    // Searches go past edges, so half of the scouts do, and leave seeds in their shadows.
    ray_key |= flag_if(pool.has_edges != 0u && pool.scouting.photon_buckets == 0u && has_any(ray_key, 1u << KEY_FLAG_BITS), KEY_PAST_EDGES);
    for (;;) {
        Found found = nearest_hit(flight.origin, flight.direction, FAR, ray_key);
        if (HAS_DETECTOR) found = detected_or(found, flight, to_unit(white_noise(sequence, 2u + flight.links)));
        flight.last_length = found.distance;
        if (HAS_MEDIA && flight.turned && rests_in_media(flight, sequence)) {
            vec3 position = flight.origin + flight.last_length * flight.direction;
            vertex = vertex_in_medium(flight.volume, position, -flight.direction, flight.stack);
            pool.photon_links.at[newest_link(photon, flight.links)].distance = flight.last_length;
            return rejoin_waves(photon, flight);
        }
        if (found.hit.instance == NONE) return false;
        Meeting meeting = meet(flight.stack, flight.wave, UNKNOWN_OVERLAP, found.hit, flight.direction, ray_key);
        if (!has_any(meeting.junction.flags, VERTEX_CRYSTAL)) {
            if (!rejoin_waves(photon, flight)) return false;
            meeting.junction.wave = WAVE_BOTH;
        }
        vertex = vertex_at(meeting, -flight.direction, 0.0, scratch_texels(invocation()), false);
        if (flight.links > 0u) {
            pool.photon_links.at[newest_link(photon, flight.links)].distance = found.distance;
        } else {
            flight.first_distance = found.distance;
            flight.first_medium = near_medium(vertex.media);
        }

        uint pair = PAIR_PHOTON_EVENTS + 2u * flight.links;
        vec4 u = vec4(sobol(sequence, pair), sobol(sequence, pair + 1u));
        Turn turn = draw_turn(vertex, lambda_nm, u.xwy);
        bool straight = turn.event == EVENT_TRANSMIT && is_straight(vertex.flags, vertex.media);
        bool may_rest = flight.turned && has_any(vertex.flags, MATERIAL_SCATTERS);
        bool may_go_on = turn.event != EVENT_ABSORB && flight.links < pool.links_per_chain;
        may_go_on = may_go_on && (straight || may_turn(flight, departure, meeting.hit));
        float least = flight.turned ? LEAST_CHANCE : LEAST_FIRST_CHANCE;
        float chance = may_go_on ? clamp(turn.kept, least, may_rest ? MOST_CHANCE_BESIDE_REST : 1.0) : 0.0;
        if (u.z >= chance) {
            flight.etendue /= 1.0 - chance;
            return may_rest;
        }
        flight.etendue /= chance;
        take_turn(flight, vertex, turn, straight);
        pool.photon_links.at[newest_link(photon, flight.links)] = link_from_camera(meeting, turn, flight.direction);
    }
}

ChainSeed seed_of(Flight flight, uint light, float wavelength_place) {
    bool is_direction = flight.to_image == FAR;
    vec3 image = is_direction ? -flight.direction : flight.origin - flight.to_image * flight.direction;
    uint band = flight.dispersive ? band_of(wavelength_place) : BAND_ALL;
    return ChainSeed(image, uint(is_direction), flight.plan, lamp_of(light), band, float(flight.searchable), uvec2(0u));
}

// The host launches so few photons at once that their searches have room.
void ask_for_owners(Search asked, Sequence sequence, Flight flight, Vertex vertex, ChainSeed own) {
    uint cell = find_seed_cell(vertex.position, vertex.face, white_noise(sequence, 1u));
    uint seed = cell == NONE ? NONE : nearest_seed(cell, own, vertex.position, vertex.to_camera);
    for (uint kind = SEARCH_STRAIGHT; kind <= SEARCH_SEEDED; kind++) {
        Search search = asked;
        search.seed = kind == SEARCH_SEEDED ? seed : NONE;
        bool may_own = kind == SEARCH_SEEDED ? seed != NONE : flight.plan == STRAIGHT_PLAN;
        if (may_own && start_search(search, vertex, flight.stack)) queue_search(search);
    }
}

// The photons of successive sample indices continue one sequence.
Sequence photon_sequence(uint photon) {
    uint sample_index = launch.first_sample + photon / pool.scouting.photons;
    uint64_t index = uint64_t(sample_index) * pool.scouting.photons + photon % pool.scouting.photons;
    return Sequence(hash(~frame.seed, uint(index >> 32)), uint(index));
}

void main() {
    if (!has_work(invocation(), launch.photons)) return;
    uint place = launch.first_photon + invocation();
    pool.photons.at[place].etendue = 0.0;
    pool.photons.at[place].power = 0.0;
    pool.photons.at[place].last_length = 0.0;
    Sequence sequence = photon_sequence(place);
    Departure departure = depart(sequence);
    if (departure.etendue == 0.0) return;
    uint light = departure.light;
    float brightness = emitted_worth(
        light_emission(light, LightPoint(-departure.direction, 0.0, 0.0, departure.target.barycentrics)));
    if (brightness <= 0.0) return;

    float wavelength_place = sobol(sequence, PAIR_PHOTON_WAVELENGTH).x;
    float lambda_nm = wavelength_at(wavelength_place * float(WAVELENGTH_CELLS)).nm;
    MediaStack stack = scene.has_solids != 0u && !is_infinite(light) ? media_around(departure.origin) : MediaStack(0u);
    Flight flight =
        Flight(departure.origin, departure.direction, stack, departure.etendue / float(pool.scouting.photons), 1.0, 0u,
            false, false, true, STRAIGHT_PLAN, is_infinite(light) ? FAR : 0.0, 0.0, AIR, 0.0, NONE, WAVE_BOTH, 0u);
    Vertex vertex;
    bool rests = fly(place, sequence, departure, lambda_nm, flight, vertex);
    bool is_scout = pool.scouting.photon_buckets == 0u;
    if (!rests && !(is_scout && flight.turned)) return;
    vec3 end = rests ? vertex.position : flight.origin + min(flight.last_length, scene.radius) * flight.direction;
    float share = chain_share(end, light);
    if (share == 0.0) return;

    Photon photon;
    photon.position = end;
    photon.etendue = rests ? share * flight.etendue : 0.0;
    photon.direction = -flight.direction;
    photon.power = brightness * share * flight.etendue * flight.throughput;
    photon.normal = rests ? vertex.face : vec3(0.0);
    photon.wavelength_place = flight.dispersive ? wavelength_place : -1.0;
    photon.from_light = departure.direction;
    photon.first_distance = flight.first_distance;
    photon.barycentrics = departure.target.barycentrics;
    photon.light = light;
    photon.first_medium = flight.first_medium;
    photon.first_link = newest_link(place, flight.links);
    photon.links = flight.links;
    photon.is_owned = 0u;
    photon.is_on_detector = uint(HAS_DETECTOR && rests && has_any(vertex.flags, MATERIAL_DETECTS));
    photon.volume = flight.volume;
    photon.shown = 1.0;
    if (HAS_MEDIA && flight.volume != NONE) {
        // Scouts count it as if it fell on one cell of the seeds' grid.
        Medium medium = medium_of(flight.volume);
        float scattering = medium.grid.mean * coefficients_at(medium.scattering, vec4(lambda_nm)).x;
        photon.power /= pool.scouting.seed_spacing;
        photon.shown = one_minus_exp(scattering * pool.scouting.seed_spacing);
    }
    photon.aim_cell = departure.aim_cell;
    photon.direct = max(total_importance(receiver_by_detour(end)), total_importance(Receiver(end, vec3(0.0), true)));
    photon.seed = seed_of(flight, light, wavelength_place);
    photon.last_turn = flight.origin;
    photon.last_length = flight.last_length;
    pool.photons.at[place] = photon;
    if (!rests || !flight.searchable || pool.has_searches == 0u) return;
    uint ray_key = make_ray_key(white_noise(sequence, 0u), false);
    Search search = new_search(SEARCH_FOR_PHOTON, place, light, departure.target, lambda_nm, ray_key);
    search.waves = flight.waves;
    ask_for_owners(search, sequence, flight, vertex, photon.seed);
}
