//! The flags that change a scene. Each stands for a `--set`, so the scene's own checks apply.

use crate::error::Result;
use crate::scene::Source;
use crate::scene::render_keys::{RenderKeys, Size};
use std::path::{Path, PathBuf};

#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = "Scene options")]
pub struct SceneOptions {
    #[command(flatten)]
    pub keys: RenderKeys,
    /// A camera's name or number; several, or `all`, render one image each
    #[arg(long, value_name = "NAME")]
    pub camera: Vec<String>,
    /// Replace the environment light: an .hdr or .exr map, `studio` or `none`
    #[arg(long, value_name = "FILE")]
    env: Option<String>,
    /// Override one scene key, such as material.data.grating.pitch_nm=740
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment)]
    set: Vec<String>,
}

fn assignment(text: &str) -> std::result::Result<String, &'static str> {
    text.split_once('=').filter(|(key, _)| !key.trim().is_empty()).map(|_| text.to_owned()).ok_or("expected KEY=VALUE")
}

impl SceneOptions {
    fn assignments(&self, camera: Option<&str>) -> Vec<String> {
        let keys = RenderKeys { camera: camera.map(Into::into), ..self.keys.clone() };
        self.set.iter().cloned().chain(keys.given().map(|(key, value)| format!("render.{key}={value}"))).collect()
    }

    /// Whether a scene still shows what it shows without any option, if perhaps at another scale.
    pub fn keeps_the_picture(&self) -> bool {
        let wide = self.keys.size.is_none_or(|Size([width, height])| 9 * width == 16 * height);
        let others = Self { keys: RenderKeys { size: None, seed: None, ..self.keys.clone() }, ..self.clone() };
        wide && others.as_arguments(self.camera.first().map(String::as_str)).is_empty()
    }

    /// The same options, for another `husimi` process.
    pub fn as_arguments(&self, camera: Option<&str>) -> Vec<String> {
        let sets = self.assignments(camera).into_iter().map(|assignment| format!("--set={assignment}"));
        sets.chain(self.env.iter().map(|choice| format!("--env={choice}"))).collect()
    }

    pub fn apply(&self, source: &mut Source, camera: Option<&str>) -> Result<()> {
        if let Some(choice) = &self.env {
            source.set_environment(choice)?;
        }
        self.assignments(camera).iter().try_for_each(|assignment| source.document.assign(assignment))
    }

    /// The files that a scene names or reads, as far as it loads. Its faults are reported when it is used.
    pub fn inputs(&self, scene: &Path) -> Vec<PathBuf> {
        let Ok(mut source) = crate::builtin::open(scene) else { return vec![scene.to_owned()] };
        let mut inputs = source.inputs();
        self.apply(&mut source, None).ok();
        source.scene(None).ok();
        inputs.extend(source.inputs());
        inputs
    }

    /// With the first camera, if any is named.
    pub fn open(&self, scene: &Path) -> Result<Source> {
        let mut source = crate::builtin::open(scene)?;
        self.apply(&mut source, self.camera.first().map(String::as_str)).map(|()| source)
    }
}
