//! Choices that one frame hands to the next keep the picture and lower its noise.

use super::agreement::assert_agree;
use super::*;

const CARD: &str = r#"
    render = { size = [32, 32], spp = 64, aov = ["variance"], max_bounces = 4 }
    camera = { position = [0, 0, 0.3], look_at = [0, 0, 0], fov = 8 }
    shape = [{ type = "rectangle", material = "it" }]
    material.it = { type = "diffuse", reflectance = [0.8, 0.5, 0.3] }
    material.glass = { type = "dielectric", ior = { nd = 1.5, abbe = 25 } }
"#;
const GRATING: &str = "material.it={ type = 'conductor', grating = { pitch_nm = 1600, depth_nm = 120 } }";

/// A ring of equal suns. Only the first lies in the plane of the grating's orders.
fn ring_of_suns() -> String {
    let sun = |number: u32| {
        let across = 0.34 * glam::Vec2::from_angle(0.2 * number as f32);
        format!("{{ type = 'distant', from = [{}, {}, 0.94], diameter = 3 }}", across.x, across.y)
    };
    format!("light=[{}]", (0..14).map(sun).collect::<Vec<_>>().join(", "))
}

/// The film of single samples, each of which is traced as a frame of its own.
fn frames(scene: &Scene, reuse: bool) -> Film {
    let mut film = Film::new(&scene.settings);
    with_tracer(|tracer| {
        tracer.guides = false;
        tracer.load(scene).unwrap();
        for sample in 0..scene.settings.spp {
            tracer.reuse_choices(reuse).unwrap();
            tracer.trace(sample..sample + 1).unwrap();
        }
        tracer.flush(&mut film).unwrap();
        tracer.guides = true;
    });
    film
}

fn variance(film: &Film) -> f64 {
    agreement::halves(film).iter().map(|half| half.variance.element_sum()).sum()
}

/// Returns how many times less variance there is with reuse.
fn gain_at_equal_brightness(changes: &[&str]) -> f64 {
    let scene = scene(CARD, changes);
    let fresh = frames(&scene, false);
    let reused = frames(&scene, true);
    assert_agree(&fresh, &reused, 0.0);
    let gain = variance(&fresh) / variance(&reused);
    println!("reuse leaves {gain:.2} times less variance");
    gain
}

#[test]
fn the_one_sun_that_is_not_shaded_is_chosen_more_often() {
    let roof = "shape.1={ type = 'rectangle', material = 'it', scale = [10, 10, 1], translate = [0, 5.05, 2] }";
    assert!(gain_at_equal_brightness(&[&ring_of_suns(), roof]) > 2.0);
}

#[test]
fn the_suns_that_orders_meet_are_chosen_more_often() {
    assert!(gain_at_equal_brightness(&[&ring_of_suns(), GRATING]) > 1.1);
}

#[test]
fn the_seeds_that_find_chains_are_chosen_more_often() {
    let ball = "shape.1={ type = 'sphere', material = 'glass', scale = 0.06, translate = [0.05, 0, 0.06] }";
    let sun = "light=[{ type = 'distant', from = [0.05, 0, 0.06], diameter = 2 }]";
    let mirror = "shape.2={ type = 'rectangle', material = 'mirror', rotate = [0, 90, 0], translate = [-0.03, 0, 0] }";
    assert!(gain_at_equal_brightness(&[ball, sun, mirror, "material.mirror={ type = 'conductor' }"]) > 1.0);
}
