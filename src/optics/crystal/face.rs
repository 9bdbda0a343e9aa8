//! Fresnel's amplitudes between two uniaxial media, through any isotropic films.

use super::{Uniaxial, Wave};
use glam::{DMat3, DVec3};
use num_complex::Complex64 as Complex;
use std::f64::consts::TAU;

/// Within this of the axis, times the index, the two waves are one.
const ON_AXIS: f64 = 1e-5;

#[derive(Clone, Copy)]
pub struct Film {
    pub index: Complex,
    /// Its thickness, in wavelengths of the vacuum.
    pub waves: f64,
}

pub struct Face {
    pub near: Uniaxial,
    pub far: Uniaxial,
    /// Into the far medium.
    pub normal: DVec3,
    /// From the near medium on.
    pub films: Vec<Film>,
}

/// A wave of unit power through the face.
#[derive(Clone, Copy)]
pub struct Mode {
    pub wave: Wave,
    /// Its wave vector along the face's normal.
    #[cfg(test)]
    pub rise: Complex,
    /// Along which its power flows, unless it is evanescent.
    pub ray: Option<DVec3>,
    /// Of its electric field, if it has a ray.
    pub polarization: DVec3,
    /// Whether the other mode has the same wave vector.
    pub is_degenerate: bool,
    fields: Fields,
}

/// For each arriving mode, what it gives to each leaving one.
pub type Amplitudes = [[Complex; 2]; 2];

/// The ordinary mode comes first in each pair.
pub struct Splitting {
    pub arriving: [Mode; 2],
    pub reflected: [Mode; 2],
    pub transmitted: [Mode; 2],
    pub reflection: Amplitudes,
    pub transmission: Amplitudes,
}

/// Their parts along the face, which are the same on both sides of it. The plane of incidence holds x.
#[derive(Clone, Copy)]
struct Fields {
    e_x: Complex,
    e_y: Complex,
    h_x: Complex,
    h_y: Complex,
}

impl Fields {
    /// It is 0 between modes of one medium, and twice the power of a mode with itself.
    fn product(self, other: Self) -> Complex {
        self.e_x * other.h_y - self.e_y * other.h_x + other.e_x * self.h_y - other.e_y * self.h_x
    }

    fn scaled(self, factor: f64) -> Self {
        Self { e_x: factor * self.e_x, e_y: factor * self.e_y, h_x: factor * self.h_x, h_y: factor * self.h_y }
    }

    /// On a film's near side, times the decay that is returned too. So nothing overflows.
    fn before(self, film: Film, along: f64) -> (Self, f64) {
        let permittivity = film.index * film.index;
        let rise = (permittivity - along * along).sqrt();
        let phase = TAU * film.waves * rise;
        let growing = Complex::cis(-phase.re);
        let fading = Complex::cis(phase.re) * (-2.0 * phase.im).exp();
        let cosine = 0.5 * (growing + fading);
        let i_sine = 0.5 * (fading - growing);
        let fields = Self {
            e_x: cosine * self.e_x - i_sine * rise / permittivity * self.h_y,
            e_y: cosine * self.e_y + i_sine / rise * self.h_x,
            h_x: cosine * self.h_x + i_sine * rise * self.e_y,
            h_y: cosine * self.h_y - i_sine * permittivity / rise * self.e_x,
        };
        (fields, (-phase.im).exp())
    }

    fn size(self) -> f64 {
        [self.e_x, self.e_y, self.h_x, self.h_y].iter().map(Complex::norm_sqr).sum::<f64>().sqrt()
    }
}

/// The two modes that run along the frame's z, or against it if `sense` is -1.
fn modes(medium: Uniaxial, frame: DMat3, along: f64, sense: f64) -> [Mode; 2] {
    let index = medium.ordinary;
    let ordinary_rise = sense * Complex::from(index * index - along * along).sqrt();
    let crossed =
        |rise: Complex, axis: DVec3| [-rise * axis.y, rise * axis.x - along * axis.z, (along * axis.y).into()];
    let own_axis = frame.transpose() * medium.axis;
    let off_axis = crossed(ordinary_rise, own_axis).iter().map(Complex::norm_sqr).sum::<f64>().sqrt();
    let is_degenerate = medium.birefringence == 0.0 || off_axis < ON_AXIS;
    let medium = if is_degenerate { Uniaxial::isotropic(index) } else { medium };
    let axis = if is_degenerate { DVec3::Y } else { own_axis };

    let excess = medium.excess();
    let quadratic = 1.0 + excess * axis.z * axis.z;
    let half_linear = excess * along * axis.x * axis.z;
    let constant = along * along * (1.0 + excess * axis.x * axis.x) - medium.extraordinary().powi(2);
    let root = Complex::from(half_linear * half_linear - quadratic * constant).sqrt();
    let rise = (sense * root - half_linear) / quadratic;

    let mode = |wave, rise: Complex, electric: [Complex; 3], [h_x, h_y]: [Complex; 2]| {
        let fields = Fields { e_x: electric[0], e_y: electric[1], h_x, h_y };
        let wave_vector = frame * DVec3::new(along, 0.0, rise.re);
        Mode {
            wave,
            #[cfg(test)]
            rise,
            ray: (rise.im == 0.0).then(|| medium.ray(wave_vector, wave)),
            polarization: frame * DVec3::from(electric.map(|part| part.re)).normalize_or_zero(),
            is_degenerate,
            fields: fields.scaled(fields.product(fields).norm().sqrt().recip()),
        }
    };
    let ordinary_field = crossed(ordinary_rise, axis);
    let ordinary_magnetic = [-ordinary_rise * ordinary_field[1], (-index * index * axis.y).into()];
    let lean = (along * axis.x + rise * axis.z) / (index * index);
    let field = [axis.x - along * lean, axis.y.into(), axis.z - rise * lean];
    let [h_x, h_y, _] = crossed(rise, axis);
    [
        mode(Wave::Ordinary, ordinary_rise, ordinary_field, ordinary_magnetic),
        mode(Wave::Extraordinary, rise, field, [h_x, h_y]),
    ]
}

impl Face {
    /// For light with a wave vector, of which only the part along the face counts.
    pub fn split(&self, wave_vector: DVec3) -> Splitting {
        let tangential = wave_vector.reject_from_normalized(self.normal);
        let is_oblique = tangential.length() > 1e-9;
        let x_axis = if is_oblique { tangential.normalize() } else { self.normal.any_orthonormal_vector() };
        let x_axis = x_axis.reject_from_normalized(self.normal).normalize();
        let frame = DMat3::from_cols(x_axis, self.normal.cross(x_axis), self.normal);
        let along = tangential.dot(x_axis);
        let arriving = modes(self.near, frame, along, 1.0);
        let reflected = modes(self.near, frame, along, -1.0);
        let transmitted = modes(self.far, frame, along, 1.0);

        // Each far mode, as it is in the near medium, and by how much that has been scaled.
        let sources = transmitted.map(|mode| {
            self.films.iter().rev().fold((mode.fields, 1.0), |(fields, scale), film| {
                let (before, decay) = fields.before(*film, along);
                (before.scaled(before.size().recip()), scale * decay / before.size())
            })
        });
        let shares_in = |modes: [Mode; 2]| {
            sources.map(|(fields, _)| modes.map(|mode| mode.fields.product(fields) / mode.fields.product(mode.fields)))
        };
        let [[a, b], [c, d]] = shares_in(arriving);
        let of_sources = [[d, -b], [-c, a]].map(|row| row.map(|entry| entry / (a * d - b * c)));
        let returning = shares_in(reflected);
        Splitting {
            arriving,
            reflected,
            transmitted,
            reflection: of_sources.map(|own| [0, 1].map(|to| own[0] * returning[0][to] + own[1] * returning[1][to])),
            transmission: of_sources.map(|own| [0, 1].map(|to| own[to] * sources[to].1)),
        }
    }
}
