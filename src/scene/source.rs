//! Opening a scene by name.

use super::darkness::is_dark;
use super::input::{BUILT_IN, Document, Files, Origin};
use super::{FORMAT, Fingerprint, Scene, assemble};
use crate::error::{Context, Result, bail, suggestion};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(Clone)]
pub struct Source {
    pub name: String,
    pub document: Document,
    pub files: Arc<Files>,
    /// A glTF file opened on its own, which gets a light if it would be dark.
    needs_light: bool,
    notes: Vec<String>,
}

impl Source {
    /// A `.toml`, `.gltf` or `.glb` file, or the name of a built-in scene.
    /// `files` learns which files to watch even if opening fails.
    pub fn open(path: &Path, files: Arc<Files>) -> Result<Self> {
        let given = path.to_string_lossy();
        let kind = path.extension().map(|kind| kind.to_string_lossy().to_lowercase());
        let document = match (kind.as_deref(), (files.built_ins.scene)(&given)) {
            (_, Some(text)) => Document::parse(Path::new(&format!("{BUILT_IN}{given}.toml")), text.as_bytes())?,
            (Some("toml"), _) => Document::parse(path, &files.read(path)?)?,
            (Some("gltf" | "glb"), _) => {
                let file =
                    path.file_name().and_then(|name| name.to_str()).ok_or("the name is not Unicode").in_file(path)?;
                let origin = Origin { path: path.to_owned(), ..Origin::default() };
                Document { tree: json!({ "format": FORMAT, "model": [{ "file": file }] }), origin }
            }
            (None, _) if !path.exists() => {
                bail!("{given}: no such file or built-in scene{}", suggestion(&given, (files.built_ins.scene_names)()))
            }
            _ => bail!("{given}: a scene is a .toml, .gltf or .glb file"),
        };
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Self { name, needs_light: document.origin.text.is_none(), document, files, notes: Vec::new() })
    }

    #[cfg(test)]
    pub fn from_text(text: &str) -> Result<Self> {
        let document = Document::parse(Path::new("test.toml"), text.as_bytes())?;
        Ok(Self {
            name: "test".into(),
            document,
            files: crate::builtin::files(),
            needs_light: false,
            notes: Vec::new(),
        })
    }

    /// Replaces the environment lights with `none`, `studio` or a map.
    pub fn set_environment(&mut self, choice: &str) -> Result<()> {
        self.needs_light = false;
        let lights = self.document.entry(&["light"])?;
        let mut kept = lights.as_array().cloned().unwrap_or_default();
        let is_environment =
            |value: &Value| value.as_str().is_some_and(|kind| kind.eq_ignore_ascii_case("environment"));
        kept.retain(|light| {
            !light
                .as_object()
                .into_iter()
                .flatten()
                .any(|(key, value)| key.eq_ignore_ascii_case("type") && is_environment(value))
        });
        let file = match choice.to_lowercase().as_str() {
            "none" => None,
            "studio" => Some(format!("{BUILT_IN}studio.hdr")),
            _ => Some(std::path::absolute(choice).at("--env")?.to_string_lossy().into_owned()),
        };
        kept.extend(file.map(|file| json!({ "type": "environment", "file": file })));
        *lights = kept.into();
        Ok(())
    }

    /// The scene at a moment of its animation, or else at rest.
    pub fn scene(&mut self, seconds: Option<f32>) -> Result<Scene> {
        let mut scene = assemble::build(&self.document, &self.files, seconds)?;
        if std::mem::take(&mut self.needs_light) && is_dark(&scene) {
            self.set_environment("studio")?;
            let file = self.document.origin.path.display();
            self.notes
                .push(format!("{file} has no light, so it gets a neutral studio light; --env chooses another or none"));
            scene = assemble::build(&self.document, &self.files, seconds)?;
        }
        scene.notes.extend(self.notes.iter().cloned());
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
