// The one place where the material models are told apart.
#include "materials/sheets.glsl"
#include "materials/surface.glsl"

Draw sample_material(Surface s, Optics o, vec2 u_lobe, vec2 u) {
    if (is_diffuse(s)) return Draw(EVENT_SCATTER, sample_cosine(u));
    if (is_retarder(s)) return sample_retarder(s, o, u_lobe.x);
    return HAS_INTERFACE ? sample_surface(s, o, u_lobe, u) : ABSORBED;
}

// `wi` counts only for EVENT_SCATTER.
Response evaluate_material(Surface s, Optics o, uint event, vec3 wi) {
    if (is_diffuse(s)) {
        Response response = NO_RESPONSE;
        response.wi = wi;
        response.pdf = event == EVENT_SCATTER ? max(wi.z, 0.0) / PI : 0.0;
        response.mueller[0][0] = o.base * response.pdf;
        return response;
    }
    if (is_retarder(s)) return evaluate_retarder(s, o, event);
    return HAS_INTERFACE ? evaluate_surface(s, o, event, event == EVENT_SCATTER, wi) : NO_RESPONSE;
}

// For a stage that meets only delta events: all else is compiled out.
Response evaluate_coherent(Surface s, Optics o, uint event) {
    if (is_retarder(s)) return evaluate_retarder(s, o, event);
    return HAS_INTERFACE && !is_diffuse(s) ? evaluate_surface(s, o, event, false, UP) : NO_RESPONSE;
}

struct CoherentDraw {
    uint event;
    float probability;
};

// Draws among the delta events alone.
CoherentDraw sample_coherent(Surface s, Optics o, vec3 u) {
    if (is_retarder(s)) {
        uint event = sample_retarder(s, o, u.x).event;
        return CoherentDraw(event, evaluate_retarder(s, o, event).pdf);
    }
    if (!HAS_INTERFACE || is_diffuse(s)) return CoherentDraw(EVENT_ABSORB, 0.0);
    Lobes lobes = lobe_probabilities(s, o, interface_split(s, o, s.wo.z), 0.0);
    float reflect_share = lobes.reflect / max(lobes.reflect + lobes.transmit, 1e-20);
    uint kind = u.x < reflect_share ? EVENT_REFLECT : EVENT_TRANSMIT;
    OrderDraw drawn = sample_order(s, lattice_of(s, o), kind, u.yz);
    float probability = drawn.pdf * (kind == EVENT_REFLECT ? reflect_share : 1.0 - reflect_share);
    return CoherentDraw(probability > 0.0 ? make_event(kind, drawn.order) : EVENT_ABSORB, probability);
}
