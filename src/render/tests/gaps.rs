//! Gaps between solids, against Airy's sum.

use super::agreement::assert_agree;
use super::*;
use crate::layout::*;
use crate::render::instruments::measure::in_plane;
use crate::render::lasers::table::list;
use num_complex::Complex64;
use std::f64::consts::TAU;

/// Of s and of p light in glass of 1.5, at air that lies before more of that glass.
fn airy(degrees: f64, waves: f64) -> [f64; 2] {
    let along = 1.5 * degrees.to_radians().sin();
    let in_glass = Complex64::from(1.5 * degrees.to_radians().cos());
    let in_air = Complex64::from(1.0 - along * along).sqrt();
    let round_trip = (2.0 * Complex64::I * TAU * waves * in_air).exp();
    [in_glass, in_glass / 2.25].map(|admittance| {
        let once = (admittance - in_air) / (admittance + in_air);
        (once * (1.0 - round_trip) / (1.0 - once * once * round_trip)).norm_sqr()
    })
}

#[test]
fn a_gap_has_airys_reflectance_keeps_all_light_and_is_reciprocal() {
    const DRAWS: u32 = 10_000;
    let prober = prober("type = 'dielectric', ior = 1.5, gap_interference = true", &[]);
    for (degrees, gap_nm) in [(0.0, 125.0), (30.0, 2000.0), (45.0, 200.0), (70.0, 40.0), (60.0, 90_000.0)] {
        let at_gap = |query| MaterialQuery { outer_medium: 1, cemented: 1, gap_nm, ..query };
        let wo = in_plane(degrees);
        let ask = |wo, event| {
            prober.ask::<_, MaterialAnswer>(&[at_gap(MaterialQuery::evaluation(500.0, wo, event, Vec3::Z))]).unwrap()[0]
        };
        let [reflected, transmitted] = [EVENT_REFLECT, EVENT_TRANSMIT].map(|event| ask(wo, event));
        let [s, p] = airy(degrees.into(), f64::from(gap_nm) / 500.0);
        assert_near(reflected.power(), 0.5 * (s + p), 1e-4);
        assert_near(reflected.mueller[1][0], 0.5 * (s - p), 1e-4);
        assert_near(reflected.power() + transmitted.power(), 1.0, 1e-4);
        assert_near(ask(-wo, EVENT_TRANSMIT).power(), transmitted.power(), 1e-4);
        let queries: Vec<_> =
            (0..DRAWS).map(|index| at_gap(MaterialQuery::sample(500.0, wo, random_point(index)))).collect();
        let drawn: Vec<MaterialAnswer> = prober.ask(&queries).unwrap();
        assert_chi_square([reflected, transmitted].map(|own| {
            (
                drawn.iter().filter(|other| other.event == own.event).count() as f64,
                f64::from(DRAWS) * f64::from(own.pdf),
            )
        }));
    }
}

/// Glass lies over black glass, and both mirror the sky to a camera.
const PLATES: &str = "
    render = { size = [8, 8], spp = 1024 }
    camera = { position = [0, 0, 0.1], look_at = [0, 0, 0], height = 0.002 }
    shape = [
        { type = 'box', material = 'glass', scale = [0.02, 0.02, 0.002], translate = [0, 0, 0.001] },
        { type = 'rectangle', material = 'black', scale = 0.05 },
    ]
    light = [{ type = 'environment', luminance = 1, spectrum = { line_nm = 500 } }]
    material.glass = { type = 'dielectric', ior = 1.5, gap_interference = true }
    material.black = { type = 'plastic', ior = 1.5, reflectance = 0 }
";

fn under_the_top_face(reflectance: f64) -> f64 {
    0.04 + 0.96 * 0.96 * reflectance / (1.0 - 0.04 * reflectance)
}

#[test]
fn a_gap_is_right_to_a_nanometre_on_a_turned_bench_a_metre_from_the_origin() {
    let centre = glam::DVec3::new(0.7, -0.6, 0.5);
    let normal = glam::DQuat::from_rotation_y(25f64.to_radians())
        * glam::DQuat::from_rotation_x(40f64.to_radians())
        * glam::DVec3::Z;
    let changes = [
        format!("camera.position={}", centre + 0.1 * normal),
        format!("camera.look_at={centre}"),
        format!("shape.0.translate={}", centre + (0.001 + 62.5e-9) * normal),
        format!("shape.1.translate={centre}"),
    ];
    let turned = ["shape.0.rotate=[40, 25, 0]", "shape.1.rotate=[40, 25, 0]"];
    let found = brightness(&scene(PLATES, &changes.iter().map(String::as_str).chain(turned).collect::<Vec<_>>()));
    let [expected, a_nanometre_on] = [62.5, 63.5].map(|nm| under_the_top_face(airy(0.0, nm / 500.0)[0]));
    assert_near(found, expected, a_nanometre_on - expected);
}

#[test]
fn a_widening_gap_fades_into_two_faces() {
    let plain = under_the_top_face(2.0 * 0.04 / 1.04);
    for (micrometres, share_of_film) in [(40.0, 1.0), (75.0, 0.5), (101.0, 0.0)] {
        let lifted = format!("shape.0.translate=[0, 0, {}]", 0.001 + 1e-6 * micrometres);
        assert_near(brightness(&scene(PLATES, &[&lifted])), plain + share_of_film * (0.04 - plain), 0.002);
    }
}

#[test]
fn the_coatings_of_both_faces_lie_around_the_gap() {
    let [upper, air, lower] =
        ["{ ior = 2.3, thickness_nm = 40 }", "{ ior = 1, thickness_nm = 90 }", "{ ior = 1.38, thickness_nm = 70 }"];
    let faces = ["shape.0.faces.back='coated'", "material.black={ type = 'conductor', ior = 'Cr' }"];
    let coated = |layers: &str| {
        format!("material.coated={{ type = 'dielectric', ior = 1.5, gap_interference = true, coating = [{layers}] }}")
    };
    let apart =
        [coated(upper), format!("material.black.coating=[{lower}]"), "shape.0.translate=[0, 0, 0.00100009]".to_owned()];
    let as_one = [coated(&format!("{lower}, {air}, {upper}"))];
    let [found, expected] = [&apart[..], &as_one].map(|changes| {
        brightness(&scene(PLATES, &faces.into_iter().chain(changes.iter().map(String::as_str)).collect::<Vec<_>>()))
    });
    assert_near(found, expected, 0.003);
}

#[test]
fn searches_find_the_light_that_paths_find_through_a_gap() {
    let changes = [
        "render={ size = [8, 8], spp = 256, max_bounces = 5, aov = ['variance'] }",
        "camera={ position = [0, -0.1, -0.01], look_at = [0, 0, -0.02], up = [0, 0, 1], height = 0.0004 }",
        "shape=[
            { type = 'lens', material = 'glass', radii = [0, -1], thickness = 0.002, diameter = 0.02, translate = [0, 0, 0.001] },
            { type = 'box', material = 'glass', scale = [0.02, 0.02, 0.002], translate = [0, 0, -0.001] },
            { type = 'rectangle', material = 'black', translate = [0, 0, -0.02] },
        ]",
        "material.black={ type = 'diffuse' }",
        "material.glass.ior=3",
        "light=[{ type = 'distant', from = [0, 0, 1], diameter = 7 }]",
    ];
    let met = render(&scene(PLATES, &[&changes[..], &["render.manifold=false", "render.spp=16384"]].concat()));
    assert_agree(&render(&scene(PLATES, &changes)), &met, 0.01);
}

#[test]
fn a_laser_tunnels() {
    let text = include_str!("../../../tests/conformance/gap-frustrated.toml").replace("format = 1", "");
    let laser = "light=[{ type = 'laser', position = [-0.017320508, 0.01, 0], look_at = [0, 0, 0], waist = 0.0002, power = 1, spectrum = { line_nm = 589 } }]";
    let (rows, notes) = with_uploader(|uploader| list(uploader, &scene(&text, &[laser])).unwrap());
    let first_of = |rows: &[crate::render::lasers::table::BeamRow], parent| {
        rows.iter()
            .position(|row| row.parent == Some(parent) && row.direction_x > 0.8 && row.direction_y < 0.0)
            .unwrap()
    };
    let before = first_of(&rows, 0);
    let [s, p] = airy(60.0, 2e9 * (0.0028868263 - 0.01 / 12f64.sqrt()) / 589.0);
    assert_near(rows[first_of(&rows, before)].watts / rows[before].watts, 1.0 - 0.5 * (s + p), 1e-3);
    assert_eq!(notes, [""; 0]);
}

#[test]
fn what_is_no_film_or_too_coarse_gets_a_note() {
    let noted = |change: &str, note: &str| assert_noted(&scene(PLATES, &["render.spp=1", change]), note);
    noted(
        "shape.0={ type = 'sphere', material = 'glass', scale = 0.2, translate = [0, 0, 0.1] }",
        "too coarse for its gap",
    );
    noted("material.black.reflectance=0.5", "so its gap to `glass` is no film");
    noted("material.glass.roughness=0.2", "`gap_interference` has no effect");
    noted("shape.0.translate=[0, 0, 0.01]", "no other object lies within");
    let lens = "shape.0={ type = 'lens', material = 'glass', radii = [0, -0.1], thickness = 0.004, diameter = 0.025, translate = [0, 0, 0.002] }";
    assert_eq!(notes_of(&scene(PLATES, &["render.spp=1", lens])), [""; 0]);
}

#[test]
fn a_narrow_laser_meets_the_nearer_face_of_a_tilted_gap() {
    let wedges = "shape=[
        { type = 'wedge', material = 'glass', angle = 45, size = 0.01 },
        { type = 'wedge', material = 'glass', angle = 45, size = 0.01, rotate = [0, 180, 0], translate = [0, 0, -1.41421356e-7] },
    ]";
    let laser = "light=[{ type = 'laser', position = [0, 0, 0.1], look_at = [0, 0, 0], waist = 0.0001, power = 1, polarization = 90, spectrum = { line_nm = 500 } }]";
    let (rows, _) = with_uploader(|uploader| list(uploader, &scene(PLATES, &[wedges, laser])).unwrap());
    let sideways = rows.iter().find(|row| row.direction_x.abs() > 0.99).unwrap();
    assert_near(sideways.watts, 0.96 * airy(45.0, 0.2)[0], 0.003);
}
