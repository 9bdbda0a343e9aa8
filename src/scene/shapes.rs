//! The shapes of scene files, and the parts that built-in models are made of.

use super::mesh::Mesh;
use glam::{Affine3A, Vec2, Vec3, vec2, vec3};
use std::f32::consts::{PI, TAU};
use std::sync::{Arc, LazyLock};

pub static SHAPES: LazyLock<[(&str, Arc<Mesh>); 5]> = LazyLock::new(|| {
    let shapes =
        [("rectangle", rectangle()), ("disc", disc()), ("sphere", sphere(128)), ("box", cube()), ("prism", prism())];
    shapes.map(|(name, mesh)| (name, Arc::new(mesh.ordered())))
});

impl Mesh {
    /// A flat convex polygon, anticlockwise from its front. `uv` has v running up.
    pub fn polygon(corners: &[Vec3], uv: impl Fn(usize, Vec3) -> Vec2) -> Self {
        // Halving the polygon again and again avoids a fan of long slivers.
        fn fill(first: u32, last: u32, triangles: &mut Vec<[u32; 3]>) {
            if last > first + 1 {
                let middle = (first + last) / 2;
                triangles.push([first, middle, last]);
                fill(first, middle, triangles);
                fill(middle, last, triangles);
            }
        }
        let mut triangles = Vec::new();
        fill(0, corners.len() as u32 - 1, &mut triangles);
        let [a, b, c] = triangles[0].map(|corner| corners[corner as usize]);
        let uvs = corners.iter().enumerate().map(|(index, corner)| uv(index, *corner)).map(|uv| vec2(uv.x, 1.0 - uv.y));
        let normals = vec![(b - a).cross(c - a).normalize(); corners.len()];
        Self { triangles, positions: corners.to_vec(), normals, uv_sets: vec![uvs.collect()], ..Self::default() }
    }

    /// A smooth surface over the unit square. Its front is where u turns anticlockwise to v.
    pub fn surface(columns: u32, rows: u32, point: impl Fn(f32, f32) -> Vec3) -> Self {
        let mut mesh = Self { uv_sets: vec![Vec::new()], ..Self::default() };
        let du = 0.25 / columns as f32;
        let dv = 0.25 / rows as f32;
        for (row, column) in (0..=rows).flat_map(|row| (0..=columns).map(move |column| (row, column))) {
            let u = column as f32 / columns as f32;
            let v = row as f32 / rows as f32;
            // Slopes are taken just inside, where a pole has them.
            let inner = v.clamp(dv, 1.0 - dv);
            let along = (point(u + du, inner) - point(u - du, inner)).normalize_or(Vec3::X);
            let up = (point(u, inner + dv) - point(u, inner - dv)).normalize_or(Vec3::Y);
            mesh.positions.push(point(u, v));
            mesh.normals.push(along.cross(up).normalize_or(Vec3::Z));
            mesh.uv_sets[0].push(vec2(u, 1.0 - v));
            if row < rows && column < columns {
                let here = row * (columns + 1) + column;
                let above = (row + 1) * (columns + 1) + column;
                mesh.triangles.extend([[here, here + 1, above + 1], [here, above + 1, above]]);
            }
        }
        let positions = &mesh.positions;
        mesh.triangles.retain(|corners| {
            let [a, b, c] = corners.map(|corner| positions[corner as usize]);
            a != b && b != c && c != a
        });
        mesh
    }

    /// Adds a mesh that has normals and one set of uvs.
    pub fn append(&mut self, other: &Self, transform: Affine3A) {
        let first = self.positions.len() as u32;
        let for_normals = transform.matrix3.inverse().transpose();
        let order = if transform.matrix3.determinant() < 0.0 { [0, 2, 1] } else { [0, 1, 2] };
        self.triangles.extend(other.triangles.iter().map(|corners| order.map(|index| first + corners[index])));
        self.positions.extend(other.positions.iter().map(|position| transform.transform_point3(*position)));
        self.normals.extend(other.normals.iter().map(|normal| (for_normals * *normal).normalize_or(Vec3::Z)));
        self.uv_sets.resize(1, Vec::new());
        self.uv_sets[0].extend(&other.uv_sets[0]);
    }
}

/// (cos, sin) of a share of a turn. A whole turn closes exactly.
pub fn around(share: f32) -> Vec2 {
    Vec2::from_angle(TAU * (share - share.floor()))
}

fn in_plane(corners: &[Vec2]) -> Mesh {
    Mesh::polygon(&corners.iter().map(|corner| corner.extend(0.0)).collect::<Vec<_>>(), |_, corner| {
        corner.truncate() + 0.5
    })
}

const SQUARE: [Vec2; 4] = [vec2(-0.5, -0.5), vec2(0.5, -0.5), vec2(0.5, 0.5), vec2(-0.5, 0.5)];

pub fn rectangle() -> Mesh {
    in_plane(&SQUARE)
}

pub fn disc() -> Mesh {
    in_plane(&(0..256).map(|step| 0.5 * around(step as f32 / 256.0)).collect::<Vec<_>>())
}

pub fn sphere(segments: u32) -> Mesh {
    let mut mesh = Mesh::surface(segments, segments / 2, |u, v| {
        let radius = if v % 1.0 == 0.0 { 0.0 } else { (PI * v).sin() };
        let turn = around(u);
        0.5 * vec3(-radius * turn.y, -(PI * v).cos(), -radius * turn.x)
    });
    mesh.normals = mesh.positions.iter().map(|position| position.normalize()).collect();
    let tangent = |uv: &Vec2| [-around(uv.x).x, 0.0, around(uv.x).y, 1.0];
    mesh.tangents = mesh.uv_sets[0].iter().map(tangent).collect();
    mesh
}

/// A convex outline drawn out along Z from -0.5 to 0.5.
pub fn extrusion(outline: &[Vec2]) -> Mesh {
    let front: Vec<_> = outline.iter().map(|corner| corner.extend(0.5)).collect();
    let back: Vec<_> = outline.iter().rev().map(|corner| corner.extend(-0.5)).collect();
    let mut mesh = Mesh::polygon(&front, |_, corner| corner.truncate() + 0.5);
    mesh.append(&Mesh::polygon(&back, |_, corner| vec2(-corner.x, corner.y) + 0.5), Affine3A::IDENTITY);
    for (a, b) in outline.iter().zip(outline.iter().cycle().skip(1)) {
        let side = [b.extend(0.5), a.extend(0.5), a.extend(-0.5), b.extend(-0.5)];
        mesh.append(&Mesh::polygon(&side, |index, _| SQUARE[index] + 0.5), Affine3A::IDENTITY);
    }
    mesh
}

pub fn cube() -> Mesh {
    extrusion(&SQUARE)
}

pub fn prism() -> Mesh {
    let radius = 3f32.sqrt() / 3.0;
    extrusion(&[vec2(-0.5, -0.5 * radius), vec2(0.5, -0.5 * radius), vec2(0.0, radius)])
}
