//! The two descriptor sets of `shaders-glsl/interface/bindings.glsl`: a pass's own uniforms, and the scene.

use super::{Buffer, Device, Texture, Tlas};
use crate::error::{Result, ensure};
use crate::layout::{MAX_TEXTURES, Sampling, SceneData};
use ash::vk::{self, DescriptorType};
use bytemuck::Pod;
use gpu_allocator::MemoryLocation;
use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::marker::PhantomData;
use std::sync::Arc;

/// The most that any shader takes. Every device offers 128.
pub const PUSH_BYTES: u32 = size_of::<crate::layout::Launch>() as u32;

const WORLD: DescriptorType = DescriptorType::ACCELERATION_STRUCTURE_KHR;
const UNIFORMS: DescriptorType = DescriptorType::UNIFORM_BUFFER;
const IMAGES: DescriptorType = DescriptorType::COMBINED_IMAGE_SAMPLER;

#[derive(Default)]
pub struct Layouts {
    uniforms: vk::DescriptorSetLayout,
    scene: vk::DescriptorSetLayout,
    pub pipeline: vk::PipelineLayout,
    textures: u32,
}

fn binding(number: u32, kind: DescriptorType, count: u32) -> vk::DescriptorSetLayoutBinding<'static> {
    vk::DescriptorSetLayoutBinding::default()
        .binding(number)
        .descriptor_type(kind)
        .descriptor_count(count)
        .stage_flags(vk::ShaderStageFlags::ALL)
}

impl Layouts {
    pub fn new(device: &ash::Device, limits: &vk::PhysicalDeviceLimits) -> Result<Self> {
        use vk::DescriptorBindingFlags as Flags;
        let textures = MAX_TEXTURES
            .min(limits.max_per_stage_descriptor_samplers)
            .min(limits.max_per_stage_descriptor_sampled_images)
            .min(limits.max_descriptor_set_samplers)
            .min(limits.max_descriptor_set_sampled_images)
            .min(limits.max_per_stage_resources - 3);
        let own = [binding(0, UNIFORMS, 1)];
        let of_scene = [binding(0, WORLD, 1), binding(1, UNIFORMS, 1), binding(2, IMAGES, textures)];
        let flags = [Flags::empty(), Flags::empty(), Flags::PARTIALLY_BOUND | Flags::VARIABLE_DESCRIPTOR_COUNT];
        let mut flags = vk::DescriptorSetLayoutBindingFlagsCreateInfo::default().binding_flags(&flags);
        let set_info = vk::DescriptorSetLayoutCreateInfo::default();
        let push = [vk::PushConstantRange::default().stage_flags(vk::ShaderStageFlags::ALL).size(PUSH_BYTES)];
        // SAFETY: the counts are within the device's limits.
        unsafe {
            let uniforms = device.create_descriptor_set_layout(&set_info.bindings(&own), None)?;
            let scene =
                device.create_descriptor_set_layout(&set_info.bindings(&of_scene).push_next(&mut flags), None)?;
            let sets = [uniforms, scene];
            let info = vk::PipelineLayoutCreateInfo::default().set_layouts(&sets).push_constant_ranges(&push);
            Ok(Self { uniforms, scene, pipeline: device.create_pipeline_layout(&info, None)?, textures })
        }
    }

    /// # Safety
    /// The layouts belong to `device` and are not used again.
    pub unsafe fn destroy(&self, device: &ash::Device) {
        // SAFETY: as the caller promises.
        unsafe {
            device.destroy_pipeline_layout(self.pipeline, None);
            device.destroy_descriptor_set_layout(self.uniforms, None);
            device.destroy_descriptor_set_layout(self.scene, None);
        }
    }
}

/// The sets that a launch needs.
#[derive(Clone, Copy, Default)]
pub struct Sets<'a> {
    uniforms: Option<&'a Set>,
    scene: Option<&'a Set>,
}

impl<'a> Sets<'a> {
    pub fn with_scene(self, scene: &'a SceneBindings) -> Self {
        Self { scene: Some(&scene.set), ..self }
    }

    pub(super) fn numbered(self) -> impl Iterator<Item = (u32, vk::DescriptorSet)> {
        (0..).zip([self.uniforms, self.scene]).filter_map(|(number, set)| Some((number, set?.raw)))
    }
}

/// A descriptor set with a pool of its own, and a uniform buffer.
struct Set {
    pool: vk::DescriptorPool,
    raw: vk::DescriptorSet,
    uniforms: Buffer,
}

impl Set {
    /// `images` is the size of the scene's array of them, or 0 for the other kind of set.
    fn new(device: &Arc<Device>, uniform_bytes: usize, images: u32) -> Result<Self> {
        let of_scene = images > 0;
        let size = |ty, descriptor_count| vk::DescriptorPoolSize { ty, descriptor_count };
        let sizes = [size(UNIFORMS, 1), size(WORLD, 1), size(IMAGES, images.max(1))];
        let layouts = [if of_scene { device.layouts.scene } else { device.layouts.uniforms }];
        let counts = [images];
        let mut variable = vk::DescriptorSetVariableDescriptorCountAllocateInfo::default().descriptor_counts(&counts);
        let uniforms = Buffer::located(device, uniform_bytes as u64, MemoryLocation::CpuToGpu)?;
        let whole = [vk::DescriptorBufferInfo::default().buffer(uniforms.raw).range(vk::WHOLE_SIZE)];
        // SAFETY: the pool fits the set, and the set holds on to the buffer.
        unsafe {
            let pool = device.raw.create_descriptor_pool(
                &vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes),
                None,
            )?;
            let mut set = Self { pool, raw: vk::DescriptorSet::null(), uniforms };
            let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layouts);
            set.raw = device.raw.allocate_descriptor_sets(&info.push_next(&mut variable))?[0];
            device.raw.update_descriptor_sets(&[set.write(u32::from(of_scene), UNIFORMS).buffer_info(&whole)], &[]);
            Ok(set)
        }
    }

    fn write(&self, binding: u32, kind: DescriptorType) -> vk::WriteDescriptorSet<'static> {
        vk::WriteDescriptorSet::default().dst_set(self.raw).dst_binding(binding).descriptor_type(kind)
    }
}

impl Drop for Set {
    fn drop(&mut self) {
        // SAFETY: no submission outlives its flight.
        unsafe { self.uniforms.device.raw.destroy_descriptor_pool(self.pool, None) };
    }
}

/// One struct that a pass's shaders read.
pub struct Uniforms<T>(Set, PhantomData<T>);

impl<T: Pod> Uniforms<T> {
    pub fn new(device: &Arc<Device>, value: &T) -> Result<Self> {
        let mut uniforms = Self(Set::new(device, size_of::<T>(), 0)?, PhantomData);
        uniforms.set(value);
        Ok(uniforms)
    }

    pub fn set(&mut self, value: &T) {
        self.0.uniforms.mapped_mut().copy_from_slice(bytemuck::bytes_of(value));
    }

    pub fn sets(&self) -> Sets<'_> {
        Sets { uniforms: Some(&self.0), scene: None }
    }
}

/// A scene's descriptor set, which keeps alive what it names.
pub struct SceneBindings {
    set: Set,
    samplers: HashMap<Sampling, vk::Sampler>,
    textures: Vec<(Arc<Texture>, Sampling)>,
    world: Arc<Tlas>,
}

impl SceneBindings {
    pub fn new(
        device: &Arc<Device>,
        data: &SceneData,
        world: Arc<Tlas>,
        textures: Vec<(Arc<Texture>, Sampling)>,
    ) -> Result<Self> {
        let limit = device.layouts.textures;
        ensure!(
            textures.len() <= limit as usize,
            "the scene has {} textures, and the limit is {limit}",
            textures.len()
        );
        let mut set = Set::new(device, size_of::<SceneData>(), textures.len().max(1) as u32)?;
        set.uniforms.mapped_mut().copy_from_slice(bytemuck::bytes_of(data));
        let mut bindings = Self { set, samplers: HashMap::new(), textures, world };

        let mut images = Vec::new();
        for (texture, sampling) in &bindings.textures {
            let sampler = match bindings.samplers.entry(*sampling) {
                Entry::Occupied(known) => *known.get(),
                // SAFETY: the device is valid.
                Entry::Vacant(place) => {
                    *place.insert(unsafe { device.raw.create_sampler(&sampling.create_info(), None) }?)
                }
            };
            let image_layout = vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL;
            images.push(vk::DescriptorImageInfo { sampler, image_view: texture.view, image_layout });
        }
        let worlds = [bindings.world.raw()];
        let mut structure = vk::WriteDescriptorSetAccelerationStructureKHR::default().acceleration_structures(&worlds);
        let mut writes = vec![bindings.set.write(0, WORLD).descriptor_count(1).push_next(&mut structure)];
        if !images.is_empty() {
            writes.push(bindings.set.write(2, IMAGES).image_info(&images));
        }
        // SAFETY: the bindings hold on to all that the set names.
        unsafe { device.raw.update_descriptor_sets(&writes, &[]) };
        Ok(bindings)
    }
}

impl Drop for SceneBindings {
    fn drop(&mut self) {
        for sampler in self.samplers.values() {
            // SAFETY: no submission outlives its flight.
            unsafe { self.set.uniforms.device.raw.destroy_sampler(*sampler, None) };
        }
    }
}
