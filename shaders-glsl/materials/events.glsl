// An event is what happens to a path at a vertex: its kind, and two diffraction orders of 12 bits.
#include "interface/crystals.glsl"

uint make_event(uint kind, ivec2 order) {
    return kind | (uint(order.x) & 0xfffu) << 2 | (uint(order.y) & 0xfffu) << 14;
}

uint event_kind(uint event) { return event & 3u; }

ivec2 event_order(uint event) { return ivec2(bitfieldExtract(int(event), 2, 12), bitfieldExtract(int(event), 14, 12)); }

bool is_diffracted(uint event) { return event > 3u; }

// Only a crystal's face and those who ask it know of an event's wave.
uint with_wave(uint event, uint wave) { return event | wave << EVENT_WAVE_SHIFT; }
uint event_wave(uint event) { return event >> EVENT_WAVE_SHIFT; }
uint without_wave(uint event) { return event & ((1u << EVENT_WAVE_SHIFT) - 1u); }
