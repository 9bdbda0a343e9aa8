// The one place where the material models are told apart.
#include "materials/crystal_face.glsl"
#include "materials/rigorous.glsl"
#include "materials/sheets.glsl"
#include "materials/surface.glsl"
#include "media/phase.glsl"

// Where a delta event leads. z is 0 if nowhere.
vec3 event_direction(Surface s, Optics o, uint event) {
    return is_crystal_face(s) ? crystal_direction(s, o, event) : delta_direction(s, lattice_of(s, o), event);
}

Draw sample_material(Surface s, Optics o, vec2 u_lobe, vec2 u) {
    if (HAS_PHASE) return Draw(EVENT_SCATTER, sample_phase(s.material, o.lambda_nm, u));
    if (is_diffuse(s)) return Draw(EVENT_SCATTER, sample_cosine(u));
    if (is_crystal_face(s)) {
        uint event = sample_crystal_face(s, o, u_lobe.x).event;
        return event == EVENT_ABSORB ? ABSORBED : Draw(event, crystal_direction(s, o, event));
    }
    if (is_retarder(s)) return sample_retarder(s, o, u_lobe.x);
    if (is_rigorous(s)) return sample_rigorous(s, o, u_lobe, u);
    return HAS_INTERFACE ? sample_surface(s, o, u_lobe, u) : ABSORBED;
}

// For a stage that meets only delta events: all else is compiled out.
Response evaluate_delta(Surface s, Optics o, uint event) {
    if (is_crystal_face(s)) return evaluate_crystal_face(s, o, event);
    if (is_retarder(s)) return evaluate_retarder(s, o, event);
    if (is_rigorous(s)) return rigorous_order(s, o, event);
    return HAS_INTERFACE && !is_diffuse(s) ? evaluate_surface(s, o, event, false, UP) : NO_RESPONSE;
}

// `wi` counts only for EVENT_SCATTER.
Response evaluate_material(Surface s, Optics o, uint event, vec3 wi) {
    if (HAS_PHASE) return evaluate_phase(s.material, o.lambda_nm, wi);
    if (is_diffuse(s)) {
        Response response = NO_RESPONSE;
        response.wi = wi;
        response.pdf = event == EVENT_SCATTER ? max(wi.z, 0.0) / PI : 0.0;
        response.mueller[0][0] = o.base * response.pdf;
        // A detector passes on the irradiance, with its polarization.
        if (HAS_DETECTOR && has_flag(s, MATERIAL_DETECTS)) response.mueller = mat4(PI * response.pdf);
        return response;
    }
    if (is_crystal_face(s)) return evaluate_crystal_face(s, o, event);
    if (is_retarder(s)) return evaluate_retarder(s, o, event);
    if (is_rigorous(s)) return event == EVENT_SCATTER ? rigorous_lobes(s, o, wi) : rigorous_order(s, o, event);
    return HAS_INTERFACE ? evaluate_surface(s, o, event, event == EVENT_SCATTER, wi) : NO_RESPONSE;
}

// Draws among the delta events alone.
DeltaDraw sample_delta(Surface s, Optics o, vec3 u) {
    if (is_crystal_face(s)) return sample_crystal_face(s, o, u.x);
    if (is_retarder(s)) {
        uint event = sample_retarder(s, o, u.x).event;
        Response response = evaluate_retarder(s, o, event);
        return DeltaDraw(event, response.pdf, response.mueller[0][0]);
    }
    if (is_rigorous(s)) return sample_delta_rigorous(s, o, u.x);
    return HAS_INTERFACE && !is_diffuse(s) ? sample_delta_surface(s, o, u) : NO_DELTA_DRAW;
}
