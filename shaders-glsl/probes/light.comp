// Draws a light, a point on it and a wavelength, or gives the density of a direction.
#include "probes/probe.glsl"
#include "scene/lights.glsl"

void answer(uint index) {
    LightQuery query = LightQueries(probe.queries).at[index];
    LightAnswer result =
        LightAnswer(query.light, 0.0, query.direction, 0.0, wavelength_at(query.u.x * float(WAVELENGTH_CELLS)));
    result.probability = choose_light(Receiver(query.position, query.normal, 1u), query.u.x, result.light);
    if (result.probability > 0.0) {
        uint light = result.light;
        if (query.light == NONE) result.direction = sample_light(light, query.position, query.u.yz).direction;
        bool meets = is_map(light) || in_cone(LIGHT(light).axis, LIGHT(light).chord, result.direction);
        if (is_triangle(light)) {
            LightPoint point = meet_plane(light_triangle(light), query.position, result.direction);
            vec2 b = point.barycentrics;
            meets = point.distance > 0.0 && min(b.x, b.y) >= 0.0 && b.x + b.y <= 1.0;
        }
        result.pdf = meets ? light_pdf(light, query.position, result.direction) : 0.0;
    }
    LightAnswers(probe.answers).at[index] = result;
}

void main() { RUN_PROBE(answer); }
