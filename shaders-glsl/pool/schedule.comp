// Decides, in one invocation, what a round may do.
//
// Few vertices need searches, leads, lists of edges or slots for companion wavelengths, so a round's vertices share
// room for those. One that finds none changes nothing but a flag, and its segment is traced again in the next round.
// Each round makes progress in the end: after a shortage fewer vertices may run, and there is always room for one. Slots
// come free only as paths end, so a shortage of those holds no vertex back. It keeps new paths from starting.
#include "pool/compute.glsl"

// How full the scarcest room should be, after a shortage and otherwise.
const float FILL_AFTER_SHORTAGE = 0.75;
const float USUAL_FILL = 0.9;
const uint NO_LIMIT = 1u << 30;

void empty_queues(Queues queues) {
    for (uint queue = 0u; queue < QUEUES; queue++) queues.at[queue] = Queue(0u, GROUP_SIZE, 0u, 1u, 1u);
}

void set_length(uint queue, uint count) {
    launch.queues.at[queue].count = count;
    launch.queues.at[queue].groups = (count + GROUP_SIZE - 1u) / GROUP_SIZE;
}

// What the last round asked of a queue, over what it has.
float fill_of(uint queue) {
    return float(launch.last_queues.at[queue].count) / float(max(pool.queues[queue].capacity, 1u));
}

uint next_vertex_limit(Schedule last) {
    float fill = max(max(fill_of(QUEUE_SEARCHES), fill_of(QUEUE_LEADS)),
        max(fill_of(QUEUE_AIMED_ORDERS), fill_of(QUEUE_LISTED_EDGES)));
    float ran = float(min(launch.last_queues.at[QUEUE_HITS].count, last.vertex_limit));
    if (fill > 1.0) return max(uint(ran * FILL_AFTER_SHORTAGE / fill), 1u);
    return max(last.vertex_limit, uint(ran * USUAL_FILL / max(fill, 0.5 * USUAL_FILL)));
}

// With what the last round took, and nothing handed out yet.
Schedule schedule_after(Schedule last) {
    uint taken = last.new_paths + min(launch.last_queues.at[QUEUE_COMPANIONS].count, last.spare_slots);
    uint reused = min(taken, last.reusable);
    Schedule schedule = last;
    schedule.first_item += last.new_paths;
    schedule.vertex_limit = next_vertex_limit(last);
    schedule.first_reusable += reused;
    schedule.reusable += launch.last_queues.at[QUEUE_FREED].count - reused;
    schedule.first_fresh += taken - reused;
    return schedule;
}

uint excess(uint amount, uint other) { return amount - min(amount, other); }

void share_out_slots(inout Schedule schedule, bool was_short_of_slots) {
    uint live = launch.queues.at[QUEUE_RAYS].count;
    uint reserve = pool.has_dispersion != 0u ? max(launch.open_slots / RESERVE_DIVISOR, LANES - 1u) : 0u;
    uint room = min(pool.slots - live, excess(launch.open_slots, live) + reserve);
    uint affordable = uint(ceil(float(excess(room, reserve)) / (1.0 + launch.companions_per_path)));
    uint waiting = launch.starts_paths != 0u && !was_short_of_slots ? launch.items - schedule.first_item : 0u;
    schedule.new_paths = min(min(affordable, excess(room, reserve)), min(waiting, excess(schedule.vertex_limit, live)));
    schedule.first_new_ray = live;
    schedule.spare_slots = (room - schedule.new_paths) / (LANES - 1u) * (LANES - 1u);
}

void main() {
    if (!has_work(invocation(), 1u)) return;
    Schedule schedule = Schedule(0u, 0u, 0u, 0u, NO_LIMIT, 0u, 0u, 0u);
    if (launch.round == 0u) empty_queues(launch.queues);
    else schedule = schedule_after(pool.schedule.at[0]);
    bool was_short_of_slots = launch.round > 0u && launch.last_queues.at[QUEUE_COMPANIONS].count > schedule.spare_slots;
    share_out_slots(schedule, was_short_of_slots);
    pool.schedule.at[0] = schedule;
    empty_queues(launch.next_queues);
    // In any other round the rays are already being traced.
    if (launch.starts_paths == 0u) return;
    set_length(QUEUE_NEW_PATHS, schedule.new_paths);
    set_length(QUEUE_RAYS, schedule.first_new_ray + schedule.new_paths);
}
