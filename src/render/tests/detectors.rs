//! Detectors and lenses, against closed forms and against Optiland.

use super::*;
use crate::render::totals::{Power, Totals};
use glam::DVec2;
use std::f64::consts::PI;

const BENCH: &str = "
render = { size = [32, 32], spp = 32, range_nm = [400, 1600] }
camera = { type = 'detector', position = [0, 0, -0.1], look_at = [0, 0, 1], height = 0.004 }
shape = [{ type = 'lens', material = 'glass', radii = [0, -0.05], thickness = 0.004, diameter = 0.02, translate = [0, 0, 0.002] }]
light = [{ type = 'distant', from = [0, 0, 1], diameter = 0.002, irradiance = 1, spectrum = { line_nm = 1000 } }]
material.glass = { type = 'dielectric', ior = 1.5 }
";

fn power_of(film: &Film) -> Power {
    Totals::of(film).power.unwrap()
}

/// Of the light on a detector, in metres to the right and up.
struct Spot {
    centre: DVec2,
    rms_radius: f64,
}

fn spot_of(film: &Film) -> Spot {
    let size = film.settings.size;
    let pitch = film.settings.detector_pitch().unwrap();
    let place = |pixel: u32| {
        let from_corner = DVec2::new(f64::from(pixel % size.x), f64::from(size.y - 1 - pixel / size.x));
        pitch * (from_corner + 0.5 - 0.5 * size.as_dvec2())
    };
    let watts: Vec<f64> = film.means(film.layout.watts_channel().unwrap()).collect();
    let shares = || (0..).map(place).zip(watts.iter().map(|own| own / watts.iter().sum::<f64>()));
    let centre: DVec2 = shares().map(|(place, share)| share * place).sum();
    let spread: f64 = shares().map(|(place, share)| share * place.distance_squared(centre)).sum();
    // Sheppard's correction for the pixels' size.
    Spot { centre, rms_radius: (spread - pitch * pitch / 6.0).sqrt() }
}

fn at_distance(metres: f64) -> String {
    format!("camera.position=[0, 0, {}]", -metres)
}

#[test]
fn a_singlet_has_its_spherical_aberration_and_passes_its_power() {
    // Behind the flat face rays are still parallel, so only the sphere turns them. `back` is from its vertex.
    let landing = |height: f64, back: f64| {
        let inside = (height / 0.05).asin();
        let turn = (1.5 * inside.sin()).asin() - inside;
        height - (back + 0.05 * (1.0 - inside.cos())) * turn.tan()
    };
    let heights = (0..1000).map(|step| 0.01 * ((f64::from(step) + 0.5) / 1000.0).sqrt());
    let expected = (heights.map(|height| landing(height, 0.1).powi(2)).sum::<f64>() / 1000.0).sqrt();

    let film = render(&scene(BENCH, &["camera.height=0.0012", "render.max_bounces=2"]));
    assert_near(spot_of(&film).rms_radius, expected, 0.03 * expected);
    let watts = PI * 0.01f64.powi(2) * 0.96f64.powi(2);
    assert_near(power_of(&film).watts, watts, 0.03 * watts);
}

#[test]
fn a_lasers_focus_is_gaussian_and_moves_with_the_glasss_index() {
    for (nm, index) in [(486.13, 1.52238), (1064.0, 1.50663)] {
        let focal_length = 0.05 / (index - 1.0);
        let waist = 0.002;
        let ratio = focal_length * 1e-9 * nm / (PI * waist * waist);
        let focused_waist = waist * ratio / (1.0 + ratio * ratio).sqrt();
        let laser = format!(
            "light.0={{ type = 'laser', position = [0, 0, 0.005], look_at = [0, 0, 0], waist = {waist}, spectrum = {{ line_nm = {nm} }} }}"
        );
        let focus = at_distance(focal_length / (1.0 + ratio * ratio));
        let size = format!("camera.height={}", 6.0 * focused_waist);
        let film =
            render(&scene(BENCH, &[&laser, &focus, &size, "material.glass.ior='N-BK7'", "render.max_bounces=2"]));
        assert_near(2f64.sqrt() * spot_of(&film).rms_radius, focused_waist, 0.01 * focused_waist);
        let transmittance = 1.0 - ((index - 1.0) / (index + 1.0)).powi(2);
        assert_near(power_of(&film).watts, 1e-3 * transmittance * transmittance, 1e-5);
    }
}

/// Optiland 0.6.3 traced the same file at 587.6 nm.
#[test]
fn a_cemented_achromat_has_optilands_focal_length_and_spot() {
    const FOCAL_LENGTH: f64 = 0.100_131;
    const RMS_RADIUS: f64 = 1.2134e-4;
    let model = concat!("model=[{ file = '", env!("CARGO_MANIFEST_DIR"), "/tests/lenses/achromat.zmx' }]");
    let changes = [model, "shape=[]", "light.0.spectrum.line_nm=587.6", "render.max_bounces=3", "camera.height=0.0008"];
    let image_plane = at_distance(0.0065 + 0.0971);
    let on_axis = spot_of(&render(&scene(BENCH, &[&changes[..], &[&image_plane]].concat())));
    assert_near(on_axis.rms_radius, RMS_RADIUS, 0.03 * RMS_RADIUS);

    let aside = [r"camera.position=[0, -0.002, -0.1036]", "camera.look_at=[0, -0.002, 1]", "light.0.from=[0, 0.02, 1]"];
    let tilted = spot_of(&render(&scene(BENCH, &[&changes[..], &aside].concat())));
    assert_near((0.002 - tilted.centre.y) / 0.02, FOCAL_LENGTH, 0.003 * FOCAL_LENGTH);
}

#[test]
fn a_detector_casts_no_shadow_and_reads_only_its_front() {
    // The sun passes it from behind, and comes back from a white wall, on which a second detector lies.
    let wall = [
        "shape.0={ type = 'rectangle', material = 'wall', scale = 100 }",
        "material.wall={ type = 'diffuse', reflectance = 1 }",
    ];
    let sun =
        ["light.0.from=[0, 0, -1]", "light.0.diameter=20", "camera.height=1", "render.size=[8, 8]", "render.spp=128"];
    let watts = |camera: &[&str]| power_of(&render(&scene(BENCH, &[&wall[..], &sun, camera].concat()))).watts;
    assert_near(watts(&[]), 1.0, 0.02);
    assert_near(watts(&["camera.position=[0, 0, 0]", "camera.look_at=[0, 0, -1]"]), 1.0, 0.01);
    assert_eq!(watts(&["render.max_bounces=0"]), 0.0);
}

#[test]
fn the_standard_error_of_a_caustics_power_covers_its_scatter() {
    let at_focus = ["light.0.diameter=0.5", "render.size=[16, 16]", "render.spp=16", "render.max_bounces=2"];
    let with_seed =
        |seed: u32| power_of(&render(&scene(BENCH, &[&at_focus[..], &[&format!("render.seed={seed}")]].concat())));
    let powers: Vec<Power> = (0..8).map(with_seed).collect();
    let mean = powers.iter().map(|power| power.watts).sum::<f64>() / 8.0;
    let scatter = (powers.iter().map(|power| (power.watts - mean).powi(2)).sum::<f64>() / 7.0).sqrt();
    let stated = (powers.iter().map(|power| power.standard_error.unwrap().powi(2)).sum::<f64>() / 8.0).sqrt();
    assert!(stated > 0.5 * scatter && stated < 0.1 * mean, "{stated} for {scatter} of {mean}");
}

#[test]
fn the_spectrometer_resolves_the_sodium_doublet() {
    let mut source = crate::builtin::open("spectrometer-sodium".as_ref()).unwrap();
    ["render.size=[32, 18]", "render.spp=256"].iter().for_each(|change| source.document.assign(change).unwrap());
    let film = render(&source.scene(None).unwrap());
    let watts: Vec<f64> = film.means(film.layout.radiant).collect();
    let in_columns =
        |columns: std::ops::Range<usize>| watts.chunks(32).flat_map(|row| &row[columns.clone()]).sum::<f64>();
    let [left, between, right] = [0..15, 15..17, 17..32].map(in_columns);
    // Few photons arrive, so the ratio scatters by 0.15 from seed to seed.
    assert_near(left / right, 2.0, 0.5);
    assert!(between < 0.01 * right, "{between} between {left} and {right}");
}
