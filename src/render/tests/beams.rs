//! The segments that the host makes of a laser, against closed forms.

use super::*;
use crate::render::lasers::table::{BeamRow, list};
use num_complex::Complex64;
use std::f64::consts::{PI, TAU};

const LINE: f64 = 500e-9;
/// The beam runs down Z onto a card at the origin.
const BENCH: &str = r#"
    shape = [{ type = "rectangle", material = "card", scale = 0.5 }]
    light = [{ type = "laser", position = [0, 0, 0.5], look_at = [0, 0, 0], waist = 0.001, power = 1, spectrum = { line_nm = 500 } }]
    material.card = { type = "diffuse" }
    material.black = { type = "diffuse", reflectance = 0 }
    material.glass = { type = "dielectric", ior = 1.5 }
    material.clear = { type = "dielectric", ior = 1.5, coating = [{ ior = 1.224745, thickness_nm = 102.062 }] }
"#;

fn traced(changes: &[&str]) -> (Vec<BeamRow>, Vec<String>) {
    with_uploader(|uploader| list(uploader, &scene(BENCH, changes)).unwrap())
}

fn on_card(rows: &[BeamRow]) -> Vec<&BeamRow> {
    rows.iter().filter(|row| row.material.as_deref() == Some("card")).collect()
}

fn watts_on_card(changes: &[&str]) -> f64 {
    let (rows, notes) = traced(changes);
    assert_eq!(notes, [""; 0]);
    on_card(&rows).iter().map(|row| row.watts).sum()
}

/// Quarter waves of 2.3 and 1.45 in turn, with the denser outermost.
fn stack(pairs: usize) -> Vec<(f64, f64)> {
    (0..=2 * pairs)
        .map(|layer| [2.3, 1.45][layer % 2])
        .map(|index: f64| (index, (1e12 * LINE / 4.0 / index).round() * 1e-12))
        .collect()
}

fn mirror(pairs: usize, index: f64) -> String {
    let layers: Vec<String> = stack(pairs)
        .iter()
        .map(|(index, metres)| format!("{{ ior = {index}, thickness_nm = {} }}", 1e9 * metres))
        .collect();
    format!("material.mirror={{ type = 'dielectric', ior = {index}, coating = [{}] }}", layers.join(", "))
}

/// Of layers in air, head-on, by their characteristic matrices.
fn transmittance(layers: &[(f64, f64)]) -> f64 {
    let [electric, magnetic] =
        layers.iter().rev().fold([Complex64::ONE; 2], |[electric, magnetic], (index, metres)| {
            let (sine, cosine) = (TAU * index * metres / LINE).sin_cos();
            [
                electric * cosine - Complex64::I * magnetic * sine / index,
                magnetic * cosine - Complex64::I * electric * sine * index,
            ]
        });
    4.0 / (electric + magnetic).norm_sqr()
}

#[test]
fn a_lens_moves_the_waist_and_lengthens_the_path() {
    let lens = "shape.1={ type = 'lens', material = 'clear', radii = [0.05, 0], thickness = 0.003, diameter = 0.02, translate = [0, 0, 0.2985] }";
    let (rows, notes) = traced(&[lens]);
    let source = Complex64::new(0.2, -PI * 1e-6 / LINE);
    let leaving = (source.inv() - 10.0).inv() + 0.002;
    let last = on_card(&rows)[0];
    assert!(notes.is_empty() && last.kind == "gaussian");
    assert_near(last.to_waist_x.unwrap(), -leaving.re, 1e-7);
    assert_near(last.waist_y.unwrap(), (-leaving.im * LINE / PI).sqrt(), 1e-9);
    assert_near(last.optical_path, 0.5015, 1e-8);
    assert!(traced(&[lens, "light.0.waist=0.004", "shape.1.radii.0=0.02"]).1[0].contains("real wavefront"));
}

#[test]
fn a_laser_has_several_lines_and_any_ellipse() {
    let lines = "light.0.spectrum={ line_nm = [488, 514.5], value = [1, 3] }";
    let (rows, _) = traced(&[lines, "light.0.polarization=90", "light.0.ellipticity=30"]);
    assert_eq!(rows.iter().map(|row| (row.light, row.wavelength_nm)).collect::<Vec<_>>(), [(0, 488.0), (0, 514.5)]);
    assert_near(rows[1].watts, 0.75, 1e-9);
    assert_near(rows[0].jones_x_re, 0.5, 1e-9);
    assert_near(rows[0].jones_y_im, 0.75f64.sqrt(), 1e-9);
}

#[test]
fn a_pinhole_a_wire_and_a_slit_take_their_shares() {
    let with =
        |shape: &str| watts_on_card(&[&format!("shape.1={{ {shape}, material = 'black', translate = [0, 0, 0.02] }}")]);
    let through_slit = |width: f64| (2.0 / PI).sqrt() * width / 1e-3;
    assert_near(with("type = 'iris', diameter = 2e-3"), 1.0 - (-2.0f64).exp(), 2e-3);
    assert_near(with("type = 'iris', diameter = 4e-5") / (2.0 * 0.02f64.powi(2)), 1.0, 0.02);
    assert_near(with("type = 'slit', width = 5e-5, rotate = [0, 0, 31]") / through_slit(5e-5), 1.0, 0.01);
    assert_near(with("type = 'rectangle', scale = [4e-6, 0.1, 1]"), 1.0 - through_slit(4e-6), 3e-4);
}

#[test]
fn a_pinhole_at_a_focus_is_a_spatial_filter() {
    let lens = "shape.1={ type = 'lens', material = 'clear', radii = [0.1, 0], thickness = 0.003, diameter = 0.02, translate = [0, 0, 0.2985] }";
    let focus = on_card(&traced(&[lens]).0)
        .iter()
        .map(|row| (row.start_z - row.to_waist_x.unwrap(), row.waist_x.unwrap()))
        .next()
        .unwrap();
    let pinhole = format!(
        "shape.2={{ type = 'iris', material = 'black', diameter = {}, translate = [0, 0, {}] }}",
        2.0 * focus.1,
        focus.0
    );
    assert_near(watts_on_card(&[lens, &pinhole]), 1.0 - (-2.0f64).exp(), 5e-3);
}

/// The finesse is 1,100. Each mirror is a plate whose bare back takes part.
#[test]
fn a_cavity_between_two_plates_follows_the_transfer_matrices() {
    let plate = |face: &str, z: f64| {
        format!(
            "{{ type = 'box', material = 'glass', faces = {{ {face} = 'mirror' }}, scale = [0.05, 0.05, 0.00200005], translate = [0, 0, {z}] }}"
        )
    };
    for detuning in [0.0, 1e-10, 4e-10, 1e-7] {
        let gap = 0.001 + detuning;
        let [first, second] =
            [format!("shape.1={}", plate("back", 0.2 + gap + 0.00200005)), format!("shape.2={}", plate("front", 0.2))];
        let (rows, notes) = traced(&[&first, &second, &mirror(6, 1.5), "light.0.waist=0.006"]);
        let plate = vec![(1.5, 0.00200005)];
        let expected = transmittance(&[plate.clone(), stack(6), vec![(1.0, gap)], stack(6), plate].concat());
        assert!(notes.is_empty() && on_card(&rows).len() == 1, "{notes:?}");
        assert_near(on_card(&rows)[0].watts / expected, 1.0, 0.02);
    }
}

/// A flat mirror and one of 0.4 m, a quarter of that apart, whose mode lags by Gouy's 30°.
#[test]
fn a_curved_cavity_resonates_for_its_own_mode() {
    let waist = (LINE / PI * (0.1f64 * 0.3).sqrt()).sqrt();
    let passed = |extra_waves: f64| {
        let z = 0.3 - extra_waves * LINE - 0.001;
        let curved = format!(
            "shape.2={{ type = 'lens', material = 'air', faces = {{ front = 'mirror' }}, radii = [-0.4, 0], thickness = 0.002, diameter = 0.02, translate = [0, 0, {z}] }}"
        );
        let flat = "shape.1={ type = 'rectangle', material = 'mirror', scale = 0.02, translate = [0, 0, 0.4] }";
        let laser = format!("light.0.waist={waist}");
        watts_on_card(&[
            flat,
            &curved,
            &mirror(3, 1.0),
            "material.air={ type = 'dielectric', ior = 1 }",
            &laser,
            "light.0.position.2=0.40001",
        ])
    };
    assert_near(passed(1.0 / 12.0), 1.0, 0.01);
    assert!(passed(0.0) < 0.003);
}

#[test]
fn a_wide_line_averages_an_etalons_fringes() {
    let etalon = "shape.1={ type = 'box', material = 'mirror', scale = [0.05, 0.05, 0.002], translate = [0, 0, 0.2] }";
    let once = transmittance(&stack(1));
    let (rows, _) = traced(&[etalon, &mirror(1, 1.0), "light.0.linewidth_nm=0.5"]);
    assert_near(on_card(&rows)[0].watts, once / (2.0 - once), 1e-3);
}

/// MacNeille's: its layers meet at Brewster's angle, so p passes and s is reflected.
#[test]
fn two_wedges_make_a_polarizing_cube() {
    let index = (2.0 * (2.3f64 * 1.38).powi(2) / (2.3f64.powi(2) + 1.38f64.powi(2))).sqrt();
    let quarter =
        |own: f64| format!("{{ ior = {own}, thickness_nm = {} }}", 125.0 / (own * own - 0.5 * index * index).sqrt());
    let cube = [
        format!("material.bare={{ type = 'dielectric', ior = {index} }}"),
        "shape.1={ type = 'wedge', angle = 45, material = 'glass', faces = { back = 'layers' }, translate = [0, 0, 0.2] }".to_owned(),
        "shape.2={ type = 'wedge', angle = 45, material = 'glass', faces = { back = 'bare' }, rotate = [0, 180, 0], translate = [0, 0, 0.2] }".to_owned(),
        format!("material.glass={{ type = 'dielectric', ior = {index}, coating = [{{ ior = {}, thickness_nm = {} }}] }}", index.sqrt(), 125.0 / index.sqrt()),
        format!("material.layers={{ type = 'dielectric', ior = {index}, coating = [{}, {}], coating_repeat = 7 }}", quarter(2.3), quarter(1.38)),
    ];
    for (polarization, passed) in [("light.0.polarization=0", 1.0), ("light.0.polarization=90", 0.0)] {
        assert_near(
            watts_on_card(&cube.iter().map(String::as_str).chain([polarization]).collect::<Vec<_>>()),
            passed,
            2e-3,
        );
    }
}

/// Two thin mirrors of one and a half pairs each, which stand 20,000 half waves apart.
fn cavity_of_sheets() -> Vec<String> {
    let sheet = |number: u32, z: f64| {
        format!("shape.{number}={{ type = 'rectangle', material = 'mirror', scale = 0.02, translate = [0, 0, {z}] }}")
    };
    vec![mirror(1, 1.0), "material.mirror.thin=true".to_owned(), sheet(1, 0.25), sheet(2, 0.25 + 1e4 * LINE)]
}

#[test]
fn a_cavity_of_coated_sheets_resonates_where_its_coatings_say() {
    let changes = cavity_of_sheets();
    assert_near(watts_on_card(&changes.iter().map(String::as_str).collect::<Vec<_>>()) as f32, 1.0, 0.005);
}

#[test]
fn a_cavity_with_an_iris_is_followed_whatever_the_bounces() {
    let changes = cavity_of_sheets();
    let iris = "shape.3={ type = 'iris', material = 'black', diameter = 0.003, translate = [0, 0, 0.2525] }";
    let (rows, notes) =
        traced(&changes.iter().map(String::as_str).chain([iris, "render.max_bounces=8"]).collect::<Vec<_>>());
    assert_eq!(notes, [""; 0]);
    // On resonance the amplitudes add. All round trips pass the 98.9% of the beam that the first does.
    let amplitude: f64 = on_card(&rows).iter().map(|row| row.watts.sqrt()).sum();
    assert_near(amplitude.powi(2) as f32, 0.989, 0.02);
}

#[test]
fn a_segment_that_is_cut_at_a_slanted_mirror_ends_on_its_axis() {
    let (rows, _) = traced(&[
        "material.metal={ type = 'conductor' }",
        "shape.1={ type = 'slit', material = 'black', width = 0.0002, translate = [0, 0, 0.4] }",
        "shape.2={ type = 'rectangle', material = 'metal', scale = 0.05, rotate = [0, 45, 0], translate = [0, 0, 0.2] }",
    ]);
    assert_near(rows[1].optical_path as f32, 0.3, 1e-5);
}
