//! Casts single rays on the host, in double precision.

use super::box_tree::BoxTree;
use super::mesh::{Box3, Mesh, Object, object_bounds};
use glam::DVec3;
use rayon::prelude::*;
use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

#[derive(Clone, Copy, Debug)]
pub struct Ray {
    pub origin: DVec3,
    pub direction: DVec3,
}

#[derive(Clone, Copy, Debug)]
pub struct Hit {
    pub object: usize,
    pub triangle: usize,
    /// Of the triangle's corners.
    pub weights: DVec3,
    pub distance: f64,
    pub is_front: bool,
}

fn nearest_first(mut hits: Vec<Hit>) -> Vec<Hit> {
    hits.sort_by_key(|hit| (hit.distance.to_bits(), hit.object, hit.triangle));
    hits
}

impl Ray {
    pub fn at(self, distance: f64) -> DVec3 {
        self.origin + distance * self.direction
    }

    pub fn passes_within(self, bounds: &Box3, margin: f64) -> bool {
        // It is never 0, so that a ray in the plane of a face gives no NaN.
        let margin = margin + 1e-5 * f64::from(bounds.min.abs().max(bounds.max.abs()).max_element()) + 1e-30;
        let to_low = (bounds.min.as_dvec3() - margin - self.origin) / self.direction;
        let to_high = (bounds.max.as_dvec3() + margin - self.origin) / self.direction;
        to_low.min(to_high).max_element().max(0.0) <= to_low.max(to_high).min_element()
    }

    pub fn in_space_of(self, object: &Object) -> Self {
        let inverse = object.precise_transform().inverse();
        Self { origin: inverse.transform_point3(self.origin), direction: inverse.transform_vector3(self.direction) }
    }

    /// The nearest first. For a single ray, trying every triangle is faster than building trees.
    pub fn hits_among(self, objects: &[Object]) -> Vec<Hit> {
        let boxes = object_bounds(objects);
        let near = objects.par_iter().enumerate().filter(|(number, _)| self.passes_within(&boxes[*number], 0.0));
        let hits = near.flat_map(|(number, object)| {
            let local = self.in_space_of(object);
            let triangles = (0..object.mesh.triangles.len()).into_par_iter().with_min_len(4096);
            triangles.filter_map(move |triangle| local.hit_on(number, &object.mesh, triangle))
        });
        nearest_first(hits.collect())
    }

    /// Möller and Trumbore 1997, but anywhere on the triangle's plane and on the ray's line. A lens's own face stands in
    /// for the plane, if the hit `is_wanted`.
    fn meet(self, object: usize, mesh: &Mesh, triangle: usize, is_wanted: impl Fn(DVec3) -> bool) -> Option<Hit> {
        let [a, b, c] = mesh.corners(triangle).map(|corner| corner.as_dvec3());
        let p = self.direction.cross(c - a);
        let q = (self.origin - a).cross(b - a);
        let volume = (b - a).dot(p);
        let [u, v, distance] =
            [(self.origin - a).dot(p), self.direction.dot(q), (c - a).dot(q)].map(|part| part / volume);
        let weights = DVec3::new(1.0 - u - v, u, v);
        if !weights.is_finite() || !is_wanted(weights) {
            return None;
        }
        let face = mesh.lens.as_ref().and_then(|lens| lens.face_under([a, b, c]));
        let distance = face.and_then(|face| face.meet(self, distance)).unwrap_or(distance);
        Some(Hit { object, triangle, weights, distance, is_front: volume > 0.0 })
    }

    /// A ray through an edge may hit both of its triangles.
    fn hit_on(self, object: usize, mesh: &Mesh, triangle: usize) -> Option<Hit> {
        self.meet(object, mesh, triangle, |weights| weights.min_element() >= -1e-9).filter(|hit| hit.distance > 0.0)
    }

    /// Where its line meets the surface of another ray's hit, as if that triangle had no end.
    pub fn hit_like(self, other: &Hit, objects: &[Object]) -> Option<Hit> {
        let object = &objects[other.object];
        self.in_space_of(object).meet(other.object, &object.mesh, other.triangle, |_| true)
    }
}

/// Objects to cast rays at. A mesh gets its tree when a ray first comes near it.
pub struct RayCaster<'a> {
    objects: &'a [Object],
    pub boxes: BoxTree<usize>,
    triangles: HashMap<usize, OnceLock<BoxTree<usize>>>,
}

fn address_of(mesh: &Arc<Mesh>) -> usize {
    Arc::as_ptr(mesh).addr()
}

impl<'a> RayCaster<'a> {
    pub fn new(objects: &'a [Object]) -> Self {
        let triangles = objects.iter().map(|object| (address_of(&object.mesh), OnceLock::new())).collect();
        Self { objects, boxes: object_bounds(objects).into_iter().zip(0..).collect(), triangles }
    }

    /// Those of an object whose boxes, in its own space, pass a test that also holds for any box around them.
    pub fn triangles_of(&self, number: usize, passes: impl Fn(&Box3) -> bool) -> impl Iterator<Item = usize> {
        let mesh = &self.objects[number].mesh;
        let boxes =
            || (0..mesh.triangles.len()).map(|triangle| (Box3::around(mesh.corners(triangle)), triangle)).collect();
        self.triangles[&address_of(mesh)].get_or_init(boxes).find(passes).copied()
    }

    fn hits_on(&self, ray: Ray, number: usize) -> impl Iterator<Item = Hit> {
        let object = &self.objects[number];
        let local = ray.in_space_of(object);
        self.triangles_of(number, move |bounds| local.passes_within(bounds, 0.0))
            .filter_map(move |triangle| local.hit_on(number, &object.mesh, triangle))
    }

    /// On the wanted objects, the nearest first.
    pub fn hits(&self, ray: Ray, is_wanted: impl Fn(&Object) -> bool) -> Vec<Hit> {
        let near = self.boxes.find(|bounds| ray.passes_within(bounds, 0.0));
        let wanted = near.filter(|number| is_wanted(&self.objects[**number]));
        nearest_first(wanted.flat_map(|number| self.hits_on(ray, *number)).collect())
    }
}
