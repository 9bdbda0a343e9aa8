// Finds each pixel's glint, once for a camera: see sensor/glints.glsl. A ray is followed through mirrors and glass with
// its derivatives, which tell where in the pixel it would meet a lamp. Newton's method then moves it there.
#include "paths/chain.glsl"
#include "pool/compute.glsl"
#include "sensor/glints.glsl"
#include "sensor/items.glsl"
#include "sensor/sensor.glsl"

const float GLINT_WAVELENGTH_NM = 550.0;
const uint GLINT_LINKS = 6u;
// A fork is a surface that both reflects and transmits. A ray is reflected at one of the first few, or at none.
const uint GLINT_FORKS = 2u;
const uint GLINT_ITERATIONS = 3u;
// In pixels: how far a first guess may be off, and the least half size of a box.
const float GUESS_SLACK = 0.5;
const float LEAST_HALF_SIZE = 0.002;
const float BOX_MARGIN = 1.25;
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

// The nearest image of any lamp, for a ray that is reflected at its fork of this number, or at none for 0.
LampImage nearest_image(vec2 on_sensor, uint reflected_fork, out uint forks) {
    Chain chain = chain_from_sensor(on_sensor);
    ChainRules rules = ChainRules(TURNS_ANYWHERE, true, GLINT_WAVELENGTH_NM, 0u, GLINT_LINKS);
    LampOutlines lamps = scene.lamp_outlines;
    uint lamp_count = scene.lamp_outline_count;
    LampImage nearest = NO_IMAGE;
    forks = 0u;
    for (;;) {
        Found found = nearest_hit(chain.origin, chain.direction, FAR, rules.ray_key);
        bool counts = has_any(chain.flags, CHAIN_TURNED) && forks >= reflected_fork;
        for (uint i = 0u; i < lamp_count && counts; i++) {
            LampImage image = image_of(lamps.at[i], chain, found.distance);
            if (gap_to(image) < gap_to(nearest)) nearest = image;
        }
        if (found.hit.instance == NONE) return nearest;

        Meeting meeting = meet_surface(chain.stack, found.hit, chain.direction);
        bool passes = can_pass(chain, found.hit, meeting);
        if (passes && has_any(scene.materials.at[material_of(meeting.hit)].flags, MATERIAL_MIRRORS)) {
            forks++;
            passes = forks != reflected_fork;
        }
        uint event = passes ? EVENT_TRANSMIT : EVENT_REFLECT;
        if (take_link(chain, rules, event, meeting, found.distance) != LINK_TAKEN) return nearest;
    }
}

// `forks` are those that the pixel's central ray meets.
Glint search_pixel(vec2 corner, uint reflected_fork, out uint forks) {
    vec2 place = vec2(0.5);
    Glint glint = NO_GLINT;
    for (uint iteration = 0u; iteration < GLINT_ITERATIONS; iteration++) {
        uint forks_met;
        LampImage image = nearest_image(corner + place, reflected_fork, forks_met);
        if (iteration == 0u) forks = forks_met;
        if (!(gap_to(image) < 0.5 + GUESS_SLACK)) break;
        vec2 centre = place + image.offset;
        vec2 half_size = BOX_MARGIN * image.half_size + LEAST_HALF_SIZE;
        glint = Glint(max(centre - half_size, 0.0), min(centre + half_size, 1.0));
        place = clamp(centre, 0.0, 1.0);
    }
    return glint;
}

void main() {
    if (!has_work(invocation(), launch.pixels)) return;
    uint number = launch.first_pixel + invocation();
    vec2 corner = vec2(frame.crop_origin + pixel_at(number));
    Glint whole = NO_GLINT;
    uint last_fork = 0u;
    for (uint reflected_fork = 0u; reflected_fork <= last_fork; reflected_fork++) {
        uint forks;
        Glint glint = search_pixel(corner, reflected_fork, forks);
        if (reflected_fork == 0u) last_fork = min(forks, GLINT_FORKS);
        if (glint_area(glint) > 0.0) whole = Glint(min(whole.low, glint.low), max(whole.high, glint.high));
    }
    store_glint(number, glint_area(whole) < LARGEST_GLINT ? whole : NO_GLINT);
}
