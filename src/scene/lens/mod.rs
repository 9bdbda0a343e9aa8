//! Lenses: two faces of revolution about Z, and the rim between them.

mod face;
mod tessellation;

pub use face::Face;

use super::input::{Bounds, Node};
use super::mesh::Mesh;
use crate::error::{Result, ensure};
use glam::DVec3;

pub const LENS_KEYS: [&str; 4] = ["radii", "thickness", "diameter", "conic"];
/// The thickness is tried at so many distances from the axis.
const TRIED_RADII: u32 = 512;

/// The front faces +Z.
#[derive(Clone, Debug, PartialEq)]
pub struct Lens {
    pub front: Face,
    pub back: Face,
}

impl Lens {
    /// It is centred on the origin.
    pub fn read(node: &Node) -> Result<Self> {
        let radii: [f64; 2] = node.need("radii")?.precise_numbers(Bounds::ANY)?;
        let conics = node.read("conic", |conic| conic.precise_numbers(Bounds(-1e6, 1e6)))?.unwrap_or([0.0; 2]);
        let thickness = node.need("thickness")?.precise(Bounds::POSITIVE)?;
        let diameter = node.need("diameter")?.precise(Bounds(1e-9, 1e9))?;
        let [front, back] = [(0, 0.5), (1, -0.5)].map(|(side, share)| Face {
            vertex_z: share * thickness,
            curvature: if radii[side] == 0.0 { 0.0 } else { radii[side].recip() },
            conic: conics[side],
            even_terms: Vec::new(),
            radius: 0.5 * diameter,
        });
        Ok(Self { front, back })
    }

    pub fn radius(&self) -> f64 {
        self.front.radius.max(self.back.radius)
    }

    /// Fails if it cannot be made.
    pub fn into_mesh(self) -> Result<Mesh> {
        for (name, face) in [("front", &self.front), ("back", &self.back)] {
            let widest = 2.0 * face.widest_radius();
            ensure!(
                2.0 * face.radius <= widest * (1.0 + 1e-12),
                "the lens's {name} face is so curved that it can be only {widest:.6} m across, not {}",
                2.0 * face.radius
            );
        }
        for radius in (0..=TRIED_RADII).map(|step| self.radius() * f64::from(step) / f64::from(TRIED_RADII)) {
            let thickness = self.front.height(radius) - self.back.height(radius);
            ensure!(
                thickness >= -1e-9 * self.radius() && thickness.is_finite(),
                "the lens's faces cross {radius:.6} m from its axis; it must be thicker or narrower"
            );
        }
        let mesh = tessellation::mesh_of(&self).ordered();
        Ok(Mesh { lens: Some(self), ..mesh })
    }

    /// The face that one of its mesh's triangles stands for, if that is no part of a rim or a flat border.
    pub fn face_under(&self, [a, b, c]: [DVec3; 3]) -> Option<&Face> {
        let normal = (b - a).cross(c - a).normalize_or_zero();
        let face = if normal.z > 0.0 { &self.front } else { &self.back };
        let is_within = ((a + b + c) / 3.0).truncate().length() < face.radius;
        (normal.z.abs() > 1e-4 && is_within).then_some(face)
    }
}
