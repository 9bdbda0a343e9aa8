//! Denoising, metering and display on the device: the passes of `shaders-glsl/post`.

use super::Film;
use crate::error::Result;
use crate::gpu::oidn::Oidn;
use crate::gpu::{Buffer, ComputePipeline, Device, Kernel, Specialization};
use crate::layout::*;
use glam::UVec2;
use std::sync::Arc;
use std::time::Duration;

const FILTER_LEVELS: u32 = 5;

/// How a film is shown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Look {
    pub view: u32,
    pub denoise: bool,
    pub compress_highlights: bool,
    /// The luminance that is shown as 1.
    pub white: f32,
    pub filter_angle: f32,
}

struct Seen {
    guides: Buffer,
    camera: CameraData,
    size: UVec2,
}

pub struct Post {
    device: Arc<Device>,
    pipeline: ComputePipeline,
    data: Buffer,
    colours: Buffer,
    current: Option<Seen>,
    history: Option<Seen>,
    /// The device's time for the last denoising and the last display pass.
    pub took: [Duration; 2],
}

impl Post {
    pub fn new(device: &Arc<Device>) -> Result<Self> {
        let pipeline = ComputePipeline::new(device, Kernel::Post, Specialization::default())?;
        let (data, colours) = (Buffer::new(device, size_of::<PostData>() as u64)?, Buffer::new(device, 0)?);
        Ok(Self {
            device: device.clone(),
            pipeline,
            data,
            colours,
            current: None,
            history: None,
            took: [Duration::ZERO; 2],
        })
    }

    /// Call when the film is cleared. If only the camera moved, the last view becomes the history.
    pub fn restart(&mut self, same_scene: bool) {
        self.history = self.current.take().or(self.history.take()).filter(|_| same_scene);
    }

    /// Each pass is its kind and its level.
    fn run(&self, data: &PostData, passes: &[(u32, u32)], size: UVec2) -> Result<Duration> {
        self.data.write(0, &[*data])?;
        let run = |&(pass, level)| {
            let push = PostPass { data: self.data.address(), pass, level };
            self.device.run_timed(|commands| self.pipeline.dispatch(commands, None, &push, ((size + 7) / 8).into()))
        };
        passes.iter().map(run).sum()
    }

    fn describe(film: &Buffer, frame: &FrameData, samples: u64) -> PostData {
        PostData {
            film: film.address(),
            camera: frame.camera,
            layers: frame.layers,
            size: frame.crop_size,
            samples: samples as f32,
            ..Default::default()
        }
    }

    /// Leaves the denoised image at the start of `self.colours`.
    fn denoise(&mut self, mut data: PostData) -> Result<PostData> {
        let pixels = u64::from(data.size.element_product());
        if self.colours.size() != 64 * pixels {
            self.colours = Buffer::new(&self.device, 64 * pixels)?;
        }
        let guides = match self.current.take().filter(|seen| seen.size == data.size) {
            Some(seen) => seen.guides,
            None => Buffer::new(&self.device, pixels * size_of::<Guide>() as u64)?,
        };
        (data.guides, data.colours, data.denoised) = (guides.address(), self.colours.address(), 1);
        self.current = Some(Seen { guides, camera: data.camera, size: data.size });
        if let Some(old) = &self.history {
            (data.history, data.history_camera, data.history_size) = (old.guides.address(), old.camera, old.size);
        }
        let filters = (0..FILTER_LEVELS).map(|level| (POST_FILTER, level));
        let passes: Vec<_> =
            [(POST_GATHER, 0)].into_iter().chain(filters).chain([(POST_RESOLVE, FILTER_LEVELS)]).collect();
        self.took[0] = self.run(&data, &passes, data.size)?;
        Ok(data)
    }

    /// The mean colour and coverage of each cell of a coarse grid.
    pub fn meter(&self, film: &Buffer, frame: &FrameData, samples: u64) -> Result<Vec<[f32; 4]>> {
        let cells = Buffer::new(&self.device, u64::from(16 * METER_CELLS * METER_CELLS))?;
        let data = PostData { meter: cells.address(), ..Self::describe(film, frame, samples) };
        self.run(&data, &[(POST_METER, 0)], UVec2::splat(METER_CELLS))?;
        cells.read()
    }

    /// 8-bit RGBA pixels. The film must have the layers that the look needs.
    pub fn display(&mut self, film: &Buffer, frame: &FrameData, samples: u64, look: Look) -> Result<Buffer> {
        let pixels = Buffer::new(&self.device, 4 * u64::from(frame.crop_size.element_product()))?;
        let mut data = Self::describe(film, frame, samples);
        if look.denoise && look.view == VIEW_BEAUTY {
            data = self.denoise(data)?;
        }
        let Look { view, white, filter_angle, .. } = look;
        data = PostData {
            display: pixels.address(),
            view,
            compresses: look.compress_highlights.into(),
            white,
            filter_angle,
            ..data
        };
        self.took[1] = self.run(&data, &[(POST_DISPLAY, 0)], data.size)?;
        Ok(pixels)
    }

    pub fn denoise_film(&mut self, film: &Film) -> Result<Vec<[f32; 3]>> {
        self.restart(false);
        let sums = Buffer::with(&self.device, &film.sums.iter().map(|sum| *sum as f32).collect::<Vec<_>>())?;
        let frame = FrameData { layers: film.layout, crop_size: film.settings.crop_size(), ..Default::default() };
        self.denoise(Self::describe(&sums, &frame, film.samples.count()))?;
        Ok(self
            .colours
            .read_part::<[f32; 4]>(0, film.pixels().len())?
            .into_iter()
            .map(|[r, g, b, _]| [r, g, b])
            .collect())
    }
}

/// With Open Image Denoise if it is present, and else on the device. Returns which was used.
pub fn denoise(film: &Film, device: impl FnOnce() -> Result<Arc<Device>>) -> Result<(Vec<[f32; 3]>, &'static str)> {
    let Some(oidn) = Oidn::find()? else { return Ok((Post::new(&device()?)?.denoise_film(film)?, "built-in")) };
    // It takes no negative values, so spectral colours go to the primaries of XYZ and back.
    let [wide, narrow] = crate::optics::colour::rgb_to_xyz_and_back();
    let convert = |image: Vec<[f32; 3]>, matrix: glam::Mat3| {
        image.into_iter().map(|rgb| (matrix * glam::Vec3::from(rgb)).into()).collect()
    };
    let images = [convert(film.triples(0), wide), film.triples(film.layout.albedo), film.triples(film.layout.normal)];
    Ok((
        convert(oidn.denoise(film.settings.crop_size().to_array().map(|side| side as usize), images)?, narrow),
        "Open Image Denoise",
    ))
}
