// What the media along a leg do to light, and where they draw places on it.
#include "interface/probes.glsl"
#include "media/free_path.glsl"
#include "media/places.glsl"
#include "media/transmittance.glsl"
#include "probes/probe.glsl"

HazeAnswer crossing_of(HazeQuery query, Leg leg) {
    HazeAnswer answer = HazeAnswer(FAR, 0.0, media_transmittance(leg, query.lambda_nm, 0.0, query.noise));
    Span span = NO_SPAN;
    while (find_next_span(leg, span)) {
        if (medium_of(span.volume).scattering.rgb == vec3(0.0)) continue;
        answer.distance = min(answer.distance, span.start);
        answer.end_or_pdf = max(answer.end_or_pdf, span.end);
    }
    return answer;
}

HazeAnswer place_in(HazeQuery query, Leg leg) {
    Stretch stretch = choose_stretch(leg, query.lambda_nm, to_unit(hash(query.noise)));
    Focus focus = focus_at(query.focus.x, query.focus.y);
    bool is_focused = query.focus.y > 0.0;
    float distance = is_focused ? draw_about(focus, stretch.span, query.u) : draw_by_decay(stretch, query.u);
    float pdf = is_focused ? pdf_about(focus, stretch.span, distance) : decay_pdf(stretch, distance);
    return HazeAnswer(distance, stretch.probability * pdf, vec4(0.0));
}

void main() {
    uint index;
    if (!take_query(index) || scene.volume_count == 0u) return;
    HazeQuery query = HazeQueries(probe.queries).at[index];
    Leg leg = Leg(query.origin, query.direction, query.reach, query.medium);
    HazeAnswer answer;
    if (query.ask == ASK_CROSSING) {
        answer = crossing_of(query, leg);
    } else if (query.ask == ASK_PLACE) {
        answer = place_in(query, leg);
    } else {
        FreePath free = draw_free_path(leg, query.lambda_nm, true, query.u, query.noise);
        answer = HazeAnswer(free.distance, 0.0, free.weights);
    }
    HazeAnswers(probe.answers).at[index] = answer;
}
