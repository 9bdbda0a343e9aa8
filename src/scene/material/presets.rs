//! Ready materials, which a table starts from by `preset`.

use crate::error::Result;
use crate::scene::input::Node;
use serde_json::{Map, Value};
use std::sync::LazyLock;

pub static PRESETS: LazyLock<Map<String, Value>> =
    LazyLock::new(|| toml::from_str(include_str!("presets.toml")).expect("a test reads every preset"));

/// Adds the keys that `own` lacks, also within its tables.
fn complete(own: &mut Map<String, Value>, preset: &Map<String, Value>) {
    for (key, value) in preset {
        match (own.iter_mut().find(|(name, _)| name.eq_ignore_ascii_case(key)), value) {
            (Some((_, Value::Object(table))), Value::Object(more)) => complete(table, more),
            (Some(_), _) => {}
            (None, _) => drop(own.insert(key.clone(), value.clone())),
        }
    }
}

/// The table with its preset's keys, if it names one.
pub fn with_preset(table: &Node) -> Result<Option<Value>> {
    table.read("preset", |name| {
        let preset = name.choice(&PRESETS.iter().map(|(name, keys)| (name.as_str(), keys)).collect::<Vec<_>>())?;
        if let Some(kind) = table.get("type") {
            let own = preset["type"].as_str().unwrap_or_default();
            kind.ensure(
                kind.text()?.eq_ignore_ascii_case(own),
                format!("the preset is a {own}; give either this or `preset`"),
            )?;
        }
        let mut keys = table.value.as_object().cloned().unwrap_or_default();
        preset.as_object().inspect(|preset| complete(&mut keys, preset));
        Ok(keys.into())
    })
}
