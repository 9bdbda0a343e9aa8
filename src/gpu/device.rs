//! The logical device, its queue, memory and pipeline cache.

use super::adapter::{self, Adapter, EXTENSIONS, Features};
use super::binding_table::GroupLimits;
use super::bindings::Layouts;
use crate::error::{Error, Result};
use ash::{khr, vk};
use gpu_allocator::vulkan::{Allocation, AllocationCreateDesc, AllocationScheme, Allocator, AllocatorCreateDesc};
use gpu_allocator::{AllocationError, AllocationSizes, MemoryLocation};
use std::io::Write;
use std::mem::ManuallyDrop;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// A cache that has grown past this is started afresh.
const MAX_CACHE_BYTES: usize = 256 << 20;

#[derive(Clone, Copy, Default)]
pub struct DeviceChoice {
    pub index: Option<usize>,
    pub(super) presents: bool,
    pub(super) statistics: bool,
}

impl DeviceChoice {
    pub fn index(index: Option<usize>) -> Self {
        Self { index, ..Self::default() }
    }
}

pub struct Limits {
    pub core: vk::PhysicalDeviceLimits,
    pub(super) groups: GroupLimits,
    pub(super) scratch_alignment: u64,
    pub allocation_bytes: u64,
    pub instances: u64,
    pub primitives: u64,
    pub rays_per_dispatch: u32,
}

pub struct Device {
    pub(super) raw: ash::Device,
    pub(super) structures: khr::acceleration_structure::Device,
    pub(super) tracing: khr::ray_tracing_pipeline::Device,
    pub(super) allocator: ManuallyDrop<Arc<Mutex<Allocator>>>,
    pub(super) layouts: Layouts,
    pub(super) pipeline_cache: vk::PipelineCache,
    queue: Mutex<vk::Queue>,
    cache_file: Option<PathBuf>,
    allocated: AtomicU64,
    pub limits: Limits,
    pub adapter: Adapter,
}

impl Device {
    pub fn open(choice: DeviceChoice) -> Result<Arc<Self>> {
        Self::on(adapter::pick(adapter::adapters()?, choice.index)?, choice)
    }

    /// One device under the validation layer, shared by all tests.
    #[cfg(test)]
    pub fn for_tests() -> &'static Arc<Self> {
        static DEVICE: std::sync::OnceLock<Arc<Device>> = std::sync::OnceLock::new();
        DEVICE.get_or_init(|| Self::open(DeviceChoice::default()).unwrap())
    }

    pub(super) fn on(adapter: Adapter, choice: DeviceChoice) -> Result<Arc<Self>> {
        let instance = &adapter.instance.raw;
        let mut features = Features::enabled();
        let mut chain = features.chain();
        let mut rendering = vk::PhysicalDeviceVulkan13Features::default().dynamic_rendering(true);
        let mut statistics =
            vk::PhysicalDevicePipelineExecutablePropertiesFeaturesKHR::default().pipeline_executable_info(true);
        let mut extensions = EXTENSIONS.map(|name| name.as_ptr()).to_vec();
        if choice.presents {
            extensions.push(khr::swapchain::NAME.as_ptr());
            chain = chain.push_next(&mut rendering);
        }
        if choice.statistics {
            extensions.push(khr::pipeline_executable_properties::NAME.as_ptr());
            chain = chain.push_next(&mut statistics);
        }
        let queues =
            [vk::DeviceQueueCreateInfo::default().queue_family_index(adapter.queue_family).queue_priorities(&[1.0])];
        let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_extension_names(&extensions);
        let (limits, cache_name) = read_limits(&adapter);
        let cache_file = super::cache_folder().map(|folder| folder.join("pipelines").join(cache_name));
        // A driver ignores data whose header is not its own.
        let cached = cache_file.as_ref().and_then(|file| std::fs::read(file).ok()).unwrap_or_default();
        // SAFETY: the adapter was checked for all that is enabled here.
        unsafe {
            let raw = instance.create_device(adapter.raw, &info.push_next(&mut chain), None)?;
            let allocator = Allocator::new(&AllocatorCreateDesc {
                instance: instance.clone(),
                device: raw.clone(),
                physical_device: adapter.raw,
                debug_settings: Default::default(),
                buffer_device_address: true,
                allocation_sizes: AllocationSizes::new(32 << 20, 16 << 20),
            });
            let initial = if cached.len() < MAX_CACHE_BYTES { cached.as_slice() } else { &[] };
            Ok(Arc::new(Self {
                structures: khr::acceleration_structure::Device::new(instance, &raw),
                tracing: khr::ray_tracing_pipeline::Device::new(instance, &raw),
                allocator: ManuallyDrop::new(Arc::new(Mutex::new(allocator.map_err(Error::new)?))),
                layouts: Layouts::new(&raw, &limits.core)?,
                pipeline_cache: raw
                    .create_pipeline_cache(&vk::PipelineCacheCreateInfo::default().initial_data(initial), None)?,
                queue: Mutex::new(raw.get_device_queue(adapter.queue_family, 0)),
                cache_file,
                allocated: AtomicU64::new(0),
                limits,
                raw,
                adapter,
            }))
        }
    }

    pub(super) fn queue(&self) -> MutexGuard<'_, vk::Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn allocate(
        &self,
        requirements: vk::MemoryRequirements,
        location: MemoryLocation,
        linear: bool,
    ) -> Result<Allocation> {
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

    /// The cache only saves time, so a failure to write it is no error.
    pub(super) fn save_pipeline_cache(&self) -> Option<()> {
        let (file, folder) = self.cache_file.as_ref().and_then(|file| Some((file, file.parent()?)))?;
        // SAFETY: the cache belongs to this device.
        let data = unsafe { self.raw.get_pipeline_cache_data(self.pipeline_cache) }.ok()?;
        std::fs::create_dir_all(folder).ok()?;
        let mut temporary = tempfile::NamedTempFile::new_in(folder).ok()?;
        temporary.write_all(&data).ok()?;
        temporary.persist(file).ok().map(drop)
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        // SAFETY: every resource holds the device, so none is left, and no work is under way.
        unsafe {
            self.layouts.destroy(&self.raw);
            self.raw.destroy_pipeline_cache(self.pipeline_cache, None);
            ManuallyDrop::drop(&mut self.allocator);
            self.raw.destroy_device(None);
        }
    }
}

/// The limits, and a name for the pipeline cache.
fn read_limits(adapter: &Adapter) -> (Limits, String) {
    let mut tracing = vk::PhysicalDeviceRayTracingPipelinePropertiesKHR::default();
    let mut structures = vk::PhysicalDeviceAccelerationStructurePropertiesKHR::default();
    let mut v11 = vk::PhysicalDeviceVulkan11Properties::default();
    let mut all =
        vk::PhysicalDeviceProperties2::default().push_next(&mut tracing).push_next(&mut structures).push_next(&mut v11);
    // SAFETY: a usable adapter knows these structs.
    unsafe { adapter.instance.raw.get_physical_device_properties2(adapter.raw, &mut all) };
    let core = all.properties;
    let limits = Limits {
        core: core.limits,
        groups: GroupLimits {
            handle_size: tracing.shader_group_handle_size.into(),
            handle_alignment: tracing.shader_group_handle_alignment.into(),
            base_alignment: tracing.shader_group_base_alignment.into(),
        },
        scratch_alignment: structures.min_acceleration_structure_scratch_offset_alignment.into(),
        allocation_bytes: v11.max_memory_allocation_size,
        instances: structures.max_instance_count,
        primitives: structures.max_primitive_count,
        rays_per_dispatch: tracing.max_ray_dispatch_invocation_count,
    };
    (limits, format!("{:032x}", u128::from_be_bytes(core.pipeline_cache_uuid)))
}
