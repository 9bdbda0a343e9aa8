//! The image that is being traced: its camera, and its film on the device.

use crate::error::Result;
use crate::gpu::{Buffer, Device};
use crate::layout::{BAND_ROWS, CameraData, FrameData};
use crate::render::film::film_layout;
use crate::render::quotas::Quotas;
use crate::scene::camera::Camera;
use crate::scene::render_keys::Filter;
use crate::scene::settings::{Background, Settings};
use glam::UVec2;
use std::ops::Range;
use std::sync::Arc;

pub struct Frame {
    /// It may be larger than the image.
    pub film: Arc<Buffer>,
    /// Room for each pixel's glint, if the scene can have any.
    glints: Option<Buffer>,
    /// Whether they have been found.
    pub has_glints: bool,
    pub quotas: Quotas,
    /// Without the quotas.
    pub data: FrameData,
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
            camera: CameraData::new(camera, settings.size),
            layers: film_layout(settings),
            crop_origin: UVec2::new(settings.crop[0], settings.crop[1]),
            crop_size,
            band_stride: scattering_stride(crop_size.y / BAND_ROWS),
            seed: settings.seed,
            max_bounces: settings.traced_bounces(),
            transport: settings.transport as u32,
            stokes_components: if settings.stokes { 4 } else { 1 },
            hides_environment: (settings.background == Background::Transparent).into(),
            has_smooth_filter: (settings.filter == Filter::Smooth).into(),
            keeps_grey: (settings.bands == 0 && settings.range_nm.is_default() && !settings.is_radiometric()).into(),
            ..FrameData::default()
        };
        let bytes = 4 * u64::from(crop_size.element_product()) * u64::from(data.layers.channels);
        let film = match old_film.filter(|film| (bytes..bytes + (1 << 30)).contains(&film.size())) {
            Some(film) => film,
            None => Arc::new(Buffer::new(device, bytes).map_err(|error| error.at("the film"))?),
        };
        data.film = film.address();
        // Mesa's software driver reads the first element even where no invocation does.
        data.quotas = film.address();
        data.highlights = film.address();
        Ok(Self {
            film,
            glints: glints.flatten(),
            has_glints: false,
            quotas: Quotas::even(crop_size.element_product()),
            data,
        })
    }

    /// They are found before the next samples, unless that has been done.
    pub fn ask_for_glints(&mut self, device: &Arc<Device>) -> Result<()> {
        let bytes = u64::from(self.pixels()) * size_of::<[UVec2; 2]>() as u64;
        let glints = match self.glints.take().filter(|glints| glints.size() >= bytes) {
            Some(glints) => glints,
            None => Buffer::new(device, bytes).map_err(|error| error.at("the film"))?,
        };
        self.data.glints = glints.address();
        self.glints = Some(glints);
        Ok(())
    }

    pub fn glints_are_due(&self) -> bool {
        self.data.glints != 0 && !self.has_glints
    }

    pub fn pixels(&self) -> u32 {
        self.data.crop_size.element_product()
    }

    pub fn film_bytes(&self) -> Range<u64> {
        0..4 * u64::from(self.pixels()) * u64::from(self.data.layers.channels)
    }
}
