//! Birefringent solids: their faces against the host's solver, and their pictures against closed forms.

use super::agreement::assert_agree;
use super::*;
use crate::layout::*;
use crate::optics::crystal::{Face, Film as Coat, Mode, Uniaxial, Wave};
use crate::render::instruments::measure::in_plane;
use crate::render::lasers::table::{BeamRow, list};
use glam::{DVec3, Quat};
use std::f64::consts::PI;

const CALCITE: &str = "type = 'dielectric', ior = 1.658, birefringence = -0.172, axis = [0.48, 0.6, 0.64]";
const COATING: &str = "coating = [{ ior = 2.3, thickness_nm = 70 }, { ior = 1.38, thickness_nm = 110 }]";

/// From outside, and from within as each wave, up to angles at which one of them is evanescent.
fn arrivals() -> impl Iterator<Item = (Vec3, u32)> {
    let toward = |degrees: f32| Quat::from_rotation_z(0.1 * degrees) * in_plane(degrees);
    let sides = [(1.0, WAVE_BOTH), (-1.0, WAVE_ORDINARY), (-1.0, WAVE_EXTRAORDINARY)];
    sides
        .into_iter()
        .flat_map(move |(side, wave)| [0.0, 20.0, 33.0, 50.0, 75.0].map(|degrees| (side * toward(degrees), wave)))
}

/// Each delta event that a face has, with the wave that it leads into.
fn events_from(wo: Vec3) -> [(u32, u32); 3] {
    let (outward, inward) = if wo.z > 0.0 { (EVENT_REFLECT, EVENT_TRANSMIT) } else { (EVENT_TRANSMIT, EVENT_REFLECT) };
    [(outward, WAVE_BOTH), (inward, WAVE_ORDINARY), (inward, WAVE_EXTRAORDINARY)]
}

fn answer(prober: &Prober, wo: Vec3, wave: u32, (kind, onward): (u32, u32)) -> MaterialAnswer {
    let query = MaterialQuery::evaluation(550.0, wo, kind | onward << EVENT_WAVE_SHIFT, Vec3::Z);
    prober.ask(&[MaterialQuery { wave, ..query }]).unwrap()[0]
}

/// Each choice of a wave gets half of the matrix.
fn whole_power(answer: &MaterialAnswer, onward: u32) -> f64 {
    f64::from(answer.power()) * if onward == WAVE_BOTH { 1.0 } else { 2.0 }
}

#[test]
fn a_face_has_the_hosts_amplitudes_and_keeps_all_light() {
    let prober = prober(&format!("{CALCITE}, {COATING}"), &[]);
    let crystal = Uniaxial { ordinary: 1.658, birefringence: -0.172, axis: DVec3::new(0.48, 0.6, 0.64) };
    for (wo, wave) in arrivals() {
        let mut films = [(2.3, 70.0), (1.38, 110.0)].map(|(index, nm)| Coat { index: index.into(), waves: nm / 550.0 });
        let mut sides = [Uniaxial::isotropic(1.0), crystal];
        if wo.z < 0.0 {
            films.reverse();
            sides.reverse();
        }
        let face =
            Face { near: sides[0], far: sides[1], normal: -DVec3::Z * f64::from(wo.z.signum()), films: films.into() };
        let own = if wave == WAVE_EXTRAORDINARY { Wave::Extraordinary } else { Wave::Ordinary };
        let splitting = face.split(sides[0].wave_vector(-wo.as_dvec3(), own));
        let open = |modes: [Mode; 2]| (0..2).filter(move |mode| modes[*mode].ray.is_some());
        let mut total = 0.0;
        for (kind, onward) in events_from(wo) {
            let found = answer(&prober, wo, wave, (kind, onward));
            let (modes, amplitudes) = match kind {
                EVENT_REFLECT => (splitting.reflected, splitting.reflection),
                _ => (splitting.transmitted, splitting.transmission),
            };
            let Some(ray) = modes[usize::from(onward == WAVE_EXTRAORDINARY)].ray else {
                assert_eq!(found.pdf, 0.0);
                continue;
            };
            let powers =
                open(splitting.arriving).flat_map(|from| open(modes).map(move |to| amplitudes[from][to].norm_sqr()));
            assert_near(whole_power(&found, onward), 0.5 * powers.sum::<f64>(), 1e-4);
            assert!(found.wi.abs_diff_eq(ray.as_vec3(), 1e-4), "{} for {ray}", found.wi);
            total += whole_power(&found, onward) / if onward == WAVE_BOTH { 1.0 } else { open(modes).count() as f64 };
        }
        assert_near(total, 0.5 * open(splitting.arriving).count() as f64, 1e-4);
    }
}

#[test]
fn a_face_is_reciprocal_and_draws_its_own_probabilities() {
    const DRAWS: u32 = 10_000;
    let prober = prober(&format!("{CALCITE}, {COATING}"), &[]);
    for (wo, wave) in arrivals() {
        let query = |index| MaterialQuery { wave, ..MaterialQuery::sample(550.0, wo, random_point(index)) };
        let drawn: Vec<MaterialAnswer> = prober.ask(&(0..DRAWS).map(query).collect::<Vec<_>>()).unwrap();
        let bins = events_from(wo).map(|(kind, onward)| {
            let there = answer(&prober, wo, wave, (kind, onward));
            if there.pdf > 0.0 {
                let back = answer(&prober, there.wi, onward, (kind, wave));
                assert!(back.wi.abs_diff_eq(wo, 1e-3), "{} for {wo}", back.wi);
                assert_near(whole_power(&there, onward), whole_power(&back, wave), 1e-3);
                assert_near(there.mueller[0][1] / there.mueller[0][0], back.mueller[1][0] / back.mueller[0][0], 0.03);
            }
            let count = drawn.iter().filter(|own| own.event == there.event).count();
            (count as f64, f64::from(DRAWS) * f64::from(there.pdf))
        });
        assert_eq!(bins.iter().map(|(count, _)| count).sum::<f64>(), f64::from(DRAWS));
        assert_chi_square(bins);
    }
}

#[test]
fn the_face_of_a_weak_crystal_has_the_mueller_matrix_of_glass() {
    let weak = prober(&format!("{}, {COATING}", CALCITE.replace("-0.172", "1e-6")), &[]);
    let glass = prober(&format!("type = 'dielectric', ior = 1.658, {COATING}"), &[]);
    for (wo, wave) in arrivals() {
        for kind in [EVENT_REFLECT, EVENT_TRANSMIT] {
            let [found, expected] = [&weak, &glass].map(|prober| answer(prober, wo, wave, (kind, WAVE_BOTH)).mueller);
            found.as_flattened().iter().zip(expected.as_flattened()).for_each(|(a, b)| assert_near(*a, *b, 1e-3));
        }
    }
}

#[test]
fn crystals_vanish_in_a_furnace() {
    let text = format!(
        "render = {{ size = [16, 16], spp = 128, max_bounces = 200 }}
        camera = {{ position = [0, 0, 5], look_at = [0, 0, 0], height = 1 }}
        shape = [
            {{ type = 'box', material = 'calcite', rotate = [20, 30, 0] }},
            {{ type = 'sphere', material = 'rutile', scale = 0.6 }},
        ]
        light = [{{ type = 'environment', luminance = 1 }}]
        material.calcite = {{ {CALCITE} }}
        material.rutile = {{ type = 'dielectric', ior = 'rutile', axis = [1, 0, 0] }}"
    );
    assert_near(brightness(&scene(&text, &[])), 1.0, 0.02);
}

/// A small lamp shines down through a polarizer, a tilted slab and an analyser onto a floor, which is too dark to light itself.
const UNDER_A_SLAB: &str = "
    render = { size = [8, 8], spp = 256, max_bounces = 6, aov = ['variance'] }
    camera = { position = [0, -0.5, 0.1], look_at = [0, 0, 0], up = [0, 0, 1], height = 0.01 }
    shape = [
        { type = 'rectangle', material = 'floor' },
        { type = 'rectangle', material = 'analyser', scale = 0.3, translate = [0, 0, 0.1] },
        { type = 'box', material = 'slab', scale = [0.3, 0.3, 0.02], translate = [0, 0, 0.2] },
        { type = 'rectangle', material = 'polarizer', scale = 0.3, translate = [0, 0, 0.3] },
    ]
    light = [{ type = 'distant', from = [0, 0, 1], illuminance = 314.159, spectrum = { line_nm = 550 } }]
    material.floor = { type = 'diffuse', reflectance = 0.01 }
    material.polarizer = { type = 'polarizer', angle = 45 }
    material.analyser = { type = 'polarizer', angle = 135 }
    material.slab = { type = 'dielectric', ior = 1.5, birefringence = 1e-5, axis = [1, 0, 0] }
";

/// A NumPy file in a folder, as the value of a key.
fn grid(folder: &tempfile::TempDir, shape: &str, values: &[f32]) -> String {
    let header = format!("{{'descr': '<f4', 'fortran_order': False, 'shape': ({shape})}}");
    let path = folder.path().join(format!("{}.npy", values.len()));
    let length = (header.len() as u16).to_le_bytes();
    std::fs::write(
        &path,
        [b"\x93NUMPY\x01\x00", &length[..], header.as_bytes(), bytemuck::cast_slice(values)].concat(),
    )
    .unwrap();
    format!("{{ file = '{}' }}", path.display())
}

#[test]
fn sampled_light_is_retarded_by_a_crystal_and_by_a_grid() {
    let folder = tempfile::tempdir().unwrap();
    let of_grid = format!("material.slab.birefringence={}", grid(&folder, "2, 1, 1", &[-1e-5, 3e-5]));
    let expected = 0.5 * 0.96f64.powi(2) * (PI * 200.0 / 550.0).sin().powi(2);
    for changes in [
        vec![],
        vec![of_grid.as_str()],
        vec![
            "render.manifold=false",
            "light.0={ type = 'point', position = [0, 0, 100], intensity = 3133000, spectrum = { line_nm = 550 } }",
        ],
    ] {
        let within = if changes.len() == 2 { 0.05 } else { 0.01 };
        assert_near(brightness(&scene(UNDER_A_SLAB, &changes)), expected, within * expected);
    }
}

#[test]
fn searches_find_the_light_that_paths_find_through_calcite() {
    let calcite = format!("material.slab={{ {CALCITE} }}");
    let changes = [
        &calcite,
        "shape.2={ type = 'sphere', material = 'slab', scale = 0.17, translate = [0, 0, 0.2] }",
        "light.0.diameter=7.8",
        "material.analyser.angle=90",
        "material.floor.reflectance=1",
        "camera.look_at=[-0.01, 0, 0]",
        "camera.height=0.0002",
    ];
    let searched = render(&scene(UNDER_A_SLAB, &changes));
    let met = render(&scene(UNDER_A_SLAB, &[&changes[..], &["render.manifold=false", "render.spp=16384"]].concat()));
    assert_agree(&searched, &met, 0.01);
}

#[test]
fn a_page_against_a_crystal_is_lit_alike_by_searches_and_photons() {
    let calcite = format!("material.slab={{ {CALCITE} }}");
    let lamp = "light.0={ type = 'point', position = [0.3, 0, 1], intensity = 3 }";
    let slab = "shape=[{ type = 'rectangle', material = 'floor' }, { type = 'box', material = 'slab', scale = [0.1, 0.1, 0.02], translate = [0, 0, 0.01] }]";
    let changes = [&calcite, lamp, slab, "camera.position=[0, -0.1, 0.5]", "camera.height=0.04"];
    let by_photons = render(&scene(UNDER_A_SLAB, &[&changes[..], &["render.manifold=false"]].concat()));
    assert_agree(&render(&scene(UNDER_A_SLAB, &changes)), &by_photons, 0.01);
}

/// A laser runs down Z through a slab, 2 mm thick, onto a card.
const BENCH: &str = "
    shape = [{ type = 'rectangle', material = 'card' }, { type = 'box', material = 'slab', scale = [0.02, 0.02, 0.002], translate = [0, 0, 0.1] }]
    light = [{ type = 'laser', position = [0, 0, 0.2], look_at = [0, 0, 0], waist = 0.0005, power = 1, polarization = 45, spectrum = { line_nm = 500 } }]
    material.card = { type = 'diffuse' }
    material.slab = { type = 'dielectric', ior = 1.658, birefringence = -0.172, axis = [1, 0, 1] }
";

fn bright_beams_on_card(changes: &[&str]) -> Vec<BeamRow> {
    let (rows, _) = with_uploader(|uploader| list(uploader, &scene(BENCH, changes)).unwrap());
    rows.into_iter().filter(|row| row.material.as_deref() == Some("card") && row.watts > 0.05).collect()
}

#[test]
fn calcite_splits_a_laser() {
    let mut beams = bright_beams_on_card(&[]);
    beams.sort_by(|one, other| one.start_x.total_cmp(&other.start_x));
    let [ordinary, extraordinary] = &beams[..] else { panic!("there are {} beams", beams.len()) };
    let squares = [1.658f64, 1.486].map(|index| index * index);
    assert_near(
        extraordinary.start_x - ordinary.start_x,
        0.002 * (squares[0] - squares[1]) / (squares[0] + squares[1]),
        1e-9,
    );
    assert_near(ordinary.jones_y_re.abs(), 1.0, 1e-6);
    assert_near(extraordinary.jones_x_re, 1.0, 1e-6);
    let normal_index = (2.0 * squares[0] * squares[1] / (squares[0] + squares[1])).sqrt();
    assert_near(extraordinary.optical_path - ordinary.optical_path, 0.002 * (normal_index - 1.658), 1e-9);
    for (beam, index) in [(ordinary, 1.658), (extraordinary, normal_index)] {
        let passed = 4.0 * index / (1.0 + index).powi(2);
        assert_near(beam.watts, 0.5 * passed * passed, 0.06);
        assert_near(beam.direction_z, -1.0, 1e-12);
    }
}

#[test]
fn a_quarter_wave_solid_turns_a_laser_and_a_lamp_as_a_plate_does() {
    let folder = tempfile::tempdir().unwrap();
    let solid = "material.slab={ type = 'dielectric', ior = 1, birefringence = 6.25e-5, axis = [1, 0, 0] }";
    let of_grid = format!("material.slab.axis={}", grid(&folder, "1, 1, 2, 3", &[1.0, 0.0, 0.0, -2.0, 0.0, 0.0]));
    let plate = "material.slab={ type = 'plate', ior = 1, thickness_nm = 2e6, birefringence = 6.25e-5 }";
    let forms = [vec![plate, "shape.1.type='rectangle'"], vec![solid], vec![solid, &of_grid]];
    let seen_against_a_lamp = [
        "render={ size = [4, 4], spp = 16, stokes = true }",
        "camera={ position = [0, 0, 1], look_at = [0, 0, 0], height = 0.01 }",
        "light=[{ type = 'environment', luminance = 2, spectrum = { line_nm = 500 } }]",
        "material.card={ type = 'polarizer', angle = 45 }",
    ];
    let hands = forms.map(|changes| {
        let [beam] = &bright_beams_on_card(&changes)[..] else { panic!("{changes:?} give no single beam") };
        let film = render(&scene(BENCH, &[&changes[..], &seen_against_a_lamp].concat()));
        [2.0 * beam.jones_x_re * beam.jones_y_im, (mean(&film, film.layout.stokes + 6).y / mean(&film, 0).y).into()]
    });
    for found in hands {
        assert_near(found[0], hands[0][0].signum(), 2e-3);
        assert_near(found[1], hands[0][1].signum(), 2e-3);
    }
}

/// Where the twist is slow, light that is polarized along the axis follows it (Mauguin's limit). Gooch and Tarry give the rest.
#[test]
fn a_twisted_axis_turns_the_polarization() {
    const LAYERS: usize = 64;
    let folder = tempfile::tempdir().unwrap();
    let axis = |layer: usize| {
        glam::Vec2::from_angle((layer as f32 + 0.5) / LAYERS as f32 * PI as f32 / 2.0).extend(0.0).to_array()
    };
    let axes: Vec<f32> = (0..LAYERS).flat_map(axis).collect();
    let twisted = format!("material.slab.axis={}", grid(&folder, &format!("{LAYERS}, 1, 1, 3"), &axes));
    let root = 1f64.hypot(2.0 * 200.0 / 550.0);
    let expected = 0.5 * 0.96f64.powi(2) * (1.0 - ((0.5 * PI * root).sin() / root).powi(2));
    let crossed = [&twisted, "material.polarizer.angle=90", "material.analyser.angle=0"];
    assert_near(brightness(&scene(UNDER_A_SLAB, &crossed)), expected, 0.015 * expected);
    let from_below = [
        "camera={ position = [0, 0, 0.05], look_at = [0, 0, 1], height = 0.01 }",
        "light.0={ type = 'environment', luminance = 1, spectrum = { line_nm = 550 } }",
    ];
    assert_near(brightness(&scene(UNDER_A_SLAB, &[&crossed[..], &from_below].concat())), expected, 0.015 * expected);
}

#[test]
fn a_rough_face_lets_both_waves_out_straight_and_a_rough_plate_retards() {
    let rough = "material.rough={ type = 'dielectric', ior = 1.658, birefringence = -0.172, axis = [1, 0, 1], roughness = { rms_nm = 1, correlation_nm = 1000 } }";
    let beams = bright_beams_on_card(&[rough, "shape.1.faces.back='rough'"]);
    assert_eq!(beams.len(), 2);
    beams.iter().for_each(|beam| assert_near(beam.direction_z, -1.0, 1e-9));
    let before_a_far_lamp = [
        "render={ size = [4, 4], spp = 256, max_bounces = 2 }",
        "camera={ position = [0, 0, 1], look_at = [0, 0, 0], height = 0.0004 }",
        "light=[{ type = 'distant', from = [0, 0, -1], diameter = 1, illuminance = 2.39239e-4 }]",
        "shape.0.translate=[5, 0, 0]",
    ];
    assert_near(
        brightness(&scene(BENCH, &[&[rough, "shape.1.faces.back='rough'"], &before_a_far_lamp[..]].concat())),
        0.89,
        0.02,
    );

    let quarter_wave =
        ["shape.1.material='rough'", "material.rough.birefringence=6.25e-5", "material.rough.axis=[1, 0, 0]"];
    let beam = &bright_beams_on_card(&[&[rough], &quarter_wave[..]].concat())[0];
    assert_near(2.0 * beam.jones_x_re * beam.jones_y_im, -1.0, 1e-3);
}

#[test]
fn a_babinet_compensator_keeps_its_fringes_under_a_sharp_pinhole_camera() {
    let text = "
        render = { size = [64, 1], spp = 256, max_bounces = 5 }
        camera = { position = [0, 0, 0.5], look_at = [0, 0, 0], fov = 0.003581 }
        shape = [
            { type = 'rectangle', material = 'analyser', translate = [0, 0, 0.1] },
            { type = 'wedge', material = 'first', angle = 1, thickness = 0.001 },
            { type = 'wedge', material = 'second', angle = 1, thickness = 0.001, rotate = [0, 180, 0] },
            { type = 'rectangle', material = 'polarizer', translate = [0, 0, -0.1] },
        ]
        light = [{ type = 'distant', from = [0, 0, -1], diameter = 10, illuminance = 0.023864, spectrum = { line_nm = 589 } }]
        material.polarizer = { type = 'polarizer', angle = 45 }
        material.analyser = { type = 'polarizer', angle = 135 }
        material.first = { type = 'dielectric', ior = 1.544, birefringence = 0.009, axis = [1, 0, 0] }
        material.second = { type = 'dielectric', ior = 1.544, birefringence = 0.009, axis = [0, 1, 0] }";
    let film = render(&scene(text, &[]));
    for (column, colour) in film.triples(0).into_iter().enumerate() {
        let delay = 2.0 * 0.009 * 1f64.to_radians().tan() * 0.002 * ((column as f64 + 0.5) / 64.0 - 0.5);
        assert_near(luminance(colour.into()), 0.455 * (PI * delay / 589e-9).sin().powi(2), 0.04);
    }
}

#[test]
fn a_laser_that_diverges_in_a_crystal_gets_a_note() {
    let notes = |changes: &[&str]| with_uploader(|uploader| list(uploader, &scene(BENCH, changes)).unwrap()).1.concat();
    assert!(notes(&["light.0.waist=3e-6", "light.0.position=[0, 0, 0.11]"]).contains("diverges in it"));
    assert!(!notes(&[]).contains("diverges in it"));
}
