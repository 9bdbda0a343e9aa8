//! A face is a part of a surface that does the same to all of a beam: one plane, or one side of a curved object.

use super::bench::{Bench, tolerance_at};
use crate::layout::WIDEST_GAP;
use crate::scene::material::Material;
use crate::scene::ray_cast::Hit;
use glam::DVec3;

/// Normals that are nearer than this are those of one plane.
const SAME_NORMAL: f64 = 2e-5;
/// Planes that are nearer than this touch.
const LEAST_GAP: f64 = 5e-9;
/// A plane that a beam meets at a smaller cosine than this is a wall: the beam runs along it.
const GRAZING_COSINE: f64 = 0.2;
/// A wall that only stops light is one if it is longer than so many of the beam's radii.
const LEAST_WALL_RADII: f64 = 4.0;

#[derive(Clone, Copy)]
pub struct Plane {
    pub point: DVec3,
    /// Toward the front.
    pub normal: DVec3,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// Nothing leaves it, so its shape does not matter.
    Stops,
    /// It has holes in its alpha, and stops light elsewhere.
    Sieves,
    SendsOn,
}

#[derive(Clone)]
pub struct Face {
    pub object: usize,
    pub material: usize,
    pub role: Role,
    /// One of its triangles.
    pub triangle: usize,
    /// Whether the beam meets its front.
    pub is_front: bool,
    /// If it is flat, and that matters.
    pub plane: Option<Plane>,
    pub is_of_lens: bool,
    pub is_wall: bool,
}

pub fn has_textured_alpha(material: &Material) -> bool {
    material.coverage.alpha().is_some_and(|alpha| alpha.texture.is_some())
}

/// If the triangle's normals say that it is flat.
fn plane_of(bench: &Bench, object: usize, triangle: usize) -> Option<Plane> {
    let placed = &bench.scene.objects[object];
    let mesh = &placed.mesh;
    let [a, b, c] = mesh.corners(triangle).map(|corner| corner.as_dvec3());
    let given = mesh.triangles[triangle]
        .map(|corner| mesh.normals.get(corner as usize).and_then(|own| own.as_dvec3().try_normalize()));
    let normal = match given {
        [Some(first), Some(second), Some(third)] => {
            (first.distance(second).max(first.distance(third)) < 1e-6).then_some(first)?
        }
        _ => (b - a).cross(c - a),
    };
    let transform = placed.precise_transform();
    let normal = (transform.matrix3.inverse().transpose() * normal).try_normalize()?;
    Some(Plane { point: transform.transform_point3(a), normal })
}

fn is_of_lens(bench: &Bench, object: usize, triangle: usize) -> bool {
    let mesh = &bench.scene.objects[object].mesh;
    mesh.lens
        .as_ref()
        .is_some_and(|lens| lens.face_under(mesh.corners(triangle).map(|corner| corner.as_dvec3())).is_some())
}

impl Plane {
    pub fn height_of(&self, point: DVec3) -> f64 {
        (point - self.point).dot(self.normal)
    }

    fn is_same(&self, other: &Self) -> bool {
        let slack = 2.0 * tolerance_at(self.point) + 1e-6 * self.point.distance(other.point);
        self.normal.distance(other.normal) < SAME_NORMAL && self.height_of(other.point).abs() < slack
    }
}

impl Face {
    /// As a beam of some radius meets it along a direction.
    pub fn of(bench: &Bench, object: usize, triangle: usize, is_front: bool, direction: DVec3, radius: f64) -> Self {
        let role = match bench.sends_on(object) {
            true => Role::SendsOn,
            false if has_textured_alpha(bench.material_of(object)) => Role::Sieves,
            false => Role::Stops,
        };
        let plane = plane_of(bench, object, triangle);
        let is_long = || {
            let depths = bench.corners(object, triangle).map(|corner| corner.dot(direction));
            husimi_fields::Interval::around(depths).width() > LEAST_WALL_RADII * radius
        };
        let is_wall = plane.is_some_and(|plane| plane.normal.dot(direction).abs() < GRAZING_COSINE)
            && (role == Role::SendsOn || is_long());
        Self {
            object,
            material: bench.scene.objects[object].material,
            role,
            triangle,
            is_front,
            plane: plane.filter(|_| role != Role::Stops || is_wall),
            is_of_lens: is_of_lens(bench, object, triangle),
            is_wall,
        }
    }

    pub fn is_same(&self, other: &Self, bench: &Bench) -> bool {
        let is_of_one_piece = self.object == other.object;
        match (self.plane, other.plane) {
            (Some(own), Some(plane)) => {
                let is_even = || self.material == other.material && !bench.material_of(self.object).needs_uvs();
                self.is_front == other.is_front && own.is_same(&plane) && (is_of_one_piece || is_even())
            }
            (None, None) if self.role == Role::Stops => is_of_one_piece,
            (None, None) => is_of_one_piece && self.is_front == other.is_front && self.is_of_lens == other.is_of_lens,
            _ => false,
        }
    }

    /// Whether both are flat, and a narrow gap lies between them. A silhouette's depths are too rough to order such two.
    pub fn lies_just_before(&self, other: &Self, direction: DVec3) -> bool {
        let Some((own, other)) = self.plane.zip(other.plane) else { return false };
        let apart = own.height_of(other.point) * own.normal.dot(direction).signum();
        let is_parallel = own.normal.cross(other.normal).length() < SAME_NORMAL;
        is_parallel && (LEAST_GAP..f64::from(WIDEST_GAP)).contains(&apart)
    }

    /// Whether a triangle that is met from one side belongs to it.
    pub fn has(&self, bench: &Bench, object: usize, triangle: usize, is_front: bool) -> bool {
        if bench.scene.objects[object].material != self.material {
            return false;
        }
        let plane = if self.role == Role::Stops && !self.is_wall { None } else { plane_of(bench, object, triangle) };
        let other = Self { object, is_front, plane, is_of_lens: is_of_lens(bench, object, triangle), ..self.clone() };
        self.is_same(&other, bench)
    }

    pub fn holds(&self, bench: &Bench, hit: &Hit) -> bool {
        self.has(bench, hit.object, hit.triangle, hit.is_front)
    }

    pub fn example(&self) -> Hit {
        Hit { object: self.object, triangle: self.triangle, weights: DVec3::X, distance: 0.0, is_front: self.is_front }
    }
}
