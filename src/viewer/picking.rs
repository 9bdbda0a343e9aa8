//! Which surface lies under a point of the window.

use crate::layout::CameraData;
use crate::scene::Scene;
use crate::scene::camera::Camera;
use crate::scene::mesh::{Object, Owner};
use glam::{UVec2, Vec2};

pub struct Pick {
    pub material: usize,
    pub owner: Owner,
    pub node: Option<usize>,
    /// The distance ahead of the camera.
    pub depth: f32,
}

/// `point` is measured from the image's centre in half-heights, y down. A volume counts only where no surface lies
/// behind it.
pub fn pick_at(scene: &Scene, camera: &Camera, point: Vec2) -> Option<Pick> {
    let data = CameraData::new(camera, UVec2::splat(2));
    let ray = data.ray_through(point + 1.0);
    let pick = |object: &Object, distance: f64| Pick {
        material: object.material,
        owner: object.owner,
        node: object.node,
        depth: (distance * ray.direction.dot(camera.forward.as_dvec3())) as f32,
    };
    let of_surface = ray.hits_among(&scene.objects).into_iter().find_map(|hit| {
        let object = &scene.objects[hit.object];
        let material = &scene.materials[object.material];
        let is_in_range = (data.near..data.far).contains(&(hit.distance as f32));
        let is_seen = is_in_range && !material.is_hidden && (hit.is_front || !material.culled);
        is_seen.then(|| pick(object, hit.distance))
    });
    of_surface
        .or_else(|| ray.hits_among(&scene.volumes).first().map(|hit| pick(&scene.volumes[hit.object], hit.distance)))
}
