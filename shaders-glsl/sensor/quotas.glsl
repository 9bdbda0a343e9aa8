// Adaptive sampling. A sample index gives a noisy pixel several paths, and a quiet one a path only now and then. The
// quotas come from a pilot that adds nothing to the image (src/render/quotas), so they add no bias, and parts still join.
//
// Pixels are numbered quota by quota. A batch's items are its pixels' paths, pixel by pixel.
#include "pool/queues.glsl"

// That a pixel has had before a sample index. src/render/quotas/mod.rs has the same.
uint64_t paths_before(Quota quota, uint sample_index) {
    uint64_t index = uint64_t(sample_index);
    uint64_t paths = index;
    if (sample_index > EVEN_SAMPLES) {
        paths = ((index << quota.level) + (1u << USUAL_LEVEL) - 1u) >> USUAL_LEVEL;
        paths = max(paths, uint64_t(EVEN_SAMPLES));
    }
    return quota.most_paths == NONE ? paths : min(paths, uint64_t(quota.most_paths));
}

// The sample index that gives a pixel a path, if that is one of this batch's.
uint index_of_path(Quota quota, uint path) {
    uint64_t first = paths_before(quota, launch.first_sample);
    uint64_t whole = first + uint64_t(path - uint(first));
    return whole < EVEN_SAMPLES ? uint(whole) : max(uint((whole << USUAL_LEVEL) >> quota.level), EVEN_SAMPLES);
}

// What one pixel has of a batch.
struct Allotment {
    uint pixel_number;
    uint first_item;
    uint first_path; // among all that the pixel ever has
    uint paths;
    Quota quota;
};

// For the pixel that has an item, or else for the pixel of a number.
Allotment allotment_of(uint item, uint pixel_number) {
    Allotment run = Allotment(launch.first_pixel, 0u, launch.first_sample, launch.samples, Quota(NONE, USUAL_LEVEL, NONE));
    uint quota_count = frame.quota_count;
    Quotas quotas = frame.quotas;
    for (uint i = 0u; i < quota_count; i++) {
        run.quota = quotas.at[i];
        if (run.quota.end_pixel <= run.pixel_number) continue;
        run.first_path = uint(paths_before(run.quota, launch.first_sample));
        run.paths = uint(paths_before(run.quota, launch.first_sample + launch.samples)) - run.first_path;
        uint end_pixel = min(run.quota.end_pixel, launch.first_pixel + launch.pixels);
        uint end_item = run.first_item + (end_pixel - run.pixel_number) * run.paths;
        if (item < end_item || pixel_number < end_pixel) break;
        run.pixel_number = end_pixel;
        run.first_item = end_item;
    }
    uint pixels_before = item == NONE ? pixel_number - run.pixel_number : (item - run.first_item) / run.paths;
    run.pixel_number += pixels_before;
    run.first_item += pixels_before * run.paths;
    return run;
}

Allotment allotment_of_item(uint item) { return allotment_of(item, NONE); }
Allotment allotment_of_pixel(uint pixel_number) { return allotment_of(NONE, pixel_number); }
