//! The editor's page of the panel: what can be added, the list of things, and the table of the selected one.

use super::gizmo::Tool;
use super::items::{Item, power_of_ten_under, value_of, written};
use crate::scene::Scene;
use crate::scene::input::tidy;
use crate::scene::material::presets::PRESETS;
use crate::viewer::app::App;
use crate::viewer::fields::{extended, steps};
use crate::viewer::requests::Step;
use glam::DVec3;
use imgui::{TreeNodeFlags, Ui};
use serde_json::{Value, json};

/// In pixels. More things scroll.
const LIST_HEIGHT: f32 = 90.0;
/// Of the distance in focus.
const SIZE_OF_NEW_THINGS: f64 = 0.2;

impl App {
    pub fn show_editor(&mut self, ui: &Ui, scene: &Scene) {
        self.show_additions(ui, scene);
        let items = self.items();
        // Undoing may take it away.
        self.editor.selected.take_if(|own| self.form.edits.is_empty() && items.iter().all(|(item, _)| item != own));
        ui.child_window("##things").size([0.0, LIST_HEIGHT]).border(true).build(|| {
            for (item, table) in &items {
                let key = item.steps().join(".");
                let is_selected = self.editor.selected.as_ref() == Some(item);
                if ui.selectable_config(format!("{}##{key}", item.label(table))).selected(is_selected).build() {
                    self.editor.selected = Some(item.clone());
                }
                if ui.is_item_visible() {
                    self.form.mark(ui, &key);
                }
            }
        });
        self.show_tools(ui);
        if let Some((item, table)) = items.iter().find(|(item, _)| self.editor.selected.as_ref() == Some(item)) {
            self.show_item(ui, scene, item, table);
        }
        if ui.collapsing_header("Lens", TreeNodeFlags::DEFAULT_OPEN) {
            self.show_lens(ui);
        }
    }

    /// Shapes come to the middle of the view.
    fn show_additions(&mut self, ui: &Ui, scene: &Scene) {
        let Some(camera) = self.session.as_ref().map(|session| session.framing.camera.clone()) else { return };
        let step = power_of_ten_under(SIZE_OF_NEW_THINGS * f64::from(camera.focus));
        let size = (SIZE_OF_NEW_THINGS * f64::from(camera.focus) / step).round() * step;
        let middle = scene.in_world(camera.position + camera.focus * camera.forward);
        let place = written((middle / (0.1 * step)).round() * 0.1 * step);
        let sized = |share: f64| tidy((share * size) as f32);
        let scaled = |kind: &str| json!({ "type": kind, "scale": written(DVec3::splat(size)), "translate": place });
        let lens = json!({ "type": "lens", "radii": [sized(2.0), sized(-2.0)], "thickness": sized(0.2), "diameter": sized(1.0), "translate": place });
        let mut shapes: Vec<_> =
            ["rectangle", "disc", "box", "sphere", "prism"].map(|kind| (kind, scaled(kind))).into();
        shapes.extend([
            ("lens", lens),
            ("wedge", json!({ "type": "wedge", "angle": 30, "size": sized(1.0), "translate": place })),
            ("iris", json!({ "type": "iris", "size": sized(1.0), "diameter": sized(0.1), "translate": place })),
            ("slit", json!({ "type": "slit", "size": sized(1.0), "width": sized(0.01), "translate": place })),
        ]);
        let shapes = shapes.into_iter().map(|(kind, table)| (format!("+ {kind}"), Item::Shape(0), table));
        let lights = self.new_lights(scene).into_iter().map(|(label, table)| (label.to_owned(), Item::Light(0), table));
        let view = ("+ camera".to_owned(), Item::Camera(String::new()), camera.to_table(scene.origin));
        if self.form.button(ui, "New") {
            self.request(Step::Open(crate::builtin::EMPTY.into()));
        }
        for (label, kind, table) in shapes.chain(lights).chain([view]).collect::<Vec<_>>() {
            if self.form.flowing_button(ui, &label) {
                self.add_item(&kind, table);
            }
        }
    }

    fn show_tools(&mut self, ui: &Ui) {
        for (label, tool) in [("Move", Tool::Move), ("Turn", Tool::Turn), ("Scale", Tool::Scale)] {
            ui.radio_button(label, &mut self.editor.tool, tool);
            self.form.mark(ui, label);
            ui.same_line();
        }
        ui.checkbox("snap", &mut self.editor.snaps);
        self.form.mark(ui, "snap");
    }

    fn show_item(&mut self, ui: &Ui, scene: &Scene, item: &Item, table: &Value) {
        if self.form.button(ui, "Delete") {
            self.delete_selected();
        }
        if !matches!(item, Item::Node(..)) && self.form.flowing_button(ui, "Duplicate") {
            self.duplicate_selected();
        }
        let steps = item.steps();
        let _id = ui.push_id(steps.join("."));
        if let Item::Camera(name) = item
            && self.form.flowing_button(ui, "Look through")
            && let Some(camera) = scene.cameras.iter().find(|camera| camera.name == *name)
        {
            self.reframe(|framing| framing.camera = camera.clone());
        }
        let mut shown = table.as_object().cloned().unwrap_or_default();
        shown.retain(|key, _| !["material", "node"].contains(&key.to_lowercase().as_str()));
        if item.is_body() {
            self.show_library(ui, scene, item);
            self.choose_material(ui, scene, extended(&steps, "material"), value_of(table, "material"));
            for (key, rest) in [("translate", 0), ("rotate", 0), ("scale", 1)] {
                if value_of(table, key).is_none() {
                    shown.insert(key.to_owned(), json!([rest, rest, rest]));
                }
            }
        }
        self.form.table(ui, &steps, &shown.into());
        match item {
            Item::Model(number) => self.show_nodes(ui, scene, *number, table),
            Item::Light(_) => self.choose_map(ui, table),
            _ => {}
        }
    }

    /// On a model, a preset replaces the material that was clicked, and keeps its maps.
    fn show_library(&mut self, ui: &Ui, scene: &Scene, item: &Item) {
        ui.text_disabled("make it");
        for preset in PRESETS.keys() {
            if !self.form.flowing_button(ui, preset) {
                continue;
            }
            let clicked = self.selected.filter(|material| {
                let is_its = |owner| matches!(item, Item::Model(_)) && Item::owning(owner).as_ref() == Some(item);
                scene.objects.iter().any(|object| object.material == *material && is_its(object.owner))
            });
            if let Some(material) = clicked {
                let table = json!({ "preset": preset, "keep_maps": true });
                self.form.edits.push((steps(["material", &scene.materials[material].name]), table));
                continue;
            }
            if scene.find_material(preset).is_err() {
                self.form.edits.push((steps(["material", preset]), json!({ "preset": preset })));
            }
            self.form.edits.push((extended(&item.steps(), "material"), json!(preset)));
        }
    }

    fn choose_material(&mut self, ui: &Ui, scene: &Scene, steps: Vec<String>, given: Option<&Value>) {
        let Some(_open) = ui.begin_combo("material", given.and_then(Value::as_str).unwrap_or("its own")) else {
            return;
        };
        if ui.selectable("its own") {
            self.form.edits.push((steps.clone(), Value::Null));
        }
        for (number, material) in scene.materials.iter().enumerate().filter(|(_, own)| own.name != "default") {
            if ui.selectable(format!("{}##{number}", material.name)) {
                self.form.edits.push((steps.clone(), json!(material.name)));
            }
        }
    }

    fn show_nodes(&mut self, ui: &Ui, scene: &Scene, model: usize, table: &Value) {
        let Some((nodes, _open)) = scene.models.get(&model).zip(ui.tree_node("nodes")) else { return };
        for (number, name) in nodes.node_names() {
            let _id = ui.push_id_usize(number);
            let own = value_of(table, "node").and_then(|tables| value_of(tables, name)).unwrap_or(&Value::Null);
            let steps = steps(["model", &model.to_string(), "node", name]);
            let mut is_visible = value_of(own, "visible").and_then(Value::as_bool).unwrap_or(true);
            if ui.checkbox("##visible", &mut is_visible) {
                self.form.edits.push((extended(&steps, "visible"), json!(is_visible)));
            }
            ui.same_line();
            if ui.selectable(name) {
                self.editor.selected = Some(Item::Node(model, name.to_owned()));
            }
        }
    }
}
