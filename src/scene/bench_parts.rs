//! The shapes of an optics bench that have sizes of their own: the wedge, the iris and the slit.

use super::input::{Bounds, Node};
use super::mesh::Mesh;
use super::shapes::{around, extrusion};
use crate::error::Result;
use glam::{Affine3A, Vec2, Vec3, vec2};

pub const WEDGE_KEYS: [&str; 3] = ["angle", "size", "thickness"];
pub const IRIS_KEYS: [&str; 3] = ["diameter", "blades", "size"];
pub const SLIT_KEYS: [&str; 5] = ["width", "length", "count", "pitch", "size"];

const LENGTH: Bounds = Bounds(1e-9, 1e9);
/// Of a part whose `size` is not given: an inch.
const USUAL_SIZE: f32 = 0.0254;
const ROUND_CORNERS: u32 = 256;
const MOST_SLITS: u32 = 10_000;

/// Its back passes through the origin, so two that are turned toward each other make a cube.
#[derive(Debug)]
pub struct Wedge {
    size: Vec2,
    /// On the Z axis.
    thickness: f32,
    /// By which its edge at +X is thinner than that.
    taper: f32,
}

#[derive(Debug)]
pub struct Iris {
    diameter: f32,
    corners: u32,
    size: f32,
}

#[derive(Debug)]
pub struct Slits {
    width: f32,
    length: f32,
    count: u32,
    pitch: f32,
    size: f32,
}

/// `least` is that of its openings.
fn read_plate_size(node: &Node, least: f32) -> Result<f32> {
    let size = node.number_or("size", USUAL_SIZE.max(2.0 * least), LENGTH)?;
    node.get("size")
        .unwrap_or(node.clone())
        .ensure(size > least, format!("must be more than the opening, {least} m"))?;
    Ok(size)
}

/// Flat, convex polygons in XY, with the uvs of a rectangle of some size.
fn plate(size: f32, polygons: impl Iterator<Item = Vec<Vec2>>) -> Mesh {
    let mut mesh = Mesh::default();
    for corners in polygons {
        let corners: Vec<Vec3> = corners.iter().map(|corner| corner.extend(0.0)).collect();
        mesh.append(&Mesh::polygon(&corners, |_, corner| corner.truncate() / size + 0.5), Affine3A::IDENTITY);
    }
    // A sliver's own normal may be lost to rounding.
    mesh.normals.fill(Vec3::Z);
    mesh
}

impl Wedge {
    pub fn read(node: &Node) -> Result<Self> {
        let angle = node.need("angle")?.precise(Bounds(1e-6, 80.0))?.to_radians();
        let size = node.read("size", |size| match size.value.is_array() {
            true => size.numbers(LENGTH).map(Vec2::from),
            false => size.number(LENGTH).map(Vec2::splat),
        })?;
        let size = size.unwrap_or(Vec2::splat(USUAL_SIZE));
        let taper = (0.5 * f64::from(size.x) * angle.tan()) as f32;
        let thickness = node.read("thickness", |given| {
            let thickness = given.number(LENGTH)?;
            given.ensure(
                thickness >= taper,
                format!("must be at least {taper} m, at which the wedge has a sharp edge"),
            )?;
            Ok(thickness)
        })?;
        Ok(Self { size, thickness: thickness.unwrap_or(taper), taper })
    }

    pub fn mesh(&self) -> Mesh {
        let half = 0.5 * self.size.x;
        // As seen from below, with Z running up.
        let mut outline = vec![
            vec2(-half, -self.taper),
            vec2(half, self.taper),
            vec2(half, self.thickness),
            vec2(-half, self.thickness),
        ];
        outline.dedup();
        let mut mesh = Mesh::default();
        mesh.append(
            &extrusion(&outline),
            Affine3A::from_cols(glam::Vec3A::X, glam::Vec3A::Z, -self.size.y * glam::Vec3A::Y, glam::Vec3A::ZERO),
        );
        let uv = |(position, normal): (&Vec3, &Vec3)| {
            let across = if normal.z == 0.0 && normal.x != 0.0 {
                -normal.x * position.z
            } else {
                position.x * normal.z.signum()
            };
            let up = if normal.y == 0.0 { position.y } else { -normal.y * position.z };
            0.5 + vec2(across, -up) / self.size
        };
        mesh.normals.iter_mut().for_each(|normal| *normal += 0.0);
        mesh.uv_sets = vec![mesh.positions.iter().zip(&mesh.normals).map(uv).collect()];
        mesh
    }
}

impl Iris {
    pub fn read(node: &Node) -> Result<Self> {
        let diameter = node.need("diameter")?.number(LENGTH)?;
        let corners = node.whole_or("blades", ROUND_CORNERS, 3, ROUND_CORNERS)?;
        Ok(Self { diameter, corners, size: read_plate_size(node, diameter)? })
    }

    /// A polygonal opening has a corner toward +Y.
    pub fn mesh(&self) -> Mesh {
        let rim_steps = ROUND_CORNERS.div_ceil(self.corners);
        let toward = |step: u32| around(step as f32 / (self.corners * rim_steps) as f32).perp();
        let blade = |number: u32| {
            let [first, last] = [number, number + 1].map(|own| own * rim_steps);
            let rim = (first..=last).map(|step| 0.5 * self.size * toward(step));
            rim.chain([last, first].map(|step| 0.5 * self.diameter * toward(step))).collect()
        };
        plate(self.size, (0..self.corners).map(blade))
    }
}

impl Slits {
    pub fn read(node: &Node) -> Result<Self> {
        let width = node.need("width")?.number(LENGTH)?;
        let count = node.whole_or("count", if node.get("pitch").is_some() { 2 } else { 1 }, 1, MOST_SLITS)?;
        let mut pitch = 0.0;
        if count > 1 || node.get("pitch").is_some() {
            let given = node.need("pitch")?;
            pitch = given.number(LENGTH)?;
            given.ensure(
                pitch > width,
                format!("is from one slit's middle to the next, so it must be more than the width, {width} m"),
            )?;
        }
        let length = node.read("length", |length| length.number(LENGTH))?;
        let size = read_plate_size(node, length.unwrap_or(0.0).max(width + (count - 1) as f32 * pitch))?;
        Ok(Self { width, length: length.unwrap_or(0.8 * size), count, pitch, size })
    }

    /// The slits run along Y.
    pub fn mesh(&self) -> Mesh {
        let half = 0.5 * self.size;
        let middles = (0..self.count).map(|number| (number as f32 - 0.5 * (self.count - 1) as f32) * self.pitch);
        let jaws = middles.flat_map(|middle| [middle - 0.5 * self.width, middle + 0.5 * self.width]);
        let xs: Vec<f32> = [-half].into_iter().chain(jaws).chain([half]).collect();
        let ys = [-half, -0.5 * self.length, 0.5 * self.length, half];
        let cells = (0..3).flat_map(|row| (0..xs.len() - 1).map(move |column| (column, row)));
        let rectangle = |(column, row): (usize, usize)| {
            [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(right, up)| vec2(xs[column + right], ys[row + up])).to_vec()
        };
        plate(self.size, cells.filter(|(column, row)| *row != 1 || column % 2 == 0).map(rectangle))
    }
}
