//! What is read off the picture: a line profile, the spectrum under the cursor, and the scale of false colours.

use super::app::App;
use crate::layout::{CHANNEL_PATHS, FilmLayout, VIEW_BEAUTY};
use crate::optics::Band;
use crate::optics::colour::luminance;
use crate::output::false_colour::{Scale, heat};
use glam::Vec3;
use imgui::{Condition, Ui};

pub const SPECTRUM_BANDS: u32 = 48;
const WIDTH: f32 = 320.0;
const MARGIN: f32 = 12.0;
const PLOT_HEIGHT: f32 = 80.0;
const SCALE_STEPS: u8 = 64;

/// Which are switched on.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Instruments {
    pub profile: bool,
    pub spectrum: bool,
}

/// Both are empty unless they are asked for and the cursor is over the picture.
#[derive(Clone, Default)]
pub struct Readings {
    /// Along the cursor's row: watts if the film has them, and else luminance.
    pub profile: Vec<f32>,
    pub spectrum: Vec<f32>,
}

pub fn means_of(sums: &[f32]) -> Vec<f32> {
    sums.iter().map(|sum| sum / sums[CHANNEL_PATHS as usize].max(1.0)).collect()
}

impl Readings {
    /// `row` has the film's sums, and `pixel` the means under the cursor.
    pub fn new(instruments: Instruments, layers: FilmLayout, row: &[f32], pixel: &[f32]) -> Self {
        let level = |means: Vec<f32>| match layers.watts_channel() {
            Some(channel) => means[channel as usize],
            None => luminance(Vec3::from_slice(&means)),
        };
        let pixels = row.chunks(layers.channels as usize).filter(|_| instruments.profile);
        Self {
            profile: pixels.map(means_of).map(level).collect(),
            spectrum: (0..layers.band_count).map(|band| pixel[(layers.bands + band) as usize]).collect(),
        }
    }
}

/// Under a plot over wavelength.
pub fn show_ends(ui: &Ui, band: Band) {
    let [shortest, longest] = [band.shortest_nm, band.longest_nm].map(|nm| format!("{nm} nm"));
    ui.text_disabled(shortest);
    ui.same_line_with_pos(ui.content_region_max()[0] - ui.calc_text_size(&longest)[0]);
    ui.text_disabled(longest);
}

fn plot(ui: &Ui, title: &str, values: &[f32], unit: &str) {
    let top = values.iter().copied().fold(0.0, f32::max);
    ui.text(format!("{title}, up to {top:.3e} {unit}"));
    let plot = ui.plot_lines(format!("##{title}"), values).scale_min(0.0).scale_max(1.05 * top);
    plot.graph_size([ui.content_region_avail()[0], PLOT_HEIGHT]).build();
}

fn show_scale(ui: &Ui, scale: &Scale) {
    let [left, top] = ui.cursor_screen_pos();
    let [width, height] = [ui.content_region_avail()[0], ui.text_line_height()];
    let canvas = ui.get_window_draw_list();
    for step in 0..SCALE_STEPS {
        let [from, to] = [step, step + 1].map(|edge| f32::from(edge) / f32::from(SCALE_STEPS));
        let colour = heat(from.midpoint(to)).to_array();
        canvas.add_rect([left + from * width, top], [left + to * width, top + height], colour).filled(true).build();
    }
    ui.dummy([width, height]);
    ui.text(scale.label());
}

impl App {
    pub fn show_instruments(&mut self, ui: &Ui) {
        let Instruments { profile, spectrum } = &mut self.instruments;
        for (label, flag) in [("line profile", profile), ("pixel spectrum", spectrum)] {
            ui.checkbox(label, flag);
            self.form.mark(ui, label);
        }
    }

    /// In the picture's upper right corner.
    pub fn show_plots(&self, ui: &Ui) {
        let Some(session) = &self.session else { return };
        let settings = &session.scene.settings;
        let Readings { profile, spectrum } = &self.frame.readings;
        let has_scale = !settings.range_nm.is_seen() && self.look.view == VIEW_BEAUTY;
        if !has_scale && profile.is_empty() && spectrum.is_empty() {
            return;
        }
        let width = ui.io().display_size[0];
        if !profile.is_empty() {
            let height = ui.io().mouse_pos[1];
            ui.get_background_draw_list().add_line([0.0, height], [width, height], [1.0, 1.0, 1.0, 0.4]).build();
        }
        let window = ui.window("##plots").position([width - MARGIN, MARGIN], Condition::Always);
        let window = window.position_pivot([1.0, 0.0]).size([WIDTH, 0.0], Condition::Always);
        window.no_decoration().no_inputs().focus_on_appearing(false).bg_alpha(0.88).build(|| {
            let unit = settings.radiant_unit();
            if has_scale {
                show_scale(ui, &Scale { top: self.frame.white, unit });
            }
            if !profile.is_empty() {
                plot(ui, "row", profile, if settings.is_radiometric() { unit } else { settings.luminous_unit() });
            }
            if !spectrum.is_empty() {
                plot(ui, "pixel", spectrum, &format!("{unit} per nm"));
                show_ends(ui, settings.range_nm);
            }
        });
    }
}
