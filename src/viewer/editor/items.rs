//! The things that can be selected, each of which is a table of the scene file.

use crate::scene::Scene;
use crate::scene::mesh::{Object, Owner};
use crate::viewer::app::App;
use crate::viewer::fields::{extended, steps};
use glam::DVec3;
use serde_json::{Value, json};

#[derive(Clone, Debug, PartialEq)]
pub enum Item {
    Shape(usize),
    Model(usize),
    /// Of a model, by its name. It need not have a table yet.
    Node(usize, String),
    Light(usize),
    Camera(String),
}

/// A key's value, in any letter case.
pub fn value_of<'a>(table: &'a Value, key: &str) -> Option<&'a Value> {
    table.as_object()?.iter().find(|(own, _)| own.eq_ignore_ascii_case(key)).map(|(_, value)| value)
}

pub fn set(table: &mut Value, key: &str, value: Value) {
    let known = table.as_object().and_then(|table| table.keys().find(|own| own.eq_ignore_ascii_case(key)).cloned());
    table[known.as_deref().unwrap_or(key)] = value;
}

/// One number stands for three.
pub fn vector(table: &Value, key: &str) -> Option<DVec3> {
    let value = value_of(table, key)?;
    value.as_f64().map(DVec3::splat).or_else(|| serde_json::from_value(value.clone()).ok())
}

/// To twelve decimals, so that a sum does not come out as 0.30000000000000004.
pub fn written(vector: DVec3) -> Value {
    json!((vector * 1e12).round() / 1e12 + 0.0)
}

/// The largest power of ten that is no more than a length.
pub fn power_of_ten_under(length: f64) -> f64 {
    10f64.powf(length.log10().floor())
}

impl Item {
    pub fn owning(owner: Owner) -> Option<Self> {
        match owner {
            Owner::None => None,
            Owner::Shape(number) => Some(Self::Shape(number)),
            Owner::Model(number) => Some(Self::Model(number)),
            Owner::Light(number) => Some(Self::Light(number)),
        }
    }

    pub fn holds(&self, scene: &Scene, object: &Object) -> bool {
        let Self::Node(number, name) = self else { return Self::owning(object.owner).as_ref() == Some(self) };
        let model = scene.models.get(number).filter(|_| object.owner == Owner::Model(*number));
        model
            .zip(object.node)
            .is_some_and(|(model, node)| model.lineage(node).any(|own| model.node_name(own) == Some(name)))
    }

    /// Where a body is without its `translate`.
    pub fn rest_place(&self, scene: &Scene, table: &Value) -> DVec3 {
        let Self::Node(number, name) = self else { return DVec3::ZERO };
        let node = scene.models.get(number).and_then(|model| model.node_names().find(|(_, own)| own == name));
        let pivot = node.map_or(DVec3::ZERO, |(node, _)| scene.pivots[number][node]);
        scene.origin + pivot - vector(table, "translate").unwrap_or_default()
    }

    pub fn steps(&self) -> Vec<String> {
        match self {
            Self::Shape(number) => steps(["shape", &number.to_string()]),
            Self::Model(number) => steps(["model", &number.to_string()]),
            Self::Node(number, name) => steps(["model", &number.to_string(), "node", name]),
            Self::Light(number) => steps(["light", &number.to_string()]),
            Self::Camera(name) => steps(["cameras", name]),
        }
    }

    /// Whether it has `translate`, `rotate` and `scale`.
    pub fn is_body(&self) -> bool {
        matches!(self, Self::Shape(_) | Self::Model(_) | Self::Node(..))
    }

    pub fn label(&self, table: &Value) -> String {
        let text = |key| value_of(table, key).and_then(Value::as_str).unwrap_or_default();
        match self {
            Self::Shape(_) if text("material").is_empty() => text("type").to_owned(),
            Self::Shape(_) => format!("{} of {}", text("type"), text("material")),
            Self::Model(_) => text("file").rsplit(['/', '\\']).next().unwrap_or_default().to_owned(),
            Self::Node(_, name) => format!("node: {name}"),
            Self::Light(_) => format!("light: {}", text("type")),
            Self::Camera(name) => format!("camera: {name}"),
        }
    }
}

impl App {
    /// With their tables. Of the nodes, only a selected one is among them.
    pub(super) fn items(&self) -> Vec<(Item, Value)> {
        let Some(tree) = self.session.as_ref().map(|session| &session.source.document.tree) else { return Vec::new() };
        let listed = |key, item: fn(usize) -> Item| {
            let tables = value_of(tree, key).and_then(Value::as_array).into_iter().flatten();
            tables.enumerate().map(move |(number, table)| (item(number), table.clone()))
        };
        let cameras = value_of(tree, "cameras").and_then(Value::as_object).into_iter().flatten();
        let cameras = cameras.map(|(name, table)| (Item::Camera(name.clone()), table.clone()));
        let has_model = |number: &usize| *number < listed("model", Item::Model).count();
        let node =
            self.editor.selected.iter().filter(|item| matches!(item, Item::Node(number, _) if has_model(number)));
        listed("shape", Item::Shape)
            .chain(listed("model", Item::Model))
            .chain(node.map(|item| (item.clone(), self.table_at(&item.steps()))))
            .chain(listed("light", Item::Light))
            .chain(cameras)
            .collect()
    }

    /// Adds a table after those of the same kind as `kind`, and selects it.
    pub(super) fn add_item(&mut self, kind: &Item, table: Value) {
        let taken: Vec<Item> = self.items().into_iter().map(|(item, _)| item).collect();
        let numbered = |number: usize| match kind {
            Item::Shape(_) => Item::Shape(number),
            Item::Model(_) | Item::Node(..) => Item::Model(number),
            Item::Light(_) => Item::Light(number),
            Item::Camera(_) => Item::Camera(format!("view{}", number + 1)),
        };
        self.editor.selected = (0..=taken.len()).map(numbered).find(|item| !taken.contains(item));
        self.form.edits.extend(self.editor.selected.as_ref().map(|item| (item.steps(), table)));
    }

    /// The copy stands to the right of it, since two in one place would hide each other.
    pub(super) fn duplicate_selected(&mut self) {
        let Some((item, session)) = self.editor.selected.clone().zip(self.session.as_ref()) else { return };
        let camera = &session.framing.camera;
        let step = power_of_ten_under(0.2 * f64::from(camera.focus));
        let shift = step * camera.right().as_dvec3().round();
        let mut table = self.table_at(&item.steps());
        if item.is_body() {
            let place = vector(&table, "translate").unwrap_or_default();
            set(&mut table, "translate", written(place + shift));
        } else if let Some(place) = vector(&table, "position") {
            set(&mut table, "position", written(place + shift));
        }
        self.add_item(&item, table);
    }

    /// A node is hidden.
    pub(super) fn delete_selected(&mut self) {
        self.form.edits.extend(self.editor.selected.take().map(|item| match item {
            Item::Node(..) => (extended(&item.steps(), "visible"), json!(false)),
            _ => (item.steps(), Value::Null),
        }));
    }
}
