// Draws a light, a point on it and a wavelength, or gives the density of a direction.
#include "probes/probe.glsl"
#include "lights/lights.glsl"

bool meets_light(uint light, vec3 from, vec3 direction) {
    return radiance_factor(light, from, pass_light(light, from, direction), 0.0) > 0.0;
}

void main() {
    uint index;
    if (!take_query(index)) return;
    LightQuery query = LightQueries(probe.queries).at[index];
    Receiver receiver = Receiver(query.position, query.normal, true);
    Wavelength wavelength = wavelength_at(query.u.x * float(WAVELENGTH_CELLS));
    LightAnswer answer = LightAnswer(query.light, 0.0, query.direction, 0.0, vec2(wavelength.nm, wavelength.weight));
    if (query.light == NONE) {
        LightChoice choice = choose_light(receiver, query.u.x);
        answer.light = choice.light;
        answer.probability = choice.probability;
        if (choice.probability > 0.0)
            answer.direction = sample_light(choice.light, receiver, query.u.yz).point.direction;
    } else {
        answer.probability = light_probability(receiver, query.light);
    }
    if (answer.probability > 0.0 && meets_light(answer.light, query.position, answer.direction)) {
        answer.pdf = light_pdf(answer.light, receiver, answer.direction);
    }
    LightAnswers(probe.answers).at[index] = answer;
}
