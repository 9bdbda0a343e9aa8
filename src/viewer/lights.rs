//! The panel's section for lights: those of the scene file, and those that its models bring.

use super::app::App;
use super::fields::{extended, steps};
use super::session::tidy;
use crate::scene::Scene;
use crate::scene::light::{LightSource, ModelLight};
use imgui::Ui;
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// What can be added to a `[[light]]`.
fn additions(kind: &str, light: &Value) -> Value {
    match kind {
        "distant" => json!({ "diameter": 0.53, "illuminance": 1, "spectrum": "D65" }),
        "environment" if light["file"].is_string() => json!({ "luminance": 1, "rotate": 0 }),
        "sky" => json!({ "turbidity": 2.5, "ground": 0.2 }),
        "laser" => json!({ "power": 0.001, "waist": 0.0005, "polarization": 0, "ellipticity": 0, "linewidth_nm": 0 }),
        _ => json!({ "spectrum": "D65" }),
    }
}

/// The keys of `model.N.light.NAME`, with the values that the light has without them.
fn model_light_table(source: &LightSource, own: &ModelLight, scene: &Scene) -> Value {
    let mut table = match source {
        LightSource::Distant { from, diameter } => {
            json!({ "illuminance": tidy(own.strength), "from": from.to_array().map(tidy), "diameter": tidy(*diameter) })
        }
        LightSource::Point { position, .. } => {
            json!({ "intensity": tidy(own.strength), "position": scene.in_world(*position) })
        }
        _ => json!({}),
    };
    table["spectrum"] = json!(own.tint.to_array().map(tidy));
    table
}

pub fn is_map(path: &Path) -> bool {
    path.extension().is_some_and(|kind| kind.eq_ignore_ascii_case("hdr") || kind.eq_ignore_ascii_case("exr"))
}

fn maps_beside(scene: &Path) -> BTreeSet<PathBuf> {
    let folder = scene.parent().filter(|folder| folder.is_dir()).unwrap_or(Path::new("."));
    folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()).filter(|path| is_map(path)).collect()
}

impl App {
    /// For an environment: the studio, and the maps in the scene's folder.
    pub fn choose_map(&mut self, ui: &Ui, light: &Value) {
        if !light["type"].as_str().is_some_and(|kind| kind.eq_ignore_ascii_case("environment")) {
            return;
        }
        let name_of = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        if let Some(_open) =
            ui.begin_combo("map", light["file"].as_str().map_or("none".to_owned(), |file| name_of(file.as_ref())))
        {
            for path in [PathBuf::from("studio")].into_iter().chain(maps_beside(&self.path)) {
                if ui.selectable(name_of(&path)) {
                    self.with_session(|session| session.set_environment(&path.to_string_lossy()));
                }
                self.form.mark(ui, &name_of(&path));
            }
            ui.text_disabled("or drop one on the window");
        }
        self.form.mark(ui, "map");
    }

    pub fn show_lights(&mut self, ui: &Ui, scene: &Scene) {
        self.show_model_lights(ui, scene);
        let all = steps(["light"]);
        let lights = self.table_at(&all).as_array().cloned().unwrap_or_default();
        for (index, light) in lights.iter().enumerate() {
            let steps = extended(&all, index);
            let _id = ui.push_id_usize(index);
            let kind = light["type"].as_str().unwrap_or("light").to_lowercase();
            ui.text(&kind);
            self.form.removal(ui, &steps);
            self.form.table(ui, &steps, light);
            self.choose_map(ui, light);
            self.form.additions(ui, &steps, light, additions(&kind, light));
            ui.separator();
        }
        for (label, light) in self.new_lights(scene) {
            if self.form.flowing_button(ui, label) {
                self.form.edits.push((extended(&all, lights.len()), light));
            }
        }
        ui.text_disabled("A glowing surface is edited as a material.");
    }

    /// Each with its button's label, and bright enough to see. Those that have a place shine from beside the camera on the
    /// middle of the view.
    pub fn new_lights(&self, scene: &Scene) -> Vec<(&'static str, Value)> {
        let Some(camera) = self.session.as_ref().map(|session| &session.framing.camera) else { return Vec::new() };
        let position = scene.in_world(camera.position + 0.2 * camera.focus * camera.right());
        let look_at = scene.in_world(camera.position + camera.focus * camera.forward);
        let overhead = scene.in_world(camera.position + 0.5 * camera.focus * (camera.forward + camera.up));
        let white = self.frame.metered_white.max(1e-6);
        let intensity = tidy(3.0 * white * camera.focus.powi(2));
        let waist = tidy((0.003 * camera.focus).clamp(1e-5, 1.0));
        let line = json!({ "line_nm": 532 });
        vec![
            (
                "+ sun",
                json!({ "type": "distant", "from": [0.3, 1, 0.4], "diameter": 0.53, "illuminance": tidy(3.0 * white), "spectrum": "D65" }),
            ),
            (
                "+ laser",
                json!({ "type": "laser", "position": position, "look_at": look_at, "waist": waist, "power": 0.001, "spectrum": line }),
            ),
            ("+ point", json!({ "type": "point", "position": position, "intensity": intensity })),
            (
                "+ spot",
                json!({ "type": "spot", "position": position, "look_at": look_at, "intensity": intensity, "outer_angle": 20 }),
            ),
            (
                "+ softbox",
                json!({ "type": "softbox", "position": overhead, "look_at": look_at, "size": tidy(0.5 * camera.focus), "luminance": tidy(5.0 * white) }),
            ),
            ("+ sky", json!({ "type": "environment", "luminance": tidy(0.3 * white) })),
            ("+ daylight", json!({ "type": "sky", "from": [0.3, 0.6, 0.4], "turbidity": 2.5 })),
        ]
    }

    /// Lights of one name share a table, so they share their controls.
    fn show_model_lights(&mut self, ui: &Ui, scene: &Scene) {
        let mut shown = BTreeSet::new();
        for light in &scene.lights {
            let Some(own) = &light.of_model else { continue };
            if !shown.insert((own.model, own.name.to_lowercase())) {
                continue;
            }
            let steps = steps(["model", &own.model.to_string(), "light", &own.name]);
            let _id = ui.push_id(steps.join("."));
            let mut table = model_light_table(&light.source, own, scene);
            let changes = self.table_at(&steps);
            for (key, value) in changes.as_object().into_iter().flatten() {
                table[key.to_lowercase()] = value.clone();
            }
            ui.text(format!("{} ({})", own.name, light.kind()));
            if changes.is_object() {
                ui.same_line();
                if self.form.button(ui, "reset") {
                    self.form.edits.push((steps.clone(), Value::Null));
                }
            }
            self.form.table(ui, &steps, &table);
            ui.separator();
        }
    }
}
