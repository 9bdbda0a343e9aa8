//! Lists the files of the conformance cases, for the crate to embed.

use crate::{Result, files_in};
use std::fmt::Write;
use std::path::Path;

pub fn list(folder: &Path, out: &Path) -> Result<()> {
    let mut list = String::from("&[\n");
    for path in files_in(&folder.canonicalize()?)? {
        let name = path.file_name().unwrap_or_default();
        writeln!(list, "({name:?}, include_bytes!({path:?})),")?;
    }
    Ok(std::fs::write(out, list + "]\n")?)
}
