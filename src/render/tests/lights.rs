//! Lasers, luminaires, what the camera leaves out, and path guiding.

use super::*;
use std::f32::consts::PI;

const CARD: &str = r#"
    render = { size = [4, 4], spp = 256 }
    camera = { position = [0, 0, 2], look_at = [0, 0, 0], height = 0.002 }
    shape = [{ type = "rectangle", material = "it", scale = 4 }]
    light = [{ type = "distant", from = [0, 0, 1], illuminance = 3.1415927 }]
    material.it = { type = "diffuse", reflectance = 0.5 }
"#;

/// Its lamp faces the ceiling, so nearly all light is indirect.
const ROOM: &str = r#"
    render = { size = [64, 64], spp = 32, max_bounces = 4 }
    camera = { position = [0, 0, 0.9], look_at = [0, -0.5, 0], fov = 50 }
    shape = [
        { type = "box", material = "wall", scale = 2 },
        { type = "rectangle", material = "lamp", scale = 0.4, rotate = [-90, 0, 0], translate = [0.3, 0.5, 0] },
    ]
    material.wall = { type = "diffuse", reflectance = 0.6 }
    material.lamp = { type = "diffuse", reflectance = 0, emission = { luminance = 50 } }
"#;

#[test]
fn a_quarter_wave_swaps_a_michelsons_bright_and_dark() {
    let text = include_str!("../../../tests/conformance/laser-michelson-tilt.toml").replace("format = 1", "");
    let moved_by = |waves: f64| {
        let shift = format!("shape.2.translate=[0, 0, {}]", 0.3 + waves * 532e-9);
        brightness(&scene(&text, &["render.spp=16", "shape.2.rotate=[0, 180, 0]", &shift]))
    };
    let one_arm = brightness(&scene(&text, &["render.spp=16", "shape.2.translate=[0, 1, 0.3]"]));
    for (waves, expected) in [(0.0, 4.0), (0.125, 2.0), (0.25, 0.0), (0.5, 4.0)] {
        assert_near(moved_by(waves) / one_arm, expected, 0.05);
    }
}

#[test]
fn a_luminaire_shines_with_the_candelas_of_its_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lamp.ies");
    let header = "IESNA:LM-63-2002\nTILT=NONE\n1 -1 1 3 2 1 2 0 0 0\n1 1 60\n";
    std::fs::write(&path, format!("{header}0 45 90\n0 90\n400 200 0\n400 300 0\n")).unwrap();
    let light = format!("light.0={{ type = 'point', position = [0, 1, 0], ies = '{}' }}", path.display());
    for [x, z, candelas] in [[0.0, 0.0, 400.0], [1.0, 0.0, 200.0], [0.0, 1.0, 300.0], [-1.0, 0.0, 200.0_f32]] {
        let camera =
            format!("camera={{ position = [{x}, 0.5, {z}], look_at = [{x}, 0, {z}], up = [1, 0, 0], height = 0.002 }}");
        let expected = 0.5 / PI * candelas / Vec3::new(x, 1.0, z).length().powi(3);
        let found = brightness(&scene(CARD, &["shape.0.rotate=[-90, 0, 0]", &light, &camera]));
        assert_near(found / expected, 1.0, 0.02);
    }
}

#[test]
fn clip_planes_hide_surfaces_from_the_camera_alone() {
    let clipped = |clip: &str, shapes: &str| brightness(&scene(CARD, &[&format!("camera.clip={clip}"), shapes]));
    let card = "shape=[{ type = 'rectangle', material = 'it' }]";
    assert_near(clipped("[1.9, 2.1]", card), 0.5, 0.01);
    assert_eq!(clipped("[0, 1.9]", card), 0.0);
    assert_eq!(clipped("[2.1, 9]", card), 0.0);
    // The nearer card is not seen, and still casts its shadow.
    let two = "shape=[{ type = 'rectangle', material = 'it' }, { type = 'rectangle', material = 'it', scale = 2, translate = [0, 0, 1] }]";
    assert_near(clipped("[0.5, 9]", two), 0.5, 0.01);
    assert_eq!(clipped("[1.5, 9]", two), 0.0);
}

#[test]
fn a_transparent_background_hides_the_sky_and_keeps_its_light() {
    let sky = "light.0={ type = 'environment' }";
    let hidden = "render.background='transparent'";
    let aside = "shape.0.translate=[9, 0, 0]";
    assert_near(brightness(&scene(CARD, &[sky, aside])), 1.0, 0.02);
    assert_eq!(brightness(&scene(CARD, &[sky, aside, hidden])), 0.0);
    assert_near(brightness(&scene(CARD, &[sky, hidden])), 0.5, 0.02);
}

#[test]
fn guiding_keeps_a_rooms_brightness_and_a_crops_bits() {
    let room = scene(ROOM, &[]);
    let guided = render(&room);
    let unguided = with_tracer(|tracer| {
        tracer.guides = false;
        tracer.load(&room).unwrap();
        let film = tracer.render(&room.settings).unwrap();
        tracer.guides = true;
        film
    });
    assert!(guided.triples(0) != unguided.triples(0), "no path was guided");
    assert_near(luminance(mean(&guided, 0)) / luminance(mean(&unguided, 0)), 1.0, 0.03);
    let crop = render(&scene(ROOM, &["render.crop=[0, 21, 64, 5]"]));
    assert!(crop.pixels().eq(guided.pixels().skip(21 * 64).take(5 * 64)));
}
