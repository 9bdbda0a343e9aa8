// The discrete choices of a manifold chain. A plan is drawn before any surface is known, so its
// probability is the same for the search that makes a chain and for one that checks for it.
#include "math/random.glsl"
#include "transport/calls.glsl"

const uint MAX_CHAIN = 6u;
const int MAX_PLANNED_ORDER = 3;

bool caster_transmits(uint material) {
    return HAS(FEATURE_TRANSMISSION) && (MATERIAL(material).flags & (MATERIAL_SOLID | MATERIAL_SHEET)) != 0u;
}

bool caster_diffracts(uint material) { return HAS(FEATURE_GRATING) && MATERIAL(material).profile != PROFILE_FLAT; }

int planned_order(Plan plan, uint place) { return bitfieldExtract(int(plan.y), int(4u * place), 4); }

float reflection_probability(uint place) { return place == 0u ? 0.3 : 0.15; }

float order_probability(int order) {
    int m = abs(order);
    return m <= 1 ? 0.22 : m == 2 ? 0.12 : m == MAX_PLANNED_ORDER ? 0.05 : 0.0;
}

// u decides the first caster's choices, which matter most.
Plan draw_plan(vec2 u, uint seed) {
    Plan plan = Plan(0u);
    for (uint place = 0u; place < MAX_CHAIN; place++) {
        if (place > 0u) u = vec2(to_unit(hash(seed, 2u * place)), to_unit(hash(seed, 2u * place + 1u)));
        if (u.x < reflection_probability(place)) plan.x |= 1u << place;
        if (!HAS(FEATURE_GRATING)) continue;
        int order = -MAX_PLANNED_ORDER;
        for (; order < MAX_PLANNED_ORDER && u.y >= order_probability(order); order++) u.y -= order_probability(order);
        plan.y |= (uint(order) & 0xfu) << 4u * place;
    }
    return plan;
}

// Of the choices that a chain used.
float plan_probability(Plan plan, Plan used) {
    float probability = 1.0;
    for (uint place = 0u; place < MAX_CHAIN; place++) {
        float reflection = reflection_probability(place);
        if ((used.x >> place & 1u) != 0u) probability *= (plan.x >> place & 1u) != 0u ? reflection : 1.0 - reflection;
        if ((used.y >> 4u * place & 1u) != 0u) probability *= order_probability(planned_order(plan, place));
    }
    return probability;
}
