//! Casts single rays on the host, in double precision.

use super::mesh::{Box3, Object};
use glam::DVec3;
use rayon::prelude::*;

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

impl Ray {
    pub fn at(self, distance: f64) -> DVec3 {
        self.origin + distance * self.direction
    }

    pub fn passes_within(self, bounds: &Box3, margin: f64) -> bool {
        let margin = margin + 1e-5 * f64::from(bounds.min.abs().max(bounds.max.abs()).max_element());
        let to_low = (bounds.min.as_dvec3() - margin - self.origin) / self.direction;
        let to_high = (bounds.max.as_dvec3() + margin - self.origin) / self.direction;
        to_low.min(to_high).max_element().max(0.0) <= to_low.max(to_high).min_element()
    }

    /// Möller and Trumbore 1997. A ray through an edge may hit both of its triangles.
    fn hits_on(self, number: usize, object: &Object) -> impl ParallelIterator<Item = Hit> {
        let inverse = object.precise_transform().inverse();
        let origin = inverse.transform_point3(self.origin);
        let direction = inverse.transform_vector3(self.direction);
        (0..object.mesh.triangles.len()).into_par_iter().with_min_len(4096).filter_map(move |triangle| {
            let [a, b, c] = object.mesh.corners(triangle).map(|corner| corner.as_dvec3());
            let p = direction.cross(c - a);
            let q = (origin - a).cross(b - a);
            let volume = (b - a).dot(p);
            let [u, v, distance] = [(origin - a).dot(p), direction.dot(q), (c - a).dot(q)].map(|part| part / volume);
            let is_inside = u >= -1e-9 && v >= -1e-9 && u + v <= 1.0 + 1e-9;
            let weights = DVec3::new(1.0 - u - v, u, v);
            (is_inside && distance > 0.0).then_some(Hit {
                object: number,
                triangle,
                weights,
                distance,
                is_front: volume > 0.0,
            })
        })
    }

    /// On the wanted objects, the nearest first. `boxes` are the objects'.
    pub fn hits(self, objects: &[Object], boxes: &[Box3], is_wanted: impl Fn(&Object) -> bool + Sync) -> Vec<Hit> {
        let near = (0..objects.len()).into_par_iter().filter(|index| self.passes_within(&boxes[*index], 0.0));
        let wanted = near.filter(|index| is_wanted(&objects[*index]));
        let mut hits: Vec<Hit> = wanted.flat_map(|index| self.hits_on(index, &objects[index])).collect();
        hits.sort_by(|one, other| one.distance.total_cmp(&other.distance));
        hits
    }
}
