//! Every way of finding light gives the same image.

use super::agreement::{assert_agree, halves};
use super::*;
use crate::scene::gltf::writer::Glb;
use crate::scene::mesh::Mesh;
use glam::vec3;

/// The camera looks straight at a grating, whose first order at 550 nm comes from the light.
const GRATING: &str = r#"
    render = { size = [16, 16], spp = 512, aov = ["variance"], max_bounces = 6 }
    camera = { position = [0, 0, 0.3], look_at = [0, 0, 0], fov = 8 }
    shape = [{ type = "rectangle", material = "grating" }]
    light = [{ type = "distant", from = [0.34, 0, 0.94], diameter = 3 }]
    material.grating = { type = "conductor", grating = { pitch_nm = 1600, depth_nm = 120 } }
    material.glass = { type = "dielectric", ior = { nd = 1.5, abbe = 25 } }
    material.matte = { type = "diffuse", reflectance = [0.8, 0.5, 0.3] }
    material.lamp = { type = "diffuse", reflectance = 0, emission = { luminance = 9, spectrum = "F11" } }
"#;

const GLASS_COVER: &[&str] =
    &[r#"shape.1={ type = "box", material = "glass", scale = [3, 3, 0.02], translate = [0, 0, 0.1] }"#];
/// The card turns its back to the light, and faces the grating.
const BY_A_CARD: &[&str] = &[
    r#"shape.1={ type = "rectangle", material = "matte", scale = 0.1, rotate = [180, 0, 0], translate = [0, 0, 0.4] }"#,
    "camera.position=[0, 0, 0.2]",
    "camera.look_at=[0, 0, 1]",
];

fn render_with(text: &str, changes: &[&[&str]]) -> Film {
    render(&scene(text, &changes.concat()))
}

#[test]
fn the_transports_agree_on_gratings() {
    for (setting, narrow, spp) in [(&[][..], 4, 1024), (GLASS_COVER, 4, 1024), (BY_A_CARD, 9, 3072)] {
        for (degrees, share) in [(narrow, 1), (25, 4)] {
            let diameter = &format!("light.0.diameter={degrees}");
            let samples = format!("render.spp={}", spp / share);
            let solved = render_with(GRATING, &[setting, &[diameter, &samples, "render.manifold=off"]]);
            assert_agree(
                &solved,
                &render_with(
                    GRATING,
                    &[setting, &[diameter, &samples, "render.manifold=off", "render.transport=coherent"]],
                ),
                0.002,
            );
        }
    }
}

/// Its noise is the point of it, so it gets one wavelength and many samples.
fn check_baseline(setting: &[&str]) {
    let line: &[&str] = &["light.0.spectrum={ line_nm = 544 }", "render.manifold=off"];
    let solved = render_with(GRATING, &[setting, line, &["render.spp=512"]]);
    assert_agree(&solved, &render_with(GRATING, &[setting, line, &["render.transport=pc-sampling"]]), 0.02);
}

#[test]
fn the_partially_coherent_baseline_agrees_too() {
    check_baseline(&["light.0.diameter=0.53", "camera.fov=0.8", "render.spp=2048"]);
}

#[test]
#[ignore = "long: tools/test --long"]
fn the_partially_coherent_baseline_agrees_through_glass() {
    check_baseline(&[GLASS_COVER, &["light.0.diameter=25", "render.spp=65536", "render.max_bounces=5"]].concat());
}

#[test]
fn no_chain_takes_the_baselines_lobes_for_orders() {
    let successes = |transport| {
        let film = render_with(
            GRATING,
            &[BY_A_CARD, &[transport, "render.aov=['manifold']", "render.spp=8", "shape.0.scale=0.2"]],
        );
        film.total(film.layout.manifold + 1)
    };
    assert!(successes("render.transport=sample-solve") > 100.0 && successes("render.transport=pc-sampling") == 0.0);
}

#[test]
fn orders_meet_triangles_maps_and_points_alike() {
    let lamp = |size: f32| {
        let shape = format!(
            r#"shape.1={{ type = "rectangle", material = "lamp", scale = {size}, rotate = [180, 20, 0], translate = [0.68, 0, 1.88] }}"#
        );
        [shape, format!("material.lamp.emission.luminance={}", 1.0 / (size * size)), "light=[]".to_owned()]
    };
    let with = |changes: &[String], more: &[&str]| {
        render_with(GRATING, &[&changes.iter().map(String::as_str).collect::<Vec<_>>(), more])
    };
    assert_agree(&with(&lamp(0.2), &[]), &with(&lamp(0.2), &["render.transport=coherent", "render.spp=4096"]), 0.002);
    let point = [r#"light.0={ type = "point", position = [0.68, 0, 1.88], spectrum = "F11" }"#.to_owned()];
    assert_agree(&with(&point, &["render.spp=2048"]), &with(&lamp(0.02), &["render.spp=2048"]), 0.01);

    let folder = tempfile::tempdir().unwrap();
    let sun = |x: usize, y: usize| {
        if x.abs_diff(114) < 2 && y.abs_diff(63) < 3 { (90.0f32, 80.0f32, 60.0f32) } else { (0.01, 0.01, 0.02) }
    };
    exr::prelude::write_rgb_file(folder.path().join("sun.exr"), 256, 128, |x, y| sun((x + 128) % 256, y)).unwrap();
    let map = [format!("light.0={{ type = 'environment', file = '{}' }}", folder.path().join("sun.exr").display())];
    let solved = with(&map, &[]);
    let coherent = with(&map, &["render.transport=coherent", "render.spp=4096"]);
    assert_agree(&solved, &coherent, 0.002);
    assert!(halves(&solved)[0].variance.element_sum() < halves(&coherent)[0].variance.element_sum());
}

#[test]
fn orders_meet_thin_lamps_at_any_slant() {
    let tube = |number: usize, slant: u32| {
        let place = format!("rotate = [180, 0, {slant}], translate = [0.68, 0, {}]", 1.6 + 0.2 * number as f32);
        format!("shape.{}={{ type = 'rectangle', material = 'lamp', scale = [1, 0.04, 1], {place} }}", number + 1)
    };
    let tubes = [tube(0, 0), tube(1, 40), tube(2, 90)];
    let lamps: &[&str] = &[&tubes[0], &tubes[1], &tubes[2], "light=[]"];
    let coherent = render_with(GRATING, &[lamps, &["render.transport=coherent", "render.spp=4096"]]);
    assert_agree(&render_with(GRATING, &[lamps]), &coherent, 0.002);
}

/// Between two renders with different seeds.
fn variance(changes: &[&str]) -> f64 {
    let [a, b] = ["render.seed=1", "render.seed=2"]
        .map(|seed| render_with(GRATING, &[changes, &[seed, "render.size=[48, 48]", "render.spp=32"]]).triples(0));
    a.iter().zip(b).map(|(a, b)| f64::from(Vec3::from(*a).distance_squared(b.into()))).sum()
}

#[test]
fn solving_beats_coherent_transport() {
    for (diameter, least) in [("light.0.diameter=20", 2.0), ("light.0.diameter=0.53", 100.0)] {
        let ratio =
            variance(&[diameter, "camera.fov=2", "render.transport=coherent"]) / variance(&[diameter, "camera.fov=2"]);
        println!("{diameter}: {ratio:.0} times less variance");
        assert!(ratio > least, "{diameter}: only {ratio}");
    }
}

/// The camera sees a floor from below a caster, which a lamp of middling size lights.
const CAUSTIC: &str = r#"
    render = { size = [48, 48], aov = ["variance", "manifold"], max_bounces = 8 }
    camera = { position = [0, 0, 0.05], look_at = [0, 0, 0], height = 0.3 }
    shape = [
        { type = "rectangle", material = "floor" },
        { type = "rectangle", material = "lamp", scale = 0.45, rotate = [180, 0, 0], translate = [0.1, 0, 2] },
    ]
    material.floor = { type = "diffuse" }
    material.lamp = { type = "diffuse", reflectance = 0, emission = { luminance = 10 } }
    material.glass = { type = "dielectric", ior = { nd = 1.5, abbe = 30 }, coating = [{ ior = 2, thickness_nm = 90 }] }
    material.water = { type = "dielectric", ior = 1.33 }
    material.mirror = { type = "conductor", ior = "Au" }
    material.grating = { type = "conductor", grating = { pitch_nm = 1800, depth_nm = 170, layout = "radial" } }
"#;

/// A lamp near the floor that shines upward, so that all light comes by way of the caster.
const FROM_BELOW: &str =
    r#"shape.1={ type = "rectangle", material = "lamp", scale = 0.18, translate = [0.9, 0, 0.06] }"#;

fn check_manifold(changes: &[&str]) {
    let on = render_with(CAUSTIC, &[changes, &["render.spp=96"]]);
    assert_agree(&on, &render_with(CAUSTIC, &[changes, &["render.spp=384", "render.manifold=off"]]), 0.002);
    let [searches, successes] = [0, 1].map(|part| on.total(on.layout.manifold + part));
    assert!(successes > 0.03 * searches && successes > 1000.0, "{successes} of {searches} searches succeeded");
}

fn check_manifold_on(surface: &Mesh, material: &str, changes: &[&str]) {
    let mut glb = Glb::default();
    let folder = tempfile::tempdir().unwrap();
    glb.add_mesh(material, surface);
    std::fs::write(folder.path().join("it.glb"), glb.bytes().unwrap()).unwrap();
    check_manifold(&[changes, &[&format!("model.0.file='{}'", folder.path().join("it.glb").display())]].concat());
}

#[test]
fn manifold_sampling_agrees_for_a_ball() {
    check_manifold(&[r#"shape.2={ type = "sphere", material = "glass", scale = 0.4, translate = [0, 0, 0.33] }"#]);
}

#[test]
fn manifold_sampling_agrees_for_a_prism() {
    check_manifold(&[
        r#"shape.2={ type = "prism", material = "glass", scale = 0.5, rotate = [90, 15, 0], translate = [0, 0, 0.3] }"#,
    ]);
}

#[test]
fn manifold_sampling_agrees_for_wavy_water() {
    let waves = Mesh::surface(96, 96, |u, v| {
        vec3(2.0 * u - 1.0, 2.0 * v - 1.0, 0.4 + 0.02 * (31.0 * u).sin() * (23.0 * v + 9.0 * u).cos())
    });
    check_manifold_on(&waves, "water", &[]);
}

#[test]
fn manifold_sampling_agrees_for_a_curved_mirror() {
    let dish =
        Mesh::surface(48, 48, |u, v| vec3(u - 0.1, v - 0.5, 0.8 - 0.4 * ((u - 0.5).powi(2) + (v - 0.5).powi(2))));
    check_manifold_on(&dish, "mirror", &[FROM_BELOW]);
}

#[test]
fn manifold_sampling_agrees_for_a_grating() {
    check_manifold(&[
        FROM_BELOW,
        r#"shape.2={ type = "disc", material = "grating", scale = 0.6, translate = [0.4, 0.05, 0.7] }"#,
    ]);
}

#[test]
fn a_point_light_is_found_through_four_faces_and_a_material_may_opt_out() {
    let panes = [
        r#"shape.1={ type = "box", material = "water", scale = [2, 2, 0.1], translate = [0, 0, 0.3] }"#,
        r#"shape.2={ type = "box", material = "water", scale = [2, 2, 0.1], translate = [0, 0, 0.6] }"#,
        r#"light.0={ type = "point", position = [0, 0, 1] }"#,
        "camera.height=0.002",
        "render.spp=8",
        "render.max_bounces=5",
    ];
    // Each pane brings the light nearer by its thickness times 1 - 1/n.
    let exact = 0.5 / std::f64::consts::PI * (1.0 - (0.33f64 / 2.33).powi(2)).powi(4)
        / (1.0 - 0.2 * (1.0 - 1.0 / 1.33f64)).powi(2);
    assert_near(brightness(&scene(CAUSTIC, &panes)), exact, 0.01 * exact);
    // Photons then carry it alone.
    let opted_out = ["material.water.manifold=false", "camera.height=0.05", "render.size=[16, 16]", "render.spp=1024"];
    let film = render_with(CAUSTIC, &[&panes, &opted_out]);
    assert_eq!(film.total(film.layout.manifold), 0.0);
    assert_near(luminance(mean(&film, 0)), exact, 0.03 * exact);
}
