//! Which physical devices can run Husimi, and why others cannot.

use super::instance::{ADVICE, Instance, add_cached_driver};
use crate::error::{Error, Result};
use ash::{khr, vk};
use serde::Serialize;
use std::ffi::{CStr, c_char};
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
    pub(super) queue_family: u32,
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
    fn needed(&mut self) -> [(&'static str, &mut vk::Bool32); 10] {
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

/// The system's devices and, if none of them serves, the cached software driver's.
pub fn adapters() -> Result<Vec<Adapter>> {
    adapters_with(&[])
}

pub(super) fn adapters_with(extensions: &[*const c_char]) -> Result<Vec<Adapter>> {
    let system = Instance::new(extensions).and_then(list);
    if system.as_ref().is_ok_and(|found| found.iter().any(|adapter| adapter.usable)) || !add_cached_driver() {
        return system;
    }
    drop(system);
    Instance::new(extensions).and_then(list)
}

fn list(instance: Instance) -> Result<Vec<Adapter>> {
    let instance = Arc::new(instance);
    // SAFETY: the instance is valid.
    let devices = match unsafe { instance.raw.enumerate_physical_devices() } {
        Err(vk::Result::ERROR_INITIALIZATION_FAILED) => Vec::new(),
        other => other?,
    };
    devices.into_iter().enumerate().map(|(index, raw)| Adapter::describe(&instance, raw, index)).collect()
}

fn text(name: std::result::Result<&CStr, impl Sized>) -> String {
    name.unwrap_or_default().to_string_lossy().into_owned()
}

impl Adapter {
    fn describe(instance: &Arc<Instance>, raw: vk::PhysicalDevice, index: usize) -> Result<Self> {
        // SAFETY: `raw` belongs to the instance, and newer structs go only to devices that know them.
        unsafe {
            let properties = instance.raw.get_physical_device_properties(raw);
            let offered = instance.raw.enumerate_device_extension_properties(raw)?;
            let lacks = |name: &&CStr| !offered.iter().any(|has| has.extension_name_as_c_str() == Ok(name));
            let mut missing: Vec<String> =
                EXTENSIONS.into_iter().filter(lacks).map(|name| text(Ok::<_, ()>(name))).collect();
            let mut driver = vk::PhysicalDeviceDriverProperties::default();
            if properties.api_version < vk::API_VERSION_1_3 {
                missing.push("Vulkan 1.3".to_owned());
            } else {
                let mut all = vk::PhysicalDeviceProperties2::default().push_next(&mut driver);
                instance.raw.get_physical_device_properties2(raw, &mut all);
            }
            if missing.is_empty() {
                let mut features = Features::default();
                let mut chain = features.chain();
                instance.raw.get_physical_device_features2(raw, &mut chain);
                features.core = chain.features;
                let absent = features.needed().into_iter().filter(|(_, flag)| **flag == vk::FALSE);
                missing.extend(absent.map(|(name, _)| name.to_owned()));
            }
            let families = instance.raw.get_physical_device_queue_family_properties(raw);
            let wanted = vk::QueueFlags::GRAPHICS | vk::QueueFlags::COMPUTE;
            let family = families.iter().position(|family| family.queue_flags.contains(wanted));
            if family.is_none() {
                missing.push("a graphics and compute queue".to_owned());
            }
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
                queue_family: family.unwrap_or(0) as u32,
            })
        }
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
