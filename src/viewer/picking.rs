//! Which surface lies under a point of the window.

use crate::layout::CameraData;
use crate::scene::Scene;
use crate::scene::camera::Camera;
use glam::{UVec2, Vec2};

/// The material at `point`, which is measured from the image's centre in half-heights, y down. A volume counts only
/// where no surface lies behind it.
pub fn material_at(scene: &Scene, camera: &Camera, point: Vec2) -> Option<usize> {
    let data = CameraData::new(camera, UVec2::splat(2));
    let ray = data.ray_through(point + 1.0);
    let of_surface = ray.hits_among(&scene.objects).into_iter().find_map(|hit| {
        let material = scene.objects[hit.object].material;
        let is_seen = (data.near..data.far).contains(&(hit.distance as f32))
            && (hit.is_front || !scene.materials[material].culled);
        is_seen.then_some(material)
    });
    of_surface.or_else(|| ray.hits_among(&scene.volumes).first().map(|hit| scene.volumes[hit.object].material))
}
