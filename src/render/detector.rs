//! To the tracer a detector is a white surface that only its own rays and photons can meet, seen head-on. So every
//! technique that lights a surface lights it.

use crate::scene::Scene;
use crate::scene::camera::Camera;
use crate::scene::material::{Kind, Material};
use crate::scene::mesh::Object;
use crate::scene::ray_cast::Ray;
use crate::scene::shapes::SHAPES;
use glam::{DAffine3, DVec3, UVec2};
use std::borrow::Cow;

/// The surface is so many times the image's size, since photons are gathered from beside it too.
const OVERSIZE: f32 = 2.0;

pub struct Detector {
    pub centre: DVec3,
    pub normal: DVec3,
    /// How far it lies before its stated place, so that a surface in that place does not shade it.
    pub lift: f32,
    pub longer_side: f32,
    placement: DAffine3,
}

impl Detector {
    /// If the camera is one. The image has `size` pixels.
    pub fn of(camera: &Camera, size: UVec2) -> Option<Self> {
        let height = camera.detector_height()?;
        let width = height * size.x as f32 / size.y as f32;
        let longer_side = width.max(height);
        let lift = 2e-6 * (camera.position.abs().max_element() + longer_side) + (1e-3 * longer_side).min(1e-6);
        let centre = (camera.position + lift * camera.forward).as_dvec3();
        let axes = [width * camera.right(), -height * camera.up, height * camera.forward];
        let [x, y, z] = axes.map(|axis| (OVERSIZE * axis).as_dvec3());
        let placement = DAffine3::from_cols(x, y, z, centre);
        Some(Self { centre, normal: camera.forward.as_dvec3(), lift, longer_side, placement })
    }

    /// Of its image.
    pub fn corners(&self) -> [DVec3; 4] {
        let half = 0.5 / f64::from(OVERSIZE);
        [(-half, -half), (half, -half), (half, half), (-half, half)]
            .map(|(x, y)| self.placement.transform_point3(DVec3::new(x, y, 0.0)))
    }

    /// At which a ray meets its image, from either side.
    pub fn distance_within(&self, ray: Ray) -> Option<f64> {
        let distance = (self.centre - ray.origin).dot(self.normal) / ray.direction.dot(self.normal);
        let place = self.placement.inverse().transform_point3(ray.at(distance));
        (distance > 0.0 && place.truncate().abs().max_element() <= 0.5 / f64::from(OVERSIZE)).then_some(distance)
    }

    /// At which a ray meets the front of its plane, unless it only grazes that.
    pub fn distance_along(&self, ray: Ray) -> Option<f64> {
        const LEAST_COSINE: f64 = 0.02;
        let cosine = -ray.direction.dot(self.normal);
        let height = (ray.origin - self.centre).dot(self.normal);
        (cosine > LEAST_COSINE && height > 0.0).then(|| height / cosine)
    }
}

/// The detector, if there is one, comes after all other objects and materials.
pub fn with_detector(scene: &Scene) -> Cow<'_, Scene> {
    let Some(detector) = Detector::of(&scene.camera, scene.settings.size) else { return Cow::Borrowed(scene) };
    let mut scene = scene.clone();
    scene.objects.push(Object::new(SHAPES[0].1.clone(), scene.materials.len(), detector.placement));
    scene.materials.push(Material { detects: true, ..Material::new("detector", Kind::Diffuse) });
    Cow::Owned(scene)
}
