// Free slots. Those that were used before come first, which keeps the memory in use small.
#include "pool/queues.glsl"

// A round may free every slot while all that were free at its start are still being read.
uint ring_place(uint number) { return number % (2u * pool.slots); }

void free_slot(uint slot) {
    Schedule schedule = pool.schedule.at[0];
    uint number = schedule.first_reusable + schedule.reusable + atomicAdd(launch.queues.at[QUEUE_FREED].count, 1u);
    pool.freed_slots.at[ring_place(number)] = slot;
}

// One of those that were free at the round's start. New paths get the first ones, and companion wavelengths the rest.
uint free_slot_at(uint number) {
    Schedule schedule = pool.schedule.at[0];
    if (number < schedule.reusable) return pool.freed_slots.at[ring_place(schedule.first_reusable + number)];
    return schedule.first_fresh + number - schedule.reusable;
}

// A slot for each lane but the first. Returns NONE if the round has too few.
uint take_companion_slots() {
    uint first = atomicAdd(launch.queues.at[QUEUE_COMPANIONS].count, LANES - 1u);
    return first < pool.schedule.at[0].spare_slots ? pool.schedule.at[0].new_paths + first : NONE;
}

uint companion_slot(uint first_companion, uint lane) { return free_slot_at(first_companion + lane - 1u); }
