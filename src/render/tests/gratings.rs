//! The solver of rigorous gratings by itself, and the shaders' tables against it.

use super::*;
use crate::layout::*;
use crate::render::probe::order_event;
use glam::{IVec2, Vec2};
use husimi_gratings::{Coating, Grating, Jones, Method, Profile, Scattering, Theory, converged_method};
use num_complex::Complex64;
use std::f64::consts::PI;

const SLICES: Method = Method { theory: Theory::CoupledWaves, extra_harmonics: 0 };
const RAYLEIGH: Method = Method { theory: Theory::Rayleigh, extra_harmonics: 0 };
const CHANDEZON: Method = Method { theory: Theory::Chandezon, extra_harmonics: 0 };
const RECTANGLE: Profile = Profile::Rectangle { duty: 0.35 };
const KINDS: [(Profile, Method); 3] = [(RECTANGLE, SLICES), (Profile::Blaze, SLICES), (Profile::Sinusoid, RAYLEIGH)];

fn glass(profile: Profile, pitch_nm: f64, depth_nm: f64) -> Grating {
    Grating {
        profile,
        lambda_nm: 550.0,
        pitch_nm,
        depth_nm,
        cover: 1.0,
        substrate: 1.5.into(),
        transmits: true,
        ridge: None,
        coatings: Vec::new(),
    }
}

fn aluminium(profile: Profile) -> Grating {
    Grating { substrate: Complex64::new(0.96, 6.69), transmits: false, ..glass(profile, 1600.0, 110.0) }
}

fn solve(grating: &Grating, method: Method, t: f64, beta: f64) -> Scattering {
    grating.column(method, t).unwrap().solve(beta).unwrap()
}

/// Channels are given by their places among the open ones.
fn jones(scattering: &Scattering, leaving: usize, arriving: usize) -> Jones {
    scattering.matrices[leaving * scattering.open_channels() + arriving]
}

fn in_cover(scattering: &Scattering, channel: i32) -> usize {
    (channel - scattering.cover.start) as usize
}

fn in_substrate(scattering: &Scattering, channel: i32) -> usize {
    scattering.cover.len() + (channel - scattering.substrate.start) as usize
}

/// What leaves in all, for each arriving channel.
fn albedos(scattering: &Scattering) -> Vec<f64> {
    let open = 0..scattering.open_channels();
    assert!(open.len() > 2);
    let albedo = |arriving| open.clone().map(|leaving| jones(scattering, leaving, arriving).efficiency()).sum();
    open.clone().map(albedo).collect()
}

fn largest_difference(one: &Scattering, other: &Scattering) -> f64 {
    assert_eq!((&one.cover, &one.substrate), (&other.cover, &other.substrate));
    let pairs = one.matrices.iter().zip(&other.matrices);
    pairs.map(|(one, other)| (one.efficiency() - other.efficiency()).abs()).max_by(f64::total_cmp).unwrap()
}

#[test]
fn glass_keeps_all_light_and_metal_absorbs_some() {
    let coatings = vec![Coating { index: 2.0.into(), thickness_nm: 60.0 }];
    let coated = (Grating { coatings, ..glass(RECTANGLE, 900.0, 150.0) }, SLICES);
    let bare = KINDS.map(|(profile, method)| (glass(profile, 900.0, 120.0), method));
    for (grating, method) in bare.into_iter().chain([coated]) {
        let scattering = solve(&grating, method, 0.2, 0.3);
        albedos(&scattering).into_iter().for_each(|albedo| assert_near(albedo, 1.0, 1e-4));
        assert_near(scattering.gain(), 1.0, 1e-4);
    }
    for (profile, method) in [(RECTANGLE, SLICES), (Profile::Sinusoid, RAYLEIGH), (Profile::Blaze, CHANDEZON)] {
        let albedos = albedos(&solve(&aluminium(profile), method, 0.2, 0.3));
        assert!(albedos.iter().all(|albedo| (0.6..0.96).contains(albedo)), "{albedos:?}");
    }
}

#[test]
fn reversed_light_meets_the_same_efficiency() {
    for (profile, method) in KINDS {
        let [there, back] = [0.2, -0.2].map(|t| solve(&glass(profile, 900.0, 120.0), method, t, 0.3));
        let above = there.cover.clone().map(|channel| in_cover(&back, -channel));
        let below = there.substrate.clone().map(|channel| in_substrate(&back, -channel));
        let reversed: Vec<usize> = above.chain(below).collect();
        for (leaving, from) in reversed.iter().enumerate() {
            for (arriving, into) in reversed.iter().enumerate() {
                let forward = jones(&there, leaving, arriving).efficiency();
                assert_near(jones(&back, *into, *from).efficiency(), forward, 1e-4);
            }
        }
    }
}

#[test]
fn many_more_harmonics_change_a_converged_solution_little() {
    for grating in [
        aluminium(RECTANGLE),
        aluminium(Profile::Sinusoid),
        aluminium(Profile::Blaze),
        glass(Profile::Blaze, 900.0, 300.0),
    ] {
        let method = converged_method(std::slice::from_ref(&grating), |_| true).unwrap();
        let finer = Method { extra_harmonics: method.extra_harmonics + 10, ..method };
        let [chosen, exact] = [method, finer].map(|method| solve(&grating, method, 0.2, 0.3));
        assert_near(largest_difference(&chosen, &exact), 0.0, 0.01);
    }
}

/// Slices converge on an absorber that is no metal, so there two methods that share nothing must agree.
#[test]
fn chandezons_blaze_is_that_of_many_slices() {
    let grating =
        Grating { substrate: Complex64::new(1.8, 0.4), transmits: false, ..glass(Profile::Blaze, 900.0, 200.0) };
    for beta in [0.0, 0.45] {
        let [sliced, smooth] =
            [Method { extra_harmonics: 16, ..SLICES }, CHANDEZON].map(|own| solve(&grating, own, 0.2, beta));
        for (one, other) in sliced.matrices.iter().zip(&smooth.matrices) {
            let entries = one.0.as_flattened().iter().zip(other.0.as_flattened());
            entries.for_each(|(one, other)| assert_near(one.norm_sqr(), other.norm_sqr(), 0.002));
        }
    }
}

#[test]
fn a_blaze_on_a_lossless_metal_keeps_all_light() {
    let grating =
        Grating { substrate: Complex64::new(1e-4, 8.0), transmits: false, ..glass(Profile::Blaze, 1600.0, 280.0) };
    let scattering = solve(&grating, Method { extra_harmonics: 4, ..CHANDEZON }, 0.1, 0.3);
    albedos(&scattering).into_iter().for_each(|albedo| assert_near(albedo, 1.0, 0.003));
    assert!(jones(&scattering, in_cover(&scattering, 1), in_cover(&scattering, 0)).efficiency() > 0.6);
}

#[test]
fn a_flat_grating_reflects_as_fresnel_says() {
    for (profile, method) in KINDS {
        for grating in [glass(profile, 900.0, 1e-3), Grating { depth_nm: 1e-3, ..aluminium(profile) }] {
            let scattering = solve(&grating, method, 0.3, 0.0);
            let sine = 1.3 * grating.lambda_nm / grating.pitch_nm;
            let permittivity = grating.substrate.powi(2);
            let outer = (1.0 - sine * sine).sqrt();
            let inner = (permittivity - sine * sine).sqrt();
            let channel = in_cover(&scattering, 1);
            let Jones(matrix) = jones(&scattering, channel, channel);
            for (axis, admittance) in [inner, inner / permittivity].into_iter().enumerate() {
                let expected = ((outer - admittance) / (outer + admittance)).norm_sqr();
                assert_near(matrix[axis][axis].norm_sqr(), expected, 1e-3);
                assert_near(matrix[axis][1 - axis].norm_sqr(), 0.0, 1e-9);
            }
        }
    }
}

#[test]
fn a_shallow_coarse_grating_follows_scalar_theory() {
    let half_phase = PI * 100.0 * 0.5 / 550.0;
    let of_sinusoid = 0.5 * half_phase - half_phase.powi(3) / 16.0;
    let of_rectangle = 2.0 / PI * half_phase.sin() * (0.35 * PI).sin();
    for (profile, method, amplitude) in [(Profile::Sinusoid, RAYLEIGH, of_sinusoid), (RECTANGLE, SLICES, of_rectangle)]
    {
        let scattering = solve(&glass(profile, 6000.0, 100.0), method, 0.0, 0.0);
        for order in [-1, 1] {
            let found = jones(&scattering, in_substrate(&scattering, order), in_cover(&scattering, 0)).efficiency();
            assert_near(found / (0.96 * amplitude * amplitude), 1.0, 0.06);
        }
    }
}

#[test]
fn rayleighs_method_agrees_with_slices() {
    let grating = glass(Profile::Sinusoid, 900.0, 150.0);
    let [smooth, sliced] = [RAYLEIGH, SLICES].map(|method| solve(&grating, method, 0.2, 0.3));
    assert_near(largest_difference(&smooth, &sliced), 0.0, 0.01);
}

/// For each open order, how far the shaders are from a direct solution.
fn table_errors(prober: &Prober, grating: &Grating, wo: Vec3) -> Vec<f64> {
    let query = |order| {
        let event = order_event(EVENT_REFLECT, IVec2::new(order, 0));
        MaterialQuery::evaluation(grating.lambda_nm as f32, wo, event, Vec3::Z)
    };
    let answers: Vec<MaterialAnswer> = prober.ask(&(-8..=8).map(query).collect::<Vec<_>>()).unwrap();
    let spacing = grating.lambda_nm / grating.pitch_nm;
    let momentum = f64::from(wo.x) / spacing;
    let t = momentum - momentum.round();
    let direct = solve(grating, Method { extra_harmonics: 4, ..SLICES }, t, wo.y.into());
    let leaving = in_cover(&direct, momentum.round() as i32);
    let error = |channel: i32| {
        let arrives = |answer: &&MaterialAnswer| {
            answer.delta != 0 && (f64::from(answer.wi.x) / spacing + t + f64::from(channel)).abs() < 0.01
        };
        let found: f32 = answers.iter().filter(arrives).map(MaterialAnswer::power).sum();
        (f64::from(found) - jones(&direct, leaving, in_cover(&direct, channel)).efficiency()).abs()
    };
    direct.cover.clone().map(error).collect()
}

#[test]
fn a_compact_discs_table_agrees_with_direct_solutions() {
    let table = r#"type = "conductor", ior = "Al", grating = { profile = "rectangular", pitch_nm = 1600, depth_nm = 110, duty = 0.35, model = "rigorous" }"#;
    let prober = prober(table, &[]);
    let described = scene(&format!("material.it = {{ {table} }}"), &[]);
    let errors_at = |index| {
        let [colour, area, turn, _] = random_point(index);
        let lambda_nm = 400.0 + 300.0 * colour;
        let substrate = described.materials[0].index.complex_at(lambda_nm);
        let grating = Grating { lambda_nm: lambda_nm.into(), substrate, ..aluminium(RECTANGLE) };
        let across = 0.995 * area.sqrt() * Vec2::from_angle(std::f32::consts::TAU * turn);
        table_errors(&prober, &grating, across.extend((1.0 - across.length_squared()).sqrt()))
    };
    let errors: Vec<f64> = (0..300).flat_map(errors_at).collect();
    let mean_error = errors.iter().sum::<f64>() / errors.len() as f64;
    println!("the mean error over {} orders is {mean_error:.4}", errors.len());
    assert!(mean_error < 0.005, "the mean error is {mean_error}");
}
