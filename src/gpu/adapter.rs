//! Which physical devices can run Husimi, and why others cannot.

use super::instance::{ADVICE, Instance, add_cached_driver};
use super::queue::QueuePlace;
use crate::error::{Error, Result};
use ash::{khr, vk};
use serde::Serialize;
use std::ffi::CStr;
use std::sync::Arc;

pub const EXTENSIONS: [&CStr; 4] = [
    khr::acceleration_structure::NAME,
    khr::ray_tracing_pipeline::NAME,
    khr::ray_query::NAME,
    khr::deferred_host_operations::NAME,
];

/// A physical device.
#[derive(Clone, Serialize)]
pub struct Adapter {
    pub index: usize,
    pub name: String,
    pub kind: &'static str,
    pub driver: String,
    pub usable: bool,
    /// What it lacks.
    pub missing: Vec<String>,
    #[serde(skip)]
    pub(super) instance: Arc<Instance>,
    #[serde(skip)]
    pub(super) raw: vk::PhysicalDevice,
    #[serde(skip)]
    pub(super) graphics_queue: QueuePlace,
    #[serde(skip)]
    pub(super) compute_queue: QueuePlace,
    /// Whether it could show a window, rays or no.
    #[serde(skip)]
    pub(super) draws: bool,
    #[serde(skip)]
    uuid: [u8; 16],
    #[serde(skip)]
    pub(super) pipeline_cache_uuid: [u8; 16],
}

/// The features that Husimi needs. The same list is checked and enabled.
#[derive(Default)]
pub struct Features {
    core: vk::PhysicalDeviceFeatures,
    v12: vk::PhysicalDeviceVulkan12Features<'static>,
    structures: vk::PhysicalDeviceAccelerationStructureFeaturesKHR<'static>,
    pipeline: vk::PhysicalDeviceRayTracingPipelineFeaturesKHR<'static>,
    query: vk::PhysicalDeviceRayQueryFeaturesKHR<'static>,
}

impl Features {
    fn needed(&mut self) -> [(&'static str, &mut vk::Bool32); 11] {
        let v12 = &mut self.v12;
        [
            ("shaderInt64", &mut self.core.shader_int64),
            ("bufferDeviceAddress", &mut v12.buffer_device_address),
            ("scalarBlockLayout", &mut v12.scalar_block_layout),
            ("runtimeDescriptorArray", &mut v12.runtime_descriptor_array),
            ("descriptorBindingPartiallyBound", &mut v12.descriptor_binding_partially_bound),
            ("descriptorBindingVariableDescriptorCount", &mut v12.descriptor_binding_variable_descriptor_count),
            ("shaderSampledImageArrayNonUniformIndexing", &mut v12.shader_sampled_image_array_non_uniform_indexing),
            ("accelerationStructure", &mut self.structures.acceleration_structure),
            ("rayTracingPipeline", &mut self.pipeline.ray_tracing_pipeline),
            ("rayTracingPipelineTraceRaysIndirect", &mut self.pipeline.ray_tracing_pipeline_trace_rays_indirect),
            ("rayQuery", &mut self.query.ray_query),
        ]
    }

    pub fn enabled() -> Self {
        let mut features = Self::default();
        features.needed().into_iter().for_each(|(_, flag)| *flag = vk::TRUE);
        features
    }

    pub fn chain(&mut self) -> vk::PhysicalDeviceFeatures2<'_> {
        vk::PhysicalDeviceFeatures2::default()
            .features(self.core)
            .push_next(&mut self.v12)
            .push_next(&mut self.structures)
            .push_next(&mut self.pipeline)
            .push_next(&mut self.query)
    }
}

/// The system's devices and, if no GPU serves, the cached software driver's.
pub fn adapters() -> Result<Vec<Adapter>> {
    let listed = || list(&Arc::new(Instance::new(&[])?));
    let system = listed();
    let has_gpu =
        system.as_ref().is_ok_and(|found| found.iter().any(|adapter| adapter.usable && !adapter.is_software()));
    if has_gpu || !add_cached_driver() {
        return system;
    }
    drop(system);
    listed()
}

pub(super) fn list(instance: &Arc<Instance>) -> Result<Vec<Adapter>> {
    // SAFETY: the instance is valid.
    let devices = match unsafe { instance.raw.enumerate_physical_devices() } {
        Err(vk::Result::ERROR_INITIALIZATION_FAILED) => Vec::new(),
        other => other?,
    };
    devices.into_iter().enumerate().map(|(index, raw)| Adapter::describe(instance, raw, index)).collect()
}

fn text(name: std::result::Result<&CStr, impl Sized>) -> String {
    name.unwrap_or_default().to_string_lossy().into_owned()
}

/// The graphics queue, and the one to trace on: of a family without graphics, or else a second one, or else the same.
fn choose_queues(families: &[vk::QueueFamilyProperties]) -> Option<[QueuePlace; 2]> {
    let place = |family: usize, index| QueuePlace {
        family: family as u32,
        index,
        timestamp_bits: families[family].timestamp_valid_bits,
    };
    let both = vk::QueueFlags::GRAPHICS | vk::QueueFlags::COMPUTE;
    let graphics = families.iter().position(|family| family.queue_flags.contains(both))?;
    let compute = match families.iter().position(|family| family.queue_flags & both == vk::QueueFlags::COMPUTE) {
        Some(family) => place(family, 0),
        None => place(graphics, u32::from(families[graphics].queue_count > 1)),
    };
    Some([place(graphics, 0), compute])
}

/// # Safety
/// `raw` belongs to the instance, and has Vulkan 1.3 and all of `EXTENSIONS`.
unsafe fn missing_features(instance: &Instance, raw: vk::PhysicalDevice) -> Vec<String> {
    let mut features = Features::default();
    let mut chain = features.chain();
    // SAFETY: as the caller promises.
    unsafe { instance.raw.get_physical_device_features2(raw, &mut chain) };
    features.core = chain.features;
    let absent = features.needed().into_iter().filter(|(_, flag)| **flag == vk::FALSE);
    absent.map(|(name, _)| name.to_owned()).collect()
}

impl Adapter {
    fn describe(instance: &Arc<Instance>, raw: vk::PhysicalDevice, index: usize) -> Result<Self> {
        let mut driver = vk::PhysicalDeviceDriverProperties::default();
        let mut v11 = vk::PhysicalDeviceVulkan11Properties::default();
        // SAFETY: `raw` belongs to the instance, and newer structs go only to devices that know them.
        unsafe {
            let properties = instance.raw.get_physical_device_properties(raw);
            let offered = instance.raw.enumerate_device_extension_properties(raw)?;
            let offers = |name: &CStr| offered.iter().any(|own| own.extension_name_as_c_str() == Ok(name));
            let lacking = EXTENSIONS.into_iter().filter(|name| !offers(name));
            let mut missing: Vec<String> = lacking.map(|name| name.to_string_lossy().into_owned()).collect();
            let is_recent = properties.api_version >= vk::API_VERSION_1_3;
            if is_recent {
                let mut all = vk::PhysicalDeviceProperties2::default().push_next(&mut driver).push_next(&mut v11);
                instance.raw.get_physical_device_properties2(raw, &mut all);
            } else {
                missing.push("Vulkan 1.3".to_owned());
            }
            if missing.is_empty() {
                missing = missing_features(instance, raw);
            }
            let queues = choose_queues(&instance.raw.get_physical_device_queue_family_properties(raw));
            if queues.is_none() {
                missing.push("a graphics and compute queue".to_owned());
            }
            let [graphics_queue, compute_queue] = queues.unwrap_or_default();
            Ok(Self {
                index,
                name: text(properties.device_name_as_c_str()),
                kind: match properties.device_type {
                    vk::PhysicalDeviceType::DISCRETE_GPU => "discrete",
                    vk::PhysicalDeviceType::INTEGRATED_GPU => "integrated",
                    vk::PhysicalDeviceType::CPU => "software",
                    _ => "virtual",
                },
                driver: format!("{} {}", text(driver.driver_name_as_c_str()), text(driver.driver_info_as_c_str())),
                usable: missing.is_empty(),
                missing,
                instance: instance.clone(),
                raw,
                graphics_queue,
                compute_queue,
                draws: is_recent && queues.is_some() && offers(khr::swapchain::NAME),
                uuid: v11.device_uuid,
                pipeline_cache_uuid: properties.pipeline_cache_uuid,
            })
        }
    }

    pub(super) fn has_two_queues(&self) -> bool {
        self.compute_queue != self.graphics_queue
    }

    /// One GPU may have two drivers.
    pub(super) fn is_same_device(&self, other: &Self) -> bool {
        self.uuid == other.uuid && self.driver == other.driver
    }

    pub fn is_software(&self) -> bool {
        self.kind == "software"
    }

    /// One line for a person.
    pub fn summary(&self) -> String {
        let verdict = match self.missing.as_slice() {
            [] => "usable".to_owned(),
            missing if missing.iter().any(|name| name.contains("ray_tracing")) => {
                format!("cannot trace rays (lacks {})", missing.join(", "))
            }
            missing => format!("lacks {}", missing.join(", ")),
        };
        format!("{}: {} ({}, {}): {verdict}", self.index, self.name, self.kind, self.driver.trim())
    }
}

/// The device with the given index, or else the best one.
pub fn pick(adapters: Vec<Adapter>, index: Option<usize>) -> Result<Adapter> {
    let rank = |adapter: &&Adapter| {
        ["discrete", "integrated", "virtual", "software"].iter().position(|kind| *kind == adapter.kind)
    };
    let allowed = adapters.iter().filter(|adapter| adapter.usable && index.is_none_or(|index| index == adapter.index));
    allowed.min_by_key(rank).cloned().ok_or_else(|| {
        let found: String = adapters.iter().map(|adapter| format!("\n  {}", adapter.summary())).collect();
        Error::new(match index {
            Some(index) => format!("--device {index} is not a usable device. There are:{found}"),
            None => format!("no Vulkan device can trace rays. {ADVICE}{found}"),
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tracing_keeps_off_the_graphics_queue_where_it_can() {
        use vk::QueueFlags as Flags;
        let family =
            |queue_flags, queue_count| vk::QueueFamilyProperties { queue_flags, queue_count, ..Default::default() };
        let tracing = |families: &[_]| choose_queues(families).map(|[_, compute]| (compute.family, compute.index));
        let general = Flags::GRAPHICS | Flags::COMPUTE | Flags::TRANSFER;
        assert_eq!(
            tracing(&[family(general, 16), family(Flags::TRANSFER, 2), family(Flags::COMPUTE, 8)]),
            Some((2, 0))
        );
        assert_eq!(tracing(&[family(general, 2)]), Some((0, 1)));
        assert_eq!(tracing(&[family(general, 1)]), Some((0, 0)));
        assert_eq!(tracing(&[family(Flags::COMPUTE, 1)]), None);
    }
}
