//! Files are written under another name and then renamed, so a failure leaves the old one whole.

use crate::error::{Context, Error, Result, ensure};
use std::fs::File;
use std::io::Write;
use std::path::Path;
use tempfile::NamedTempFile;

fn temporary_beside(path: &Path) -> Result<NamedTempFile> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    ensure!(folder.is_dir(), "{}: cannot be written: there is no folder {}", path.display(), folder.display());
    ensure!(!path.exists() || path.is_file(), "{}: cannot be written: it is not a regular file", path.display());
    // Creating the file ourselves gives it the usual permissions.
    let create = |name: &Path| std::fs::OpenOptions::new().write(true).create_new(true).open(name);
    tempfile::Builder::new()
        .prefix(".husimi-")
        .make_in(folder, create)
        .at(format!("{}: cannot be written", path.display()))
}

pub fn check_writable(path: &Path) -> Result<()> {
    ensure!(
        path.file_name().is_some_and(|name| name.len() <= 255),
        "{}: cannot be written: not a usable name",
        path.display()
    );
    temporary_beside(path).map(drop)
}

pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    write_atomically_with(path, |file| file.write_all(bytes).map_err(Error::new))
}

pub fn write_atomically_with(path: &Path, write: impl FnOnce(&mut File) -> Result<()>) -> Result<()> {
    // A link keeps pointing at the file.
    let target = path.canonicalize().unwrap_or(path.to_owned());
    let mut file = temporary_beside(&target)?;
    let place = format!("{}: cannot be written", path.display());
    write(file.as_file_mut()).at(&place)?;
    file.as_file().sync_all().at(&place)?;
    if let Ok(old) = target.metadata() {
        // Some file systems have no modes, which is no reason to lose the file.
        file.as_file().set_permissions(old.permissions()).ok();
    }
    file.persist(target).map(drop).map_err(|error| error.error).at(&place)
}
