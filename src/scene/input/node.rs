//! A value in a TOML or JSON document that knows where it stands, so that every error can say.

use crate::error::{Error, Result, suggestion};
use glam::{DVec3, Vec3};
use serde_json::Value;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The file that a document came from.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    pub path: PathBuf,
    /// Of a TOML file, for finding lines and keeping comments.
    pub text: Option<Arc<TomlText>>,
    /// For a document that stands in a string of that file, the place of the string.
    pub within: Option<String>,
    /// Dotted keys whose values came from the command line.
    pub overridden: Vec<String>,
}

#[derive(Debug)]
pub struct TomlText {
    pub document: toml_edit::Document<String>,
    /// Where each line ends, in bytes.
    line_ends: Vec<usize>,
}

impl TomlText {
    pub fn new(document: toml_edit::Document<String>) -> Self {
        let line_ends = document.raw().match_indices('\n').map(|(place, _)| place).collect();
        Self { document, line_ends }
    }

    /// Counted from 1.
    fn line_at(&self, byte: usize) -> usize {
        self.line_ends.partition_point(|end| *end < byte) + 1
    }
}

#[derive(Clone, Copy)]
enum Step<'a> {
    Key(&'a str),
    Index(usize),
}

#[derive(Clone)]
pub struct Node<'a> {
    pub value: &'a Value,
    origin: &'a Origin,
    steps: Vec<Step<'a>>,
}

/// The numbers that a key allows.
#[derive(Clone, Copy)]
pub struct Bounds(pub f64, pub f64);

impl Bounds {
    /// Wide enough for any scene, and narrow enough that products stay finite in single precision.
    const LARGE: f64 = 1e15;
    pub const ANY: Self = Self(-Self::LARGE, Self::LARGE);
    pub const POSITIVE: Self = Self(1.0 / Self::LARGE, Self::LARGE);
    pub const NOT_NEGATIVE: Self = Self(0.0, Self::LARGE);
    pub const UNIT: Self = Self(0.0, 1.0);

    fn complaint(self, value: f64) -> Option<String> {
        match self {
            Self(low, high) if (low..=high).contains(&value) => None,
            Self(low, high) if high < Self::LARGE => Some(format!("must be from {low} to {high}")),
            _ if value.abs() > Self::LARGE => Some(format!("must be smaller than {:e}", Self::LARGE)),
            Self(0.0, _) => Some("must not be negative".to_owned()),
            Self(low, _) if low < 1e-9 => Some("must be positive".to_owned()),
            Self(low, _) => Some(format!("must be at least {low}")),
        }
    }
}

impl<'a> Node<'a> {
    pub fn root(value: &'a Value, origin: &'a Origin) -> Self {
        Self { value, origin, steps: Vec::new() }
    }

    /// Another value, which errors place where this one stands.
    pub fn standing_for(&self, value: &'a Value) -> Self {
        Self { value, ..self.clone() }
    }

    fn child(&self, step: Step<'a>, value: &'a Value) -> Self {
        Self { value, origin: self.origin, steps: self.steps.iter().copied().chain([step]).collect() }
    }

    fn line(&self) -> Option<usize> {
        let text = self.origin.text.as_deref()?;
        let mut item = text.document.as_item();
        let mut span = None;
        for step in &self.steps {
            item = match *step {
                Step::Key(key) => item.get(key)?,
                Step::Index(index) => item.get(index)?,
            };
            span = item.span().or(span);
        }
        Some(text.line_at(span?.start))
    }

    /// The file, the line if known, and the key.
    pub fn place(&self) -> String {
        let mut key = String::new();
        let mut dotted = String::new();
        for step in &self.steps {
            match step {
                Step::Key(name) => {
                    key = format!("{key}.{name}");
                    dotted = format!("{dotted}{name}.");
                }
                Step::Index(index) => {
                    key = format!("{key}[{index}]");
                    dotted = format!("{dotted}{index}.");
                }
            }
        }
        let overridden = self
            .origin
            .overridden
            .iter()
            .any(|set| dotted.to_lowercase().starts_with(&format!("{}.", set.to_lowercase())));
        let file = self.origin.within.clone().unwrap_or_else(|| self.origin.path.display().to_string());
        match (key.strip_prefix('.'), self.line()) {
            (None, _) => file,
            (Some(key), _) if overridden => format!("{file}: {key} (from the command line)"),
            (Some(key), Some(line)) => format!("{file}:{line}: {key}"),
            (Some(key), None) => format!("{file}: {key}"),
        }
    }

    /// Whether the command line set it, or a key within it.
    pub fn is_touched_by_command_line(&self) -> bool {
        let [Step::Key(own)] = self.steps[..] else { return false };
        self.origin.overridden.iter().any(|set| set.split('.').next().is_some_and(|key| key.eq_ignore_ascii_case(own)))
    }

    pub fn error(&self, cause: impl Display) -> Error {
        self.name_in(Error::new(cause))
    }

    fn name_in(&self, error: Error) -> Error {
        error.at_place_in(&self.origin.path, self.place())
    }

    pub fn ensure(&self, condition: bool, cause: impl Display) -> Result<()> {
        if condition { Ok(()) } else { Err(self.error(cause)) }
    }

    /// Names this place in another error.
    pub fn wrap<T>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|error| self.name_in(error))
    }

    pub fn expected(&self, what: &str) -> Error {
        match self.value {
            Value::Object(_) => self.error(format!("expected {what}, not a table")),
            Value::Array(items) => self.error(format!("expected {what}, not a list of {}", items.len())),
            Value::Null => self.error(format!("expected {what}, not an infinite or missing value")),
            other => self.error(format!("expected {what}, not {:.60}", other.to_string())),
        }
    }

    /// In any letter case.
    pub fn get(&self, key: &str) -> Option<Self> {
        let table = self.value.as_object()?;
        let (key, value) =
            table.get_key_value(key).or_else(|| table.iter().find(|(own, _)| own.eq_ignore_ascii_case(key)))?;
        Some(self.child(Step::Key(key), value))
    }

    pub fn need(&self, key: &str) -> Result<Self> {
        self.get(key).ok_or_else(|| {
            if self.value.is_object() { self.error(format!("`{key}` is missing")) } else { self.expected("a table") }
        })
    }

    pub fn entries(&self) -> Result<Vec<(&'a str, Self)>> {
        let table = self.value.as_object().ok_or_else(|| self.expected("a table"))?;
        Ok(table.iter().map(|(key, value)| (key.as_str(), self.child(Step::Key(key), value))).collect())
    }

    /// Refuses any other key.
    pub fn only(&self, known: &[&str]) -> Result<()> {
        for (key, node) in self.entries()? {
            let Some(name) = known.iter().find(|name| name.eq_ignore_ascii_case(key)) else {
                return Err(node.error(format!("unknown key `{key}`{}", suggestion(key, known.iter().copied()))));
            };
            node.ensure(
                self.get(name).is_some_and(|read| std::ptr::eq(read.value, node.value)),
                "the key is given twice",
            )?;
        }
        Ok(())
    }

    pub fn items(&self) -> Result<Vec<Self>> {
        let items = self.value.as_array().ok_or_else(|| self.expected("a list"))?;
        Ok(items.iter().enumerate().map(|(index, value)| self.child(Step::Index(index), value)).collect())
    }

    pub fn items_if_any(&self) -> Vec<Self> {
        if self.value.is_array() { self.items().unwrap_or_default() } else { Vec::new() }
    }

    pub fn item(&self, index: usize) -> Option<Self> {
        Some(self.child(Step::Index(index), self.value.get(index)?))
    }

    /// Empty if the key is absent.
    pub fn list(&self, key: &str) -> Result<Vec<Self>> {
        self.get(key).map_or(Ok(Vec::new()), |list| list.items())
    }

    /// Reads the key if it is there.
    pub fn read<T>(&self, key: &str, read: impl FnOnce(&Self) -> Result<T>) -> Result<Option<T>> {
        self.get(key).map(|node| read(&node)).transpose()
    }

    pub fn precise(&self, bounds: Bounds) -> Result<f64> {
        let value = self.value.as_f64().ok_or_else(|| self.expected("a number"))?;
        bounds
            .complaint(value)
            .map_or(Ok(value), |complaint| Err(self.error(format!("{complaint}, not {}", self.value))))
    }

    pub fn number(&self, bounds: Bounds) -> Result<f32> {
        self.precise(bounds).map(|value| value as f32)
    }

    pub fn number_or(&self, key: &str, default: f32, bounds: Bounds) -> Result<f32> {
        Ok(self.read(key, |node| node.number(bounds))?.unwrap_or(default))
    }

    pub fn whole(&self, low: u32, high: u32) -> Result<u32> {
        let value = self.precise(Bounds(low.into(), high.into()))?;
        if value.fract() == 0.0 { Ok(value as u32) } else { Err(self.expected("a whole number")) }
    }

    pub fn whole_or(&self, key: &str, default: u32, low: u32, high: u32) -> Result<u32> {
        Ok(self.read(key, |node| node.whole(low, high))?.unwrap_or(default))
    }

    pub fn precise_numbers<const N: usize>(&self, bounds: Bounds) -> Result<[f64; N]> {
        let wrong = || self.expected(&format!("a list of {N} numbers"));
        let items = self.items().map_err(|_| wrong())?;
        let numbers: Vec<f64> = items.iter().map(|item| item.precise(bounds)).collect::<Result<_>>()?;
        numbers.try_into().map_err(|_| wrong())
    }

    pub fn numbers<const N: usize>(&self, bounds: Bounds) -> Result<[f32; N]> {
        Ok(self.precise_numbers(bounds)?.map(|number| number as f32))
    }

    pub fn vector(&self) -> Result<DVec3> {
        self.precise_numbers(Bounds::ANY).map(DVec3::from)
    }

    /// A point in the world, as seen from a scene's origin.
    pub fn point_from(&self, origin: DVec3) -> Result<Vec3> {
        Ok((self.vector()? - origin).as_vec3())
    }

    pub fn numbers_or<const N: usize>(&self, key: &str, default: [f32; N], bounds: Bounds) -> Result<[f32; N]> {
        Ok(self.read(key, |node| node.numbers(bounds))?.unwrap_or(default))
    }

    pub fn text(&self) -> Result<&'a str> {
        self.value.as_str().ok_or_else(|| self.expected("text in quotes"))
    }

    pub fn flag(&self) -> Result<bool> {
        match self.value {
            Value::Bool(flag) => Ok(*flag),
            Value::String(_) => self.choice(&[("on", true), ("off", false), ("true", true), ("false", false)]),
            _ => Err(self.expected("true or false")),
        }
    }

    pub fn flag_or(&self, key: &str, default: bool) -> Result<bool> {
        Ok(self.read(key, Self::flag)?.unwrap_or(default))
    }

    pub fn choice<T: Copy>(&self, options: &[(&str, T)]) -> Result<T> {
        let given = self.text()?;
        let found = options.iter().find(|(name, _)| name.eq_ignore_ascii_case(given)).map(|(_, value)| *value);
        found.ok_or_else(|| {
            self.error(format!("unknown value `{given}`{}", suggestion(given, options.iter().map(|(name, _)| *name))))
        })
    }

    pub fn document_path(&self) -> &'a Path {
        &self.origin.path
    }

    /// A file's name, relative to the document.
    pub fn beside(&self, name: &str) -> PathBuf {
        if name.starts_with(super::BUILT_IN) {
            return name.into();
        }
        let folder = self.origin.path.parent().unwrap_or(Path::new(""));
        let as_given = folder.join(name);
        // Windows writes backslashes, which elsewhere may be part of a name.
        if name.contains('\\') && !as_given.exists() { folder.join(name.replace('\\', "/")) } else { as_given }
    }

    pub fn file(&self) -> Result<PathBuf> {
        Ok(self.beside(self.text()?))
    }
}
