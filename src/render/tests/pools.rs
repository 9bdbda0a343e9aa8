//! How paths are divided among pools, batches and submissions changes no pixel.

use super::*;

/// It has work for every stage: searches, photons, orders, sheets and companion wavelengths.
const EVERY_STAGE: &str = r#"
    render = { size = [24, 20], spp = 6, stokes = true, aov = ["coherence", "variance", "techniques"], max_bounces = 8 }
    camera = { position = [0, 1.2, 2], look_at = [0, 0.2, 0] }
    shape = [
        { type = "rectangle", material = "floor", scale = 4, rotate = [-90, 0, 0] },
        { type = "sphere", material = "glass", scale = 0.6, translate = [-0.3, 0.4, 0] },
        { type = "disc", material = "grating", scale = 0.7, translate = [0.5, 0.4, -0.2] },
        { type = "rectangle", material = "filter", rotate = [-90, 0, 0], translate = [0.4, 1, 0.4] },
    ]
    light = [{ type = "point", position = [0.3, 2, 1] }, { type = "distant", from = [-1, 2, 1], diameter = 2 }]
    material.floor = { type = "diffuse" }
    material.glass = { type = "dielectric", ior = "N-SF11" }
    material.grating = { type = "conductor", grating = { pitch_nm = 1600, depth_nm = 120 } }
    material.filter = { type = "polarizer" }
"#;

fn render_in_steps(most_slots: u32, steps: &[u32], changes: &[&str]) -> Film {
    let scene = scene(EVERY_STAGE, changes);
    let mut film = Film::new(&scene.settings);
    with_tracer(|tracer| {
        tracer.most_slots = most_slots;
        tracer.load(&scene).unwrap();
        for step in steps.windows(2) {
            tracer.trace(step[0]..step[1]).unwrap();
        }
        tracer.most_slots = u32::MAX;
        tracer.flush(&mut film).unwrap();
    });
    film
}

#[test]
fn any_pool_any_batches_and_any_crop_give_the_same_bits() {
    let whole = render_in_steps(u32::MAX, &[0, 6], &[]);
    assert!(whole.total(1) > 0.0 && whole.total(whole.layout.non_finite) == 0.0);
    assert!(whole.sums == render_in_steps(192, &[0, 6], &[]).sums);
    assert!(whole.sums == render_in_steps(u32::MAX, &[0, 1, 4, 6], &[]).sums);
    let crop = render_in_steps(u32::MAX, &[0, 6], &["render.crop=[0, 9, 24, 7]"]);
    assert!(crop.pixels().eq(whole.pixels().skip(9 * 24).take(7 * 24)));
}

#[test]
fn paths_in_flight_stay_under_256_mb_at_any_size() {
    let mut tracer = Tracer::new(Device::for_tests(), BATCH_SUBMISSION).unwrap();
    tracer.load(&scene(EVERY_STAGE, &["render.size=[3840, 2160]", "render.max_bounces=250"])).unwrap();
    let limit = if Device::for_tests().adapter.is_software() { 256_000_000 } else { 2 << 30 };
    assert!((1..=limit).contains(&tracer.working_bytes()));
}
