//! Which surface lies under a point of the window.

use crate::render::camera_data;
use crate::scene::Scene;
use crate::scene::camera::Camera;
use crate::scene::mesh::object_bounds;
use crate::scene::ray_cast::Ray;
use glam::Vec2;

/// The material at `point`, which is measured from the image's centre in half-heights, y down.
pub fn material_at(scene: &Scene, camera: &Camera, point: Vec2) -> Option<usize> {
    let data = camera_data(camera);
    let sideways = (data.half_height * (point.x * data.right - point.y * data.up)).as_dvec3();
    let mut ray = Ray { origin: data.position.as_dvec3(), direction: data.forward.as_dvec3() };
    if data.orthographic != 0 {
        ray.origin += sideways;
    } else {
        ray.direction += sideways;
    }
    ray.hits(&scene.objects, &object_bounds(&scene.objects), |_| true).into_iter().find_map(|hit| {
        let material = scene.objects[hit.object].material;
        let is_seen = (data.near..data.far).contains(&(hit.distance as f32))
            && (hit.is_front || !scene.materials[material].culled);
        is_seen.then_some(material)
    })
}
