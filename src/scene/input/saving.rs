//! Writing a document as TOML. What did not change keeps its comments and its layout.

use super::Document;
use crate::error::{Context, Result};
use serde_json::{Map, Value};
use toml_edit::{ArrayOfTables, DocumentMut, Item, Table, TableLike};

/// Where a table stands, which decides how a key that is new to it is written.
#[derive(Clone, Copy, PartialEq)]
enum Level {
    /// A table becomes a section, and a list of tables a run of them.
    Top,
    /// Each material becomes a section.
    Materials,
    Inline,
}

impl Level {
    fn of_child(self, key: &str) -> Self {
        if self == Self::Top && key.eq_ignore_ascii_case("material") { Self::Materials } else { Self::Inline }
    }
}

/// The shortest decimal that reads back as this number.
pub fn tidy(number: f32) -> Value {
    serde_json::json!(number.to_string().parse::<f64>().unwrap_or_default())
}

fn inline(value: &Value) -> Result<toml_edit::Value> {
    let text = toml::Value::try_from(value).at("a value")?.to_string();
    text.parse().at("a value")
}

fn section(fields: &Map<String, Value>, level: Level) -> Result<Table> {
    let mut table = Table::new();
    table.set_implicit(level == Level::Materials && !fields.is_empty());
    update_table(&mut table, &Map::new(), fields, level)?;
    Ok(table)
}

/// For a key of a table at that level.
fn new_item(key: &str, value: &Value, level: Level) -> Result<Item> {
    Ok(match value {
        Value::Object(fields) if level != Level::Inline => Item::Table(section(fields, level.of_child(key))?),
        Value::Array(items) if level == Level::Top && are_tables(items) => {
            let tables = items.iter().filter_map(Value::as_object).map(|fields| section(fields, Level::Inline));
            Item::ArrayOfTables(tables.collect::<Result<_>>()?)
        }
        other => Item::Value(inline(other)?),
    })
}

fn are_tables(items: &[Value]) -> bool {
    !items.is_empty() && items.iter().all(Value::is_object)
}

fn update_table(
    table: &mut dyn TableLike,
    old: &Map<String, Value>,
    new: &Map<String, Value>,
    level: Level,
) -> Result<()> {
    for gone in old.keys().filter(|key| !new.contains_key(*key)) {
        table.remove(gone);
    }
    for (key, value) in new {
        match table.get_mut(key).zip(old.get(key)) {
            Some((item, before)) => update_item(item, before, value, level.of_child(key))?,
            None => drop(table.insert(key, new_item(key, value, level)?)),
        }
    }
    Ok(())
}

/// Where a list has lost items, those that stay keep their own comments.
fn surviving_places(old: &[Value], new: &[Value]) -> Vec<usize> {
    let mut places: Vec<usize> = (0..old.len()).collect();
    while places.len() > new.len() {
        let first_change = places.iter().zip(new).position(|(place, value)| old[*place] != *value);
        places.remove(first_change.unwrap_or(new.len()));
    }
    places
}

fn update_sections(tables: &mut ArrayOfTables, old: &[Value], new: &[Value]) -> Result<()> {
    let places = surviving_places(old, new);
    for gone in (0..old.len()).rev().filter(|place| !places.contains(place)) {
        tables.remove(gone);
    }
    let no_fields = Map::new();
    for (index, value) in new.iter().enumerate() {
        let fields = value.as_object().unwrap_or(&no_fields);
        match tables.get_mut(index).zip(places.get(index)) {
            Some((table, place)) => {
                let before = old[*place].as_object().unwrap_or(&no_fields);
                update_table(table, before, fields, Level::Inline)?;
            }
            None => tables.push(section(fields, Level::Inline)?),
        }
    }
    Ok(())
}

fn update_inline(value: &mut toml_edit::Value, old: &Value, new: &Value) -> Result<()> {
    match (value, old, new) {
        _ if old == new => {}
        (toml_edit::Value::InlineTable(table), Value::Object(before), Value::Object(fields)) => {
            update_table(table, before, fields, Level::Inline)?;
        }
        (toml_edit::Value::Array(items), Value::Array(before), Value::Array(values)) => {
            let places = surviving_places(before, values);
            for gone in (0..before.len()).rev().filter(|place| !places.contains(place)) {
                items.remove(gone);
            }
            for (index, value) in values.iter().enumerate() {
                match items.get_mut(index).zip(places.get(index)) {
                    Some((item, place)) => update_inline(item, &before[*place], value)?,
                    None => items.push(inline(value)?),
                }
            }
        }
        (value, ..) => {
            let decor = value.decor().clone();
            *value = inline(new)?;
            *value.decor_mut() = decor;
        }
    }
    Ok(())
}

fn update_item(item: &mut Item, old: &Value, new: &Value, level: Level) -> Result<()> {
    match (&mut *item, old, new) {
        (Item::Value(value), ..) => update_inline(value, old, new),
        (Item::Table(table), Value::Object(before), Value::Object(fields)) => {
            let level = if table.is_dotted() { Level::Inline } else { level };
            update_table(table, before, fields, level)
        }
        (Item::ArrayOfTables(tables), Value::Array(before), Value::Array(values)) if are_tables(values) => {
            update_sections(tables, before, values)
        }
        _ => inline(new).map(|replacement| *item = Item::Value(replacement)),
    }
}

impl Document {
    /// What is new follows the style of the manual: a section for each object, with its structure inline.
    pub fn to_toml(&self) -> Result<String> {
        let text = self.origin.text.as_ref().map_or("", |text| text.document.raw());
        let mut document: DocumentMut = text.parse().in_file(&self.origin.path)?;
        let old: Map<String, Value> = toml::from_str(text).unwrap_or_default();
        let new = self.tree.as_object().cloned().unwrap_or_default();
        update_table(document.as_table_mut(), &old, &new, Level::Top).in_file(&self.origin.path)?;
        Ok(document.to_string())
    }
}
