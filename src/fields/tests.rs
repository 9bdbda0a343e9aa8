//! Against Fresnel's integral, summed directly, and closed forms.

use super::*;
use glam::{DAffine2, DVec2, DVec3};
use num_complex::Complex64;
use std::f64::consts::{PI, TAU};

const WAVELENGTH: f64 = 500e-9;
const OPEN: usize = 0;
const SAMPLES: usize = 400_000;

fn flight(metres: f64) -> DMat4 {
    of_blocks([[DMat2::IDENTITY, WAVELENGTH * metres * DMat2::IDENTITY], [DMat2::ZERO, DMat2::IDENTITY]])
}

fn waist(radius: f64) -> Sheet {
    Sheet::of_gaussian(DMat2::ZERO, DMat2::IDENTITY / (PI * radius * radius))
}

fn polygon(corners: impl IntoIterator<Item = DVec2>) -> Polygon {
    Polygon { corners: corners.into_iter().map(|corner| corner.extend(0.0)).collect(), label: 1 }
}

/// From `low` to `high` along a direction, and very long across it.
fn strip(angle: f64, low: f64, high: f64) -> Polygon {
    let corners = [[low, -1.0], [high, -1.0], [high, 1.0], [low, 1.0]];
    polygon(corners.map(|corner| DMat2::from_angle(angle) * DVec2::from(corner)))
}

fn disc(centre: DVec2, radius: f64) -> Polygon {
    polygon((0..512).map(|corner| centre + radius * DVec2::from_angle(TAU * f64::from(corner) / 512.0)))
}

fn cut(sheet: &Sheet, polygons: Vec<Polygon>, label: usize, tile: Option<&Tile>) -> Piece {
    let stencil = Stencil { polygons, background: OPEN, window: sheet.window(), least_width: 1e-8 };
    let cutter = Cutter { sheet, stencil: &stencil, wavelength: WAVELENGTH };
    let portions = cutter.portions();
    cutter.piece(portions.iter().find(|portion| portion.label == label).unwrap(), tile, SAMPLES).unwrap()
}

fn land(piece: &Piece, system: DMat4) -> Sheet {
    Projection::new(&piece.grid, system * piece.transfer).sheet(10 * SAMPLES, None).unwrap()
}

fn irradiance(piece: &Piece, sheet: &Sheet, place: DVec2) -> f64 {
    piece.share * f64::from(sheet.envelope(place).norm_sqr())
}

/// Of a beam's waist along one axis, of which the part between two places flies on.
fn by_fresnel(radius: f64, [low, high]: [f64; 2], metres: f64, place: f64) -> Complex64 {
    let step = (high - low) / 20_000.0;
    let wave = |number: u32| {
        let x = low + (f64::from(number) + 0.5) * step;
        Complex64::new(-(x / radius).powi(2), PI * (x - place).powi(2) / (WAVELENGTH * metres)).exp()
    };
    let scale = ((2.0 / PI).sqrt() / radius / (Complex64::I * WAVELENGTH * metres)).sqrt();
    scale * step * (0..20_000).map(wave).sum::<Complex64>()
}

#[test]
fn a_slit_at_any_angle_is_right_from_the_near_field_to_the_far() {
    let radius = 5e-4;
    for angle in [0.0, 0.6, 0.5 * PI] {
        let piece = cut(&waist(radius), vec![strip(angle, -1e-4, 1e-4)], 1, None);
        for metres in [0.002, 0.02, 0.3, 5.0] {
            let sheet = land(&piece, flight(metres));
            let along = by_fresnel(radius, [-4.0 * radius, 4.0 * radius], metres, 0.0).norm_sqr();
            let exact = |x: f64| along * by_fresnel(radius, [-1e-4, 1e-4], metres, x).norm_sqr();
            for step in -20..=20 {
                let x = f64::from(step) * (1e-5 + 4e-4 * metres);
                let found = irradiance(&piece, &sheet, x * DVec2::from_angle(angle));
                assert!(
                    (found - exact(x)).abs() < 0.015 * exact(0.0),
                    "{angle}, {metres} m, {x}: {found}, {}",
                    exact(x)
                );
            }
        }
    }
}

#[test]
fn a_far_field_that_is_cut_again_keeps_its_fringes() {
    let slits = vec![strip(0.0, -1.9e-4, -1.1e-4), strip(0.0, 1.1e-4, 1.9e-4)];
    let piece = cut(&waist(8e-4), slits, 1, None);
    let again = cut(&land(&piece, flight(0.2)), Vec::new(), OPEN, None);
    let along = by_fresnel(8e-4, [-3e-3, 3e-3], 0.8, 0.0);
    let exact = |x: f64| {
        let across = by_fresnel(8e-4, [-1.9e-4, -1.1e-4], 0.8, x) + by_fresnel(8e-4, [1.1e-4, 1.9e-4], 0.8, x);
        (along * across).norm_sqr() / piece.share
    };
    let by_way = land(&again, flight(0.6));
    for x in (0..30).map(|step| 1e-4 * f64::from(step)) {
        let error = irradiance(&again, &by_way, DVec2::new(x, 0.0)) - exact(x);
        assert!(error.abs() < 0.01 * exact(0.0), "{x}");
    }
}

#[test]
fn a_hair_keeps_its_faint_fringes() {
    let piece = cut(&waist(1e-3), vec![strip(0.0, -1.5e-5, 1.5e-5)], OPEN, None);
    let sheet = land(&piece, flight(0.3));
    let along = by_fresnel(1e-3, [-4e-3, 4e-3], 0.3, 0.0).norm_sqr();
    for lobe in [1.5, 2.5, 3.5] {
        let x = lobe * WAVELENGTH * 0.3 / 3e-5;
        // By Babinet's principle.
        let exact = along * by_fresnel(1e-3, [-1.5e-5, 1.5e-5], 0.3, x).norm_sqr();
        assert!((irradiance(&piece, &sheet, DVec2::new(x, 0.0)) / exact - 1.0).abs() < 0.03, "lobe {lobe}");
    }
}

#[test]
fn a_pinhole_far_from_the_axis_is_found_and_makes_airys_pattern() {
    let radius = 1e-5;
    let centre = DVec2::new(3e-3, -1e-3);
    let piece = cut(&waist(5e-3), vec![disc(centre, radius)], 1, None);
    let passed = 2.0 * (radius / 5e-3).powi(2) * (-2.0 * centre.length_squared() / 25e-6).exp();
    assert!(((piece.share + piece.lost) / passed - 1.0).abs() < 0.003 && piece.centre.distance(centre) < 1e-7);
    let sheet = land(&piece, flight(1.0));
    let peak = passed * PI * (radius / WAVELENGTH).powi(2);
    let at = |argument: f64| {
        irradiance(&piece, &sheet, DVec2::splat(argument * WAVELENGTH / (TAU * radius) / 2f64.sqrt())) / peak
    };
    assert!((at(0.0) - 1.0).abs() < 0.01 && at(3.8317) < 1e-4 && (at(5.1356) - 0.0175).abs() < 1e-3);
}

#[test]
fn a_disc_has_poissons_spot() {
    let radius = 1e-3;
    let beam = 3e-3;
    let metres = 0.8;
    let piece = cut(&waist(beam), vec![disc(DVec2::ZERO, radius)], OPEN, None);
    let widening = 1.0 + (WAVELENGTH * metres / (PI * beam * beam)).powi(2);
    let exact = 2.0 / (PI * beam * beam) * (-2.0 * (radius / beam).powi(2)).exp() / widening;
    assert!((irradiance(&piece, &land(&piece, flight(metres)), DVec2::ZERO) / exact - 1.0).abs() < 0.02);
}

/// A cylindrical lens at an angle to the slit's axes mixes them, and its opposite undoes that.
#[test]
fn a_twisting_system_and_its_inverse_give_the_field_back() {
    let piece = cut(&waist(5e-4), vec![strip(0.0, -2e-4, 2e-4)], 1, None);
    let turn = DMat2::from_angle(0.7);
    let power = turn * DMat2::from_diagonal(DVec2::new(-1.0 / (WAVELENGTH * 0.4), 0.0)) * turn.transpose();
    let system = flight(0.25) * of_blocks([[DMat2::IDENTITY, DMat2::ZERO], [power, DMat2::IDENTITY]]) * flight(0.1);
    let twisted = cut(&land(&piece, system), Vec::new(), OPEN, None);
    let back = land(&twisted, system.inverse());
    let before = land(&piece, DMat4::IDENTITY);
    for place in [[0.0, 0.0], [1e-4, 3e-4], [-0.5e-4, -2e-4], [3e-4, 0.0]].map(DVec2::from) {
        let error = irradiance(&twisted, &back, place) - f64::from(before.envelope(place).norm_sqr());
        assert!(error.abs() < 0.05 * f64::from(before.envelope(DVec2::ZERO).norm_sqr()), "{place}: {error}");
    }
}

#[test]
fn a_ruling_has_its_image_at_talbots_distance_and_its_opposite_halfway() {
    let period = 1e-4;
    let ruling =
        Tile::new([2, 1], DAffine2::from_scale(DVec2::splat(1.0 / period)), |column, _| (column as f64).into());
    let piece = cut(&waist(3e-3), Vec::new(), OPEN, Some(&ruling));
    assert!((piece.share + piece.lost - 0.5).abs() < 0.002);
    let peak = 2.0 / (PI * 9e-6);
    for (lengths, bright_at) in [(1.0, 0.75), (0.5, 0.25)] {
        let sheet = land(&piece, flight(lengths * 2.0 * period * period / WAVELENGTH));
        let at = |periods: f64| irradiance(&piece, &sheet, DVec2::new(periods * period, 0.0) - piece.centre) / peak;
        assert!(
            (at(bright_at) - 1.0).abs() < 0.12 && at(bright_at + 0.5) < 0.01,
            "{} {}",
            at(bright_at),
            at(bright_at + 0.5)
        );
    }
}

#[test]
fn the_nearer_of_two_crossing_polygons_shows() {
    let slope = |rise: f64, label| {
        let corners = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]];
        Polygon { corners: corners.map(|[x, y]| DVec3::new(x, y, rise * (x - 0.2))).to_vec(), label }
    };
    let stencil = Stencil {
        polygons: vec![slope(1.0, 1), slope(-1.0, 2)],
        background: OPEN,
        window: DAffine2::IDENTITY,
        least_width: 1e-9,
    };
    assert_eq!(stencil.labels_at(&[[0.19, 0.5], [0.21, -0.3], [1.1, 0.0]].map(DVec2::from)), [1, 2, OPEN]);
    let borders = stencil.borders(&[]);
    assert!(!borders.is_empty() && borders.iter().all(|border| (border.middle.x - 0.2).abs() < 1e-9));
}
