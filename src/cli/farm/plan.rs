//! The images and parts of a farm, and which of them the work folder already holds.

use super::Arguments;
use crate::cli::shots::{Shot, Staged};
use crate::error::{Context, Result};
use crate::output::Render;
use crate::scene::Fingerprint;
use crate::scene::settings::{Background, Settings};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use std::collections::HashSet;
use std::ops::Range;
use std::path::{Path, PathBuf};

const DEFAULT_TASKS: usize = 8;

pub struct Plan {
    pub work: PathBuf,
    pub images: Vec<PlannedImage>,
}

pub struct PlannedImage {
    pub shot: Shot,
    pub fingerprint: Fingerprint,
    pub settings: Settings,
    pub parts: Vec<Part>,
    /// The merge job writes the fingerprint's digest here once it has written the outputs.
    pub receipt: PathBuf,
}

pub struct Part {
    pub samples: Range<u32>,
    pub path: PathBuf,
}

fn digest(value: Value) -> String {
    format!("{:x}", Sha256::digest(value.to_string()))[..12].to_owned()
}

/// The default background is left out, so that the receipts of the first release keep their names.
fn settings_in_name(settings: &Settings) -> Value {
    let mut named = json!(settings);
    if settings.background == Background::default()
        && let Some(keys) = named.as_object_mut()
    {
        keys.shift_remove("background");
    }
    named
}

fn remove_if_present(path: &Path) -> Result<()> {
    if path.exists() { std::fs::remove_file(path).in_file(path) } else { Ok(()) }
}

impl Plan {
    /// Loads every scene, so that a mistake shows before any job waits in the queue.
    pub fn new(arguments: &Arguments) -> Result<Self> {
        let shots = arguments.batch.shots()?;
        let work = arguments.work.clone().unwrap_or_else(|| shots[0].outputs[0].with_extension("farm"));
        let work = std::path::absolute(&work).in_file(&work)?;
        let part_count = arguments.parts.unwrap_or(DEFAULT_TASKS.div_ceil(shots.len()) as u32);
        let mut images = Vec::new();
        let mut printed_notes = HashSet::new();
        let mut open = None;
        for shot in shots {
            let staged = shot.stage(&arguments.batch.options, &mut open)?;
            for note in &staged.scene.notes {
                if printed_notes.insert(note.clone()) {
                    arguments.tell(format!("note: {note}"));
                }
            }
            images.push(PlannedImage::new(shot, staged, part_count, &work));
        }
        std::fs::create_dir_all(&work).in_file(&work)?;
        Ok(Self { work, images })
    }

    pub fn parts(&self) -> impl Iterator<Item = &Part> {
        self.images.iter().flat_map(|image| &image.parts)
    }
}

impl Part {
    fn checkpoint(&self) -> PathBuf {
        self.path.with_extension("exr.checkpoint")
    }
}

impl PlannedImage {
    fn new(shot: Shot, staged: Staged, part_count: u32, work: &Path) -> Self {
        let settings = staged.scene.settings;
        let outputs: Vec<_> = shot.outputs.iter().map(|path| path.to_string_lossy()).collect();
        // A changed scene gets new names, so the parts of both can stand side by side.
        let name = digest(json!([staged.fingerprint.flat(), outputs[0]]));
        let part_count = part_count.min(settings.spp);
        let edge = |index: u32| (u64::from(settings.spp) * u64::from(index) / u64::from(part_count)) as u32;
        let part = |index: u32| {
            let samples = edge(index)..edge(index + 1);
            Part { path: work.join(format!("{name}-{}-{}.exr", samples.start, samples.end)), samples }
        };
        let parts = (0..part_count).map(part).collect();
        let receipt = work.join(format!("{name}-{}.merged", digest(json!([settings_in_name(&settings), outputs]))));
        Self { shot, fingerprint: staged.fingerprint, settings, parts, receipt }
    }

    /// The samples of a file, if it is undamaged and of this very scene.
    fn samples_in(&self, path: &Path) -> Option<Vec<Range<u32>>> {
        let render = Render::load(path).ok()?;
        render.fingerprint.check_same(&self.fingerprint).ok()?;
        Some(render.film.samples.ranges().to_vec())
    }

    fn holds(&self, path: &Path, samples: &Range<u32>) -> bool {
        self.samples_in(path).is_some_and(|found| found == std::slice::from_ref(samples))
    }

    fn has_receipt(&self) -> bool {
        let is_foreign = |part: &Part| {
            Render::header_of(&part.path).is_ok_and(|header| header.fingerprint.check_same(&self.fingerprint).is_err())
        };
        match std::fs::read_to_string(&self.receipt) {
            // The first release's receipts are empty, so the parts speak for them.
            Ok(text) if text.is_empty() => !self.parts.iter().any(is_foreign),
            Ok(text) => text.trim() == self.fingerprint.digest(),
            Err(_) => false,
        }
    }

    pub fn is_done(&self) -> bool {
        self.has_receipt()
            && self.shot.outputs.iter().all(|output| output.exists())
            && self.shot.exr().is_none_or(|exr| self.holds(exr, &(0..self.settings.spp)))
    }

    pub fn missing_parts(&self) -> Vec<&Part> {
        self.parts.iter().filter(|part| !self.holds(&part.path, &part.samples)).collect()
    }

    /// Removes the receipt, what stands under a missing part's name, and checkpoints that cannot be resumed.
    pub fn clear_for(&self, missing: &[&Part]) -> Result<()> {
        remove_if_present(&self.receipt)?;
        for part in missing {
            remove_if_present(&part.path)?;
            let is_inside = |range: &Range<u32>| part.samples.start <= range.start && range.end <= part.samples.end;
            let checkpoint = part.checkpoint();
            if !self.samples_in(&checkpoint).is_some_and(|found| found.iter().all(is_inside)) {
                remove_if_present(&checkpoint)?;
            }
        }
        Ok(())
    }
}
