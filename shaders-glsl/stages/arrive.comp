// Turns each landing into a vertex, and queues it for the stages that it needs.
#include "guiding/regions.glsl"
#include "scene/camera.glsl"
#include "scene/vertex.glsl"
#include "transport/connections.glsl"
#include "transport/items.glsl"
#include "transport/queues.glsl"

void record_first_hit(uint slot, Vertex vertex, float travelled) {
    uint item = wave.paths.at[slot].item;
    add_to_item(item, CHANNEL_ALPHA, 1.0);
    if (frame.layers.albedo != NONE) {
        vec3 tint = vertex.base_spectrum == NONE ? vec3(1.0) : scene.materials.at[vertex.material].base_as_rgb;
        add_to_item(item, frame.layers.albedo, vertex.base_rgb * tint);
    }
    if (frame.layers.normal != NONE) add_to_item(item, frame.layers.normal, vertex.normal);
    if (frame.layers.depth != NONE) add_to_item(item, frame.layers.depth, travelled);
    if (frame.layers.footprint != NONE) {
        float wavenumber = wave.segments.at[slot].wavenumber;
        GeneralizedRay ray = GeneralizedRay(vertex.position, UP, wavenumber, vertex.waist, vertex.past_waist);
        add_to_item(item, frame.layers.footprint, ray_beta(ray));
    }
}

void queue_vertex(uint slot, Walk walk, Vertex vertex) {
    // Companion wavelengths follow delta events alone.
    if (has_any(vertex.flags, MATERIAL_SCATTERS) && walk.first_lane == 0u) enqueue(QUEUE_SCATTERING, slot);
    if ((vertex.flags & (MATERIAL_PERIODIC | MATERIAL_WAVE)) == MATERIAL_PERIODIC) enqueue(QUEUE_PERIODIC, slot);
    uint own_family = scene.materials.at[vertex.material].family;
    for (uint family = 0u; family < FAMILIES; family++) {
        if (family == own_family) enqueue(QUEUE_FAMILIES + family, slot);
    }
}

bool goes_on(Walk walk, Vertex vertex) {
    if (walk.depth >= frame.max_bounces || has_any(vertex.flags, MATERIAL_BLACK)) return false;
    return walk.first_lane == 0u || has_any(vertex.flags, MATERIAL_MIRRORS | MATERIAL_SOLID | MATERIAL_SHEET);
}

// Returns the surface that stands for the landing's.
Hit make_vertex(uint slot, Walk walk, Landing landing) {
    Segment segment = wave.segments.at[slot];
    Hit hit = Hit(landing.instance, landing.primitive, landing.barycentrics);
    Meeting meeting = meet_surface(walk.media, hit, segment.direction);
    float travelled = walk.travelled + landing.distance;
    bool narrow = !has_any(walk.flags, WALK_SCATTERED);
    uint first_texel = slot * scene.bindings_per_vertex;
    Vertex vertex = vertex_at(meeting, -segment.direction, 0.5 * pixel_footprint(travelled), first_texel, narrow);
    vertex.flags |= flag_if(landing.saw_through != 0u || has_any(walk.flags, WALK_CUTAWAY), VERTEX_CUTAWAY);
    vertex.distance = landing.distance;
    vertex.waist = segment.waist;
    vertex.past_waist = landing.past_waist;
    if (walk.depth == 0u) record_first_hit(slot, vertex, travelled);
    if (!goes_on(walk, vertex)) return meeting.hit;

    if (walk.first_lane == 0u) vertex.region = find_region(vertex);
    wave.vertices.at[slot] = vertex;
    if (walk.depth < wave.links_per_path) {
        wave.links.at[path_link(slot, walk.depth)] =
            make_link(meeting, vertex.to_camera, vertex.distance, EVENT_SCATTER);
    }
    queue_vertex(slot, walk, vertex);
    return meeting.hit;
}

void main() {
    uint slot;
    if (!take_entry(slot)) return;
    Walk walk = wave.walks.at[slot];
    Landing landing = wave.landings.at[slot];
    wave.tallies.at[slot] = Tally(0u, wave.tallies.at[slot].rays + 1u);
    wave.vertices.at[slot].material = NONE;

    bool may_see_light = scene.infinite_lights > 0u;
    if (landing.instance != NONE) {
        Hit hit = make_vertex(slot, walk, landing);
        may_see_light = has_any(instance_flags(hit), INSTANCE_EMITS);
        if (hit.instance != landing.instance) {
            wave.landings.at[slot].instance = hit.instance;
            wave.landings.at[slot].primitive = hit.primitive;
            wave.landings.at[slot].barycentrics = hit.barycentrics;
        }
    }
    bool may_see_point =
        wave.has_point_lights != 0u && (walk.flags & (WALK_MIRRORED | WALK_SCATTERED)) == WALK_MIRRORED;
    if (may_see_light || may_see_point) enqueue(QUEUE_EMISSIONS, slot);
}
