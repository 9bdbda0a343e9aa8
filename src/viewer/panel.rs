//! The side panel.

use super::app::App;
use super::fields::steps;
use super::readings::show_ends;
use super::requests::{Saving, Step};
use super::session::tidy;
use super::views::VIEWS;
use crate::builtin;
use crate::layout::*;
use crate::optics::colour::luminance;
use crate::plural::counted;
use crate::scene::Scene;
use crate::scene::camera::Camera;
use crate::scene::material::{Kind, LAYOUTS, Material, PROFILES};
use crate::scene::render_keys::{Transport, name_of};
use crate::scene::settings::Settings;
use clap::ValueEnum;
use imgui::{ComboBoxFlags, Condition, TreeNodeFlags, Ui};
use serde_json::{Value, json};
use std::sync::Arc;

pub const PANEL_WIDTH: f32 = 330.0;
/// More of them scroll.
const NOTES_HEIGHT: f32 = 64.0;

/// What can be added to a material's table, starting from what the material has.
fn material_additions(material: &Material) -> Value {
    if !material.kind.has_interface() {
        return Value::Null;
    }
    let grating = material.grating().map_or(
        json!({ "profile": "sinusoidal", "layout": "linear", "pitch_nm": 1600, "depth_nm": 150, "angle": 0 }),
        |own| {
            json!({
                "profile": PROFILES.iter().find(|(_, profile)| *profile == own.profile).map(|(name, _)| name),
                "layout": LAYOUTS.iter().find(|(_, grooves)| *grooves == own.grooves).map(|(name, _)| name),
                "pitch_nm": tidy(own.pitch_nm.middle()),
                "depth_nm": tidy(own.depth_nm.middle()),
                "angle": tidy(own.angle.middle().to_degrees()),
            })
        },
    );
    let layer = |layer: &crate::scene::material::Layer| json!({ "ior": tidy(layer.index.typical()), "thickness_nm": tidy(layer.thickness_nm.middle()) });
    let layers: Vec<_> = material.coating.layers.iter().map(layer).collect();
    json!({
        "ior": if matches!(material.kind, Kind::Conductor) { json!("Al") } else { tidy(material.index.typical()) },
        "roughness": tidy(material.roughness.amount().middle().min(1.0)),
        "coating": if layers.is_empty() { json!([{ "ior": "TiO2", "thickness_nm": 120 }]) } else { layers.into() },
        "grating": grating,
    })
}

/// The same for what fills a volume or a solid dielectric.
fn medium_additions(material: &Material) -> Value {
    let medium = material.medium.as_ref();
    if !matches!(material.kind, Kind::Volume | Kind::Dielectric) || material.is_sheet() {
        Value::Null
    } else if medium.is_some_and(|medium| medium.particles().is_some()) {
        json!({ "absorption": 0.1 })
    } else if medium.is_some_and(|medium| medium.scatters()) {
        json!({ "absorption": 0.1, "phase": { "g": 0.5 } })
    } else {
        let mist = json!({ "ior": 1.333, "radius_nm": 5000, "spread": 0.05, "per_m3": 1e9 });
        json!({ "absorption": 0.1, "scattering": 0.2, "particles": mist })
    }
}

/// The same for a crystal and its gaps.
fn crystal_additions(material: &Material) -> Value {
    match &material.crystal {
        _ if !material.is_solid() => Value::Null,
        Some(_) => json!({ "axis": [0, 0, 1], "gap_interference": true }),
        None => json!({ "birefringence": 0.009, "gap_interference": true }),
    }
}

impl App {
    pub fn show_panel(&mut self, ui: &Ui) {
        let window = ui
            .window("Husimi")
            .position([0.0; 2], Condition::Always)
            .size([PANEL_WIDTH, ui.io().display_size[1]], Condition::Always);
        window.resizable(false).title_bar(false).bg_alpha(0.88).build(|| {
            let _width = ui.push_item_width(-115.0);
            self.show_files(ui);
            let Some(scene) = self.session.as_ref().map(|session| session.scene.clone()) else { return };
            if self.editor.is_open {
                return self.show_editor(ui, &scene);
            }
            let section = |name, open| ui.collapsing_header(name, if open { TreeNodeFlags::DEFAULT_OPEN } else { TreeNodeFlags::empty() });
            self.show_readings(ui, &scene.settings);
            if (section("View", true), self.form.mark(ui, "View")).0 {
                self.show_view(ui, &scene);
            }
            if section("Material", true) {
                self.show_material(ui, &scene);
            }
            if (section("Lights", false), self.form.mark(ui, "Lights")).0 {
                self.show_lights(ui, &scene);
            }
            if (section("Instruments", false), self.form.mark(ui, "Instruments")).0 {
                self.show_instruments(ui);
            }
            if section("Help", false) {
                ui.text_wrapped(
                    "Drag to orbit, Shift-drag or middle-drag to pan, wheel to zoom. Right-drag looks around and W A S D Q E fly. \
                     F frames all, H hides this panel, Space plays. Ctrl-click a slider to type. Ctrl+Z undoes, Ctrl+S saves the \
                     scene, Ctrl+P the picture, Ctrl+Q quits. Drop a file on the window to open it. Build adds and moves things.",
                );
            }
        });
    }

    fn show_files(&mut self, ui: &Ui) {
        let name = if self.loading.is_some() {
            "loading...".into()
        } else {
            self.path.file_name().unwrap_or_default().to_string_lossy()
        };
        if let Some(_open) = ui.begin_combo("scene", name)
            && let Some(chosen) = builtin::names().into_iter().filter(|name| ui.selectable(name)).last()
        {
            self.request(Step::Open(chosen.into()));
        }
        ui.same_line();
        self.editor.is_open ^= self.form.button(ui, if self.editor.is_open { "Look" } else { "Build" });
        for (label, saving) in [("Save scene", Saving::Scene), ("Save picture", Saving::Picture)] {
            if (self.form.button(ui, label), ui.same_line()).0 {
                self.ask_for_name(saving, None);
            }
        }
        for (label, back) in [("Undo", true), ("Redo", false)] {
            if (self.form.button(ui, label), ui.same_line()).0 {
                self.with_session(|session| session.step_history(back));
            }
        }
        ui.new_line();
        let notes = &self.frame.notes;
        let title = format!("{}###notes", counted(notes.len() as u64, "note"));
        if !notes.is_empty() && ui.collapsing_header(title, TreeNodeFlags::DEFAULT_OPEN) {
            let _colour = ui.push_style_color(imgui::StyleColor::Text, [0.9, 0.8, 0.5, 1.0]);
            ui.child_window("##notes")
                .size([0.0, NOTES_HEIGHT])
                .build(|| notes.iter().for_each(|note| ui.text_wrapped(note)));
        }
    }

    fn show_readings(&self, ui: &Ui, settings: &Settings) {
        let frame = &self.frame;
        let latest = match (self.preparing, self.frame_ms.last()) {
            (Some(step), _) => format!("{step}..."),
            (None, Some(ms)) => format!("{ms:.1} ms a sample"),
            (None, None) => "starting...".to_owned(),
        };
        ui.plot_lines("##times", &self.frame_ms)
            .scale_min(0.0)
            .overlay_text(latest)
            .graph_size([ui.content_region_avail()[0], 36.0])
            .build();
        let samples = counted(frame.samples.into(), "sample");
        ui.text(format!("{samples} at {}×{}, {} MB", frame.size.x, frame.size.y, frame.memory_bytes >> 20));
        match frame.refinement {
            Some(percent) => ui.text(format!("refining the gratings: {percent}%")),
            None => ui.text_disabled(&self.device_name),
        }
        let Some((layers, pixel)) = &frame.readout else {
            return (ui.text_disabled("Point at the picture to read a pixel"), ui.new_line()).0;
        };
        let at = |channel: u32| pixel[channel as usize];
        let level = |first: u32| luminance(glam::Vec3::from_slice(&pixel[first as usize..]));
        let colour = format!("RGB {:.3} {:.3} {:.3} {}", at(0), at(1), at(2), settings.luminous_unit());
        let watts = layers.watts_channel().map(|channel| format!("{:.3e} {}", at(channel), settings.radiant_unit()));
        ui.text(watts.clone().filter(|_| layers.is_unseen != 0).unwrap_or(colour));
        let per = |channel: u32, other: u32| if at(other) > 0.0 { at(channel) / at(other) } else { 0.0 };
        ui.text(match () {
            () if layers.stokes != NONE => {
                let state =
                    glam::Vec3::from([0, 3, 6].map(|offset| level(layers.stokes + offset) / level(0).max(1e-30)));
                format!(
                    "{:.0}% polarized, at {:.0}°",
                    100.0 * state.length(),
                    0.5 * state.y.atan2(state.x).to_degrees()
                )
            }
            () if layers.coherence != NONE => {
                format!("coherence area {:.2} µm²", per(layers.coherence, layers.coherence + 1))
            }
            () if layers.footprint != NONE => format!("beta {:.1} µm", 1e6 * per(layers.footprint, 3)),
            () if layers.manifold != NONE => {
                format!(
                    "{:.0}% succeed, in {:.1} iterations",
                    100.0 * per(layers.manifold + 1, layers.manifold),
                    per(layers.manifold + 2, layers.manifold)
                )
            }
            () if layers.radiant != NONE => watts.unwrap_or_default(),
            () => format!("{:.3} m away", per(layers.depth, 3)),
        });
    }

    fn show_view(&mut self, ui: &Ui, scene: &Arc<Scene>) {
        let mut view = self.look.view as usize;
        if let Some(_open) = ui.begin_combo_with_flags("show", VIEWS[view].0, ComboBoxFlags::HEIGHT_LARGE) {
            for (index, (name, _)) in VIEWS.iter().enumerate() {
                if ui.selectable_config(name).selected(index == view).build() {
                    view = index;
                }
                self.form.mark(ui, name);
            }
        }
        self.form.mark(ui, "show");
        self.look.view = view as u32;
        if self.look.view == VIEW_POLARIZING_FILTER {
            imgui::AngleSlider::new("filter").range_degrees(0.0, 180.0).build(ui, &mut self.look.filter_angle);
        } else if !VIEWS[view].1.is_empty() {
            ui.text_disabled(VIEWS[view].1);
        }
        let metered_white = self.frame.metered_white.max(1e-9);
        self.reframe(|framing| {
            ui.slider_config("exposure", -8.0, 8.0).display_format("%+.1f EV").build(&mut framing.exposure);
            let mut is_automatic = framing.white.is_none();
            if ui.checkbox("automatic", &mut is_automatic) {
                framing.white = (!is_automatic).then_some(metered_white);
            }
        });
        for (label, flag) in [("tone map", &mut self.look.compress_highlights), ("denoise", &mut self.look.denoise)] {
            ui.same_line();
            ui.checkbox(label, flag);
        }
        let transports = Transport::value_variants();
        let mut chosen = transports.iter().position(|own| *own == scene.settings.transport).unwrap_or(0);
        if ui.combo("transport", &mut chosen, transports, |transport| name_of(transport).into()) {
            self.form.edits.push((steps(["render", "transport"]), json!(transports[chosen])));
        }
        if ui.checkbox("manifold sampling", &mut scene.settings.manifold.clone()) {
            self.form.edits.push((steps(["render", "manifold"]), json!(!scene.settings.manifold)));
        }
        ui.same_line();
        if self.form.button(ui, "Frame all") {
            self.frame_all();
        }
        if !scene.cameras.is_empty()
            && let Some(_open) = ui.begin_combo("camera", "go to...")
            && let Some((_, camera)) = scene
                .cameras
                .iter()
                .enumerate()
                .filter(|(index, camera)| ui.selectable(format!("{}##{index}", camera.name)))
                .last()
        {
            // A model's camera has no aperture, so the user's stays.
            self.reframe(|framing| {
                let keeps_aperture = camera.has_lens() && camera.aperture == 0.0;
                let aperture = if keeps_aperture { framing.camera.aperture } else { camera.aperture };
                framing.camera = Camera {
                    aperture,
                    diffracts: camera.diffracts || (keeps_aperture && framing.camera.diffracts),
                    ..camera.clone()
                };
            });
        }
        if scene.duration > 0.0 {
            let mut seconds = self.session.as_ref().and_then(|session| session.seconds).unwrap_or(0.0);
            if ui.slider_config("##time", 0.0, scene.duration).display_format("%.2f s").build(&mut seconds) {
                self.with_session(|session| session.seek(seconds.max(0.0)));
            }
            ui.same_line();
            ui.checkbox("play", &mut self.playing);
        }
    }

    pub fn table_at(&self, steps: &[String]) -> Value {
        let mut document = self.session.as_ref().map(|session| session.source.document.clone());
        document.as_mut().and_then(|document| document.entry(steps).ok()).map_or(Value::Null, Value::take)
    }

    fn show_material(&mut self, ui: &Ui, scene: &Scene) {
        let name = self
            .selected
            .and_then(|index| scene.materials.get(index))
            .map_or("click a surface", |material| &material.name);
        if let Some(_open) = ui.begin_combo("material", name) {
            let chosen = scene
                .materials
                .iter()
                .enumerate()
                .filter(|(index, material)| ui.selectable(format!("{}##{index}", material.name)))
                .last();
            self.selected = chosen.map(|(index, _)| index).or(self.selected);
        }
        let Some(material) = self.selected.and_then(|index| scene.materials.get(index)) else { return };
        let steps = steps(["material", &material.name]);
        let _id = ui.push_id("material");
        let table = self.table_at(&steps);
        self.form.material_type(ui, &steps, &table);
        self.form.table(ui, &steps, &table);
        self.form.additions(ui, &steps, &table, material_additions(material));
        self.form.additions(ui, &steps, &table, medium_additions(material));
        self.form.additions(ui, &steps, &table, crystal_additions(material));
        if matches!(material.kind, Kind::Gltf) {
            self.form.additions(ui, &steps, &table, json!({ "type": "conductor" }));
        }
        if material.is_opaque() && !matches!(material.kind, Kind::Volume) {
            self.form.additions(ui, &steps, &table, json!({ "edge_diffraction": true }));
        }
        let top = self.spectrum.iter().copied().fold(0.05, f32::max).min(1.0);
        let plot = ui.plot_lines("##spectrum", &self.spectrum).scale_min(0.0).scale_max(1.4 * top);
        let caption = if self.spectrum.is_empty() {
            "measuring...".to_owned()
        } else {
            format!("reflectance head-on, up to {top:.2}")
        };
        plot.overlay_text(caption).graph_size([ui.content_region_avail()[0], 70.0]).build();
        show_ends(ui, scene.band().plotted());
    }
}
