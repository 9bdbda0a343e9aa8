//! Solved tables in the user's cache. A file starts with a digest of the rest.

use bytemuck::Pod;
use sha2::{Digest, Sha256};
use std::io::Write;
use std::path::{Path, PathBuf};

/// Beyond this the oldest files of a folder go.
const MAX_FOLDER_BYTES: u64 = 512 << 20;

/// The folder for one kind of table.
pub struct Store(pub &'static str);

/// Of a table that follows from a description.
pub fn name_for(description: &str) -> String {
    format!("{:x}", Sha256::digest(description))
}

pub fn take<T: Pod>(bytes: &mut &[u8], count: usize) -> Option<Vec<T>> {
    bytes.split_off(..count * size_of::<T>()).map(bytemuck::pod_collect_to_vec)
}

fn sealed(body: &[u8]) -> Vec<u8> {
    [&Sha256::digest(body)[..], body].concat()
}

fn unsealed(mut file: &[u8]) -> Option<&[u8]> {
    (take::<u8>(&mut file, 32)? == Sha256::digest(file)[..]).then_some(file)
}

fn prune(folder: &Path) -> Option<()> {
    let describe = |entry: std::fs::DirEntry| {
        Some((entry.metadata().ok()?.modified().ok()?, entry.metadata().ok()?.len(), entry.path()))
    };
    let mut files: Vec<_> = folder.read_dir().ok()?.flatten().filter_map(describe).collect();
    files.sort();
    let mut kept = 0;
    for (_, bytes, path) in files.into_iter().rev() {
        kept += bytes;
        if kept > MAX_FOLDER_BYTES {
            std::fs::remove_file(path).ok()?;
        }
    }
    Some(())
}

impl Store {
    fn folder(&self) -> Option<PathBuf> {
        Some(crate::gpu::cache_folder()?.join(self.0))
    }

    /// `None` if it is missing or damaged.
    pub fn load(&self, name: &str) -> Option<Vec<u8>> {
        unsealed(&std::fs::read(self.folder()?.join(name)).ok()?).map(<[u8]>::to_vec)
    }

    /// It only saves time, so a failure is no error.
    pub fn save(&self, name: &str, body: &[u8]) -> Option<()> {
        let folder = self.folder()?;
        std::fs::create_dir_all(&folder).ok()?;
        let mut file = tempfile::NamedTempFile::new_in(&folder).ok()?;
        file.write_all(&sealed(body)).ok()?;
        file.persist(folder.join(name)).ok()?;
        prune(&folder)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_reads_back_unless_any_byte_is_damaged() {
        let file = sealed(b"a table");
        assert_eq!(unsealed(&file), Some(&b"a table"[..]));
        for place in 0..file.len() {
            let mut damaged = file.clone();
            damaged[place] ^= 4;
            assert!(unsealed(&damaged).is_none());
            assert!(unsealed(&file[..place]).is_none());
        }
    }
}
