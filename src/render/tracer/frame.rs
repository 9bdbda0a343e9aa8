//! The image that is being traced: its camera, and its film on the device.

use crate::error::Result;
use crate::gpu::{Buffer, Device};
use crate::layout::{CameraData, FrameData};
use crate::render::film::film_layout;
use crate::scene::camera::{Camera, Projection};
use crate::scene::mesh::Box3;
use crate::scene::settings::{Background, Settings};
use glam::{UVec2, Vec3};
use std::ops::Range;
use std::sync::Arc;

pub struct Frame {
    /// It may be larger than the image.
    pub film: Arc<Buffer>,
    /// Room for each pixel's glint, if the scene can have any.
    glints: Option<Buffer>,
    /// Whether they have yet to be found.
    pub lacks_glints: bool,
    pub data: FrameData,
}

pub fn camera_data(camera: &Camera) -> CameraData {
    let half_height = match camera.projection {
        Projection::Perspective { fov } => (0.5 * fov.to_radians()).tan(),
        Projection::Orthographic { height } => 0.5 * height,
    };
    CameraData {
        position: camera.position,
        half_height,
        right: camera.right(),
        lens_radius: 0.5 * camera.aperture,
        up: camera.up,
        focus_distance: camera.focus,
        forward: camera.forward,
        orthographic: matches!(camera.projection, Projection::Orthographic { .. }).into(),
        near: camera.clip[0],
        far: camera.clip[1],
    }
}

/// A step by which all of `count` bands are visited, with successive ones far apart.
fn scattering_stride(count: u32) -> u32 {
    fn common_divisor(a: u32, b: u32) -> u32 {
        if b == 0 { a } else { common_divisor(b, a % b) }
    }
    ((0.618 * count as f32) as u32..).find(|stride| common_divisor(*stride, count.max(1)) == 1).unwrap_or(1)
}

impl Frame {
    /// Takes over the memory of an earlier frame if that is large enough, and not far larger.
    pub fn new(device: &Arc<Device>, camera: &Camera, settings: &Settings, earlier: Option<Self>) -> Result<Self> {
        let (old_film, glints) = earlier.map(|frame| (frame.film, frame.glints)).unzip();
        let crop_size = settings.crop_size();
        let mut data = FrameData {
            film: 0,
            glints: 0,
            camera: camera_data(camera),
            layers: film_layout(settings),
            image_size: settings.size,
            crop_origin: UVec2::new(settings.crop[0], settings.crop[1]),
            crop_size,
            band_stride: scattering_stride(crop_size.y / 8),
            seed: settings.seed,
            max_bounces: settings.max_bounces,
            transport: settings.transport as u32,
            stokes_components: if settings.stokes { 4 } else { 1 },
            hides_environment: (settings.background == Background::Transparent).into(),
        };
        let bytes = 4 * u64::from(crop_size.element_product()) * u64::from(data.layers.channels);
        let film = match old_film.filter(|film| (bytes..bytes + (1 << 30)).contains(&film.size())) {
            Some(film) => film,
            None => Arc::new(Buffer::new(device, bytes).map_err(|error| error.at("the film"))?),
        };
        data.film = film.address();
        Ok(Self { film, glints: glints.flatten(), lacks_glints: false, data })
    }

    pub fn make_room_for_glints(&mut self, device: &Arc<Device>) -> Result<()> {
        let bytes = u64::from(self.pixels()) * size_of::<UVec2>() as u64;
        let glints = match self.glints.take().filter(|glints| glints.size() >= bytes) {
            Some(glints) => glints,
            None => Buffer::new(device, bytes).map_err(|error| error.at("the film"))?,
        };
        self.data.glints = glints.address();
        self.glints = Some(glints);
        self.lacks_glints = true;
        Ok(())
    }

    pub fn pixels(&self) -> u32 {
        self.data.crop_size.element_product()
    }

    pub fn film_bytes(&self) -> Range<u64> {
        0..4 * u64::from(self.pixels()) * u64::from(self.data.layers.channels)
    }

    /// Whether a ray that leaves the camera may start inside a solid, as `shaders-glsl/scene/immersion.glsl` judges it.
    pub fn may_start_in(&self, solid: &Box3) -> bool {
        let camera = &self.data.camera;
        let half_diagonal =
            camera.half_height * self.data.image_size.as_vec2().length() / self.data.image_size.y as f32;
        let on_sensor =
            if camera.orthographic != 0 { half_diagonal } else { camera.lens_radius + camera.near * half_diagonal };
        let centre = camera.position + camera.near * camera.forward;
        let height = solid.max.y - centre.y + on_sensor;
        let aside = Vec3::new(1.0, 0.0, 1.0) * (on_sensor + 0.03 * height);
        height >= 0.0
            && solid.touches(
                &Box3 { min: centre - aside - on_sensor * Vec3::Y, max: centre + aside + height * Vec3::Y },
                0.0,
            )
    }
}
