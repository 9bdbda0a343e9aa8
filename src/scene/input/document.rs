//! A scene file as a tree of values. `--set`, the flags and the viewport's edits all act on it.

use super::{BUILT_IN, Node, Origin, TomlText, decode_text};
use crate::error::{Context, Error, Result, bail, ensure};
use serde_json::{Map, Value};
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Document {
    pub tree: Value,
    pub origin: Origin,
}

impl Document {
    pub fn parse(path: &Path, bytes: &[u8]) -> Result<Self> {
        let text = decode_text(bytes, false).in_file(path)?;
        let table: toml::Table = text.parse().map_err(|error: toml::de::Error| {
            let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
            let line = before.matches('\n').count() + 1;
            let column = before.rsplit('\n').next().unwrap_or_default().chars().count() + 1;
            Error::new(error.message().trim()).at_place_in(path, format!("{}:{line}:{column}", path.display()))
        })?;
        let tree = serde_json::to_value(table).in_file(path)?;
        let text = Arc::new(TomlText::new(toml_edit::Document::parse(text).in_file(path)?));
        Ok(Self { tree, origin: Origin { path: path.to_owned(), text: Some(text), ..Origin::default() } })
    }

    pub fn root(&self) -> Node<'_> {
        Node::root(&self.tree, &self.origin)
    }

    /// The value at a path of keys and list indices. Missing tables are made on the way.
    pub fn entry<S: AsRef<str>>(&mut self, steps: &[S]) -> Result<&mut Value> {
        let mut value = &mut self.tree;
        for step in steps.iter().map(AsRef::<str>::as_ref) {
            if value.is_null() {
                *value = if step == "0" { Value::Array(Vec::new()) } else { Value::Object(Map::new()) };
            }
            value = match value {
                Value::Object(table) => {
                    let known = table.keys().find(|key| !table.contains_key(step) && key.eq_ignore_ascii_case(step));
                    let key = known.map_or(step, String::as_str).to_owned();
                    table.entry(key).or_insert(Value::Null)
                }
                Value::Array(items) => {
                    let count = items.len();
                    let Some(index) = step.parse::<usize>().ok().filter(|index| *index <= count) else {
                        bail!("`{step}` is no place in a list of {count}; places count from 0, as in light.0.diameter");
                    };
                    items.resize(count.max(index + 1), Value::Null);
                    &mut items[index]
                }
                other => bail!("{other} is not a table, so it has no key `{step}`"),
            };
        }
        Ok(value)
    }

    /// Applies `KEY=VALUE`. A value that is not TOML is taken as text.
    pub fn assign(&mut self, assignment: &str) -> Result<()> {
        let place = format!("--set {assignment}");
        let (key, text) = assignment.split_once('=').ok_or("expected KEY=VALUE").at(&place)?;
        let key = key.trim().replace('[', ".").replace(']', "");
        let steps: Vec<String> = match toml_edit::Key::parse(&key) {
            Ok(keys) => keys.iter().map(|key| key.get().to_owned()).collect(),
            Err(_) => key.split('.').map(str::to_owned).collect(),
        };
        ensure!(steps.len() < 16, "{place}: the key is too long");
        let value = match format!("value = {text}").parse::<toml::Table>() {
            Ok(table) => serde_json::to_value(&table["value"]).at(&place)?,
            Err(error) if text.trim_start().starts_with(['[', '{', '"']) => bail!("{place}: {}", error.message()),
            Err(_) => Value::from(text.trim()),
        };
        self.set(&steps, value).at(&place)
    }

    pub fn set<S: AsRef<str>>(&mut self, steps: &[S], value: Value) -> Result<()> {
        *self.entry(steps)? = value;
        let key = steps.iter().map(AsRef::as_ref).collect::<Vec<_>>().join(".");
        if !self.origin.overridden.contains(&key) {
            self.origin.overridden.push(key);
        }
        Ok(())
    }

    /// Calls `change` with the name of every file that the document mentions.
    pub fn rename_files(&mut self, change: &mut dyn FnMut(&str) -> Result<String>) -> Result<()> {
        fn visit(value: &mut Value, change: &mut dyn FnMut(&str) -> Result<String>) -> Result<()> {
            match value {
                Value::Array(items) => items.iter_mut().try_for_each(|item| visit(item, change)),
                Value::Object(table) => table.iter_mut().try_for_each(|(key, value)| match value {
                    Value::String(name) if names_a_file(key) => change(name).map(|changed| *name = changed),
                    other => visit(other, change),
                }),
                _ => Ok(()),
            }
        }
        visit(&mut self.tree, change)
    }

    /// The same scene for a file at another path.
    pub fn moved_to(&self, path: &Path) -> Result<Self> {
        let absolute = |path: &Path| std::path::absolute(path).in_file(path);
        let folder = absolute(path)?.parent().map(Path::to_owned).unwrap_or_default();
        let mut moved =
            Self { tree: self.tree.clone(), origin: Origin { path: path.to_owned(), ..self.origin.clone() } };
        moved.rename_files(&mut |name| {
            if name.starts_with(BUILT_IN) {
                return Ok(name.to_owned());
            }
            let file = absolute(&self.root().beside(name))?;
            Ok(way_to(&file, &folder).to_string_lossy().into_owned())
        })?;
        Ok(moved)
    }

    /// Each file that the document mentions, under its dotted key in lower case.
    pub fn named_files(&self) -> Vec<(String, PathBuf)> {
        fn visit(node: &Node, key: &str, into: &mut Vec<(String, PathBuf)>) {
            for (index, item) in node.items_if_any().iter().enumerate() {
                visit(item, &format!("{key}{index}."), into);
            }
            if !node.value.is_object() {
                return;
            }
            for (name, child) in node.entries().unwrap_or_default() {
                let child_key = format!("{key}{}", name.to_lowercase());
                match child.value.as_str() {
                    Some(file) if names_a_file(name) => into.push((child_key, child.beside(file))),
                    _ => visit(&child, &format!("{child_key}."), into),
                }
            }
        }
        let mut files = Vec::new();
        visit(&self.root(), "", &mut files);
        files
    }
}

/// From a folder to a file, so that the two can move together. Both are absolute. Where they share nothing but the
/// root, the file's own path serves.
fn way_to(file: &Path, folder: &Path) -> PathBuf {
    if let Ok(within) = file.strip_prefix(folder) {
        return within.to_owned();
    }
    // `..` leads out of where a link points, so links are followed first.
    let real = |path: &Path| path.canonicalize().unwrap_or(path.to_owned());
    let file = file.parent().zip(file.file_name()).map_or(file.to_owned(), |(parent, name)| real(parent).join(name));
    let folder = real(folder);
    let shared = folder.ancestors().enumerate().find(|(_, above)| above.parent().is_some() && file.starts_with(above));
    let Some((climbs, above)) = shared else { return file };
    let way_up: PathBuf = std::iter::repeat_n("..", climbs).collect();
    way_up.join(file.strip_prefix(above).unwrap_or(&file))
}

pub fn names_a_file(key: &str) -> bool {
    ["file", "texture", "ies", "pupil"].iter().any(|name| name.eq_ignore_ascii_case(key))
}
