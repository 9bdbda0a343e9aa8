//! Between the world and the window.

use crate::layout::CameraData;
use crate::scene::camera::Camera;
use crate::viewer::area::Area;
use glam::{DVec3, UVec2, Vec2};

pub struct Perspective {
    pub eye: DVec3,
    pub forward: DVec3,
    /// The point in focus.
    pub middle: DVec3,
    pub area: Area,
    right: DVec3,
    up: DVec3,
    has_lens: bool,
    sensor: CameraData,
}

impl Perspective {
    /// `origin` is the scene's.
    pub fn new(camera: &Camera, origin: DVec3, area: Area) -> Self {
        let eye = origin + camera.position.as_dvec3();
        let forward = camera.forward.as_dvec3();
        Self {
            eye,
            forward,
            middle: eye + f64::from(camera.focus) * forward,
            area,
            right: camera.right().as_dvec3(),
            up: camera.up.as_dvec3(),
            has_lens: camera.has_lens(),
            sensor: CameraData::new(camera, UVec2::ONE),
        }
    }

    /// The side of a pixel at a point.
    pub fn pixel_at(&self, point: DVec3) -> f64 {
        f64::from(self.sensor.height_at((point - self.eye).dot(self.forward) as f32) / self.area.size.y)
    }

    /// `None` at the eye and behind it.
    pub fn project(&self, point: DVec3) -> Option<Vec2> {
        let offset = point - self.eye;
        let is_ahead = offset.dot(self.forward) > 1e-4 * self.middle.distance(self.eye);
        let on_image = glam::dvec2(offset.dot(self.right), -offset.dot(self.up)) / self.pixel_at(point);
        is_ahead.then(|| self.area.centre() + on_image.as_vec2())
    }

    /// The step across the view that moves a point by so many pixels.
    pub fn across(&self, point: DVec3, pixels: Vec2) -> DVec3 {
        self.pixel_at(point) * (f64::from(pixels.x) * self.right - f64::from(pixels.y) * self.up)
    }

    /// Toward a point. It is not of unit length.
    pub fn sight_of(&self, point: DVec3) -> DVec3 {
        if self.has_lens { point - self.eye } else { self.forward }
    }
}
