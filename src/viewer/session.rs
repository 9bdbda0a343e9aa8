//! An open scene with its edits, their history, and saving.

use crate::error::Result;
use crate::output::write_atomically;
use crate::scene::camera::Camera;
pub use crate::scene::input::tidy;
use crate::scene::{Scene, Source};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Changes to one key that follow each other this closely are undone together.
const ONE_GESTURE: Duration = Duration::from_millis(700);

pub struct Session {
    pub source: Source,
    pub scene: Arc<Scene>,
    pub seconds: Option<f32>,
    saved: Value,
    undo: Vec<Value>,
    redo: Vec<Value>,
    last_edit: Option<(Vec<String>, Instant)>,
}

/// `<stem>.<kind>`, or with a number if that is taken.
pub fn unused_name(stem: &str, kind: &str) -> PathBuf {
    let numbered = (2..).map(|number| format!("{stem}-{number}.{kind}"));
    [format!("{stem}.{kind}")]
        .into_iter()
        .chain(numbered)
        .map(PathBuf::from)
        .find(|path| !path.exists())
        .unwrap_or_default()
}

impl Session {
    pub fn new(mut source: Source) -> Result<Self> {
        let scene = Arc::new(source.scene(None)?);
        Ok(Self {
            saved: source.document.tree.clone(),
            source,
            scene,
            seconds: None,
            undo: Vec::new(),
            redo: Vec::new(),
            last_edit: None,
        })
    }

    pub fn has_unsaved_edits(&self) -> bool {
        self.saved != self.source.document.tree
    }

    /// Returns the tree that was replaced. If the new one is refused, nothing changes.
    fn adopt(&mut self, tree: Value) -> Result<Value> {
        let mut source = self.source.clone();
        let old = std::mem::replace(&mut source.document.tree, tree);
        self.scene = Arc::new(source.scene(self.seconds)?);
        self.source = source;
        Ok(old)
    }

    /// A null value removes the key.
    pub fn edit(&mut self, steps: Vec<String>, value: Value) -> Result<()> {
        let mut document = self.source.document.clone();
        *document.entry(&steps)? = value;
        match document.entry(&steps[..steps.len() - 1])? {
            Value::Object(table) => table.retain(|_, value| !value.is_null()),
            Value::Array(items) => items.retain(|value| !value.is_null()),
            _ => {}
        }
        let old = self.adopt(document.tree)?;
        if self.last_edit.as_ref().is_none_or(|(key, time)| *key != steps || time.elapsed() > ONE_GESTURE) {
            self.undo.push(old);
        }
        self.redo.clear();
        self.last_edit = Some((steps, Instant::now()));
        Ok(())
    }

    /// Undoes, or else redoes.
    pub fn step_history(&mut self, back: bool) -> Result<()> {
        self.last_edit = None;
        let Some(tree) = (if back { self.undo.pop() } else { self.redo.pop() }) else { return Ok(()) };
        let old = self.adopt(tree)?;
        (if back { &mut self.redo } else { &mut self.undo }).push(old);
        Ok(())
    }

    pub fn seek(&mut self, seconds: f32) -> Result<()> {
        self.scene = Arc::new(self.source.scene(Some(seconds))?);
        self.seconds = Some(seconds);
        Ok(())
    }

    /// Writes the scene as it is seen: with this camera, and `render` added to its `[render]` table.
    pub fn write(&self, path: &Path, camera: &Camera, render: Value) -> Result<()> {
        let mut document = self.source.document.moved_to(path)?;
        document.set(&["camera"], camera.to_table(self.scene.origin))?;
        if document.entry(&["render"])?.is_null() {
            document.set(&["render"], json!({}))?;
        }
        for (key, value) in render.as_object().into_iter().flatten() {
            document.set(&["render", key], value.clone())?;
        }
        if let Some(seconds) = self.seconds {
            document.set(&["render", "seconds"], tidy(seconds))?;
        }
        if let Some(table) = document.entry(&["render"])?.as_object_mut() {
            table.retain(|key, value| !value.is_null() && !["camera", "crop"].contains(&key.to_lowercase().as_str()));
        }
        write_atomically(path, document.to_toml()?.as_bytes())
    }

    pub fn mark_saved(&mut self) {
        self.saved = self.source.document.tree.clone();
        // Our own write is no reason to load the file again.
        self.source.files.take_changes();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::camera::UNCLIPPED;

    #[test]
    fn edits_are_checked_undone_and_redone() {
        let mut session = Session::new(crate::builtin::open(Path::new("gratings")).unwrap()).unwrap();
        let key = || ["light", "0", "illuminance"].map(String::from).to_vec();
        let illuminance = |session: &Session| session.scene.lights[0].emission.colour.rgb.x;
        let before = illuminance(&session);
        [5.0, 7.0].into_iter().for_each(|value| session.edit(key(), json!(value)).unwrap());
        assert!(session.edit(key(), json!(-1)).unwrap_err().to_string().contains("illuminance: must not be negative"));
        assert!(illuminance(&session) == 7.0 && session.has_unsaved_edits());
        session.step_history(true).unwrap();
        assert!(illuminance(&session) == before && !session.has_unsaved_edits());
        session.step_history(false).unwrap();
        assert_eq!(illuminance(&session), 7.0);
    }

    #[test]
    fn a_saved_camera_keeps_its_clipping_planes() {
        let session = Session::new(Source::from_text("format = 1").unwrap()).unwrap();
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("saved.toml");
        for clip in [[0.25, 8.0], [0.25, UNCLIPPED[1]], UNCLIPPED] {
            session.write(&path, &Camera { clip, ..session.scene.camera.clone() }, json!({})).unwrap();
            assert_eq!(crate::builtin::open(&path).unwrap().scene(None).unwrap().camera.clip, clip);
        }
    }
}
