//! Denoising, metering and display on the device: the passes of `shaders-glsl/post`.

use super::Film;
use crate::error::Result;
use crate::gpu::{Buffer, Commands, Device, Extent, Pipeline, Pipelines, Program, Uniforms};
use crate::layout::*;
use crate::scene::finish::Finish;
use crate::scene::render_keys::Gamut;
use crate::scene::settings::Background;
use glam::UVec2;
use std::sync::Arc;

const FILTER_LEVELS: u32 = 5;
pub const PROGRAM: Program = Program::compute("post.comp", 0);

/// How a film is shown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Look {
    pub view: u32,
    pub denoise: bool,
    /// Whether the tone curve of `finish` is applied.
    pub compress_highlights: bool,
    pub finish: Finish,
    /// The luminance that is shown as 1.
    pub white: f32,
    pub filter_angle: f32,
}

impl Default for Look {
    fn default() -> Self {
        Self {
            view: VIEW_BEAUTY,
            denoise: true,
            compress_highlights: true,
            finish: Finish::default(),
            white: 1.0,
            filter_angle: 0.0,
        }
    }
}

/// What the denoiser knew of a view.
struct Seen {
    guides: Buffer,
    camera: CameraData,
    /// Zero if nothing.
    size: UVec2,
}

/// Its buffers only ever grow, so that a frame allocates nothing.
pub struct Post {
    device: Arc<Device>,
    pipeline: Arc<Pipeline>,
    uniforms: Uniforms<PostData>,
    data: PostData,
    colours: Buffer,
    /// A finished picture of this view, which stands in for the filter's, if `is_polished`.
    polished: Buffer,
    is_polished: bool,
    /// Whether the passes that were prepared include the filter.
    filters: bool,
    meter: Buffer,
    current: Seen,
    history: Seen,
}

fn grow(device: &Arc<Device>, buffer: &mut Buffer, bytes: u64) -> Result<u64> {
    if buffer.size() < bytes {
        *buffer = Buffer::new(device, bytes)?;
    }
    Ok(buffer.address())
}

impl Post {
    pub fn new(device: &Arc<Device>) -> Result<Self> {
        let unseen =
            || Buffer::new(device, 0).map(|guides| Seen { guides, camera: CameraData::default(), size: UVec2::ZERO });
        Ok(Self {
            device: device.clone(),
            pipeline: Pipelines::new(device).get(PROGRAM)?,
            uniforms: Uniforms::new(device, &PostData::default())?,
            data: PostData::default(),
            colours: Buffer::new(device, 0)?,
            polished: Buffer::new(device, 0)?,
            is_polished: false,
            filters: false,
            meter: Buffer::for_readback(device, u64::from(16 * METER_CELLS * METER_CELLS))?,
            current: unseen()?,
            history: unseen()?,
        })
    }

    /// Call when the film is cleared. If only the camera moved, the last view becomes the history.
    pub fn restart(&mut self, same_scene: bool) {
        if self.current.size != UVec2::ZERO {
            std::mem::swap(&mut self.current, &mut self.history);
        }
        self.current.size = UVec2::ZERO;
        self.is_polished = false;
        if !same_scene {
            self.history.size = UVec2::ZERO;
        }
    }

    /// Shows these colours until the next restart, where the look wants denoising.
    pub fn show_polished(&mut self, colours: &[[f32; 3]]) -> Result<()> {
        let padded: Vec<[f32; 4]> = colours.iter().map(|&[red, green, blue]| [red, green, blue, 1.0]).collect();
        self.polished = Buffer::with(&self.device, &padded)?;
        self.is_polished = true;
        Ok(())
    }

    /// Sets up the passes for a film that will hold `samples`, and has the layers that the look needs. `display` is to
    /// get 8-bit RGBA pixels.
    pub fn prepare(&mut self, frame: &FrameData, samples: u64, look: Look, display: Option<&Buffer>) -> Result<()> {
        let denoises =
            look.denoise && look.view == VIEW_BEAUTY && (self.is_polished || (samples as f32) < FADE_SAMPLES);
        self.filters = denoises && !self.is_polished;
        let balance = look.finish.balance();
        self.data = PostData {
            film: frame.film,
            display: display.map_or(0, Buffer::address),
            meter: self.meter.address(),
            camera: frame.camera,
            layers: frame.layers,
            size: frame.crop_size,
            samples: samples as f32,
            denoised: denoises.into(),
            view: look.view,
            tonemap: if look.compress_highlights { look.finish.tonemap as u32 } else { TONEMAP_NONE },
            maps_gamut: (look.finish.gamut == Gamut::Map).into(),
            balanced_red: balance.x_axis,
            balanced_green: balance.y_axis,
            balanced_blue: balance.z_axis,
            white: look.white,
            filter_angle: look.filter_angle,
            is_transparent: frame.hides_environment,
            ..Default::default()
        };
        self.data.colours = self.polished.address();
        if self.filters {
            let pixels = u64::from(frame.crop_size.element_product());
            self.data.colours = grow(&self.device, &mut self.colours, 64 * pixels)?;
            self.data.guides = grow(&self.device, &mut self.current.guides, pixels * size_of::<Guide>() as u64)?;
            self.current.camera = frame.camera;
            self.current.size = frame.crop_size;
            self.data.history = self.history.guides.address();
            self.data.history_camera = self.history.camera;
            self.data.history_size = self.history.size;
        }
        self.uniforms.set(&self.data);
        Ok(())
    }

    fn record_pass(&self, commands: &Commands, pass: u32, level: u32, size: UVec2) {
        self.pipeline.launch(
            commands,
            self.uniforms.sets(),
            &PostPass { pass, level },
            Extent::Fixed(((size + 7) / 8).into()),
        );
    }

    /// Leaves the denoised image at the start of `self.colours`, if the look wants one.
    pub fn record_denoising(&self, commands: &Commands) {
        if !self.filters {
            return;
        }
        let filters = (0..FILTER_LEVELS).map(|level| (POST_FILTER, level));
        let passes = [(POST_ACCUMULATE, 0), (POST_GATHER, 0)].into_iter().chain(filters);
        for (pass, level) in passes.chain([(POST_RESOLVE, FILTER_LEVELS)]) {
            self.record_pass(commands, pass, level, self.data.size);
            commands.barrier();
        }
    }

    /// Later commands do not wait for it.
    pub fn record_display(&self, commands: &Commands) {
        self.record_pass(commands, POST_METER, 0, UVec2::splat(METER_CELLS));
        self.record_pass(commands, POST_DISPLAY, 0, self.data.size);
    }

    /// The mean colour and coverage of each cell of a coarse grid, once the display has run.
    pub fn metered(&self) -> Vec<[f32; 4]> {
        bytemuck::pod_collect_to_vec(self.meter.mapped())
    }

    pub fn denoise_film(&mut self, film: &Film) -> Result<Vec<[f32; 3]>> {
        if film.samples.count() as f32 >= FADE_SAMPLES {
            return Ok(film.triples(0));
        }
        // The filter reads no channel after the depth.
        let channels = film.layout.depth + 1;
        let needed = film.pixels().flat_map(|pixel| &pixel[..channels as usize]);
        let sums = Buffer::with(&self.device, &needed.map(|sum| *sum as f32).collect::<Vec<_>>())?;
        let layers = FilmLayout { channels, ..film.layout };
        let frame = FrameData {
            film: sums.address(),
            layers,
            crop_size: film.settings.crop_size(),
            hides_environment: (film.settings.background == Background::Transparent).into(),
            ..Default::default()
        };
        self.restart(false);
        self.prepare(&frame, film.samples.count(), Look::default(), None)?;
        self.device.run(|commands| self.record_denoising(commands))?;
        self.denoised()
    }

    /// What the denoiser last made.
    pub fn denoised(&self) -> Result<Vec<[f32; 3]>> {
        let colours = self.colours.read_part::<[f32; 4]>(0, self.data.size.element_product() as usize)?;
        Ok(colours.into_iter().map(|[r, g, b, _]| [r, g, b]).collect())
    }
}
