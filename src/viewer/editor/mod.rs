//! The panel's second page, on which things are added, selected and placed. Each change is an edit of the scene file's tables.

mod gizmo;
mod items;
mod lens;
mod outline;
mod outliner;
mod perspective;

use super::app::App;
use super::picking;
use gizmo::{Gizmo, Grip, Tool};
use glam::{DVec3, Vec2};
use imgui::{Key, MouseButton, Ui};
use items::Item;
use outline::Outline;
use perspective::Perspective;

/// In pixels.
const MARKER_RADIUS: f32 = 6.0;
const SELECTED_COLOUR: [f32; 4] = [1.0, 0.65, 0.15, 1.0];
const MARKER_COLOUR: [f32; 4] = [0.9, 0.9, 0.6, 1.0];

#[derive(Default)]
pub struct Editor {
    pub is_open: bool,
    selected: Option<Item>,
    tool: Tool,
    snaps: bool,
    /// While a handle is dragged.
    grip: Option<Grip>,
    outline: Option<Outline>,
    /// Whether the next click sets the focus.
    picks_focus: bool,
    shows_thirds: bool,
}

impl Editor {
    pub fn deselect(&mut self) {
        self.selected = None;
        self.grip = None;
    }

    /// As the key of its table.
    pub fn selected_key(&self) -> Option<String> {
        self.selected.as_ref().map(|item| item.steps().join("."))
    }
}

impl App {
    fn perspective(&self) -> Option<Perspective> {
        let session = self.session.as_ref()?;
        Some(Perspective::new(&session.framing.camera, session.scene.origin, self.area))
    }

    fn gizmo(&self, view: &Perspective) -> Option<Gizmo> {
        let item = self.editor.selected.as_ref()?;
        let table = self.table_at(&item.steps());
        Gizmo::new(item, &table, item.rest_place(&self.session.as_ref()?.scene, &table), self.editor.tool, view)
    }

    /// The lights and cameras that have a place, but for one at the eye.
    fn markers(&self, view: &Perspective) -> Vec<(Item, Vec2)> {
        let marker = |(item, table): (Item, serde_json::Value)| {
            let position: DVec3 = items::vector(&table, "position")?;
            Some((item, view.project(position)?))
        };
        self.items().into_iter().filter_map(marker).collect()
    }

    /// Returns whether it took the mouse.
    pub fn handle_editing(&mut self, ui: &Ui) -> bool {
        let Some(view) = self.perspective().filter(|_| self.editor.is_open) else { return false };
        self.handle_editing_keys(ui);
        let mouse = Vec2::from(ui.io().mouse_pos);
        if !ui.io().want_capture_mouse && ui.is_mouse_clicked(MouseButton::Left) && !self.editor.picks_focus {
            self.editor.grip = self.gizmo(&view).and_then(|gizmo| gizmo.grip_at(mouse));
        }
        let Some((grip, item)) = self.editor.grip.as_ref().zip(self.editor.selected.as_ref()) else { return false };
        // The last of a drag may come in the same frame as its end.
        if ui.is_mouse_dragging(MouseButton::Left) || grip.start.distance(mouse) > ui.io().mouse_drag_threshold {
            let table = grip.dragged_to(mouse, self.editor.snaps != ui.io().key_ctrl, &view);
            if table != self.table_at(&item.steps()) {
                self.form.edits.push((item.steps(), table));
            }
            // A pause does not end a drag.
            self.session.iter_mut().for_each(|session| session.prolong_gesture());
        }
        if !ui.is_mouse_down(MouseButton::Left) {
            self.editor.grip = None;
        }
        true
    }

    fn handle_editing_keys(&mut self, ui: &Ui) {
        let pressed = |key| !ui.io().want_text_input && ui.is_key_pressed_no_repeat(key);
        for (key, tool) in [(Key::Alpha1, Tool::Move), (Key::Alpha2, Tool::Turn), (Key::Alpha3, Tool::Scale)] {
            if pressed(key) {
                self.editor.tool = tool;
            }
        }
        if pressed(Key::Delete) {
            self.delete_selected();
        } else if pressed(Key::Escape) {
            self.editor.deselect();
        }
    }

    /// A click on the picture.
    pub fn select_at(&mut self, ui: &Ui, pick: Option<&picking::Pick>) {
        let Some(view) = self.perspective().filter(|_| self.editor.is_open) else { return };
        if std::mem::take(&mut self.editor.picks_focus) {
            return self.reframe(|framing| framing.camera.focus = pick.map_or(framing.camera.focus, |pick| pick.depth));
        }
        let mouse = Vec2::from(ui.io().mouse_pos);
        let marked = self.markers(&view).into_iter().find(|(_, place)| place.distance(mouse) < 2.0 * MARKER_RADIUS);
        self.editor.selected = marked.map(|(item, _)| item).or_else(|| self.item_clicked(pick?));
    }

    /// Once a model is selected, a click selects one of its nodes.
    fn item_clicked(&self, pick: &picking::Pick) -> Option<Item> {
        let whole = Item::owning(pick.owner)?;
        let number = match self.editor.selected {
            Some(Item::Model(number) | Item::Node(number, _)) if whole == Item::Model(number) => number,
            _ => return Some(whole),
        };
        let model = self.session.as_ref()?.scene.models.get(&number);
        let name =
            model.zip(pick.node).and_then(|(model, node)| model.lineage(node).find_map(|own| model.node_name(own)));
        let node = name.map(|name| Item::Node(number, name.to_owned()));
        node.filter(|node| Some(node) != self.editor.selected.as_ref()).or(Some(whole))
    }

    /// Over the picture.
    pub fn show_handles(&mut self, ui: &Ui) {
        let Some(view) = self.perspective().filter(|_| self.editor.is_open) else { return };
        let Some(scene) = self.session.as_ref().map(|session| session.scene.clone()) else { return };
        let canvas = ui.get_background_draw_list();
        if self.editor.shows_thirds {
            lens::draw_thirds(&canvas, view.area, self.image_aspect());
        }
        for (item, place) in self.markers(&view) {
            let colour = if Some(&item) == self.editor.selected.as_ref() { SELECTED_COLOUR } else { MARKER_COLOUR };
            canvas.add_circle(place.to_array(), MARKER_RADIUS, colour).thickness(2.0).build();
        }
        let Some(item) = &self.editor.selected else { return };
        self.editor.outline.take_if(|outline| !outline.is_of(&scene, item));
        let outline = self.editor.outline.get_or_insert_with(|| Outline::new(&scene, item));
        for [start, end] in outline.lines(&view) {
            canvas.add_line(start.to_array(), end.to_array(), SELECTED_COLOUR).thickness(1.5).build();
        }
        if let Some(gizmo) = self.gizmo(&view) {
            gizmo.draw(&canvas, &mut self.form);
        }
    }
}
