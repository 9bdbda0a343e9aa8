// Measures the light that a segment meets, and ends the paths that go no further.
#include "guiding/visits.glsl"
#include "paths/ending.glsl"
#include "pool/compute.glsl"
#include "sensor/matte.glsl"
#include "techniques/hits/sightings.glsl"

// The colour of all that a segment meets: at its end, and the point lights that it passes.
vec3 measure_segment(uint slot, Path path, PathState state, Intersection intersection) {
    Segment segment = pool.segments.at[slot];
    bool escaped = intersection.instance == NONE;
    bool hidden = state.depth == 0u && frame.hides_environment != 0u;
    if (escaped && sees_through_glass(state)) {
        add_to_item(path.item, frame.layers.through, passed_share(slot, path, state));
        hidden = true;
    }
    uint ends = escaped ? (hidden ? 0u : scene.infinite_lights) : 1u;
    PointLights points = point_lights_in_sight(path, state);
    // paths/cross_media.comp has measured them.
    if (scene.volume_count > 0u) points.end = 0u;

    vec3 colour = vec3(0.0);
    for (uint i = 0u; i < ends || points.first + (i - ends) * points.stride < points.end; i++) {
        uint source = i < ends ? i : points.first + (i - ends) * points.stride;
        Sighting sighting = i < ends && !escaped ? sight_surface(intersection, segment.direction)
                                                 : sight_source(state, segment, intersection.distance, source);
        if (is_dark(sighting.emission)) continue;
        colour += measure_sighting(slot, path, state, segment.direction, sighting, vec4(i < ends ? 1u : points.stride));
    }
    return colour;
}

void main() {
    if (!has_work(invocation())) return;
    uint slot = entry_at(invocation());
    Path path = pool.paths.at[slot];
    PathState state = pool.states.at[slot];
    Intersection intersection = pool.intersections.at[slot];
    add_to_item(path.item, 0u, measure_segment(slot, path, state, intersection));
    if (intersection.instance != NONE && pool.vertices.at[slot].kind != KIND_END) return;
    if (is_visited(state)) store_visit(path, state, segment_visit(path, state, intersection.distance));
    end_path(slot, path.item, state.rays + 1u);
}
