//! The device memory of a wave: see `shaders-glsl/interface/wave.glsl`.

use super::stages::Extras;
use crate::error::Result;
use crate::gpu::{Buffer, Commands, Device};
use crate::layout::{self, *};
use crate::render::upload::Needs;
use std::ops::Range;
use std::sync::Arc;

/// A software driver is fastest with a wave that fits the processor's cache.
const SOFTWARE_SLOTS: u32 = 1 << 15;
const SOFTWARE_BYTES: u64 = 224 << 20;
const HARDWARE_SLOTS: u32 = 1 << 20;
const HARDWARE_BYTES: u64 = 2 << 30;

/// The most photons that one sample index has.
pub const MAX_PHOTONS: u32 = 1 << 15;
const SLOTS_PER_EDGE_LIST: u32 = 32;
/// A wavelength is solved at a grating only this near to the camera.
const SOLVED_DEPTH: u32 = 8;

/// All that decides how a wave is laid out.
#[derive(Clone, Debug, PartialEq)]
pub struct Shape {
    pub needs: Needs,
    pub extras: Extras,
    pub max_bounces: u32,
    pub stokes_components: u32,
    pub channels: u32,
}

pub struct Wave {
    pub shape: Shape,
    buffer: Buffer,
    /// Still without its progress and what scouts learned.
    pub data: WaveData,
    pub capacity: Capacity,
    /// Whether every slot is known to be free.
    pub is_idle: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Capacity {
    pub slots: u32,
    pub items: u32,
    pub photons: u32,
}

/// Hands out consecutive addresses.
struct Arena(u64);

impl Arena {
    fn array<T>(&mut self, count: u32) -> u64 {
        let start = self.0.next_multiple_of(256);
        self.0 = start + u64::from(count) * size_of::<T>() as u64;
        start
    }
}

/// Gives each of several runs its start, and returns the total.
fn stack<const N: usize>(lengths: [u32; N], first: u32, starts: &mut [u32; N]) -> u32 {
    let mut next = first;
    for (start, length) in starts.iter_mut().zip(lengths) {
        *start = next;
        next += length;
    }
    next
}

impl Shape {
    fn has_connection(&self, kind: u32) -> bool {
        match kind {
            CONNECTION_LIGHT => true,
            CONNECTION_SECOND_LIGHT => self.needs.second_light,
            CONNECTION_LASER => self.needs.lasers,
            CONNECTION_STRAIGHT_CHAIN | CONNECTION_SEEDED_CHAIN => self.needs.seeks(),
            CONNECTION_PHOTON => self.needs.photons,
            CONNECTION_ARRIVAL => self.extras.coherence,
            _ => self.needs.aims_orders(),
        }
    }

    fn records_links(&self, kind: u32) -> bool {
        match kind {
            CONNECTION_LIGHT | CONNECTION_SECOND_LIGHT => self.has_connection(kind) && self.needs.sheets,
            CONNECTION_PHOTON | CONNECTION_ARRIVAL | CONNECTION_LASER => false,
            CONNECTION_STRAIGHT_CHAIN | CONNECTION_SEEDED_CHAIN => self.has_connection(kind),
            _ => self.has_connection(kind) && (self.needs.sheets || self.needs.solids),
        }
    }

    fn links_per_path(&self) -> u32 {
        if self.extras.coherence {
            self.max_bounces
        } else if self.needs.aims_orders() {
            self.max_bounces.min(SOLVED_DEPTH)
        } else {
            0
        }
    }

    /// How many entries a queue can have for each slot.
    fn queue_width(&self, queue: u32) -> u32 {
        match queue {
            QUEUE_SHADOWS => 3,
            QUEUE_EDGES => 2,
            QUEUE_FOLLOW => 2 + LANES,
            QUEUE_CARRY => CONNECTION_KINDS,
            QUEUE_SEARCHES => SEARCH_KINDS,
            QUEUE_GATHER => 0,
            _ => 1,
        }
    }

    fn lay_out(&self, capacity: Capacity, arena: &mut Arena) -> WaveData {
        let Capacity { slots, items, photons } = capacity;
        let slots_if = |needed: bool| if needed { slots } else { 0 };
        let needs = &self.needs;
        let mut data = WaveData {
            slots,
            links_per_chain: self.max_bounces.saturating_sub(1).min(MAX_LINKS),
            links_per_path: self.links_per_path(),
            first_scratch_texel: slots * needs.bindings_per_vertex,
            edge_lists: if needs.edges { (slots / SLOTS_PER_EDGE_LIST).max(1).next_multiple_of(GROUP_SIZE) } else { 0 },
            has_point_lights: needs.point_lights.into(),
            ..Default::default()
        };
        let entries =
            stack(std::array::from_fn(|queue| slots * self.queue_width(queue as u32)), 0, &mut data.queue_starts);
        let connections = stack(
            std::array::from_fn(|kind| slots_if(self.has_connection(kind as u32))),
            0,
            &mut data.connection_starts,
        );
        let links_of_kinds =
            std::array::from_fn(|kind| slots_if(self.records_links(kind as u32)) * data.links_per_chain);
        data.first_photon_link = stack(links_of_kinds, slots * data.links_per_path, &mut data.link_starts);
        let scratch_users = if needs.carries() || needs.lasers || self.extras.coherence { connections } else { 0 };
        WaveData {
            entries: arena.array::<u32>(entries),
            items: arena.array::<f32>(items * self.channels),
            paths: arena.array::<layout::Path>(slots),
            segments: arena.array::<Segment>(slots),
            walks: arena.array::<Walk>(slots),
            landings: arena.array::<Landing>(slots),
            vertices: arena.array::<Vertex>(slots),
            texels: arena.array::<[f32; 4]>((slots + scratch_users) * needs.bindings_per_vertex),
            steps: arena.array::<Step>(slots),
            outcomes: arena.array::<Outcome>(slots),
            folds: arena.array::<Fold>(slots * LANES),
            analysers: arena.array::<[f32; 4]>(slots * LANES * self.stokes_components),
            companions: arena.array::<[f32; 4]>(slots_if(needs.dispersion) * LANES),
            fans: arena.array::<Fan>(slots_if(needs.dispersion)),
            forks: arena.array::<Fork>(slots_if(needs.dispersion)),
            tallies: arena.array::<Tally>(slots),
            connections: arena.array::<Connection>(connections),
            beams: arena.array::<CarriedLight>(scratch_users),
            links: arena.array::<Link>(data.first_photon_link + photons * data.links_per_chain),
            searches: arena.array::<Search>(slots_if(needs.photons) * SEARCH_KINDS),
            solutions: arena.array::<Solution>(slots_if(needs.photons) * SEARCH_KINDS),
            photons: arena.array::<Photon>(photons),
            photon_buckets: arena.array::<PhotonBucket>(2 * photons),
            listed_edges: arena.array::<ListedEdge>(data.edge_lists * MAX_LISTED_EDGES),
            ..data
        }
    }

    fn bytes(&self, capacity: Capacity) -> u64 {
        let mut arena = Arena(0);
        self.lay_out(capacity, &mut arena);
        arena.0
    }

    /// As many slots as fit into a share of the device's memory, beside the items and photons.
    fn capacity_on(&self, device: &Device) -> Capacity {
        let software = device.adapter.is_software();
        let budget = if software {
            SOFTWARE_BYTES
        } else {
            (device.limits.heap_bytes / 8).clamp(SOFTWARE_BYTES, HARDWARE_BYTES)
        };
        let budget = budget.min(device.limits.allocation_bytes);
        let photon_sets = if budget < HARDWARE_BYTES / 2 { 1 } else { 4 };
        let mut capacity = Capacity {
            slots: if software {
                SOFTWARE_SLOTS
            } else {
                HARDWARE_SLOTS.min(device.limits.rays_per_dispatch / SEARCH_KINDS)
            },
            items: (budget / 4 / u64::from(4 * self.channels)).min(u64::from(GROUP_SIZE) * 65_535) as u32,
            photons: if self.needs.photons { photon_sets * MAX_PHOTONS } else { 0 },
        };
        // No launch may have more workgroups than every device allows.
        capacity.slots =
            capacity.slots.min(GROUP_SIZE * 65_535 / if self.needs.carries() { CONNECTION_KINDS } else { 3 });
        while capacity.slots > GROUP_SIZE && self.bytes(capacity) > budget {
            capacity.slots -= capacity.slots / 8;
        }
        capacity.slots = (capacity.slots / GROUP_SIZE).max(1) * GROUP_SIZE;
        capacity
    }
}

impl Wave {
    /// Takes over the memory of an earlier wave if that is enough.
    pub fn new(device: &Arc<Device>, shape: Shape, earlier: Option<Self>) -> Result<Self> {
        let capacity = shape.capacity_on(device);
        let bytes = shape.bytes(capacity);
        let buffer = match earlier.map(|wave| wave.buffer).filter(|buffer| buffer.size() >= bytes) {
            Some(buffer) => buffer,
            None => Buffer::new(device, bytes)?,
        };
        let data = shape.lay_out(capacity, &mut Arena(buffer.address()));
        Ok(Self { shape, buffer, data, capacity, is_idle: false })
    }

    pub fn bytes(&self) -> u64 {
        self.buffer.size()
    }

    fn bytes_of<T>(&self, address: u64, count: u32) -> Range<u64> {
        let start = address - self.buffer.address();
        start..start + u64::from(count) * size_of::<T>() as u64
    }

    pub fn free_slots(&self, commands: &Commands) {
        commands.clear(&self.buffer, self.bytes_of::<Walk>(self.data.walks, self.capacity.slots));
    }

    pub fn clear_items(&self, commands: &Commands, items: u32) {
        commands.clear(&self.buffer, self.bytes_of::<f32>(self.data.items, items * self.shape.channels));
    }

    pub fn clear_buckets(&self, commands: &Commands, buckets: u32) {
        commands.clear(&self.buffer, self.bytes_of::<PhotonBucket>(self.data.photon_buckets, buckets));
    }

    pub fn read_photons(&self, count: u32) -> Result<Vec<Photon>> {
        self.buffer.read_part(self.bytes_of::<Photon>(self.data.photons, count).start, count as usize)
    }
}
