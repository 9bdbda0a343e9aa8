// What the techniques share: the places of a vertex's connections, and its tally.
#include "pool/queues.glsl"

uint light_sample_place(uint slot, uint number) { return slot * pool.light_samples + number; }
uint slot_of_light_sample(uint place) { return place / pool.light_samples; }
uint kind_of_light_sample(uint place) { return CONNECTION_LIGHT + place % pool.light_samples; }
uint fringe_place(uint slot, uint kind) { return slot * FRINGED_KINDS + kind; }

void count_rays(uint slot, uint rays) { atomicAdd(pool.tallies.at[slot].rays, rays); }

// Passes on a place that a vertex asked for. If there was none, the vertex is repeated in the next round.
uint or_wait(uint slot, uint place) {
    if (place == NONE) atomicOr(pool.tallies.at[slot].lit, MUST_WAIT);
    return place;
}

void add_lead(Lead lead) {
    uint place = or_wait(lead.slot, take_place(QUEUE_LEADS));
    if (place != NONE) pool.leads.at[place] = lead;
}

void mark_lit(uint slot, uint kind) { atomicOr(pool.tallies.at[slot].lit, 1u << kind); }

void deliver(uint slot, uint kind, uint place, CarriedLight light) {
    pool.carried_lights.at[place] = light;
    pool.carried_places.at[slot * CONNECTION_KINDS + kind] = place;
    atomicOr(pool.tallies.at[slot].carried, 1u << kind);
    mark_lit(slot, kind);
}
