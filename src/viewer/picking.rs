//! Which surface lies under a point of the window.

use crate::render::camera_data;
use crate::scene::Scene;
use crate::scene::camera::Camera;
use crate::scene::mesh::Object;
use glam::{Vec2, Vec3};
use rayon::prelude::*;

/// Möller and Trumbore 1997.
fn distance_to(object: &Object, culled: bool, origin: Vec3, direction: Vec3) -> Option<f32> {
    let inverse = object.transform.inverse();
    let origin = inverse.transform_point3(origin).as_dvec3();
    let direction = inverse.transform_vector3(direction).as_dvec3();
    let hit = |triangle| {
        let [a, b, c] = object.mesh.corners(triangle).map(|corner| corner.as_dvec3());
        let p = direction.cross(c - a);
        let q = (origin - a).cross(b - a);
        let volume = (b - a).dot(p);
        let [u, v, distance] = [(origin - a).dot(p), direction.dot(q), (c - a).dot(q)].map(|part| part / volume);
        (u >= 0.0 && v >= 0.0 && u + v <= 1.0 && distance > 0.0 && (volume > 0.0 || !culled)).then_some(distance as f32)
    };
    (0..object.mesh.triangles.len()).into_par_iter().with_min_len(4096).filter_map(hit).min_by(f32::total_cmp)
}

/// The material at `point`, which is measured from the image's centre in half-heights, y down.
pub fn material_at(scene: &Scene, camera: &Camera, point: Vec2) -> Option<usize> {
    let data = camera_data(camera);
    let sideways = data.half_height * (point.x * data.right - point.y * data.up);
    let (origin, direction) = if data.orthographic != 0 {
        (data.position + sideways, data.forward)
    } else {
        (data.position, data.forward + sideways)
    };
    let hit = |object: &Object| {
        Some((distance_to(object, scene.materials[object.material].culled, origin, direction)?, object.material))
    };
    scene.objects.par_iter().filter_map(hit).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, material)| material)
}
