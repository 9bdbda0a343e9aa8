//! Solved tables in the user's cache. A file is a digest of the rest, a header, and the three arrays.

use super::table::{Request, Table, TableError};
use bytemuck::{Pod, cast_slice};
use sha2::{Digest, Sha256};
use std::io::Write;
use std::path::{Path, PathBuf};

/// Of the solver and of the file. It is part of every name.
const FORMAT: u32 = 3;
/// Beyond this the oldest files go.
const MAX_FOLDER_BYTES: u64 = 512 << 20;

pub fn name_of(request: &Request) -> String {
    format!("{:x}", Sha256::digest(format!("{FORMAT} {:?} {:?}", request.band, request.lines)))
}

fn folder() -> Option<PathBuf> {
    Some(crate::gpu::cache_folder()?.join("gratings"))
}

fn encode(table: &Table) -> Vec<u8> {
    let lengths = [table.slices.len(), table.nodes.len(), table.entries.len()].map(|length| length as u32);
    let [fineness, mean, worst] = [table.fineness, table.error.mean, table.error.worst].map(f32::to_bits);
    let header = [table.line_slices, fineness, mean, worst, lengths[0], lengths[1], lengths[2]];
    let parts: [&[u8]; 4] =
        [cast_slice(&header), cast_slice(&table.slices), cast_slice(&table.nodes), cast_slice(&table.entries)];
    let body = parts.concat();
    [&Sha256::digest(&body)[..], &body].concat()
}

fn take<T: Pod>(bytes: &mut &[u8], count: u32) -> Option<Vec<T>> {
    bytes.split_off(..count as usize * size_of::<T>()).map(bytemuck::pod_collect_to_vec)
}

fn decode(mut bytes: &[u8]) -> Option<Table> {
    if take::<u8>(&mut bytes, 32)? != Sha256::digest(bytes)[..] {
        return None;
    }
    let [line_slices, fineness, mean, worst, slices, nodes, entries] = take::<u32>(&mut bytes, 7)?.try_into().ok()?;
    Some(Table {
        line_slices,
        fineness: f32::from_bits(fineness),
        error: TableError { mean: f32::from_bits(mean), worst: f32::from_bits(worst) },
        slices: take(&mut bytes, slices)?,
        nodes: take(&mut bytes, nodes)?,
        entries: take(&mut bytes, entries)?,
    })
}

/// `None` if it is missing or damaged.
pub fn load(name: &str) -> Option<Table> {
    decode(&std::fs::read(folder()?.join(name)).ok()?)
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

/// It only saves time, so a failure is no error.
pub fn save(name: &str, table: &Table) -> Option<()> {
    let folder = folder()?;
    std::fs::create_dir_all(&folder).ok()?;
    let mut file = tempfile::NamedTempFile::new_in(&folder).ok()?;
    file.write_all(&encode(table)).ok()?;
    file.persist(folder.join(name)).ok()?;
    prune(&folder)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_reads_back_unless_any_byte_is_damaged() {
        let table = Table {
            fineness: 1.0,
            nodes: vec![Default::default(); 3],
            entries: vec![[half::f16::ONE; 8]],
            ..Table::default()
        };
        let bytes = encode(&table);
        assert!(decode(&bytes) == Some(table));
        for place in 0..bytes.len() {
            let mut damaged = bytes.clone();
            damaged[place] ^= 4;
            assert!(decode(&damaged).is_none());
            assert!(decode(&bytes[..place]).is_none());
        }
    }
}
