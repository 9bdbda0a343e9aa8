//! Makes an indexed mesh of polygons.

use crate::scene::mesh::Mesh;
use glam::{DVec3, Vec2, Vec3};
use std::collections::HashMap;

#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
pub struct Corner {
    pub position: Vec3,
    /// Zero for none.
    pub normal: Vec3,
    /// With v running up the image.
    pub uv: Vec2,
    /// Linear.
    pub colour: Vec3,
    /// Without a normal, the faces that meet here in the same group share one. Group 0 is flat.
    pub smoothing_group: u32,
}

impl Corner {
    pub fn at(position: Vec3) -> Self {
        // Adding 0 makes -0 into 0, so that the two are joined.
        Self { position: position + 0.0, normal: Vec3::ZERO, uv: Vec2::ZERO, colour: Vec3::ONE, smoothing_group: 0 }
    }

    fn is_flat(&self) -> bool {
        self.normal == Vec3::ZERO && self.smoothing_group == 0
    }
}

/// The point from which a file's positions are measured, since single precision is too coarse for map coordinates.
#[derive(Clone, Copy, Default)]
pub struct Anchor(Option<DVec3>);

impl Anchor {
    /// A model whose first vertex is nearer than this to the origin is measured from there.
    const FAR: f64 = 1000.0;

    pub fn point(self) -> DVec3 {
        self.0.unwrap_or_default()
    }

    /// The first position decides where the anchor is.
    pub fn corner_at(&mut self, position: DVec3) -> Corner {
        let is_far = position.abs().max_element() > Self::FAR;
        let anchor = *self.0.get_or_insert(if is_far { position.round() } else { DVec3::ZERO });
        Corner::at((position - anchor).as_vec3())
    }
}

/// Equal corners are kept once.
#[derive(Default)]
pub struct Polygons {
    corners: Vec<Corner>,
    numbers: HashMap<[u32; 12], u32>,
    triangles: Vec<[u32; 3]>,
}

/// Twice the area, along the normal.
fn area_of(points: &[DVec3]) -> DVec3 {
    points[1..].windows(2).map(|pair| (pair[0] - points[0]).cross(pair[1] - points[0])).sum()
}

/// Triangles that cover a polygon, concave or not, and turn as it does.
fn triangulate(polygon: &[Corner]) -> Vec<[usize; 3]> {
    let points: Vec<DVec3> = polygon.iter().map(|corner| corner.position.as_dvec3()).collect();
    let Some(normal) = area_of(&points).try_normalize() else { return Vec::new() };
    let fan: Vec<[usize; 3]> = (2..points.len()).map(|last| [0, last - 1, last]).collect();
    let turn = |triangle: &[usize; 3]| area_of(&triangle.map(|corner| points[corner])).dot(normal);
    if fan.iter().all(|triangle| turn(triangle) > 0.0) {
        return fan;
    }
    let (across, along) = normal.any_orthonormal_pair();
    let in_plane = points.iter().map(|point| [across, along].map(|axis| axis.dot(point - points[0])));
    let mut corners = Vec::<usize>::new();
    earcut::Earcut::new().earcut(in_plane, &[], &mut corners);
    let turned = |&[a, b, c]: &[usize; 3]| if turn(&[a, b, c]) < 0.0 { [a, c, b] } else { [a, b, c] };
    corners.as_chunks().0.iter().map(turned).collect()
}

impl Polygons {
    /// It has at least three corners.
    pub fn add(&mut self, polygon: &[Corner]) {
        if let [a, b, c] = *polygon {
            return self.add_triangle([a, b, c]);
        }
        for triangle in triangulate(polygon) {
            self.add_triangle(triangle.map(|corner| polygon[corner]));
        }
    }

    fn add_triangle(&mut self, corners: [Corner; 3]) {
        if area_of(&corners.map(|corner| corner.position.as_dvec3())) == DVec3::ZERO {
            return;
        }
        let numbers = corners.map(|corner| {
            *self.numbers.entry(bytemuck::cast(corner)).or_insert_with(|| {
                self.corners.push(corner);
                self.corners.len() as u32 - 1
            })
        });
        self.triangles.push(numbers);
    }

    pub fn has_colours(&self) -> bool {
        self.corners.iter().any(|corner| corner.colour != Vec3::ONE)
    }

    fn normal_of(&self, triangle: [u32; 3]) -> Vec3 {
        area_of(&triangle.map(|corner| self.corners[corner as usize].position.as_dvec3())).normalize_or_zero().as_vec3()
    }

    /// Gives each corner without a normal the mean of its group's faces there, by their angles, or else its own face's.
    fn with_normals(&self) -> Self {
        let place = |corner: &Corner| (corner.position.to_array().map(f32::to_bits), corner.smoothing_group);
        let mut sums = HashMap::<_, Vec3>::new();
        for triangle in &self.triangles {
            let normal = self.normal_of(*triangle);
            for first in 0..3 {
                let [own, next, last] = [0, 1, 2].map(|step| &self.corners[triangle[(first + step) % 3] as usize]);
                let [to_next, to_last] = [next, last].map(|other| (other.position - own.position).as_dvec3());
                *sums.entry(place(own)).or_default() += to_next.angle_between(to_last) as f32 * normal;
            }
        }
        let mut completed = Self::default();
        for triangle in &self.triangles {
            completed.add_triangle(triangle.map(|number| {
                let corner = self.corners[number as usize];
                let of_group = sums.get(&place(&corner)).filter(|_| !corner.is_flat());
                let choices = [corner.normal, of_group.copied().unwrap_or_default(), self.normal_of(*triangle)];
                Corner { normal: choices.into_iter().find_map(Vec3::try_normalize).unwrap_or(Vec3::Y), ..corner }
            }));
        }
        completed
    }

    pub fn into_mesh(mut self) -> Mesh {
        let is_flat = self.corners.iter().all(Corner::is_flat);
        if !is_flat && self.corners.iter().any(|corner| corner.normal.try_normalize().is_none()) {
            self = self.with_normals();
        }
        let corners = || self.corners.iter();
        let mut mesh = Mesh { positions: corners().map(|corner| corner.position).collect(), ..Mesh::default() };
        if !is_flat {
            mesh.normals = corners().map(|corner| corner.normal.normalize()).collect();
        }
        if corners().any(|corner| corner.uv != Vec2::ZERO) {
            mesh.uv_sets.push(corners().map(|corner| Vec2::new(corner.uv.x, 1.0 - corner.uv.y)).collect());
        }
        if self.has_colours() {
            mesh.colours = corners().map(|corner| corner.colour.extend(1.0).into()).collect();
        }
        Mesh { triangles: self.triangles, ..mesh }
    }
}
