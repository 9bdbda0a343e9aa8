//! Modelling by code: parts, and a model that gathers them by material.

use super::noise::{fractal, random, random_vector};
use crate::error::Result;
use crate::scene::gltf::writer::Glb;
use crate::scene::mesh::Mesh;
use crate::scene::shapes::{around, cube, sphere};
use glam::{Affine3A, Quat, Vec2, Vec2Swizzles, Vec3, vec2, vec3};

#[derive(Default)]
pub struct Model(Vec<(&'static str, Mesh)>);

impl Model {
    pub fn add(&mut self, material: &'static str, part: &Mesh, place: Affine3A) {
        self.paint(material, part, place, |_| Vec3::ONE);
    }

    /// `colour` is given each vertex's place in the model.
    pub fn paint(&mut self, material: &'static str, part: &Mesh, place: Affine3A, colour: impl Fn(Vec3) -> Vec3) {
        let index = self.0.iter().position(|(name, _)| *name == material).unwrap_or(self.0.len());
        self.0.resize(self.0.len().max(index + 1), (material, Mesh::default()));
        let mesh = &mut self.0[index].1;
        mesh.append(part, place);
        mesh.colours.extend(
            mesh.positions[mesh.colours.len()..]
                .iter()
                .map(|position| colour(*position).clamp(Vec3::ZERO, Vec3::ONE).extend(1.0).to_array()),
        );
    }

    /// A box between two corners, in the frame `place`.
    pub fn block(&mut self, material: &'static str, low: [f32; 3], high: [f32; 3], place: Affine3A) {
        let low = Vec3::from(low);
        let high = Vec3::from(high);
        self.add(material, &cube(), place * at(low.midpoint(high)) * sized(high - low));
    }

    pub fn rod(&mut self, material: &'static str, from: Vec3, to: Vec3, radius: f32) {
        let length = from.distance(to);
        let outline = [
            (0.0, 0.0),
            (0.9 * radius, 0.0),
            (radius, 0.1 * radius),
            (radius, length - 0.1 * radius),
            (0.9 * radius, length),
            (0.0, length),
        ];
        let sides = if radius < 0.003 { 8 } else { 32 };
        self.add(
            material,
            &lathe(&outline, sides),
            at(from) * Affine3A::from_quat(Quat::from_rotation_arc(Vec3::Y, (to - from) / length)),
        );
    }

    pub fn finish(self) -> Result<Vec<u8>> {
        let mut glb = Glb::default();
        for (name, mesh) in &self.0 {
            glb.add_mesh(name, mesh);
        }
        glb.bytes()
    }
}

pub const HERE: Affine3A = Affine3A::IDENTITY;

pub fn at(position: impl Into<Vec3>) -> Affine3A {
    Affine3A::from_translation(position.into())
}

pub fn sized(size: impl Into<Vec3>) -> Affine3A {
    Affine3A::from_scale(size.into())
}

/// In degrees: about X, then Y, then Z.
pub fn turned(x: f32, y: f32, z: f32) -> Affine3A {
    Affine3A::from_quat(Quat::from_euler(glam::EulerRot::ZYX, z.to_radians(), y.to_radians(), x.to_radians()))
}

/// An outline of (radius, height) spun about Y. It is smooth except at sharp corners. The front is
/// to the right of the outline's direction.
pub fn lathe(outline: &[(f32, f32)], sides: u32) -> Mesh {
    let points: Vec<Vec2> = outline.iter().map(|point| Vec2::from(*point)).collect();
    let normal = |piece: usize| -(points[piece + 1] - points[piece]).perp().normalize();
    let blended = |piece: usize, other: usize| match other + 1 < points.len() && normal(piece).dot(normal(other)) > 0.8
    {
        true => (normal(piece) + normal(other)).normalize(),
        false => normal(piece),
    };
    let spun = |point: Vec2, u: f32| vec3(point.x * around(u).y, point.y, point.x * around(u).x);
    let mut mesh = Mesh::default();
    for piece in 0..points.len() - 1 {
        let mut band = Mesh::surface(sides, 1, |u, v| spun(points[piece] * (1.0 - v) + points[piece + 1] * v, u));
        let ends = [blended(piece, piece.max(1) - 1), blended(piece, piece + 1)];
        band.normals = band.uv_sets[0].iter().map(|uv| spun(ends[usize::from(uv.y < 0.5)], uv.x)).collect();
        mesh.append(&band, HERE);
    }
    mesh
}

/// A flat ring that faces +Y, with the uv square around its outer edge.
pub fn ring(inner: f32, outer: f32, sides: u32) -> Mesh {
    let mut mesh = lathe(&[(outer, 0.0), (inner, 0.0)], sides);
    mesh.uv_sets[0] = mesh.positions.iter().map(|position| 0.5 + 0.5 * vec2(position.x, position.z) / outer).collect();
    mesh
}

/// About Y.
pub fn torus(major: f32, minor: f32, sides: [u32; 2]) -> Mesh {
    Mesh::surface(sides[0], sides[1], |u, v| {
        let radius = major + minor * around(v).x;
        vec3(radius * around(u).y, minor * around(v).y, radius * around(u).x)
    })
}

/// A smooth curve through points, from 0 to 1 (Catmull-Rom).
pub fn spline(points: &[[f32; 3]]) -> impl Fn(f32) -> Vec3 + '_ {
    |t| {
        let place = t * (points.len() - 1) as f32;
        let first = (place.max(0.0) as usize).min(points.len() - 2);
        let [a, b, c, d] = [0, 1, 2, 3].map(|step| Vec3::from(points[(first + step).clamp(1, points.len()) - 1]));
        let t = place - first as f32;
        b + 0.5 * t * (c - a + t * (2.0 * a - 5.0 * b + 4.0 * c - d + t * (3.0 * (b - c) + d - a)))
    }
}

/// A tube along a path that is nowhere parallel to `up`. u runs along it, and v around it from
/// below. `radius` gives the half-width and the half-height at (u, v).
pub fn tube(path: impl Fn(f32) -> Vec3, up: Vec3, radius: impl Fn(f32, f32) -> Vec2, sides: [u32; 2]) -> Mesh {
    Mesh::surface(sides[0], sides[1], |u, v| {
        let along = (path(u + 1e-3) - path(u - 1e-3)).normalize();
        let side = along.cross(up).normalize();
        let turn = radius(u, v) * around(v).yx();
        path(u) + turn.x * side - turn.y * side.cross(along)
    })
}

/// A unit box whose edges are rounded: the more so as `power` falls toward 2.
pub fn rounded(power: f32, sides: u32) -> Mesh {
    let mut mesh = sphere(sides);
    for (position, normal) in mesh.positions.iter_mut().zip(&mut mesh.normals) {
        *position = 0.5 * *normal / normal.abs().powf(power).element_sum().powf(1.0 / power);
        *normal = (normal.abs().powf(power - 1.0) * normal.signum()).normalize();
    }
    mesh
}

/// A rock about a unit across, cut by flat faces and roughened.
pub fn rock(seed: u32, faces: u32, roughness: f32, sides: u32) -> Mesh {
    let cuts: Vec<_> =
        (0..faces).map(|face| random_vector(seed, face).normalize() / (0.62 + 0.3 * random(seed + 1, face))).collect();
    Mesh::surface(sides, sides / 2, |u, v| {
        let tilt = Vec2::from_angle(std::f32::consts::PI * v);
        let turn = around(u);
        let direction = vec3(tilt.y * turn.y, -tilt.x, tilt.y * turn.x);
        let reach = cuts.iter().map(|cut| cut.dot(direction)).fold(1.0, f32::max);
        0.5 * direction * (1.0 / reach + roughness * fractal(2.5 * direction + seed as f32, 4))
    })
}
