//! All that the host may ask of the sensor as the shaders have it: the twin of `shaders-glsl/sensor/sensor.glsl`.

use super::detector::Detector;
use crate::layout::{CameraData, DETECTION_WIDTH, MASK_DETECTOR, MASK_SEEN, PLUMB_LEAN_X, PLUMB_LEAN_Z};
use crate::scene::camera::{Camera, Projection};
use crate::scene::mesh::Box3;
use crate::scene::ray_cast::Ray;
use glam::{UVec2, Vec2, Vec3};
use std::f32::consts::TAU;

impl CameraData {
    /// For an image of `size` pixels.
    pub fn new(camera: &Camera, size: UVec2) -> Self {
        let half_height = match camera.projection {
            Projection::Perspective { fov } => (0.5 * fov.to_radians()).tan(),
            Projection::Orthographic { height } | Projection::Detector { height } => 0.5 * height,
        };
        let diffracts = camera.diffracts && camera.aperture > 0.0;
        let data = Self {
            position: camera.position,
            half_height,
            right: camera.right(),
            lens_radius: 0.5 * camera.aperture,
            up: camera.up,
            focus_distance: camera.focus,
            forward: camera.forward,
            orthographic: (!camera.has_lens()).into(),
            near: camera.clip[0],
            far: camera.clip[1],
            size: size.as_vec2(),
            ray_mask: MASK_SEEN,
            diffraction_per_nm: if diffracts { 1e-9 / (camera.aperture * 2.0 * half_height) } else { 0.0 },
        };
        let Some(detector) = Detector::of(camera, size) else { return data };
        Self {
            position: camera.position + 4.0 * detector.lift * camera.forward,
            forward: -camera.forward,
            far: detector.longer_side,
            ray_mask: MASK_DETECTOR,
            ..data
        }
    }

    pub fn is_detector(&self) -> bool {
        self.ray_mask == MASK_DETECTOR
    }

    fn is_orthographic(&self) -> bool {
        self.orthographic != 0
    }

    /// Of the whole image, in metres, so far from the sensor.
    pub fn height_at(&self, distance: f32) -> f32 {
        2.0 * self.half_height * if self.is_orthographic() { 1.0 } else { distance }
    }

    /// Whether a point lies within `margin` of what the image shows.
    pub fn may_see(&self, point: Vec3, margin: f32) -> bool {
        let offset = point - self.position;
        let ahead = offset.dot(self.forward);
        let half_size = 0.5 * self.height_at(ahead) * self.size / self.size.y;
        let aside = Vec2::new(offset.dot(self.right), offset.dot(self.up)).abs();
        let is_beyond = self.is_detector() && ahead > margin;
        ahead > -margin && !is_beyond && aside.cmple(half_size + margin).all()
    }

    /// Through a place on the image, in pixels. Distances along it are those along the camera's axis.
    pub fn ray_through(&self, place: Vec2) -> Ray {
        let offset = (place - 0.5 * self.size) * self.height_at(1.0) / self.size.y;
        let sideways = (offset.x * self.right - offset.y * self.up).as_dvec3();
        let on_axis = Ray { origin: self.position.as_dvec3(), direction: self.forward.as_dvec3() };
        match self.is_orthographic() {
            true => Ray { origin: on_axis.origin + sideways, ..on_axis },
            false => Ray { direction: on_axis.direction + sideways, ..on_axis },
        }
    }

    /// In metres, of a detection ray of this wavelength.
    pub fn waist(&self, nm: f32) -> f32 {
        let wavenumber = TAU * 1e9 / nm;
        let on_sensor = DETECTION_WIDTH * self.height_at(1.0) / self.size.y;
        if self.is_orthographic() {
            return on_sensor;
        }
        let beta = 1.0 / (wavenumber * on_sensor);
        if self.lens_radius == 0.0 {
            return beta;
        }
        let beta = beta.min(self.lens_radius);
        beta / (wavenumber * beta * beta / self.focus_distance).hypot(1.0)
    }

    /// Whether a ray that leaves it may start inside a solid, as `shaders-glsl/scene/immersion.glsl` judges that.
    pub fn may_start_in(&self, solid: &Box3) -> bool {
        let reach = self.lens_radius + 0.5 * self.height_at(self.near) * self.size.length() / self.size.y;
        let centre = self.position + self.near * self.forward;
        let height = solid.max.y - centre.y + reach;
        let aside = Vec3::new(1.0, 0.0, 1.0) * (reach + height * PLUMB_LEAN_X.hypot(PLUMB_LEAN_Z));
        let plumbed = Box3 { min: centre - aside - reach * Vec3::Y, max: centre + aside + height * Vec3::Y };
        height >= 0.0 && solid.touches(&plumbed, 0.0)
    }
}
