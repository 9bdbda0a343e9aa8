//! The shaders against closed forms in double precision.

use super::*;
use crate::layout::*;
use crate::render::instruments::measure::{Incidence, in_plane, orders, totals};
use num_complex::Complex64;
use std::f64::consts::{PI, TAU};

fn fly(queries: &[RayQuery]) -> Vec<[f32; 2]> {
    with_uploader(|uploader| Prober::new(uploader, "ray.comp", None).unwrap()).ask(queries).unwrap()
}

/// By the complex beam parameter, which only adds the distance: 1/q = (rho + i) / (k beta²).
fn gaussian_beam(query: &RayQuery) -> [f64; 2] {
    let [k, beta, rho, distance] = [query.wavenumber, query.beta, query.rho, query.before + query.after].map(f64::from);
    let inverse = (k * beta * beta / Complex64::new(rho, 1.0) + distance).inv();
    [(k * inverse.im).recip().sqrt(), inverse.re / inverse.im]
}

#[test]
fn a_generalized_ray_flies_as_a_gaussian_beam_through_a_focus_too() {
    let wavenumber = 1.2e7;
    let mut queries = Vec::new();
    for (beta, focus) in [(1e-6, f32::INFINITY), (7e-4, f32::INFINITY), (1e-2, -3.0), (5e-3, 2.0), (1e-4, 0.01)] {
        for distance in [1e-6, 0.005, 0.01, 1.0, 1.99, 2.0, 4.0, 1e4] {
            let rho = -wavenumber * beta * beta / focus;
            queries.push(RayQuery {
                wavenumber,
                beta,
                rho,
                before: 0.25 * distance,
                cos_in: 1.0,
                leaving: Vec3::NEG_Z,
                index_ratio: 1.0,
                curvature: Vec3::ZERO,
                after: 0.75 * distance,
            });
        }
    }
    for (query, [beta, rho]) in queries.iter().zip(fly(&queries)) {
        let [exact_beta, exact_rho] = gaussian_beam(query);
        assert_near(beta, exact_beta, 1e-4 * exact_beta);
        assert_near(rho, exact_rho, 1e-4 * (exact_rho.abs() + 1.0));
    }
}

#[test]
fn an_interface_keeps_rho_and_stretches_beta() {
    let query = RayQuery {
        wavenumber: 1.2e7,
        beta: 1e-4,
        rho: -2.0,
        before: 0.0,
        cos_in: 0.5,
        leaving: Vec3::new(0.6, 0.0, -0.8),
        index_ratio: 1.5,
        curvature: Vec3::ZERO,
        after: 0.0,
    };
    let [beta, rho] = fly(&[query])[0];
    assert_near(beta, 1e-4 * 1.6f64.sqrt(), 1e-9);
    assert_near(rho, -2.0, 1e-5);
}

#[test]
fn a_curved_surface_focuses_a_ray_where_its_ray_matrix_does() {
    const RADIUS: f32 = 0.1;
    let wide = RayQuery { wavenumber: 1.2e7, beta: 2e-3, cos_in: 1.0, ..Default::default() };
    let lens =
        RayQuery { leaving: Vec3::NEG_Z, index_ratio: 1.5, curvature: Vec3::new(1.0, 0.0, 1.0) / RADIUS, ..wide };
    let mirror = RayQuery { leaving: Vec3::Z, index_ratio: 1.0, curvature: -lens.curvature, ..wide };
    for (query, focal_length) in [(lens, 3.0 * RADIUS), (mirror, 0.5 * RADIUS)] {
        let [beta, _] = fly(&[RayQuery { after: focal_length, ..query }])[0];
        let diffraction_limit = focal_length / (query.wavenumber * query.index_ratio * query.beta);
        assert_near(beta, diffraction_limit, 0.01 * f64::from(diffraction_limit));
    }
}

/// (R, T) by Abelès's characteristic matrices, for light from air.
fn transfer_matrix(layers: &[(Complex64, f64)], substrate: f64, lambda_nm: f64, degrees: f64, is_p: bool) -> [f64; 2] {
    let normal = |n: Complex64| (n * n - degrees.to_radians().sin().powi(2)).sqrt();
    let admittance = |n: Complex64| if is_p { n * n / normal(n) } else { normal(n) };
    let outer = admittance(1.0.into());
    let inner = admittance(substrate.into());
    let (b, c) = layers.iter().rev().fold((Complex64::ONE, inner), |(b, c), (n, thickness)| {
        let phase = TAU * thickness * normal(*n) / lambda_nm;
        let sine = -Complex64::I * phase.sin();
        (phase.cos() * b + sine * c / admittance(*n), sine * admittance(*n) * b + phase.cos() * c)
    });
    [((outer * b - c) / (outer * b + c)).norm_sqr(), 4.0 * outer.re * inner.re / (outer * b + c).norm_sqr()]
}

#[test]
fn coatings_match_the_transfer_matrix() {
    let layers =
        [(Complex64::new(2.3, 0.0), 61.0), (Complex64::new(0.3, 3.0), 12.0), (Complex64::new(1.4, 0.02), 230.0)];
    let tables = layers
        .map(|(n, thickness)| format!("{{ ior = {{ n = {}, k = {} }}, thickness_nm = {thickness} }}", n.re, n.im));
    let prober = prober(
        &format!(r#"type = "dielectric", ior = 1.7, coating = [{}], coating_repeat = 2"#, tables.join(", ")),
        &[],
    );
    let incidences: Vec<_> =
        (0..40u8).map(|step| Incidence::new(400.0 + 9.0 * f32::from(step), 2.1 * f32::from(step))).collect();
    for (at, [reflected, transmitted]) in incidences.iter().zip(totals(&prober, &incidences, 512).unwrap()) {
        for (is_p, found) in [(false, [reflected.s, transmitted.s]), (true, [reflected.p, transmitted.p])] {
            let exact = transfer_matrix(&layers.repeat(2), 1.7, at.lambda_nm.into(), at.degrees.into(), is_p);
            (0..2).for_each(|side| assert_near(found[side], exact[side], 1e-4));
        }
    }
}

#[test]
fn orders_follow_the_grating_equation_and_bessel_functions() {
    let prober = prober(
        r#"type = "conductor", ior = { n = 0.001, k = 900 }, grating = { pitch_nm = 40000, depth_nm = 200, angle = 30 }"#,
        &[],
    );
    let found = orders(&prober, Incidence::new(500.0, 20.0), [3, 0].into()).unwrap();
    assert_eq!(found.len(), 7);
    for order in found {
        let m = f64::from(order.order.x);
        let groove = glam::Vec2::from_angle(30f32.to_radians());
        assert!(
            order
                .direction
                .truncate()
                .abs_diff_eq(in_plane(20.0).truncate() + groove * m as f32 * 500.0 / 40000.0, 1e-6)
        );
        let argument = PI * 200.0 / 500.0 * f64::from(in_plane(20.0).z + order.direction.z);
        let bessel = (0..200)
            .map(|step| PI * (f64::from(step) + 0.5) / 200.0)
            .map(|t| (m * t - argument * t.sin()).cos())
            .sum::<f64>()
            / 200.0;
        assert_near(order.efficiency.unpolarized, bessel * bessel, 2e-3);
    }
}

const SHEETS: &str = r#"
    render = { size = [8, 8], spp = 256, stokes = true }
    camera = { position = [0, 0, 2], look_at = [0, 0, 0], height = 0.01 }
    light = [{ type = "environment" }]
    shape = [{ type = "rectangle", material = "near" }, { type = "rectangle", material = "far", translate = [0, 0, -1] }]
    material.near = { type = "polarizer" }
    material.far = { type = "polarizer" }
"#;

fn stokes(changes: &[&str]) -> [f32; 4] {
    let film = render(&scene(SHEETS, changes));
    [0, film.layout.stokes, film.layout.stokes + 3, film.layout.stokes + 6].map(|first| luminance(mean(&film, first)))
}

#[test]
fn an_oblique_polarizer_obeys_malus_with_its_projected_axis() {
    for tilt in [0.0f64, 0.1, 30.0, 70.0] {
        let [s0, s1, s2, _] = stokes(&["material.near.angle=50", &format!("shape.0.rotate=[{tilt}, 0, 0]")]);
        let angle = (50f64.to_radians().tan() * tilt.to_radians().cos()).atan();
        let passed = 0.5 * angle.cos().powi(2);
        [(s0, 1.0), (s1, (2.0 * angle).cos()), (s2, (2.0 * angle).sin())]
            .into_iter()
            .for_each(|(found, share)| assert_near(found, passed * share, 1e-3));
    }
}

#[test]
fn rolling_the_camera_turns_the_stokes_frame() {
    // The camera rolls 30° anticlockwise, so a horizontal field lies at -30° in its image.
    let [s0, s1, s2, _] = stokes(&["camera.up=[-0.5, 0.8660254, 0]"]);
    [(s0, 0.5), (s1, 0.25), (s2, -0.433)].into_iter().for_each(|(found, exact)| assert_near(found, exact, 1e-3));
}

#[test]
fn a_quarter_wave_plate_gives_the_documented_handedness() {
    // The field along the slow axis lags. With that axis at +45°, Ey/Ex = i: S3 is positive.
    let plate =
        r#"material.near={ type = "plate", ior = 1, birefringence = 0.001, thickness_nm = 125000, angle = 45 }"#;
    let [s0, s1, s2, s3] = stokes(&[plate, "light.0.spectrum={ line_nm = 500 }"]);
    [(s0, 0.5), (s1, 0.0), (s2, 0.0), (s3, 0.5)].into_iter().for_each(|(found, exact)| assert_near(found, exact, 5e-3));
}

const SLABS: &str = r#"
    render = { size = [16, 16], spp = 256, max_bounces = 32 }
    camera = { position = [0, 0, 2], look_at = [0, 0, 0], height = 0.01 }
    light = [{ type = "distant", from = [0, 0, -1], diameter = 60, illuminance = 0.785398 }]
    shape = [{ type = "box", material = "glass" }, { type = "box", material = "water", translate = [0, 0, -1] }]
    material.glass = { type = "dielectric", ior = 2.4 }
    material.water = { type = "dielectric", ior = 1.8 }
"#;

#[test]
fn touching_and_nested_solids_get_the_relative_index() {
    // Lossless faces in a row add their R / T.
    let through = |indices: &[f64]| {
        1.0 / (1.0
            + indices.windows(2).map(|pair| (pair[0] - pair[1]).powi(2) / (4.0 * pair[0] * pair[1])).sum::<f64>())
    };
    assert_near(brightness(&scene(SLABS, &[])), through(&[1.0, 2.4, 1.8, 1.0]), 5e-3);
    assert_near(
        brightness(&scene(SLABS, &["shape.1.translate=[0, 0, 0]", "shape.1.scale=0.5"])),
        through(&[1.0, 2.4, 1.8, 2.4, 1.0]),
        5e-3,
    );
}

#[test]
fn a_solid_absorbs_by_beer_and_lambert() {
    let changes = [
        "material.glass.ior=1.001",
        "material.glass.absorption=0.7",
        "material.water.ior=1.001",
        "material.water.absorption=0.2",
    ];
    assert_near(brightness(&scene(SLABS, &changes)), (-0.9f64).exp(), 4e-3);
}
