//! Passes, light groups, mattes, the smooth filter and masks.

use super::*;
use crate::output::Render;
use std::collections::BTreeMap;

type Channels = BTreeMap<String, Vec<f32>>;

fn channels_of(scene: &Scene) -> Channels {
    Render::of_film(render(scene)).channels().into_iter().collect()
}

fn mean_of(values: &[f32]) -> f32 {
    values.iter().sum::<f32>() / values.len() as f32
}

/// From above, 2 m across.
const FLOOR: &str = "
render = { size = [8, 8], spp = 256, background = 'transparent' }
camera = { position = [0, 0, 5], look_at = [0, 0, 0], height = 2 }
light = [{ type = 'environment', luminance = 1, group = 'sky' }]
material.floor = { type = 'diffuse', reflectance = 0.5 }
material.glass = { type = 'dielectric', ior = 1.5 }
material.black = { type = 'diffuse', reflectance = 0 }
";

#[test]
fn passes_and_light_groups_each_add_up_to_the_image() {
    let text = "
render = { size = [12, 12], spp = 32, aov = ['passes', 'lights'] }
camera = { position = [0, -3, 3], look_at = [0, 0, 0], up = [0, 0, 1], fov = 60 }
shape = [
    { type = 'rectangle', material = 'floor', scale = 3 },
    { type = 'sphere', material = 'glass', translate = [-0.8, 0, 0.6] },
    { type = 'rectangle', material = 'disc', translate = [0.8, 0, 0.1] },
    { type = 'box', material = 'fog', translate = [0, 1, 0.6] },
]
light = [
    { type = 'environment', luminance = 0.1 },
    { type = 'distant', from = [1, 0.3, 1], diameter = 5, group = 'sun' },
    { type = 'softbox', position = [-2, 0, 3], size = 1, luminance = 3, group = 'Key' },
]
material.floor = { type = 'plastic' }
material.glass = { type = 'dielectric' }
material.disc = { type = 'conductor', grating = { pitch_nm = 1600, depth_nm = 150 } }
material.fog = { type = 'volume', scattering = 0.5 }";
    let channels = channels_of(&scene(text, &[]));
    let passes = ["emission", "diffuse", "reflection", "transmission", "diffraction", "volume"];
    for layers in [&passes[..], &["light_default", "light_sun", "light_key"]] {
        let layers: Vec<&Vec<f32>> = layers.iter().map(|layer| &channels[&format!("{layer}.G")]).collect();
        assert!(layers.iter().all(|layer| mean_of(layer) > 1e-4));
        for (pixel, whole) in channels["G"].iter().enumerate() {
            assert_near(layers.iter().map(|layer| layer[pixel]).sum::<f32>(), *whole, 1e-4);
        }
    }
    let without_sun = channels_of(&scene(text, &["light.1.illuminance=0"]));
    assert_eq!(mean_of(&without_sun["light_sun.G"]), 0.0);
    assert_near(mean_of(&without_sun["light_key.G"]) / mean_of(&channels["light_key.G"]), 1.0, 0.1);
}

#[test]
fn the_reflection_pass_of_a_plastic_is_fresnels() {
    let changes = [
        "shape=[{ type = 'rectangle', scale = 4, material = 'floor' }]",
        "material.floor.type='plastic'",
        "render.aov=['passes']",
    ];
    let channels = channels_of(&scene(FLOOR, &changes));
    assert_near(mean_of(&channels["reflection.G"]), 0.04, 0.002);
    assert_near(mean_of(&channels["diffuse.G"]), mean_of(&channels["G"]) - 0.04, 0.002);
}

#[test]
fn positions_and_ids_are_those_of_the_first_hit() {
    let shapes = "shape=[{ type = 'rectangle', scale = 4, material = 'floor' }, { type = 'rectangle', material = 'black', translate = [0.5, 0.5, 1] }]";
    let scene = scene(FLOOR, &[shapes, "render.aov=['position', 'ids']"]);
    let channels = channels_of(&scene);
    let material_id = |name| scene.find_material(name).unwrap() as f32 + 1.0;
    for (pixel, place, object, material) in
        [(7, [0.875, 0.875, 1.0], 2.0, "black"), (56, [-0.875, -0.875, 0.0], 1.0, "floor")]
    {
        for (axis, expected) in ["X", "Y", "Z"].into_iter().zip(place) {
            assert_near(channels[&format!("position.{axis}")][pixel], expected, 2e-3);
        }
        assert_eq!((channels["object_id.V"][pixel], channels["material_id.V"][pixel]), (object, material_id(material)));
    }
}

#[test]
fn transparent_glass_has_the_alpha_of_what_it_does_not_pass() {
    let changes =
        ["shape=[{ type = 'box', scale = [4, 4, 0.1], material = 'glass' }]", "render.transparent_glass=true"];
    let channels = channels_of(&scene(FLOOR, &changes));
    // Light that is reflected within it counts as its own, wherever it leaves.
    let passed = 0.96f64.powi(2);
    assert_near(mean_of(&channels["A"]), 1.0 - passed, 0.004);
    assert_near(mean_of(&channels["G"]), 1.0 - passed, 0.004);
    assert_eq!(mean_of(&channels["coverage.A"]), 1.0);
}

#[test]
fn a_catcher_keeps_the_shadow_and_nothing_else() {
    // A black disc hangs behind the camera. From the middle of the floor it hides half of the sky's light.
    let floor = "{ type = 'rectangle', scale = 4, material = 'floor' }";
    let shaded =
        format!("shape=[{floor}, {{ type = 'disc', scale = 200, material = 'black', translate = [0, 0, 100] }}]");
    let catches = "material.floor.shadow_catcher=true";
    let channels = channels_of(&scene(FLOOR, &[&shaded, catches]));
    assert_near(mean_of(&channels["A"]), 0.5, 0.01);
    assert_near(mean_of(&channels["shadow.G"]), 0.5, 0.01);
    assert_eq!((mean_of(&channels["G"]), mean_of(&channels["objects.A"])), (0.0, 0.0));
    let open = channels_of(&scene(FLOOR, &[&format!("shape=[{floor}]"), catches, "light.0.file='builtin:studio.hdr'"]));
    assert!(open["A"].iter().all(|alpha| *alpha == 0.0));
    assert_noted(
        &scene(FLOOR, &[&shaded, catches, "render.background='scene'", "render.spp=1"]),
        "`shadow_catcher` has no effect",
    );
}

#[test]
fn a_catcher_shows_behind_thin_fog_and_glass() {
    let over_the_floor = |material: &str| {
        let floor = "{ type = 'rectangle', scale = 4, material = 'floor' }";
        let shapes = format!(
            "shape=[{floor}, {{ type = 'box', scale = [3, 3, 1], material = '{material}', translate = [0, 0, 2] }}]"
        );
        let fog = "material.fog={ type = 'volume', scattering = 0.5 }";
        channels_of(&scene(
            FLOOR,
            &[&shapes, fog, "material.floor.shadow_catcher=true", "render.transparent_glass=true"],
        ))
    };
    let fog = over_the_floor("fog");
    assert_near(mean_of(&fog["objects.A"]), 1.0 - (-0.5f32).exp(), 0.01);
    assert!(mean_of(&fog["G"]) > 0.2);
    assert_near(mean_of(&over_the_floor("glass")["objects.A"]), 2.0 * 0.04 / 1.04, 0.01);
}

#[test]
fn a_body_that_glows_a_little_keeps_its_shadow() {
    let shapes = "shape=[{ type = 'rectangle', scale = 4, material = 'floor' }, { type = 'box', scale = [40, 40, 1], material = 'ember', translate = [0, 0, 7] }]";
    let ember = "material.ember={ type = 'diffuse', reflectance = 0.01, emission.luminance = 0.001 }";
    assert!(mean_of(&channels_of(&scene(FLOOR, &[shapes, ember, "material.floor.shadow_catcher=true"]))["A"]) > 0.85);
}

#[test]
fn the_smooth_filter_is_a_tent() {
    let changes = [
        "shape=[{ type = 'rectangle', scale = 4, material = 'black', translate = [2, 0, 0] }]",
        "render.filter='smooth'",
    ];
    let channels = channels_of(&scene(FLOOR, &changes));
    for (found, expected) in channels["A"][2..6].iter().zip([0.0, 0.125, 0.875, 1.0]) {
        assert_near(*found, expected, 0.005);
    }
}

#[test]
fn a_mask_shows_one_material_on_another() {
    let folder = tempfile::tempdir().unwrap();
    let mask = folder.path().join("mask.png");
    crate::output::save_png(&mask, &[[0; 12], [255; 12]].concat(), glam::UVec2::new(8, 1)).unwrap();
    let overlay =
        |under: &str| format!("material.{under}.overlay={{ material = 'paint', mask.texture = '{}' }}", mask.display());
    let paint = "material.paint={ type = 'diffuse', reflectance = 0.2 }";
    // Under an even sky, bare glass is as bright as that.
    let glass = "type = 'box', scale = [2, 2, 0.01], material = 'clear', faces.front = 'glass'";
    for (under, shape, expected) in
        [("floor", "type = 'rectangle', scale = 2, material = 'floor'", 0.5), ("glass", glass, 1.0)]
    {
        let changes = [&format!("shape=[{{ {shape} }}]"), paint, "material.clear.type='dielectric'", &overlay(under)];
        let channels = channels_of(&scene(FLOOR, &changes));
        let column = |column: usize| (2..6).map(|row| channels["G"][8 * row + column]).sum::<f32>() / 4.0;
        assert_near(column(5), 0.2, 0.005);
        assert_near(column(2), expected, 0.01);
        assert!(channels["A"].iter().all(|alpha| *alpha == 1.0));
    }
}
