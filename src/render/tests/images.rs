//! Cameras, layers, accumulation and the passes after tracing.

use super::*;
use crate::gpu::Buffer;
use crate::optics::colour::rgb_at;
use crate::output::Toning;
use crate::render::post::{Look, Post};
use crate::scene::finish::Finish;
use crate::scene::render_keys::{Gamut, Tonemap};
use std::f64::consts::{PI, TAU};

const CARD: &str = r#"
    render = { size = [16, 16], spp = 64 }
    camera = { position = [0, 0, 2], look_at = [0, 0, 0], height = 0.5 }
    shape = [{ type = "rectangle", material = "it" }]
    light = [{ type = "distant", from = [0, 0, 1], illuminance = 3.1415927 }]
    material.it = { type = "diffuse", reflectance = 0.5 }
"#;

fn per_hit(film: &Film, channel: u32) -> f64 {
    film.total(channel) / film.total(3)
}

#[test]
fn nothing_shadows_itself_from_millimetres_to_kilometres() {
    for (size, away) in [(1e-3, 0.0), (1e-3, 0.1), (1.0, 300.0), (5e3, 0.0), (5e3, 2e4)] {
        let changes = [
            format!(
                "shape.0={{ type = 'disc', material = 'it', scale = {size}, rotate = [25, 40, 10], translate = [{away}, {away}, 0] }}"
            ),
            format!("camera={{ position = [{away}, {away}, {}], look_at = [{away}, {away}, 0], fov = 8 }}", 2.0 * size),
        ];
        let exact = 0.5 * 25f64.to_radians().cos() * 40f64.to_radians().cos();
        assert_near(brightness(&scene(CARD, &changes.each_ref().map(String::as_str))), exact, 0.003);
    }
}

#[test]
fn a_coarse_shiny_ball_has_no_black_rim() {
    let furnace = [
        "light.0={ type = 'environment' }",
        "shape.0.type=sphere",
        "material.it={ type = 'conductor', ior = { n = 0.001, k = 900 } }",
    ];
    let mut scene =
        scene(CARD, &[&furnace[..], &["camera.height=1.1", "render.size=[48, 48]", "render.max_bounces=64"]].concat());
    scene.objects[0].mesh = crate::scene::shapes::sphere(8).into();
    assert!(render(&scene).triples(0).into_iter().all(|rgb| (luminance(rgb.into()) - 1.0).abs() < 0.03));
}

#[test]
fn a_lens_blurs_an_edge_by_its_circle_of_confusion() {
    let lens = "camera={ position = [0.5, 0, 1], look_at = [0.5, 0, 0], fov = 11.421, aperture = 0.2, focus = 2 }";
    let film = render(&scene(CARD, &[lens, "render.size=[20, 20]", "render.spp=256"]));
    for column in [4u8, 7, 9, 12, 15] {
        // The card is halfway to the focus, where the blur is half the aperture across.
        let x = ((f64::from(column) - 9.5) * 0.01 / 0.05).clamp(-1.0, 1.0);
        let covered = film.pixels().skip(column.into()).step_by(20).map(|pixel| pixel[3]).sum::<f64>() / (20.0 * 256.0);
        assert_near(covered, (x.acos() - x * (1.0 - x * x).sqrt()) / PI, 0.012);
    }
}

#[test]
fn the_wave_layers_hold_their_closed_forms() {
    let aovs = "render.aov=['footprint', 'coherence', 'depth', 'albedo', 'normal']";
    let film = render(&scene(CARD, &[aovs, "camera.height=0.00016", "light.0.spectrum={ line_nm = 550 }"]));
    let waist = 0.25 * 1e-5;
    let wavenumber = TAU / 550e-9;
    assert_near(per_hit(&film, film.layout.footprint), (2.0 / (wavenumber * waist)).hypot(waist), 1e-5);
    let area = 0.55f64.powi(2) / (PI * 0.265f64.to_radians().sin().powi(2));
    assert_near(film.total(film.layout.coherence) / film.total(film.layout.coherence + 1), area, 0.002 * area);
    assert_near(per_hit(&film, film.layout.depth), 2.0, 1e-5);
    assert!(
        mean(&film, film.layout.albedo).abs_diff_eq(Vec3::splat(0.5), 1e-5)
            && mean(&film, film.layout.normal).abs_diff_eq(Vec3::Z, 1e-5)
    );
}

#[test]
fn a_mirror_keeps_a_lamps_coherence_over_the_whole_distance() {
    let changes = [
        "light=[]",
        "render.aov=['coherence']",
        "render.max_bounces=2",
        "camera={ position = [0, 0, 0.1], look_at = [0, 0, 0], height = 0.01 }",
        "shape.1={ type = 'rectangle', material = 'mirror', translate = [0, 0, 2] }",
        "shape.2={ type = 'rectangle', material = 'lamp', scale = 0.02, translate = [0.1, 0, 1] }",
        "material.mirror.type=conductor",
        "material.lamp={ type = 'diffuse', emission = { luminance = 1 } }",
    ];
    let film = render(&scene(CARD, &changes));
    // A square's solid angle by its covariance is π / 3 times its own, here at 3 m.
    let area = 0.55f64.powi(2) / (PI / 3.0 * 0.02 * 0.02 / 9.0);
    assert_near(film.total(film.layout.coherence) / film.total(film.layout.coherence + 1), area, 0.02 * area);
}

#[test]
fn bands_are_flat_for_a_flat_spectrum_and_integrate_to_the_colour() {
    let changes = [
        "render.bands=47",
        "render.stokes=true",
        "render.spp=512",
        "light.0={ type = 'environment', spectrum = 1 }",
        "material.it={ type = 'polarizer' }",
    ];
    let film = render(&scene(CARD, &changes));
    let band = |index: u32| film.total(film.layout.bands + index) / (512.0 * 256.0);
    (0..47).for_each(|index| {
        [index, 47 + index].into_iter().for_each(|place| assert_near(band(place), band(20), 0.01 * band(20)))
    });
    let colour: glam::DVec3 = (0..470).map(|step| band(step / 10) * rgb_at(360.5 + f64::from(step))).sum();
    assert!(colour.as_vec3().abs_diff_eq(mean(&film, 0), 2e-3), "{colour}");
}

#[test]
fn a_crop_has_the_pixels_of_the_whole_and_a_seed_repeats() {
    let noisy = [
        "shape.0.type=sphere",
        "camera.height=1.2",
        "render.spp=4",
        "light.0={ type = 'environment', file = 'builtin:studio.hdr' }",
    ];
    let with = |change| render(&scene(CARD, &[&noisy[..], &[change]].concat())).triples(0);
    let whole = with("render.seed=0");
    assert!(whole == with("render.seed=0") && whole != with("render.seed=1"));
    assert_eq!(with("render.crop=[3, 5, 6, 2]"), [&whole[83..89], &whole[99..105]].concat());
}

#[test]
fn two_million_samples_lose_no_precision() {
    let line = [
        "render.size=[1, 1]",
        "light.0={ type = 'environment', spectrum = { line_nm = 555 }, luminance = 0.3 }",
        "shape=[]",
    ];
    let scene = scene(CARD, &line);
    let mut tracer = Tracer::new(Device::for_tests(), BATCH_SUBMISSION).unwrap();
    let mut film = Film::new(&scene.settings);
    let count = 2_000_000;
    tracer.load(&scene).unwrap();
    let exact = mean(&tracer.render(&scene.settings).unwrap(), 0);
    // All but the last samples are given, since a software driver takes minutes over them.
    let given: Vec<f64> = (0..film.sums.len())
        .map(|channel| exact.to_array().get(channel).map_or(0.0, |value| f64::from(*value) * f64::from(count - 2048)))
        .collect();
    film.add_at(0, &given);
    film.samples.add(0..count - 2048);
    let before = film.sums[1];
    let mut next = count - 2048;
    while next < count {
        next += tracer.advance(&mut film, next..count).unwrap();
    }
    tracer.flush(&mut film).unwrap();
    assert_eq!(film.samples.count(), 2_000_000);
    assert_near((film.sums[1] - before) / 2048.0, exact.y, 1e-5 * f64::from(exact.y));
}

#[test]
fn a_sample_that_is_not_finite_is_counted_and_spoils_no_pixel() {
    let mut scene = scene(CARD, &[]);
    scene.lights[0].emission.colour.rgb = Vec3::splat(1e30);
    let mut tracer = Tracer::new(Device::for_tests(), BATCH_SUBMISSION).unwrap();
    tracer.load(&scene).unwrap();
    let film = tracer.render(&scene.settings).unwrap();
    assert!(film.total(film.layout.non_finite) == 64.0 * 256.0 && film.sums.iter().all(|sum| sum.is_finite()));
}

#[test]
fn fringes_of_two_slits_fade_as_they_pass_the_rays_footprint() {
    let folder = tempfile::tempdir().unwrap();
    // The ray is 10 µm wide. The slits are 1 µm wide, in a tile of 200 µm.
    let visibility = |apart: u32| {
        let path = folder.path().join(format!("{apart}.png"));
        image::GrayImage::from_fn(200, 1, |x, _| [if x == 0 || x == apart { 255 } else { 0 }].into())
            .save(&path)
            .unwrap();
        let mask = format!("material.it={{ type = 'mask', file = '{}', size_nm = [200000, 200000] }}", path.display());
        let [bright, dark] = [1.0, 1.5].map(|order: f64| {
            let light = format!(
                "light.0={{ type = 'distant', from = [{}, 0, -1], diameter = 0.01, spectrum = {{ line_nm = 500 }} }}",
                order * 0.5 / f64::from(apart)
            );
            f64::from(brightness(&scene(
                CARD,
                &[
                    &mask,
                    &light,
                    "render.size=[20, 5]",
                    "camera={ position = [0, 0, 1e-5], look_at = [0, 0, 0], height = 2e-4 }",
                    "shape.0.scale=0.01",
                ],
            )))
        });
        (bright - dark) / (bright + dark)
    };
    for apart in [10, 20, 30, 50] {
        // Averaged over positions, two points of a Gaussian field are correlated by exp(-d² / 4β²).
        assert_near(visibility(apart), (-(f64::from(apart) / 20.0).powi(2)).exp(), 0.02);
    }
}

#[test]
fn the_denoiser_cuts_the_error_fourfold_and_keeps_the_energy() {
    let disc = r#"
        render = { size = [96, 64], denoise = true, max_bounces = 3 }
        camera = { position = [0, 0.2, 0.22], look_at = [0, 0, 0], fov = 22 }
        shape = [
            { type = "disc", material = "data", scale = 0.12, rotate = [-90, 0, 0], translate = [0, 0.003, 0] },
            { type = "rectangle", material = "table", rotate = [-90, 0, 0] },
            { type = "rectangle", material = "lamp", scale = [0.8, 0.1, 1], rotate = [60, 14, 0], translate = [-0.1, 0.8, -0.5] },
            { type = "rectangle", material = "lamp", scale = [0.1, 0.8, 1], rotate = [87, 0, 0], translate = [0.3, 0.9, 0] },
        ]
        light = [{ type = "environment", luminance = 3 }]
        material.data = { type = "conductor", grating = { pitch_nm = 1600, depth_nm = 130, layout = "radial" } }
        material.table = { type = "diffuse", reflectance = { texture = "builtin:wood.png" } }
        material.lamp = { type = "diffuse", reflectance = 0, emission = { luminance = 600 } }
    "#;
    let cd = |changes: &[&str]| render(&scene(disc, changes));
    let noisy = cd(&["render.spp=4"]);
    let denoised = Post::new(Device::for_tests()).unwrap().denoise_film(&noisy).unwrap();
    let [converged, other] = ["render.seed=1", "render.seed=2"].map(|seed| cd(&["render.spp=24", seed]).triples(0));
    let level = luminance(mean(&noisy, 0));
    // The product of the differences from two references leaves out their own noise.
    let error = |image: &[[f32; 3]]| {
        let off = |pixel: usize, reference: &[[f32; 3]]| Vec3::from(image[pixel]) - Vec3::from(reference[pixel]);
        (0..image.len()).map(|pixel| off(pixel, &converged).dot(off(pixel, &other))).sum::<f32>()
    };
    let gain = error(&noisy.triples(0)) / error(&denoised);
    let energy = denoised.iter().map(|rgb| luminance((*rgb).into())).sum::<f32>() / (level * converged.len() as f32);
    println!("the squared error falls {gain:.1} times, and the energy is {energy:.3} of the noisy image's");
    assert!(gain >= 4.0 && (energy - 1.0).abs() < 0.03, "gain {gain}, energy {energy}");
}

#[test]
fn a_thin_streak_does_not_bleed_into_the_denoised_picture() {
    let mut film = render(&scene(CARD, &["render.size=[32, 32]", "render.spp=1", "render.denoise=true"]));
    let mut post = Post::new(Device::for_tests()).unwrap();
    let plain = post.denoise_film(&film).unwrap();
    // A single sample meets a streak that is thinner than a pixel only here and there.
    let channels = film.layout.channels as usize;
    for row in (0..32).step_by(3) {
        let pixel = &mut film.sums[(32 * row + 4) * channels..];
        pixel[1] *= 3000.0;
        pixel[film.layout.squares as usize + 1] *= 3000.0 * 3000.0;
    }
    let streaked = post.denoise_film(&film).unwrap();
    let beside = |image: &[[f32; 3]]| image.chunks(32).flat_map(|row| &row[7..16]).map(|rgb| rgb[1]).sum::<f32>();
    assert_near(beside(&streaked) / beside(&plain), 1.0, 0.1);
}

#[test]
fn the_viewport_and_the_png_have_one_tone_curve() {
    let scene = scene(CARD, &["shape.0.type=sphere", "camera.height=1.1", "material.it.reflectance=[0.9, 0.4, 0]"]);
    let device = Device::for_tests();
    let mut film = Film::new(&scene.settings);
    let display = Buffer::new(device, 4 * 16 * 16).unwrap();
    let mut post = Post::new(device).unwrap();
    with_tracer(|tracer| {
        tracer.load(&scene).unwrap();
        tracer.trace(0..4).unwrap();
        tracer.peek(&mut film).unwrap();
        for tonemap in [Tonemap::Soft, Tonemap::Neutral, Tonemap::Agx, Tonemap::None] {
            let plain = Finish { tonemap, ..Finish::default() };
            for finish in [plain, Finish { white_balance: Some(40000.0), gamut: Gamut::Map, ..plain }] {
                let look = Look { denoise: false, white: 0.3, finish, ..Look::default() };
                post.prepare(&tracer.frame().unwrap().data, 4, look, Some(&display)).unwrap();
                device.run(|commands| post.record_display(commands)).unwrap();
                let toning = Toning::new(finish);
                for (shown, rgb) in display.read::<[u8; 4]>().unwrap().iter().zip(film.triples(0)) {
                    let shown = Vec3::new(shown[0].into(), shown[1].into(), shown[2].into());
                    assert!((255.0 * toning.encode(Vec3::from(rgb) / 0.3)).abs_diff_eq(shown, 1.0), "{finish:?}");
                }
            }
        }
    });
}

#[test]
fn a_softbox_lights_a_card_that_is_seen_through_it() {
    let softbox = "light=[{ type = 'softbox', position = [0, 0, 1], size = [2, 2], luminance = 10 }]";
    let lit = scene(CARD, &[softbox, "camera.height=0.01"]);
    assert_eq!(lit.subject.max.z, 0.0);
    // The form factor of a square that is twice as wide as it is far.
    let form_factor = 4.0 / PI * 0.5f64.sqrt() * 0.5f64.sqrt().atan();
    assert_near(brightness(&lit), 0.5 * 10.0 * form_factor as f32, 0.02);
    let mirror = "material.it={ type = 'conductor', ior = { n = 0.001, k = 300 } }";
    assert_near(brightness(&scene(CARD, &[softbox, mirror])), 10.0, 0.1);
}

#[test]
fn a_room_of_single_sided_walls_is_seen_and_lit_from_outside() {
    use crate::scene::gltf::writer::Glb;
    let mut room = crate::scene::mesh::Mesh::clone(
        &crate::scene::shapes::SHAPES.iter().find(|(name, _)| *name == "box").unwrap().1,
    );
    room.triangles.iter_mut().for_each(|corners| corners.swap(1, 2));
    room.normals.clear();
    let mut glb = Glb::default();
    glb.add_mesh("walls", &room);
    glb.json["materials"][0]["doubleSided"] = false.into();
    glb.json["materials"][0]["extensions"]["KHR_materials_specular"]["specularFactor"] = 0.into();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("room.glb");
    std::fs::write(&path, glb.bytes().unwrap()).unwrap();
    let model = format!("model.0.file='{}'", path.display());
    let furnace = ["shape=[]", "light.0={ type = 'environment' }", "render.max_bounces=250", &model];
    assert_near(brightness(&scene(CARD, &furnace)), 1.0, 0.03);
    // From within it is closed.
    assert_eq!(
        brightness(&scene(CARD, &[&furnace[..], &["camera.position=[0, 0, 0.3]", "render.max_bounces=4"]].concat())),
        0.0
    );
}
