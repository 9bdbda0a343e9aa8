//! Controls for any table of a scene file: each key gets the control that suits it.

use super::session::tidy;
use crate::optics::{indices, tables};
use imgui::{Drag, SliderFlags, Ui};
use serde_json::{Value, json};
use std::collections::BTreeMap;

/// Key, least and most of its slider, and whether that is logarithmic. Other numbers are dragged freely.
const SLIDERS: [(&str, f32, f32, bool); 27] = [
    ("pitch_nm", 200.0, 20000.0, true),
    ("depth_nm", 0.0, 1000.0, false),
    ("height_nm", 0.0, 500.0, false),
    ("duty", 0.0, 1.0, false),
    ("thickness_nm", 1.0, 2e6, true),
    ("roughness", 0.0, 1.0, false),
    ("reflectance", 0.0, 1.0, false),
    ("rms_nm", 0.1, 1000.0, true),
    ("correlation_nm", 100.0, 1e5, true),
    ("falloff", 1.1, 6.0, false),
    ("ior", 1.0, 4.0, false),
    ("birefringence", -0.3, 0.3, true),
    ("nd", 1.0, 2.5, false),
    ("abbe", 10.0, 90.0, false),
    ("angle", -180.0, 180.0, false),
    ("rotate", -180.0, 180.0, false),
    ("diameter", 0.05, 120.0, true),
    ("blackbody", 1000.0, 12000.0, false),
    ("line_nm", 380.0, 780.0, false),
    ("outer_angle", 1.0, 90.0, false),
    ("polarization", -90.0, 90.0, false),
    ("scattering", 1e-4, 1e4, true),
    ("g", -0.95, 0.95, false),
    ("radius_nm", 10.0, 3e5, true),
    ("spread", 0.0, 0.5, false),
    ("turbidity", 1.0, 12.0, false),
    ("ground", 0.0, 1.0, false),
];

/// The room that a button takes beside its label.
const BUTTON_MARGINS: f32 = 16.0;

/// What one frame's controls did, and where they stand.
#[derive(Default)]
pub struct Form {
    pub edits: Vec<(Vec<String>, Value)>,
    pub places: BTreeMap<String, [f32; 4]>,
}

fn choices(key: &str) -> Vec<(String, Value)> {
    let named =
        |names: &mut dyn Iterator<Item = &str>| names.map(|name| (name.to_owned(), json!(name))).collect::<Vec<_>>();
    let forms = |forms: Value| {
        forms.as_object().into_iter().flatten().map(|(name, value)| (name.clone(), value.clone())).collect::<Vec<_>>()
    };
    match key {
        "preset" => named(&mut crate::scene::material::presets::PRESETS.keys().map(String::as_str)),
        "profile" => named(&mut ["sinusoidal", "rectangular", "blazed"].into_iter()),
        "layout" => named(&mut ["linear", "radial", "crossed"].into_iter()),
        "model" => named(&mut ["scalar", "rigorous"].into_iter()),
        "ior" | "ridge_ior" => [
            forms(json!({ "a number": 1.5, "n and k": { "n": 1.5, "k": 0.0 }, "a glass": { "nd": 1.6, "abbe": 35 } })),
            named(&mut indices::measured_names()),
        ]
        .concat(),
        "roughness" => {
            forms(json!({ "as in glTF": 0.2, "measured": { "rms_nm": 20, "correlation_nm": 2000, "falloff": 3 } }))
        }
        "phase" => forms(json!({ "isotropic": "isotropic", "rayleigh": "rayleigh", "forward": { "g": 0.7 } })),
        "spectrum" => {
            let own = forms(
                json!({ "a black body": { "blackbody": 5500 }, "one line": { "line_nm": 532 }, "a colour": [1, 1, 1] }),
            );
            [own, named(&mut tables::ILLUMINANTS.names())].concat()
        }
        _ => Vec::new(),
    }
}

pub fn steps<const N: usize>(steps: [&str; N]) -> Vec<String> {
    steps.map(str::to_owned).to_vec()
}

/// What a grating's table can gain.
fn grating_additions(table: &Value) -> Value {
    match table["model"].as_str() {
        Some(model) if model.eq_ignore_ascii_case("rigorous") => json!({ "ridge_ior": "Al" }),
        _ => json!({ "model": "rigorous" }),
    }
}

pub fn extended(steps: &[String], step: impl ToString) -> Vec<String> {
    [steps, &[step.to_string()]].concat()
}

impl Form {
    /// Notes where the last control stands.
    pub fn mark(&mut self, ui: &Ui, name: &str) {
        let [left, top] = ui.item_rect_min();
        let [right, bottom] = ui.item_rect_max();
        self.places.insert(name.to_owned(), [left, top, right, bottom]);
    }

    pub fn button(&mut self, ui: &Ui, label: &str) -> bool {
        let pressed = ui.button(label);
        self.mark(ui, label);
        pressed
    }

    /// Beside the last control, if there is room.
    pub fn flowing_button(&mut self, ui: &Ui, label: &str) -> bool {
        if ui.item_rect_max()[0] + ui.calc_text_size(label)[0] + BUTTON_MARGINS < ui.content_region_max()[0] {
            ui.same_line();
        }
        self.button(ui, label)
    }

    pub fn table(&mut self, ui: &Ui, steps: &[String], table: &Value) {
        for (key, value) in table.as_object().into_iter().flatten().filter(|(key, _)| !key.eq_ignore_ascii_case("type"))
        {
            let _id = ui.push_id(key);
            self.field(ui, extended(steps, key), &key.to_lowercase(), value);
        }
    }

    /// Among the types that share their surface's keys. The keys of the old type alone go.
    pub fn material_type(&mut self, ui: &Ui, steps: &[String], table: &Value) {
        const TYPES: [&str; 3] = ["conductor", "dielectric", "plastic"];
        let Some(mut chosen) = TYPES.iter().position(|name| table["type"] == *name) else { return };
        if ui.combo_simple_string("type", &mut chosen, &TYPES) {
            let mut changed = table.as_object().cloned().unwrap_or_default();
            let of_one_type =
                ["ior", "reflectance", "absorption", "thin", "scattering", "phase", "particles", "density"];
            let of_one_type = [&of_one_type[..], &crate::scene::material::CRYSTAL_KEYS].concat();
            changed.retain(|key, _| !of_one_type.contains(&key.to_lowercase().as_str()));
            changed.insert("type".to_owned(), TYPES[chosen].into());
            self.edits.push((steps.to_vec(), changed.into()));
        }
        self.mark(ui, "type");
    }

    /// Buttons for the keys of `defaults` that the table lacks.
    pub fn additions(&mut self, ui: &Ui, steps: &[String], table: &Value, defaults: Value) {
        let has =
            |key: &str| table.as_object().is_some_and(|table| table.keys().any(|own| own.eq_ignore_ascii_case(key)));
        for (index, (key, value)) in defaults.as_object().into_iter().flatten().filter(|(key, _)| !has(key)).enumerate()
        {
            let label = format!("+ {key}");
            let pressed = if index == 0 { self.button(ui, &label) } else { self.flowing_button(ui, &label) };
            if pressed {
                self.edits.push((extended(steps, key), value.clone()));
            }
        }
    }

    pub fn removal(&mut self, ui: &Ui, steps: &[String]) {
        ui.same_line();
        if ui.small_button("remove") {
            self.edits.push((steps.to_vec(), Value::Null));
        }
    }

    fn field(&mut self, ui: &Ui, steps: Vec<String>, key: &str, value: &Value) {
        let options = choices(key);
        if !options.is_empty()
            && let Some(_open) = ui.begin_combo(format!("{key}##form"), value.as_str().unwrap_or("(as below)"))
            && let Some((_, chosen)) = options.into_iter().filter(|(name, _)| ui.selectable(name)).last()
        {
            self.edits.push((steps.clone(), chosen));
        }
        if key == "ridge_ior" {
            self.removal(ui, &steps);
        }
        let numbers: Option<Vec<f32>> =
            value.as_array().and_then(|items| items.iter().map(|item| Some(item.as_f64()? as f32)).collect());
        let changed = match (value, numbers) {
            (Value::Bool(flag), _) => ui.checkbox(key, &mut flag.clone()).then(|| json!(!flag)),
            (Value::Number(number), _) => number_field(ui, key, number.as_f64().unwrap_or_default() as f32),
            (_, Some(numbers)) if (2..=3).contains(&numbers.len()) => vector_field(ui, key, numbers),
            (Value::Array(layers), _) if key == "coating" => return self.layers(ui, &steps, layers),
            (Value::Object(_), _) => {
                if choices(key).is_empty() {
                    ui.text(key);
                    self.removal(ui, &steps);
                }
                ui.indent();
                self.table(ui, &steps, value);
                if key == "grating" {
                    self.additions(ui, &steps, value, grating_additions(value));
                }
                return ui.unindent();
            }
            _ if choices(key).is_empty() => return ui.text_disabled(format!("{key} = {:.36}", value.to_string())),
            _ => None,
        };
        self.mark(ui, key);
        self.edits.extend(changed.map(|changed| (steps, changed)));
    }

    fn layers(&mut self, ui: &Ui, steps: &[String], layers: &[Value]) {
        for (index, layer) in layers.iter().enumerate() {
            let _id = ui.push_id_usize(index);
            self.field(ui, extended(steps, index), &format!("layer {}", index + 1), layer);
        }
        if self.button(ui, "+ layer") {
            self.edits.push((extended(steps, layers.len()), json!({ "ior": "MgF2", "thickness_nm": 100 })));
        }
    }
}

fn number_field(ui: &Ui, key: &str, mut number: f32) -> Option<Value> {
    let changed = match SLIDERS.iter().find(|(name, ..)| *name == key) {
        Some(&(_, least, most, logarithmic)) => {
            let flags = if logarithmic { SliderFlags::LOGARITHMIC } else { SliderFlags::empty() };
            ui.slider_config(key, least, most)
                .flags(flags)
                .display_format(if most > 500.0 {
                    "%.1f"
                } else if key == "birefringence" {
                    "%.6f"
                } else {
                    "%.3f"
                })
                .build(&mut number)
        }
        None if key == "coating_repeat" => {
            return Drag::new(key)
                .speed(0.05)
                .range(1.0, 64.0)
                .display_format("%.0f")
                .build(ui, &mut number)
                .then(|| json!(number as u32));
        }
        None => Drag::new(key).speed((0.01 * number.abs()).max(1e-5)).display_format("%.5g").build(ui, &mut number),
    };
    changed.then(|| tidy(number))
}

fn vector_field(ui: &Ui, key: &str, mut numbers: Vec<f32>) -> Option<Value> {
    let changed = match (key, <&mut [f32; 3]>::try_from(&mut numbers[..])) {
        ("from", Ok(from)) => {
            let mut azimuth = from[0].atan2(from[2]).to_degrees();
            let mut elevation = from[1].atan2(from[0].hypot(from[2])).to_degrees();
            let changed =
                ui.slider("azimuth", -180.0, 180.0, &mut azimuth) | ui.slider("elevation", -89.9, 89.9, &mut elevation);
            let [around, up] = [azimuth, elevation].map(|degrees| glam::Vec2::from_angle(degrees.to_radians()));
            *from = [up.x * around.y, up.y, up.x * around.x];
            changed
        }
        ("reflectance" | "spectrum", Ok(colour)) => ui.color_edit3(key, colour),
        _ => Drag::new(key)
            .speed(0.003 * numbers.iter().fold(0.01, |most, number| number.abs().max(most)))
            .display_format("%.4g")
            .build_array(ui, &mut numbers),
    };
    changed.then(|| numbers.into_iter().map(tidy).collect())
}
