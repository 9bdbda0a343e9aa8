// All that a stage may ask of the sensor, and the only place where its kinds are told apart. src/render/sensor.rs is
// the same for the host.
#include "interface/frame.glsl"
#include "math/warp.glsl"
#include "optics/generalized_ray.glsl"

bool is_orthographic(CameraData camera) { return camera.orthographic != 0u; }

// In radians at the image's centre, or in metres if orthographic.
float pixel_pitch(CameraData camera) { return 2.0 * camera.half_height / camera.size.y; }

// How wide a pixel is, so far along a path.
float pixel_footprint(CameraData camera, float travelled) {
    return pixel_pitch(camera) * (is_orthographic(camera) ? 1.0 : travelled);
}

// A place on the image, in pixels, as an offset from the camera's axis.
vec3 off_axis(CameraData camera, vec2 place) {
    vec2 offset = (place - 0.5 * camera.size) * pixel_pitch(camera);
    return offset.x * camera.right - offset.y * camera.up;
}

// The generalized ray of the detection state at a place on the image (the paper's section 4.1). `in_lens` is in the
// aperture's radii. A detector's rays are an orthographic camera's that looks back at its face.
GeneralizedRay detection_ray(CameraData camera, vec2 place, vec2 in_lens, float lambda_nm) {
    vec3 sideways = off_axis(camera, place);
    GeneralizedRay ray = GeneralizedRay(camera.position, camera.forward, TAU * 1e9 / lambda_nm, 0.0, 0.0);
    if (is_orthographic(camera)) {
        ray.origin += sideways;
        ray.waist = DETECTION_WIDTH * pixel_pitch(camera);
        return ray;
    }
    // A lens maps a small spot on the sensor to a wide, slowly diverging beam.
    ray.direction = normalize(camera.forward + sideways);
    ray.waist = 1.0 / (ray.wavenumber * DETECTION_WIDTH * pixel_pitch(camera));
    if (camera.lens_radius > 0.0) {
        vec2 lens = camera.lens_radius * in_lens;
        vec3 shift = lens.x * camera.right + lens.y * camera.up;
        ray.origin += shift;
        ray.direction = normalize(camera.focus_distance * (camera.forward + sideways) - shift);
        float beta = min(ray.waist, camera.lens_radius);
        set_beta_rho(ray, beta, -ray.wavenumber * beta * beta / camera.focus_distance);
    }
    return ray;
}

// The first segment of a path.
struct SensorRay {
    GeneralizedRay ray;
    float travelled; // before it starts
    float reach;
};

SensorRay sensor_ray(CameraData camera, vec2 place, vec2 in_lens, float lambda_nm) {
    GeneralizedRay ray = detection_ray(camera, place, in_lens, lambda_nm);
    float slant = 1.0 / dot(ray.direction, camera.forward);
    propagate(ray, slant * camera.near);
    return SensorRay(ray, slant * camera.near, min(slant * (camera.far - camera.near), FAR));
}

// For a ray that starts in a medium. It keeps its spread, which is the pixel's.
void immerse(CameraData camera, inout GeneralizedRay ray, float index) {
    ray.wavenumber *= index;
    if (!is_orthographic(camera)) ray.waist /= index;
}

// How a detection ray changes from one pixel to the next, to the right and downward.
struct RayDerivatives {
    mat2x3 of_origin;
    mat2x3 of_direction;
};

RayDerivatives sensor_derivatives(CameraData camera, vec3 direction) {
    mat2x3 steps = pixel_pitch(camera) * mat2x3(camera.right, -camera.up);
    if (is_orthographic(camera)) return RayDerivatives(steps, mat2x3(0.0));
    vec2 along = direction * steps;
    return RayDerivatives(mat2x3(0.0), dot(direction, camera.forward) * (steps - outerProduct(direction, along)));
}

// The axis along which light that reaches the sensor has a positive S1.
vec3 sensor_horizontal(CameraData camera) { return camera.right; }

// Of any length.
vec3 toward_sensor(CameraData camera, vec3 point) {
    return is_orthographic(camera) ? -camera.forward : camera.position - point;
}

// Where the sensor sees a point.
struct Sight {
    vec2 place; // in pixels
    float depth; // 0 if it lies behind
};

// Points are given from the camera's position, which keeps them exact far from the origin.
vec3 point_in_sight(CameraData camera, Sight sight) {
    vec3 sideways = off_axis(camera, sight.place);
    if (is_orthographic(camera)) return sideways + sight.depth * camera.forward;
    return sight.depth * normalize(camera.forward + sideways);
}

Sight sight_of(CameraData camera, vec3 point) {
    float ahead = dot(point, camera.forward);
    if (ahead <= 0.0) return Sight(vec2(0.0), 0.0);
    vec2 offset = vec2(dot(point, camera.right), -dot(point, camera.up)) / pixel_footprint(camera, ahead);
    return Sight(offset + 0.5 * camera.size, is_orthographic(camera) ? ahead : length(point));
}
