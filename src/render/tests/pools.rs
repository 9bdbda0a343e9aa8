//! How paths are divided among pools, batches and submissions changes no pixel.

use super::*;
use crate::layout::TECHNIQUES;
use crate::render::instruments::shader_report::fullest_shape;
use crate::render::tracer::Plan;
use std::path::Path;

const EVERY_STAGE: &str = "tests/every-stage.toml";
const EVERY_MEDIUM: &str = "tests/every-medium.toml";
const EVERY_CRYSTAL: &str = "tests/every-crystal.toml";

fn open(file: &str, changes: &[&str]) -> Scene {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(file);
    let mut source = Source::open(&path, crate::builtin::files()).unwrap();
    changes.iter().for_each(|change| source.document.assign(change).unwrap());
    source.scene(None).unwrap()
}

fn render_in_steps(file: &str, most_slots: u32, steps: &[u32], changes: &[&str]) -> Film {
    let scene = open(file, changes);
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
    for file in [EVERY_STAGE, EVERY_MEDIUM, EVERY_CRYSTAL] {
        let whole = render_in_steps(file, u32::MAX, &[0, 6], &[]);
        assert!(whole.total(1) > 0.0 && whole.total(whole.layout.non_finite) == 0.0);
        assert!(whole.sums == render_in_steps(file, 192, &[0, 6], &[]).sums);
        assert!(whole.sums == render_in_steps(file, u32::MAX, &[0, 1, 4, 6], &[]).sums);
        let crop = render_in_steps(file, u32::MAX, &[0, 6], &["render.crop=[0, 9, 24, 7]"]);
        assert!(crop.pixels().eq(whole.pixels().skip(9 * 24).take(7 * 24)));
    }
}

#[test]
fn paths_in_flight_stay_under_256_mb_at_any_size() {
    let mut tracer = Tracer::new(Device::for_tests(), BATCH_SUBMISSION).unwrap();
    tracer.load(&open(EVERY_STAGE, &["render.size=[3840, 2160]", "render.max_bounces=250"])).unwrap();
    let limit = if Device::for_tests().adapter.is_software() { 256_000_000 } else { 2 << 30 };
    assert!((1..=limit).contains(&tracer.working_bytes()));
}

#[test]
fn the_scenes_have_work_for_every_stage_and_the_techniques_add_up_to_the_picture() {
    let scene = open(EVERY_STAGE, &[]);
    let mut film = Film::new(&scene.settings);
    let costs = with_tracer(|tracer| {
        tracer.load(&scene).unwrap();
        let costs = tracer.trace(0..6).unwrap();
        tracer.flush(&mut film).unwrap();
        costs
    });
    let others = [EVERY_MEDIUM, EVERY_CRYSTAL].map(|file| {
        with_tracer(|tracer| {
            tracer.load(&open(file, &[])).unwrap();
            tracer.trace(0..1).unwrap().stages
        })
    });
    for stage in Plan::new(&fullest_shape(), true).stages() {
        assert!(
            costs.stages.iter().chain(others.iter().flatten()).any(|cost| cost.name == stage.name && cost.entries > 0),
            "{}",
            stage.name
        );
    }
    let first = film.layout.techniques as usize;
    for pixel in film.pixels() {
        let whole = f64::from(luminance(Vec3::new(pixel[0] as f32, pixel[1] as f32, pixel[2] as f32)));
        assert_near(pixel[first..][..TECHNIQUES as usize].iter().sum::<f64>(), whole, 1e-4 * whole.abs());
    }
    assert!((0..TECHNIQUES).all(|technique| film.total(film.layout.techniques + technique) > 0.0));
}
