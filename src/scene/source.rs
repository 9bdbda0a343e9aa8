//! Opening a scene by name.

use super::darkness::is_dark;
use super::input::{BUILT_IN, Document, Files, Origin};
use super::motion::Motion;
use super::{FORMAT, Fingerprint, Scene, assemble};
use crate::error::{Context, Result, bail, suggestion};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Of an animation's keyframes, in search of one with light.
const MOST_MOMENTS_TRIED: usize = 32;

#[derive(Clone)]
pub struct Source {
    pub name: String,
    pub document: Document,
    pub files: Arc<Files>,
    /// A glTF file opened on its own, which gets a light if it would be dark.
    needs_light: bool,
    notes: Vec<String>,
}

fn is_environment(light: &Value) -> bool {
    let kind = light.as_object().into_iter().flatten().find(|(key, _)| key.eq_ignore_ascii_case("type"));
    kind.and_then(|(_, kind)| kind.as_str()).is_some_and(|kind| kind.eq_ignore_ascii_case("environment"))
}

/// A map has its own colours, so of a `spectrum` only a map's tint stays.
fn with_map(light: &Value, file: String) -> Value {
    let mut table = light.as_object().cloned().unwrap_or_default();
    let had_map = table.keys().any(|key| key.eq_ignore_ascii_case("file"));
    table.retain(|key, _| !key.eq_ignore_ascii_case("file") && (had_map || !key.eq_ignore_ascii_case("spectrum")));
    table.insert("file".to_owned(), file.into());
    table.into()
}

impl Source {
    /// A `.toml` file or a model, or the name of a built-in scene.
    /// `files` learns which files to watch even if opening fails.
    pub fn open(path: &Path, files: Arc<Files>) -> Result<Self> {
        let given = path.to_string_lossy();
        let kind = path.extension().map(|kind| kind.to_string_lossy().to_lowercase());
        let document = match (kind.as_deref(), (files.built_ins.scene)(&given)) {
            (_, Some(text)) => Document::parse(Path::new(&format!("{BUILT_IN}{given}.toml")), text.as_bytes())?,
            (Some("toml"), _) => Document::parse(path, &files.read(path)?)?,
            (Some("gltf" | "glb" | "obj" | "ply" | "stl"), _) => {
                let file =
                    path.file_name().and_then(|name| name.to_str()).ok_or("the name is not Unicode").in_file(path)?;
                let origin = Origin { path: path.to_owned(), ..Origin::default() };
                Document { tree: json!({ "format": FORMAT, "model": [{ "file": file }] }), origin }
            }
            (None, _) if !path.exists() => {
                bail!("{given}: no such file or built-in scene{}", suggestion(&given, (files.built_ins.scene_names)()))
            }
            _ => bail!("{given}: a scene is a .toml, .gltf, .glb, .obj, .ply or .stl file"),
        };
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Self { name, needs_light: document.origin.text.is_none(), document, files, notes: Vec::new() })
    }

    pub fn of_document(name: &str, document: Document, files: Arc<Files>) -> Self {
        Self { name: name.to_owned(), document, files, needs_light: false, notes: Vec::new() }
    }

    #[cfg(test)]
    pub fn from_text(text: &str) -> Result<Self> {
        let document = Document::parse(Path::new("test.toml"), text.as_bytes())?;
        Ok(Self::of_document("test", document, crate::builtin::files()))
    }

    /// Replaces the environment's map with `studio` or a file, and keeps its strength; or puts it out with `none`. Other
    /// lights keep their numbers.
    pub fn set_environment(&mut self, choice: &str) -> Result<()> {
        self.needs_light = false;
        let mut file = match choice.to_lowercase().as_str() {
            "none" => None,
            "studio" => Some(format!("{BUILT_IN}studio.hdr")),
            _ => Some(std::path::absolute(choice).at("--env")?.to_string_lossy().into_owned()),
        };
        let list = self.document.entry(&["light"])?;
        let mut lights = list.as_array().cloned().unwrap_or_default();
        let put_out = json!({ "type": "environment", "luminance": 0 });
        for light in lights.iter_mut().filter(|light| is_environment(light)) {
            *light = file.take().map_or(put_out.clone(), |file| with_map(light, file));
        }
        while lights.pop_if(|light| *light == put_out).is_some() {}
        lights.extend(file.map(|file| with_map(&json!({ "type": "environment" }), file)));
        *list = lights.into();
        Ok(())
    }

    /// Whether it is dark at rest and at the keyframes of its lights.
    fn is_always_dark(&self, scene: &Scene) -> Result<bool> {
        let moments = &scene.lighting_moments;
        let tried = moments.iter().rev().step_by(moments.len().div_ceil(MOST_MOMENTS_TRIED).max(1));
        let mut is_lit = !is_dark(scene) || (!moments.is_empty() && !scene.lights.is_empty());
        for seconds in tried {
            is_lit = is_lit || !is_dark(&assemble::build(&self.document, &self.files, Some(*seconds))?);
        }
        Ok(!is_lit)
    }

    /// The scene at a moment of its animation, or else at rest.
    pub fn scene(&mut self, seconds: Option<f32>) -> Result<Scene> {
        let mut scene = assemble::build(&self.document, &self.files, seconds)?;
        if std::mem::take(&mut self.needs_light) && self.is_always_dark(&scene)? {
            self.set_environment("studio")?;
            let file = self.document.origin.path.display();
            self.notes
                .push(format!("{file} has no light, so it gets a neutral studio light; --env chooses another or none"));
            scene = assemble::build(&self.document, &self.files, seconds)?;
        }
        scene.notes.extend(self.notes.iter().cloned());
        if let Some(opening) = scene.seconds.filter(|_| scene.duration > 0.0 && scene.camera.shutter > 0.0) {
            let Self { document, files, .. } = self.clone();
            let fps = scene.fps;
            scene.motion =
                Some(Motion::new(move |frames| assemble::build(&document, &files, Some(opening + frames / fps))));
        }
        Ok(scene)
    }

    pub fn fingerprint(&self, scene: &Scene) -> Fingerprint {
        Fingerprint::new(&self.document, &scene.settings, &self.files)
    }

    /// Every file that it names or has read.
    pub fn inputs(&self) -> Vec<PathBuf> {
        let named = self.document.named_files().into_iter().map(|(_, path)| path);
        named.chain(self.files.digests().into_iter().map(|file| file.found)).collect()
    }
}
