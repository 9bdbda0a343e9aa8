//! All that decides a scene's samples, key by key, so that a difference can be named.

use super::input::{Document, FileDigest, Files, names_a_file};
use super::settings::{Background, PRESENTATION_KEYS, Settings};
use crate::error::{Result, ensure};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::Path;

/// In a stored fingerprint, the digests of all files of one name stand under this and that name.
const CONTENTS: &str = "the contents of ";
const MOST_CHANGES_NAMED: usize = 5;

type Texts = BTreeMap<String, String>;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(from = "Stored", into = "Stored")]
pub struct Fingerprint {
    pub keys: Texts,
    /// Digests by the files' last names.
    by_name: Texts,
    /// Digests by the keys that name the files. The first release did not store them.
    by_key: Option<Texts>,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    fingerprint: Texts,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    files: Option<Texts>,
}

impl From<Stored> for Fingerprint {
    fn from(stored: Stored) -> Self {
        let mut fingerprint = Self { by_key: stored.files, ..Self::default() };
        for (key, value) in stored.fingerprint {
            match key.strip_prefix(CONTENTS) {
                Some(name) => fingerprint.by_name.insert(name.to_owned(), value),
                None => fingerprint.keys.insert(key, value),
            };
        }
        fingerprint
    }
}

impl From<Fingerprint> for Stored {
    fn from(Fingerprint { mut keys, by_name, by_key }: Fingerprint) -> Self {
        keys.extend(by_name.into_iter().map(|(name, digest)| (format!("{CONTENTS}{name}"), digest)));
        Self { fingerprint: keys, files: by_key }
    }
}

fn flatten(key: &str, value: &Value, into: &mut Texts) {
    let child = |step: &str| if key.is_empty() { step.to_owned() } else { format!("{key}.{step}") };
    match value {
        Value::Object(table) => {
            table.iter().for_each(|(name, value)| flatten(&child(&name.to_lowercase()), value, into))
        }
        Value::Array(items) if items.iter().any(Value::is_object) => {
            items.iter().enumerate().for_each(|(index, item)| flatten(&child(&index.to_string()), item, into));
        }
        // The same files may be mounted elsewhere on another machine.
        Value::String(name) if key.rsplit('.').next().is_some_and(names_a_file) => {
            into.insert(key.to_owned(), name.rsplit(['/', '\\']).next().unwrap_or(name).to_owned());
        }
        other => {
            into.insert(key.to_owned(), other.to_string());
        }
    }
}

/// What a model names itself goes by the model's key and its path from there.
fn digests_by_key(document: &Document, files: &[FileDigest]) -> Texts {
    let digests: HashMap<&Path, &String> = files.iter().map(|file| (file.asked.as_path(), &file.digest)).collect();
    let named = document.named_files();
    let mut by_key = Texts::new();
    let mut folders = HashMap::new();
    for (key, path) in &named {
        if let Some(digest) = digests.get(path.as_path()) {
            by_key.insert(key.clone(), (*digest).clone());
        }
        if key.starts_with("model.") {
            folders.entry(path.parent()).or_insert(key);
        }
    }
    let named_paths: HashSet<_> = named.iter().map(|(_, path)| path).collect();
    for file in files.iter().filter(|file| !named_paths.contains(&file.asked)) {
        let mut above = file.asked.ancestors();
        let owner = above.find_map(|folder| Some((folders.get(&Some(folder))?, file.asked.strip_prefix(folder).ok()?)));
        if let Some((key, path)) = owner {
            by_key.insert(format!("{key}'s {}", path.to_string_lossy().replace('\\', "/")), file.digest.clone());
        }
    }
    by_key
}

fn is_of_presentation(key: &str) -> bool {
    let within_render = key.strip_prefix("render.").and_then(|rest| rest.split('.').next());
    within_render.is_some_and(|key| PRESENTATION_KEYS.contains(&key))
}

fn differing<'a>(one: &'a Texts, other: &'a Texts) -> BTreeSet<&'a String> {
    one.keys().chain(other.keys()).filter(|key| one.get(*key) != other.get(*key)).collect()
}

impl Fingerprint {
    pub(super) fn new(document: &Document, settings: &Settings, files: &Files) -> Self {
        let mut keys = Texts::new();
        flatten("", &document.tree, &mut keys);
        flatten("render", &json!(settings), &mut keys);
        keys.retain(|key, _| !is_of_presentation(key));
        if settings.background == Background::default() {
            keys.remove("render.background");
        }

        // A scene file is compared by its meaning.
        let mut files = files.digests();
        files.retain(|file| document.origin.text.is_none() || file.asked != document.origin.path);
        files.sort_by(|one, other| one.digest.cmp(&other.digest));
        let mut by_name = Texts::new();
        for file in &files {
            let name = file.asked.file_name().unwrap_or_default().to_string_lossy().into_owned();
            *by_name.entry(name).or_default() += &file.digest;
        }
        Self { keys, by_name, by_key: Some(digests_by_key(document, &files)) }
    }

    /// Fails with what differs.
    pub fn check_same(&self, now: &Self) -> Result<()> {
        let describe = |key: &String| {
            let [was, is] = [self, now].map(|side| side.keys.get(key).map_or("not set", String::as_str));
            format!("{key} was {was} and is {is}")
        };
        let mut changes: Vec<String> = differing(&self.keys, &now.keys).into_iter().map(describe).collect();
        changes
            .extend(differing(&self.by_name, &now.by_name).into_iter().map(|name| format!("{CONTENTS}{name} changed")));
        if changes.is_empty()
            && let (Some(was), Some(is)) = (&self.by_key, &now.by_key)
        {
            changes.extend(differing(was, is).into_iter().map(|key| format!("{key} is another file")));
        }
        if changes.len() > MOST_CHANGES_NAMED {
            let others = changes.split_off(MOST_CHANGES_NAMED).len();
            changes.push(format!("and {others} more"));
        }
        ensure!(changes.is_empty(), "{}", changes.join("; "));
        Ok(())
    }

    /// Takes over what an agreeing one knows beyond this.
    pub fn complete_from(&mut self, other: Self) {
        self.by_key = self.by_key.take().or(other.by_key);
    }

    pub fn digest(&self) -> String {
        format!("{:x}", Sha256::digest(json!(self).to_string()))[..16].to_owned()
    }

    /// The keys and the files' last names as one table, by which a farm names its parts.
    pub fn flat(&self) -> Texts {
        Stored::from(self.clone()).fingerprint
    }
}
