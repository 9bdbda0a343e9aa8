//! The check of a command's outputs, before any work starts.

use crate::error::{Result, bail, ensure};
use crate::output::check_writable;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

/// One name for a file, whatever links and dots lead to it. Only its folder has to exist.
pub fn true_name(path: &Path) -> PathBuf {
    let by_folder = || Some(std::path::absolute(path).ok()?.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(by_folder).unwrap_or_else(|| path.to_owned())
}

/// Fails unless the outputs are distinct, can be written, and are none of the inputs.
/// Gathering the inputs loads scenes, so it is done only if an output already exists.
pub fn check_outputs(outputs: &[PathBuf], inputs: impl FnOnce() -> Vec<PathBuf>) -> Result<()> {
    let mut given_names = HashMap::new();
    for output in outputs {
        check_writable(output)?;
        let is_new = given_names.insert(true_name(output), output).is_none();
        ensure!(is_new, "{}: two outputs would be written to this one file", output.display());
    }
    if outputs.iter().any(|output| output.exists())
        && let Some(output) = inputs().iter().find_map(|input| given_names.get(&true_name(input)))
    {
        bail!("{}: the scene reads this file, or the command does, so it is not written over", output.display());
    }
    Ok(())
}
