// The discrete choices of a chain.
#include "interface/caustics.glsl"
#include "materials/events.glsl"

const Plan STRAIGHT_PLAN = Plan(0u, uvec2(0u));

uint planned_event(Plan plan, uint place) {
    uint event_bits = (1u << PLAN_PLACE_SHIFT) - 1u;
    if (plan.diffractions[0] != 0u && plan.diffractions[0] >> PLAN_PLACE_SHIFT == place)
        return plan.diffractions[0] & event_bits;
    if (plan.diffractions[1] != 0u && plan.diffractions[1] >> PLAN_PLACE_SHIFT == place)
        return plan.diffractions[1] & event_bits;
    return (plan.reflections >> place & 1u) != 0u ? EVENT_REFLECT : EVENT_TRANSMIT;
}

// The links that a chain needs, to have all of its reflections and orders.
uint plan_length(Plan plan) {
    uint last_diffraction = max(plan.diffractions[0], plan.diffractions[1]);
    uint to_last_diffraction = last_diffraction == 0u ? 0u : (last_diffraction >> PLAN_PLACE_SHIFT) + 1u;
    return max(uint(findMSB(plan.reflections) + 1), to_last_diffraction);
}

bool has_room_for(Plan plan, uint event) { return !is_diffracted(event) || plan.diffractions[1] == 0u; }

// Puts an event before all the others, as a path from the light does.
Plan preceded_by(Plan plan, uint event) {
    plan.reflections = plan.reflections << 1 | uint(event_kind(event) == EVENT_REFLECT);
    for (int i = 0; i < 2; i++) {
        if (plan.diffractions[i] != 0u) plan.diffractions[i] += 1u << PLAN_PLACE_SHIFT;
    }
    if (is_diffracted(event)) plan.diffractions = uvec2(event, plan.diffractions[0]);
    return plan;
}
