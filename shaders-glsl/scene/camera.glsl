// Sourcing a generalized ray from a pixel's detection state.
#include "interface/bindings.glsl"
#include "math/warp.glsl"
#include "optics/generalized_ray.glsl"

// In radians at the image's centre, or in metres if orthographic.
float pixel_pitch() { return 2.0 * frame.camera.half_height / float(frame.image_size.y); }

float pixel_footprint(float path_length) {
    return pixel_pitch() * (frame.camera.orthographic != 0u ? 1.0 : path_length);
}

GeneralizedRay camera_ray(vec2 pixel, vec2 u_lens, float lambda_nm) {
    CameraData camera = frame.camera;
    vec2 offset = (pixel - 0.5 * vec2(frame.image_size)) * pixel_pitch();
    vec3 sideways = offset.x * camera.right - offset.y * camera.up;
    GeneralizedRay ray = GeneralizedRay(camera.position, camera.forward, TAU * 1e9 / lambda_nm, 0.0, 0.0);
    if (camera.orthographic != 0u) {
        ray.origin += sideways;
        ray.waist = DETECTION_WIDTH * pixel_pitch();
        return ray;
    }
    // A lens maps a small spot on the sensor to a wide, slowly diverging beam.
    ray.direction = normalize(camera.forward + sideways);
    ray.waist = 1.0 / (ray.wavenumber * DETECTION_WIDTH * pixel_pitch());
    if (camera.lens_radius > 0.0) {
        vec2 lens = camera.lens_radius * sample_disc(u_lens);
        vec3 shift = lens.x * camera.right + lens.y * camera.up;
        ray.origin += shift;
        ray.direction = normalize(camera.focus_distance * (camera.forward + sideways) - shift);
        float beta = min(ray.waist, camera.lens_radius);
        set_beta_rho(ray, beta, -ray.wavenumber * beta * beta / camera.focus_distance);
    }
    return ray;
}
