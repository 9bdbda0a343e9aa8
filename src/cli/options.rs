//! The flags that change a scene. Each stands for a `--set`, so the scene's own checks apply.

use super::say;
use crate::error::Result;
use crate::scene::Source;
use crate::scene::render_keys::{RenderKeys, Size};
use std::path::{Path, PathBuf};

#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = "Scene options")]
pub struct SceneOptions {
    #[command(flatten)]
    pub keys: RenderKeys,
    /// A camera's name or number. `render`, `farm` and `bench` also take A,B or `all`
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

    /// Those that were asked for, or else `None` for the scene's own.
    pub fn cameras(&self, scene: &Path) -> Vec<Option<String>> {
        let wants_all = self.camera == ["all"];
        // A scene that does not load is reported when its turn comes.
        let known = match wants_all || self.camera.iter().any(|name| name.contains(',')) {
            true => {
                self.open(scene, None).and_then(|mut source| source.scene(None)).map_or(Vec::new(), |own| own.cameras)
            }
            false => Vec::new(),
        };
        let times_known = |name: &str| known.iter().filter(|camera| camera.name.eq_ignore_ascii_case(name)).count();
        let mut names = Vec::new();
        if wants_all {
            for (number, camera) in known.iter().enumerate() {
                names.push(if times_known(&camera.name) > 1 { number.to_string() } else { camera.name.clone() });
            }
        } else {
            for given in &self.camera {
                // A camera's own name may have a comma.
                let most_parts = if times_known(given) > 0 { 1 } else { usize::MAX };
                names.extend(given.splitn(most_parts, ',').map(str::to_owned));
            }
        }
        if names.is_empty() { vec![None] } else { names.into_iter().map(Some).collect() }
    }

    /// For a command that shows one view.
    pub fn only_camera(&self, scene: &Path) -> Option<String> {
        let mut cameras = self.cameras(scene);
        if cameras.len() > 1 {
            say("note: this command takes one camera, so the first is used");
        }
        cameras.swap_remove(0)
    }

    /// Says which flags of `[render]` mean nothing to a command.
    pub fn note_idle(&self, command: &str, is_idle: impl Fn(&str) -> bool) {
        for (key, _) in self.keys.given().filter(|(key, _)| is_idle(key)) {
            say(format!("note: --{} has no effect on `husimi {command}`", key.replace('_', "-")));
        }
    }

    pub fn open(&self, scene: &Path, camera: Option<&str>) -> Result<Source> {
        let mut source = crate::builtin::open(scene)?;
        self.apply(&mut source, camera).map(|()| source)
    }
}
