//! An open scene with its edits, their history, and saving.

use crate::error::Result;
use crate::output::write_atomically;
use crate::scene::camera::Camera;
pub use crate::scene::input::tidy;
use crate::scene::input::{Document, Files};
use crate::scene::{Scene, Source};
use glam::UVec2;
use serde_json::{Value, json};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Changes to one key that follow each other this closely are undone together.
const ONE_GESTURE: Duration = Duration::from_millis(700);

/// How the scene is seen.
#[derive(Clone, PartialEq)]
pub struct Framing {
    pub camera: Camera,
    pub exposure: f32,
    /// `None` is automatic.
    pub white: Option<f32>,
}

/// All that can be undone and saved.
#[derive(Clone, PartialEq)]
struct State {
    tree: Value,
    framing: Framing,
}

pub struct Session {
    pub source: Source,
    pub scene: Arc<Scene>,
    pub seconds: Option<f32>,
    pub framing: Framing,
    /// The file that it was last saved to.
    pub saved_as: Option<PathBuf>,
    saved: State,
    undo: Vec<State>,
    redo: Vec<State>,
    /// Its key is empty for the framing.
    last_edit: Option<(Vec<String>, Instant)>,
}

impl Framing {
    fn of(scene: &Scene) -> Self {
        Self { camera: scene.camera.clone(), exposure: scene.settings.exposure, white: scene.settings.white }
    }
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
            saved: State { tree: source.document.tree.clone(), framing: Framing::of(&scene) },
            framing: Framing::of(&scene),
            saved_as: None,
            source,
            scene,
            seconds: None,
            undo: Vec::new(),
            redo: Vec::new(),
            last_edit: None,
        })
    }

    /// A reloaded scene keeps the user's view of the old one, unless its own view changed.
    pub fn take_over(&mut self, old: &Self) {
        if old.source.document.origin.path != self.source.document.origin.path {
            return;
        }
        self.saved_as = old.saved_as.clone();
        if Framing::of(&old.scene) == self.framing && old.scene.origin == self.scene.origin {
            self.framing = old.framing.clone();
            self.saved.framing = old.saved.framing.clone();
        }
    }

    fn state(&self) -> State {
        State { tree: self.source.document.tree.clone(), framing: self.framing.clone() }
    }

    /// Other than to the framing.
    pub fn has_unsaved_keys(&self) -> bool {
        self.saved.tree != self.source.document.tree
    }

    pub fn has_unsaved_edits(&self) -> bool {
        self.has_unsaved_keys() || self.saved.framing != self.framing
    }

    /// If the tree is refused, nothing changes.
    fn adopt(&mut self, tree: Value) -> Result<()> {
        let mut source = self.source.clone();
        source.document.tree = tree;
        self.scene = Arc::new(source.scene(self.seconds)?);
        self.source = source;
        Ok(())
    }

    /// Makes a change to a key undoable.
    fn remember(&mut self, before: State, steps: Vec<String>) {
        if self.last_edit.as_ref().is_none_or(|(key, time)| *key != steps || time.elapsed() > ONE_GESTURE) {
            self.undo.push(before);
        }
        self.redo.clear();
        self.last_edit = Some((steps, Instant::now()));
    }

    pub fn reframe(&mut self, framing: Framing) {
        if framing != self.framing {
            self.remember(self.state(), Vec::new());
            self.framing = framing;
        }
    }

    /// Lets the next change to the same key be undone with the last one, if that is recent.
    pub fn prolong_gesture(&mut self) {
        if let Some((_, time)) = self.last_edit.as_mut().filter(|(_, time)| time.elapsed() <= ONE_GESTURE) {
            *time = Instant::now();
        }
    }

    #[cfg(test)]
    fn edit(&mut self, steps: Vec<String>, value: Value) -> Result<()> {
        self.edit_together(vec![(steps, value)])
    }

    /// They are checked and undone as one. A null value removes its key.
    pub fn edit_together(&mut self, edits: Vec<(Vec<String>, Value)>) -> Result<()> {
        let mut document = self.source.document.clone();
        let mut last_key = Vec::new();
        for (steps, value) in edits {
            *document.entry(&steps)? = value;
            match document.entry(&steps[..steps.len() - 1])? {
                Value::Object(table) => table.retain(|_, value| !value.is_null()),
                Value::Array(items) => items.retain(|value| !value.is_null()),
                _ => {}
            }
            last_key = steps;
        }
        let before = self.state();
        self.adopt(document.tree)?;
        self.remember(before, last_key);
        Ok(())
    }

    /// `choice` is as `--env` takes it.
    pub fn set_environment(&mut self, choice: &str) -> Result<()> {
        let mut source = self.source.clone();
        source.set_environment(choice)?;
        self.edit_together(vec![(vec!["light".to_owned()], source.document.entry(&["light"])?.take())])
    }

    /// Whether one of these files holds its tables.
    pub fn is_written_in(&self, paths: &[PathBuf]) -> bool {
        let origin = &self.source.document.origin;
        origin.text.is_some() && paths.contains(&origin.path)
    }

    /// Keeps its tables and their history. `files` have read nothing yet.
    pub fn read_files_again(&mut self, files: Arc<Files>) -> Result<()> {
        // So that they watch the scene file too.
        Source::open(&self.source.document.origin.path, files.clone()).ok();
        let mut source = self.source.clone();
        source.files = files;
        self.scene = Arc::new(source.scene(self.seconds)?);
        self.source = source;
        Ok(())
    }

    /// Undoes, or else redoes.
    pub fn step_history(&mut self, back: bool) -> Result<()> {
        self.last_edit = None;
        let Some(State { tree, framing }) = (if back { self.undo.pop() } else { self.redo.pop() }) else {
            return Ok(());
        };
        let old = self.state();
        if tree != old.tree {
            self.adopt(tree)?;
        }
        self.framing = framing;
        (if back { &mut self.redo } else { &mut self.undo }).push(old);
        Ok(())
    }

    pub fn seek(&mut self, seconds: f32) -> Result<()> {
        self.scene = Arc::new(self.source.scene(Some(seconds))?);
        self.seconds = Some(seconds);
        Ok(())
    }

    /// Writes the scene as it is seen. One that has no size of its own gets the window's.
    pub fn write(&self, path: &Path, window: UVec2) -> Result<()> {
        let mut document = self.source.document.moved_to(path)?;
        let Framing { camera, exposure, white } = &self.framing;
        let mut keys = vec![("exposure", tidy(*exposure)), ("white", white.map_or(Value::Null, tidy))];
        if *camera != self.scene.camera {
            let mut table = camera.to_table(self.scene.origin);
            let of_scene = if camera.has_lens() { &["response", "blades", "pupil"][..] } else { &["response"] };
            for key in of_scene {
                let old = document.root().get("camera").and_then(|old| old.get(key));
                old.inspect(|old| table[key] = old.value.clone());
            }
            document.set(&["camera"], table)?;
            keys.push(("camera", Value::Null));
        }
        if document.root().get("render").and_then(|render| render.get("size")).is_none() {
            keys.push(("size", json!(window)));
        }
        keys.extend(self.seconds.map(|seconds| ("seconds", tidy(seconds))));
        for (key, value) in keys {
            document.set(&["render", key], value)?;
        }
        if let Some(table) = document.entry(&["render"])?.as_object_mut() {
            table.retain(|_, value| !value.is_null());
        }
        write_atomically(path, document.to_toml()?.as_bytes())
    }

    /// The same, and that file becomes the open one.
    pub fn save(&mut self, path: &Path, window: UVec2) -> Result<()> {
        self.write(path, window)?;
        // Earlier states name their files from the old folder.
        for state in self.undo.iter_mut().chain(&mut self.redo) {
            let earlier = Document { tree: state.tree.take(), origin: self.source.document.origin.clone() };
            state.tree = earlier.moved_to(path)?.tree;
        }
        self.source = Source::open(path, self.source.files.clone())?;
        self.adopt(self.source.document.tree.clone())?;
        self.saved = self.state();
        self.saved_as = Some(path.to_owned());
        // Our own write is no reason to load the file again.
        self.source.files.take_changes();
        Ok(())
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
    fn framing_is_an_edit_and_the_saved_file_becomes_the_open_one() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::create_dir(folder.path().join("sub")).unwrap();
        std::fs::write(folder.path().join("lamp.csv"), "400,1\n700,2").unwrap();
        let text =
            "format = 1\nrender.size = [400, 500]\nlight = [{ type = 'environment', spectrum.file = 'lamp.csv' }]";
        std::fs::write(folder.path().join("shot.toml"), text).unwrap();
        let mut session = Session::new(crate::builtin::open(&folder.path().join("shot.toml")).unwrap()).unwrap();
        session.reframe(Framing { exposure: 2.0, ..session.framing.clone() });
        assert!(session.has_unsaved_edits() && !session.has_unsaved_keys());

        let path = folder.path().join("sub/orbit.toml");
        session.save(&path, UVec2::new(1280, 720)).unwrap();
        assert!(!session.has_unsaved_edits() && session.source.document.origin.path == path);
        assert!(std::fs::read_to_string(&path).unwrap().contains("../lamp.csv"));
        assert_eq!((session.scene.settings.size, session.scene.settings.exposure), (UVec2::new(400, 500), 2.0));
        session.step_history(true).unwrap();
        assert!(session.framing.exposure == 0.0 && session.has_unsaved_edits());
    }

    #[test]
    fn a_changed_file_is_read_again_under_unsaved_edits() {
        let folder = tempfile::tempdir().unwrap();
        let [table, scene] = ["wall.csv", "shot.toml"].map(|name| folder.path().join(name));
        std::fs::write(&table, "300,0.2\n900,0.2").unwrap();
        std::fs::write(&scene, "format = 1\nmaterial.wall = { type = 'diffuse', reflectance.file = 'wall.csv' }")
            .unwrap();
        let mut session = Session::new(crate::builtin::open(&scene).unwrap()).unwrap();
        session.set_environment("studio").unwrap();
        std::fs::write(&table, "300,0.7\n900,0.7").unwrap();
        assert!(session.is_written_in(&[scene]) && !session.is_written_in(&[table]));
        session.read_files_again(crate::builtin::files()).unwrap();
        assert_eq!(session.scene.materials[0].base.spectrum.as_ref().unwrap().largest(), 0.7);
        assert!(session.scene.lights.len() == 1 && session.has_unsaved_keys());
        session.step_history(true).unwrap();
        assert!(session.scene.lights.is_empty());
    }

    #[test]
    fn a_saved_camera_keeps_its_clipping_planes() {
        let mut session = Session::new(Source::from_text("format = 1").unwrap()).unwrap();
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("saved.toml");
        for clip in [[0.25, 8.0], [0.25, UNCLIPPED[1]], UNCLIPPED] {
            session.framing.camera.clip = clip;
            session.write(&path, UVec2::ONE).unwrap();
            assert_eq!(crate::builtin::open(&path).unwrap().scene(None).unwrap().camera.clip, clip);
        }
    }
}
