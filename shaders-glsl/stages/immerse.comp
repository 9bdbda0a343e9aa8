// Starts a camera ray in whatever solids hold it. It runs only if the camera is under or within one.
#include "scene/immersion.glsl"
#include "transport/connections.glsl"
#include "transport/queues.glsl"

void main() {
    uint slot;
    if (!take_entry(slot)) return;
    MediaStack stack = media_around(wave.segments.at[slot].origin);
    count_rays(slot, 1u);
    if (current_medium(stack) == AIR) return;
    wave.walks.at[slot].media = stack;
    // The ray keeps its spread, which is the pixel's.
    float index = medium_index(current_medium(stack), wave.paths.at[slot].lambda_nm.x).x;
    wave.segments.at[slot].wavenumber *= index;
    if (frame.camera.orthographic == 0u) wave.segments.at[slot].waist /= index;
}
