//! The files behind a scene: each is decoded once, and remembered so that a change is noticed.

use super::{LightImage, Node, TextureImage, decode_text};
use crate::error::{Context, Result, ensure};
use crate::memory;
use crate::optics::Band;
use sha2::{Digest, Sha256};
use std::any::{Any, TypeId};
use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

/// Starts the name of a file that the program makes itself.
pub const BUILT_IN: &str = "builtin:";

const MAX_FILE_BYTES: u64 = 4 << 30;

struct Seen {
    /// As it is on disk, perhaps in another letter case.
    found: PathBuf,
    digest: String,
    modified: Option<SystemTime>,
}

/// By the file, the type that it became, and which part of it that is.
type DecodedKey = (PathBuf, TypeId, String);
type Decoded = HashMap<DecodedKey, Arc<dyn Any + Send + Sync>>;

/// What the program makes itself.
#[derive(Clone, Copy)]
pub struct BuiltIns {
    pub scene_names: fn() -> Vec<&'static str>,
    /// As TOML.
    pub scene: fn(&str) -> Option<String>,
    pub file: fn(&str) -> Result<Vec<u8>>,
}

#[derive(Clone)]
pub struct Files {
    pub built_ins: BuiltIns,
    /// Over which spectra are read.
    pub band: Band,
    seen: Arc<Mutex<BTreeMap<PathBuf, Seen>>>,
    decoded: Arc<Mutex<Decoded>>,
    image_bytes: Arc<AtomicU64>,
    notes: Arc<Mutex<Vec<String>>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn modified(path: &Path) -> Option<SystemTime> {
    path.metadata().and_then(|metadata| metadata.modified()).ok()
}

/// The same name in another letter case, as files from Windows and macOS may need.
fn in_any_case(path: &Path) -> Option<PathBuf> {
    if path.exists() {
        return Some(path.to_owned());
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).map_or(Some(".".into()), in_any_case)?;
    let wanted = path.file_name()?.to_string_lossy().to_lowercase();
    let mut alike =
        folder.read_dir().ok()?.flatten().filter(|entry| entry.file_name().to_string_lossy().to_lowercase() == wanted);
    alike.next().filter(|_| alike.next().is_none()).map(|entry| entry.path())
}

impl Files {
    pub fn new(built_ins: BuiltIns) -> Self {
        Self {
            built_ins,
            band: Band::VISIBLE,
            seen: Arc::default(),
            decoded: Arc::default(),
            image_bytes: Arc::default(),
            notes: Arc::default(),
        }
    }

    /// The same files, for a scene that traces another band.
    pub fn in_band(&self, band: Band) -> Self {
        Self { band, ..self.clone() }
    }

    pub fn read(&self, path: &Path) -> Result<Vec<u8>> {
        if let Some(name) = path.to_str().and_then(|path| path.strip_prefix(BUILT_IN)) {
            return (self.built_ins.file)(name).in_file(path);
        }
        let found = in_any_case(path).unwrap_or(path.to_owned());
        // A file that fails is watched too, so that the viewport notices its repair.
        lock(&self.seen)
            .insert(path.to_owned(), Seen { found: found.clone(), digest: String::new(), modified: modified(&found) });
        let metadata = found.metadata().in_file(path)?;
        ensure!(metadata.is_file(), "{}: not a regular file", path.display());
        ensure!(
            metadata.len() <= MAX_FILE_BYTES,
            "{}: larger than the limit of {} GB",
            path.display(),
            MAX_FILE_BYTES >> 30
        );
        let bytes = std::fs::read(&found).in_file(path)?;
        let digest = format!("{:x}", Sha256::digest(&bytes))[..32].to_owned();
        lock(&self.seen).entry(path.to_owned()).and_modify(|seen| seen.digest = digest);
        Ok(bytes)
    }

    pub fn table_text(&self, path: &Path) -> Result<String> {
        decode_text(&self.read(path)?, true).in_file(path)
    }

    /// Decodes a file, unless that was done before.
    pub fn decode<T: Any + Send + Sync>(
        &self,
        path: &Path,
        decode: impl FnOnce(Vec<u8>) -> Result<T>,
    ) -> Result<Arc<T>> {
        self.decode_part(path, String::new(), decode)
    }

    /// The same for one of a file's parts, such as a table's column.
    pub fn decode_part<T: Any + Send + Sync>(
        &self,
        path: &Path,
        part: String,
        decode: impl FnOnce(Vec<u8>) -> Result<T>,
    ) -> Result<Arc<T>> {
        self.remember((path.to_owned(), TypeId::of::<T>(), part), || decode(self.read(path)?))
    }

    /// The same for what follows from a description alone, so that an edit of something else keeps it.
    pub fn make<T: Any + Send + Sync>(&self, description: String, make: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        self.remember((PathBuf::new(), TypeId::of::<T>(), description), make)
    }

    fn remember<T: Any + Send + Sync>(&self, key: DecodedKey, make: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        if let Some(known) = lock(&self.decoded).get(&key).and_then(|known| known.clone().downcast().ok()) {
            return Ok(known);
        }
        let value = Arc::new(make()?);
        lock(&self.decoded).insert(key, value.clone());
        Ok(value)
    }

    /// Counts images that are about to be decoded against the limit on all of them.
    pub fn reserve_image_bytes(&self, bytes: u64) -> Result<()> {
        memory::TEXTURES.check_growth(self.image_bytes.load(Ordering::Relaxed), bytes)?;
        self.image_bytes.fetch_add(bytes, Ordering::Relaxed);
        Ok(())
    }

    pub fn image(&self, path: &Path) -> Result<Arc<TextureImage>> {
        self.decode(path, |bytes| {
            self.reserve_image_bytes(TextureImage::decoded_bytes(&bytes)).in_file(path)?;
            TextureImage::decode(&bytes).in_file(path)
        })
    }

    pub fn light_image(&self, path: &Path) -> Result<Arc<LightImage>> {
        self.decode(path, |bytes| LightImage::decode(&bytes, |bytes| self.reserve_image_bytes(bytes)).in_file(path))
    }

    /// For what the user should know of a file's contents.
    pub fn note(&self, path: &Path, note: &str) {
        lock(&self.notes).push(format!("{}: {note}", path.display()));
    }

    /// The same for a value in a document.
    pub fn note_on(&self, node: &Node, note: &str) {
        lock(&self.notes).push(format!("{}: {note}", node.place()));
    }

    /// For keys that can have no effect where they stand, if the table has them.
    pub fn note_idle(&self, table: &Node, keys: &[&str], reason: &str) {
        for key in keys.iter().filter_map(|key| table.get(key)) {
            self.note_on(&key, &format!("has no effect {reason}"));
        }
    }

    pub fn take_notes(&self) -> Vec<String> {
        let mut notes = std::mem::take(&mut *lock(&self.notes));
        notes.sort();
        notes.dedup();
        notes
    }

    /// Of every file that was asked for.
    pub fn digests(&self) -> Vec<FileDigest> {
        let digest = |(path, seen): (&PathBuf, &Seen)| FileDigest {
            asked: path.clone(),
            found: seen.found.clone(),
            digest: seen.digest.clone(),
        };
        lock(&self.seen).iter().map(digest).collect()
    }

    /// The files that changed on disk since they were read or last asked about.
    pub fn take_changes(&self) -> Vec<PathBuf> {
        let mut changed = Vec::new();
        for (path, seen) in lock(&self.seen).iter_mut() {
            let now = modified(&seen.found);
            if std::mem::replace(&mut seen.modified, now) != now {
                changed.push(path.clone());
            }
        }
        changed
    }
}

pub struct FileDigest {
    pub asked: PathBuf,
    pub found: PathBuf,
    pub digest: String,
}
