//! Counts what a thread asks of its devices.

use std::cell::Cell;

#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    pub submissions: u64,
    pub launches: u64,
    pub barriers: u64,
    /// How often the thread blocked until a device was done.
    pub waits: u64,
}

thread_local! {
    static SO_FAR: Cell<Usage> = Cell::default();
}

impl Usage {
    pub fn so_far() -> Self {
        SO_FAR.get()
    }

    pub fn since(earlier: Self) -> Self {
        let now = Self::so_far();
        Self {
            submissions: now.submissions - earlier.submissions,
            launches: now.launches - earlier.launches,
            barriers: now.barriers - earlier.barriers,
            waits: now.waits - earlier.waits,
        }
    }

    pub(super) fn count(which: fn(&mut Self) -> &mut u64) {
        let mut usage = Self::so_far();
        *which(&mut usage) += 1;
        SO_FAR.set(usage);
    }
}
