// While training, tells the host of each segment and of the vertex that it led to: see guiding/regions.glsl.
#include "guiding/regions.glsl"
#include "pool/queues.glsl"
#include "sensor/items.glsl"

bool is_visited(PathState state) {
    return pool.visits != 0ul && state.first_lane == 0u && state.depth < VISITS_PER_PATH;
}

// With no vertex, once the segment's light is in the item.
Visit segment_visit(Path path, PathState state, float distance) {
    Visit visit;
    visit.position = vec3(0.0);
    visit.throughput = state.throughput / state.survival;
    visit.normal = UP;
    visit.distance = distance;
    visit.direction = UP;
    visit.pdf = 0.0;
    visit.light_so_far = luminance(item_colour(path.item));
    visit.direct_light = 0.0;
    visit.onward_throughput = 0.0;
    visit.flags = VISIT_MADE;
    return visit;
}

// Before its step.
Visit vertex_visit(Path path, PathState state, Vertex vertex, vec3 direct_colour) {
    Visit visit = segment_visit(path, state, vertex.distance);
    visit.position = vertex.position;
    visit.normal = vertex.normal;
    visit.direct_light = luminance(direct_colour);
    visit.flags |= flag_if(is_guidable(vertex), VISIT_GUIDABLE);
    return visit;
}

void store_visit(Path path, PathState state, Visit visit) {
    Visits(pool.visits).at[(launch.first_pixel + path.item) * VISITS_PER_PATH + state.depth] = visit;
}
