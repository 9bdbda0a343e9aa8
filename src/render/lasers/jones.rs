//! The shaders' materials give Mueller matrices, which have lost the phase that interference needs.

use crate::layout::MaterialAnswer;
use crate::scene::material::Material;
use num_complex::Complex64;
use std::f64::consts::TAU;

/// Row by row, on the s axis and the p axis.
pub type Jones = [Complex64; 4];

/// The Jones matrix that is nearest to a Mueller matrix and has its power. Its first entry is real.
pub fn nearest_jones(answer: &MaterialAnswer) -> Jones {
    let [zero, one, i] = [Complex64::ZERO, Complex64::ONE, Complex64::I];
    let pauli =
        [[[one, zero], [zero, one]], [[one, zero], [zero, -one]], [[zero, one], [one, zero]], [[zero, -i], [i, zero]]];
    // The mean product of one entry with the conjugate of another.
    let product = |first: usize, second: usize| -> Complex64 {
        let term = |at: usize| {
            let [leaving, arriving] = [at / 4, at % 4];
            f64::from(answer.mueller[arriving][leaving])
                * pauli[leaving][first / 2][second / 2]
                * pauli[arriving][second % 2][first % 2]
        };
        (0..16).map(term).sum()
    };
    let largest =
        (0..4).max_by(|one, other| product(*one, *one).re.total_cmp(&product(*other, *other).re)).unwrap_or(0);
    let mut jones: Jones = std::array::from_fn(|entry| f64::from(entry == largest).into());
    for _ in 0..4 {
        jones = std::array::from_fn(|entry| (0..4).map(|other| product(entry, other) * jones[other]).sum());
    }
    let power = 0.5 * jones.iter().map(Complex64::norm_sqr).sum::<f64>();
    let scale = Complex64::from_polar((f64::from(answer.power()) / power).sqrt(), -jones[0].arg());
    jones.map(|entry| scale * entry)
}

/// How light meets a coated interface.
pub struct Crossing {
    pub near: Complex64,
    pub far: Complex64,
    pub sine: f64,
    pub from_outside: bool,
}

/// The phases that s light gains in reflection and in transmission, by Airy's sums from the far side back.
pub fn s_phases(material: &Material, crossing: &Crossing, line_nm: f32) -> [f64; 2] {
    let mut layers: Vec<_> = material.layers.iter().collect::<Vec<_>>().repeat(material.layer_repeats as usize);
    if crossing.from_outside {
        layers.reverse();
    }
    let normal = |index: Complex64| (index * index - (crossing.near.re * crossing.sine).powi(2)).sqrt();
    let films = layers.iter().map(|layer| (layer.index.complex_at(line_nm), f64::from(layer.thickness_nm.middle())));
    let mut beyond = normal(crossing.far);
    let mut reflection = Complex64::ZERO;
    let mut transmission = Complex64::ONE;
    for (index, thickness_nm) in films.chain([(crossing.near, 0.0)]) {
        let own = normal(index);
        let bare = (own - beyond) / (own + beyond);
        let delay = (Complex64::I * TAU * thickness_nm / f64::from(line_nm) * own).exp();
        transmission *= delay * (1.0 + bare) / (1.0 + bare * reflection);
        reflection = delay * delay * (bare + reflection) / (1.0 + bare * reflection);
        beyond = own;
    }
    [reflection.arg(), transmission.arg()]
}
