//! The logical device, its queues and its memory.

use super::adapter::{self, Adapter, EXTENSIONS, Features};
use super::binding_table::GroupLimits;
use super::bindings::Layouts;
use super::pipeline_cache::PipelineCache;
use super::queue::Queue;
use crate::error::{Error, Result, ensure};
use ash::{khr, vk};
use gpu_allocator::vulkan::{Allocation, AllocationCreateDesc, AllocationScheme, Allocator, AllocatorCreateDesc};
use gpu_allocator::{AllocationError, MemoryLocation};
use std::mem::ManuallyDrop;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

/// What a device is opened for.
#[derive(Clone, Copy, Default)]
pub(super) struct Roles {
    pub traces: bool,
    pub presents: bool,
    pub gives_statistics: bool,
}

pub struct Limits {
    pub core: vk::PhysicalDeviceLimits,
    pub(super) groups: GroupLimits,
    pub(super) scratch_alignment: u64,
    pub allocation_bytes: u64,
    /// Of its largest heap of its own memory.
    pub heap_bytes: u64,
    pub instances: u64,
    pub primitives: u64,
    pub rays_per_dispatch: u32,
}

impl Limits {
    /// The most in one launch of any kind: of workgroups along x, or of rows of rays.
    pub fn invocations(&self, group_size: u32) -> u32 {
        let rows = self.core.max_compute_work_group_count[1].saturating_mul(self.core.max_compute_work_group_size[1]);
        self.core.max_compute_work_group_count[0].min(rows).saturating_mul(group_size).min(self.rays_per_dispatch)
    }
}

pub struct Device {
    pub(super) raw: ash::Device,
    pub(super) roles: Roles,
    pub(super) structures: khr::acceleration_structure::Device,
    pub(super) tracing: khr::ray_tracing_pipeline::Device,
    pub(super) allocator: ManuallyDrop<Arc<Mutex<Allocator>>>,
    /// Null handles unless it traces.
    pub(super) layouts: Layouts,
    pub(super) pipeline_cache: PipelineCache,
    /// Apart from the graphics queue where that can be had, so that neither a window nor the desktop waits for a trace.
    pub(super) compute: Queue,
    pub(super) graphics: Queue,
    allocated: AtomicU64,
    /// Only of a software driver.
    file_size_limit: Option<u64>,
    pub limits: Limits,
    pub adapter: Adapter,
}

impl Device {
    /// The device with this number in `husimi devices`, or else the best.
    pub fn open(index: Option<usize>) -> Result<Arc<Self>> {
        Self::on(adapter::pick(adapter::adapters()?, index)?, Roles { traces: true, ..Roles::default() })
    }

    /// One device under the validation layer, shared by all tests.
    #[cfg(test)]
    pub fn for_tests() -> &'static Arc<Self> {
        static DEVICE: std::sync::OnceLock<Arc<Device>> = std::sync::OnceLock::new();
        DEVICE.get_or_init(|| Self::open(None).unwrap())
    }

    pub(super) fn on(adapter: Adapter, roles: Roles) -> Result<Arc<Self>> {
        let instance = &adapter.instance.raw;
        let raw = create_device(&adapter, roles)?;
        let limits = read_limits(&adapter, roles);
        let allocator = Allocator::new(&AllocatorCreateDesc {
            instance: instance.clone(),
            device: raw.clone(),
            physical_device: adapter.raw,
            debug_settings: Default::default(),
            buffer_device_address: roles.traces,
            // gpu-allocator 0.27 ignores any others.
            allocation_sizes: Default::default(),
        });
        // SAFETY: the device was created with both queues.
        let queue_at = |place: super::queue::QueuePlace| {
            Arc::new(Mutex::new(unsafe { raw.get_device_queue(place.family, place.index) }))
        };
        let graphics = queue_at(adapter.graphics_queue);
        let compute = if adapter.has_two_queues() { queue_at(adapter.compute_queue) } else { graphics.clone() };
        Ok(Arc::new(Self {
            roles,
            structures: khr::acceleration_structure::Device::new(instance, &raw),
            tracing: khr::ray_tracing_pipeline::Device::new(instance, &raw),
            allocator: ManuallyDrop::new(Arc::new(Mutex::new(allocator.map_err(Error::new)?))),
            layouts: if roles.traces { Layouts::new(&raw, &limits.core)? } else { Layouts::default() },
            pipeline_cache: PipelineCache::open(&raw, adapter.pipeline_cache_uuid)?,
            compute: Queue::new(adapter.compute_queue, compute),
            graphics: Queue::new(adapter.graphics_queue, graphics),
            allocated: AtomicU64::new(0),
            file_size_limit: crate::memory::file_size_limit().filter(|_| adapter.is_software()),
            limits,
            raw,
            adapter,
        }))
    }

    /// Buffers and images serve both queues without changing hands.
    pub(super) fn sharing(&self) -> (vk::SharingMode, Vec<u32>) {
        let families = vec![self.graphics.place.family, self.compute.place.family];
        if families[0] == families[1] {
            (vk::SharingMode::EXCLUSIVE, Vec::new())
        } else {
            (vk::SharingMode::CONCURRENT, families)
        }
    }

    /// Mesa's software driver keeps device memory in a file that has no name, and crashes if that cannot grow.
    fn check_file_size_limit(&self, more_bytes: u64) -> Result<()> {
        // gpu-allocator takes memory in blocks, of which the last few may be nearly empty.
        const SPARE_BYTES: u64 = 512 << 20;
        let Some(limit) = self.file_size_limit else { return Ok(()) };
        let needed = 2 * (self.allocated_bytes() + more_bytes) + SPARE_BYTES;
        ensure!(
            needed <= limit,
            "the software driver keeps its memory in a file of up to {} MB, and `ulimit -f` allows {} MB",
            needed >> 20,
            limit >> 20
        );
        Ok(())
    }

    pub(super) fn allocate(
        &self,
        requirements: vk::MemoryRequirements,
        location: MemoryLocation,
        linear: bool,
    ) -> Result<Allocation> {
        self.check_file_size_limit(requirements.size)?;
        let allocation_scheme = AllocationScheme::GpuAllocatorManaged;
        let description = AllocationCreateDesc { name: "", requirements, location, linear, allocation_scheme };
        match self.allocator.lock().unwrap_or_else(PoisonError::into_inner).allocate(&description) {
            Ok(allocation) => {
                self.allocated.fetch_add(allocation.size(), Ordering::Relaxed);
                Ok(allocation)
            }
            Err(AllocationError::OutOfMemory) => Err(super::out_of_memory()),
            Err(other) => Err(Error::new(other)),
        }
    }

    pub(super) fn free(&self, allocation: Allocation) {
        self.allocated.fetch_sub(allocation.size(), Ordering::Relaxed);
        // Freeing fails only for an allocation from elsewhere.
        let _ = self.allocator.lock().unwrap_or_else(PoisonError::into_inner).free(allocation);
    }

    /// The bytes now held by buffers and textures.
    pub fn allocated_bytes(&self) -> u64 {
        self.allocated.load(Ordering::Relaxed)
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        // SAFETY: every resource holds the device, so none is left, and no work is under way.
        unsafe {
            self.compute.destroy(&self.raw);
            self.graphics.destroy(&self.raw);
            self.layouts.destroy(&self.raw);
            self.raw.destroy_pipeline_cache(self.pipeline_cache.raw, None);
            ManuallyDrop::drop(&mut self.allocator);
            self.raw.destroy_device(None);
        }
    }
}

fn create_device(adapter: &Adapter, roles: Roles) -> Result<ash::Device> {
    let mut features = Features::enabled();
    let mut rendering = vk::PhysicalDeviceVulkan13Features::default().dynamic_rendering(true);
    let mut statistics =
        vk::PhysicalDevicePipelineExecutablePropertiesFeaturesKHR::default().pipeline_executable_info(true);
    let mut chain = vk::PhysicalDeviceFeatures2::default();
    let mut extensions = Vec::new();
    if roles.traces {
        extensions.extend(EXTENSIONS.map(|name| name.as_ptr()));
        chain = features.chain();
    }
    if roles.presents {
        extensions.push(khr::swapchain::NAME.as_ptr());
        chain = chain.push_next(&mut rendering);
    }
    if roles.gives_statistics {
        extensions.push(khr::pipeline_executable_properties::NAME.as_ptr());
        chain = chain.push_next(&mut statistics);
    }

    let in_family = |family, count: u32| {
        vk::DeviceQueueCreateInfo::default().queue_family_index(family).queue_priorities(&[1.0, 0.5][..count as usize])
    };
    let mut queues = vec![in_family(adapter.compute_queue.family, adapter.compute_queue.index + 1)];
    if adapter.graphics_queue.family != adapter.compute_queue.family {
        queues.push(in_family(adapter.graphics_queue.family, 1));
    }
    let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_extension_names(&extensions);
    // SAFETY: the adapter was checked for all that is enabled here.
    Ok(unsafe { adapter.instance.raw.create_device(adapter.raw, &info.push_next(&mut chain), None) }?)
}

fn read_limits(adapter: &Adapter, roles: Roles) -> Limits {
    let mut tracing = vk::PhysicalDeviceRayTracingPipelinePropertiesKHR::default();
    let mut structures = vk::PhysicalDeviceAccelerationStructurePropertiesKHR::default();
    let mut v11 = vk::PhysicalDeviceVulkan11Properties::default();
    let mut all = vk::PhysicalDeviceProperties2::default().push_next(&mut v11);
    if roles.traces {
        all = all.push_next(&mut tracing).push_next(&mut structures);
    }
    // SAFETY: an adapter that is fit for its roles knows these structs.
    let memory = unsafe {
        adapter.instance.raw.get_physical_device_properties2(adapter.raw, &mut all);
        adapter.instance.raw.get_physical_device_memory_properties(adapter.raw)
    };
    let own_heaps =
        memory.memory_heaps_as_slice().iter().filter(|heap| heap.flags.contains(vk::MemoryHeapFlags::DEVICE_LOCAL));
    Limits {
        core: all.properties.limits,
        groups: GroupLimits {
            handle_size: tracing.shader_group_handle_size.into(),
            handle_alignment: tracing.shader_group_handle_alignment.into(),
            base_alignment: tracing.shader_group_base_alignment.into(),
        },
        scratch_alignment: structures.min_acceleration_structure_scratch_offset_alignment.into(),
        allocation_bytes: v11.max_memory_allocation_size,
        heap_bytes: own_heaps.map(|heap| heap.size).max().unwrap_or(0),
        instances: structures.max_instance_count,
        primitives: structures.max_primitive_count,
        rays_per_dispatch: tracing.max_ray_dispatch_invocation_count,
    }
}
