//! The one descriptor set, as declared in `shaders-glsl/interface/bindings.glsl`.

use super::{Buffer, Device, Texture, Tlas};
use crate::error::{Result, ensure};
use crate::layout::{FrameData, MAX_TEXTURES, Sampling, SceneData};
use ash::vk::{self, DescriptorType};
use gpu_allocator::MemoryLocation;
use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

/// What every device offers.
pub const PUSH_BYTES: u32 = 128;

const KINDS: [DescriptorType; 4] = [
    DescriptorType::ACCELERATION_STRUCTURE_KHR,
    DescriptorType::UNIFORM_BUFFER,
    DescriptorType::UNIFORM_BUFFER,
    DescriptorType::COMBINED_IMAGE_SAMPLER,
];

pub struct Layouts {
    set: vk::DescriptorSetLayout,
    pub pipeline: vk::PipelineLayout,
    textures: u32,
}

impl Layouts {
    pub fn new(device: &ash::Device, limits: &vk::PhysicalDeviceLimits) -> Result<Self> {
        let textures = MAX_TEXTURES
            .min(limits.max_per_stage_descriptor_samplers)
            .min(limits.max_per_stage_descriptor_sampled_images)
            .min(limits.max_descriptor_set_samplers)
            .min(limits.max_descriptor_set_sampled_images)
            .min(limits.max_per_stage_resources - 3);
        let bindings = [0, 1, 2, 3].map(|index| {
            vk::DescriptorSetLayoutBinding::default()
                .binding(index)
                .descriptor_type(KINDS[index as usize])
                .descriptor_count(if index == 3 { textures } else { 1 })
                .stage_flags(vk::ShaderStageFlags::ALL)
        });
        let mut flags = [vk::DescriptorBindingFlags::empty(); 4];
        flags[3] = vk::DescriptorBindingFlags::PARTIALLY_BOUND | vk::DescriptorBindingFlags::VARIABLE_DESCRIPTOR_COUNT;
        let mut flags = vk::DescriptorSetLayoutBindingFlagsCreateInfo::default().binding_flags(&flags);
        let set_info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings).push_next(&mut flags);
        let push = [vk::PushConstantRange::default().stage_flags(vk::ShaderStageFlags::ALL).size(PUSH_BYTES)];
        // SAFETY: the counts are within the device's limits.
        unsafe {
            let sets = [device.create_descriptor_set_layout(&set_info, None)?];
            let info = vk::PipelineLayoutCreateInfo::default().set_layouts(&sets).push_constant_ranges(&push);
            Ok(Self { set: sets[0], pipeline: device.create_pipeline_layout(&info, None)?, textures })
        }
    }

    /// # Safety
    /// The layouts belong to `device` and are not used again.
    pub unsafe fn destroy(&self, device: &ash::Device) {
        // SAFETY: as the caller promises.
        unsafe {
            device.destroy_pipeline_layout(self.pipeline, None);
            device.destroy_descriptor_set_layout(self.set, None);
        }
    }
}

/// A scene's descriptor set, which keeps alive what it names.
pub struct Bindings {
    device: Arc<Device>,
    pool: vk::DescriptorPool,
    pub(super) set: vk::DescriptorSet,
    samplers: HashMap<Sampling, vk::Sampler>,
    scene: Buffer,
    frame: Buffer,
    _textures: Vec<(Arc<Texture>, Sampling)>,
    _world: Arc<Tlas>,
}

impl Bindings {
    pub fn new(device: &Arc<Device>, world: Arc<Tlas>, textures: Vec<(Arc<Texture>, Sampling)>) -> Result<Self> {
        let limit = device.layouts.textures;
        ensure!(
            textures.len() <= limit as usize,
            "the scene has {} textures, and the limit is {limit}",
            textures.len()
        );
        let count = [textures.len().max(1) as u32];
        let sizes =
            KINDS.map(|ty| vk::DescriptorPoolSize { ty, descriptor_count: if ty == KINDS[3] { count[0] } else { 1 } });
        let uniform = |size: usize| Buffer::located(device, size as u64, MemoryLocation::CpuToGpu);
        let (scene, frame) = (uniform(size_of::<SceneData>())?, uniform(size_of::<FrameData>())?);
        let buffers = [&scene, &frame]
            .map(|buffer| [vk::DescriptorBufferInfo::default().buffer(buffer.raw).range(vk::WHOLE_SIZE)]);
        let worlds = [world.raw()];
        // SAFETY: the pool fits the set, and the set holds on to all that it names.
        unsafe {
            let pool_info = vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes);
            let mut bindings = Self {
                device: device.clone(),
                pool: device.raw.create_descriptor_pool(&pool_info, None)?,
                set: vk::DescriptorSet::null(),
                samplers: HashMap::new(),
                scene,
                frame,
                _textures: textures.clone(),
                _world: world,
            };
            let mut variable =
                vk::DescriptorSetVariableDescriptorCountAllocateInfo::default().descriptor_counts(&count);
            let layouts = [device.layouts.set];
            let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(bindings.pool).set_layouts(&layouts);
            bindings.set = device.raw.allocate_descriptor_sets(&info.push_next(&mut variable))?[0];

            let mut images = Vec::new();
            for (texture, sampling) in &textures {
                let sampler = match bindings.samplers.entry(*sampling) {
                    Entry::Occupied(known) => *known.get(),
                    Entry::Vacant(place) => *place.insert(device.raw.create_sampler(&sampling.create_info(), None)?),
                };
                let image_layout = vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL;
                images.push(vk::DescriptorImageInfo { sampler, image_view: texture.view, image_layout });
            }
            let write = |index: u32| {
                vk::WriteDescriptorSet::default()
                    .dst_set(bindings.set)
                    .dst_binding(index)
                    .descriptor_type(KINDS[index as usize])
            };
            let mut structure =
                vk::WriteDescriptorSetAccelerationStructureKHR::default().acceleration_structures(&worlds);
            let writes = [
                write(0).descriptor_count(1).push_next(&mut structure),
                write(1).buffer_info(&buffers[0]),
                write(2).buffer_info(&buffers[1]),
                write(3).image_info(&images),
            ];
            device.raw.update_descriptor_sets(&writes[..if images.is_empty() { 3 } else { 4 }], &[]);
            Ok(bindings)
        }
    }

    pub fn set_scene(&mut self, scene: &SceneData) {
        self.scene.mapped().copy_from_slice(bytemuck::bytes_of(scene));
    }

    pub fn set_frame(&mut self, frame: &FrameData) {
        self.frame.mapped().copy_from_slice(bytemuck::bytes_of(frame));
    }
}

impl Drop for Bindings {
    fn drop(&mut self) {
        // SAFETY: no submission outlives the call that made it.
        unsafe {
            self.device.raw.destroy_descriptor_pool(self.pool, None);
            self.samplers.values().for_each(|sampler| self.device.raw.destroy_sampler(*sampler, None));
        }
    }
}
