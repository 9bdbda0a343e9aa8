// Finds each pixel's glint, once for a camera: see sensor/glints.glsl. A ray is followed through mirrors and glass with
// its derivatives, which tell where in the pixel it would meet a lamp. Newton's method then moves it there.
#include "paths/chain.glsl"
#include "pool/compute.glsl"
#include "sensor/glints.glsl"
#include "sensor/items.glsl"
#include "sensor/sensor.glsl"

const float GLINT_WAVELENGTH_NM = 550.0;
const uint GLINT_LINKS = 12u;
// A fork is a surface that both reflects and transmits. Both ways are tried at each of the first few.
const uint GLINT_FORKS = 4u;
const uint GLINT_ITERATIONS = 6u;
// Derivatives hold over so many radians of a ray's last direction. A pixel that turns it by more is searched from a grid.
const float LINEAR_TURN = 0.12;
const uint STARTS_A_SIDE = 3u;
// In pixels: how far a first guess may be off, and the least half size of a box.
const float GUESS_SLACK = 0.5;
const float LEAST_HALF_SIZE = 0.002;
const float BOX_MARGIN = 1.25;
// The share of its last step by which a search may be off.
const float DOUBT = 0.5;
// Even sampling does as well for a glint that fills more of its pixel.
const float LARGEST_GLINT = 0.3;

// Where the sensor would see a lamp if the derivatives held all the way, in pixels from a ray's start.
struct LampImage {
    vec2 offset;
    vec2 half_size;
};

const LampImage NO_IMAGE = LampImage(vec2(FAR), vec2(0.0));

// How far an image lies from the start of its ray.
float gap_to(LampImage image) {
    vec2 gaps = abs(image.offset) - image.half_size;
    return max(gaps.x, gaps.y);
}

// Its derivatives are by the place on the sensor.
Chain chain_from_sensor(vec2 on_sensor) {
    GeneralizedRay ray = detection_ray(frame.camera, on_sensor, vec2(0.0), GLINT_WAVELENGTH_NM);
    Chain chain = start_chain(ray.origin, ray.direction, MediaStack(0u));
    RayDerivatives derivatives = sensor_derivatives(frame.camera, ray.direction);
    chain.d_origin = derivatives.of_origin;
    chain.d_direction = derivatives.of_direction;
    return chain;
}

// Along the chain's last segment, which nothing blocks within `clear`.
LampImage image_of(LampOutline lamp, Chain chain, float clear) {
    bool is_distant = lamp.is_at_infinity != 0u;
    vec3 to_lamp = is_distant ? lamp.centre : lamp.centre - chain.origin;
    float ahead = dot(to_lamp, chain.direction);
    bool is_hidden = is_distant ? clear < FAR : clear < ahead - lamp.radius;
    if (ahead <= 0.0 || is_hidden) return NO_IMAGE;

    mat2x3 plane = mat2x3(frame_about(chain.direction));
    mat2x3 derivatives = is_distant ? ahead * chain.d_direction : chain.d_origin + ahead * chain.d_direction;
    mat2 jacobian = transpose(plane) * derivatives;
    if (abs(determinant(jacobian)) < 1e-30) return NO_IMAGE;
    mat2 to_pixels = transpose(inverse(jacobian));
    vec2 half_size = lamp.radius * vec2(length(to_pixels[0]), length(to_pixels[1]));
    return min(half_size.x, half_size.y) < 1.0 ? LampImage(to_lamp * plane * to_pixels, half_size) : NO_IMAGE;
}

// Whether a ray that meets a surface could go on beyond it.
bool can_pass(Chain chain, Hit hit, Meeting meeting) {
    uint flags = scene.materials.at[material_of(meeting.hit)].flags;
    if (!has_any(flags, MATERIAL_SOLID | MATERIAL_SHEET)) return false;
    float n_near = medium_index(near_medium(meeting.crossed.media), GLINT_WAVELENGTH_NM).x;
    float n_far = medium_index(far_medium(meeting.crossed.media), GLINT_WAVELENGTH_NM).x;
    return n_near * length(cross(chain.direction, triangle_of(hit).normal)) < n_far;
}

// What a ray from the sensor found.
struct Look {
    LampImage image; // the nearest of any lamp
    uint forks; // that it met
    float turn; // of its last direction, for a step of one pixel
};

// `reflections` has a bit for each fork.
Look look_from(vec2 on_sensor, uint reflections) {
    Chain chain = chain_from_sensor(on_sensor);
    ChainRules rules = ChainRules(TURNS_ANYWHERE, true, GLINT_WAVELENGTH_NM, 0u, GLINT_LINKS, 0u);
    LampOutlines lamps = scene.lamp_outlines;
    uint lamp_count = scene.lamp_outline_count;
    Look look = Look(NO_IMAGE, 0u, 0.0);
    for (;;) {
        Found found = nearest_hit(chain.origin, chain.direction, FAR, rules.ray_key);
        bool counts = has_any(chain.flags, CHAIN_TURNED) && reflections >> look.forks == 0u;
        for (uint i = 0u; i < lamp_count && counts; i++) {
            LampImage image = image_of(lamps.at[i], chain, found.distance);
            if (gap_to(image) < gap_to(look.image)) look.image = image;
        }
        if (counts) look.turn = max(length(chain.d_direction[0]), length(chain.d_direction[1]));
        if (found.hit.instance == NONE) return look;

        Meeting meeting = meet_surface(chain.stack, found.hit, chain.direction);
        bool passes = can_pass(chain, found.hit, meeting);
        if (passes && has_any(scene.materials.at[material_of(meeting.hit)].flags, MATERIAL_MIRRORS)) {
            passes = !has_any(reflections, 1u << look.forks);
            look.forks++;
        }
        uint event = passes ? EVENT_TRANSMIT : EVENT_REFLECT;
        if (take_link(chain, rules, event, meeting, found.distance) != LINK_TAKEN) return look;
    }
}

// `first` is what the first ray found. A step that loses the lamp, as one past a silhouette does, is halved.
Box search_from(vec2 corner, vec2 place, uint reflections, out Look first) {
    Box box = NO_BOX;
    vec2 best_place = place;
    float least_gap = 0.5 + GUESS_SLACK;
    for (uint iteration = 0u; iteration < GLINT_ITERATIONS; iteration++) {
        Look look = look_from(corner + place, reflections);
        if (iteration == 0u) first = look;
        if (!(gap_to(look.image) < least_gap)) {
            if (iteration == 0u) break;
            place = 0.5 * (place + best_place);
            continue;
        }
        least_gap = gap_to(look.image);
        best_place = place;
        vec2 centre = place + look.image.offset;
        vec2 half_size = BOX_MARGIN * look.image.half_size + LEAST_HALF_SIZE + DOUBT * abs(look.image.offset);
        box = Box(max(centre - half_size, 0.0), min(centre + half_size, 1.0));
        place = clamp(centre, 0.0, 1.0);
        if (distance(place, best_place) < LEAST_HALF_SIZE) break;
    }
    return box;
}

Box joined(Box one, Box other) { return Box(min(one.low, other.low), max(one.high, other.high)); }

// The two of the three boxes are joined that grow least by it.
Glints with_box(Glints glints, Box box) {
    if (box_area(box) == 0.0 || box_area(box) > LARGEST_GLINT) return glints;
    if (box_area(glints.first) == 0.0) return Glints(box, NO_BOX);
    Glints into_first = Glints(joined(glints.first, box), glints.second);
    Glints into_second = Glints(glints.first, joined(glints.second, box));
    Glints apart = Glints(joined(glints.first, glints.second), box);
    vec3 areas = vec3(box_area(into_first.first) + box_area(into_first.second),
        box_area(into_second.first) + box_area(into_second.second), box_area(apart.first) + box_area(box));
    if (areas.x <= min(areas.y, areas.z)) return into_first;
    if (areas.y <= areas.z) return into_second;
    return apart;
}

// Whether a ray from there first meets a curved mirror or solid.
bool meets_curved_caster(vec2 on_sensor) {
    Chain chain = chain_from_sensor(on_sensor);
    Hit hit = nearest_hit(chain.origin, chain.direction, FAR, 0u).hit;
    if (hit.instance == NONE || !has_any(instance_flags(hit), MESH_NORMALS)) return false;
    return has_any(scene.materials.at[material_of(hit)].flags, MATERIAL_MIRRORS | MATERIAL_SOLID);
}

// The centre, and then a grid that reaches nearly to the pixel's sides.
vec2 start_place(uint start) {
    vec2 node = vec2((start + 4u) % 9u % STARTS_A_SIDE, (start + 4u) % 9u / STARTS_A_SIDE);
    return 0.5 + 0.45 * (node - 1.0);
}

void main() {
    if (!has_work(invocation(), launch.pixels)) return;
    uvec2 in_crop = pixel_at(launch.first_pixel + invocation());
    vec2 corner = vec2(frame.crop_origin + in_crop);
    // A silhouette may cut the pixel beside its centre.
    uint on_caster = 0u;
    for (uint i = 0u; i < 4u; i++) on_caster += uint(meets_curved_caster(corner + vec2(i & 1u, i >> 1)));
    bool is_cut = on_caster > 0u && on_caster < 4u;

    Glints glints = NO_GLINTS;
    uint most_forks = 0u;
    for (uint reflections = 0u; reflections < 1u << min(most_forks, GLINT_FORKS); reflections++) {
        uint starts = is_cut ? STARTS_A_SIDE * STARTS_A_SIDE : 1u;
        for (uint start = 0u; start < starts; start++) {
            Look first;
            Box box = search_from(corner, start_place(start), reflections, first);
            if (reflections >> first.forks != 0u && !is_cut) break;
            glints = with_box(glints, box);
            most_forks = max(most_forks, first.forks);
            if (first.turn > LINEAR_TURN) starts = STARTS_A_SIDE * STARTS_A_SIDE;
        }
    }
    store_glints(in_crop, box_area(glints.first) + box_area(glints.second) < 1.0 ? glints : NO_GLINTS);
}
