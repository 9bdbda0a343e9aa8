//! Limits, alignments and memory types in the manner of three makers' GPUs. Where their drivers differ, the stricter
//! value stands.

use crate::is_asked_for;
use ash::vk::{self, MemoryPropertyFlags as Flags};

const GIB: u64 = 1 << 30;
const NOTHING: Flags = Flags::empty();
const LOCAL: Flags = Flags::DEVICE_LOCAL;
const VISIBLE: Flags = Flags::from_raw(Flags::HOST_VISIBLE.as_raw() | Flags::HOST_COHERENT.as_raw());
const CACHED: Flags = Flags::from_raw(VISIBLE.as_raw() | Flags::HOST_CACHED.as_raw());
const WINDOW: Flags = Flags::from_raw(VISIBLE.as_raw() | LOCAL.as_raw());

pub struct Vendor {
    word: &'static str,
    id: u32,
    /// Sizes, and whether each is the device's own.
    heaps: &'static [(u64, bool)],
    /// With their heaps.
    memory_types: &'static [(Flags, u32)],
    largest_allocation: u64,
    allocations: u32,
    buffer_alignment: u64,
    image_alignment: u64,
    buffer_image_granularity: u64,
    uniform_range: u32,
    push_bytes: u32,
    workgroups: u32,
    textures: u32,
    handle_alignment: u32,
    table_alignment: u32,
    scratch_alignment: u32,
    recursion_depth: u32,
}

const VENDORS: [Vendor; 3] = [
    // Without resizable BAR.
    Vendor {
        word: "nvidia",
        id: 0x10de,
        heaps: &[(6 * GIB, true), (16 * GIB, false), (214 << 20, true)],
        memory_types: &[(NOTHING, 1), (LOCAL, 0), (VISIBLE, 1), (CACHED, 1), (WINDOW, 2)],
        largest_allocation: 4 * GIB - (2 << 20),
        allocations: 4096,
        buffer_alignment: 256,
        image_alignment: 1024,
        buffer_image_granularity: 1024,
        uniform_range: 1 << 16,
        push_bytes: 256,
        workgroups: i32::MAX as u32,
        textures: 1 << 20,
        handle_alignment: 32,
        table_alignment: 64,
        scratch_alignment: 128,
        recursion_depth: 31,
    },
    Vendor {
        word: "amd",
        id: 0x1002,
        heaps: &[(8 * GIB, true), (16 * GIB, false), (256 << 20, true)],
        memory_types: &[(LOCAL, 0), (VISIBLE, 1), (WINDOW, 2), (CACHED, 1)],
        largest_allocation: 2 * GIB,
        allocations: 4096,
        buffer_alignment: 256,
        image_alignment: 1 << 16,
        buffer_image_granularity: 1,
        uniform_range: u32::MAX,
        push_bytes: 128,
        workgroups: 65535,
        textures: 1 << 23,
        handle_alignment: 16,
        table_alignment: 64,
        scratch_alignment: 256,
        recursion_depth: 1,
    },
    Vendor {
        word: "intel",
        id: 0x8086,
        heaps: &[(6 * GIB, true), (16 * GIB, false)],
        memory_types: &[(LOCAL, 0), (VISIBLE, 1), (CACHED, 1), (WINDOW, 0)],
        largest_allocation: 4 * GIB - (64 << 10),
        allocations: 4096,
        buffer_alignment: 1 << 16,
        image_alignment: 1 << 16,
        buffer_image_granularity: 64,
        uniform_range: 1 << 27,
        push_bytes: 128,
        workgroups: 65535,
        textures: 64,
        handle_alignment: 16,
        table_alignment: 16,
        scratch_alignment: 64,
        recursion_depth: 31,
    },
];

pub fn chosen() -> Option<&'static Vendor> {
    VENDORS.iter().find(|vendor| is_asked_for(vendor.word))
}

impl Vendor {
    pub fn describe(&self, properties: &mut vk::PhysicalDeviceProperties) {
        properties.vendor_id = self.id;
        properties.device_type = vk::PhysicalDeviceType::DISCRETE_GPU;
        let limits = &mut properties.limits;
        limits.max_memory_allocation_count = self.allocations;
        limits.max_sampler_allocation_count = 4000;
        limits.buffer_image_granularity = self.buffer_image_granularity;
        limits.min_uniform_buffer_offset_alignment = 64;
        limits.max_uniform_buffer_range = self.uniform_range;
        limits.max_push_constants_size = self.push_bytes;
        limits.max_compute_work_group_count = [self.workgroups, 65535, 65535];
        limits.max_per_stage_descriptor_samplers = limits.max_per_stage_descriptor_samplers.min(self.textures);
    }

    /// # Safety
    /// The chain is valid.
    pub unsafe fn describe_chain(&self, properties: &mut vk::PhysicalDeviceProperties2) {
        self.describe(&mut properties.properties);
        let mut next = properties.p_next.cast::<vk::BaseOutStructure>();
        while !next.is_null() {
            // SAFETY: each link is of the type that it names.
            unsafe {
                ash::match_out_struct!(match next {
                    own @ vk::PhysicalDeviceVulkan11Properties => {
                        own.max_memory_allocation_size = self.largest_allocation;
                    }
                    own @ vk::PhysicalDeviceRayTracingPipelinePropertiesKHR => {
                        own.shader_group_handle_alignment = self.handle_alignment;
                        own.shader_group_base_alignment = self.table_alignment;
                        own.max_ray_recursion_depth = self.recursion_depth;
                        own.max_ray_dispatch_invocation_count = 1 << 30;
                    }
                    own @ vk::PhysicalDeviceAccelerationStructurePropertiesKHR => {
                        own.min_acceleration_structure_scratch_offset_alignment = self.scratch_alignment;
                    }
                });
                next = (*next).p_next;
            }
        }
    }

    pub fn describe_memory(&self, memory: &mut vk::PhysicalDeviceMemoryProperties) {
        let heap = |(size, is_own): &(u64, bool)| vk::MemoryHeap {
            size: *size,
            flags: if *is_own { vk::MemoryHeapFlags::DEVICE_LOCAL } else { vk::MemoryHeapFlags::empty() },
        };
        let kind = |(flags, heap): &(Flags, u32)| vk::MemoryType { property_flags: *flags, heap_index: *heap };
        *memory = vk::PhysicalDeviceMemoryProperties::default()
            .memory_heaps(&self.heaps.iter().map(heap).collect::<Vec<_>>())
            .memory_types(&self.memory_types.iter().map(kind).collect::<Vec<_>>());
    }

    fn types_with(&self, wanted: Flags) -> u32 {
        (0..).zip(self.memory_types).map(|(number, (flags, _))| u32::from(flags.contains(wanted)) << number).sum()
    }

    pub fn require_of_buffer(&self, requirements: &mut vk::MemoryRequirements) {
        requirements.memory_type_bits = self.types_with(NOTHING);
        requirements.alignment = requirements.alignment.max(self.buffer_alignment);
    }

    pub fn require_of_image(&self, requirements: &mut vk::MemoryRequirements) {
        requirements.memory_type_bits = self.types_with(LOCAL);
        requirements.alignment = requirements.alignment.max(self.image_alignment);
    }
}
