//! A Gaussian beam in double precision. Across it the field is exp(ik p·Kp / 2), and K's inverse grows by the way flown.

use crate::scene::light::Laser;
use crate::scene::ray_cast::Ray;
use glam::{DMat2, DVec2, DVec3};
use num_complex::Complex64;
use std::f64::consts::{PI, TAU};

/// A symmetric complex matrix.
#[derive(Clone, Copy)]
pub struct Symmetric {
    pub real: DMat2,
    pub imaginary: DMat2,
}

impl Symmetric {
    /// xx, xy and yy.
    pub fn entries(self) -> [Complex64; 3] {
        [0, 1, 3].map(|at| Complex64::new(self.real.to_cols_array()[at], self.imaginary.to_cols_array()[at]))
    }

    fn determinant(self) -> Complex64 {
        let [xx, xy, yy] = self.entries();
        xx * yy - xy * xy
    }

    pub fn inverse(self) -> Self {
        let [xx, xy, yy] = self.entries();
        let columns = [yy, -xy, -xy, xx].map(|entry| entry / self.determinant());
        Self {
            real: DMat2::from_cols_array(&columns.map(|entry| entry.re)),
            imaginary: DMat2::from_cols_array(&columns.map(|entry| entry.im)),
        }
    }

    /// The same form in coordinates that `map` takes to the present ones.
    pub fn through(self, map: DMat2) -> Self {
        Self { real: map.transpose() * self.real * map, imaginary: map.transpose() * self.imaginary * map }
    }
}

/// Complex amplitudes along x, y and z, in roots of watts.
pub type Field = [Complex64; 3];

pub fn component(field: &Field, axis: DVec3) -> Complex64 {
    field[0] * axis.x + field[1] * axis.y + field[2] * axis.z
}

pub fn along(axis: DVec3, amplitude: Complex64) -> Field {
    axis.to_array().map(|part| amplitude * part)
}

/// The dot products of two pairs of axes: it takes coordinates on `from` to those on `to`.
pub fn projection(from: [DVec3; 2], to: [DVec3; 2]) -> DMat2 {
    let [first, second] = from.map(|axis| DVec2::new(axis.dot(to[0]), axis.dot(to[1])));
    DMat2::from_cols(first, second)
}

/// At the start of its ray.
#[derive(Clone)]
pub struct Beam {
    pub ray: Ray,
    pub x_axis: DVec3,
    /// The inverse of K.
    pub source: Symmetric,
    /// An unpolarized laser has two, which add in power.
    pub fields: [Field; 2],
    /// On the axis, without Gouy's.
    pub phase: f64,
    pub line_nm: f32,
    pub index: f64,
    /// The materials of the solids that it is in, the innermost last.
    pub media: Vec<usize>,
    /// Of the surface that it leaves, on its own side.
    pub start_normal: DVec3,
    pub turns: u32,
}

/// How a surface bends at a point.
pub struct Bend {
    pub normal: DVec3,
    pub tangents: [DVec3; 2],
    /// The surface rises by half of this form along the normal.
    pub curvature: DMat2,
}

impl Beam {
    pub fn leaving(laser: &Laser, media: Vec<usize>, index: f64) -> Self {
        let x_axis = DVec3::Y.cross(laser.direction).try_normalize().unwrap_or(DVec3::X);
        let axis_at = |angle: f64| angle.cos() * x_axis + angle.sin() * laser.direction.cross(x_axis);
        let shares = if laser.polarization.is_some() { [1.0, 0.0] } else { [0.5, 0.5] };
        let field = |part: usize| {
            along(
                axis_at(laser.polarization.unwrap_or(0.0) + 0.5 * PI * part as f64),
                (shares[part] * laser.watts).sqrt().into(),
            )
        };
        let rayleigh_range = PI * index * laser.waist.powi(2) / (1e-9 * f64::from(laser.line_nm));
        Self {
            ray: Ray { origin: laser.position, direction: laser.direction },
            x_axis,
            source: Symmetric { real: DMat2::ZERO, imaginary: -rayleigh_range * DMat2::IDENTITY },
            fields: [field(0), field(1)],
            phase: 0.0,
            line_nm: laser.line_nm,
            index,
            media,
            start_normal: laser.direction,
            turns: 0,
        }
    }

    pub fn axes(&self) -> [DVec3; 2] {
        [self.x_axis, self.ray.direction.cross(self.x_axis)]
    }

    pub fn wavenumber(&self) -> f64 {
        TAU * self.index / (1e-9 * f64::from(self.line_nm))
    }

    pub fn watts(&self) -> f64 {
        self.fields.as_flattened().iter().map(Complex64::norm_sqr).sum()
    }

    pub fn dim(&mut self, share: f64) {
        self.fields.as_flattened_mut().iter_mut().for_each(|amplitude| *amplitude *= share.sqrt());
    }

    /// Along its longer axis, where the irradiance has fallen by e².
    pub fn radius(&self) -> f64 {
        let narrowing = self.source.inverse().imaginary;
        let mean = 0.5 * (narrowing.x_axis.x + narrowing.y_axis.y);
        let most = mean + (mean * mean - narrowing.determinant()).max(0.0).sqrt();
        (2.0 * most / (self.wavenumber() * narrowing.determinant())).sqrt()
    }

    /// As `point_in_beam` in `shaders-glsl/optics/gaussian_beam.glsl` has it.
    fn gouy_phase(&self) -> f64 {
        0.5 * (PI - (-self.source.determinant()).arg())
    }

    pub fn flown(&self, distance: f64) -> Self {
        let mut beam = self.clone();
        beam.ray.origin = self.ray.at(distance);
        beam.source.real += distance * DMat2::IDENTITY;
        beam.phase = (self.phase + self.wavenumber() * distance) % TAU;
        beam
    }

    /// The phase along the surface is the same on both sides, to the second order. The fields stay to be set.
    pub fn turned(&self, bend: &Bend, direction: DVec3, index: f64) -> Self {
        let x_axis = direction.any_orthonormal_vector();
        let mut beam =
            Self { ray: Ray { direction, ..self.ray }, x_axis, index, turns: self.turns + 1, ..self.clone() };
        let arriving = self.source.inverse().through(projection(bend.tangents, self.axes()));
        let kick = (self.index * self.ray.direction - index * direction).dot(bend.normal);
        let on_surface = Symmetric {
            real: (self.index * arriving.real + kick * bend.curvature) / index,
            imaginary: self.index / index * arriving.imaginary,
        };
        beam.source = on_surface.through(projection(bend.tangents, beam.axes()).inverse()).inverse();
        beam.phase += self.gouy_phase() - beam.gouy_phase();
        beam
    }
}
