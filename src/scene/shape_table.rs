//! A `[[shape]]` table: its mesh, and the faces of that which have materials of their own.

use super::bench_parts::{IRIS_KEYS, Iris, SLIT_KEYS, Slits, WEDGE_KEYS, Wedge};
use super::input::{Files, Node};
use super::lens::{LENS_KEYS, Lens};
use super::mesh::Mesh;
use super::shapes::SHAPES;
use crate::error::Result;
use glam::DVec3;
use std::sync::Arc;

pub const PLACEMENT: [&str; 4] = ["material", "scale", "rotate", "translate"];
const SIZED_TYPES: [&str; 4] = ["lens", "wedge", "iris", "slit"];
const SIX_FACES: [&str; 6] = ["front", "back", "left", "right", "top", "bottom"];

/// Some of a shape's triangles.
pub struct ShapePart<'a> {
    pub mesh: Arc<Mesh>,
    /// The name of their material, if they have one.
    pub material: Option<Node<'a>>,
}

struct Shape {
    kind: &'static str,
    /// It tells its mesh from all others.
    description: String,
    mesh: Arc<Mesh>,
}

impl Shape {
    fn read(node: &Node, files: &Files) -> Result<Self> {
        let kinds: Vec<_> = SHAPES.iter().map(|(name, _)| *name).chain(SIZED_TYPES).map(|name| (name, name)).collect();
        let kind = node.need("type")?.choice(&kinds)?;
        let only_with = |own: &[&str]| node.only(&[&["type", "faces"], &PLACEMENT[..], own].concat());
        let made = |description: String, make: &dyn Fn() -> Result<Mesh>| {
            Ok(Self { kind, mesh: node.wrap(files.make(description.clone(), make))?, description })
        };
        if let Some((_, mesh)) = SHAPES.iter().find(|(name, _)| *name == kind) {
            only_with(&[])?;
            return Ok(Self { kind, description: kind.to_owned(), mesh: mesh.clone() });
        }
        match kind {
            "lens" => {
                let lens = only_with(&LENS_KEYS).and_then(|()| Lens::read(node))?;
                made(format!("{lens:?}"), &|| lens.clone().into_mesh())
            }
            "wedge" => {
                let wedge = only_with(&WEDGE_KEYS).and_then(|()| Wedge::read(node))?;
                made(format!("{wedge:?}"), &|| Ok(wedge.mesh()))
            }
            "iris" => {
                let iris = only_with(&IRIS_KEYS).and_then(|()| Iris::read(node))?;
                made(format!("{iris:?}"), &|| Ok(iris.mesh().ordered()))
            }
            _ => {
                let slits = only_with(&SLIT_KEYS).and_then(|()| Slits::read(node))?;
                made(format!("{slits:?}"), &|| Ok(slits.mesh().ordered()))
            }
        }
    }

    /// The name of the face that a triangle belongs to, if the shape has faces.
    fn face_of(&self, triangle: usize) -> Option<&'static str> {
        let [a, b, c] = self.mesh.corners(triangle).map(|corner| corner.as_dvec3());
        let normal = (b - a).cross(c - a).normalize_or(DVec3::Z);
        let axis = [2, 0, 1].into_iter().find(|axis| normal[*axis].abs() > 1e-4).unwrap_or(2);
        let name = [["left", "right"], ["bottom", "top"], ["back", "front"]][axis][usize::from(normal[axis] > 0.0)];
        match self.kind {
            "lens" if axis != 2 => Some("rim"),
            "lens" | "box" | "prism" | "wedge" => Some(name),
            _ => None,
        }
    }

    fn faces(&self) -> Vec<&'static str> {
        let all: Vec<_> = (0..self.mesh.triangles.len()).filter_map(|triangle| self.face_of(triangle)).collect();
        SIX_FACES.into_iter().chain(["rim"]).filter(|name| all.contains(name)).collect()
    }

    fn only_faces(&self, names: &[&str], files: &Files) -> Result<Arc<Mesh>> {
        files.make(format!("{names:?} of {}", self.description), || {
            let is_kept = |triangle: &usize| self.face_of(*triangle).is_some_and(|name| names.contains(&name));
            let kept = (0..self.mesh.triangles.len()).filter(is_kept);
            Ok(Mesh {
                triangles: kept.map(|triangle| self.mesh.triangles[triangle]).collect(),
                ..Mesh::clone(&self.mesh)
            })
        })
    }
}

pub fn read_shape<'a>(node: &Node<'a>, files: &Files) -> Result<Vec<ShapePart<'a>>> {
    let shape = Shape::read(node, files)?;
    let Some(faces) = node.get("faces") else {
        return Ok(vec![ShapePart { mesh: shape.mesh, material: node.get("material") }]);
    };
    let names = shape.faces();
    faces.ensure(!names.is_empty(), "only a box, a prism, a wedge and a lens have faces")?;
    faces.only(&names)?;
    let (named, others): (Vec<&str>, Vec<&str>) = names.into_iter().partition(|name| faces.get(name).is_some());
    let mut parts = Vec::new();
    for name in named {
        parts.push(ShapePart { mesh: shape.only_faces(&[name], files)?, material: faces.get(name) });
    }
    if !others.is_empty() {
        parts.push(ShapePart { mesh: shape.only_faces(&others, files)?, material: node.get("material") });
    }
    Ok(parts)
}
