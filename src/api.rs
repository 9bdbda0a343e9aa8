//! The library's public types.

use crate::error::Result;
use crate::gpu::Device;
use crate::output::Render;
use crate::render::{BATCH_SUBMISSION, Tracer, denoising};
use crate::scene::Source;
use std::path::Path;

/// A scene with its render settings, checked and ready to render.
#[derive(Clone)]
pub struct Scene {
    source: Source,
    built: crate::scene::Scene,
}

/// A Vulkan device that renders scenes. It keeps what one scene shares with the next.
pub struct Renderer(Tracer);

/// A rendered image. Pixels run row by row from the top left.
pub struct Image(Render);

impl Scene {
    /// Loads a `.toml` file or a model, or a built-in scene by its name.
    pub fn load(name: impl AsRef<Path>) -> Result<Self> {
        let mut source = crate::builtin::open(name.as_ref())?;
        Ok(Self { built: source.scene(None)?, source })
    }

    /// Overrides one key as `--set` does, such as `render.spp=16`. On an error nothing changes.
    pub fn set(&mut self, assignment: &str) -> Result<()> {
        let mut source = self.source.clone();
        source.document.assign(assignment)?;
        *self = Self { built: source.scene(None)?, source };
        Ok(())
    }

    /// What loading had to say, such as parts of a model that were skipped.
    pub fn notes(&self) -> &[String] {
        &self.built.notes
    }
}

impl Renderer {
    /// Opens the best device that can trace rays.
    pub fn new() -> Result<Self> {
        Tracer::new(&Device::open(None)?, BATCH_SUBMISSION).map(Self)
    }

    /// Renders all the samples that the scene's settings ask for.
    pub fn render(&mut self, scene: &Scene) -> Result<Image> {
        let tracer = &mut self.0;
        let Scene { source, built } = scene;
        tracer.load(built)?;
        let film = tracer.render(&built.settings)?;
        let denoised =
            built.settings.denoise.then(|| denoising::denoise(&film, || Ok(tracer.device.clone()))).transpose()?;
        let denoised = denoised.map(|(colours, _)| colours);
        let notes = [built.notes.clone(), tracer.notes()].concat();
        Ok(Image(Render { denoised, notes, ..Render::new(source, built, film) }))
    }
}

impl Image {
    /// In pixels.
    pub fn width(&self) -> u32 {
        self.0.film.settings.crop_size().x
    }

    /// In pixels.
    pub fn height(&self) -> u32 {
        self.0.film.settings.crop_size().y
    }

    /// Linear Rec. 709 in cd/m². Spectral colours keep their negative components.
    pub fn rgb(&self) -> Vec<[f32; 3]> {
        self.0.colours()
    }

    /// One channel by its name in the EXR, such as `A` or `S1.G`, if it was rendered.
    pub fn channel(&self, name: &str) -> Option<Vec<f32>> {
        self.0.channels().into_iter().find(|(own, _)| own == name).map(|(_, values)| values)
    }

    /// What the command line would print as notes, such as limits that the render met.
    pub fn notes(&self) -> &[String] {
        &self.0.notes
    }

    /// Writes an `.exr` with all channels, or a tone-mapped `.png`.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        self.0.save(path.as_ref(), self.0.white())
    }
}
