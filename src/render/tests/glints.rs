//! Small lamps that the camera sees in mirrors and through glass.

use super::*;

/// A ball of radius 0.5 on black, twelve pixels across. A sun's glint fills a thousandth of a pixel.
const BALL: &str = r#"
    render = { size = [16, 16], spp = 64 }
    camera = { position = [0, 0, 2], look_at = [0, 0, 0], height = 1.3 }
    shape = [{ type = "sphere", material = "it" }]
    light = [{ type = "distant", from = [0.6, 0.3, 1], illuminance = 1 }]
    material.it = { type = "conductor", ior = { n = 0.001, k = 900 } }
    material.lamp = { type = "diffuse", reflectance = 0, emission = { luminance = 1e4 } }
"#;
const IMAGE_AREA: f32 = 1.3 * 1.3;
/// A mirror ball sends the same intensity every way: its radius squared over 4, for an illuminance of 1.
const BALL_INTENSITY: f32 = 0.5 * 0.5 / 4.0;

/// Even sampling would find each glint in about one of ten such renders.
fn assert_intensity(changes: &[&str], expected: f32) {
    for seed in 0..3 {
        let seed = format!("render.seed={seed}");
        let found = IMAGE_AREA * brightness(&scene(BALL, &[changes, &[&seed]].concat()));
        assert_near(found / expected, 1.0, 0.25);
    }
}

#[test]
fn a_mirror_ball_shows_the_sun_at_few_samples() {
    assert_intensity(&[], BALL_INTENSITY);
    // The same view in perspective, from far away.
    assert_intensity(&["camera={ position = [0, 0, 100], look_at = [0, 0, 0], fov = 0.74483 }"], BALL_INTENSITY);
}

#[test]
fn a_glass_ball_shows_a_small_lamp_behind_it() {
    let lamp = "{ type = 'disc', material = 'lamp', scale = 0.2, translate = [0.5, 1, -20] }";
    let shapes = format!("shape=[{{ type = 'sphere', material = 'it' }}, {lamp}]");
    // The lamp lies outside the picture, and the ball is a lens whose focal length is 0.75.
    let illuminance = 1e4 * std::f32::consts::PI * 0.1 * 0.1 / (20.0f32 - 0.75).powi(2);
    let expected = illuminance * 0.75 * 0.75 * 0.96 * 0.96;
    assert_intensity(&[&shapes, "light=[]", "material.it={ type = 'dielectric', ior = 1.5 }"], expected);
}

#[test]
fn a_glints_pixel_keeps_its_other_light_and_its_coverage() {
    // The sun is far too faint to add anything, but its glint still draws half of the samples.
    let lights = "light=[{ type = 'distant', from = [0.6, 0.3, 1], illuminance = 1e-9 }, { type = 'environment' }]";
    let film = render(&scene(BALL, &[lights, "camera.height=0.5"]));
    for (colour, sums) in film.triples(0).into_iter().zip(film.pixels()) {
        assert_near(luminance(colour.into()), 1.0, 0.05);
        assert_eq!(sums[3], 64.0);
    }
}

#[test]
fn a_crop_has_the_glint_of_the_whole_image() {
    let whole = scene(BALL, &[]);
    let cropped = scene(BALL, &["render.crop=[7, 3, 7, 8]"]);
    let total = render(&whole).total(1);
    assert!(total > 0.0 && render(&cropped).total(1) == total);
}
