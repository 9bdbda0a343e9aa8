//! The device memory of the paths under way: see `shaders-glsl/interface/pool.glsl`.

use super::records::{self, Per, RECORDS, Record, Room, room_of};
use crate::error::Result;
use crate::gpu::{Buffer, Commands, Device};
use crate::layout::*;
use crate::render::analysis::Needs;
use crate::render::quotas::MOST_PATHS_OF_A_SAMPLE;
use crate::render::scouting::MAX_PHOTONS;
use std::ops::Range;
use std::sync::Arc;

/// A software driver is fastest with a pool that fits the processor's cache.
const SOFTWARE_SLOTS: u32 = 1 << 15;
const SOFTWARE_BYTES: u64 = 224 << 20;
const HARDWARE_SLOTS: u32 = 1 << 20;
const HARDWARE_BYTES: u64 = 2 << 30;
/// If the device has no room for the pool, smaller ones are tried down to this.
const LEAST_BYTES: u64 = 16 << 20;
/// Scouts need this many, however small the image.
const SMALL_JOB_SLOTS: u32 = 1 << 14;
/// A long job gains little from a pool that holds more than one in so many of its items.
const ITEMS_PER_SLOT: u64 = 8;
/// Arrays start at multiples of this.
const ALIGNMENT: u64 = 256;

/// A wavelength is solved at a grating only this near to the camera. Beyond, the path's own wavelengths are aimed.
const SOLVED_DEPTH: u32 = 8;

/// All that decides what a slot holds.
#[derive(Clone, Debug, PartialEq)]
pub struct Shape {
    pub needs: Needs,
    /// Whether the film has that layer.
    pub coherence: bool,
    /// Whether the image needs `FEATURE_COMPOSITING`.
    pub compositing: bool,
    pub max_bounces: u32,
    pub stokes_components: u32,
    pub channels: u32,
}

/// How much is to be traced.
#[derive(Clone, Copy)]
pub struct Job {
    pub pixels: u32,
    pub samples: u32,
    /// A limit that the user set, which changes no pixel.
    pub most_slots: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Capacity {
    pub slots: u32,
    pub items: u32,
    pub photons: u32,
}

pub struct Pool {
    pub shape: Shape,
    pub buffer: Buffer,
    /// Still without what is kept elsewhere, such as what scouts learned.
    pub data: PoolData,
    pub capacity: Capacity,
    budget: u64,
}

impl Shape {
    /// Whether any connection is a lead.
    pub fn carries(&self) -> bool {
        let crosses_sheets = self.needs.light_samples > 0 && (self.needs.sheets || self.coherence);
        crosses_sheets || self.needs.aims_orders() || self.needs.photons
    }

    pub fn links_per_chain(&self) -> u32 {
        self.max_bounces.saturating_sub(1).min(MAX_LINKS)
    }

    pub fn links_per_path(&self) -> u32 {
        if self.coherence {
            self.max_bounces
        } else if self.needs.aims_orders() {
            self.max_bounces.min(SOLVED_DEPTH)
        } else {
            0
        }
    }

    fn elements(&self, record: &Record, capacity: Capacity) -> u64 {
        let slots = u64::from(capacity.slots);
        let places = |queue| u64::from(room_of(queue, self).capacity(capacity.slots));
        let items = u64::from(capacity.items);
        match (record.length)(self) {
            Per::Batch(count) => count.into(),
            Per::Slot(count) => u64::from(count) * slots,
            Per::Item(count) => u64::from(count) * items,
            Per::Wavelength(count) => u64::from(count * if self.needs.dispersion { LANES } else { 1 }) * items,
            Per::Place(queue, per_slot) => places(queue) + u64::from(per_slot) * slots,
            Per::Photon(count) => u64::from(count) * u64::from(capacity.photons),
            Per::TexelUser(count) => {
                let scratch_users = if self.coherence { 2 * slots } else { 0 };
                u64::from(count) * (slots + scratch_users.max(places(QUEUE_LEADS)))
            }
        }
    }

    /// Returns the address after the last array too.
    fn lay_out(&self, capacity: Capacity, start: u64) -> (PoolData, u64) {
        let mut data = PoolData {
            slots: capacity.slots,
            first_companion_item: capacity.items,
            light_samples: self.needs.light_samples,
            links_per_chain: self.links_per_chain(),
            links_per_path: self.links_per_path(),
            has_point_lights: self.needs.point_lights.into(),
            has_searches: self.needs.searches_chains().into(),
            has_orders: self.needs.orders.into(),
            has_dispersion: self.needs.dispersion.into(),
            has_edges: self.needs.diffracts().into(),
            entries: start,
            ..Default::default()
        };
        let mut entries = 0;
        for (queue, own) in (0..).zip(&mut data.queues) {
            let room = room_of(queue, self);
            *own = QueueRoom { first_entry: entries, capacity: room.capacity(capacity.slots) };
            if let Room::Entries(_) = room {
                entries += own.capacity;
            }
        }
        let mut end = start + u64::from(entries) * size_of::<u32>() as u64;
        for record in RECORDS {
            let address = end.next_multiple_of(ALIGNMENT);
            bytemuck::bytes_of_mut(&mut data)[record.member..][..size_of::<u64>()]
                .copy_from_slice(&address.to_ne_bytes());
            end = address + self.elements(record, capacity) * record.element_bytes;
        }
        (data, end)
    }

    fn bytes(&self, capacity: Capacity) -> u64 {
        self.lay_out(capacity, 0).1
    }

    /// Of one slot, one item and one photon.
    fn unit_bytes(&self) -> [u64; 3] {
        const MANY: u32 = 1 << 16;
        let base = Capacity { slots: MANY, items: 0, photons: 0 };
        [Capacity { slots: 2 * MANY, ..base }, Capacity { items: MANY, ..base }, Capacity { photons: MANY, ..base }]
            .map(|more| (self.bytes(more) - self.bytes(base)).div_ceil(MANY.into()))
    }

    /// With its share of the room that a round's vertices have in common.
    pub fn slot_bytes(&self) -> u64 {
        self.unit_bytes()[0]
    }

    /// As much as the job can use, within a budget. Slots get up to half of that.
    fn capacity_for(&self, job: Job, budget: u64, device: &Device) -> Capacity {
        let [slot_bytes, item_bytes, photon_bytes] = self.unit_bytes();
        let all_items = u64::from(job.pixels) * u64::from(job.samples);
        // Even a single sample should start in one round, with a slot for each wavelength.
        let useful_slots = (u64::from(job.pixels) * u64::from(LANES)).max(all_items / ITEMS_PER_SLOT);
        let widest_queue = (0..QUEUES).filter(|queue| *queue != QUEUE_LISTED_EDGES).map(|queue| room_of(queue, self));
        let invocations_per_slot = widest_queue.map(|room| room.capacity(GROUP_SIZE) / GROUP_SIZE).max().unwrap_or(1);
        let most_slots = if device.adapter.is_software() { SOFTWARE_SLOTS } else { HARDWARE_SLOTS };
        let most_slots =
            most_slots.min(device.limits.invocations(GROUP_SIZE) / invocations_per_slot).min(job.most_slots);
        let slots = useful_slots.next_power_of_two().max(SMALL_JOB_SLOTS.into()).min(most_slots.into());
        let slots = slots.min(budget / 2 / slot_bytes).max(GROUP_SIZE.into());

        let left = budget.saturating_sub(slots * slot_bytes);
        let useful_photons = u64::from(job.samples) * u64::from(MAX_PHOTONS);
        let photons = match self.needs.photons {
            true => useful_photons.min(left / 3 / photon_bytes).max(MAX_PHOTONS.into()),
            false => 0,
        };
        let affordable_items = left.saturating_sub(photons * photon_bytes) / item_bytes;
        // Shaders number the items' channels in 32 bits.
        let numbered_items = u64::from(u32::MAX / (LANES * self.channels));
        let items = all_items.next_power_of_two().min(affordable_items).min(numbered_items).max(slots.min(all_items));
        let items = items.max(MOST_PATHS_OF_A_SAMPLE.into());
        Capacity { slots: slots as u32, items: items as u32, photons: photons as u32 }
    }
}

fn full_budget(device: &Device) -> u64 {
    let share = (device.limits.heap_bytes / 8).clamp(SOFTWARE_BYTES, HARDWARE_BYTES);
    let budget = if device.adapter.is_software() { SOFTWARE_BYTES } else { share };
    budget.min(device.limits.allocation_bytes)
}

impl Pool {
    /// Takes over the memory of an earlier pool if that is enough.
    pub fn new(device: &Arc<Device>, shape: Shape, job: Job, earlier: Option<Self>) -> Result<Self> {
        let mut budget = earlier.as_ref().map_or(full_budget(device), |pool| pool.budget);
        let mut spare = earlier.map(|pool| pool.buffer);
        loop {
            let capacity = shape.capacity_for(job, budget, device);
            let bytes = shape.bytes(capacity);
            let enough = spare.take().filter(|buffer| buffer.size() >= bytes);
            match enough.map_or_else(|| Buffer::new(device, bytes), Ok) {
                Ok(buffer) => {
                    let (data, _) = shape.lay_out(capacity, buffer.address());
                    return Ok(Self { shape, buffer, data, capacity, budget });
                }
                Err(error) if error.is_out_of_memory() && budget > LEAST_BYTES => budget = budget.min(bytes) / 2,
                Err(error) => return Err(error),
            }
        }
    }

    /// Within the buffer, the first elements of an array.
    pub fn bytes_of(&self, record: &Record, count: u32) -> Range<u64> {
        let address: u64 =
            bytemuck::pod_read_unaligned(&bytemuck::bytes_of(&self.data)[record.member..][..size_of::<u64>()]);
        let start = address - self.buffer.address();
        start..start + u64::from(count) * record.element_bytes
    }

    pub fn clear(&self, commands: &Commands, record: &Record, count: u32) {
        commands.clear(&self.buffer, self.bytes_of(record, count));
    }

    /// How many photons may fly in one launch. Each may ask for two searches, and needs scratch for its texels.
    pub fn photons_per_launch(&self) -> u32 {
        self.capacity.slots / 2
    }

    pub fn read_photons(&self, count: u32) -> Result<Vec<Photon>> {
        self.buffer.read_part(self.bytes_of(&records::PHOTONS, count).start, count as usize)
    }
}
