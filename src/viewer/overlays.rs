//! What is drawn over the picture.

use super::app::App;
use super::panel::PANEL_WIDTH;
use super::session::Session;
use imgui::{Condition, StyleColor, Ui};

const MARGIN: f32 = 12.0;

impl App {
    /// At the foot of the picture, however the panel is scrolled.
    pub fn show_message(&self, ui: &Ui) {
        let (text, colour) = match &self.message {
            Some(Ok(text)) => (text.clone(), [0.6, 0.9, 0.6, 1.0]),
            Some(Err(error)) => (error.to_string(), [1.0, 0.5, 0.45, 1.0]),
            None => return,
        };
        let [width, height] = ui.io().display_size;
        let own_width = (width - PANEL_WIDTH - 2.0 * MARGIN).max(0.5 * width);
        let window = ui.window("##message").position([width - MARGIN, height - MARGIN], Condition::Always);
        let window = window.position_pivot([1.0; 2]).size([own_width, 0.0], Condition::Always);
        window.no_decoration().no_inputs().focus_on_appearing(false).bg_alpha(0.88).build(|| {
            let _colour = ui.push_style_color(StyleColor::Text, colour);
            ui.text_wrapped(text);
        });
    }

    /// Of the image that the saved scene will give.
    pub fn image_aspect(&self) -> f32 {
        let has_size = |session: &&Session| {
            session.source.document.root().get("render").is_some_and(|render| render.get("size").is_some())
        };
        let own = self.session.as_ref().filter(has_size).map(|session| session.scene.settings.aspect());
        own.unwrap_or(self.size.x as f32 / self.size.y as f32)
    }

    /// Dims what a scene that has a size of its own will leave out. The window and the image are equally high.
    pub fn show_frame_guide(&self, ui: &Ui) {
        let [width, height] = ui.io().display_size;
        let beside = 0.5 * (width - height * self.image_aspect());
        let canvas = ui.get_background_draw_list();
        for left in [0.0, width - beside].into_iter().filter(|_| beside >= 1.0) {
            canvas.add_rect([left, 0.0], [left + beside, height], [0.0, 0.0, 0.0, 0.6]).filled(true).build();
        }
    }
}
