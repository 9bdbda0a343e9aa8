// The discrete choices of a manifold chain: bit k of x reflects at its k-th caster, and nibble k
// of y is the order there. A plan is drawn before any surface is known, and a chain uses only some
// of its bits.
#include "scene/textures.glsl"

#define Plan uvec2

const uint MAX_CHAIN = 15u;
const uint PLANNED_ORDERS = 8u; // casters beyond these stay in order 0
const int MAX_PLANNED_ORDER = 3;
const float REFLECTION_SHARE = 0.2;

bool caster_transmits(uint material) {
    return HAS(FEATURE_TRANSMISSION) && (MATERIAL(material).flags & (MATERIAL_SOLID | MATERIAL_SHEET)) != 0u;
}

// The baseline's orders are lobes, which no chain can follow.
bool caster_diffracts(uint material, uint place) {
    if (!HAS(FEATURE_GRATING) || TRANSPORT == TRANSPORT_PC_SAMPLING) return false;
    return place < PLANNED_ORDERS && MATERIAL(material).profile != PROFILE_FLAT;
}

int planned_order(Plan plan, uint place) { return bitfieldExtract(int(plan.y), int(4u * place), 4); }

Plan plan_step(uint place, bool reflects, int order) {
    return Plan((reflects ? 1u : 0u) << place, place < PLANNED_ORDERS ? (uint(order) & 0xfu) << 4u * place : 0u);
}

Plan draw_plan(uint seed) {
    Plan plan = Plan(0u);
    for (uint place = 0u; place < PLANNED_ORDERS; place++) {
        uint bits = hash(seed + place);
        float u = to_unit(bits);
        int order = !HAS(FEATURE_GRATING) || u < 0.22 ? 0 : u < 0.66 ? 1 : u < 0.9 ? 2 : MAX_PLANNED_ORDER;
        plan |= plan_step(place, float(bits & 0x7fu) < 128.0 * REFLECTION_SHARE, (bits & 0x80u) != 0u ? order : -order);
    }
    return plan;
}
