//! A laser's amplitudes and phases, against the materials' Mueller matrices and against closed forms.

use super::*;
use crate::gpu::Program;
use crate::layout::*;
use crate::render::instruments::measure::in_plane;
use crate::render::probe::order_event;
use crate::render::tables::gratings::Patience;
use glam::{IVec2, Quat};
use num_complex::Complex32;
use std::f64::consts::PI;
use std::sync::Arc;

const LINE_NM: f32 = 500.0;

/// The probes of one material, for lamps and for a laser.
fn probers(table: &str) -> [Prober; 2] {
    let laser = "{ type = 'laser', position = [0, 0, 1], look_at = [0, 0, 0], spectrum = { line_nm = 500 } }";
    let text =
        format!("material.it = {{ {table} }}\nshape = [{{ type = 'rectangle', material = 'it' }}]\nlight = [{laser}]");
    with_uploader(|uploader| {
        let loaded = Arc::new(uploader.upload(&scene(&text, &[]), Patience::Wait(&mut |_| true)).unwrap());
        ["material.comp", "laser.comp"].map(|shader| {
            let program = Program::compute(shader, loaded.needs.material_features());
            Prober::over(uploader, program, Some(loaded.clone())).unwrap()
        })
    })
}

/// Its columns are for s and for p.
fn jones(prober: &Prober, to_laser: Vec3, event: u32) -> ([[Complex32; 2]; 2], Vec3) {
    let query = MaterialQuery::evaluation(LINE_NM, to_laser, event, Vec3::Z);
    let answer: LaserAnswer = prober.ask(&[query]).unwrap()[0];
    let complex = |[a, b, c, d]: [f32; 4]| [Complex32::new(a, b), Complex32::new(c, d)];
    ([complex(answer.of_s), complex(answer.of_p)], answer.leaving)
}

fn stokes([x, y]: [Complex32; 2]) -> glam::Vec4 {
    let mixed = 2.0 * x.conj() * y;
    glam::vec4(x.norm_sqr() + y.norm_sqr(), x.norm_sqr() - y.norm_sqr(), mixed.re, mixed.im)
}

fn oblique(degrees: f32, turn: f32) -> Vec3 {
    Quat::from_rotation_z(turn) * in_plane(degrees)
}

#[test]
fn a_laser_is_polarized_as_a_lamp_is() {
    let tables = [
        "type = 'dielectric', coating = [{ ior = { n = 2.2, k = 0.1 }, thickness_nm = 90 }]",
        "type = 'conductor', ior = 'Au', coating = [{ ior = 1.4, thickness_nm = 90 }]",
        "type = 'dielectric', grating = { pitch_nm = 1500, depth_nm = 300, angle = 20 }",
        "type = 'plate', thickness_nm = 20000, birefringence = 0.009, angle = 25",
        "type = 'polarizer', angle = 25",
    ];
    let field = [Complex32::new(0.6, 0.0), Complex32::new(0.48, 0.64)];
    for table in tables {
        let [for_lamps, for_lasers] = probers(table);
        let mut total = 0.0;
        for to_laser in [oblique(35.0, 0.4), -oblique(25.0, 2.0)] {
            for event in [EVENT_REFLECT, EVENT_TRANSMIT, order_event(EVENT_TRANSMIT, IVec2::X)] {
                let ([of_s, of_p], leaving) = jones(&for_lasers, to_laser, event);
                let found = stokes([0, 1].map(|axis| of_s[axis] * field[0] + of_p[axis] * field[1]));
                let query = MaterialQuery::evaluation(LINE_NM, leaving, event, Vec3::Z);
                let answer: MaterialAnswer = for_lamps.ask(&[query]).unwrap()[0];
                let mueller = glam::Mat4::from_cols_array_2d(&answer.mueller) * answer.index_ratio.powi(2);
                // The light that a grating's order 0 gets back makes its Mueller matrix depolarize a little.
                let compared = if table.contains("grating") && event <= EVENT_TRANSMIT { 1 } else { 4 };
                let errors = (found - mueller * stokes(field)).abs().to_array();
                assert!(errors[..compared].iter().all(|error| *error < 1e-4), "{table}, event {event}: {errors:?}");
                total += found.x;
            }
        }
        assert!(total > 0.5, "{table}");
    }
}

/// Beams that meet from both sides leave with all their power, whatever their phases.
#[test]
fn a_lossless_splitter_is_unitary() {
    let film = "coating = [{ ior = 2.2, thickness_nm = 70 }, { ior = 1.4, thickness_nm = 40 }]";
    let coated = ["ior = 1.5", "ior = 1"].map(|index| format!("type = 'dielectric', {index}, {film}"));
    for table in coated.iter().map(String::as_str).chain(["type = 'dielectric', thin = true", "type = 'plate'"]) {
        let [_, prober] = probers(table);
        let from_front = in_plane(40.0);
        let (front_reflected, _) = jones(&prober, from_front, EVENT_REFLECT);
        let (front_transmitted, below) = jones(&prober, from_front, EVENT_TRANSMIT);
        let from_back = below * Vec3::new(-1.0, 1.0, 1.0);
        let [back_reflected, back_transmitted] =
            [EVENT_REFLECT, EVENT_TRANSMIT].map(|kind| jones(&prober, from_back, kind).0);
        for axis in 0..2 {
            let overlap = front_reflected[axis][axis] * back_transmitted[axis][axis].conj()
                + front_transmitted[axis][axis] * back_reflected[axis][axis].conj();
            assert!(overlap.norm() < 1e-4 && front_reflected[axis][axis].norm() > 0.05, "{table}: {overlap}");
        }
    }
}

#[test]
fn a_shallow_gratings_phases_are_the_same_in_both_theories() {
    let [scalar, rigorous] = ["scalar", "rigorous"].map(|model| {
        let grating = format!("{{ pitch_nm = 3000, depth_nm = 20, model = '{model}' }}");
        let [_, prober] = probers(&format!("type = 'conductor', ior = {{ n = 3, k = 2 }}, grating = {grating}"));
        prober
    });
    for to_laser in [oblique(12.0, 0.0), oblique(-12.0, 0.0), oblique(17.0, 0.5), oblique(17.0, -2.5)] {
        for order in [-1, 0, 1] {
            let event = order_event(EVENT_REFLECT, IVec2::new(order, 0));
            let [one, other] = [&scalar, &rigorous].map(|prober| jones(prober, to_laser, event).0);
            for axis in 0..2 {
                let turn = (one[axis][axis] / other[axis][axis]).arg();
                assert!(turn.abs() < 0.1, "order {order} from {to_laser}: {turn}");
            }
        }
    }
}

/// The second arm runs along z, and its mirror is `shape.3`. There is no `shape.4` until a change adds it.
const MICHELSON: &str = r#"
    render = { size = [4, 4], spp = 16 }
    camera = { position = [0, 0, 0.01], look_at = [0, 0, 0], height = 0.0001 }
    shape = [
        { type = "rectangle", material = "card", scale = 0.05 },
        { type = "rectangle", material = "splitter", scale = 0.05, rotate = [0, -45, 0], translate = [0, 0, 0.2] },
        { type = "rectangle", material = "mirror", scale = 0.05, rotate = [0, -90, 0], translate = [0.1, 0, 0.2] },
        { type = "rectangle", material = "mirror", scale = 0.05, rotate = [0, 180, 0], translate = [0, 0, 0.3] },
    ]
    material.splitter = { type = "dielectric", ior = 1, coating = [{ ior = 1.8, thickness_nm = 80 }] }
    material.mirror = { type = "conductor", ior = { n = 0.001, k = 300 } }
    material.card = { type = "diffuse", reflectance = 0.01 }
    [[light]]
    type = "laser"
    position = [-0.2, 0, 0.2]
    look_at = [0, 0, 0.2]
    waist = 0.003
    spectrum = { line_nm = 500 }
    polarization = 90
"#;

#[test]
fn a_plate_delays_a_beam_by_its_thickness_and_its_birefringence() {
    let bright = brightness(&scene(MICHELSON, &[]));
    let with_plate = |keys: &str| {
        let shape = "shape.4={ type = 'rectangle', material = 'plate', scale = 0.05, translate = [0, 0, 0.25] }";
        brightness(&scene(MICHELSON, &[shape, &format!("material.plate={{ type = 'plate', {keys} }}")])) / bright
    };
    let passed: f64 = 0.96 / 1.04;
    let fringe = |waves: f64| (1.0 + passed.powi(2) + 2.0 * passed * (2.0 * PI * waves).cos()) / 4.0;
    // The plate's own reflections make further, weak beams.
    assert_near(with_plate("thickness_nm = 100250"), fringe(0.5), 0.02);
    assert_near(with_plate("thickness_nm = 25000, birefringence = 0.005, angle = 90"), fringe(0.5), 0.02);
    assert_near(with_plate("thickness_nm = 25000, birefringence = 0.005, angle = 0"), fringe(0.0), 0.05);
}

#[test]
fn an_orders_phase_turns_once_as_its_grating_slides_by_a_pitch() {
    // In Littrow's mount, the first order goes back the way it came.
    let tilt = 0.25f64.asin();
    let [start, quarter, half, three_quarters] = [0.0, 0.25, 0.5, 0.75].map(|pitches| {
        let [x, z] = [tilt.cos(), -tilt.sin()].map(|part| 1e-6 * pitches * part);
        let place = format!("rotate = [0, {}, 0], translate = [{x}, 0, {}]", 180.0 + tilt.to_degrees(), 0.3 + z);
        let shape = format!("shape.3={{ type = 'rectangle', material = 'ruled', scale = 0.05, {place} }}");
        let ruled = "material.ruled={ type = 'conductor', grating = { pitch_nm = 1000, depth_nm = 150 } }";
        brightness(&scene(MICHELSON, &[&shape, ruled]))
    });
    let level = 0.5 * (start + half);
    assert_near(quarter + three_quarters, 2.0 * level, 0.01 * f64::from(level));
    let one_arm = 0.25 * brightness(&scene(MICHELSON, &[]));
    let swing = 0.5 * (start - half).hypot(quarter - three_quarters);
    assert_near(swing, 2.0 * (one_arm * (level - one_arm)).sqrt(), 0.02 * f64::from(level));
}

#[test]
fn glass_absorbs_a_laser_by_its_index_as_by_its_absorption() {
    let behind = |keys: &str| {
        let slab = "shape.1={ type = 'box', material = 'glass', scale = [0.05, 0.05, 0.01], translate = [0, 0, 0.1] }";
        // A quarter wave on its faces keeps them from reflecting.
        let glass = format!(
            "material.glass={{ type = 'dielectric', {keys}, coating = [{{ ior = 1.2247, thickness_nm = 102.06 }}] }}"
        );
        brightness(&scene(MICHELSON, &[slab, &glass, "light.0.position=[0, 0, 0.15]", "light.0.look_at=[0, 0, 0]"]))
    };
    let per_metre = 4.0 * PI * 1e-5 / 500e-9;
    for keys in ["ior = { n = 1.5, k = 1e-5 }", &format!("absorption = {per_metre}")] {
        assert_near(behind(keys) / behind("ior = 1.5"), (-per_metre * 0.01).exp(), 1e-3);
    }
}
