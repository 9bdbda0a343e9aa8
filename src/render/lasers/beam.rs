//! A beam about a straight axis. Across it a Gaussian's field is exp(ik p·Kp / 2), and K's inverse grows by the way flown.
//! A sampled field carries its grid's reference Gaussian along, which keeps its phase.

use super::symmetric::Symmetric;
use crate::optics::crystal::Wave;
use crate::scene::laser::Laser;
use crate::scene::ray_cast::Ray;
use glam::{DMat2, DMat4, DVec2, DVec3};
use husimi_fields::{Grid, Interval, Piece, Projection, Sheet, blocks_of, of_blocks};
use num_complex::Complex64;
use std::f64::consts::{PI, TAU};
use std::sync::Arc;

/// Complex amplitudes along x, y and z, in roots of watts.
pub type Field = [Complex64; 3];

pub fn component(field: &Field, axis: DVec3) -> Complex64 {
    field[0] * axis.x + field[1] * axis.y + field[2] * axis.z
}

/// The field with these amplitudes along two axes.
pub fn along(axes: [DVec3; 2], amplitudes: [Complex64; 2]) -> Field {
    std::array::from_fn(|part| amplitudes[0] * axes[0][part] + amplitudes[1] * axes[1][part])
}

/// The dot products of two pairs of axes: it takes coordinates on `from` to those on `to`.
pub fn projection(from: [DVec3; 2], to: [DVec3; 2]) -> DMat2 {
    let [first, second] = from.map(|axis| DVec2::new(axis.dot(to[0]), axis.dot(to[1])));
    DMat2::from_cols(first, second)
}

/// The horizontal axis across a direction, and the one a quarter turn on, as one looks into the light.
pub fn level_axes(direction: DVec3) -> [DVec3; 2] {
    let horizontal = DVec3::Y.cross(direction).try_normalize().unwrap_or(DVec3::X);
    [horizontal, direction.cross(horizontal)]
}

/// What a beam travels in.
#[derive(Clone, PartialEq)]
pub struct Medium {
    /// The materials of the solids around it, the innermost last.
    pub solids: Vec<usize>,
    pub index: f64,
    pub group_index: f64,
    /// Of power, per metre.
    pub absorption: f64,
    /// In a crystal that has parted the two. The indices are then those along its ray.
    pub wave: Option<Wave>,
}

/// How a surface bends at a point.
#[derive(Clone, Copy)]
pub struct Bend {
    pub normal: DVec3,
    pub tangents: [DVec3; 2],
    /// The surface rises by half of this form along the normal.
    pub curvature: DMat2,
}

/// The surface that a beam leaves. It lights nothing behind that.
#[derive(Clone)]
pub struct Start {
    pub point: DVec3,
    /// On the beam's own side.
    pub normal: DVec3,
    pub kind: StartKind,
}

#[derive(Clone)]
pub enum StartKind {
    Waist,
    /// A plane in the open, past a cut.
    Cut,
    Flat,
    /// With the objects that it leaves, and whether a ray that leaves each meets its front.
    Curved {
        bend: Bend,
        left: Vec<(usize, bool)>,
    },
    /// The light left it at these depths past the point.
    Wall(Interval),
}

#[derive(Clone)]
pub struct Sampled {
    pub grid: Arc<Grid>,
    /// From the grid's rays to places and frequencies along the beam's axes.
    pub transfer: DMat4,
}

/// At the start of its ray.
#[derive(Clone)]
pub struct Beam {
    pub ray: Ray,
    pub x_axis: DVec3,
    /// The inverse of K.
    pub source: Symmetric,
    pub sampled: Option<Sampled>,
    /// An unpolarized laser has two, which add in power.
    pub fields: [Field; 2],
    /// On the axis, without Gouy's.
    pub phase: f64,
    /// From the laser, in metres of vacuum: for the phase, and for a pulse.
    pub optical_path: f64,
    pub group_path: f64,
    pub line_nm: f64,
    pub medium: Medium,
    pub start: Start,
    pub turns: u32,
}

impl Beam {
    pub fn leaving(laser: &Laser, medium: Medium) -> Self {
        let axes = level_axes(laser.direction);
        let jones = match laser.polarization {
            Some(ellipse) => {
                let [long, turn] = [ellipse.azimuth, ellipse.ellipticity].map(DVec2::from_angle);
                let amplitude = |axis: usize| Complex64::new(turn.x * long[axis], turn.y * long.perp()[axis]);
                [[amplitude(0), amplitude(1)], [Complex64::ZERO; 2]]
            }
            None => (0.5f64.sqrt() * DMat2::IDENTITY).to_cols_array_2d().map(|column| column.map(Complex64::from)),
        };
        let rayleigh_range = PI * medium.index * laser.waist.powi(2) / (1e-9 * laser.line_nm);
        Self {
            ray: Ray { origin: laser.position, direction: laser.direction },
            x_axis: axes[0],
            source: Symmetric { real: DMat2::ZERO, imaginary: -rayleigh_range * DMat2::IDENTITY },
            sampled: None,
            fields: jones.map(|amplitudes| along(axes, amplitudes.map(|amplitude| laser.watts.sqrt() * amplitude))),
            phase: 0.0,
            optical_path: 0.0,
            group_path: 0.0,
            line_nm: laser.line_nm,
            medium,
            start: Start { point: laser.position, normal: laser.direction, kind: StartKind::Waist },
            turns: 0,
        }
    }

    pub fn axes(&self) -> [DVec3; 2] {
        [self.x_axis, self.ray.direction.cross(self.x_axis)]
    }

    pub fn across(&self, vector: DVec3) -> DVec2 {
        self.axes().map(|axis| axis.dot(vector)).into()
    }

    pub fn depth_of(&self, point: DVec3) -> f64 {
        (point - self.ray.origin).dot(self.ray.direction)
    }

    /// A point's place across the beam, and its depth.
    pub fn local(&self, point: DVec3) -> DVec3 {
        self.across(point - self.ray.origin).extend(self.depth_of(point))
    }

    pub fn in_world(&self, local: DVec3) -> DVec3 {
        let [x_axis, y_axis] = self.axes();
        self.ray.at(local.z) + local.x * x_axis + local.y * y_axis
    }

    /// In its medium.
    pub fn wavelength(&self) -> f64 {
        1e-9 * self.line_nm / self.medium.index
    }

    pub fn wavenumber(&self) -> f64 {
        TAU / self.wavelength()
    }

    pub fn watts(&self) -> f64 {
        self.fields.as_flattened().iter().map(Complex64::norm_sqr).sum()
    }

    pub fn dim(&mut self, share: f64) {
        self.fields.as_flattened_mut().iter_mut().for_each(|amplitude| *amplitude *= share.sqrt());
    }

    /// As `gaussian_wave` in `shaders-glsl/optics/gaussian_beam.glsl` has it.
    pub fn gouy_phase(&self) -> f64 {
        0.5 * (PI - (-self.source.determinant()).arg())
    }

    /// Whether it leaves the same surface along the same way as another, with the same grid if it has one.
    pub fn runs_as(&self, other: &Self) -> bool {
        let grid_of = |beam: &Self| beam.sampled.as_ref().map(|sampled| Arc::as_ptr(&sampled.grid));
        let spread = self.spread();
        let offset = self.local(other.ray.origin);
        self.medium == other.medium
            && grid_of(self) == grid_of(other)
            && self.ray.direction.distance(other.ray.direction) < spread.divergence()
            && offset.truncate().length() < spread.radius_at(0.0)
            && self.start.normal.dot(other.ray.origin - self.start.point).abs() < 0.01 * spread.radius_at(0.0)
    }

    /// It is not absorbed, and may fly backward.
    pub fn moved(&self, distance: f64) -> Self {
        let mut beam = self.clone();
        beam.ray.origin = self.ray.at(distance);
        beam.source.real += distance * DMat2::IDENTITY;
        beam.phase = (self.phase + self.wavenumber() * distance) % TAU;
        beam.optical_path += self.medium.index * distance;
        beam.group_path += self.medium.group_index * distance;
        if let Some(sampled) = &mut beam.sampled {
            let spreading = self.wavelength() * distance * DMat2::IDENTITY;
            sampled.transfer =
                of_blocks([[DMat2::IDENTITY, spreading], [DMat2::ZERO, DMat2::IDENTITY]]) * sampled.transfer;
        }
        beam
    }

    pub fn flown(&self, distance: f64) -> Self {
        let mut beam = self.moved(distance);
        beam.dim((-self.medium.absorption * distance).exp());
        beam
    }

    /// From its places and frequencies to those of a beam that leaves the surface at its origin.
    pub fn transfer_at(&self, bend: &Bend, leaving: &Self) -> DMat4 {
        let [arriving_axes, leaving_axes] = [self, leaving].map(|beam| projection(bend.tangents, beam.axes()));
        let kick =
            (self.ray.direction / self.wavelength() - leaving.ray.direction / leaving.wavelength()).dot(bend.normal);
        let to_frequencies = leaving_axes.inverse().transpose();
        of_blocks([
            [leaving_axes * arriving_axes.inverse(), DMat2::ZERO],
            [
                kick * to_frequencies * bend.curvature * arriving_axes.inverse(),
                to_frequencies * arriving_axes.transpose(),
            ],
        ])
    }

    /// The phase along the surface is the same on both sides, to the second order. The fields and the start stay to be set.
    pub fn turned(&self, bend: &Bend, direction: DVec3, medium: Medium) -> Self {
        let x_axis = direction.any_orthonormal_vector();
        let mut beam =
            Self { ray: Ray { direction, ..self.ray }, x_axis, medium, turns: self.turns + 1, ..self.clone() };
        let transfer = self.transfer_at(bend, &beam);
        let [[stretch, _], [power, _]] = blocks_of(transfer);
        let stretched = self.source.inverse().through(stretch.inverse());
        let ratio = beam.wavelength() / self.wavelength();
        let real = ratio * stretched.real + beam.wavelength() * power * stretch.inverse();
        beam.source = Symmetric { real, imaginary: ratio * stretched.imaginary }.inverse();
        beam.phase += self.gouy_phase() - beam.gouy_phase();
        if let Some(sampled) = &mut beam.sampled {
            sampled.transfer = transfer * sampled.transfer;
        }
        beam
    }

    pub fn projection(&self) -> Option<Projection<'_>> {
        self.sampled.as_ref().map(|sampled| Projection::new(&sampled.grid, sampled.transfer))
    }

    /// Its field across its origin, without its Jones vectors and the phase on its axis.
    pub fn sheet(&self, most_samples: usize) -> Option<Sheet> {
        let Some(projection) = self.projection() else {
            let curvature = self.source.inverse();
            return Some(Sheet::of_gaussian(
                curvature.real / self.wavelength(),
                curvature.imaginary / self.wavelength(),
            ));
        };
        projection.sheet(most_samples, None)
    }

    /// The beam that a piece of its sheet makes. Its start stays to be set.
    pub fn of_piece(&self, piece: Piece) -> Self {
        let [x_axis, y_axis] = self.axes();
        let sines = (self.wavelength() * piece.frequency).clamp_length_max(0.99);
        let direction =
            sines.x * x_axis + sines.y * y_axis + (1.0 - sines.length_squared()).sqrt() * self.ray.direction;
        let [[cell, _], [curving, to_frequencies]] = blocks_of(piece.transfer);
        let narrowing = DMat2::from_diagonal(piece.grid.reference_squares().recip());
        let curvature = Symmetric {
            real: self.wavelength() * curving * cell.inverse(),
            imaginary: self.wavelength() * to_frequencies * narrowing * cell.inverse(),
        };
        let mut beam = Self {
            ray: Ray { origin: self.in_world(piece.centre.extend(0.0)), direction },
            x_axis: x_axis.reject_from_normalized(direction).normalize(),
            source: curvature.inverse(),
            sampled: Some(Sampled { grid: Arc::new(piece.grid), transfer: piece.transfer }),
            ..self.clone()
        };
        beam.fields = self.fields.map(|field| along(beam.axes(), self.axes().map(|axis| component(&field, axis))));
        beam.dim(piece.share);
        beam.phase += piece.phase + self.gouy_phase() - beam.gouy_phase();
        let detour = self.wavelength() * piece.phase / TAU;
        beam.optical_path += self.medium.index * detour;
        beam.group_path += self.medium.group_index * detour;
        beam
    }
}
