// Folds into the path what a birefringent solid does along its newest segment. Later stages need not know of that.
#include "paths/birefringence.glsl"
#include "paths/stress.glsl"
#include "pool/compute.glsl"
#include "scene/normals.glsl"
#include "sensor/measure.glsl"

void cross_stress(uint slot, PathState state, Leg leg) {
    mat4 turns = stress_turns(leg, pool.paths.at[slot].lambda_nm);
    for (uint lane = state.first_lane; lane < state.end_lane; lane++) {
        for (uint component = 0u; component < frame.stokes_components; component++) {
            uint place = analyser_place(slot, lane, component);
            pool.analysers.at[place] = turn_backward(turns[lane], pool.analysers.at[place]);
        }
    }
}

void cross_crystal(uint slot, PathState state, Traverse way, RayWidth width) {
    for (uint lane = state.first_lane; lane < state.end_lane; lane++) {
        CrystalEffect effect = crystal_effect(way, width, lane_wavelength(pool.paths.at[slot], lane));
        if (lane == state.first_lane) pool.partings.at[slot].overlap = effect.overlap;
        for (uint component = 0u; component < frame.stokes_components; component++) {
            uint place = analyser_place(slot, lane, component);
            pool.analysers.at[place] = fold_backward(effect, pool.analysers.at[place]);
        }
    }
}

vec3 normal_at(Intersection intersection) {
    Hit hit = Hit(intersection.instance, intersection.primitive, intersection.barycentrics);
    Triangle t = triangle_of(hit);
    return smooth_normal(normal_span(hit, t), hit.barycentrics, t.normal);
}

void main() {
    if (!has_work(invocation())) return;
    uint slot = entry_at(invocation());
    PathState state = pool.states.at[slot];
    uint medium = current_medium(state.media);
    if (has_any(state.flags, PATH_PAST_CRYSTALS) || crystal_kind(medium) == CRYSTAL_NONE) return;
    pool.states.at[slot].flags = state.flags | PATH_PAST_CRYSTALS;

    Segment segment = pool.segments.at[slot];
    Intersection intersection = pool.intersections.at[slot];
    bool scatters = HAS_MEDIA && pool.collisions.at[slot].volume != NONE;
    Leg leg = Leg(segment.origin, segment.direction, scatters ? pool.collisions.at[slot].distance : intersection.distance, medium);
    if (is_stressed(medium)) cross_stress(slot, state, leg);
    if (!is_crystal(medium)) return;

    Traverse way = Traverse(leg, state.flags >> PATH_WAVE_SHIFT & WAVE_BITS, leg.direction, leg.direction, 0.0);
    if (!scatters) way.last_normal = normal_at(intersection);
    if (way.wave != WAVE_BOTH) {
        way.first_normal = pool.partings.at[slot].normal;
        way.first_depth = pool.partings.at[slot].depth;
    }
    float in_focus = DETECTION_WIDTH * pixel_footprint(frame.camera, state.travelled + leg.reach);
    cross_crystal(slot, state, way, RayWidth(segment.waist, segment.past_waist + leg.reach, in_focus));
}
