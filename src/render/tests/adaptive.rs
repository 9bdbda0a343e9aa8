//! Adaptive sampling, grey paths, and what a denoiser must keep.

use super::*;
use crate::layout::CHANNEL_PATHS;
use crate::render::denoising;

/// A soft shadow on a floor, before an even sky.
const YARD: &str = r#"
    render = { size = [48, 32], spp = 32, max_bounces = 3 }
    camera = { position = [0, 0.6, 2.5], look_at = [0, 0.2, 0] }
    shape = [{ type = "disc", scale = 3, rotate = [-90, 0, 0] }, { type = "box", scale = 0.5, translate = [0, 0.3, 0] }]
    light = [{ type = "distant", from = [1, 1, 0], diameter = 25, illuminance = 3 }, { type = "environment", luminance = 0.2 }]
"#;

fn paths(film: &Film) -> Vec<f64> {
    film.pixels().map(|pixel| pixel[CHANNEL_PATHS as usize]).collect()
}

fn two_seeds(changes: &[&str]) -> [Vec<Vec3>; 2] {
    ["render.seed=1", "render.seed=2"]
        .map(|seed| render(&scene(YARD, &[changes, &[seed]].concat())).triples(0).into_iter().map(Vec3::from).collect())
}

#[test]
fn paths_go_where_the_noise_is_and_add_no_bias() {
    let yard = scene(YARD, &["render.aov=['variance']"]);
    let adapted = render(&yard);
    let even = with_tracer(|tracer| {
        tracer.guides = false;
        let film = tracer.load(&yard).map(drop).and_then(|()| tracer.render(&yard.settings)).unwrap();
        tracer.guides = true;
        film
    });
    let counts = paths(&adapted);
    assert_near(counts.iter().sum::<f64>() / counts.len() as f64, 32.0, 0.5);
    assert_eq!(counts[0], 8.0, "the sky has no noise");
    let variance = |film: &Film| film.pixels().map(|pixel| film.variance_of_mean(pixel).y).sum::<f64>();
    assert!(variance(&adapted) < 0.75 * variance(&even));
    agreement::assert_agree(&adapted, &even, 0.0);
}

#[test]
fn parts_and_crops_have_the_same_paths() {
    for noise in ["render.spp=32", "render.noise=0.1"] {
        let yard = scene(YARD, &[noise]);
        let whole = render(&yard);
        let mut joined = Film::new(&yard.settings);
        for part in [13..32, 0..3, 3..13] {
            with_tracer(|tracer| {
                tracer.load(&yard).unwrap();
                tracer.trace(part).unwrap();
                tracer.flush(&mut joined).unwrap();
            });
        }
        assert_eq!(paths(&joined), paths(&whole));
        joined.means(1).zip(whole.means(1)).for_each(|(joined, whole)| assert_near(joined, whole, 1e-5));
        let crop = render(&scene(YARD, &[noise, "render.crop=[0, 17, 48, 5]"]));
        assert!(crop.pixels().eq(whole.pixels().skip(17 * 48).take(5 * 48)));
    }
}

#[test]
fn a_noise_is_reached_and_the_cap_is_kept() {
    let [one, other] = two_seeds(&["render.noise=0.04", "render.spp=4096"]);
    let error = |(one, other): (&Vec3, &Vec3)| (one.y - other.y).abs() / (one.y + other.y) * 2f32.sqrt();
    let errors: Vec<f32> = one.iter().zip(&other).map(error).collect();
    assert!(errors.iter().filter(|error| **error > 2.0 * 0.04).count() < errors.len() / 50);

    let capped = render(&scene(YARD, &["render.noise=0.001"]));
    assert_eq!(paths(&capped).into_iter().fold(0.0, f64::max), 32.0);
    assert!(capped.note_on_noise().is_some_and(|note| note.contains("the cap of 32")));
}

#[test]
fn a_grey_scene_has_grey_noise_and_the_colour_of_its_lamp() {
    let lamp = "light=[{ type = 'distant', from = [1, 1, 0], diameter = 25, spectrum = 'F11' }]";
    let glass = ["material.glass={ type = 'dielectric' }", "shape.1.material=glass"];
    let [grey, _] = two_seeds(&[lamp, glass[0], glass[1], "light.0.diameter=1"]);
    let spectral = mean(&render(&scene(YARD, &[lamp, "render.bands=1"])), 0).normalize();
    let hue = grey.iter().sum::<Vec3>().normalize();
    assert!(hue.abs_diff_eq(spectral, 0.01), "{hue} and {spectral}");
    assert!(grey.iter().filter_map(|colour| colour.try_normalize()).all(|own| own.abs_diff_eq(hue, 1e-4)));
}

#[test]
fn the_lamps_of_a_map_throw_their_caustics_by_chains() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lamps.hdr");
    let is_lamp = |x: u32, y: u32| [20, 120, 200].iter().any(|lamp| x.abs_diff(*lamp) < 2) && y.abs_diff(40) < 2;
    let texel = |x, y| image::Rgb([if is_lamp(x, y) { 300.0 } else { 0.01f32 }; 3]);
    image::Rgb32FImage::from_fn(256, 128, texel).save(&path).unwrap();
    let map = format!("light=[{{ type = 'environment', file = '{}' }}]", path.display());
    let mirror = [
        &map,
        "material.mirror={ type = 'conductor' }",
        "shape.1.material=mirror",
        "render.aov=['variance', 'techniques']",
    ];
    let by_chains = render(&scene(YARD, &mirror));
    let by_hits = render(&scene(YARD, &[&mirror[..], &["render.manifold=off", "render.spp=256"]].concat()));
    agreement::assert_agree(&by_chains, &by_hits, 0.005);
    // In the lower rows the camera sees only the floor.
    let hits_on_floor = |film: &Film| film.means(film.layout.techniques).skip(24 * 48).sum::<f64>();
    assert!(hits_on_floor(&by_chains) < 0.5 * hits_on_floor(&by_hits));
}

#[test]
fn denoising_keeps_the_mean() {
    let mut source = crate::builtin::open("cd".as_ref()).unwrap();
    ["render.size=[64, 36]", "render.spp=4", "render.denoise=true"]
        .iter()
        .for_each(|key| source.document.assign(key).unwrap());
    let film = render(&source.scene(None).unwrap());
    let total = |image: Vec<[f32; 3]>| image.into_iter().map(|colour| luminance(colour.into())).sum::<f32>();
    let denoised = denoising::with_wavelets(Device::for_tests(), &film).unwrap();
    assert!(denoised != film.triples(0));
    assert_near(total(denoised) / total(film.triples(0)), 1.0, 0.001);
}
