//! Triangle meshes, bounding boxes, and the spatial order that both meshes and instances are put in.

use glam::{Affine3A, DAffine3, DMat3, DVec3, USizeVec3, Vec2, Vec3};
use std::sync::Arc;

/// An attribute is either empty or has a value for every position. As in glTF, v runs down the image.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mesh {
    pub triangles: Vec<[u32; 3]>,
    pub positions: Vec<Vec3>,
    pub normals: Vec<Vec3>,
    pub tangents: Vec<[f32; 4]>,
    pub uv_sets: Vec<Vec<Vec2>>,
    pub colours: Vec<[f32; 4]>,
    /// The exact shape, if the triangles stand for one.
    pub lens: Option<super::lens::Lens>,
}

/// The table of the scene file that an object comes from, by its place in its list.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Owner {
    None,
    Shape(usize),
    Model(usize),
    Light(usize),
}

/// A mesh in the scene.
#[derive(Clone, Debug)]
pub struct Object {
    pub mesh: Arc<Mesh>,
    /// For a skinned or morphed mesh, what it was made from. It has the same triangles.
    pub rest: Option<Arc<Mesh>>,
    pub material: usize,
    pub owner: Owner,
    /// Of its model.
    pub node: Option<usize>,
    pub transform: Affine3A,
    /// What single precision dropped of the transform's columns. It matters to the phase of a laser.
    pub remainder: [Vec3; 4],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Box3 {
    pub min: Vec3,
    pub max: Vec3,
}

impl Box3 {
    pub fn around(points: impl IntoIterator<Item = Vec3>) -> Self {
        let empty = Self { min: Vec3::INFINITY, max: Vec3::NEG_INFINITY };
        // A point that is not finite makes the box infinite, where `min` and `max` would pass over it.
        let points = points.into_iter().map(|point| if point.is_finite() { point } else { Vec3::INFINITY });
        points.fold(empty, |all, point| Self { min: all.min.min(point), max: all.max.max(point) })
    }

    pub fn centre(&self) -> Vec3 {
        self.min.midpoint(self.max)
    }

    pub fn radius(&self) -> f32 {
        (0.5 * self.min.as_dvec3().distance(self.max.as_dvec3())) as f32
    }

    pub fn corners(self) -> impl Iterator<Item = Vec3> {
        (0..8).map(move |bits| Vec3::select([1, 2, 4].map(|bit| bits & bit != 0).into(), self.max, self.min))
    }

    pub fn transformed(self, transform: Affine3A) -> Self {
        Self::around(self.corners().map(|corner| transform.transform_point3(corner)))
    }

    pub fn touches(&self, other: &Self, margin: f32) -> bool {
        (self.min - margin).cmple(other.max).all() && (self.max + margin).cmpge(other.min).all()
    }
}

/// Splits at the median of the longest axis, again and again. Some drivers build their trees in
/// the order that they are given, and trace hundreds of times slower through a shuffled one.
pub fn order_spatially<T: Send>(items: &mut [(Vec3, T)]) {
    if items.len() <= 2 {
        return;
    }
    let bounds = Box3::around(items.iter().map(|item| item.0));
    let axis = (bounds.max - bounds.min).max_position();
    let half = items.len().div_ceil(2);
    items.select_nth_unstable_by(half, |a, b| a.0[axis].total_cmp(&b.0[axis]));
    let (left, right) = items.split_at_mut(half);
    if half > 4096 {
        rayon::join(|| order_spatially(left), || order_spatially(right));
    } else {
        order_spatially(left);
        order_spatially(right);
    }
}

impl Mesh {
    pub fn corners(&self, triangle: usize) -> [Vec3; 3] {
        self.triangles[triangle].map(|corner| self.positions[corner as usize])
    }

    pub fn bounds(&self) -> Box3 {
        Box3::around(self.positions.iter().copied())
    }

    /// Whether its normals say more than its triangles do.
    pub fn is_curved(&self) -> bool {
        let leans = |triangle: usize| {
            let [a, b, c] = self.corners(triangle);
            let face = (b - a).as_dvec3().cross((c - a).as_dvec3()).normalize_or_zero();
            let normals =
                self.triangles[triangle].map(|corner| self.normals[corner as usize].as_dvec3().normalize_or_zero());
            normals.iter().any(|normal| normal.cross(face).length() > 1e-6)
        };
        !self.normals.is_empty() && (0..self.triangles.len()).any(leans)
    }

    /// Whether its fronts face outward around some volume, unlike those of a flat wall or a room.
    pub fn encloses_a_body(&self) -> bool {
        let bounds = self.bounds();
        let cone = |triangle| {
            let [a, b, c] = self.corners(triangle).map(|corner| (corner - bounds.centre()).as_dvec3());
            a.dot(b.cross(c)) / 6.0
        };
        (0..self.triangles.len()).map(cone).sum::<f64>() > 1e-6 * f64::from(bounds.radius()).powi(3)
    }

    pub fn ordered(mut self) -> Self {
        let centre = |triangle| Box3::around(self.corners(triangle)).centre();
        let mut keyed: Vec<_> =
            self.triangles.iter().enumerate().map(|(index, corners)| (centre(index), *corners)).collect();
        order_spatially(&mut keyed);
        self.triangles = keyed.into_iter().map(|(_, corners)| corners).collect();
        self
    }
}

impl Object {
    pub fn new(mesh: Arc<Mesh>, material: usize, placement: DAffine3) -> Self {
        let transform = placement.as_affine3a();
        let [exact, rounded] = [placement, transform.as_daffine3()].map(|own| own.to_cols_array_2d().map(DVec3::from));
        let remainder = std::array::from_fn(|column| (exact[column] - rounded[column]).as_vec3());
        Self { mesh, rest: None, material, owner: Owner::None, node: None, transform, remainder }
    }

    pub fn precise_transform(&self) -> DAffine3 {
        let rounded = self.transform.as_daffine3();
        let [x, y, z, shift] = self.remainder.map(|column| column.as_dvec3());
        DAffine3::from_mat3_translation(rounded.matrix3 + DMat3::from_cols(x, y, z), rounded.translation + shift)
    }

    pub fn corners(&self, triangle: usize) -> [Vec3; 3] {
        self.mesh.corners(triangle).map(|corner| self.transform.transform_point3(corner))
    }

    pub fn precise_corners(&self, triangle: usize) -> [DVec3; 3] {
        let transform = self.precise_transform();
        self.mesh.corners(triangle).map(|corner| transform.transform_point3(corner.as_dvec3()))
    }

    /// From the world to the cells of a grid. Without a `placement` of its own, that fills the mesh's bounding box.
    pub fn to_cells(&self, size: USizeVec3, placement: Option<DAffine3>) -> DAffine3 {
        let filling = || {
            let bounds = self.mesh.bounds();
            let cell = (bounds.max.as_dvec3() - bounds.min.as_dvec3()) / size.as_dvec3();
            DAffine3::from_translation(bounds.min.as_dvec3()) * DAffine3::from_scale(cell)
        };
        (self.precise_transform() * placement.unwrap_or_else(filling)).inverse()
    }

    /// The normal toward the front, as long as the triangle's area.
    pub fn area_vector(&self, triangle: usize) -> Vec3 {
        let [a, b, c] = self.corners(triangle);
        0.5 * (b - a).cross(c - a) * if self.is_mirrored() { -1.0 } else { 1.0 }
    }

    pub fn is_mirrored(&self) -> bool {
        self.transform.matrix3.as_dmat3().determinant() < 0.0
    }
}

/// The bounds of each object, with each mesh measured once.
pub fn object_bounds(objects: &[Object]) -> Vec<Box3> {
    let mut known = std::collections::HashMap::new();
    let mut own = |mesh: &Arc<Mesh>| *known.entry(Arc::as_ptr(mesh)).or_insert_with(|| mesh.bounds());
    objects.iter().map(|object| own(&object.mesh).transformed(object.transform)).collect()
}
