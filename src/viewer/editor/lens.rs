//! The camera, in a photographer's terms.

use crate::scene::camera::Projection;
use crate::viewer::app::App;
use crate::viewer::area::Area;
use glam::Vec2;
use imgui::{DrawListMut, SliderFlags, Ui};

/// At this end of its slider, the lens is a pinhole.
const LARGEST_F_STOP: f32 = 64.0;

/// The image is as high as the picture, and in its middle.
pub fn draw_thirds(canvas: &DrawListMut, area: Area, aspect: f32) {
    let size = area.size.with_x(aspect * area.size.y);
    let at = |share: Vec2| (area.centre() + (share - 0.5) * size).to_array();
    for third in [1.0 / 3.0, 2.0 / 3.0] {
        for (across, along) in [(Vec2::X, Vec2::Y), (Vec2::Y, Vec2::X)] {
            canvas.add_line(at(third * across), at(third * across + along), [1.0, 1.0, 1.0, 0.5]).build();
        }
    }
}

impl App {
    pub(super) fn show_lens(&mut self, ui: &Ui) {
        let Some(mut camera) = self.session.as_ref().map(|session| session.framing.camera.clone()) else { return };
        let slider = |label, least, most, format, value: &mut f32| {
            ui.slider_config(label, least, most).flags(SliderFlags::LOGARITHMIC).display_format(format).build(value)
        };
        if let Some(mut millimetres) = camera.focal_length_mm() {
            let mut f_stop = (1e-3 * millimetres / camera.aperture).min(LARGEST_F_STOP);
            if slider("focal length", 10.0, 600.0, "%.0f mm", &mut millimetres) {
                camera.projection = Projection::of_focal_length(millimetres.clamp(1.0, 1e6));
            }
            self.form.mark(ui, "focal length");
            if slider(
                "f-stop",
                1.0,
                LARGEST_F_STOP,
                if camera.aperture > 0.0 { "f/%.1f" } else { "pinhole" },
                &mut f_stop,
            ) {
                camera.aperture = if f_stop < LARGEST_F_STOP { 1e-3 * millimetres / f_stop.max(0.5) } else { 0.0 };
                camera.diffracts &= camera.aperture > 0.0;
            }
            self.form.mark(ui, "f-stop");
            ui.checkbox("click to focus", &mut self.editor.picks_focus);
            self.form.mark(ui, "click to focus");
            ui.same_line();
        }
        ui.checkbox("thirds", &mut self.editor.shows_thirds);
        ui.same_line();
        ui.checkbox("fit frame", &mut self.fits_frame);
        self.form.mark(ui, "fit frame");
        self.reframe(|framing| framing.camera = camera);
    }
}
