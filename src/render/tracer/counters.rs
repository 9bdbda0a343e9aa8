//! The lengths of each round's queues, and what else the host reads back of a batch.

use super::pacing::{MAX_IN_FLIGHT, MAX_ROUNDS};
use super::pool::Pool;
use super::records::ALARMS;
use crate::error::Result;
use crate::gpu::{Buffer, Commands, Device};
use crate::layout::*;
use std::cell::Cell;
use std::sync::Arc;

const ROUND_BYTES: u64 = QUEUES as u64 * size_of::<Queue>() as u64;
/// The rounds of paths take turns in a ring. It holds those of one submission, with the one before and the one after.
const RING_ROUNDS: u32 = MAX_ROUNDS + 2;
/// After the ring lie two sets of queues for photons and glints. One is emptied while the other is in use.
const ALL_ROUNDS_BYTES: u64 = (RING_ROUNDS as u64 + 2) * ROUND_BYTES;
const STATUS_BYTES: u64 = ALL_ROUNDS_BYTES + size_of::<Alarms>() as u64;
/// More than any plan has stages.
const BREADCRUMBS: u64 = 64;

/// Whose queues.
#[derive(Clone, Copy)]
pub enum Round {
    OfPaths(u32),
    BeforePaths(u32),
}

impl Round {
    fn offset(self) -> u64 {
        ROUND_BYTES
            * u64::from(match self {
                Self::OfPaths(number) => number % RING_ROUNDS,
                Self::BeforePaths(set) => RING_ROUNDS + set,
            })
    }
}

pub struct Counters {
    pub live: Buffer,
    empty: Buffer,
    /// The set for photons and glints that is empty.
    fresh_set: Cell<u32>,
    /// A copy for each submission under way.
    readback: Buffer,
    breadcrumbs: Buffer,
}

/// The counters as one submission left them.
pub struct Status<'a>(&'a [u8]);

impl Status<'_> {
    /// What was asked of a queue.
    pub fn length(&self, round: Round, queue: u32) -> u32 {
        let start = round.offset() as usize + queue as usize * size_of::<Queue>();
        bytemuck::pod_read_unaligned::<Queue>(&self.0[start..][..size_of::<Queue>()]).count
    }

    pub fn alarms(&self) -> Alarms {
        bytemuck::pod_read_unaligned(&self.0[ALL_ROUNDS_BYTES as usize..])
    }
}

impl Counters {
    /// Submissions take turns with the copies.
    pub const COPIES: usize = MAX_IN_FLIGHT + 1;

    pub fn new(device: &Arc<Device>) -> Result<Self> {
        let empty = [Queue { count: 0, width: GROUP_SIZE, groups: 0, groups_y: 1, groups_z: 1 }; QUEUES as usize];
        let breadcrumbs = Buffer::for_readback(device, BREADCRUMBS * size_of::<u32>() as u64)?;
        device.run(|commands| commands.clear(&breadcrumbs, 0..breadcrumbs.size()))?;
        Ok(Self {
            live: Buffer::with(device, &vec![empty; RING_ROUNDS as usize + 2])?,
            empty: Buffer::with(device, &empty)?,
            fresh_set: Cell::new(0),
            readback: Buffer::for_readback(device, Self::COPIES as u64 * STATUS_BYTES)?,
            breadcrumbs,
        })
    }

    pub fn address_of(&self, round: Round) -> u64 {
        self.live.address() + round.offset()
    }

    /// Empty queues, for photons or glints. `schedule` empties those of the paths.
    pub fn fresh_round(&self) -> Round {
        Round::BeforePaths(self.fresh_set.get())
    }

    /// In each submission that adds to the fresh queues.
    pub fn renew_fresh_round(&self, commands: &Commands) {
        self.fresh_set.set(1 - self.fresh_set.get());
        commands.copy(&self.empty, 0, &self.live, self.fresh_round().offset(), ROUND_BYTES);
    }

    pub fn copy_status(&self, commands: &Commands, pool: &Pool, copy: usize) {
        let start = copy as u64 * STATUS_BYTES;
        commands.copy(&self.live, 0, &self.readback, start, ALL_ROUNDS_BYTES);
        let alarms = pool.bytes_of(&ALARMS, 1).start;
        commands.copy(&pool.buffer, alarms, &self.readback, start + ALL_ROUNDS_BYTES, ALARMS.element_bytes);
    }

    pub fn status(&self, copy: usize) -> Status<'_> {
        Status(&self.readback.mapped()[copy * STATUS_BYTES as usize..][..STATUS_BYTES as usize])
    }

    pub fn breadcrumbs_address(&self) -> u64 {
        self.breadcrumbs.address()
    }

    /// For each stage of the plan, the last phase in which it started.
    pub fn breadcrumbs(&self) -> Vec<u32> {
        bytemuck::pod_collect_to_vec(self.breadcrumbs.mapped())
    }
}
