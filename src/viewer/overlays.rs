//! What is drawn over the picture.

use super::app::App;
use super::area::Area;
use super::panel::PANEL_WIDTH;
use super::session::Session;
use glam::Vec2;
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
        own.unwrap_or(self.window.x as f32 / self.window.y as f32)
    }

    /// Dims what a scene that has a size of its own will leave out, and fills the window around the picture.
    pub fn show_frame_guide(&self, ui: &Ui) {
        let window = Vec2::from(ui.io().display_size);
        let size = window.with_x(window.x.min(window.y * self.image_aspect()));
        let in_window = Area { corner: 0.5 * (window - size), size };
        let (frame, colour) =
            if self.fits_frame { (self.area, [0.1, 0.1, 0.1, 1.0]) } else { (in_window, [0.0, 0.0, 0.0, 0.6]) };
        let canvas = ui.get_background_draw_list();
        for [start, end] in
            frame.surroundings(window).into_iter().filter(|[start, end]| (end - start).min_element() >= 1.0)
        {
            canvas.add_rect(start.to_array(), end.to_array(), colour).filled(true).build();
        }
    }
}
