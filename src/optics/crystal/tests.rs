//! The faces' amplitudes against Berreman's 4 × 4 method (J. Opt. Soc. Am. 62, 502, 1972), which knows nothing of modes.

use super::face::Amplitudes;
use super::*;
use num_complex::Complex64 as Complex;
use std::f64::consts::TAU;

/// It acts on E_x, E_y, H_x and H_y.
type Matrix = [[Complex; 4]; 4];
type Vector = [Complex; 3];

fn product<const N: usize>(left: [[Complex; N]; N], right: [[Complex; N]; N]) -> [[Complex; N]; N] {
    left.map(|row| std::array::from_fn(|column| (0..N).map(|inner| row[inner] * right[inner][column]).sum()))
}

fn sum<const N: usize>(one: [[Complex; N]; N], other: [[Complex; N]; N]) -> [[Complex; N]; N] {
    std::array::from_fn(|row| std::array::from_fn(|column| one[row][column] + other[row][column]))
}

fn diagonal<const N: usize>(entries: [Complex; N]) -> [[Complex; N]; N] {
    std::array::from_fn(|row| std::array::from_fn(|column| entries[row] * f64::from(row == column)))
}

fn inverse([[a, b], [c, d]]: Amplitudes) -> Amplitudes {
    [[d, -b], [-c, a]].map(|row| row.map(|entry| entry / (a * d - b * c)))
}

/// From the fields behind a layer to those before it. `permittivity` gives the tensor's entries.
fn berreman(permittivity: impl Fn(usize, usize) -> Complex, along: f64, waves: f64) -> Matrix {
    const HALVINGS: i32 = 12;
    let over_zz = |row, column| permittivity(row, column) / permittivity(2, 2);
    let reduced = |row, column| permittivity(row, column) - permittivity(row, 2) * over_zz(2, column);
    let zero = Complex::ZERO;
    let derivative = [
        [-along * over_zz(2, 0), -along * over_zz(2, 1), zero, 1.0 - along * along / permittivity(2, 2)],
        [zero, zero, -Complex::ONE, zero],
        [-reduced(1, 0), along * along - reduced(1, 1), zero, along * over_zz(1, 2)],
        [reduced(0, 0), reduced(0, 1), zero, -along * over_zz(0, 2)],
    ];
    let step = -Complex::I * TAU * waves / 2f64.powi(HALVINGS);
    let identity = diagonal([Complex::ONE; 4]);
    let series = (1..10).rev().fold(identity, |rest, term| {
        sum(identity, product(derivative, rest).map(|row| row.map(|entry| entry * step / f64::from(term))))
    });
    (0..HALVINGS).fold(series, |matrix, _| product(matrix, matrix))
}

/// Crystals, each with the films before it and its thickness in waves, between two glasses.
struct Pile {
    outer: [f64; 2],
    slabs: Vec<(Vec<Film>, Uniaxial, f64)>,
    along: f64,
}

impl Pile {
    /// The s and the p wave in a glass: their electric fields, and their fields along the faces.
    fn plain_waves(&self, index: f64, sense: f64) -> [(DVec3, [Complex; 4]); 2] {
        let wave_vector = DVec3::new(self.along, 0.0, sense * (index * index - self.along.powi(2)).sqrt());
        [DVec3::Y, DVec3::Y.cross(wave_vector) / index].map(|electric| {
            let magnetic = wave_vector.cross(electric);
            (electric, [electric.x, electric.y, magnetic.x, magnetic.y].map(Complex::from))
        })
    }

    /// The reflected and the transmitted field, in roots of power, for an s or a p wave.
    fn by_berreman(&self, arriving: usize) -> [Vector; 2] {
        let mut matrix = diagonal([Complex::ONE; 4]);
        for (films, crystal, waves) in &self.slabs {
            for film in films {
                let tensor = |row, column| film.index.powi(2) * f64::from(row == column);
                matrix = product(matrix, berreman(tensor, self.along, film.waves));
            }
            let of_axis = crystal.extraordinary().powi(2) - crystal.ordinary.powi(2);
            let tensor = |row: usize, column: usize| {
                let plain = crystal.ordinary.powi(2) * f64::from(row == column);
                Complex::from(plain + of_axis * crystal.axis[row] * crystal.axis[column])
            };
            matrix = product(matrix, berreman(tensor, self.along, *waves));
        }
        let [forward, backward] = [1.0, -1.0].map(|sense| self.plain_waves(self.outer[0], sense));
        let beyond = self.plain_waves(self.outer[1], 1.0);
        let before = beyond.map(|(_, fields)| matrix.map(|row| (0..4).map(|part| row[part] * fields[part]).sum()));
        // An s wave has E_y and H_x, and a p wave has E_x and H_y.
        let amplitudes_in = |waves: [(DVec3, [Complex; 4]); 2]| {
            before.map(|fields: [Complex; 4]| {
                [(0, [1, 2]), (1, [0, 3])].map(|(wave, parts): (usize, [usize; 2])| {
                    parts.map(|part| 0.5 * fields[part] / waves[wave].1[part]).into_iter().sum()
                })
            })
        };
        let transmission = inverse(amplitudes_in(forward));
        let reflection = product(transmission, amplitudes_in(backward));
        let gain = (beyond[0].1[2] / forward[0].1[2]).re.sqrt();
        [
            field_of(reflection[arriving], backward.map(|(electric, _)| electric)),
            field_of(transmission[arriving], beyond.map(|(electric, _)| gain * electric)),
        ]
    }

    /// The same from the faces, with all reflections between them.
    fn by_faces(&self, arriving: usize) -> [Vector; 2] {
        let wave_vector = self.along * DVec3::X;
        let glass = |side: usize| Uniaxial::isotropic(self.outer[side]);
        let last = self.slabs[self.slabs.len() - 1].1;
        let exit = Face { near: last, far: glass(1), normal: DVec3::Z, films: Vec::new() }.split(wave_vector);
        let mut reflection = exit.reflection;
        let mut transmission = exit.transmission;
        let mut outermost = [exit.arriving, exit.reflected];
        for (number, (films, crystal, waves)) in self.slabs.iter().enumerate().rev() {
            let before = number.checked_sub(1).map_or(glass(0), |earlier| self.slabs[earlier].1);
            let inward = Face { near: before, far: *crystal, normal: DVec3::Z, films: films.clone() };
            let films = films.iter().rev().copied().collect();
            let outward = Face { near: *crystal, far: before, normal: -DVec3::Z, films }.split(wave_vector);
            let inward = inward.split(wave_vector);
            let flight = |modes: [Mode; 2]| diagonal(modes.map(|mode| (Complex::I * TAU * waves * mode.rise).exp()));
            let there_and_back = product(product(flight(inward.transmitted), reflection), flight(outward.arriving));
            let round_trip = product(there_and_back, outward.reflection).map(|row| row.map(|entry| -entry));
            let inside = product(inward.transmission, inverse(sum(diagonal([Complex::ONE; 2]), round_trip)));
            // In a glass, the sign of a mode follows the face's normal.
            let signs =
                [0, 1].map(|mode| outward.transmitted[mode].polarization.dot(inward.reflected[mode].polarization));
            let signs = diagonal(signs.map(|sign| if number == 0 { sign.into() } else { Complex::ONE }));
            let returned = product(product(product(inside, there_and_back), outward.transmission), signs);
            transmission = product(product(inside, flight(inward.transmitted)), transmission);
            reflection = sum(inward.reflection, returned);
            outermost = [inward.arriving, inward.reflected];
        }
        let electric = self.plain_waves(self.outer[0], 1.0)[arriving].0;
        let shares = outermost[0].map(|mode| mode.polarization.dot(electric));
        let leaving = |amplitudes: Amplitudes, modes: [Mode; 2]| {
            let own = [0, 1].map(|to| shares[0] * amplitudes[0][to] + shares[1] * amplitudes[1][to]);
            field_of(own, modes.map(|mode| mode.polarization))
        };
        [leaving(reflection, outermost[1]), leaving(transmission, exit.transmitted)]
    }
}

fn field_of(amplitudes: [Complex; 2], axes: [DVec3; 2]) -> Vector {
    std::array::from_fn(|part| amplitudes[0] * axes[0][part] + amplitudes[1] * axes[1][part])
}

/// The piles go from weak to strong crystals, and through evanescent waves, metal films and gaps of air.
#[test]
fn piles_of_crystals_agree_with_berreman() {
    for seed in 0..500 {
        let draw = |purpose: u32| f64::from(crate::builtin::random(purpose, seed));
        let slab = |first: u32| {
            let axis = (DVec3::new(draw(first), draw(first + 1), draw(first + 2)) - 0.5).normalize();
            let birefringence = (0.7 * draw(first + 3) - 0.35) * if seed % 5 == 0 { 1e-4 } else { 1.0 };
            let crystal = Uniaxial { ordinary: 1.4 + draw(first + 4), birefringence, axis };
            let indices = [Complex::ONE, Complex::new(2.3, 0.0), Complex::new(0.3, 2.0)];
            let films = indices.into_iter().take((seed + first) as usize % 4);
            (films.map(|index| Film { index, waves: 0.15 * draw(first + 5) }).collect(), crystal, draw(first + 6))
        };
        let pile = Pile { outer: [1.9, 2.1], slabs: vec![slab(11), slab(22)], along: 0.01 + 1.8 * draw(1) };
        for arriving in 0..2 {
            let [expected, found] = [pile.by_berreman(arriving), pile.by_faces(arriving)];
            for (expected, found) in expected.as_flattened().iter().zip(found.as_flattened()) {
                assert!((expected - found).norm() < 1e-7, "seed {seed}: {found} for {expected}");
            }
        }
    }
}

#[test]
fn calcite_walks_off_by_six_degrees() {
    let calcite = Uniaxial { ordinary: 1.658, birefringence: -0.172, axis: DVec3::new(1.0, 0.0, 1.0).normalize() };
    let face = Face { near: Uniaxial::isotropic(1.0), far: calcite, normal: DVec3::Z, films: Vec::new() };
    let extraordinary = face.split(DVec3::Z).transmitted[1];
    let ray = extraordinary.ray.unwrap();
    let tangent = (1.658f64.powi(2) - 1.486f64.powi(2)) / (1.658f64.powi(2) + 1.486f64.powi(2));
    assert!((ray.x / ray.z + tangent).abs() < 1e-12 && ray.dot(extraordinary.polarization).abs() < 1e-12);
    assert!(calcite.wave_vector(ray, Wave::Extraordinary).abs_diff_eq(extraordinary.rise.re * DVec3::Z, 1e-12));
}
