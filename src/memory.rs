//! The host's memory limits. What would pass one is refused before anything is allocated.

use crate::error::{Result, ensure};

const GIGABYTE: u64 = 1 << 30;

/// The most that one kind of data may take.
#[derive(Clone, Copy)]
pub struct Limit {
    what: &'static str,
    gigabytes: u64,
    /// How many times its size it takes while it is worked on.
    copies: u64,
}

pub const GEOMETRY: Limit = Limit { what: "the model's decoded meshes and animations", gigabytes: 4, copies: 3 };
pub const DEFORMED_MESHES: Limit = Limit { what: "the model's morphed and skinned meshes", gigabytes: 4, copies: 2 };
pub const TEXTURES: Limit = Limit { what: "the scene's decoded images", gigabytes: 16, copies: 2 };
pub const EDGES: Limit = Limit { what: "the edges that diffract", gigabytes: 4, copies: 6 };
pub const FILM: Limit = Limit { what: "the image's layers", gigabytes: 16, copies: 3 };

fn shown(bytes: u64) -> String {
    format!("{:.1} GB", bytes as f64 / GIGABYTE as f64)
}

/// Reserving touches no page, and fails under a cap on the process or beyond the machine's memory.
fn can_reserve(bytes: u64) -> bool {
    let mut trial = Vec::<u8>::new();
    let reserved = usize::try_from(bytes).is_ok_and(|bytes| trial.try_reserve_exact(bytes).is_ok());
    std::hint::black_box(&mut trial);
    reserved
}

/// Fails unless so many more bytes can be had now.
pub fn check_room(what: &str, needed: u64) -> Result<()> {
    ensure!(can_reserve(needed), "{what} need {} of memory, which is more than can be had here", shown(needed));
    Ok(())
}

/// What `ulimit -f` allows, in bytes, where the system tells.
pub fn file_size_limit() -> Option<u64> {
    let limits = std::fs::read_to_string("/proc/self/limits").ok()?;
    limits.lines().find_map(|line| line.strip_prefix("Max file size")?.split_whitespace().next()?.parse().ok())
}

impl Limit {
    pub fn check(self, bytes: u64) -> Result<()> {
        self.check_growth(0, bytes)
    }

    /// For `more` bytes beside those that are already `held`.
    pub fn check_growth(self, held: u64, more: u64) -> Result<()> {
        let Self { what, gigabytes, copies } = self;
        let total = held.saturating_add(more);
        ensure!(total <= gigabytes * GIGABYTE, "{what} would take {}, and the limit is {gigabytes} GB", shown(total));
        check_room(what, copies * more)
    }
}
